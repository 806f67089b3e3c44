"""Two columns of a very long table, without a Python string for every cell.

It handles only the plainest rows, and says so otherwise; the general reader then takes over.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.compiled import kernel

_TAB, _LINE_END, _SPACE, _QUOTE, _HASH, _PERCENT = b'\t\n "#%'


class _Layout(NamedTuple):
    delimiter: int
    width: int
    first: int  # the two columns that are wanted
    second: int


class _Cells(NamedTuple):
    """Two for each row."""

    starts: Array
    ends: Array
    hashes: Array


def coded_columns(
    text: str, delimiter: str, width: int, wanted: tuple[int, int]
) -> tuple[list[str], Array] | None:
    """The distinct cells of the two columns, and each column as positions among them.

    None unless every row has ``width`` filled cells, and there is no quote or comment.
    """
    data = np.frombuffer((text + "\n").encode(errors="replace"), np.uint8)
    size = 2 * (text.count("\n") + 1)
    cells = _Cells(np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(size, np.uint64))
    rows = _scan(data, _Layout(ord(delimiter), width, *wanted), cells)
    if rows <= 0:
        return None
    codes = pd.factorize(cells.hashes[: 2 * rows])[0]
    spelled = np.empty(len(data), np.uint8)
    length = _spell(data, cells, codes, spelled)
    if length < 0:
        return None
    return spelled[: length - 1].tobytes().decode().split("\n"), codes.reshape(-1, 2).T


@kernel
def _scan(data: Array, layout: _Layout, cells: _Cells) -> int:
    """Note where each wanted cell lies, and its FNV-1a hash. Returns the number of rows, or −1."""
    (delimiter, width, first, second), (starts, ends, hashes) = layout, cells
    row = column = start = 0
    basis = digest = np.uint64(0xCBF29CE484222325)
    filled = False
    for i in range(len(data)):
        byte = data[i]
        if byte != delimiter and byte != _LINE_END and not (byte == _TAB and delimiter == _SPACE):
            if byte == _QUOTE or (column == 0 and not filled and byte in (_HASH, _PERCENT)):
                return -1
            digest = (digest ^ np.uint64(byte)) * np.uint64(0x100000001B3)
            filled |= byte != _SPACE
            continue
        if filled:
            if column in (first, second):
                cell = 2 * row + (column == second)
                starts[cell], ends[cell], hashes[cell] = start, i, digest
            column += 1
        elif delimiter != _SPACE and (column or byte != _LINE_END):
            return -1
        start, digest, filled = i + 1, basis, False
        if byte == _LINE_END and column:
            if column != width:
                return -1
            row, column = row + 1, 0
    return row


@kernel
def _spell(data: Array, cells: _Cells, codes: Array, spelled: Array) -> int:
    """Write each distinct cell as a line. Returns the bytes written, or −1 if two cells share a hash."""
    starts, ends, _ = cells
    places, known = np.zeros(codes.max() + 2, np.int64), 0
    for cell in range(len(codes)):
        start, size, place = np.int64(starts[cell]), np.int64(ends[cell] - starts[cell]), places[codes[cell]]
        if codes[cell] == known:
            for i in range(size):
                spelled[place + i] = data[start + i]
            spelled[place + size] = _LINE_END
            known += 1
            places[known] = place + size + 1
        for i in range(size):
            if spelled[place + i] != data[start + i]:
                return -1
        if spelled[place + size] != _LINE_END:
            return -1
    return int(places[known])
