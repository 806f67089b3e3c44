"""Small made-up files in the forms that real tools write. expected.tsv has the right reading of each."""

import csv
import io
import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from abm import load_network

FOLDER = Path(__file__).parent / "samples/awkward"
LINES = (FOLDER / "expected.tsv").read_text("utf-8").splitlines()
ROWS = list(csv.DictReader(LINES, delimiter="\t", quoting=csv.QUOTE_NONE))
REFUSED = [row for row in ROWS if row["expect"].startswith("refuse:")]


def name_of(row):
    return f"{row['file']} {row['options']}".strip()


def figures(cli, row, more=()):
    words = [*shlex.split(row["options"]), *more]
    if row["command"] == "network":
        return json.loads(cli("network", FOLDER / row["file"], words, "--json").out)
    counts = pd.read_csv(io.StringIO(cli("series", FOLDER / row["file"], words, "--out -").out))["count"]
    return {"slots": len(counts), "sum": counts.sum()}


def wanted(row):
    return dict(pair.split("=") for pair in shlex.split(row["expect"]))


def agree(seen, row):
    return all(seen[key] == float(value) for key, value in wanted(row).items() if key != "labels")


@pytest.mark.parametrize("row", [row for row in ROWS if row not in REFUSED], ids=name_of)
def test_it_is_read_rightly(cli, row):
    assert agree(figures(cli, row), row)
    if labels := wanted(row).get("labels"):
        assert set(labels.split(",")) <= set(load_network(FOLDER / row["file"]).labels)


@pytest.mark.parametrize("row", REFUSED, ids=name_of)
def test_a_doubt_is_refused_with_advice_that_works_as_printed(cli, row):
    flag = row["expect"].removeprefix("refuse:")
    message = cli(row["command"], FOLDER / row["file"], shlex.split(row["options"]), status=2).err
    advice = re.findall(rf"{flag} (?:'[^']*'|\"[^\"]*\"|[^\s,]+)(?: --target-column \S+)?", message)
    readings = [figures(cli, row, shlex.split(each)) for each in advice]
    (settled,) = (each for each in ROWS if each["file"] == row["file"] and each is not row)
    if flag == "--where":  # one series is offered as the example, and the others are listed
        assert readings and shlex.split(settled["options"])[-1].partition("=")[2] in message
    else:
        assert len(readings) > 1
        (right,) = (i for i, each in enumerate(advice) if settled["options"].endswith(each))
        assert agree(readings[right], settled)
