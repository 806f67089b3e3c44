"""Whatever option a message names exists where the user is: in Python, on the command line, or in the app."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import awarenet
from abm.support.flags import flag, network_flag
from awarenet.cli import COMMANDS
from tests.release.record import flags
from tests.test_layout import SOURCES
from visualization.app.agents.uploads import NETWORK_FILE
from visualization.app.fit.work import Data
from visualization.app.parts.series import SERIES

READERS = {  # the modules, their function, their command and its words, and their controls
    ("abm.networks.readers", "abm.support.files"): ("load_network", "network", network_flag, NETWORK_FILE),
    ("fitting.series", "abm.support.files", "abm.support.times"): ("load_series", "series", flag, SERIES),
}


def terms(modules):
    """Each option that a call of term or terms spells out, with a stand-in for a value that varies."""

    def value(node):
        if isinstance(node, ast.Dict):
            return {key.value if isinstance(key, ast.Constant) else "text": ... for key in node.keys}
        return node.value if isinstance(node, ast.Constant) else ...

    calls = [
        node
        for module, tree in SOURCES.items()
        if module.startswith(modules)
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    ]
    found = [(each.arg, ...) for call in calls if ast.unparse(call.func) == "terms" for each in call.keywords]
    return found + [
        (call.args[0].value, value(call.args[1]) if call.args[1:] else None)
        for call in calls
        if ast.unparse(call.func) == "term" and isinstance(call.args[0], ast.Constant)
    ]


@pytest.mark.parametrize("modules", READERS, ids=lambda modules: modules[0])
def test_a_readers_advice_can_be_followed_everywhere(modules):
    function, command, words, form = READERS[modules]
    assert len(terms(modules)) > 8
    known = flags()
    for name, value in terms(modules):
        if name.startswith("media"):  # of a second series
            assert f"fit {flag(name, value).split()[0]}" in known
            assert "Python" not in Data(None, {}).vocabulary(name, value)
            continue
        if name in ("user_column", "cited_column", "before"):  # of who cites whom, which a series ignores
            assert name in inspect.signature(awarenet.interactions).parameters
            assert f"{'network' if name == 'before' else 'cascades'} {flag(name, value).split()[0]}" in known
            continue
        assert name in inspect.signature(getattr(awarenet, function)).parameters
        assert f"{command} {words(name, value).split()[0]}" in known
        assert "Python" not in form.vocabulary(name, value)


def test_every_other_term_is_a_flag():
    known = {each.split()[1] for each in flags()}
    assert {
        flag(*each).split()[0] for each in terms(("abm.experiments", "analytics", "visualization"))
    } <= known


def test_no_library_spells_out_a_flag():
    for module, tree in SOURCES.items():
        documented = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [
            str(each.value) for each in set(ast.walk(tree)) - documented if isinstance(each, ast.Constant)
        ]
        if not module.startswith(
            ("awarenet", "visualization.app.agents.run.exports")
        ):  # that one shows a command
            assert [text for text in texts if re.search(r"(?<![\w-])--[a-z]", text)] == [], module


def test_one_refusal_in_two_vocabularies(cli):
    Path("n.csv").write_text("d,n\n01/02/2021,4\n02/02/2021,3\n03/02/2021,3\n")
    assert "use --day-first or --month-first." in cli("series n.csv", status=2).err
    with pytest.raises(awarenet.InputError, match=r"use day_first=True or day_first=False\.$"):
        awarenet.load_series("n.csv")
    assert "--clock continuous, or --method node" in cli("theory --method ame --seed 1", status=2).err


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_types(cli, command):
    shown = cli(command, "--help").out
    assert "--help" in shown
    assert not re.search(r"<\w+|\b(TEXT|INTEGER|FLOAT|BOOLEAN|PATH)\b", shown)


@pytest.mark.parametrize("name", ["karate", "les-miserables", "florentine", "davis"])
def test_a_built_in_graph_has_no_notes(cli, name):
    assert cli("network", name).err == ""
