import json
import re
from pathlib import Path

import pandas as pd
import pytest

from abm import Broadcast, Parameters, load_scan, simulate

TV, PRESS = [0, 4, 9, 2, 0, 1], [3, 3, 0, 7, 1, 5]
COMMON = "--network karate --initial 0.1 --seed 1"
MEDIA = "--media news.csv --media-column tv"


@pytest.fixture(autouse=True)
def files(cli):
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=6), "tv": TV, "press": PRESS})
    table.to_csv("news.csv", index=False)
    table.drop(index=4).to_csv("holes.csv", index=False)
    table[1:].to_csv("later.csv", index=False)
    table.assign(tv=[1, -2, 3, 4, 5, 6]).to_csv("negative.csv", index=False)
    table.assign(tv=table["tv"] * 137).to_csv("raw.csv", index=False)


@pytest.mark.parametrize(
    ("flags", "broadcasts", "steps"),
    [
        (MEDIA, [Broadcast.measured(TV)], 6),
        (f"{MEDIA} --tau 50", [Broadcast.measured(TV, tau=50)], 56),
        (f"{MEDIA} --steps 200 --stop 3", [Broadcast.measured(TV, stop=3)], 200),
        ("--media holes.csv --media-column tv --gaps zero", [Broadcast.measured(TV)], 6),
        (
            f"{MEDIA} --media-column press --reach 0.05 --audience hubs:0.5",
            [Broadcast.measured(each, reach=0.05, audience="hubs:0.5") for each in (TV, PRESS)],
            6,
        ),
        (f"{MEDIA} --fade 4 --broadcast beta=1", [Broadcast.measured(TV), Broadcast(beta=1, fade=4)], 200),
    ],
)
def test_the_flags_give_the_librarys_run(cli, flags, broadcasts, steps):
    printed = cli("simulate", COMMON, flags, "--runs 3 --out -")
    runs = simulate("karate", Parameters(initial=0.1, broadcasts=broadcasts), steps=steps, runs=3, seed=1)
    assert printed.out == runs.table().to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--media holes.csv --media-column tv", "gap .* at 2021-01-05.* --gaps zero"),
        ("--media negative.csv --media-column tv", "negative"),
        ("--media news.csv", "--media-column"),
        ("--media-column tv", "name their file with --media"),
        ("--gaps zero", "name their file with --media"),
        (f"{MEDIA} --fade 3", "takes no --fade"),
        (f"{MEDIA} --media later.csv", "differ in their start"),
        (f"{MEDIA} --out news.csv", "is an input"),
    ],
)
def test_mistakes_are_named(cli, flags, message):
    assert re.search(message, cli("simulate", COMMON, flags, status=2).err)


def test_the_flags_in_the_warning_end_it(cli):
    raw = "--media raw.csv --media-column tv"
    (cure,) = re.findall(r"--beta [\d.]+ --gamma [\d.]+", cli("simulate", COMMON, raw).err)
    assert "Warning" not in cli("simulate", COMMON, raw, cure).err


def test_the_media_come_first_in_a_scan(cli):
    flags = f"{COMMON} {MEDIA} --broadcast tau=2,reach=0.01 --runs 1"
    cli("scan", flags, "--vary tau_1=1,2 --vary fade_2=3,4 --out kept")
    assert json.loads(Path("kept/scan.json").read_text())["format_version"] == 7
    assert load_scan("kept").rerun(3).parameters.broadcasts == (
        Broadcast.measured(TV, tau=2),
        Broadcast(tau=2, reach=0.01, fade=4),
    )
    assert "takes no --fade" in cli("scan", flags, "--vary fade=3,4", status=2).err


@pytest.mark.parametrize(
    "command", ["theory", "place --effort 0.1 --runs 20", "sensitivity --vary beta=0:1 --samples 8"]
)
def test_the_other_commands_take_it(cli, command):
    assert "ends at step 6" in cli(command, COMMON, MEDIA).err
