"""The course as `awarenet course` hands it out. AWARENET_PYTHON names another environment's Python to test that."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import awarenet

COURSE = Path(__file__).parents[2] / "course"
NAMES = sorted(path.stem for path in COURSE.glob("*.ipynb"))
PYTHON = os.environ.get("AWARENET_PYTHON", sys.executable)
OFFLINE = """
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo") and "127.0.0.1" not in str(arguments):
        raise SystemExit(f"A lesson used the network: {arguments}")
__import__("sys").addaudithook(refuse)
"""


def read(path):
    notebook = nbformat.read(path, 4)
    return notebook, [cell for cell in notebook.cells if cell.cell_type == "code"]


def exercises(name):
    code = "\n".join(cell.source for cell in read(COURSE / f"{name}.ipynb")[1])
    return re.findall(r'check\("(\d+\.\d)"', code)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "verdict"), [(".", "not tried yet"), ("solutions", "correct")])
@pytest.mark.parametrize("name", NAMES)
def test_notebook_runs(name, folder, verdict, tmp_path, monkeypatch):
    subprocess.run([PYTHON, "-m", "awarenet", "course", "copy", "--solutions"], cwd=tmp_path, check=True)
    (tmp_path / "kernels/tested").mkdir(parents=True)
    kernel = {
        "argv": [PYTHON, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        "display_name": "tested",
    }
    (tmp_path / "kernels/tested/kernel.json").write_text(json.dumps(kernel | {"language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebook, cells = read(tmp_path / "copy" / folder / f"{name}.ipynb")
    notebook.cells.insert(0, nbformat.v4.new_code_cell(OFFLINE))
    resources = {"metadata": {"path": tmp_path / "copy" / folder}}
    NotebookClient(notebook, timeout=900, kernel_name="tested", resources=resources).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    printed = "".join(output.get("text", "") for output in outputs)
    assert re.findall(r"Exercise (\S+): (.*)\.", printed) == [(each, verdict) for each in exercises(name)]
    assert folder == "solutions" or any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize(
    "path", sorted([*COURSE.glob("*.ipynb"), *COURSE.glob("solutions/*.ipynb")]), ids=lambda path: path.name
)
def test_notebook_is_stored_clean_and_uses_public_names_only(path):
    for cell in read(path)[1]:
        assert (cell.outputs, cell.execution_count) == ([], None)
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_") or node.attr.endswith("__")
            if isinstance(node, ast.ImportFrom) and re.match(
                "abm|analytics|fitting|visualization|awarenet", node.module
            ):
                assert node.module == "awarenet" and {each.name for each in node.names} <= set(
                    awarenet.__all__
                )


def test_the_command_keeps_solutions_back_and_overwrites_nothing(cli):
    cli("course class/week1")
    folder = Path("class/week1")
    assert {path.name for path in folder.iterdir()} == {
        "README.md",
        "checks",
        *(f"{name}.ipynb" for name in NAMES),
    }
    (folder / "1_agents.ipynb").write_text("my answers")
    (folder / "2_broadcast.ipynb").unlink()
    assert "1_agents.ipynb, which differs" in cli("course class/week1 --solutions").err
    assert (folder / "1_agents.ipynb").read_text() == "my answers"
    assert (folder / "2_broadcast.ipynb").read_bytes() == (COURSE / "2_broadcast.ipynb").read_bytes()
    assert len(list(folder.glob("solutions/*.ipynb"))) == len(NAMES) == 10
    assert "is a file" in cli("course class/week1/README.md", status=2).err
