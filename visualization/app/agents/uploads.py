"""A user's own network."""

from collections.abc import Callable
from typing import Any

import solara

from abm.networks.loading import load_network
from abm.networks.network import Network
from abm.networks.readers.formats import FORMATS
from abm.support import limits
from abm.support.errors import InputError
from abm.support.terms import speaking
from visualization.app.parts import widgets
from visualization.app.parts.options import Control, Form

_NODES, _EDGES = 10_000, 200_000
NETWORK_FILE = Form(
    (
        Control("Format", choices={name: {"format": name} for name in FORMATS}),
        Control("First row", choices={"Header": {"header": True}, "Data": {"header": False}}),
        Control("Encoding", "encoding"),
        Control("Sheet", "sheet"),
        Control("Source column", "source_column"),
        Control("Target column", "target_column"),
        Control("Rows: column=value", "where", pairs=True),
        Control(
            "Direction", choices={"Kept": {"directed": True}, "Reversed": {"reverse": True}}, unset="Ignored"
        ),
        Control("Weights", choices={"Kept": {"weighted": True}}, unset="Ignored"),
        Control("Weight column", "weight_column"),
    )
)
_LAYOUT = [
    ("Format", "First row"),
    ("Source column", "Target column"),
    ("Sheet", "Encoding"),
    ("Direction", "Weights"),
    ("Weight column", "Rows: column=value"),
]


@solara.component
def NetworkUpload(
    on_network: Callable[[Network, dict[str, Any]], None], on_error: Callable[[str], None]
) -> None:
    """Once there is a file, it also shows the controls that settle how to read it."""
    file, values = solara.use_reactive(None), solara.use_reactive({})

    def read(upload: widgets.Uploaded, chosen: dict[str, str]) -> None:
        file.set(upload)
        values.set(chosen)
        try:
            with speaking(NETWORK_FILE.vocabulary):
                network = load_network(upload.path, **NETWORK_FILE.arguments(chosen))
            cure = "Use `awarenet simulate` for this network."
            limits.check_limit("nodes to watch one by one", network.nodes, _NODES, cure)
            limits.check_limit("edges to watch one by one", network.edges, _EDGES, cure)
        except InputError as refusal:
            on_error(str(refusal))
        else:
            on_network(network, NETWORK_FILE.arguments(chosen))

    def change(label: str, text: str) -> None:
        read(file.value, values.value | {label: text})

    with solara.Div():
        widgets.Upload("a network", lambda upload: read(upload, {}), on_error)
        if file.value is not None:
            for labels in _LAYOUT:
                NETWORK_FILE.show(labels, values.value, change, [])
