"""From the cells of a list of edges to its times and its layers."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias
from unicodedata import normalize

import numpy as np
import pandas as pd

from abm.networks.links import Keep
from abm.networks.timing import Timing
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.cells import cell
from abm.support.files.layout import looks_numeric
from abm.support.files.table import word_key
from abm.support.terms import term
from abm.support.times.parsing import NotATime, Times, is_clock, numbers_as_dates, parse_times
from abm.support.times.seconds import DAY, iso
from abm.support.times.spelling import Spelling

HOURS = ("hour", "hr", "hourofday")  # as headings
Place: TypeAlias = Callable[[int], str]
"""Says where the row at a position stands, as in "line 3 of a.csv"."""


def read_timing(
    start: list[pd.Series], end: list[pd.Series], keep: Keep, place: Place, notes: list[str]
) -> Timing:
    """Each time may be spread over several columns. Starts and ends are read together, and so in the same way."""
    columns, count = [_joined(parts) for parts in (start, end) if parts], len(start[0])
    if len({each.dtype for each in columns}) > 1 and not all(each.dtype.kind in "iuf" for each in columns):
        columns = list(map(_texts, columns))
    cells = pd.concat(columns, ignore_index=True).rename(columns[0].name) if end else columns[0]
    try:
        times = _times(cells, Spelling(day_first=keep.day_first, timezone=keep.timezone), notes)
    except NotATime as error:
        column, row = columns[error.row // count], error.row % count
        shown = _texts(column[row : row + 1]).iloc[0][:60]
        fault = f"is {shown!r}, which {error.args[0].rpartition(', which ')[2]}" if shown else "is empty."
        cure = "Correct that row, or remove it."
        if not row and is_clock(shown):
            fault, cure = f"is {shown!r}, a clock time with no day.", "Add a column with the date."
        elif not row and error.row and looks_numeric(shown):
            cure = "Give the time at which each contact ends, and not how long it lasts."
        raise InputError(f"The time in {place(row)} (column {column.name!r}) {fault} {cure}") from None
    zone = keep.timezone if times.dated else None
    if times.offset is not None and np.ptp(times.offset) and not np.ptp(times.local % DAY):
        # Each time stands for a day, and the day on which the clocks change must count as a whole one too.
        times, zone = replace(times, offset=np.full(len(cells), times.offset[times.local.argmin()])), None
    starts, ends = times.universal[:count], times.universal[count:] if end else None
    if ends is not None:
        if (backward := ends < starts).any():
            raise InputError(
                f"The contact in {place(int(backward.argmax()))} ends before it starts. Correct that row. If the "
                f"column {columns[1].name!r} does not hold end times, use {term('contact_end_column', 'none')}."
            )
        if times.dated and times.unit in (None, DAY) and not (times.local % DAY).any():
            notes.append("The times are whole days, so a contact lasts until the end of its last day.")
            ends = ends + DAY
    offset = None if times.offset is None else float(times.offset[starts.argmin()])
    return Timing.of(starts, ends, dated=times.dated, unit=times.unit, zone=zone, offset=offset)


def _times(cells: pd.Series, spelling: Spelling, notes: list[str]) -> Times:
    if cells.dtype.kind == "m" and cells.notna().all():
        return Times(cells.dt.total_seconds().to_numpy(), dated=False, unit=1.0)
    if cells.dtype.kind == "M" and cells.notna().all() and (cells.dt.tz or spelling.timezone is None):
        local = (cells.dt.tz_localize(None) - np.datetime64(0, "s")).dt.total_seconds().to_numpy()
        if cells.dt.tz is None:
            return Times(local)
        universal = (cells.dt.tz_convert(None) - np.datetime64(0, "s")).dt.total_seconds().to_numpy()
        return Times(local, (local - universal).round())
    own: list[str] = []
    times = parse_times(
        cells if cells.dtype.kind in "iuf" and cells.notna().all() else _texts(cells), spelling, own
    )
    if not times.dated and (times.local % 1).any() and (days := numbers_as_dates(times.local, "date")):
        own.append(
            f"Read {cells.iloc[0]} as a spreadsheet's date, {iso(days.local[0])}."
        )  # whatever its heading
        times = days
    # For a series, a zone has no effect on Unix times. Here it gives the clock on which dates are shown and given.
    notes += [
        note for note in own if not (times.dated and note.startswith(f"{term('timezone')} has no effect"))
    ]
    return times


def _joined(parts: list[pd.Series]) -> pd.Series:
    """One time from a date and a clock, or from numbers under headings such as year, week and hour."""
    if len(parts) == 1:
        return parts[0]
    time, *others = map(_texts, parts)
    for other in others:
        if is_clock(other.iloc[0]):
            time = time + " " + other
        else:
            key = word_key(str(other.name))
            time = (
                time
                + {"month": "-", "day": "-", "week": "-W", "minute": ":"}.get(key, " ")
                + other.str.zfill(2)
            )
            time = time + ":00" * (key in HOURS and other is others[-1])
    return time.rename(parts[0].name)


def _coded(cells: pd.Series) -> tuple[Array, Array]:
    """Each cell's place among the distinct texts, and those."""
    try:
        codes, found = pd.factorize(cells)
    except TypeError:  # a list in a cell
        codes, found = pd.factorize(cells.map(cell))
    texts = [
        repr(each) if isinstance(each, float) and each % 1 else cell(each).strip() for each in found.tolist()
    ]
    return codes, np.array(texts + [""] * bool((codes < 0).any()), object)  # the code −1 is a missing value


def _texts(cells: pd.Series) -> pd.Series:
    codes, texts = _coded(cells)
    return pd.Series(texts[codes], dtype=object, name=cells.name)


def read_layers(cells: pd.Series, place: Place, notes: list[str]) -> tuple[Array, tuple[str, ...]]:
    """Each row's place among the names of the layers, and those names in order."""
    codes, texts = _coded(cells)
    if (blank := (texts == "")[codes]).any():
        raise InputError(
            f"The layer in {place(int(blank.argmax()))} (column {cells.name!r}) is empty. "
            "Fill it in, or remove that row."
        )
    names = sorted(set(texts), key=lambda name: (len(name) * name.isdecimal(), name))
    limits.check_limit("layers", len(names), limits.LAYERS, f"Check {term('layer_column')}.")
    spelled: dict[str, str] = {}
    for name in names:
        if (first := spelled.setdefault(normalize("NFKC", name).casefold().strip(" .,;"), name)) != name:
            notes.append(
                f"Read {first!r} and {name!r} as two layers. If they are one layer, spell them in the same way."
            )
    places = {name: i for i, name in enumerate(names)}
    return np.array([places[text] for text in texts], np.uint16)[codes], tuple(names)
