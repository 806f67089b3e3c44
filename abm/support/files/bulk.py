"""Two columns of a very long table, and perhaps one of numbers, without a Python string for every cell.

It says so where a row is beyond it, and the general reader then takes over.
"""

import io
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.compiled import helper, kernel

_TAB, _LINE_END, _SPACE, _QUOTE, _HASH, _PERCENT = b'\t\n "#%'


class Layout(NamedTuple):
    delimiter: int
    first: int  # the two columns that are wanted
    second: int
    hashtags: bool  # whether a line that starts like one is a row
    numbers: int  # the column of numbers that is wanted, or −1


class Coded(NamedTuple):
    """The distinct cells of the two columns, and each column as positions among them."""

    labels: list[str]
    codes: Array
    widths: Array  # each row's number of filled cells
    columns: int  # up to the last that is filled in any row
    numbers: Array


class _Cells(NamedTuple):
    """Two for each row."""

    starts: Array
    ends: Array
    hashes: Array
    digits: Array  # the cells of the column of numbers, each as a line


def coded_columns(text: str, layout: Layout) -> Coded | None:
    """None if a wanted cell is empty, or if quotes hold a line end or stand in odd places."""
    data = np.frombuffer((text + "\n").encode(errors="replace"), np.uint8)
    size = text.count("\n") + 1
    cells = _Cells(
        np.empty(2 * size, np.uint32),
        np.empty(2 * size, np.uint32),
        np.empty(2 * size, np.uint64),
        np.empty(len(data) * (layout.numbers >= 0), np.uint8),
    )
    widths = np.empty(size, np.int32)
    rows, columns, written = _scan(data, layout, cells, widths)
    if rows <= 0:
        return None
    try:
        numbers = (
            np.loadtxt(io.BytesIO(cells.digits[:written].data), comments=None, ndmin=1)
            if written
            else np.empty(0)
        )
    except ValueError:
        return None
    if numbers.shape != (rows * (layout.numbers >= 0),):
        return None
    codes = pd.factorize(cells.hashes[: 2 * rows])[0]
    spelled = np.empty(len(data), np.uint8)
    length = _spell(data, cells, codes, spelled)
    if length < 0:
        return None
    labels = spelled[: length - 1].tobytes().decode().replace('""', '"').split("\n")
    return Coded(labels, codes.reshape(-1, 2).T, widths[:rows], columns, numbers)


@helper
def _is_gap(byte: int, delimiter: int) -> bool:
    return byte == _SPACE or (byte == _TAB and delimiter == _SPACE)


@helper
def _ends_cell(byte: int, delimiter: int) -> bool:
    return byte in (delimiter, _LINE_END) or (byte == _TAB and delimiter == _SPACE)


@kernel
def _scan(data: Array, layout: Layout, cells: _Cells, widths: Array) -> tuple[int, int, int]:
    """Note where each wanted cell lies, and its FNV-1a hash. Returns the numbers of rows, columns and digits, or −1."""
    (delimiter, first, second, hashtags, numbers), (starts, ends, hashes, digits) = layout, cells
    row = i = columns = written = 0
    while i < len(data):
        while data[i] == _SPACE:
            i += 1
        if data[i] in (_HASH, _PERCENT) and not (
            hashtags and data[i] == _HASH and 97 <= data[i + 1] | 32 <= 122
        ):
            if hashtags and data[i + 1] > 127:
                return -1, 0, 0
            while data[i] != _LINE_END:
                i += 1
        column = filled = found = 0
        while data[i] != _LINE_END:
            while _is_gap(data[i], delimiter):
                i += 1
            wanted, start = column in (first, second), i
            if data[i] == _QUOTE:
                start = i = i + 1
                while data[i] != _QUOTE or data[i + 1] == _QUOTE:
                    if data[i] == _LINE_END:
                        return -1, 0, 0
                    i += 1 + (data[i] == _QUOTE)
                end, i = i, i + 1
                if not _ends_cell(data[i], delimiter):
                    return -1, 0, 0
            else:
                while not _ends_cell(data[i], delimiter):
                    if wanted and data[i] == _QUOTE:
                        return -1, 0, 0
                    i += 1
                end = i
            if end > start:
                filled, columns = filled + 1, max(columns, column + 1)
                if wanted:
                    digest, cell = np.uint64(0xCBF29CE484222325), 2 * row + (column == second)
                    for j in range(start, end):
                        digest = (digest ^ np.uint64(data[j])) * np.uint64(0x100000001B3)
                    starts[cell], ends[cell], hashes[cell], found = start, end, digest, found + 1
                elif column == numbers:
                    digits[written : written + end - start] = data[start:end]
                    digits[written + end - start] = _LINE_END
                    written += end - start + 1
            column, i = column + 1, i + (data[i] != _LINE_END)
        if filled and found < 2:
            return -1, 0, 0
        widths[row] = filled
        row, i = row + (filled > 0), i + 1
    return row, columns, written


@kernel
def _spell(data: Array, cells: _Cells, codes: Array, spelled: Array) -> int:
    """Write each distinct cell as a line. Returns the bytes written, or −1 if two cells share a hash."""
    starts, ends = cells.starts, cells.ends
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
