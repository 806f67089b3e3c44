"""The Agents page's side panel."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from visualization.app.agents.stories import NETWORKS, STORIES
from visualization.app.parts.widgets import Box, Choice, Dial, Field, Text, as_number

_RULES = {"product": "Each may persuade", "linear": "Pulls add up", "fraction": "Share of neighbours"}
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


def AgentControls(
    story: str,
    settings: Mapping[str, Any],
    uploaded: str | None,
    sliders: Mapping[str, tuple[float, float, float]],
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
    Text("heading", "Word of mouth")
    dials(_CONTACT)
    with Box("row"):
        Choice("Contact rule", settings["contact"], _RULES, partial(change, "contact"))
        with Box("seed", style={"width": "80px"}):
            Field("Seed", str(settings["run_seed"]), partial(change, "run_seed"))
    Text("heading", "The media")
    dials(_MEDIA)
    with Box("row"):
        optional("stop", "Stops at step")
        optional("fade", "Fade time")
    for name, (_, low, high) in sliders.items():
        Dial(
            name.replace("_", " ").capitalize(),
            settings[name],
            low,
            high,
            (high - low) / 100,
            partial(change, name),
        )
