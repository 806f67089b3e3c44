"""What the Agents page lets one set, by which names, and how the address holds it."""

import inspect
import math
import re
from collections.abc import Mapping
from typing import Any, TypeAlias
from urllib.parse import parse_qsl, urlencode

from abm.experiments.building import own_keywords
from abm.parameters import MODEL_OPTIONS
from abm.rules import CONTACT_RULES
from abm.support.errors import InputError, choice
from abm.support.seeds import resolve_seed
from abm.support.terms import in_python
from visualization.app.agents.run.interventions import shown
from visualization.app.agents.stories import STORIES, Story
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
_IN_ADDRESS = {"lam": "lambda", "run_seed": "seed"}
_LONGEST_ADDRESS = 4000


def vocabulary(name: str, value: Any) -> str:
    if name == "contact" and value is not None:
        return f"“{CONTACT_RULES[value]}” under “Contact rule”"
    return f"“{LABELS[name]}”" if name in LABELS else in_python(name, value)


def own_settings(model_class: type, sliders: Sliders, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The first values of a subclass's keywords."""
    defaults = {
        name: value
        for name, value in own_keywords(model_class).items()
        if value is not inspect.Parameter.empty
    }
    return defaults | {name: first for name, (first, _, _) in sliders.items()} | dict(keywords)


def _slug(story: str) -> str:
    return re.sub(r"\W+", "-", story.lower())


def _goes_in_address(name: str, own: dict[str, Any]) -> bool:
    """A class's own text could be the name of a file, so of its keywords only numbers and truth values do."""
    return isinstance(own[name], int | float) if name in own else name in LABELS


def to_address(
    story: str,
    settings: Mapping[str, Any],
    own: dict[str, Any],
    theory: bool,
    stories: Mapping[str, Story] = STORIES,
) -> str:
    """The story, the seed, and whatever differs from the story."""
    usual = stories[story].settings | own
    pairs = {"story": _slug(story)} | {
        _IN_ADDRESS.get(name, name): "" if value is None else str(value).removesuffix(".0")
        for name, value in settings.items()
        if _goes_in_address(name, own) and (name == "run_seed" or value != usual[name])
    }
    return urlencode(pairs | ({"theory": "True"} if theory else {}), safe=":,")


def from_address(
    query: str, own: dict[str, Any], stories: Mapping[str, Story] = STORIES
) -> tuple[str, dict[str, Any], bool, list[str]]:
    """The story, the settings, whether the theory shows, and the names that mean nothing here.

    Values stay plain numbers and texts. The model checks them as it does those that are typed in.
    """
    if len(query) > _LONGEST_ADDRESS:
        raise InputError(f"It has {len(query):,} characters, and the limit is {_LONGEST_ADDRESS:,}.")
    given = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    names = {_slug(name): name for name in stories}
    story = names[choice("story", given.pop("story", next(iter(names))), names)]
    settings, theory = stories[story].settings | own, _as_bool("theory", given.pop("theory", "false"))
    for name, usual in settings.items():
        if not _goes_in_address(name, own) or (text := given.pop(_IN_ADDRESS.get(name, name), None)) is None:
            continue
        if isinstance(usual, bool):
            settings[name] = _as_bool(name, text)
        elif name in own:
            settings[name] = _own_number(name, text, usual)
        elif name == "run_seed":
            settings[name] = resolve_seed(text)
        else:
            settings[name] = text if name == "network" else typed(name, text)
    return story, settings, theory, list(given)


def typed(name: str, text: str) -> Any:
    """What the text in a standard setting's box means."""
    if APP_OPTIONS[name].kind == "ATTRIBUTE":
        return text.strip() or None
    return choice("contact", text, CONTACT_RULES) if name == "contact" else as_number(text)


def _as_bool(name: str, text: str) -> bool:
    return choice(name, text.lower(), ("true", "false")) == "true"


def _own_number(name: str, text: str, usual: float) -> float:
    if not (isinstance(value := as_number(text), float) and math.isfinite(value)):
        raise InputError(f"{name} is {text!r}; give a finite number.")
    return int(value) if isinstance(usual, int) and value.is_integer() else value


def described(settings: Mapping[str, Any]) -> dict[str, str]:
    """By the controls' labels, to tell two runs apart."""
    return {
        LABELS.get(name, name): CONTACT_RULES.get(value, value) if name == "contact" else shown(value)
        for name, value in settings.items()
        if name != "broadcasts"
    } | ({"Given broadcasts": str(len(settings["broadcasts"]))} if settings.get("broadcasts") else {})
