import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import awarenet
from abm.support.code.loading import load_object
from awarenet import Broadcast, Parameters
from fitting.calibration.run import calibrate

SMALL = "whatif --network karate --initial 0.2 --tau 2 --steps 8 --runs 4 --seed 1 --jobs 1"
NO_NEWS = ["--scenario", "no news: reach=0"]
OWN_CODE = """
from awarenet import AwarenessModel

def any_voice(rate, opposed, degree):
    return rate * (opposed > 0)

class Loud(AwarenessModel):
    extra_reporters = {"loudness": "volume"}

    def __init__(self, volume=1, **keywords):
        self.volume = volume
        super().__init__(**keywords)
"""


@pytest.fixture
def own_code(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine_for_whatif.py").write_text(OWN_CODE)
    return "mine_for_whatif.py"


def test_the_command_gives_what_the_function_gives(cli):
    changes = "audience=nodes:0,1,2, zealots=hubs:0.05, reach*=3"
    printed = cli(SMALL, ["--scenario", f"=$a$: {changes}"], "--by club --json --out t.csv --plot f.svg")
    base = Parameters(initial=0.2, broadcasts=[Broadcast(tau=2)])
    expected = awarenet.whatif("karate", base, {"=$a$": changes}, by="club", steps=8, runs=4, seed=1)
    (found,) = json.loads(printed.out)["scenarios"]
    assert found == expected.to_dict()["scenarios"][0]
    assert {"name", "value", "difference", "low", "high", "standard_error"} <= found.keys()
    assert pd.read_csv("t.csv")["name"].tolist() == ["'=$a$"] * 3
    assert "=$a$" in Path("f.svg").read_text() and "--runs 50" in printed.err


def test_measured_media_set_the_steps_and_can_be_shifted(cli):
    Path("media.csv").write_text("day,articles\n2024-01-01,0\n2024-01-02,1\n2024-01-03,0\n2024-01-04,0\n")
    sure = "--lambda 0 --mu 0 --initial 0 --media media.csv --beta 1 --gamma 0 --reach 1 --measure peak_time"
    found = json.loads(cli("whatif --network karate --seed 1 --json --scenario late:tau+=2", sure).out)
    assert (found["steps"], found["base"]["value"], found["scenarios"][0]["difference"]) == (4, 2, 2)


def test_a_class_and_its_keywords(cli, own_code):
    own = f"--model-class {own_code}:Loud --keyword volume=3 --measure loudness --scenario a:volume*=2"
    assert json.loads(cli(SMALL, own, "--json").out)["scenarios"][0]["difference"] == 3


def test_a_saved_calibration_with_a_rule_of_ones_own(cli, own_code):
    rule = f"{own_code}:any_voice"
    known = Parameters(mu=0, initial=0.12, contact=load_object("rule", rule), broadcasts=[Broadcast(tau=2)])
    shares = [0.12, 0.21, 0.35, 0.5, 0.55, 0.6]
    found = calibrate(
        shares, "karate", known, {"lam": (0, 0.6)}, max_runs=1000, seed=1, jobs=1, save="c.json"
    )
    command = ["whatif", "--calibration", "c.json", "--runs", "20", *NO_NEWS]
    assert "'any_voice', and code is never saved" in cli(command, status=2).err
    printed = json.loads(cli(command, "--json --contact", rule).out)
    expected = awarenet.whatif(calibration=found, scenarios={"no news": "reach=0"}, runs=20)
    assert printed["scenarios"] == expected.to_dict()["scenarios"] and printed["draws"] == 20
    assert expected.values["base"][7] == found.rerun(7).prevalence().iloc[-1, 0]
    assert "c.json is an input" in cli(command, "--out c.json", status=2).err
    with pytest.raises(awarenet.InputError, match="code is never saved"):
        awarenet.whatif(calibration="c.json", scenarios={"no news": "reach=0"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a scenario"),
        (["--scenario", "reach=0"], "write 'NAME: CHANGE, CHANGE'"),
        (["--scenario", "zealots=hubs:0.1"], "write 'NAME: CHANGE, CHANGE'"),
        (NO_NEWS * 2, "Two scenarios are called 'no news'"),
        (["--scenario", "a: tau_2+=1"], "In the scenario 'a': tau_2 is for broadcast 2"),
        ([*NO_NEWS, "--measure", "fame"], "--measure is 'fame'"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli(SMALL, arguments, status=2).err


@pytest.mark.parametrize(
    "flag",
    ["--lambda 0.07", "--network karate", "--directed", "--contact linear", "--keyword a=1", "--media m"],
)
def test_the_models_flags_do_not_go_with_a_calibration(cli, flag):
    error = cli("whatif --calibration c.json", NO_NEWS, flag, status=2).err
    assert f"{flag.split()[0]} cannot go with --calibration" in error
