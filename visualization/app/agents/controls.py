"""The Agents page's side panel."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from abm.parameters import SHAPES
from visualization.app.agents.conversation import Controls, Conversation
from visualization.app.agents.run.interventions import RULES
from visualization.app.agents.settings import DIALS, LABELS, UPLOAD, Sliders, typed
from visualization.app.agents.stories import NETWORKS
from visualization.app.agents.uploads import NetworkUpload
from visualization.app.parts.widgets import Box, Choice, Dial, Field, Fold, Heading, Switch, Text, as_text


def _OwnControl(name: str, value: Any, first: Any, sliders: Sliders, change: Callable[[Any], None]) -> None:
    """It follows the type of the ``first`` value. A number with no stated range goes up to 1, or to four times that."""
    label = name.replace("_", " ").capitalize()
    if isinstance(first, bool):
        Switch(label, value, change)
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


def StoryChoice(controls: Controls, conversation: Conversation) -> None:
    """The list is a menu that keeps no choice, so that the same story can be chosen again."""
    tell = partial(conversation.do, conversation.session.tell)
    Choice("Story", controls.story, {name: name for name in conversation.session.stories}, tell, again=True)


def SidePanel(controls: Controls, conversation: Conversation, sliders: Sliders) -> None:
    settings, session = controls.settings, conversation.session
    change, choose_network = (
        partial(conversation.do, action) for action in (session.set, session.choose_network)
    )

    def dials(*names: str) -> None:
        for name in names:
            label, high, step = DIALS[name]
            Dial(label, settings[name], 0, high, step, partial(change, name))

    def field(name: str, hint: str = "") -> None:
        Field(LABELS[name], as_text(settings[name]), lambda text: change(name, typed(name, text)), hint)

    with Box("group"):
        networks = NETWORKS | {settings["network"]: NETWORKS.get(settings["network"], settings["network"])}
        networks |= {UPLOAD: controls.uploaded} if controls.uploaded else {}
        with Box("row network"):
            Choice(LABELS["network"], settings["network"], networks, choose_network)
            Field(LABELS["run_seed"], str(settings["run_seed"]), partial(change, "run_seed"))
        NetworkUpload(partial(conversation.do, session.take))
        if controls.notes and settings["network"] != UPLOAD:
            Text("small", " ".join(controls.notes))
    if session.own:
        with Box("group"):
            Heading("Your model")
            for name, first in session.own.items():
                _OwnControl(name, settings[name], first, sliders, partial(change, name))
    with Box("group"):
        Heading("Word of mouth")
        dials("lam", "mu")
    with Box("group"):
        Heading("The media")
        dials("beta", "gamma", "reach", "tau")
    with Box("group"):
        Heading("At the start")
        dials("zealots", "initial")
    with Box("group"), Fold("More settings"):
        Choice(LABELS["contact"], settings["contact"], RULES, partial(change, "contact"))
        with Box("row"):
            field("stop", "never")
            field("fade", "none")
        with Box("row"):
            for name in SHAPES:
                if name not in session.own:
                    field(name, "none")
        Field("Network by its spec", "", lambda text: choose_network(text.strip()), "ws:n=500,k=6,p=0.1")
        Switch(LABELS["communities"], settings["communities"], partial(change, "communities"))
        if "audience" not in session.own:
            field("audience", "everyone; or hubs:0.1, where:club=Officer")
        for name in ("susceptibility", "exposure"):
            if controls.attributes and name not in session.own:
                attributes = {"": "The same for all"} | {each: each for each in controls.attributes}
                Choice(LABELS[name], settings[name] or "", attributes, partial(_set_attribute, change, name))


def _set_attribute(change: Callable[[str, Any], None], name: str, attribute: str) -> None:
    change(name, attribute or None)
