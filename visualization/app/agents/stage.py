"""The widget in which the browser's code draws a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import ipyvue
import solara
import traitlets

from visualization.animation.messages import viewer_script
from visualization.app.agents.conversation import Conversation

_FOLDER = Path(__file__).with_name("browser")


def template(*names: str) -> str:
    """A Vue component that is only a mount for the viewer's scripts and these."""
    own = "\n".join((_FOLDER / name).read_text("utf-8") for name in names)
    return f'<template><div class="aw-mount"></div></template><script>{viewer_script()}{own}</script>'


class _Stage(ipyvue.VueTemplate):
    """Frames go as messages and not as state, so that a step renders nothing on the server."""

    template = traitlets.Unicode(template("address.js", "panels.js", "stage.js")).tag(sync=True)
    owns_address = traitlets.Bool(False).tag(sync=True)
    listener = traitlets.Any()

    def vue_ask(self, request: Mapping[str, Any]) -> None:
        self.listener(request)


@solara.component
def Stage(conversation: Conversation, owns_address: bool) -> Any:
    """In a notebook the address is not the page's to read or to change."""
    element = _Stage.element(listener=conversation.hear, owns_address=owns_address)

    def connect() -> None:
        widget = solara.get_widget(element)
        conversation.send = lambda message: widget.send({"method": "hear", "args": [message]})

    solara.use_effect(connect, [conversation])
    return element
