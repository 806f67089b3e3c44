"""The layout that docs/architecture.md describes."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each may import only what stands after it. The packages come under "".
ORDER = {
    "": "awarenet visualization fitting analytics abm",
    "awarenet": "__main__ __init__ packages cli reproduction",
    "visualization": "app animation figures",
    "visualization.app": "server main agents theory fit parts",
    "visualization.app.agents": (
        "page controls uploads network_view stage conversation reports session building address opening settings "
        "room run stories school"
    ),
    "fitting": (
        "scenarios calibration adoption cascade_trees run synthetic silences media forecasts triggers paper "
        "results swarms series"
    ),
    "analytics": "placement equations laws integration",
    "abm": "experiments model scheduler agents bookkeeping engine networks parameters rules support",
    "abm.experiments": "sobol scans simulation runs agent_runs building breakdown trees traces",
    "abm.networks": (
        "loading readers generators rewiring structure stacking building graphs contact_columns contact_cells links "
        "attributes tables dates network contacts timing weights marks"
    ),
}
ONLY_IN = {
    "mesa": ("abm.bookkeeping", "visualization.app"),
    "solara": ("visualization.app",),
    "pyswarms": ("fitting.swarms.flight",),
}
MAY_NAME_THE_MODELS_TYPE = ("abm.agents", "abm.scheduler")
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for package in ORDER[""].split()
    for path in sorted((ROOT / package).rglob("*.py"))
}


def imports(module, tree):
    """All that a module imports, also within functions and for annotations."""
    for_types = {
        inner
        for node in tree.body
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        for inner in node.body
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            if not (node in for_types and node.module == "abm.model" and module in MAY_NAME_THE_MODELS_TYPE):
                inner = (f"{node.module}.{each.name}" for each in node.names)
                yield from (name if name in SOURCES else node.module for name in inner)


def runs_upward(module, imported):
    here, there = module.split("."), imported.split(".")
    for depth, (ours, theirs) in enumerate(zip(here, there, strict=False)):
        if ours != theirs:
            order = ORDER.get(".".join(here[:depth]), "").split()
            return theirs in order and order.index(theirs) < order.index(ours)
    return (
        there == here[:1] and here[-1] != "__init__" and "awarenet" not in there
    )  # through its own front door


def test_imports_run_downward():
    found = [(module, each) for module, tree in SOURCES.items() for each in imports(module, tree)]
    assert [pair for pair in found if runs_upward(*pair)] == []
    for module, imported in found:
        assert module.startswith(ONLY_IN.get(imported.split(".")[0], "")), (module, imported)


def test_the_check_notices_an_upward_import():
    assert runs_upward("abm.networks.generators", "abm.engine.draws")
    assert runs_upward("analytics.laws.steady", "fitting")
    assert runs_upward("abm.support.errors", "abm")
    assert not runs_upward("abm.engine.tables", "abm.rules")


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports(module, tree)) & SOURCES.keys() for module, tree in SOURCES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


@pytest.mark.parametrize("package", list(filter(None, ORDER)))
def test_every_part_has_its_place_in_the_order(package):
    inside = {
        name.removeprefix(f"{package}.").split(".")[0] for name in SOURCES if name.startswith(f"{package}.")
    }
    assert inside | {"__init__"} == {*ORDER[package].split(), "__init__"}


@pytest.mark.parametrize("package", ORDER[""].split())
def test_a_package_opens_on_few_files(package):
    assert len([path for path in (ROOT / package).iterdir() if path.suffix in (".py", ".pyi", ".typed")]) <= 8
