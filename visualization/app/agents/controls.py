"""The Agents page's side panel."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.rules import CONTACT_RULES
from visualization.app.agents.conversation import Controls, Conversation
from visualization.app.agents.settings import APP_OPTIONS, LABELS, UPLOAD, Sliders, label_of, typed
from visualization.app.agents.stories import CLOSED, MEASURED, NETWORKS
from visualization.app.agents.uploads import COVERAGE_READER, NETWORK_READER
from visualization.app.parts.reading import UploadDialog
from visualization.app.parts.widgets import (
    Box,
    Button,
    Choice,
    Dial,
    Field,
    Fold,
    Heading,
    Switch,
    Text,
    as_text,
)

_MOST_LAYERS = 24


def _OwnControl(name: str, value: Any, first: Any, sliders: Sliders, change: Callable[[Any], None]) -> None:
    """It follows the type of the ``first`` value. A number with no stated range goes up to 1, or to four times that."""
    label = label_of(name)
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
        Dial(label, value, low, high, 1 if whole else (high - low) / 100, change)


def StoryChoice(controls: Controls, conversation: Conversation) -> None:
    """The list is a menu that keeps no choice, so that the same story can be chosen again."""
    tell = partial(conversation.do, conversation.session.tell)
    Choice("Story", controls.story, {name: name for name in conversation.session.stories}, tell, again=True)


def SidePanel(controls: Controls, conversation: Conversation, sliders: Sliders) -> None:
    settings, session = controls.settings, conversation.session
    change, choose_network = (
        partial(conversation.do, action) for action in (session.set, session.choose_network)
    )

    # A subclass's own keyword keeps its name, and has its control above.
    options = {name: option for name, option in APP_OPTIONS.items() if name not in session.own}

    def dials(*names: str) -> None:
        for name in names:
            Dial(LABELS[name], settings[name], 0, *options[name].slider, partial(change, name))

    def field(name: str) -> None:
        text, hint = as_text(settings[name]), options[name].hint
        Field(LABELS[name], text, lambda entered: change(name, typed(name, entered)), hint)

    with Box("group"):
        networks = NETWORKS | {settings["network"]: NETWORKS.get(settings["network"], settings["network"])}
        networks |= {UPLOAD: controls.upload.network.name} if controls.upload else {}
        with Box("row network"):
            Choice(LABELS["network"], settings["network"], networks, choose_network)
            Field(LABELS["run_seed"], str(settings["run_seed"]), partial(change, "run_seed"))
        running = controls.upload if settings["network"] == UPLOAD else None
        UploadDialog(NETWORK_READER, running and running.draft, partial(conversation.do, session.take))
        if controls.notes and settings["network"] != UPLOAD:
            Text("small", " ".join(controls.notes))
        if controls.layers:
            Heading("Layers that are open")
            with Box("row").key("layers"):
                for layer in controls.layers[:_MOST_LAYERS]:
                    Switch(
                        layer,
                        layer not in settings[CLOSED],
                        partial(conversation.do, session.open_layer, layer),
                    )
            if len(controls.layers) > _MOST_LAYERS:
                Text(
                    "small",
                    f"Only the first {_MOST_LAYERS} of {len(controls.layers):,} layers can be closed here.",
                )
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
        dials(*(name for name, option in BROADCAST_OPTIONS.items() if option.symbol))
        take_media = partial(conversation.do, session.take_media)
        UploadDialog(COVERAGE_READER, settings[MEASURED] and settings[MEASURED].draft, take_media)
        if settings[MEASURED]:
            Text(
                "small",
                f"The broadcast follows {settings[MEASURED].counts.name}, one slot a step. Each value multiplies B.",
            )
            Button("Leave out the measured coverage", lambda: take_media(None))
    with Box("group"):
        Heading("At the start")
        dials("zealots", "initial")
    with Box("group"), Fold("More settings"):
        Choice(LABELS["contact"], settings["contact"], CONTACT_RULES, partial(change, "contact"))
        numbers = [name for name, option in options.items() if option.is_number and not option.symbol]
        for first in range(0, len(numbers), 2):
            with Box("row"):
                for name in numbers[first : first + 2]:
                    field(name)
        Field("Network by its spec", "", lambda text: choose_network(text.strip()), "ws:n=500,k=6,p=0.1")
        Switch(LABELS["communities"], settings["communities"], partial(change, "communities"))
        for name, option in options.items():
            if option.kind == "GROUP" and not option.symbol:
                field(name)
            elif option.kind == "ATTRIBUTE" and controls.attributes:
                attributes = {None: "The same for all"} | {each: each for each in controls.attributes}
                Choice(option.label, settings[name], attributes, partial(change, name))
