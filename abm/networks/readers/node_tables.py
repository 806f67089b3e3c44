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
from abm.support.errors import InputError, listing
from abm.support.files.layout import looks_numeric
from abm.support.files.output import as_written
from abm.support.files.reading import read_table
from abm.support.files.sources import open_source
from abm.support.files.table import word_key
from abm.support.terms import term

_SHEETS = ("nodes", "vertices", "node list", "nodelist", "attributes")
_LABELS = re.compile(r"(node|vertex|user|person|account|screen)?(id|name|label)?")
_NO_HEADING = ("column1", "Unnamed: 0")
_IN_ARCHIVES = r"node|vertices|attribute"


def with_nodes(network: Network, nodes: Any, encoding: str | None, sheet: str | int | None) -> Network:
    """Add the attributes in a file, in a DataFrame, or in a mapping by name and then by label."""
    known, notes = network.places(), list(network.notes)

    def find(label: Any) -> int | None:
        spellings = label if isinstance(label, Hashable) else None, tidy(label), plain_spelling(tidy(label))
        return next((known[each] for each in spellings if each in known), None)

    if isinstance(nodes, str | os.PathLike):
        name, table = Path(nodes).name, _read(Path(nodes), encoding, sheet, find, notes)
    else:
        name, table = "the table of nodes", _as_frame(nodes, find)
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
            f"No label in the first column of {name} ({listing(labels, 3)}) is a node of {network.name} "
            f"({listing(network.labels, 3)}); put the column with those labels first."
        )
    if strays:
        notes.append(
            f"Ignored {counted(len(strays), 'label')} in {name} with no node in the network: {listing(strays, 3)}."
        )
    attributes, cure = dict(network.attributes), "Keep one row for each node"
    if sheet is None and name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")):
        cure += f", or choose their sheet with {term('sheet')}"
    for title in table:
        values = _column(
            network, places, table[title].tolist(), f"{name} gives two values of {title!r}", cure
        )
        if len(values) < network.nodes:
            lacking = [label for label in network.labels if label not in values]
            notes.append(f"{name} has no {title} for {counted(len(lacking), 'node')}: {listing(lacking, 3)}.")
        if title in attributes:
            notes.append(f"Replaced the attribute {title} by the values in {name}.")
        attributes[title] = values
    return replace(network, attributes=attributes, notes=tuple(notes))


def _column(
    network: Network, places: list[int | None], cells: list[Any], clash: str, cure: str
) -> dict[Hashable, Any]:
    values: dict[Hashable, Any] = {}
    for row, value in typed_cells(
        {row: cell for row, cell in enumerate(cells) if places[row] is not None}
    ).items():
        node = network.labels[places[row]]  # type: ignore[call-overload]
        if values.setdefault(node, value) is not value and values[node] != value:
            raise InputError(f"{clash} to node {node!r}: {values[node]!r} and {value!r}. {cure}.")
    return values


def _read(
    path: Path, encoding: str | None, sheet: str | int | None, find: Any, notes: list[str]
) -> pd.DataFrame:
    table = read_table(open_source(path, encoding, sheet, _IN_ARCHIVES), _SHEETS)
    table.load_all()
    rows, names = table.rows(), table.head
    head, body = rows.iloc[0].tolist(), rows[1:]
    if not names[-1] and all(names[:-1]) and find(names[0]) is None and (body.iloc[:, -1] != "").all():
        names = ["", *names[:-1]]  # R leaves out the heading of the row names
    elif not table.named and not _is_header(head, body, find):
        body, names = rows, table.commented_header() or [f"column{i + 1}" for i in rows]
        if not table.commented_header() and len(names) > 1:
            table.notes.append(
                f"{path.name} has no header, so its attributes are called {listing(names[1:], 3)}."
            )
    notes += table.notes
    names = [name or f"column{i + 1}" for i, name in enumerate(names)]
    body = body.map(as_written)
    if (place := _later_labels(body, names, find)) is not None:
        notes.append(f"Took the labels in {path.name} from its column {names[place]!r}.")
        order = [place, *(i for i in range(len(names)) if i != place)]
        body, names = body.iloc[:, order], [names[i] for i in order]
    labelled = body.iloc[:, 1:].set_axis(names[1:], axis=1).set_axis(body.iloc[:, 0].tolist())
    unnamed = names[0] in _NO_HEADING and names[1:2] != ["column2"]
    return _by_label(labelled, find, path.name) if unnamed else labelled


def _later_labels(body: pd.DataFrame, names: list[str], find: Any) -> int | None:
    """Where the first column has a heading and no node, the one column that is called like labels and has some."""
    if names[0] in _NO_HEADING or any(find(cell) is not None for cell in body.iloc[:, 0]):
        return None
    called = [i for i, name in enumerate(names) if _LABELS.fullmatch(word_key(name))]
    found = [i for i in called if any(find(cell) is not None for cell in body.iloc[:100, i])]
    return found[0] if len(found) == 1 else None


def _by_label(table: pd.DataFrame, find: Any, name: str) -> pd.DataFrame:
    """Rows' names with no heading may be the labels, or only the numbers that pandas and R give to rows."""
    if table.shape[1] < 2:
        return table
    heading, first = table.columns[0], table.iloc[:, 0].tolist()
    own, other = list(map(find, table.index.tolist())), list(map(find, first))
    found, rival = (len(set(places) - {None}) for places in (own, other))
    if own == other or rival > found or (rival >= found / 2 and _LABELS.fullmatch(word_key(str(heading)))):
        return table.iloc[:, 1:].set_axis(pd.Index(first, tupleize_cols=False))
    if rival > 0.8 * found and all(looks_numeric(str(each)) for each in table.index):
        raise InputError(
            f"In {name}, both the rows' numbers and the column {heading!r} could be the labels. Give the right "
            "one the name 'node'. In a file, change its heading. In a DataFrame, use rename or rename_axis."
        )
    return table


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


def _as_frame(nodes: Any, find: Any) -> pd.DataFrame:
    """With the labels as its index."""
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
    return _by_label(nodes, find, "the table of nodes") if nodes.index.name is None else nodes
