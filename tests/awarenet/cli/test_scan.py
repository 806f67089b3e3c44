import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

SMALL = "--network ba:n=100,m=2 --steps 10 --runs 2 --seed 1"


def test_a_grid_with_a_heat_map_and_a_row_that_simulate_repeats(cli):
    cli("scan", SMALL, "--stop 8 --vary lambda=0.1:0.3:3 --vary tau=2,4 --out grid --plot grid/map.png")
    table = pd.read_csv("grid/results.csv")
    assert list(table)[:4] == ["lambda", "tau", "run", "seed"]
    assert table.iloc[-1, :4].tolist() == [0.3, 4, 1, 1]
    cli("simulate", SMALL, "--stop 8 --lambda 0.3 --tau 4 --runs 1 --first-run 1 --engine mesa --out one.csv")
    assert pd.read_csv("one.csv")["aware"].iloc[-1] / 100 == table["final_prevalence"].iloc[-1]


def test_networks_and_words_can_vary(cli):
    printed = cli(
        "scan --initial 0.1 --steps 5 --vary network=er:n=50,p=0.1,karate --vary contact=product,fraction"
    ).out
    assert [line.split()[:2] for line in printed.splitlines()[1:]] == [
        [network, rule] for network in ("er:n=50,p=0.1", "karate") for rule in ("product", "fraction")
    ]
    cli("scan --initial 0.1 --steps 5 --network karate --network les-miserables --plot curve.svg")
    assert "les-miserables" in Path("curve.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary lambda", "NAME=VALUE"),
        ("--vary mu=0:1", "start:stop:count"),
        ("--vary mu=a,b", "mu is 'a'"),
        ("--plot p.png", "one or two"),
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments, message):
    assert message in cli("scan", arguments, status=2).err


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_after_a_signal_the_same_command_ends_with_the_same_table(cli, how):
    options = "scan --vary lambda=0.03:0.1:4 --runs 500 --jobs 2 --out"
    command = [sys.executable, "-m", "awarenet", *options.split(), "broken"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not Path("broken/progress.json").exists() and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
    assert not Path("broken/results.csv").exists()
    cli(options, "broken")
    cli(options, "whole --seed", pd.read_csv("broken/results.csv")["seed"][0])
    assert Path("broken/results.csv").read_bytes() == Path("whole/results.csv").read_bytes()
