"""Each JSON file here was recorded from a release by record.py. Later code may add to it, and never depart."""

import json
import shutil
from pathlib import Path

import pytest

from abm import Broadcast, Parameters, scan
from abm.support.version import VERSION
from tests.release import record

HERE = Path(__file__).parent
RELEASES = [HERE / f"{commit}.json" for commit in ("0d2837c", "0ff1933")]
pytestmark = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    """A result's `version` has the present version as its default."""
    return json.loads(request.param.read_text("utf-8").replace("'0.1.0'", repr(VERSION)))


def accepts(now, then):
    """Whether every call that fitted the old arguments fits the new ones, and means the same."""
    if any(each[0].startswith("_") and len(each) == 2 for each in then):
        return True  # a result that needs private parts, and so was never made by a user
    then = [each for each in then if not each[0].startswith("_")]
    required = {each[0] for each in then if len(each) == 2}
    now = [each[:2] if each[0] in required else each for each in now]  # a default may be added
    positional = [each for each in then if each[1] != "KEYWORD_ONLY" and each[1] != "VAR_KEYWORD"]
    added = [each for each in now if each not in then]
    return (
        now[: len(positional)] == positional
        and all(each in now for each in then)
        and all(len(each) == 3 or each[1].startswith("VAR") for each in added)
    )


def test_every_public_name_and_argument_remains(released):
    now = record.names()
    assert set(released["names"]) <= set(now)
    changed = [name for name, then in released["names"].items() if then and not accepts(now[name], then)]
    assert changed == []


def test_the_comparison_notices_a_break():
    then = record.arguments(lambda a, b=1, *, c=2: 0)
    assert accepts(record.arguments(lambda a, b=1, d=0, *, e=0, c=2: 0), then)
    for broken in (
        lambda a, d=0, b=1, *, c=2: 0,
        lambda a, b=2, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=1: 0,
        lambda a, b=1, *, c=2, e: 0,
    ):
        assert not accepts(record.arguments(broken), then)


@pytest.mark.parametrize("part", record.PARTS[1:])
def test_flags_seeded_runs_and_json_keys_remain(part):
    now = part()
    for path in RELEASES:  # an early release lacks the later parts
        then = json.loads(path.read_text("utf-8")).get(part.__name__, {})
        found = {name: now.get(name) for name in then}
        if part is record.flags:  # one that was required may become optional
            found = {name: each and [each[0] or then[name][0], *each[1:]] for name, each in found.items()}
        assert found == then, path.stem
    assert then


def test_no_new_flag_is_required(released):
    commands = {name.split()[0] for name in released["flags"]}
    required = {
        name for name, (needed, *_) in record.flags().items() if needed and name.split()[0] in commands
    }
    assert required <= set(released["flags"])


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_a_scan_that_a_release_left_half_finished_resumes(tmp_path, engine):
    def run(**where):
        parameters = Parameters(initial=0.1, zealots="hubs:0.05", broadcasts=[Broadcast(tau=3)])
        vary = {"lam": [0.05, 0.3], "fade": [None, 2]}
        return scan(
            "florentine", parameters, vary, steps=5, runs=2, engine=engine, trajectories=True, **where
        )

    shutil.copytree(HERE.parent / "stored" / f"scan-v1-unfinished-{engine}", tmp_path / "scan")
    done = []
    resumed, whole = run(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows)), run(seed=4)
    assert done[0] > 3
    assert resumed.table().equals(whole.table())
    assert resumed.trajectories().equals(whole.trajectories())
