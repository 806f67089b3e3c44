"""A user's own network and its table of nodes, with a preview of how they were read."""

from collections.abc import Callable
from typing import Any

import solara
import solara.lab

from abm.networks.loading import load_network
from abm.networks.network import Network
from abm.networks.readers.formats import FORMATS
from abm.support.errors import InputError, collect_warnings
from abm.support.terms import speaking
from visualization.app.agents.opening import Upload
from visualization.app.agents.room import check_size
from visualization.app.agents.run.exports import Source
from visualization.app.parts import widgets
from visualization.app.parts.files import FileBox, FirstLines, Uploaded
from visualization.app.parts.options import Control, Form, show_row
from visualization.app.parts.widgets import Box, Busy, Button, Heading, Notices, Table, Text

_ROWS, _COLUMNS = 4, 5  # of a preview
_LAYOUT = [
    (Control("Source column", "source_column"), Control("Target column", "target_column")),
    (
        Control(
            "Direction", choices={"Kept": {"directed": True}, "Reversed": {"reverse": True}}, unset="Ignored"
        ),
        Control("Weights", choices={"Kept": {"weighted": True}}, unset="Ignored"),
    ),
    (Control("Weight column", "weight_column"), Control("Rows: column=value", "where", pairs=True)),
    (
        Control("Format", choices={name: {"format": name} for name in FORMATS}),
        Control("First row", choices={"Header": {"header": True}, "Data": {"header": False}}),
    ),
    (Control("Window: 1h keeps the times", "window"), Control("Layer column", "layer_column")),
    (Control("Sheet", "sheet"), Control("Encoding", "encoding")),
]
_NODES_SHEET = Control("Sheet of the nodes", "nodes_sheet")
NETWORK_FILE = Form((*(control for row in _LAYOUT for control in row), _NODES_SHEET))


def read_upload(
    file: Uploaded, nodes: Uploaded | None, values: dict[str, str]
) -> tuple[Upload | str, list[str]]:
    """The network, or why there is none; and the warnings."""
    options = NETWORK_FILE.arguments(values)
    with collect_warnings() as warnings, speaking(NETWORK_FILE.vocabulary):
        try:
            network = load_network(file.path, nodes=nodes and nodes.path, **options)
            check_size(network.nodes, network.edges)
        except InputError as refusal:
            return str(refusal), warnings
    options |= {"nodes": nodes.path.name} if nodes else {}
    return Upload(network, Source(file.path.name, options, is_file=True)), warnings


@solara.component
def NetworkUpload(on_network: Callable[[Upload], None]) -> None:
    """A file opens a dialog, and is used only once its reading has been seen."""
    file, nodes, values = solara.use_reactive(None), solara.use_reactive(None), solara.use_reactive({})
    is_open = solara.use_reactive(False)
    wanted = file.value, nodes.value, values.value
    task = solara.lab.use_task(
        lambda: wanted[0] and (wanted, *read_upload(*wanted)), dependencies=list(wanted)
    )
    done = task.value if task.finished and task.value and task.value[0] == wanted else None
    _, result, warnings = done or (None, None, [])

    def begin(uploaded: Uploaded) -> None:
        for holder, value in ((values, {}), (nodes, None), (file, uploaded), (is_open, True)):
            holder.set(value)

    def use() -> None:
        is_open.set(False)
        if isinstance(result, Upload):
            on_network(result)

    with Box("group"):
        FileBox("a network", begin)
        if file.value is not None:
            Button("Change how the file is read", lambda: is_open.set(True))
        with widgets.Dialog("How to read the network", is_open.value, lambda: is_open.set(False)):
            if is_open.value:
                with Box("columns"):
                    with Box("group"):
                        for row in _LAYOUT:
                            show_row(row, values, [])
                        FileBox("a table of nodes", nodes.set)
                        if nodes.value is not None:
                            show_row((_NODES_SHEET,), values, [])
                            Button("Leave out the table of nodes", lambda: nodes.set(None))
                    with Box("group"):
                        Notices(result if isinstance(result, str) else "", warnings)
                        if result is None:
                            Busy("Reading")
                        elif isinstance(result, Upload):
                            _Preview(result.network)
                        FirstLines(file.value, NETWORK_FILE.arguments(values.value))
                with Box("row"):
                    Button("Use this network", use, primary=True, disabled=not isinstance(result, Upload))
                    Button("Cancel", lambda: is_open.set(False))


def _Preview(network: Network) -> None:
    ties = "weighted " * network.weighted + ("arcs" if network.directed else "edges")
    Heading("As it was read")
    Text("lead", f"{network.nodes:,} nodes and {network.edges:,} {ties}.")
    if network.notes:
        Text("small", " ".join(network.notes))
    ends = ["This node", "influences"] if network.directed else ["This node", "is linked to"]
    rows: list[list[Any]] = [
        [network.labels[a], network.labels[b], *[f"{weight:g}"] * network.weighted]
        for (a, b), weight in zip(network.edge_array()[:_ROWS], network.edge_weights(), strict=False)
    ]
    Table([*ends, *["with weight"] * network.weighted], rows)
    if attributes := dict(list(network.attributes.items())[:_COLUMNS]):
        Table(
            ["Node", *attributes],
            [
                [label, *(each.get(label, "") for each in attributes.values())]
                for label in network.labels[:_ROWS]
            ],
        )
