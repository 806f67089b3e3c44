"""Windows refuses to replace, delete or write a file that another program has open. Here that is imitated."""

import errno
import math
import os
from pathlib import Path

import pytest

from abm.support.files import output

SCAN = "scan --network karate --initial 0.1 --steps 3 --runs 4 --seed 1 --trajectories --jobs 1 --out"
SIMULATE = "simulate --network karate --initial 0.1 --steps 3 --seed 1"


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr(output.time, "sleep", (taken := []).append)
    return taken


@pytest.fixture
def held(monkeypatch, pauses):
    """By a file's name and an action, how many more times that is refused."""
    refusals = {}

    def guard(action):
        real = getattr(Path, action)

        def guarded(path, *arguments, **keywords):
            for each in (path, *arguments):
                if isinstance(each, Path) and refusals.get((each.name, action), 0) > 0:
                    refusals[each.name, action] -= 1
                    raise PermissionError(errno.EACCES, "Access is denied")
            return real(path, *arguments, **keywords)

        monkeypatch.setattr(Path, action, guarded)

    for action in ("replace", "open", "unlink"):
        guard(action)
    return refusals


def tables(folder):
    return [Path(folder, name).read_bytes() for name in ("results.csv", "trajectories.csv")]


@pytest.fixture
def expected(cli):
    cli(SCAN, "unbroken")
    return tables("unbroken")


def test_files_that_are_held_for_a_moment_go_unnoticed(cli, expected, held):
    for name in ("scan.json", "network-0.npz", "progress.json", "results.csv", "trajectories.csv"):
        held[name, "replace"] = 3
    held["results.csv.part", "open"] = held["progress.json", "unlink"] = 3
    assert "Warning" not in cli(SCAN, "scan").err
    assert not any(held.values())
    assert tables("scan") == expected
    assert {path.name for path in Path("scan").iterdir()} == {
        path.name for path in Path("unbroken").iterdir()
    }


def test_a_record_of_progress_that_stays_held_costs_one_warning_and_one_wait(cli, expected, held, pauses):
    held["progress.json", "replace"] = math.inf
    assert cli(SCAN, "scan").err.count("progress.json is denied") == 1
    assert tables("scan") == expected
    assert sum(pauses) == pytest.approx(5)


@pytest.mark.parametrize("action", ["open", "replace"])
@pytest.mark.parametrize("name", ["results.csv.part", "trajectories.csv.part"])
def test_a_table_that_stays_held_is_named_and_the_scan_resumes(cli, expected, held, name, action):
    held[name, action] = math.inf
    message = cli(SCAN, "scan", status=2).err
    assert f"{name} is denied" in message and "run the same scan again" in message
    held.clear()
    cli(SCAN, "scan")
    assert tables("scan") == expected


def test_a_finished_scan_can_be_run_again_while_its_results_are_open(cli, expected, held):
    held["results.csv", "replace"] = math.inf
    cli(SCAN, "unbroken")
    assert tables("unbroken") == expected


def test_an_output_that_stays_held_is_named_and_kept(cli, held):
    Path("run.csv").write_text("old")
    held["run.csv", "replace"] = math.inf
    assert (
        "run.csv is denied, probably because another program" in cli(SIMULATE, "--out run.csv", status=2).err
    )
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"run.csv": "old"}


@pytest.mark.parametrize(
    "arguments", [f"{SCAN} scan", f"{SIMULATE} --out a.csv --plot a.png --animate a.html", "course lessons"]
)
def test_every_file_is_on_the_disk_before_it_gets_its_name(cli, monkeypatch, arguments):
    flushed, renamed, replace = {}, [], Path.replace

    def fsync(descriptor):
        flushed[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size

    def checked(draft, target):
        assert flushed.pop(draft.stat().st_ino) == draft.stat().st_size
        renamed.append(Path(target).resolve())
        return replace(draft, target)

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(Path, "replace", checked)
    cli(arguments)
    written = {path.resolve() for path in Path().rglob("*") if path.is_file() and path.name != ".lock"}
    assert len(written) > 2 and written <= set(renamed)


def test_a_drive_that_cannot_flush_is_still_written(tmp_path, monkeypatch):
    def fsync(descriptor):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    output.write_text("new", tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text() == "new"
