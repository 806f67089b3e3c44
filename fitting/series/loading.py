"""Reads counts, cumulative counts and posts, from files and from pandas."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, temporarily, warn
from abm.support.files.table import check_where, word_key
from abm.support.terms import term
from abm.support.times.parsing import Times, parse_end, parse_moment, parse_times
from abm.support.times.seconds import DAY
from abm.support.times.spelling import Spelling
from fitting.series import posts as post_tables
from fitting.series.columns import Columns, dated_headings, has_role, open_columns
from fitting.series.count_tables import bin_counts, from_slot_starts, on_grid
from fitting.series.counts import Counts
from fitting.series.gaps import GAPS
from fitting.series.kinds import are_posts, count_column, has_texts
from fitting.series.numbers import check_not_shrunk, is_number, parse_numbers
from fitting.series.options import Binning, Selection
from fitting.series.repeats import find_copies, id_columns
from fitting.series.shapes import SeveralSeries, from_wide
from fitting.series.slots import Grid, Slot, Window
from fitting.series.time_column import TimeColumn, end_column, find_time_column
from fitting.series.undated import drop_undated
from fitting.series.unfinished import is_mark, marked_rows, short_rows

_zeros_allowed = ContextVar("whether a series may be all zero", default=False)


def allowing_zeros() -> AbstractContextManager[None]:
    """For a caller to whom a series of zeros is evidence too, such as a group in which nobody became aware."""
    return temporarily(_zeros_allowed, True)


def load_series(
    source: Any,
    *,
    column: str | None = None,
    start: Any = None,
    end: Any = None,
    slot: Any = None,
    cumulative: bool = False,
    posts: bool | None = None,
    topic: str | None = None,
    country: str | None = None,
    keep_bots: bool = False,
    roles: Mapping[str, str] | None = None,
    add_repeats: bool = False,
    day_first: bool | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    day_zone: str | None = None,
    gaps: str | None = None,
) -> Counts:
    """Read counts per slot, running totals, or a row per post.

    Args:
        source: A file, a DataFrame, a pandas Series, or ``"example"`` for the built-in vaccine tweets.
        column: The column of counts. In a file of posts, a column to add up, or a column of 1 and 0 that marks the
            topic.
        start, end: The first and the last time to keep. A date includes that whole day.
        slot: The length of a slot, such as ``"6h"``, ``"1d"``, ``"1w"`` or ``"1mo"``. If the times are steps, give a
            number.
        cumulative: The column holds running totals.
        posts: Whether each row is one post. By default, the content of the table decides.
        topic: Count only the posts on this topic. Give a keyword, or the name of a column of 1 and 0.
        country: Keep only the rows from this country.
        keep_bots: Keep the rows that are marked as bots. By default they are dropped.
        roles: Says which column has a role, such as ``{"user": "author"}``. The roles are ``time``, ``id``, ``user``,
            ``followers``, ``bot``, ``country`` and ``text``.
        add_repeats: Add up counts with the same time, and count a post as often as the file has it.
        day_first: Whether 01/02/2021 means 1 February.
        timezone: The time zone of times that are written without one, such as ``"Europe/Rome"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The file's encoding, such as ``"cp1250"``.
        sheet: Which sheet of a workbook, file of an archive, list of a JSON file, or table of a report to read.
        where: Keep only the rows that have these values, such as ``{"country": "Italy"}``.
        day_zone: Days begin at midnight in this time zone, such as ``"Asia/Tokyo"``. The default is UTC.
        gaps: What a slot with no row means: ``"zero"`` or ``"missing"``. The default is missing in a table of
            counts, and zero in a file of posts.

    Example:
        >>> counts = load_series("example", column="italian", start="2021-02-09", end="2021-04-12", slot="6h")
        >>> len(counts), int(counts.values.sum())
        (252, 2911051)
    """
    return _read(
        source,
        Spelling(
            day_first=day_first, timezone=timezone, decimal=decimal, encoding=encoding, day_zone=day_zone
        ),
        Selection(
            column=column,
            topic=topic,
            country=country,
            keep_bots=keep_bots,
            roles=roles or {},
            sheet=sheet,
            where=check_where(where),
        ),
        Binning(
            start=start,
            end=end,
            slot=slot,
            cumulative=cumulative,
            posts=posts,
            add_repeats=add_repeats,
            gaps=None if gaps is None else choice(term("gaps"), gaps, GAPS),
        ),
    )


def load_columns(source: Any, **options: Any) -> dict[str, Counts]:
    """Read every series of a table into a dict. A series is a column of numbers, or a group of rows such as a country.

    It takes the options of :func:`load_series`. A series that cannot be read is left out with a warning.

    Example:
        >>> list(load_columns("example", slot="1d"))
        ['italian', 'german', 'french']
    """
    found: dict[str, Counts] = {}
    faults: dict[str, InputError] = {}

    def take(names: tuple[str, ...], chosen: dict[str, Any]) -> None:
        try:
            counts = load_series(source, **chosen)
        except InputError as error:
            choices = error.choices if isinstance(error, SeveralSeries) and len(names) < 2 else {}
            if not (choices or names):
                raise
            if not choices:
                faults[", ".join(names)] = error
            limits.check_limit(
                "series in a table", len(found) + len(choices), limits.SERIES, "Keep fewer rows or columns."
            )
            for name, more in choices.items():
                take(
                    (*names, name),
                    chosen | more | {"where": {**(chosen.get("where") or {}), **more.get("where", {})}},
                )
            return
        column, _, file = counts.name.partition(" in ")
        name = ", ".join(names) or column
        found[name] = (
            counts if counts.name.startswith(f"{name} in ") else replace(counts, name=f"{name} in {file}")
        )

    take((), options)
    if not found:
        raise next(iter(faults.values()))
    for name, fault in faults.items():
        warn(f"Left out {name}: {fault}")
    return found


def _read(source: Any, spelling: Spelling, selection: Selection, binning: Binning) -> Counts:
    table = open_columns(source, spelling.encoding, selection.sheet, selection.column)
    if wide := bool(dated_headings(table.cells) and "time" not in selection.roles):
        table = from_wide(table, selection, binning.add_repeats)
        selection = replace(selection, where={}, column="count", roles={})
        binning = replace(binning, posts=False)
    _arrange(table, spelling, selection, binning)
    column, topic = None if selection.column is None else table.find(selection.column), selection.topic
    if not (keep := post_tables.keep_rows(table, selection)).all():
        table.cells = table.cells[keep]
    times, unfinished, rolling = _times(table, spelling)
    unfinished |= marked_rows(table, times, column)
    grid = _grid(binning, spelling, times)

    activity, of_copies = None, list[str]()
    copies = None if binning.posts is False else find_copies(table, times, of_copies)
    if are_posts(table, times, column, topic, binning, copies is not None):
        weights = _weights(table, column, topic, spelling)
        table.notes += [] if binning.add_repeats else of_copies
        if (
            copies is not None and not binning.add_repeats
        ):  # a later copy may have more likes, or another flag
            first = pd.Series(times.universal).groupby(copies).idxmin().to_numpy()
            weights = pd.Series(weights).groupby(copies).max().to_numpy()
            table.cells, times = table.cells.iloc[first], times.of_rows(first)
        edges, values, activity = post_tables.bin_posts(
            table, times, weights, grid, binning.gaps, spelling.decimal
        )
        name = topic or column or "posts"
    else:
        if topic is not None:
            raise InputError(
                f"A topic selects posts, but this is read as a table of counts. Leave out {term('topic')}, "
                f"and name the counts with {term('column', ...)}."
            )
        name = column or count_column(table, times)
        numbers = _numbers(table, name, spelling)
        if binning.gaps == "zero" and not binning.cumulative and (wide or len(table.numeric()) > 1):
            # Beside other series, one cannot leave out a row, and leaves its cell empty.
            numbers = numbers.mask(empty := table.cells[name].isna() | (table.cells[name] == ""), 0)
            table.notes += [f"Took {counted(int(empty.sum()), 'empty cell')} as zero."] * bool(empty.any())
        edges, values = bin_counts(table, times, numbers, grid, binning, unfinished, rolling)
    universal = times.offset is not None and grid.zone is None and bool(np.diff(edges).max() < 0.9 * DAY)
    if not np.nansum(values) and not _zeros_allowed.get():
        raise InputError(
            f"The series {name!r} is all zero in this window; choose another column, topic or window."
        )
    return Counts(
        f"{name} in {table.name}", edges, values, times.dated, tuple(table.notes), activity, universal
    )


def _numbers(table: Columns, name: str, spelling: Spelling) -> pd.Series:
    numbers = parse_numbers(table.cells[name], table.delimiter, spelling.decimal, table.notes)
    if spelling.decimal is None:
        check_not_shrunk(table.cells[name], numbers)
    return pd.Series(numbers, table.cells.index)


def _weights(table: Columns, column: str | None, topic: str | None, spelling: Spelling) -> Array:
    """What each post adds to its slot: 1 or 0 by its topic, times its number in ``column``."""
    weights = np.ones(len(table.cells)) * (True if topic is None else post_tables.on_topic(table, topic))
    if column is None:
        return weights
    if post_tables.is_flag(table.cells[column]) or not table.mostly(column, is_number):
        return np.asarray(weights * post_tables.flags(table.cells[column]))
    amounts = _numbers(table, column, spelling)
    table.notes.append(f"Added up {column!r} over the posts in each slot, by the time of the post.")
    if (unknown := ~(amounts >= 0) & (weights > 0)).any():
        table.notes.append(
            f"Added nothing for {counted(int(unknown.sum()), 'post')} whose number is missing or negative, "
            f"such as row {unknown.idxmax()}."
        )
    return np.asarray(weights * amounts.where(amounts >= 0, 0))


def _arrange(table: Columns, spelling: Spelling, selection: Selection, binning: Binning) -> None:
    """Give the columns their roles, and leave the table with all rows that were asked for."""
    if table.load is None:
        table.keep_where(selection.where)
    table.assign_roles(selection.roles)
    counts = None
    with suppress(InputError):  # it may appear in later rows
        counts = None if selection.column is None else table.find(selection.column)
    time = find_time_column(table, spelling, counts)
    if table.load is not None:
        asked = [
            str(each).casefold()
            for each in (selection.column, selection.topic, *selection.where)
            if each is not None
        ]
        needed = _needed_columns(table, time, spelling, selection, binning)
        roles = [role for role in ("bot", "country", "user", "followers") if role not in table.roles]
        table.cells = table.load(
            needed,
            lambda name: (
                name.casefold() in asked or is_mark(name) or any(has_role(name, role) for role in roles)
            ),
        )
        table.assign_roles({})
        table.keep_where(selection.where)
    _drop_notices(table, time)
    drop_undated(table, time)
    time.install(table)


def _drop_notices(table: Columns, time: TimeColumn) -> None:
    """A stream of posts has other records in between, such as deletions, with no time, user or text."""
    roles = [name for name in table.roles.values() if name in table.cells]
    if (
        time.columns
        and len(roles) > 1
        and (blank := (table.cells[[*time.columns, *roles]] == "").all(axis=1)).any()
    ):
        table.notes.append(f"Skipped {counted(int(blank.sum()), 'record')} with no post.")
        table.cells = table.cells[~blank]


def _needed_columns(
    table: Columns, time: TimeColumn, spelling: Spelling, selection: Selection, binning: Binning
) -> list[str]:
    """Decided on the first rows. Posts need few of their many columns."""
    ids = id_columns(table)
    repeats = bool(ids) and not any(table.cells[name].is_unique for name in ids)
    unused = ["id"] + ["text"] * (selection.topic is None and not repeats)
    needed = [*time.columns, *(name for role, name in table.roles.items() if role not in unused)]
    needed += [name for name in ids if word_key(name) != "idstr" or len(ids) == 1]
    if "id" in table.roles and table.cells[table.roles["id"]].nunique() < len(table.cells) / 2:
        needed += table.numeric()  # the rows may be snapshots
    for wanted in (selection.column, *selection.where):
        with suppress(InputError):  # it may appear in later rows
            needed += [] if wanted is None else [table.find(wanted)]
    posts = binning.posts or selection.topic is not None
    if (
        binning.posts is None
        and not (posts or binning.cumulative or selection.column)
        and len(time.columns) == 1
    ):
        with suppress(InputError):
            uneven = on_grid(parse_times(table.cells[time.columns[0]], spelling, []))[1] is None
            posts = has_texts(table) or (uneven and bool({"user", "text", "id"} & table.roles.keys()))
    if not posts:
        needed += [name for name in table.cells if (table.cells[name] != "").mean() >= 0.1]
    return list(dict.fromkeys(needed))


def _times(table: Columns, spelling: Spelling) -> tuple[Times, Array, bool]:
    """Also the rows that cover only a part of their slot, and whether the first does, as in a rolling window."""
    times = parse_times(table.cells[table.roles["time"]], spelling, table.notes)
    if (end := end_column(table, table.roles["time"])) is not None:
        with suppress(InputError):
            ends = parse_times(table.cells[end], spelling, [])
            whole = from_slot_starts(times, ends)
            return whole or times, short_rows(times, ends), whole is not None
    return times, np.zeros(len(times.local), bool), False


def _grid(binning: Binning, spelling: Spelling, times: Times) -> Grid:
    start = binning.start
    end = binning.end
    order = spelling.day_first
    zone = spelling.day_zone
    dated = times.dated
    if zone is not None and times.offset is None:
        cure = f"give their zone with {term('timezone', ...)}, or " * dated
        raise InputError(
            f"The times have no zone, so they cannot be moved to another zone; {cure}leave out {term('day_zone')}."
        )
    first = -np.inf if start is None else parse_moment(term("start"), start, dated, order, zone)[0]
    last = np.inf if end is None else parse_end(end, dated, order, zone)
    if last < first:
        raise InputError(
            f"The window ends ({end}) before it starts ({start}); swap {term('start')} and {term('end')}."
        )
    return Grid(Window(first, last), None if binning.slot is None else Slot.parse(binning.slot, dated), zone)
