import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from abm import Broadcast, Parameters, simulate


def test_the_table_is_the_librarys_on_both_engines(cli):
    options = "--network ba:n=100,m=2 --steps 9 --seed 4 --zealots hubs:0.05 --initial 0.1 --gamma 0.3"
    news = "--broadcast tau=2,stop=5 --broadcast tau=4,beta=0.9,fade=2"
    cli("simulate", options, news, "--runs 5 --out fast.csv --plot run.SVG")
    cli("simulate", options, news, "--runs 2 --out mesa.csv --engine mesa")
    broadcasts = [Broadcast(gamma=0.3, tau=2, stop=5), Broadcast(gamma=0.3, tau=4, beta=0.9, fade=2)]
    parameters = Parameters(zealots="hubs:0.05", initial=0.1, broadcasts=broadcasts)
    expected = simulate("ba:n=100,m=2", parameters, steps=9, runs=5, seed=4).table()
    assert Path("fast.csv").read_text() == expected.to_csv(index=False, lineterminator="\n")
    assert pd.read_csv("mesa.csv").equals(pd.read_csv("fast.csv")[:20])
    assert "<svg" in Path("run.SVG").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["fast.csv", "mesa.csv", "run.SVG"]


def test_a_drawn_seed_is_reported_and_repeats_the_run(cli):
    first = cli("simulate --runs 3")
    assert cli("simulate --runs 3", re.search(r"--seed \d+", first.err)[0]).out == first.out


def test_network_reports_counts_and_notes(cli):
    Path("g.txt").write_text("1 2\n2 2\n2 3\n")
    printed = cli("network g.txt --json")
    assert {"nodes": 3, "edges": 2}.items() <= json.loads(printed.out).items()
    assert "1 self-loop" in printed.err
    assert "499,999,500,000" in cli("network complete:n=1000000").out


def test_a_real_network(cli, shared):
    cli("simulate --network", shared / "data/networks/facebook_combined.txt.gz", "--runs 4 --out run.csv")
    assert (pd.read_csv("run.csv").eval("aware + unaware + zealots") == 4039).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--zealots 1.5", "zealots is 1.5"),
        ("--lambda nan", "lambda is nan"),
        ("--initial nodes:ann", "'ann'"),
        ("--broadcast when=3", "no setting 'when'"),
        ("--network absent.txt", "no file or network"),
        ("--out nowhere/run.csv --runs 100000", "Cannot write"),
        ("--plot run.bmp", ".png"),
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments, message):
    assert message in cli("simulate", arguments, status=2).err
    assert not list(Path().iterdir())


def test_help_loads_no_heavy_library():
    code = "import sys, atexit, awarenet.cli as c; atexit.register(lambda: print(*sys.modules)); c.main(['--help'])"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "simulate" in printed
    assert not {"numba", "mesa", "solara", "matplotlib", "pandas", "numpy"} & set(printed.split())
