"""Whether a table's rows are posts or counts, and which column has the counts."""

import re

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.files.table import word_key
from abm.support.terms import term
from fitting.series import posts as post_tables
from fitting.series.columns import Columns
from fitting.series.count_tables import on_grid
from fitting.series.options import Binning
from fitting.series.shapes import SeveralSeries, series_keys, several_series
from fitting.series.times import Times

_COUNTED = re.compile(r".*(count|total|mentions|views|posts|tweets|value|volume|frequency)|n")


def are_posts(table: Columns, times: Times, column: str | None, topic: str | None, binning: Binning) -> bool:
    if binning.posts or (binning.posts is None and not binning.cumulative and topic is not None):
        return True
    counts, (when, slot) = table.numeric() if column is None else [column], on_grid(times)
    open_question = binning.posts is None and not binning.cumulative
    if open_question and column is None and counts and has_texts(table):
        return True
    posts = open_question and _has_posts(table, times, column)
    amounts = [name for name in counts if not post_tables.is_flag(table.cells[name])]
    identified = "id" in table.roles and (
        table.roles["id"] not in table.cells or table.cells[table.roles["id"]].is_unique
    )
    if not amounts or slot is None or (posts and (identified or "text" in table.roles)):
        return posts
    keys = series_keys(table, when, counts)
    if keys and posts:  # people do not post exactly once in most slots
        density = len(when) / len(np.unique(when)) / len(table.cells[keys].drop_duplicates())
        keys = keys if density >= 0.3 or any(_COUNTED.fullmatch(word_key(name)) for name in amounts) else None
    if keys and not binning.add_repeats:
        raise several_series(table, keys, or_posts=posts)
    table.spent |= set(keys or ())
    return posts and not keys


def has_texts(table: Columns) -> bool:
    """Rows with a text and an author are posts, however evenly they are spaced."""
    counted = any(
        _COUNTED.fullmatch(word_key(name)) and not re.search("like|favo|retweet|repl|quote", name.lower())
        for name in table.numeric()
    )
    return "text" in table.roles and bool({"user", "id"} & table.roles.keys()) and not counted


def _has_posts(table: Columns, times: Times, column: str | None) -> bool:
    candidates = table.numeric() if column is None else [column]
    repeats = 1 - len(np.unique(times.universal)) / len(times.universal)
    scattered = repeats > 0.1 or on_grid(times)[1] is None
    described = column is None and bool({"user", "text", "id"} & table.roles.keys())
    if (
        not (candidates or scattered)
        and "followers" in table.roles
        and "text" not in table.roles
        and len(times.local) > 3
    ):
        raise InputError(
            f"{table.name} has one row for each slot. Use {term('column', table.roles['followers'])} for those "
            f"numbers, or {term('posts', True)} if each row is one post."
        )
    if not (candidates or scattered or described) and len(table.cells.columns) - len(table.spent) > 1:
        raise InputError(
            f"{table.name} has one row for each slot, and no column of numbers among {table.choices()}. Name the "
            f"counts with {term('column', ...)}, or use {term('posts', True)} if each row is one post."
        )
    flags = all(post_tables.is_flag(table.cells[name]) for name in candidates)
    return not candidates or (scattered and (flags or described))


def count_column(table: Columns) -> str:
    names = table.numeric()
    if len(names) > 1:  # a column that only numbers the rows is no count
        names = [
            name
            for name in names
            if not (pd.to_numeric(table.cells[name], errors="coerce").diff()[1:] == 1).all()
        ]
    choices = {name: {"column": name} for name in names}
    if len(names) > 1 and len(table.cells) > 2:  # nor is one that never changes, such as a series' id
        names = [name for name in names if table.cells[name].nunique() > 1] or names
    if len(names) != 1:
        raise SeveralSeries(
            f"Choose the column of counts in {table.name} with {term('column', ...)}: "
            f"{table.choices(names or None)}.",
            choices,
        )
    return names[0]
