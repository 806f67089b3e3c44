import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

import awarenet

PACKAGES = ("abm", "analytics", "fitting", "visualization", "visualization.app")


def python(folder, *arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)


def test_it_offers_every_public_name_once():
    packages = list(map(importlib.import_module, PACKAGES))
    assert sorted(awarenet.__all__) == sorted(name for package in packages for name in package.__all__)
    assert all(
        getattr(awarenet, name) is getattr(package, name) for package in packages for name in package.__all__
    )
    assert {"simulate", "__version__"} <= set(dir(awarenet))
    assert not hasattr(awarenet, "simulated")


def test_the_version_is_the_commands(cli):
    assert cli("--version").out == f"awarenet {awarenet.__version__}\n"


def test_importing_it_loads_no_heavy_library(tmp_path):
    code = "import awarenet, sys; dir(awarenet), awarenet.__version__, awarenet.Parameters(); print(*sys.modules)"
    loaded = set(python(tmp_path, "-c", code).stdout.split())
    assert "abm.parameters" in loaded
    assert not {"numba", "mesa", "solara", "matplotlib", "pandas", "numpy"} & loaded


@pytest.mark.parametrize("name", ["abm.py", "analytics.py", "fitting/__init__.py", "visualization.py"])
def test_a_students_file_of_the_same_name(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('the student file ran')")
    failed = python(tmp_path, "-c", "from awarenet import simulate")
    assert f"{tmp_path.resolve() / Path(name).parts[0]} hides awarenet's own package" in failed.stderr
    assert "Rename it" in failed.stderr
    command = python(tmp_path, "-m", "awarenet", "network", "karate", PYTHONPATH=str(tmp_path))
    assert (command.returncode, command.stderr) == (0, "")
    assert "the student" not in failed.stdout + command.stdout


def test_a_script_that_is_itself_the_cause_runs_once(tmp_path):
    (tmp_path / "abm.py").write_text("import awarenet\nprint('ran')\nawarenet.simulate")
    done = python(tmp_path, "abm.py")
    assert done.stdout == "ran\n"
    assert "abm.py hides" in done.stderr
