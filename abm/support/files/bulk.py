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
_PIECE = 2**23  # characters


class Layout(NamedTuple):
    delimiter: int
    first: int  # the two columns that are wanted, which may be the same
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


class _DistinctCells(NamedTuple):
    """The distinct cells so far."""

    lines: bytes
    hashes: Array


class _Cells(NamedTuple):
    """Two for each row."""

    starts: Array
    ends: Array
    hashes: Array
    digits: Array  # the cells of the column of numbers, each as a line


def coded_columns(text: str, start: int, layout: Layout) -> Coded | None:
    """From ``start`` on. None if a wanted cell is empty, or if quotes hold a line end or stand in odd places.

    It goes in pieces, to save memory. Each is coded together with the distinct cells of those before.
    """
    size, rows, columns = text.count("\n", start) + 1, 0, 0
    codes, widths = np.empty((size, 2), np.int32), np.empty(size, np.int32)
    numbers, known = np.empty(size * (layout.numbers >= 0)), _DistinctCells(b"", np.empty(0, np.uint64))
    while start < len(text):
        end = text.find("\n", start + max(_PIECE, len(known.lines))) + 1 or len(text)
        if (coded := _coded_piece(text[start:end], layout, known)) is None:
            return None
        (piece, known), start = coded, end
        part = slice(rows, rows := rows + len(piece.widths))
        codes[part], widths[part], numbers[part] = piece.codes, piece.widths, piece.numbers
        columns = max(columns, piece.columns)
    labels = known.lines[:-1].decode().replace('""', '"').split("\n")
    return Coded(labels, codes[:rows].T, widths[:rows], columns, numbers[:rows]) if rows else None


def _coded_piece(text: str, layout: Layout, known: _DistinctCells) -> tuple[Coded, _DistinctCells] | None:
    """Its rows, with their labels left in what is then known."""
    data = np.frombuffer(b"".join((known.lines, text.encode(errors="replace"), b"\n")), np.uint8)
    size, before, offset = text.count("\n") + 1, len(known.hashes), len(known.lines)
    starts, ends, hashes = (np.empty(before + 2 * size, kind) for kind in (np.uint32, np.uint32, np.uint64))
    digits, widths = np.empty(len(data) * (layout.numbers >= 0), np.uint8), np.empty(size, np.int32)
    new = _Cells(starts[before:], ends[before:], hashes[before:], digits)
    rows, columns, written = _scan(data, offset, layout, new, widths)
    try:
        numbers = (
            np.loadtxt(io.BytesIO(digits[:written].data), comments=None, ndmin=1) if written else np.empty(0)
        )
    except ValueError:
        return None
    if rows < 0 or numbers.shape != (rows * (layout.numbers >= 0),):
        return None
    ends[:before], hashes[:before] = np.flatnonzero(data[:offset] == _LINE_END), known.hashes
    starts[:before] = np.append(0, ends[:before] + 1)[:before]
    codes, distinct = pd.factorize(hashes[: before + 2 * rows])
    spelled = np.empty(len(data), np.uint8)
    length = _write_distinct(data, _Cells(starts, ends, hashes, digits), codes, spelled) if len(codes) else 0
    if length < 0:
        return None
    piece = Coded([], codes[before:].reshape(-1, 2), widths[:rows], columns, numbers)
    return piece, _DistinctCells(spelled[:length].tobytes(), distinct)


@helper
def _is_gap(byte: int, delimiter: int) -> bool:
    return byte == _SPACE or (byte == _TAB and delimiter == _SPACE)


@helper
def _ends_cell(byte: int, delimiter: int) -> bool:
    return byte in (delimiter, _LINE_END) or (byte == _TAB and delimiter == _SPACE)


@kernel
def _scan(data: Array, i: int, layout: Layout, cells: _Cells, widths: Array) -> tuple[int, int, int]:
    """From ``i`` on, note each wanted cell's place and FNV-1a hash. Returns the rows, columns and digits, or −1."""
    (delimiter, first, second, hashtags, numbers), (starts, ends, hashes, digits) = layout, cells
    row = columns = written = 0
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
                    digest = np.uint64(0xCBF29CE484222325)
                    for j in range(start, end):
                        digest = (digest ^ np.uint64(data[j])) * np.uint64(0x100000001B3)
                    for cell in range(2 * row + (column != first), 2 * row + 1 + (column == second)):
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
def _write_distinct(data: Array, cells: _Cells, codes: Array, spelled: Array) -> int:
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
