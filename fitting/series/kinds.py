"""Whether a table's rows are posts or counts, and which column has the counts."""

import re

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.files.table import word_key
from abm.support.terms import term
from abm.support.times.parsing import Times, is_clock
from fitting.series import posts as post_tables
from fitting.series.columns import Columns
from fitting.series.count_tables import evened, on_grid
from fitting.series.numbers import is_number_or_date
from fitting.series.options import Binning
from fitting.series.repeats import growing_totals, refuse_snapshots
from fitting.series.shapes import SeveralSeries, series_keys, several_series

_COUNTED = re.compile(r".*(count|total|mentions|views|posts|tweets|value|volume|frequency)|n")


def are_posts(
    table: Columns, times: Times, column: str | None, topic: str | None, binning: Binning, copied: bool
) -> bool:
    """``copied`` says that some rows are copies of one post."""
    if binning.posts or (binning.posts is None and not binning.cumulative and topic is not None):
        return True
    counts, (when, slot) = table.numeric() if column is None else [column], on_grid(times)
    open_question = binning.posts is None and not binning.cumulative
    written = open_question and column is None and bool(counts) and has_texts(table)
    totals = growing_totals(table, times) if open_question and (slot is None or "text" in table.roles) else []
    if totals := [name for name in totals if column is None or (name == column and slot is None)]:
        raise refuse_snapshots(table, totals)
    if written:
        return True
    amounts = [name for name in counts if not post_tables.is_flag(table.cells[name])]
    identified = "id" in table.roles and (
        copied or table.roles["id"] not in table.cells or table.cells[table.roles["id"]].is_unique
    )
    summed = column is not None and bool(amounts)
    if open_question and summed and _are_summed(table, times, identified):
        return True
    posts = open_question and not summed and _has_posts(table, times, column, counts)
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


def _are_summed(table: Columns, times: Times, identified: bool) -> bool:
    """Whether a column of amounts, such as likes, belongs to posts. They come at any time, and several in a slot."""
    first = table.cells[:2000]
    if identified and table.roles["id"] in first:
        first = first.drop_duplicates(table.roles["id"])
    texts, users = (
        first[name].nunique() if (name := table.roles.get(role)) in first else 0 for role in ("text", "user")
    )
    named = identified and word_key(table.roles["id"]) != "id"  # a database numbers its rows of counts too
    when, slot = on_grid(times)
    if (
        slot is None
        and (sparse := on_grid(times, sparse=True)[1])
        and (sparse.monthly or sparse.length >= 3600)
    ):
        slot = sparse
    if slot is None:
        titled = any(
            first[name].nunique() > len(first) / 2
            and not table.mostly(name, lambda cell: is_number_or_date(cell) or is_clock(cell))
            for name in first
        )
        return (titled or named or users > 1 or has_texts(table)) and evened(times) is None
    return (texts > len(first) / 2 or named) and len(np.unique(when)) < 0.9 * len(when)


def has_texts(table: Columns) -> bool:
    """Rows with a text and an author are posts, however evenly they are spaced."""
    counted = any(
        _COUNTED.fullmatch(word_key(name)) and not re.search("like|favo|retweet|repl|quote", name.lower())
        for name in table.numeric()
    )
    return "text" in table.roles and bool({"user", "id"} & table.roles.keys()) and not counted


def _has_posts(table: Columns, times: Times, column: str | None, candidates: list[str]) -> bool:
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
            f"{table.name} has one row for each slot, but no column of counts except the numbers of followers. "
            f"To use those numbers as the series, give {term('column', table.roles['followers'])}. "
            f"If each row is one post, use {term('posts', True)}."
        )
    if not (candidates or scattered or described) and len(table.cells.columns) - len(table.spent) > 1:
        raise InputError(
            f"{table.name} has one row for each slot, and no column of numbers among {table.choices()}. Name the "
            f"counts with {term('column', ...)}, or use {term('posts', True)} if each row is one post."
        )
    flags = all(post_tables.is_flag(table.cells[name]) for name in candidates)
    return not candidates or (scattered and (flags or described))


def count_column(table: Columns, times: Times) -> str:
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
        repeated = len(np.unique(times.universal)) < 0.9 * len(times.universal)
        posts = f" If each row is one post, use {term('posts', True)}."
        raise SeveralSeries(
            f"Choose the column of counts in {table.name} with {term('column', ...)}: "
            f"{table.choices(names or None)}.{posts * (repeated or on_grid(times)[1] is None)}",
            choices,
        )
    return names[0]
