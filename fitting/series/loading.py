"""One door for counts, cumulative counts and posts, from files and from pandas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series import posts as post_tables
from fitting.series.columns import Columns, open_columns
from fitting.series.count_tables import bin_counts, on_grid
from fitting.series.counts import Counts
from fitting.series.numbers import parse_numbers
from fitting.series.options import Binning, Selection, Spelling
from fitting.series.slots import Grid, Slot, Window
from fitting.series.times import Times, parse_moment, parse_times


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
) -> Counts:
    """Read counts per slot, running totals, or a row per post.

    Args:
        source: A file, a DataFrame, a pandas Series, or ``"example"`` for the built-in vaccine tweets.
        column: The column of counts; among posts, a flag column that selects the topic.
        start, end: The window. Both count, and a date alone means that whole day.
        slot: Such as ``"6h"``, ``"1d"``, ``"1w"`` or ``"1mo"``; a number where the times are steps.
        cumulative: The column holds running totals.
        posts: Whether each row is one post. Told from the table if not given.
        topic: Keep the posts with this flag column set, or with this keyword in their text.
        country, keep_bots: Keep one country's rows; keep the rows flagged as bots.
        roles: Names the ``time``, ``user``, ``followers``, ``bot``, ``country`` or ``text`` column.
        add_repeats, day_first, timezone, decimal, encoding: Settle what a file leaves ambiguous.

    Example:
        >>> counts = load_series("example", column="italian", start="2021-02-09", end="2021-04-12", slot="6h")
        >>> len(counts), int(counts.values.sum())
        (252, 2911051)
    """
    return _read(
        source,
        Spelling(day_first=day_first, timezone=timezone, decimal=decimal, encoding=encoding),
        Selection(column=column, topic=topic, country=country, keep_bots=keep_bots, roles=roles or {}),
        Binning(start=start, end=end, slot=slot, cumulative=cumulative, posts=posts, add_repeats=add_repeats),
    )


def _read(source: Any, spelling: Spelling, selection: Selection, binning: Binning) -> Counts:
    table = open_columns(source, spelling.encoding)
    table.assign_roles(selection.roles)
    column, topic = None if selection.column is None else table.find(selection.column), selection.topic
    table.cells = table.cells[post_tables.keep_rows(table, selection)]
    times = parse_times(table.cells[table.roles["time"]], spelling, table.notes)
    grid = _grid(binning, spelling, times.dated)

    activity = None
    if binning.posts or (
        binning.posts is None
        and not binning.cumulative
        and (topic is not None or _has_posts(table, times, column))
    ):
        chosen = np.ones(len(table.cells), bool)
        for word in filter(None, (column, topic)):
            chosen &= post_tables.on_topic(table, word)
        edges, values, activity = post_tables.bin_posts(table, times, chosen, grid)
        name = topic or column or "posts"
    else:
        if topic is not None:
            raise InputError(
                f"A topic selects posts, and this is read as a table of counts; "
                f"leave out {term('topic')}, and name the counts with {term('column', ...)}."
            )
        name = column or _count_column(table)
        numbers = parse_numbers(table.cells[name], table.delimiter, spelling.decimal, table.notes)
        edges, values = bin_counts(table, times, pd.Series(numbers, table.cells.index), grid, binning)
    if not np.nansum(values):
        raise InputError(
            f"The series {name!r} is all zero in this window; choose another column, topic or window."
        )
    return Counts(f"{name} in {table.name}", edges, values, times.dated, tuple(table.notes), activity)


def _grid(binning: Binning, spelling: Spelling, dated: bool) -> Grid:
    start, end, order = binning.start, binning.end, spelling.day_first
    first = -np.inf if start is None else parse_moment(term("start"), start, dated, order)[0]
    last, lasts = (np.inf, 0) if end is None else parse_moment(term("end"), end, dated, order)
    last += max(lasts - 1e-3, 0)
    if last < first:
        raise InputError(
            f"The window ends ({end}) before it starts ({start}); swap {term('start')} and {term('end')}."
        )
    return Grid(Window(first, last), None if binning.slot is None else Slot.parse(binning.slot, dated))


def _has_posts(table: Columns, times: Times, column: str | None) -> bool:
    candidates = table.numeric() if column is None else [column]
    repeats = 1 - len(np.unique(times.universal)) / len(times.universal)
    scattered = repeats > 0.1 or on_grid(times, [])[1] is None
    described = column is None and bool({"user", "text", "id"} & table.roles.keys())
    if not (candidates or scattered or described) and len(table.cells.columns) > 1:
        raise InputError(
            f"{table.name} has one row for each slot, and no column of numbers among {table.choices()}. Name the "
            f"counts with {term('column', ...)}, or use {term('posts', True)} if each row is one post."
        )
    flags = all(post_tables.is_flag(table.cells[name]) for name in candidates)
    return not candidates or (scattered and (flags or described))


def _count_column(table: Columns) -> str:
    names = table.numeric()
    if len(names) > 1:  # a column that only numbers the rows is no count
        names = [
            name
            for name in names
            if not (pd.to_numeric(table.cells[name], errors="coerce").diff()[1:] == 1).all()
        ]
    if len(names) != 1:
        raise InputError(
            f"Choose the column of counts in {table.name} with {term('column', ...)}: "
            f"{table.choices(names or None)}."
        )
    return names[0]
