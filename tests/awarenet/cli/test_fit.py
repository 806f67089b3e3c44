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
    assert "2021-03-14" < largest["low"] <= largest["onset"] <= largest["high"] < "2021-03-16T12"
    assert load_fit("fit.json").cost == found["cost"]
    assert list(pd.read_csv("fit.csv")) == ["time", "count", "fitted"]


@pytest.mark.parametrize(("column", "is_weak"), [("french", True), ("german", False)])
def test_the_answer_says_if_no_trigger_has_strong_evidence(cli, column, is_weak):
    printed = cli(f"fit example --column {column} --slot 12h --from 2021-02-20 --to 2021-04-01 --seed 2").out
    assert printed.splitlines()[1].startswith("The evidence is weak") == is_weak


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


def test_all_columns_are_fitted_at_once(cli):
    burst = [10, 12, 9, 11, 10, 10, 9, 300, 150, 70, 35, 20, 14, 11, 10, 9, 11, 10]
    columns = {
        "day": pd.date_range("2024-01-01", periods=18),
        "=a/b": burst,
        "zeros": 0,
        "few": [1, 2, 4] + [None] * 15,
    }
    pd.DataFrame(columns | {"calm": [10, 11, 9] * 6}).to_csv("in.csv", index=False)
    done = cli("fit in.csv --all-columns --seed 1 --json --out all.csv --save fit.json --plot fit.png")
    fits = json.loads(done.out)["fits"]
    assert {name: len(each["triggers"]) for name, each in fits.items()} == {"=a/b": 1, "calm": 0}
    assert fits["calm"] == json.loads(cli("fit in.csv --column calm --seed 1 --json").out)
    assert "Left out zeros" in done.err
    assert "Left out few: Too few slots" in done.err
    assert pd.read_csv("all.csv").groupby("series").size().to_dict() == {"'=a/b": 18, "calm": 18}
    assert load_fit("fit-1-a-b.json").cost == fits["=a/b"]["cost"]
    assert Path("fit-3-calm.png").exists()


def test_a_forecast_is_printed_written_and_drawn(cli):
    options = "example --column german --from 2021-02-09 --to 2021-03-17 --slot 1d --seed 1"
    printed = cli("forecast", options, "--horizon 5 --out next.csv").out
    assert "and its remaining total is about" in " ".join(printed.split())
    table = pd.read_csv("next.csv")
    assert (list(table), table["time"][0], len(table)) == (
        ["time", "median", "low", "high"],
        "2021-03-18T00:00:00",
        5,
    )
    found = json.loads(cli("forecast", options, "--horizon 5 --backtest --json --plot next.png").out)
    assert found["slots"] == table.to_dict("list")
    assert len(found["backtest"]["naive_error"]) > 3
    assert "--horizon is 0" in cli("forecast", options, "--horizon 0", status=2).err


def test_the_demo(cli):
    printed = cli("demo --out shown").out
    assert [day in printed for day in ("1  2021-03-11", "2  2021-03-15", "Warning")] == [True, True, False]
    assert sorted(path.name for path in Path("shown").iterdir()) == [
        "fit.csv",
        "fit.png",
        "simulation.csv",
        "simulation.png",
    ]
