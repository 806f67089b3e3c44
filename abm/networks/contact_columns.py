"""Which columns of a list of edges hold its times and its layers. A graph's edge attributes count as columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.contact_cells import HOURS, Place, read_layers, read_timing
from abm.networks.links import Keep, Links
from abm.networks.timing import NoTimes
from abm.networks.weights import WEIGHT, means_no_column
from abm.support.errors import InputError, listing
from abm.support.files.cells import cell
from abm.support.files.table import find_column, word_key
from abm.support.terms import term, terms
from abm.support.times.parsing import is_clock, is_date, numbers_as_dates

_SAMPLED_ROWS = 200
_START, _END = "start|begin|onset|from", "end|stop|terminus|until|finish|to"
_TIME = re.compile(
    rf"({_START}|{_END}|contact|event|unix)?(date|time|datetime|timestamp|timestep|ts|t|step|epoch)"
    rf"({_START}|{_END}|utc|s|ms|sec)?|start|begin|onset|end|stop|terminus|until|when|(created|sent)(at|utc)?"
)
_COUNTER = re.compile(r"second|minute|hour|day|week|month|year|wave|round|snapshot|period|frame|slot")
_DURATION = re.compile(r"duration\w*|length")
_PARTS = ("year", "month", "week", "day", *HOURS, "minute")
_LAYER = re.compile(r"layer(id|name)?")


class ContactColumns(NamedTuple):
    """By their positions. A time may take several: a date and a clock, or a year, a month and a day."""

    start: tuple[int, ...] = ()
    end: tuple[int, ...] = ()
    layer: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def places(self) -> tuple[int, ...]:
        return (*self.start, *self.end, *self.layer)


class Sample(NamedTuple):
    """Some rows of a table, as text, without the columns of nodes and weights. ``find`` gives a column's position."""

    file: str
    names: Sequence[str] | None
    cells: dict[int, list[str]]
    find: Callable[[object], int]

    def key(self, place: int) -> str:
        return word_key(self.names[place]) if self.names else ""

    def called(self, place: int) -> str | int:
        """As an option can name it."""
        return self.names[place] if self.names and self.names[place] else place + 1


def sampled_rows(count: int) -> list[int]:
    return list(np.linspace(0, count - 1, min(count, _SAMPLED_ROWS)).astype(int))


def sampled_cells(body: pd.DataFrame, taken: Sequence[int | None]) -> dict[int, list[str]]:
    rows = body.iloc[sampled_rows(len(body))]
    return {i: [cell(each).strip() for each in rows[i].tolist()] for i in rows if i not in taken}


def named_columns(keep: Keep) -> dict[str, object]:
    """Those that the user has named, by their options."""
    end = None if means_no_column(keep.end_column) else keep.end_column
    named = {
        "contact_time_column": keep.time_column,
        "contact_end_column": end,
        "layer_column": keep.layer_column,
    }
    return {option: wanted for option, wanted in named.items() if wanted is not None}


def find_contact_columns(sample: Sample, keep: Keep) -> ContactColumns:
    """Those that are to be read. The notes tell of times and layers that are not."""
    named = {option: sample.find(wanted) for option, wanted in named_columns(keep).items()}
    for option, place in named.items():
        if place not in sample.cells or [*named.values()].count(place) > 1:
            raise InputError(
                f"{term(option)} names the column {sample.called(place)!r} of {sample.file}, which is already in "
                "use for nodes, weights, times or layers. Name another column."
            )
    free, notes = [place for place in sample.cells if place not in named.values()], []
    layer = (named["layer_column"],) if "layer_column" in named else ()
    for place in [] if layer else [each for each in free if _LAYER.fullmatch(sample.key(each))][:1]:
        if len(set(sample.cells[place])) > 1:
            notes.append(f"Merged the layers. {term('layer_column', sample.called(place))} keeps them apart.")
    times = [place for place in free if _holds_times(sample, place)]
    if keep.window is None:
        likely = [place for place in free if _may_hold_times(sample, place) and not (keep.weighted and place)]
        for place in (times or likely)[:1]:
            found = (
                "Ignored the times in column {!r}"
                if times
                else "Column {!r} may hold times. They were ignored"
            )
            notes.append(
                f"{found.format(sample.called(place))}, so every edge is there in every step. "
                f"{term('window', ...)} keeps the times."
            )
        return ContactColumns(layer=layer, notes=tuple(notes))
    start, end = named.get("contact_time_column"), named.get("contact_end_column")
    first = _with_parts(sample, _start(sample, times, free) if start is None else start, free)
    if end is None and keep.end_column is None:
        end = next((place for place in free if _are_a_span(sample.key(first[0]), sample.key(place))), None)
    last = () if end is None else _with_parts(sample, end, free)
    if last and len(first) == 2 and all(map(is_clock, sample.cells[last[0]][:5])):
        last = (first[0], *last)  # one date, with a clock for the start and a clock for the end
    elif not last and len(first) == 2 and keep.end_column is None:
        closing = (place for place in free if _are_a_span(sample.key(first[1]), sample.key(place)))
        last = next(((first[0], place) for place in closing), ())
    if start is None or (last and "contact_end_column" not in named):
        starts, ends = (" and ".join(repr(sample.called(place)) for place in each) for each in (first, last))
        notes.append(
            f"Read the times from column {starts}" + f", and the end times from {ends}" * bool(last) + "."
        )
    for place in [] if last else [each for each in free if _DURATION.fullmatch(sample.key(each))][:1]:
        notes.append(
            f"Ignored the column {sample.called(place)!r}, so each contact lasts only a moment. To make contacts "
            "last longer, add a column with the times at which they end."
        )
    return ContactColumns(first, last, layer, tuple(notes))


def headed_times(names: Sequence[str]) -> list[int]:
    """The columns whose headings tell of times. Beside such a heading, a bare start and end may well mean nodes."""
    keys = list(map(word_key, names))
    times = [place for place, key in enumerate(keys) if _TIME.fullmatch(key) or key in _PARTS]
    return [place for place in times if keys[place] not in ("start", "end")] or times


def dated_columns(body: pd.DataFrame) -> list[int]:
    return [place for place, cells in sampled_cells(body[:20], ()).items() if _mostly(cells, is_date)]


def _may_hold_times(sample: Sample, place: int) -> bool:
    """A heading such as week, or with no headings, many numbers that never fall."""
    if sample.names:
        return _COUNTER.fullmatch(sample.key(place)) is not None
    numbers = np.asarray(pd.to_numeric(np.array(sample.cells[place], object), errors="coerce"), float)
    return bool((np.diff(numbers) >= 0).all() and len(set(numbers)) >= 8)


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    filled = [each for each in cells if each][:10]
    return bool(filled) and sum(map(bool, map(test, filled))) > len(filled) / 2


def _holds_times(sample: Sample, place: int) -> bool:
    cells, key = sample.cells[place], sample.key(place)
    if _TIME.fullmatch(key) or _mostly(cells, is_date):
        return True
    numbers = np.asarray(pd.to_numeric(np.array(cells, object), errors="coerce"), float)
    if np.isnan(numbers).mean() > 0.1 or key.endswith("id") or WEIGHT.fullmatch(key):
        return False
    dates = numbers_as_dates(numbers[~np.isnan(numbers)])
    return dates is not None and np.ptp(dates.local) < 4e8  # ids may be as large, but are spread more widely


def _start(sample: Sample, times: list[int], free: list[int]) -> int:
    # With no headings, or one such as "week", only the request for a window tells a counter from a weight.
    if not times:
        numeric = [place for place in free if _mostly(sample.cells[place], re.compile(r"-?\d").match)]
        times = [place for place in numeric if not sample.names or _COUNTER.fullmatch(sample.key(place))]
    years = [place for place in free if sample.key(place) == "year"]
    if years and len(parts := _with_parts(sample, years[0], free)) > 1 and {*times} <= {*parts}:
        return years[0]
    dated = [place for place in times if not _mostly(sample.cells[place], is_clock)]
    starts = [
        place
        for place in dated or times
        if not any(_are_a_span(sample.key(other), sample.key(place)) for other in times)
    ]
    if len(starts) == 1:
        return starts[0]
    if not starts:
        others = [sample.called(place) for place in free if not WEIGHT.fullmatch(sample.key(place))]
        cure = f"Name their column with {term('contact_time_column', ...)}: one of {listing(others)}."
        cure = cure if others else f"Add a column of times, or leave out {term('window')}."
        raise NoTimes(f"Found no times in {sample.file}. {cure}")
    choices = [
        f"from {sample.cells[place][0]}: {term('contact_time_column', sample.called(place))}"
        for place in starts[:6]
    ]
    span = terms(contact_time_column=sample.called(starts[0]), contact_end_column=sample.called(starts[1]))
    raise InputError(
        f"More than one column of {sample.file} could hold the times. Choose one:\n  "
        + "\n  ".join([*choices, f"or, if they are a start and an end: {span}"])
    )


def _are_a_span(first: str, second: str) -> bool:
    """Such as start and end, or timestart and timeend."""
    found = re.fullmatch(rf"(.*?)(?:{_START})(.*)", first)
    return found is not None and bool(
        re.fullmatch(f"{re.escape(found[1])}(?:{_END}){re.escape(found[2])}", second)
    )


def _with_parts(sample: Sample, place: int, free: list[int]) -> tuple[int, ...]:
    """A year goes with a week, or a month and a day. A day goes with a clock or an hour in a column of its own."""
    keys = {sample.key(each): each for each in free}
    parts: tuple[int, ...] = (place,)
    if sample.key(place) == "year" and {"month", "day"} <= keys.keys():
        parts += keys["month"], keys["day"]
    elif sample.key(place) == "year" and (within := keys.get("week", keys.get("month"))) is not None:
        return place, within
    elif not _mostly(sample.cells[place], is_date) or any(":" in each for each in sample.cells[place]):
        return parts
    clocks = [each for each in free if _mostly(sample.cells[each], is_clock)]
    if not clocks and (hours := [keys[key] for key in HOURS if key in keys]):
        return (*parts, hours[0], *([keys["minute"]] if "minute" in keys else []))
    return (*parts, *([each for each in clocks if each > place] or clocks)[:1])


def with_contacts(
    links: Links, columns: ContactColumns, cells: Mapping[int, pd.Series], keep: Keep, place: Place
) -> Links:
    """``cells`` has those columns in full, each with its heading as its name."""
    links.notes += columns.notes
    if columns.start:
        start, end = ([cells[each] for each in parts] for parts in columns[:2])
        links.timing = read_timing(start, end, keep, place, links.notes)
    if columns.layer:
        links.layers, links.layer_names = read_layers(cells[columns.layer[0]], place, links.notes)
    return links


def with_record_contacts(
    links: Links, records: Sequence[Mapping[Any, Any]], keys: list[Any], keep: Keep, place: Place
) -> Links:
    """``records`` are the attributes of each edge, and ``keys`` all their names."""
    if not keys:
        return links
    names, rows = list(map(str, keys)), sampled_rows(len(records))
    some = {i: [cell(records[row].get(key)).strip() for row in rows] for i, key in enumerate(keys)}
    sample = Sample(links.name, names, some, lambda wanted: find_column(links.name, names, wanted))
    columns = find_contact_columns(sample, keep)
    cells = {
        i: pd.Series([cell(record.get(keys[i])) for record in records], dtype=object, name=names[i])
        for i in columns.places
    }
    return with_contacts(links, columns, cells, keep, place)
