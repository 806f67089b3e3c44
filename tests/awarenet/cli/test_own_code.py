import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
SMALL = "--network ba:n=60,m=2 --initial 0.2 --tau 2 --steps 6 --seed 1"


@pytest.fixture(autouse=True)
def files(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)


def test_simulate_takes_a_class_and_its_keywords(cli):
    own = "--model-class sentiment.py:Sentiment --keyword tone=0"
    assert "negative at 6" in cli("simulate", SMALL, own).out
    cli("simulate", SMALL, own, "--out own.csv --plot own.svg")
    cli("simulate", SMALL, "--out standard.csv")
    table = pd.read_csv("own.csv")
    assert table["negative"].equals(pd.read_csv("standard.csv")["aware"]) and not table["positive"].any()
    assert "positive" in Path("own.svg").read_text()


def test_a_rule_in_simulate_scan_and_theory(cli):
    rule = "threshold.py:two_voices"
    cli("simulate", SMALL, "--lambda 0.5 --out run.csv --contact", rule)
    cli("scan", SMALL, "--lambda 0.5 --runs 1 --out scan --vary", f"contact=product,{rule}")
    table = pd.read_csv("scan/results.csv", index_col="contact")["final_prevalence"] * 60
    assert table["two_voices"] == pytest.approx(pd.read_csv("run.csv")["aware"].iloc[-1])
    assert table["two_voices"] != table["product"]
    assert (
        "contact rule 'two_voices'"
        in cli("theory", SMALL, "--method ame --clock continuous --contact", rule).out
    )
    assert "Use --method ame with --clock continuous" in cli("theory", SMALL, "--contact", rule, status=2).err


def test_a_range_of_whole_numbers_stays_whole_for_the_users_model(cli):
    Path("m.py").write_text(
        "from awarenet import *\nclass M(AwarenessModel):\n    def __init__(self, rounds=1, **keywords):\n"
        "        range(rounds)\n        super().__init__(**keywords)"
    )
    printed = cli("scan", SMALL, "--model-class m.py:M --vary rounds=1:3:3 --runs 1 --jobs 1").out
    assert [line.split()[0] for line in printed.splitlines()] == ["rounds", "1", "2", "3"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate --model-class Sentiment", "write FILE.py:NAME"),
        ("simulate --model-class absent.py:M", "Cannot read absent.py"),
        ("simulate --model-class sentiment.py", "--model-class names a file, but nothing in it"),
        ("simulate --model-class sentiment.py:Mood", "has nothing called 'Mood'"),
        ("simulate --model-class sentiment.py", "one of: Opinionated, Sentiment"),
        ("simulate --model-class sentiment.py:Opinionated", "--model-class is Opinionated; give a subclass"),
        ("simulate --model-class syntax.py:M", "SyntaxError"),
        ("simulate --contact crash.py:f", "(crash.py, line 2)"),
        ("simulate --contact sentiment.py:POSITIVE", "a function of (rate, opposed, degree)"),
        ("simulate --model-class sentiment.py:Sentiment --keyword tome=1", "its own keywords are tone"),
        ("simulate --model-class sentiment.py:Sentiment --clock continuous", "--clock discrete"),
        ("simulate --model-class sentiment.py:Sentiment --out sentiment.py", "overwritten"),
        ("simulate --contact threshold.py:two_voices --out threshold.py", "overwritten"),
        ("simulate --keyword tone=1", "--model-class"),
        ("scan --model-class sentiment.py:Sentiment --measure mood", "positive, negative"),
        ("scan --model-class sentiment.py:Sentiment --vary tone=1,high --jobs 2", "(sentiment.py, line"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(cli, arguments, message):
    Path("syntax.py").write_text("def (")
    Path("crash.py").write_text("x = 1\nx / 0")
    assert message in cli(arguments, SMALL, status=2).err


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_killed_scan_of_a_model_with_new_states_resumes_to_the_same_table(cli, how):
    options = "scan --model-class sentiment.py:Sentiment --network ba:n=300,m=2 --steps 70"
    options += " --vary tone=0.2,0.7 --runs 16 --trajectories"
    Path("abm.py").write_text("raise SystemExit('a file of the student')")
    with subprocess.Popen(
        [sys.executable, "-m", "awarenet", *options.split(), "--jobs", "2", "--out", "broken"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not Path("broken/progress.json").exists() and process.poll() is None:
            time.sleep(0.005)
        (os.kill if how == signal.SIGKILL else os.killpg)(process.pid, how)  # a terminal interrupts them all
        assert (
            "Traceback" not in process.communicate(timeout=50)[1]
        )  # which also waits for the workers to end
    assert Path("broken/progress.json").exists()

    source = Path("sentiment.py").read_text("utf-8")
    Path("sentiment.py").write_text(source.replace("< self.model.tone", "> self.model.tone"), "utf-8")
    assert (
        "code of Sentiment has changed (Opinionated.change_side)"
        in cli(options, "--out broken", status=2).err
    )
    Path("sentiment.py").write_text("# A comment.\n" + source, "utf-8")
    cli(options, "--jobs 1 --out broken")
    cli(options, "--jobs 1 --out whole --seed", pd.read_csv("broken/results.csv")["seed"][0])
    for name in ("results.csv", "trajectories.csv"):
        assert Path("broken", name).read_bytes() == Path("whole", name).read_bytes()
        assert pd.read_csv(Path("whole", name))["positive"].any()


def test_the_app_is_given_the_users_class(cli, monkeypatch, tmp_path):
    served = []
    monkeypatch.setattr("visualization.app.serve", lambda *_, **given: served.append(given["model"]))
    (tmp_path / "mine.py").write_text("import abm\nclass Mine(abm.AwarenessModel): pass\n")
    cli("app --model-class mine.py:Mine")
    cli("app")
    assert (served[0].__name__, served[1]) == ("Mine", None)
