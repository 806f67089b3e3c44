import json
from pathlib import Path

import pandas as pd
import pytest

from fitting import load_fit

TWEETS = "example --column german --from 2021-03-01 --to 2021-03-31 --slot 1d"


def test_series_writes_iso_times_and_leaves_gaps_empty(cli):
    Path("in.csv").write_text("Tag;Anzahl\n13.03.2021;5\n15.03.2021;7\n16.03.2021;1\n")
    assert "Missing" in cli("series in.csv --out out.csv --plot out.png").err
    assert Path("out.csv").read_text().split() == [
        "time,count", "2021-03-13T00:00:00,5", "2021-03-14T00:00:00,", "2021-03-15T00:00:00,7", "2021-03-16T00:00:00,1"
    ]  # fmt: skip
    assert "4, of which 1 are missing" in cli("series in.csv").out


def test_the_default_fit_gives_dates_with_intervals(cli):
    found = json.loads(cli("fit", TWEETS, "--seed 1 --json --out fit.csv --plot fit.png --save fit.json").out)
    largest = max(found["triggers"], key=lambda trigger: trigger["share"])
    assert found["model"] == "bursts"
    assert "2021-03-14" < largest["low"] <= largest["onset"] <= largest["high"] < "2021-03-16"
    assert load_fit("fit.json").cost == found["cost"]
    assert list(pd.read_csv("fit.csv")) == ["time", "count", "fitted"]


def test_a_paper_model_has_null_for_what_it_does_not_estimate(cli):
    options = "--model symmetric --preset E.1 --inertia 0.5:0.1:nonlinear --fix zealots=0.4"
    options += " --bound tau=2021-03-05,2021-03-06"
    found = json.loads(
        cli("fit", TWEETS, options, "--repeats 4 --json --plot fit.svg --plot-repeats spread.png").out
    )
    (trigger,) = found["triggers"]
    assert "2021-03-05" <= trigger["onset"] < "2021-03-07"
    assert (trigger["low"], trigger["high"], trigger["share"], found["parameters"]["zealots"]) == (
        None,
        None,
        None,
        0.4,
    )
    assert "Chose Swarm" in cli("fit", TWEETS, "--model symmetric --tune 2 --repeats 1").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("example", "'italian', 'german', 'french'"),
        ("absent.csv", "Cannot read"),
        (f"{TWEETS} --model magic", "choose one of"),
        (f"{TWEETS} --fix beta", "NAME=VALUE"),
        (f"{TWEETS} --save nowhere/fit.json", "Cannot write"),
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments, message):
    assert message in cli("fit", arguments, status=2).err


def test_the_demo(cli):
    assert "2021-03-11" in cli("demo --out shown").out
    assert sorted(path.name for path in Path("shown").iterdir()) == [
        "fit.csv",
        "fit.png",
        "simulation.csv",
        "simulation.png",
    ]
