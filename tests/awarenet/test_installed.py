"""The command in a process of its own. AWARENET_PYTHON names another environment's Python to test that."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.visualization.browser import FLAGS, find_chromium, running_app

pytestmark = pytest.mark.slow
PYTHON = os.environ.get("AWARENET_PYTHON", sys.executable)
COMMAND = str(Path(PYTHON).with_name("awarenet"))
PACKAGES = ("abm", "analytics", "fitting", "visualization", "awarenet")


def run(folder, arguments, **environment):
    done = subprocess.run(
        [COMMAND, *arguments.split()],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if not line.startswith("Wrote ")] == []
    return done.stdout


def package_folders(folder):
    code = f"for name in {PACKAGES}: print(__import__(name).__path__[0])"
    return [
        Path(line)
        for line in subprocess.check_output([PYTHON, "-c", code], cwd=folder, text=True).splitlines()
    ]


def test_commands_leave_only_what_was_asked_for_and_print_no_warnings(tmp_path):
    assert "2021-03-11" in run(tmp_path, "demo")
    run(tmp_path, "simulate --network er:n=100,p=0.05 --engine mesa --seed 1 --out run.csv")
    run(tmp_path, "reproduce --only 3 --out paper")
    fit = run(
        tmp_path,
        "fit example --column german --from 2021-02-09 --to 2021-04-12 --slot 1d --model symmetric --seed 1 --json",
    )
    assert json.loads(fit)["cost"] < 0.05
    assert {path.name for path in tmp_path.iterdir()} == {"awarenet-demo", "run.csv", "paper"}


def test_the_packages_ship_their_types(tmp_path):
    assert all((folder / "py.typed").exists() for folder in package_folders(tmp_path))


def test_the_app_shows_agents_and_steps(tmp_path):
    with sync_playwright() as playwright:
        if (chromium := find_chromium(playwright)) is None:
            pytest.skip("Chromium is not installed")
        with running_app(tmp_path, [COMMAND]) as address:
            page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
            page.route(
                "**/*",
                lambda route: route.continue_() if route.request.url.startswith(address) else route.abort(),
            )
            page.goto(address)
            expect(page.locator("canvas.aw-network")).to_be_visible(timeout=120_000)
            expect(page.get_by_text("Step 0:")).to_be_visible(timeout=120_000)
            page.get_by_role("button", name="Step").click()
            expect(page.get_by_text(re.compile("Step 1:"))).to_be_visible(timeout=60_000)
    assert [path.name for path in tmp_path.iterdir()] == ["server.log"]
    assert len((tmp_path / "server.log").read_text().splitlines()) == 1


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_it_runs_where_nothing_can_be_cached_beside_the_source(tmp_path, home_is_writable):
    """A file in place of each cache folder stops even root, as permissions would not."""
    site, work, home = (tmp_path / name for name in ("site", "work", "home"))
    for folder in package_folders(tmp_path):
        shutil.copytree(folder, site / folder.name, ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(site.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    work.mkdir()
    (home.mkdir if home_is_writable else home.touch)()
    places = {
        "HOME": str(home),
        "XDG_CACHE_HOME": str(home / "cache"),
        "XDG_CONFIG_HOME": str(home / "config"),
    }
    run(work, "simulate --seed 1 --out locked.csv --plot run.png", PYTHONPATH=str(site), **places)
    run(work, "simulate --seed 1 --out usual.csv")
    assert (work / "locked.csv").read_bytes() == (work / "usual.csv").read_bytes()
    assert any(home.rglob("*.nbi")) == home_is_writable


@pytest.mark.parametrize(
    "arguments",
    [
        "simulate --network ba:n=200000,m=5 --steps 1000000 --runs 4",
        "simulate --network ba:n=200000,m=5 --steps 1000000 --clock continuous",
        "theory --network ba:n=200000,m=5 --steps 1000000",
        "fit example --column german --slot 6h --model network --repeats 500",
        "fit example --column german --repeats 500",
    ],
)
def test_ctrl_c_ends_hours_of_work_and_leaves_nothing(tmp_path, arguments):
    with subprocess.Popen(
        [COMMAND, *arguments.split(), "--seed", "1", "--out", "result.csv"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            time.sleep(6)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130, errors
    assert "Traceback" not in errors
    assert not list(tmp_path.iterdir())


def test_the_front_door_works_and_has_types_and_completion(tmp_path):
    import jedi

    code = "import awarenet\nruns = awarenet.simulate('karate', awarenet.Parameters(initial=0.1), steps=3)\n"
    assert (
        subprocess.check_output([PYTHON, "-c", code + "print(runs.steps)"], cwd=tmp_path, text=True) == "3\n"
    )

    root = str(package_folders(tmp_path)[0].parent)
    project = jedi.Project(tmp_path, environment_path=PYTHON, added_sys_path=[root])
    offered = {each.name for each in jedi.Script(code + "awarenet.", project=project).complete()}
    assert {"simulate", "prevalence", "fit", "plot_runs", "AgentsPage", "__version__"} <= offered

    (tmp_path / "use.py").write_text(code + "reveal_type(runs.steps)\nawarenet.simulated\n")
    checked = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy",
            "--strict",
            "--follow-imports=silent",
            "--python-executable",
            PYTHON,
            "use.py",
        ],
        cwd=tmp_path,
        env=os.environ | ({} if "site-packages" in root else {"MYPYPATH": root}),
        capture_output=True,
        text=True,
    ).stdout
    assert re.findall(r"use.py:(\d): error", checked) == ["4"]
    assert re.search(r'Revealed type is "(builtins.)?int"', checked)
