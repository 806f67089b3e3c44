"""Tables that hold several series: long ones with a row for each series and time, and wide ones."""

from itertools import combinations
from typing import Any

import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError, listing
from abm.support.terms import term
from fitting.series.columns import Columns, dated_headings
from fitting.series.options import Selection


class SeveralSeries(InputError):
    """``choices`` has, by the name of each series, the arguments of ``load_series`` that pick it."""

    def __init__(self, message: str, choices: dict[str, dict[str, Any]] | None = None) -> None:
        super().__init__(message)
        self.choices = choices or {}


def from_wide(table: Columns, selection: Selection, add_up: bool) -> Columns:
    """A table with a row for each date. ``column`` may name the row that is wanted."""
    dates = dated_headings(table.cells)
    if table.load is not None:
        table.cells = table.load(list(table.cells), lambda name: False)
    labels = [name for name in table.cells if name not in dates]
    table.keep_where(selection.where)
    if selection.column is not None:
        holders = [
            name
            for name in labels
            if (table.cells[name].astype(str).str.casefold() == str(selection.column).casefold()).any()
        ]
        if not holders:
            raise InputError(
                f"The columns of {table.name} are dates, and no row is called {selection.column!r}; leave out "
                f"{term('column')}."
            )
        table.keep_where({holders[0]: selection.column})
    rows = table.cells
    if len(rows) > 1 and not add_up:
        keys = _telling_apart(rows, labels, [], 0)
        if keys is None:
            raise InputError(
                f"{table.name} has {len(rows):,} series, one in each row, with nothing to tell them apart; "
                f"keep one, or use {term('add_repeats', True)} for their sum."
            )
        raise several_series(table, keys)
    cells = rows[list(dates)].to_numpy(object).ravel()
    texts = [
        "" if pd.isna(each) else f"{each:.16e}" if isinstance(each, float) else str(each) for each in cells
    ]
    long = pd.DataFrame(
        {"date": list(dates.values()) * len(rows), "count": texts},
        rows.index.repeat(len(dates)),
        dtype=object,
    )
    table.notes.append("Took the dates from the headings.")
    return Columns(table.name, long, table.delimiter, table.notes, {"time": "date"})


def series_keys(table: Columns, when: Array, counts: list[str]) -> list[str] | None:
    """The fewest columns that, together with the time, tell the rows apart. One of ``counts`` is left over."""
    if pd.Index(when).is_unique:
        return None
    rows = table.cells.assign(**{table.roles["time"]: when})
    apart = {table.roles["time"], table.roles.get("text"), *(counts if len(counts) == 1 else ())}
    names = [name for name in rows if name not in apart and 1 < rows[name].nunique() <= len(rows) / 2]
    names.sort(key=lambda name: (name in counts, rows[name].nunique()))
    keys = _telling_apart(rows, names, [table.roles["time"]], len(rows) // 50)
    enough = keys and not set(counts) <= set(keys) and len(rows[keys].drop_duplicates()) <= len(rows) / 2
    return keys if enough else None


def _telling_apart(rows: pd.DataFrame, names: list[str], given: list[str], repeats: int) -> list[str] | None:
    codes = pd.DataFrame({name: pd.factorize(rows[name])[0] for name in [*given, *names[:8]]})
    words = [name for name in names[:8] if pd.to_numeric(rows[name][:50], errors="coerce").isna().any()]
    for pool in (words, names[:8]):
        for keys in (keys for size in (1, 2, 3) for keys in combinations(pool, size)):
            if codes.duplicated([*given, *keys]).sum() <= repeats:
                return list(keys)
    return None


def several_series(table: Columns, keys: list[str], or_posts: bool = False) -> InputError:
    series = table.cells[keys].astype(str).fillna("").drop_duplicates()
    values = "; ".join(f"{key}: {listing(series[key].unique())}" for key in keys)
    return SeveralSeries(
        f"{table.name} holds {len(series):,} series ({values}). Choose one, as in "
        f"{term('where', series.iloc[0].to_dict())}, "
        f"or use {term('add_repeats', True)} for their sum"
        + (f", or {term('posts', True)} if each row is one post." if or_posts else "."),
        {", ".join(row.values()): {"where": row} for row in series.to_dict("records")},
    )
