"""No command overwrites what it reads, or loses a result to a file that cannot be written."""

import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest

from abm.support.files import output

EDGES = "source,target\n1,2\n2,3\n3,4\n4,1\n"
FIT = "fit example --column german --slot 7d --triggers 1 --seed 1"
SCAN = "scan --network karate --initial 0.1 --steps 3 --runs 2 --seed 1"
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")


def contents(folder="."):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "simulate --network k.csv --out k.csv",
        "theory --network k.csv --out ./scan/../k.csv",
        "series k.csv --out k.csv",
        "fit example --model network --network k.csv --out k.csv",
        "fit k.csv --save k.csv",
        "simulate --contact rule.py:rule --out rule.py",
        "scan --vary network=karate,scan/results.csv --out scan",
        pytest.param("simulate --network k.csv --out soft.csv", marks=posix),
        pytest.param("simulate --network k.csv --out hard.csv", marks=posix),
    ],
)
def test_an_input_is_never_overwritten(cli, arguments):
    Path("scan").mkdir()
    for name in ("k.csv", "scan/results.csv"):
        Path(name).write_text(EDGES)
    Path("rule.py").write_text("def rule(rate, opposed, degree): return rate")
    if os.name == "posix":
        Path("soft.csv").symlink_to("k.csv")
        Path("hard.csv").hardlink_to("k.csv")
    before = contents()
    assert "is an input, and would be overwritten" in cli(arguments, status=2).err
    assert contents() == before


@pytest.mark.parametrize("outputs", ["--save r.json --out ./r.json", "--plot r.png --plot-repeats r.png"])
def test_two_outputs_are_not_one_file(cli, outputs):
    assert "give each its own file" in cli(FIT, outputs, status=2).err
    assert not contents()


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("--save r.json --out r-2-b.json", "--out and --save for b are both r-2-b.json"),
        ("--plot r.png --out ./r-1-a.png", "--out and --plot for a are both"),
        ("--save in.csv", "in-1-a.csv is an input"),
        ("--save k.csv --model network --network k-2-b.csv", "k-2-b.csv is an input"),
        ("--save k.csv --model network --network karate --nodes k-2-b.csv", "k-2-b.csv is an input"),
        ("--save folder.json", "folder-2-b.json: it is a folder"),
        (f"--save {'x' * 249}.json", "Cannot write"),
    ],
    ids=["save", "plot", "series", "network", "nodes", "folder", "too long"],
)
def test_the_numbered_files_of_all_columns_are_checked_before_any_fit(cli, outputs, message):
    days = pd.date_range("2024-01-01", periods=12)
    pd.DataFrame({"day": days, "a": [5, 3, 6] * 4, "b": [7, 9, 8] * 4}).to_csv("in-1-a.csv", index=False)
    Path("k-2-b.csv").write_text("node,age\n0,20\n1,30\n" if "--nodes" in outputs else EDGES)
    Path("folder-2-b.json").mkdir()
    before = contents()
    printed = cli("fit in-1-a.csv --all-columns --seed 1", outputs, status=2)
    assert message in printed.err and not printed.out
    assert contents() == before


@pytest.mark.parametrize("ignores_case", [False, True])
def test_letter_case_counts_as_the_disk_counts_it(tmp_path, monkeypatch, ignores_case):
    (tmp_path / "probe").touch()
    assert output._ignores_case(tmp_path / "new") == (tmp_path / "PROBE").exists()
    monkeypatch.setattr(output, "_ignores_case", lambda path: ignores_case)
    assert output.is_same_file(tmp_path / "Résumé.json", tmp_path / "re\u0301sume\u0301.JSON") == ignores_case


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize(("flag", "name"), [("--out", "run.csv"), ("--plot", "run.png")])
def test_overwriting_keeps_the_permissions(cli, mode, flag, name):
    Path(name).touch()
    Path(name).chmod(mode)
    cli("simulate --network karate --initial 0.1 --steps 2", flag, name)
    assert Path(name).stat().st_size and Path(name).stat().st_mode & 0o777 == mode


def test_a_full_disk_loses_neither_the_summary_nor_the_other_files(cli, monkeypatch):
    def replace(draft, target, replace=Path.replace):
        if target.name == "fit.json":
            raise OSError(28, "No space left on device")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    printed = cli(FIT, "--json --save fit.json --out fit.csv", status=2)
    assert "Cannot write fit.json: No space left" in printed.err
    assert len(json.loads(printed.out)["triggers"]) == 1
    assert list(contents()) == ["fit.csv"]


@pytest.mark.parametrize(
    "arguments",
    [
        "simulate --network karate --initial 0.1 --steps 3 --seed 1",
        "theory --network karate --initial 0.1 --steps 3",
        "stationary --n 20",
        "series example --column german --slot 7d",
        FIT,
        SCAN,
    ],
    ids=lambda arguments: arguments.split()[0],
)
def test_a_dash_is_standard_output_with_the_table_and_nothing_else(cli, arguments):
    printed = cli(arguments, "--out -").out
    assert not contents()
    cli(arguments, "--out table")
    assert printed == Path("table/results.csv" if arguments == SCAN else "table").read_text()
    assert len(pd.read_csv(io.StringIO(printed))) > 1


def test_a_scan_leaves_other_files_in_its_folder_alone(cli):
    Path("scan").mkdir()
    for name in ("notes.part", ".draft.part", "old.csv.part", "network-7.npz", "results.csv.bak"):
        Path("scan", name).write_text("mine")
    before = contents()
    cli(SCAN, "--out scan")
    assert contents().items() > before.items()


@pytest.mark.parametrize(
    "name", ["trajectories.csv", "progress.json", "results.csv.part", "network-0.npz", ".lock"]
)
def test_a_scan_does_not_take_over_a_file_of_one_of_its_names(cli, name):
    Path("scan").mkdir()
    Path("scan", name).write_text("mine")
    before = contents()
    assert "would be lost" in cli(SCAN, "--out scan", status=2).err
    assert contents() == before


def test_a_point_that_could_never_finish_stops_a_scan_before_it_begins(cli):
    printed = cli(SCAN, "--clock continuous --contact linear --vary lambda=0.1,1e12 --out scan", status=2)
    assert "Too many events" in printed.err and not Path("scan").exists()


def test_trajectories_with_nowhere_to_go_get_a_warning(cli):
    assert "none are kept" in cli(SCAN, "--trajectories").err
