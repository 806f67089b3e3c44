import os
import subprocess
import sys

import pytest

from abm.support.code.fingerprint import fingerprint
from abm.support.code.loading import load_object

SOURCE = """
import enum
import functools
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from awarenet import AwarenessAgent, AwarenessModel, ExtraState

import HELPERS as helpers

LIMIT = 2
SETTINGS = {"gain": 0.5, "names": {"a", "b"}}
WEIGHTS = np.array([1.0, 2.0])
KEEN = ExtraState("keen", "red", aware=True)
BAG = SimpleNamespace(size=31)
halve = np.vectorize(lambda x: x * 0.51)
UNUSED = 1
seen = []

class Mood(enum.Enum):
    CALM = 1

@dataclass
class Taste:
    salt: float = 0.25

TASTE = Taste(0.75)

@functools.cache
def soften(x):
    return x / 3

def scaled(factor):
    return lambda model: factor * model.prevalence

class Base(AwarenessAgent):
    @property
    def bias(self):
        return 0.125

class Agent(Base):
    def rarely(self):
        from LATE import late
        return late() + BAG.size + halve(1) + getattr(helpers, "DEPTH")

    def step(self):
        seen.append(self.index)
        if self.index in {"x", "y", 7} and len([each for each in self.neighbours if each.is_aware]) >= LIMIT:
            self.level = soften(SETTINGS["gain"]) + helpers.boost() + WEIGHTS[0] + Mood.CALM.value + TASTE.salt

class Model(AwarenessModel):
    agent_class = Agent
    extra_states = [KEEN]
    extra_reporters = {"a": scaled(10), "b": lambda model: 11, "c": lambda model: 12}
    patience = 4

    def __init__(self, confidence=0.2, **keywords):
        super().__init__(**keywords)
"""
MODULES = {"HELPERS": "DEPTH = 41\ndef boost():\n    return 9", "LATE": "def late():\n    return 61"}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def load(old="", new="", name="model.py"):
        assert old in SOURCE + "".join(MODULES.values())
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        source = SOURCE
        for role, code in MODULES.items():
            module = f"{role.lower()}_{tmp_path.name}"
            sys.modules.pop(module, None)
            (tmp_path / f"{module}.py").write_text(code.replace(old or "?", new))
            source = source.replace(role, module)
        (tmp_path / name).write_text(source.replace(old or "?", new) + f"# {new!r}")
        return load_object("", f"{tmp_path / name}:Model")

    return load


@pytest.mark.parametrize(
    ("old", "new", "part"),
    [
        (">= LIMIT", "> LIMIT", "Agent.step"),
        ("if each.is_aware", "if not each.is_aware", "Agent.step"),
        ("LIMIT = 2", "LIMIT = 3", "LIMIT"),
        ('"gain": 0.5', '"gain": 0.6', "SETTINGS"),
        ("2.0]", "2.5]", "WEIGHTS"),
        ("aware=True", "aware=False", "Model.extra_states"),
        ("CALM = 1", "CALM = 2", "Mood.CALM"),
        ("Taste(0.75)", "Taste()", "TASTE"),
        ("x / 3", "x / 4", "soften"),
        ("scaled(10)", "scaled(20)", "factor in scaled.<locals>.<lambda>"),
        ('11, "c": lambda model: 12', '12, "c": lambda model: 11', "Model.extra_reporters"),
        ("0.125", "0.375", "Base.bias"),
        ("patience = 4", "patience = 5", "Model.patience"),
        ("confidence=0.2", "confidence=0.3", "Model.__init__"),
        ("return 9", "return 8", "boost"),
        ("size=31", "size=32", "BAG"),
        ("x * 0.51", "x * 0.52", "halve"),
        ("DEPTH = 41", "DEPTH = 42", "helpers.DEPTH"),
        ("return 61", "return 62", "late"),
    ],
)
def test_a_change_that_can_alter_a_run_is_noticed_and_named(load, old, new, part):
    before, after = fingerprint(load()), fingerprint(load(old, new))
    assert before[part] != after[part]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("class Base", "# A comment.\n\n\nclass Base"),
        ("    def step(self):\n", '    def step(self):\n        """A docstring."""\n'),
        ("(AwarenessModel):\n", '(AwarenessModel):\n    """A docstring."""\n'),
        ("UNUSED = 1", "UNUSED = 2"),
        (" + WEIGHTS[0] + Mood.CALM.value + TASTE.salt", " + WEIGHTS[\n0\n] + Mood.CALM.value + TASTE.salt"),
    ],
)
def test_other_changes_do_not_count(load, old, new):
    assert fingerprint(load()) == fingerprint(load(old, new, "renamed.py"))


def test_it_is_the_same_after_use_and_in_another_process(load, tmp_path):
    model = load()
    before = fingerprint(model)
    model(network="karate", initial=0.5).step()
    assert fingerprint(model) == before
    with (tmp_path / "model.py").open("a") as file:
        file.write("\nfrom abm.support.code.fingerprint import fingerprint\nprint(fingerprint(Model))")
    printed = subprocess.check_output(
        [sys.executable, tmp_path / "model.py"], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    assert printed == f"{before}\n"
