"""Whatever a data file holds, no code runs because of it. Each trap here only creates a file called ran."""

import json
import os
import pickle
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from abm import InputError, load_network, load_scan
from abm.experiments.scans.plan import OPTIONS
from fitting import load_fit, load_series

STORED = Path(__file__).parents[2] / "stored"
SMALL = "--initial 0.2 --steps 2 --runs 1 --seed 1"
REFERENCE = "rule.py:r"


class Trap:
    def __reduce__(self):
        return os.mkdir, ("ran",)


@pytest.fixture(autouse=True)
def rule(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("rule.py").write_text(
        "open('ran', 'w').close()\ndef r(rate, opposed, degree): return rate * opposed / 99"
    )


def test_a_rule_that_the_user_types_does_run(cli):
    Path("points.csv").write_text("lambda,mu\n0.1,0.1\n")
    cli("scan --network karate --points points.csv --vary", f"contact={REFERENCE},product", SMALL)
    assert Path("ran").exists()


@pytest.mark.parametrize("column", [*OPTIONS, "CONTACT", "model_class", "broadcast"])
def test_a_cell_of_the_points(cli, column):
    Path("points.csv").write_text(f"{column},rewire\n{REFERENCE},0\n")
    printed = cli("scan --points points.csv", SMALL, status=2)
    assert not Path("ran").exists()
    assert ("may not name code" in printed.err) == (column.lower() == "contact")


@pytest.mark.parametrize("command", ["scan --design sobol", "sensitivity"])
def test_the_points_with_which_a_folder_resumes(cli, command):
    arguments = f"{command} --network karate --vary mu=0:0.1 --samples 16 --out scan {SMALL}"
    cli(arguments)
    header = json.loads(Path("scan/scan.json").read_text())
    header["settings"]["vary"].append(["contact", [REFERENCE]])
    header["settings"]["table"]["contact"] = [0] * len(header["settings"]["table"]["mu"])
    Path("scan/scan.json").write_text(json.dumps(header))
    assert "holds a different scan" in cli(arguments, status=2).err
    assert not Path("ran").exists()


def with_each_text_replaced(value):
    if isinstance(value, str):
        yield REFERENCE
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from (value | {key: changed} for changed in with_each_text_replaced(each))
    elif isinstance(value, list):
        for i, each in enumerate(value[:2]):
            yield from ([*value[:i], changed, *value[i + 1 :]] for changed in with_each_text_replaced(each))


def test_any_text_in_a_stored_scan_or_fit():
    shutil.copytree(STORED, "stored")
    files = [path for path in Path("stored").rglob("*.json") if '"awarenet-' in path.read_text("utf-8")]
    assert len(files) >= 7
    for file in files:
        for changed in with_each_text_replaced(json.loads(file.read_text("utf-8"))):
            file.write_text(json.dumps(changed))
            with suppress(InputError):
                load_scan(file.parent) if file.name == "scan.json" else load_fit(file)
    assert not Path("ran").exists()


def test_a_pickle_in_a_scans_folder(cli):
    cli("scan --network karate --out scan", SMALL)
    np.savez("scan/network-0.npz", about=np.array([Trap()]))
    with pytest.raises(InputError, match="damaged"):
        load_scan("scan")
    assert not Path("ran").exists()


@pytest.mark.parametrize("read", [load_network, load_series, load_fit])
@pytest.mark.parametrize("name", ["data.pkl", "data.gpickle", "data.txt", "rule.py"])
def test_a_pickle_or_a_program_given_as_data(read, name):
    """The app opens uploads with the same functions."""
    if name != "rule.py":
        Path(name).write_bytes(pickle.dumps(Trap()))
    with suppress(InputError):
        read(name)
    assert not Path("ran").exists()


@pytest.mark.parametrize("cell", [REFERENCE, "__import__('os').mkdir('ran')"])
def test_the_cells_of_a_network_and_of_its_node_table(cli, cell):
    Path("edges.txt").write_text(f"a b {{'weight': {cell}}}\nb c {{'weight': 1}}\n")
    with suppress(InputError):
        load_network("edges.txt", weighted=True)
    Path("edges.csv").write_text(f"source,target\na,b\nb,{cell}\n")
    Path("nodes.csv").write_text(f"id,contact\na,{cell}\nb,x\n{cell},x\n")
    assert cell in cli("simulate --network edges.csv --nodes nodes.csv --by contact --out -", SMALL).out
    assert not Path("ran").exists()
