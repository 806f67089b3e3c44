"""A DataFrame with a row for each edge. Its columns are found as in a file, and its cells keep their types."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.contact_columns import with_contacts
from abm.networks.links import Links
from abm.networks.readers.columns import SAMPLED_ROWS
from abm.networks.readers.edge_lists import edge_rows, one_way, place_of, shows_weights
from abm.networks.readers.labels import number_nodes
from abm.networks.readers.options import FileOptions
from abm.networks.weights import checked_weights
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.cells import cell
from abm.support.files.table import Table, rows_where

NAME = "the table of edges"


def read_frame(frame: pd.DataFrame, options: FileOptions) -> Links:
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind in "mM":
        frame = frame.reset_index(allow_duplicates=True)  # such an index holds times or nodes
    if frame.empty:
        raise InputError(f"{NAME.capitalize()} has no rows; give a DataFrame with a row for each edge.")
    if frame.shape[1] > 2 and frame.index.equals(frame.columns) and options.source_column is None:
        raise InputError(
            "This DataFrame has the same labels on its rows and columns, so it is a matrix and not a list of edges. "
            "Give networkx.from_pandas_adjacency(frame)."
        )
    names, lines = [str(name) for name in frame.columns], frame.index
    frame = frame.set_axis(range(len(names)), axis=1).reset_index(drop=True)
    some = frame.iloc[np.linspace(0, len(frame) - 1, min(len(frame), SAMPLED_ROWS)).astype(int)]
    texts = some.astype(object).where(some.notna(), None).map(cell).astype(object)
    table = Table(NAME, names, texts, 0, "\t", named=True)
    if all(map(str.isdecimal, names)):  # pandas has only numbered the columns
        table = Table(NAME, texts.iloc[0].tolist(), texts[1:], 0, "\t")
    rows = edge_rows(table, replace(options, header=table.named))
    for column, value in options.where.items():
        kept = place_of(table, rows.names, column)
        frame = frame[rows_where(NAME, names[kept], frame[kept], value)]
    if (gaps := frame[list(rows.ends)].isna().any(axis=1)).any():
        table.notes.append(f"Skipped {gaps.sum():,} rows that lack one end of an edge.")
        if (frame := frame[~gaps]).empty:
            raise InputError(f"Every row of {NAME} lacks one end of its edge.")

    def place(row: int) -> str:
        return f"the row with the index {lines[frame.index[row]]} of {NAME}"

    labels, ends = _numbered(pd.concat([frame[end] for end in rows.ends]))
    directions = one_way(rows._replace(body=frame), "", len(frame))
    links = Links(
        NAME,
        labels,
        ends[: len(frame)],
        ends[len(frame) :],
        directions,
        shows_weights(rows, ""),
        notes=table.notes,
    )
    if rows.weights is not None:
        links.weights = checked_weights(frame[rows.weights].to_numpy(), place)
    cells = {i: frame[i].reset_index(drop=True).rename(names[i]) for i in rows.contacts.places}
    return with_contacts(links, rows.contacts, cells, options.keep, place)


def _numbered(mentions: pd.Series) -> tuple[Sequence[Hashable], Array]:
    """Sorted as those of a file are, unless they are of kinds that have no order."""
    if mentions.dtype.kind == "i" or (mentions.dtype.kind == "f" and not (mentions % 1).any()):
        return number_nodes(mentions.to_numpy(np.int64))
    codes, found = pd.factorize(mentions)
    labels: list[Any] = found.tolist()
    if {*map(type, labels)} not in ({int}, {str}):
        return tuple(labels), codes
    order = sorted(range(len(labels)), key=labels.__getitem__)
    return tuple(labels[i] for i in order), np.argsort(order)[codes]
