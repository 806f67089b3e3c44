"""Tables of node attributes, with the labels in the first column."""

import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from abm.networks.attributes import typed_cells
from abm.networks.links import counted
from abm.networks.network import Network
from abm.networks.readers.labels import plain_spelling, tidy
from abm.support.errors import InputError
from abm.support.files.layout import looks_numeric
from abm.support.files.reading import read_table
from abm.support.files.sources import open_source

_SHEETS = ("nodes", "vertices", "node list", "nodelist", "attributes")
_IN_ARCHIVES = r"node|vertices|attribute"


def with_nodes(network: Network, nodes: Any, encoding: str | None, sheet: str | int | None) -> Network:
    """Add the attributes in a file, in a DataFrame, or in a mapping by name and then by label."""
    known, notes = network.places(), list(network.notes)

    def find(label: Any) -> int | None:
        return known.get(label, known.get(tidy(label), known.get(plain_spelling(tidy(label)))))

    if isinstance(nodes, str | os.PathLike):
        name, table = Path(nodes).name, _read(Path(nodes), encoding, sheet, find, notes)
    else:
        name, table = "the table of nodes", _as_frame(nodes)
    if table.columns.empty or table.columns.has_duplicates:
        fault = (
            "no attributes"
            if table.columns.empty
            else f"two columns called {table.columns[table.columns.duplicated()][0]!r}"
        )
        raise InputError(
            f"{name} has {fault}; give the labels first, and then one column for each attribute."
        )
    labels = table.index.tolist()
    places = list(map(find, labels))
    strays = [label for label, place in zip(labels, places, strict=True) if place is None]
    if len(strays) == len(labels):
        raise InputError(
            f"No label in the first column of {name} ({_examples(labels)}) is a node of {network.name} "
            f"({_examples(network.labels)}); put the column with those labels first."
        )
    if strays:
        notes.append(
            f"Ignored {counted(len(strays), 'label')} in {name} with no node in the network: {_examples(strays)}."
        )
    attributes = dict(network.attributes)
    for title in table:
        values = _column(network, places, table[title].tolist(), f"{name} gives two values of {title}")
        if len(values) < network.nodes:
            lacking = [label for label in network.labels if label not in values]
            notes.append(f"{name} has no {title} for {counted(len(lacking), 'node')}: {_examples(lacking)}.")
        if title in attributes:
            notes.append(f"Replaced the attribute {title} by that in {name}.")
        attributes[title] = values
    return replace(network, attributes=attributes, notes=tuple(notes))


def _column(network: Network, places: list[int | None], cells: list[Any], clash: str) -> dict[Hashable, Any]:
    values: dict[Hashable, Any] = {}
    for row, value in typed_cells(
        {row: cell for row, cell in enumerate(cells) if places[row] is not None}
    ).items():
        node = network.labels[places[row]]  # type: ignore[call-overload]
        if values.setdefault(node, value) is not value and values[node] != value:
            raise InputError(
                f"{clash} to node {node!r}: {values[node]!r} and {value!r}. Keep one row for each node."
            )
    return values


def _read(
    path: Path, encoding: str | None, sheet: str | int | None, find: Any, notes: list[str]
) -> pd.DataFrame:
    table = read_table(open_source(path, encoding, sheet, _IN_ARCHIVES), _SHEETS)
    if table.load is not None:
        table.body = table.load(table.head, lambda name: False).set_axis(range(len(table.head)), axis=1)
    rows, names = table.rows(), table.head
    head, body = rows.iloc[0].tolist(), rows[1:]
    if not names[-1] and all(names[:-1]) and find(names[0]) is None and (body.iloc[:, -1] != "").all():
        names = ["", *names[:-1]]  # R leaves out the heading of the row names
    elif not table.named and not _is_header(head, body, find):
        body, names = rows, table.commented_header() or [f"column{i + 1}" for i in rows]
        if not table.commented_header() and len(names) > 1:
            table.notes.append(
                f"{path.name} has no header, so its attributes are called {_examples(names[1:])}."
            )
    notes += table.notes
    names = [name or f"column{i + 1}" for i, name in enumerate(names)]
    if (
        len(names) > 2
        and re.fullmatch(r"column1|Unnamed: 0", names[0])
        and _found(body[1], find) > _found(body[0], find)
    ):
        body, names = body.iloc[:, 1:], names[1:]  # the rows' numbers, as pandas and R write them
    return body.iloc[:, 1:].set_axis(names[1:], axis=1).set_axis(body.iloc[:, 0].tolist())


def _found(cells: pd.Series, find: Any) -> int:
    return len({find(cell) for cell in cells} - {None})


def _is_header(head: list[str], body: pd.DataFrame, find: Any) -> bool:
    if not head[0] or any(
        not looks_numeric(cell)
        and cell not in ("", "NA")
        and len(body)
        and body[i][:1000].map(looks_numeric).all()
        for i, cell in enumerate(head)
    ):
        return True
    if find(head[0]) is not None:
        return False
    return not (
        looks_numeric(head[0]) or any(cell and (body[i] == cell).any() for i, cell in enumerate(head) if i)
    )


def _as_frame(nodes: Any) -> pd.DataFrame:
    """A DataFrame's labels are in its index, unless that only counts its rows and a column could hold them."""
    if isinstance(nodes, Mapping) and all(hasattr(each, "items") for each in nodes.values()):
        labels = list(dict.fromkeys(label for each in nodes.values() for label, _ in each.items()))
        columns = {
            name: pd.Series([each.get(label) for label in labels], dtype=object)
            for name, each in nodes.items()
        }
        return pd.DataFrame(columns).set_axis(pd.Index(labels, tupleize_cols=False))
    if not isinstance(nodes, pd.DataFrame):
        raise InputError(
            f"nodes is a {type(nodes).__name__}; give a file, a DataFrame, or a dict such as {{'age': {{'ann': 31}}}}."
        )
    counts_rows = nodes.index.name is None and nodes.index.dtype.kind == "i" and nodes.shape[1] > 1
    return nodes.set_index(nodes.columns[0]) if counts_rows else nodes


def _examples(labels: Any) -> str:
    return ", ".join(map(repr, labels[:3])) + ", ..." * (len(labels) > 3)
