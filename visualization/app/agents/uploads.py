"""A user's own network and its table of nodes, with a preview of how they were read; and measured coverage."""

from collections.abc import Callable
from typing import Any

from abm.networks.links import counted
from abm.networks.loading import load_network
from abm.networks.readers.formats import FORMATS
from abm.parameters.measurements import as_measurements
from visualization.animation.messages import has_weights
from visualization.app.agents.opening import Upload
from visualization.app.agents.room import check_size
from visualization.app.agents.run.exports import Source
from visualization.app.parts.files import FileBox
from visualization.app.parts.options import DATES, Control, Form, show_row
from visualization.app.parts.reading import Draft, Reader
from visualization.app.parts.series import MEDIA_READER, UploadedSeries
from visualization.app.parts.widgets import Button, Fold, Heading, Table, Text

_ROWS, _COLUMNS = 4, 5  # of a preview
_WEIGHTS = Control("Weights", choices={"Kept": {"weighted": True}}, unset="Ignored")
_WEIGHT_COLUMN = Control("Weight column", "weight_column")
_LAYOUT: list[tuple[Control, ...]] = [
    (Control("Source column", "source_column"), Control("Target column", "target_column")),
    (
        Control(
            "Direction", choices={"Kept": {"directed": True}, "Reversed": {"reverse": True}}, unset="Ignored"
        ),
        _WEIGHTS,
    ),
    (_WEIGHT_COLUMN, Control("Rows: column=value", "where", pairs=True)),
    (
        Control("Format", choices={name: {"format": name} for name in FORMATS}),
        Control("First row", choices={"Header": {"header": True}, "Data": {"header": False}}),
    ),
    (Control("Window, such as 1h", "window"), Control("Layer column", "layer_column")),
    (Control("Sheet", "sheet"), Control("Encoding", "encoding")),
]
_TIMES: list[tuple[Control, ...]] = [
    (Control("Time column", "contact_time_column"), Control("End column", "contact_end_column")),
    (DATES, Control("Time zone", "timezone")),
    (
        Control(
            "After the last window", choices={"The first comes again": {"loop": True}}, unset="Nobody meets"
        ),
    ),
]
_NODES_SHEET = Control("Sheet of the nodes", "nodes_sheet")
NETWORK_FILE = Form((*(control for row in _LAYOUT + _TIMES for control in row), _NODES_SHEET))


def _read(draft: Draft) -> Upload:
    options, nodes = NETWORK_FILE.arguments(draft.values), draft.nodes and draft.nodes.path
    network = load_network(draft.file.path, nodes=nodes, **options)
    check_size(network.nodes, network.edges)
    options |= {"nodes": nodes.name} if nodes else {}
    return Upload(network, Source(draft.file.path.name, options, is_file=True), draft)


def _controls(draft: Draft, change: Callable[..., None]) -> None:
    def enter(values: dict[str, str]) -> None:
        """To name a column of weights is to keep them, so the two controls follow each other."""
        if values.get(_WEIGHT_COLUMN.label, "").strip():
            values[_WEIGHTS.label] = "Kept"
        elif values.get(_WEIGHTS.label) == "":
            values[_WEIGHT_COLUMN.label] = ""
        change(values)

    for row in _LAYOUT:
        show_row(row, draft.values, enter)
    with Fold("More about the times"):
        for row in _TIMES:
            show_row(row, draft.values, enter)
    FileBox("a table of nodes", lambda file: change(nodes=file))
    if draft.nodes is not None:
        show_row((_NODES_SHEET,), draft.values, enter)
        Button("Leave out the table of nodes", lambda: change(nodes=None))


def _preview(upload: Upload) -> None:
    network, weighted = upload.network, has_weights(upload.network)
    ties = counted(network.edges, "weighted " * weighted + ("arc" if network.directed else "edge"))
    layers = f", in {counted(len(network.layers), 'layer')}" * bool(network.layers)
    Heading("As it was read")
    Text("lead", f"{counted(network.nodes, 'node')} and {ties}{layers}.")
    if network.notes:
        Text("small", " ".join(network.notes))
    ends = ["This node", "influences"] if network.directed else ["This node", "is linked to"]
    rows: list[list[Any]] = [
        [network.labels[a], network.labels[b], *[f"{weight:g}"] * weighted]
        for (a, b), weight in zip(network.edge_array()[:_ROWS], network.edge_weights(), strict=False)
    ]
    Table([*ends, *["with weight"] * weighted], rows)
    if attributes := dict(list(network.attributes.items())[:_COLUMNS]):
        Table(
            ["Node", *attributes],
            [
                [label, *(each.get(label, "") for each in attributes.values())]
                for label in network.labels[:_ROWS]
            ],
        )


NETWORK_READER = Reader(
    "a network", "Use this network", "Change how the file is read", NETWORK_FILE, _read, _controls, _preview
)


def _read_coverage(draft: Draft) -> UploadedSeries:
    """A broadcast allows no gap. It is refused in the dialog, which has the control that fills it."""
    series: UploadedSeries = MEDIA_READER.read(draft)
    as_measurements(series.counts)
    return series


COVERAGE_READER = MEDIA_READER._replace(read=_read_coverage)
