"""A calibration as a long job: its workers, its refusals, and saving and resuming it."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from awarenet import (
    InputError,
    calibrate,
    load_calibration,
    whatif,
)
from fitting.calibration import run as calibrating
from fitting.calibration import trials
from tests.fitting.calibration.cases import CLUB, QUICK, ROOT, SHARES


@pytest.mark.slow
@pytest.mark.parametrize("how", ["processes", "agents", "threads", "cluster"])
def test_the_result_does_not_depend_on_the_workers(club, how, monkeypatch):
    options = {"jobs": 3} if how != "agents" else {"jobs": 2, "engine": "mesa"}
    if how == "threads":
        monkeypatch.setattr(calibrating, "_LONG_RUN", 0)
    if how == "cluster":
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None) as client:
            found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK | {"scheduler": client})
    else:
        found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK | options)
    assert found.to_dict() == club.to_dict() and found.table().equals(club.table())


@pytest.fixture
def batches(monkeypatch):
    """The first run of each batch that is made."""
    made = []
    monkeypatch.setattr(
        calibrating, "run_batch", lambda *job: made.append(job[1].first_run) or trials.run_batch(*job)
    )
    return made


def stop_after(runs):
    def progress(done, total):
        assert done <= total
        if done >= runs:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    "damage",
    [lambda data: data, lambda data: data[:-7], lambda data: data[:-20] + bytes(20)],
    ids=["whole", "cut", "zeros"],
)
def test_an_interrupted_calibration_resumes(club, tmp_path, batches, damage):
    path, kept = tmp_path / "club.json", tmp_path / "club.json.part"
    with pytest.raises(KeyboardInterrupt):
        calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=path, progress=stop_after(350), **QUICK)
    kept.write_bytes(damage(kept.read_bytes()))
    for other in ({"vary": {"lam": (0, 0.4)}}, {"series": SHARES[::-1]}, {"parameters": replace(CLUB, mu=0)}):
        given = {"series": SHARES, "network": "karate", "parameters": CLUB, "vary": {"lam": (0, 0.5)}} | other
        with pytest.raises(InputError, match="different, unfinished calibration"):
            calibrate(**given, save=path, **QUICK)
    with pytest.raises(InputError, match="not finished"):
        load_calibration(path)
    batches.clear()
    found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=path, max_runs=1000, jobs=1)
    assert batches[0] in (349, 350) and found.table().equals(club.table())
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_in_the_way_is_kept(tmp_path):
    (tmp_path / "club.json.part").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=tmp_path / "club.json", **QUICK)
    assert (tmp_path / "club.json.part").read_text() == "mine"


def test_a_saved_calibration_is_whole(club, tmp_path):
    club.save(path := tmp_path / "club.json")
    opened = load_calibration(path)
    assert opened.to_dict() == club.to_dict() and opened.summary() == club.summary()
    assert opened.table().equals(club.table()) and opened.band().equals(club.band())
    by_club = [
        whatif(calibration=each, scenarios={"less": "lam*=0.5"}, by="club", runs=60) for each in (club, path)
    ]
    assert by_club[0].table().equals(by_club[1].table())
    text = path.read_text()
    for wrong, words in (
        (text[:-50], "damaged"),
        (text.replace('"networks": ["UEs', '"networks": ["AAA'), "damaged"),
        (text.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
        ((ROOT / "tests/stored/fit-v1.json").read_text("utf-8"), "not a saved calibration"),
    ):
        path.write_text(wrong, "utf-8")
        with pytest.raises(InputError, match=words):
            load_calibration(path)


def test_format_version_1_keeps_opening_and_resuming(tmp_path, batches):
    opened = load_calibration(ROOT / "tests/stored/calibration-v1.json")
    assert opened.intervals["median"][0] == pytest.approx(0.135424302443) and opened.can_produce_data
    assert opened.rerun().aware.tolist() == [[7, 10, 12, 15, 17, 21]]
    opened.save(tmp_path / "again.json")
    assert load_calibration(tmp_path / "again.json").version == "0.1.0"  # the release whose methods made it
    shutil.copy(ROOT / "tests/stored/calibration-v1-unfinished.json.part", tmp_path / "club.json.part")
    found = calibrate(
        SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=tmp_path / "club.json", max_runs=1000, jobs=1
    )
    assert found.seed == 1 and batches[0] >= 200


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vary": {}}, "Nothing is varied"),
        ({"vary": {"lam": (0.5, 0.1)}}, "lower end first"),
        ({"vary": {"lam": (0, 1, "log")}}, "above 0"),
        ({"vary": {"lam": (0, 2)}}, "Somewhere in the ranges.*probability"),
        ({"vary": {"lam": (-1, 1)}}, "Somewhere in the ranges"),
        ({"vary": {"zealots": (0, 0.9)}}, "Somewhere in the ranges.*above 1"),
        ({"vary": {"tau": (0, 9), "stop": (5, 20)}}, "after the onset"),
        ({"vary": {"tau": (5, 9)}}, "would never act"),
        ({"vary": {"lamda": (0, 1)}}, "lamda"),
        ({"vary": {"contact": (0, 1)}}, "not a number"),
        ({"vary": {"steps": (1, 9)}}, "cannot be an unknown"),
        ({"vary": {"scale": (1, 9)}}, "only if the series counts posts"),
        ({"vary": {"scale": (1, 9)}, "observe": "posts"}, "No option of the model"),
        ({"series": [20, 30]}, "Say what the series holds"),
        ({"series": [20, 30], "observe": "prevalence"}, "value 20 at time 0.*Divide percentages"),
        ({"observe": "new"}, "whole numbers"),
        ({"observe": "posts"}, "whole numbers"),
        ({"observe": "views"}, "choose one of"),
        ({"series": [1, 35], "observe": "new"}, "value 35 at time 1.*more than there are agents"),
        ({"series": [1, -1], "observe": "new"}, "0 or more"),
        ({"series": [1, np.inf], "observe": "new"}, "finite"),
        ({"series": [0.2, np.nan]}, "no value after time 0"),
        ({"series": [0, 0], "observe": "posts"}, "no posts"),
        ({"series": [[1, 2]]}, "shape"),
        ({"series": [1, 2], "observe": "new", "sample_size": 9}, "for a survey"),
        ({"by": "club"}, "one series for each group"),
        ({"by": "club", "series": {"Boss": SHARES}}, "'Boss' is not named after a group.* With by,"),
        (
            {"by": "club", "series": {"Officer": SHARES, "Mr. Hi": pd.Series([0.1, 0.2], [0, 2])}},
            "slots of .* differ",
        ),
        ({"series": [0.5] * 20_001}, "Too many values"),
        (
            {"series": [0.5] * 1000, "network": "complete:n=1000000", "max_runs": 50_000},
            "Too many steps of a node",
        ),
        ({"max_runs": 10}, "1000 or more"),
        ({"max_runs": 10**7}, "Too many runs"),
        ({"network": ["karate", "davis"]}, "one network"),
        ({"parameters": replace(CLUB, clock="continuous"), "engine": "mesa"}, "discrete clock"),
        ({"save": "no/such/folder.json"}, "Cannot write"),
    ],
)
def test_mistakes_are_refused_before_any_run(batches, changes, words):
    given = {"series": SHARES, "network": "karate", "parameters": CLUB, "vary": {"lam": (0, 0.5)}}
    with pytest.raises(InputError, match=words):
        calibrate(**given | QUICK | changes)
    assert batches == []
