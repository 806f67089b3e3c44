import ast
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import abm

COURSE = Path(__file__).parents[1] / "course"
NAMES = ["1_agents", "2_broadcast", "3_experiments", "4_equations", "5_data", "6_your_model"]


def read(path):
    notebook = nbformat.read(path, 4)
    return notebook, [cell for cell in notebook.cells if cell.cell_type == "code"]


def exercises(name):
    code = "\n".join(cell.source for cell in read(COURSE / f"{name}.ipynb")[1])
    return re.findall(r'check\("(\d\.\d)"', code)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "verdict"), [(".", "not tried yet"), ("solutions", "correct")])
@pytest.mark.parametrize("name", NAMES)
def test_notebook_runs(name, folder, verdict):
    notebook, cells = read(COURSE / folder / f"{name}.ipynb")
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": COURSE / folder}}).execute()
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
                "abm|analytics|fitting|visualization", node.module
            ):
                assert {each.name for each in node.names} <= set(
                    __import__(node.module, fromlist="_").__all__
                )


WRONG = {
    "1.1": lambda rate, opposed: rate * opposed,
    "1.2": lambda graph, aware, *_: aware | {other for node in aware for other in graph[node]},
    "1.3": lambda model, level: 1,
    "1.4": lambda model: "Napoleon",
    "2.1": lambda beta, gamma, zealots: beta / (beta + gamma),
    "2.2": lambda p, lam, mu, up, down: p + (lam - mu) * p * (1 - p) + up * (1 - p) - down * p,
    "2.3": lambda parameters, k: parameters,
    "2.4": [abm.Broadcast(beta=1, gamma=0, reach=1)],
    "3.1": lambda results: results.groupby("lam")["prevalence"].mean(),
    "3.2": lambda values: np.std(values) / np.sqrt(len(values)),
    "3.3": lambda pilot, target: int((np.std(pilot, ddof=1) / target) ** 2),
    "3.4": 0.4,
    "4.1": lambda p, lam, mu, beta, gamma, zealots: (1 - p) * (lam * p + beta) - p * (mu * (1 - p) + gamma),
    "4.2": lambda n, lam, beta: np.full(n + 1, 1 / (n + 1)),
    "4.3": lambda n, lam, reach: lam / n,
    "4.4": 20,
    "5.1": lambda data, fitted: np.mean((data - fitted) ** 2),
    "5.2": lambda function, rng: min(rng.random((500, 2)), key=function),
    "5.3": pd.Timestamp("2021-03-11"),
    "5.4": (1.0, 0.1, 0.2),
    "6.1": abm.AwarenessAgent,
    "6.2": abm.AwarenessAgent,
    "6.3": lambda patience, **keywords: abm.AwarenessModel(**keywords),
}


@pytest.mark.parametrize("exercise", [each for name in NAMES for each in exercises(name)])
def test_a_typical_mistake_gets_a_hint(exercise, capsys, monkeypatch):
    monkeypatch.syspath_prepend(COURSE)
    from checks import check

    check(exercise, WRONG[exercise])
    assert re.match(r"Exercise \S+ not right yet\. .", capsys.readouterr().out)
