"""What the Agents page lets one set, and by which names."""

import inspect
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from abm.experiments.building import own_keywords
from abm.parameters import MODEL_OPTIONS
from abm.rules import CONTACT_RULES
from abm.support.errors import choice, number
from abm.support.terms import in_python
from visualization.app.agents.run.interventions import shown
from visualization.app.agents.stories import CLOSED, MEASURED
from visualization.app.parts.widgets import as_number

Sliders: TypeAlias = Mapping[str, tuple[float, float, float]]

UPLOAD = "upload"  # in the place of a network's name
APP_OPTIONS = {
    name: option for name, option in MODEL_OPTIONS.items() if name != "clock"
}  # agents have only one
LABELS = {name: option.label for name, option in APP_OPTIONS.items()} | {
    "run_seed": "Seed",
    "network": "Network",
    "communities": "Find communities",
}
MID_RUN = {*LABELS} - {"zealots", "initial", "run_seed", "network", "communities"}
_OTHER_LABELS = {"broadcasts": "Given broadcasts", CLOSED: "Closed layers", MEASURED: "Measured coverage"}


def vocabulary(name: str, value: Any) -> str:
    if name == "clock":  # the page offers no other
        return ""
    if name in ("window", "layer_column"):
        return f"“{label_of(name)}” in the dialog of an uploaded network"
    if name not in LABELS:
        return in_python(name, value)
    if value is None or value is ...:
        return f"“{LABELS[name]}”"
    return f"“{CONTACT_RULES[value] if name == 'contact' else shown(value)}” under “{LABELS[name]}”"


def own_settings(model_class: type, sliders: Sliders, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The first values of a subclass's keywords."""
    defaults = {
        name: value
        for name, value in own_keywords(model_class).items()
        if value is not inspect.Parameter.empty
    }
    return defaults | {name: first for name, (first, _, _) in sliders.items()} | dict(keywords)


def typed(name: str, text: str) -> Any:
    """What the text in a standard setting's box means."""
    if APP_OPTIONS[name].kind == "ATTRIBUTE":
        return text.strip() or None
    return choice("contact", text, CONTACT_RULES) if name == "contact" else as_number(text)


def label_of(name: str) -> str:
    """That of a setting's control."""
    return LABELS.get(name) or _OTHER_LABELS.get(name) or name.replace("_", " ").capitalize()


def own_number(name: str, value: Any, first: Any) -> Any:
    """A subclass's keyword that begins as a number must stay one. Its other keywords pass as they are."""
    if isinstance(first, bool) or not isinstance(first, int | float) or value is first:
        return value
    checked = number(f"“{label_of(name)}”", "" if value is None else value, -math.inf)
    return int(value) if isinstance(first, int) and checked.is_integer() else checked


def described(settings: Mapping[str, Any]) -> dict[str, str]:
    """By the controls' labels, to tell two runs apart."""
    texts = {name: shown(value) for name, value in settings.items()} | {
        "contact": CONTACT_RULES.get(settings["contact"], str(settings["contact"])),
        "broadcasts": str(len(settings["broadcasts"])),
        CLOSED: ", ".join(settings[CLOSED]) or "none",
        MEASURED: settings[MEASURED].counts.name if settings[MEASURED] else "none",
    }
    return {label_of(name): text for name, text in texts.items()}
