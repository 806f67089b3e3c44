"""Adjacency matrices in tables, with or without labels."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.graphs import matrix_links
from abm.networks.links import Keep, Links
from abm.networks.marks import may_be_thousands
from abm.networks.readers.labels import tidy, typed
from abm.networks.readers.options import FileOptions
from abm.networks.weights import checked_weights
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files import layout
from abm.support.files.table import Table
from abm.support.terms import term

UNLABELLED = "The matrix has no labels, so its nodes are numbered from 0."
_WORDS = {"": "0", "true": "1", "false": "0"}


def is_matrix(table: Table) -> bool:
    """Whether a table is an adjacency matrix, whole or not, and no edge list."""
    height, width = len(table.body) + 1, len(table.head)
    if width < 3 or height < 2 or table.named or (height > width + 1 and width < 6):
        return False
    cells = _cells(table, 50)
    top, side = list(cells[0, 1:]), list(cells[1:, 0])
    values = _numbers(cells[1:, 1:])
    ragged = table.delimiter == layout.SPACES and not all(cells[1:-1, -1])
    labelled = len(set(top)) == len(top) and len(set(side)) == len(side) > 1 and set(side) <= set(top)
    if ragged or np.isnan(values).mean() > (0.5 if labelled and not cells[0, 0] else 0.1):
        return False
    if labelled and (width > 3 or not layout.looks_numeric(cells[0, 0])):
        return True
    square = values if height == width else _numbers(cells[1:] if height > width else cells[:, 1:])
    sparse = bool(np.isin(values, (0, 1)).all() or (values == 0).mean() > 0.5)
    if abs(height - width) <= 1 and min(height, width) >= 3 and not np.isnan(square).any():
        whole = _numbers(cells) if height == width else square
        if not np.diagonal(whole).any() or (sparse and np.isin(whole, (0, 1)).all()):
            return True
        if width > 4 or np.array_equal(whole, whole.T):
            return True
    return width >= 4 and sparse and np.isin(values[:, 0], (0, 1)).mean() > 0.5


def read_matrix(table: Table, options: FileOptions) -> Links:
    cells, header = _cells(table, None), options.header
    pairs = _numbers(cells[:, :2])
    height, width = cells.shape
    if header is None:
        named = np.isnan(_numbers(cells[0, 1:])).any() or (
            np.isnan(_numbers(cells[0, :1])).any() and height == width
        )
        blank_corner = not cells[0, 0] and all(cells[0, 1:]) and sorted(cells[0, 1:]) == sorted(cells[1:, 0])
        header = bool(named or blank_corner or height == width + 1)
    top, cells = (list(cells[0]), cells[1:]) if header else (None, cells)
    if top and len(cells) != width - 1 and not np.isnan(inner := _numbers(cells[:, 1:])).any():
        names = [*cells[:, 0], *top[1:]]
        worded = np.isnan(_numbers(cells[:, 0])).all() and all(cells[-1, 1:] != "") >= all(cells[0, 1:] != "")
        if worded and all(names) and len({name.casefold() for name in names}) == len(names):
            if options.keep.weighted:
                inner = _weights(table, cells[:, 1:], inner, table.body.index)
            return _two_mode(table, inner, top[1:], list(cells[:, 0]), options.keep)
    side = None
    unique_side = len(set(cells[:, 0])) == len(cells) and (
        len(cells) > 2 or np.isnan(_numbers(cells[:, 0])).any()
    )
    if len(cells) == width - 1 and unique_side:
        side, cells, top = list(cells[:, 0]), cells[:, 1:], top and top[1:]
    last_row_short = table.cut_short and not cells[-1, -1] and all(cells[:-1, -1])
    if cells.shape[0] != cells.shape[1] or last_row_short:
        raise InputError(
            f"{table.name} looks like an adjacency matrix with {height} rows and {width} columns, but it is not "
            "square, or its last row is incomplete. It may be truncated; copy it again. "
            f"If it is an edge list, use {term('format', 'edges')}."
        )
    if not any(cells[-1, -2:]) and ((cells != "") | np.eye(len(cells), dtype=bool))[:-1].all():
        table.notes.append(
            "The last row of the matrix is shorter than the others. The file may be truncated."
        )
    values, lines = _numbers(cells), [table.head_line, *table.body.index][-len(cells) :]
    if options.keep.weighted:
        values = _weights(table, cells, values, lines)
    if options.keep.weighted and _has_gaps(cells, values):
        values[(cells == "") & ~np.eye(len(cells), dtype=bool)] = np.nan
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise InputError(
            f"Row {row + 1} of the matrix, in line {lines[row]} of {table.name}, holds {cells[row, column]!r}; "
            "write a number."
        )
    labels = side or top
    if labels and len(set(labels)) < len(labels):
        raise InputError(f"{table.name} gives two nodes the same label; make each one unique.")
    if top and side and top != side:
        values = values[:, _column_order(table.name, top, side)]
    could_be_edges = (np.floor(pairs[1:]) == pairs[1:]).all() and (pairs[1:, 0] != pairs[1:, 1]).all()
    if (
        could_be_edges
        and not (options.format == "matrix" or (top and side))
        and np.diagonal(values).any()
        and (values != values.T).any()
    ):
        raise InputError(
            f"{table.name} could be an adjacency matrix, or an edge list with extra columns. "
            f"Use {term('format', 'matrix')} or {term('format', 'edges')}."
        )
    links = matrix_links(
        table.name, values, options.keep, lambda row, _: f"line {lines[row]} of {table.name}"
    )
    if not labels:
        table.notes.append(UNLABELLED)
    return replace(links, labels=typed(labels) if labels else links.labels, notes=table.notes)


def _weights(table: Table, cells: Array, values: Array, lines: Sequence[int]) -> Array:
    """``values`` take every mark for a decimal one, which will do unless a cell looks like ``1,200``."""
    if not (np.isnan(values).any() or any(map(may_be_thousands, pd.unique(cells[values >= 1])))):
        return values
    words = np.array([_WORDS.get(cell.lower(), cell) for cell in cells.ravel()], object)
    weights = checked_weights(
        words, lambda i: f"line {lines[i // cells.shape[1]]} of {table.name}", delimiter=table.delimiter
    )
    return weights.reshape(cells.shape)


def _has_gaps(cells: Array, values: Array) -> bool:
    """Where 0 is written out, an empty cell is a NaN; unless a whole triangle is left empty."""
    empty, upper = cells == "", np.triu(np.ones(cells.shape, bool), 1)
    zeros = ((values == 0) & ~empty)[upper | upper.T].any()
    return bool(zeros and not (empty[upper].all() or empty[upper.T].all()))


def _two_mode(table: Table, values: Array, top: list[str], side: list[str], keep: Keep) -> Links:
    """Rows and columns are different nodes, such as people and events."""
    rows, columns = np.nonzero(values)
    table.notes.append("The rows and the columns have different labels, so the network is bipartite.")
    links = Links(table.name, typed([*side, *top]), rows, len(side) + columns, False, notes=table.notes)
    links.has_weights = bool((values[rows, columns] != 1).any())
    links.weights = keep.own_weights(
        table.name, values[rows, columns], lambda i: f"line {table.body.index[rows[i]]} of {table.name}"
    )
    return links


def _column_order(name: str, top: list[str], side: list[str]) -> list[int]:
    """Each row's column. Case counts only where it tells two labels apart."""
    if top == [f"V{i + 1}" for i in range(len(side))]:  # R's, for a matrix with no names
        return list(range(len(side)))
    for key in (tidy, lambda label: tidy(label).casefold(), _as_in_r):
        place = {key(label): i for i, label in enumerate(top)}
        if len(place) == len(top) and place.keys() == set(map(key, side)):
            return [place[key(label)] for label in side]
    odd = next((label for label in side if label not in top), side[0])
    raise InputError(
        f"The rows and columns of {name} have different labels, such as {odd!r}; use the same for both."
    )


def _as_in_r(label: object) -> str:
    """R makes each heading a valid name."""
    return re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", tidy(label)))


def _cells(table: Table, rows: int | None) -> Array:
    """Trimmed text. A header that is one cell short, as R writes it, gets its empty corner."""
    body = np.char.strip(table.body[:rows].to_numpy().astype(str)).astype(object)
    short = not table.head[-1] and all(table.head[:-1]) and all(body[:, -1])
    return np.vstack([np.array(["", *table.head[:-1]] if short else table.head, object), body])


def _numbers(cells: Array) -> Array:
    codes, found = pd.factorize(cells.ravel())
    spelled = [_WORDS.get(cell.lower(), cell.replace(",", ".")) for cell in found]
    values = pd.to_numeric(pd.Series(spelled, dtype=object), errors="coerce").to_numpy(float)
    return np.asarray(values[codes].reshape(cells.shape))
