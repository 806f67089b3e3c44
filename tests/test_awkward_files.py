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

SAMPLES = Path(__file__).parent / "samples"
ROWS = [
    row | {"path": SAMPLES / folder / row["file"]}
    for folder in ("awkward", "doubtful")
    for row in csv.DictReader(
        (SAMPLES / folder / "expected.tsv").read_text("utf-8").splitlines(),
        delimiter="\t",
        quoting=csv.QUOTE_NONE,
    )
]
REFUSED = [row for row in ROWS if row["expect"].startswith("refuse:")]


def name_of(row):
    return f"{row['file']} {row['options']}".strip()


def figures(cli, row, more=()):
    words = [*shlex.split(row["options"]), *more]
    if row["command"] == "network":
        return json.loads(cli("network", row["path"], words, "--json").out)
    counts = pd.read_csv(io.StringIO(cli("series", row["path"], words, "--out -").out))["count"]
    return {"slots": len(counts), "sum": counts.sum()}


def refusal(cli, row):
    return cli(row["command"], row["path"], shlex.split(row["options"]), status=2).err


def wanted(row):
    return dict(pair.split("=") for pair in shlex.split(row["expect"].partition(" or ")[0]))


def agree(seen, row):
    return all(seen[key] == float(value) for key, value in wanted(row).items() if key != "labels")


@pytest.mark.parametrize("row", [row for row in ROWS if row not in REFUSED], ids=name_of)
def test_it_is_read_rightly(cli, row):
    try:
        seen = figures(cli, row)
    except AssertionError:  # the command failed
        if not (flag := row["expect"].partition(" or refuse:")[2]):
            raise
        assert flag in refusal(cli, row)
        return
    assert agree(seen, row)
    if labels := wanted(row).get("labels"):
        assert set(labels.split(",")) <= set(load_network(row["path"]).labels)


@pytest.mark.parametrize("row", REFUSED, ids=name_of)
def test_a_doubt_is_refused_with_advice_that_works_as_printed(cli, row):
    flag = row["expect"].removeprefix("refuse:")
    message = refusal(cli, row)
    advice = re.findall(
        rf"{flag} (?:'[^']*'|\"[^\"]*\"|[^\s,]+)(?: --target-column \S+| --cumulative)?", message
    )
    readings = [figures(cli, row, shlex.split(each)) for each in advice]
    if flag == "--column":  # snapshots of a post, whose likes went from 767 to 3,741
        (growth,) = readings
        assert 0.95 * (3741 - 767) < growth["sum"] <= 3741 - 767
        return
    (settled,) = (each for each in ROWS if each["file"] == row["file"] and each is not row)
    if flag == "--where":  # one series is offered as the example, and the others are listed
        assert readings and shlex.split(settled["options"])[-1].partition("=")[2] in message
    else:
        assert len(readings) > 1
        (right,) = (i for i, each in enumerate(advice) if settled["options"].endswith(each))
        assert agree(readings[right], settled)
