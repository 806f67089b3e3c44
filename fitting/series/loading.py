"""One door for counts, cumulative counts and posts, from files and from pandas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError, choice
from fitting.series import posts as post_tables
from fitting.series.columns import Columns, open_columns
from fitting.series.count_tables import bin_counts, on_grid
from fitting.series.counts import Counts
from fitting.series.numbers import parse_numbers
from fitting.series.slots import Slot, Window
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
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    table = open_columns(source, encoding)
    table.assign_roles(roles or {})
    column = None if column is None else table.find(column)
    table.cells = table.cells[post_tables.keep_rows(table, country, keep_bots)]
    times = parse_times(table.cells[table.roles["time"]], day_first, timezone, table.notes)
    window = _window(start, end, times.dated, day_first)
    length = None if slot is None else Slot.parse(slot, times.dated)

    activity = None
    if posts or (
        posts is None and not cumulative and (topic is not None or _has_posts(table, times, column))
    ):
        chosen = np.ones(len(table.cells), bool)
        for word in filter(None, (column, topic)):
            chosen &= post_tables.on_topic(table, word)
        edges, values, activity = post_tables.bin_posts(table, times, chosen, length, window)
        name = topic or column or "posts"
    else:
        if topic is not None:
            raise InputError("A topic selects posts, and this is read as a table of counts; use --column.")
        name = column or _count_column(table)
        numbers = pd.Series(
            parse_numbers(table.cells[name], table.delimiter, decimal, table.notes), table.cells.index
        )
        edges, values = bin_counts(
            table.name, times, numbers, length, window, cumulative, add_repeats, table.notes
        )
    if not np.nansum(values):
        raise InputError(
            f"The series {name!r} is all zero in this window; choose another column, topic or window."
        )
    return Counts(f"{name} in {table.name}", edges, values, times.dated, tuple(table.notes), activity)


def _window(start: Any, end: Any, dated: bool, day_first: bool | None) -> Window:
    first = -np.inf if start is None else parse_moment("--from", start, dated, day_first)[0]
    last, lasts = (np.inf, 0) if end is None else parse_moment("--to", end, dated, day_first)
    last += max(lasts - 1e-3, 0)
    if last < first:
        raise InputError(f"The window ends ({end}) before it starts ({start}); swap --from and --to.")
    return Window(first, last)


def _has_posts(table: Columns, times: Times, column: str | None) -> bool:
    candidates = table.numeric() if column is None else [column]
    repeats = 1 - len(np.unique(times.universal)) / len(times.universal)
    scattered = repeats > 0.1 or on_grid(times, [])[1] is None
    described = column is None and bool({"user", "text", "id"} & table.roles.keys())
    if not (candidates or scattered or described) and len(table.cells.columns) > 1:
        raise InputError(
            f"{table.name} has one row for each slot, and no column of numbers among {table.choices()}. Name the "
            "counts with --column, or pass --posts if each row is one post."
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
            f"Choose the column of counts in {table.name} with --column: {table.choices(names or None)}."
        )
    return names[0]
