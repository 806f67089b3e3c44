"""The Agents page's side panel."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

from abm.experiments.building import own_keywords
from abm.rules import CONTACT_RULES
from abm.support.terms import in_python
from visualization.app.agents.stories import NETWORKS, STORIES
from visualization.app.parts.widgets import Box, Choice, Dial, Field, Text, as_number

_RULES = {rule: rule for rule in CONTACT_RULES} | {
    "product": "Each may persuade",
    "linear": "Pulls add up",
    "fraction": "Share of neighbours",
}
_CONTACT = {
    "lam": ("A neighbour makes you aware, λ", 1, 0.01),
    "mu": ("A neighbour makes you unaware, μ", 1, 0.01),
    "zealots": ("Zealots, who never care, ũ", 1, 0.005),
    "initial": ("Aware at the start, ρ₀", 1, 0.01),
}
_MEDIA = {
    "beta": ("The news makes you aware, β", 1, 0.01),
    "gamma": ("The news makes you unaware, γ", 1, 0.01),
    "reach": ("Share reached in each step, B", 1, 0.01),
    "tau": ("The broadcast starts at step τ", 200, 1),
}
_OPTIONAL = {"stop": "Stops at step", "fade": "Fade time"}
_LABELS = {name: label for name, (label, *_) in (_CONTACT | _MEDIA).items()} | _OPTIONAL

Sliders: TypeAlias = Mapping[str, tuple[float, float, float]]


def vocabulary(name: str, value: Any) -> str:
    if name == "contact":
        return f"“{_RULES[value]}” under “Contact rule”"
    return f"“{_LABELS[name]}”" if name in _LABELS else in_python(name, value)


def own_settings(model_class: type, sliders: Sliders, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The first values of a subclass's keywords."""
    defaults = {
        name: value
        for name, value in own_keywords(model_class).items()
        if value is not inspect.Parameter.empty
    }
    return defaults | {name: first for name, (first, _, _) in sliders.items()} | dict(keywords)


def _OwnControl(name: str, value: Any, first: Any, sliders: Sliders, change: Callable[[Any], None]) -> None:
    """It follows the type of the ``first`` value. A number with no stated range goes up to 1, or to four times that."""
    label = name.replace("_", " ").capitalize()
    if isinstance(first, bool):
        Choice(label, value, {True: "Yes", False: "No"}, change)
    elif isinstance(first, str):
        Field(label, value, change)
    elif isinstance(first, int | float) and math.isfinite(first):
        reach = (
            max(10, 4 * abs(first)) if isinstance(first, int) else 1 if abs(first) <= 1 else 4 * abs(first)
        )
        _, low, high = sliders.get(name, (first, -reach if first < 0 else 0, reach))
        whole = isinstance(first, int) and name not in sliders

        def set_to(number: Any) -> None:
            change(int(number) if whole and isinstance(number, float) and number.is_integer() else number)

        Dial(label, value, low, high, 1 if whole else (high - low) / 100, set_to)


def AgentControls(
    story: str,
    settings: Mapping[str, Any],
    uploaded: str | None,
    own: Mapping[str, Any],
    sliders: Sliders,
    on_story: Callable[[str], None],
    change: Callable[[str, Any], None],
    upload: Callable[[], Any],
) -> None:
    def dials(table: Mapping[str, tuple[str, float, float]]) -> None:
        for name, (label, high, step) in table.items():
            Dial(label, settings[name], 0, high, step, partial(change, name))

    def optional(name: str, label: str) -> None:
        value = settings[name]
        Field(
            label,
            f"{value:g}" if isinstance(value, int | float) else value or "",
            lambda text: change(name, as_number(text)),
        )

    Choice("Story", story, {name: name for name in STORIES}, on_story)
    Choice(
        "Network",
        settings["network"],
        NETWORKS | ({"upload": uploaded} if uploaded else {}),
        partial(change, "network"),
    )
    upload()
    if own:
        Text("heading", "Your model")
    for name, first in own.items():
        _OwnControl(name, settings[name], first, sliders, partial(change, name))
    Text("heading", "Word of mouth")
    dials(_CONTACT)
    with Box("row"):
        Choice("Contact rule", settings["contact"], _RULES, partial(change, "contact"))
        with Box("seed", style={"width": "80px"}):
            Field("Seed", str(settings["run_seed"]), partial(change, "run_seed"))
    Text("heading", "The media")
    dials(_MEDIA)
    with Box("row"):
        for name, label in _OPTIONAL.items():
            optional(name, label)
