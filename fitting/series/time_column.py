"""Which column tells when each row happened.

A file of posts often has other times too: when the account was made, or when the post was edited or fetched.
"""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.table import word_key
from abm.support.terms import term
from abm.support.times.parsing import is_clock, is_date, numbers_as_dates, parse_times
from abm.support.times.seconds import DAY
from abm.support.times.spelling import Spelling
from fitting.series.columns import Columns, has_role
from fitting.series.numbers import MISSING_AS_WRITTEN

_STEP = " step"
_SECOND_COPY = re.compile(r" \(\d+\)$|\.\d$")  # what we, and pandas, add to a heading that repeats
_TIMELIKE = re.compile(r"(?i)time|date|creat|publish|posted|epoch|unix|utc|start|(^|[\W_])(at|on|ts|end)$")
_OF_THE_POST = re.compile(
    r"(tweet|post|status)?(created|published|posted|sent)(at|on|time|date)?(utc)?|(pub|post|tweet)(date|time)|timestampms"
)
_OF_THE_AUTHOR = re.compile(r"(?i)user|author|account|profile|join|regist|birth")
_ASIDE = re.compile(
    r"(?i)retriev|(?<!cr)edit(?!or|ion)|updat|modif|approved_at|banned|collect|"
    r"scrap|crawl|export|fetch|index|ingest|download|expir|retweet|quoted"
)


class TimeColumn(NamedTuple):
    """One column; or year, month and day; or year and week. With none, the rows are steps. A clock may stand apart."""

    parts: tuple[str, ...]
    clock: str | None = None
    weekly: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.parts if self.clock is None else (*self.parts, self.clock)

    def install(self, table: Columns) -> None:
        if not self.parts:
            table.cells[_STEP] = np.arange(len(table.cells))
        for name, form in ((self.clock, "{}:00"), (self.parts[-1] if self.weekly else None, "W{:0>2}")):
            if name is not None and not table.mostly(name, is_clock):
                table.cells[name] = table.cells[name].astype(str).str.removesuffix(".0").map(form.format)
        for parts, glue in ((self.parts, "-"), ((*self.parts[:1], *self.columns[len(self.parts) :]), " ")):
            if len(parts) > 1:
                first, *others = (table.cells.pop(part).astype(str) for part in parts)
                table.cells[parts[0]] = first.str.cat(others, sep=glue).astype(object)
        table.roles["time"] = (*self.parts, _STEP)[0]


def find_time_column(table: Columns, spelling: Spelling, counts: str | None = None) -> TimeColumn:
    """Where two tables stand side by side, the times are those that go with the column of ``counts``."""
    if "time" in table.roles:
        return TimeColumn((table.roles["time"],))
    lower = {name.lower(): name for name in table.cells}
    texts = [name for name in table.cells if table.mostly(name, is_date)]
    if not texts and "year" in lower and "month" in lower:
        return _with_clock(
            table, TimeColumn(tuple(lower[part] for part in ("year", "month", "day") if part in lower))
        )
    if not texts and "year" in lower and "week" in lower and _are_within(table, lower["week"], 1, 53):
        return TimeColumn((lower["year"], lower["week"]), weekly=True)
    numbers = {name: pd.to_numeric(np.array(table.sample(name)), errors="coerce") for name in table.numeric()}
    numbers = {name: values for name, values in numbers.items() if np.isfinite(values).all()}
    coded = [name for name, values in numbers.items() if numbers_as_dates(values, name) is not None]
    named = table.named("time")
    timelike = [name for name in coded if name in named or _TIMELIKE.search(name)]
    if found := texts + timelike or ([] if named else coded) or named:
        return _with_clock(table, TimeColumn((_choose(table, found, texts, spelling, counts),)))
    first = table.cells.columns[0]
    if first in numbers and len(table.cells.columns) > 1:
        gaps = np.diff(np.sort(_numbers(table.cells[first])))
        if len(gaps) and gaps.min() > 0 and np.isclose(gaps, gaps.min()).mean() > 0.7:
            return TimeColumn((first,))
    if len(numbers) < len(table.cells.columns) - len(table.spent) or len(numbers) > 1:
        raise InputError(
            f"Found no times in {table.name}; use {term('roles', {'time': ...})} with one of: {table.choices()}."
        )
    table.notes.append("There is no time column, so the rows are taken as steps 0, 1, 2, …")
    lines = table.cells.index.to_numpy()
    if not table.spent and len(set(gaps := np.diff(lines))) > 1:
        table.notes.append(
            f"Line {lines[gaps.argmax()] + 1} has no value, so it was skipped. If a value is missing there, write NA."
        )
    return TimeColumn(())


def end_column(table: Columns, start: str) -> str | None:
    """The column that closes the span which ``start`` opens, such as ``end`` or ``period_end``."""
    before, word, after = re.fullmatch(r"(.*?)(start|begin|from|$)(.*)", word_key(start)).groups()  # type: ignore[union-attr]
    ends = [before + each + after for each in ("end", "stop", "until", "to")] if word else []
    return next((name for name in table.cells if word_key(name) in ends), None)


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells[~cells.isin(MISSING_AS_WRITTEN) & cells.notna()], errors="coerce")


def _are_within(table: Columns, name: str, low: int, high: int) -> bool:
    values = _numbers(table.cells[name])
    return bool(
        len(values) > len(table.cells) / 2 and values.between(low, high).all() and not (values % 1).any()
    )


def _with_clock(table: Columns, dates: TimeColumn) -> TimeColumn:
    clocks = [name for name in table.cells if table.mostly(name, is_clock)]
    if not clocks and (dates.parts[1:] or table.mostly(dates.parts[0], is_date)):
        clocks = [
            name
            for name in table.cells
            if word_key(name) in ("hour", "hr", "hourofday") and _are_within(table, name, 0, 23)
        ]
    zones = [name for name in table.cells if word_key(name) in ("timezone", "tz", "utcoffset")]
    if zones and not re.search(
        r"(?m)(Z|:\d\d ?[-+]\d\d:?\d\d)$|^\d{10}|\+0000", "\n".join(table.sample(dates.parts[0]))
    ):
        table.notes.append(
            f"Did not use the column {zones[0]!r}. To give the time zone of the times, use {term('timezone', ...)}."
        )
    if len(clocks) != 1 or clocks[0] in dates.parts or ":" in "".join(table.sample(dates.parts[0])):
        return dates
    return dates._replace(clock=clocks[0])


def _choose(
    table: Columns, found: list[str], texts: list[str], spelling: Spelling, counts: str | None
) -> str:
    rows = table.cells
    if (
        counts is not None
        and len(found) > 1
        and (filled := rows[counts].notna() & (rows[counts] != "")).any()
    ):
        rows = rows[filled]
    rows = rows[:: len(rows) // 2000 + 1]
    own = {name: _SECOND_COPY.sub("", each) for name, each in table.own_names().items()}
    if len(found) == 1:
        if _OF_THE_AUTHOR.search(found[0]) and _follows_the_user(table, rows, found[0]):
            raise InputError(
                f"The only times in {table.name}, under {found[0]!r}, belong to the users and not to the rows. Add a "
                f"column with the time of each row, or use {term('roles', {'time': found[0]})} to use these times."
            )
        return found[0]
    readings: dict[str, Array] = {}
    for name in found:
        with suppress(InputError):
            readings[name] = parse_times(rows[name][:300], spelling, []).universal

    def rank(name: str) -> int:
        filled = (rows[name].astype(str) != "").mean()
        if (
            _OF_THE_AUTHOR.search(own[name])
            or _ASIDE.search(own[name])
            or (len(rows) > 2 and rows[name].nunique() == 1)
            or filled < 0.8
        ):
            return 4
        if has_role(own[name], "time") or has_role(name, "time"):
            return 0
        if _follows_the_user(table, rows, name):
            return 4
        return 1 if _OF_THE_POST.fullmatch(word_key(own[name])) else 3 if "." in own[name] else 2

    ranks = {name: rank(name) for name in found if name not in (end_column(table, each) for each in found)}
    best = [name for name in ranks if ranks[name] == min(ranks.values())]
    if set(best).isdisjoint(texts):  # a date in words is not overruled by a number's heading alone
        best = [name for name in ranks if name in texts and ranks[name] < 3] + best
    if counts is not None and len(best) > 1 and len({own[name] for name in best}) == 1:
        place = list(table.cells).index
        if place(best[0]) < min(place(name) for name in table.numeric() or [counts]):
            best = [name for name in best if place(name) < place(counts)][-1:] or best
    if not all(_is_same_event(readings.get(best[0]), readings.get(name)) for name in best[1:]):
        shown = [f"\n  from {rows[name].iloc[0]}: {term('roles', {'time': name})}" for name in best[:6]]
        raise InputError(
            f"{table.name} has several time columns: {table.choices(best)}. Choose one:{''.join(shown)}"
        )
    chosen = max(
        best,
        key=lambda name: (
            name in texts,
            bool((readings.get(name, np.zeros(1)) % DAY).any()),
            "utc" in name.lower(),
        ),
    )
    table.spent |= {name for name in found if name != chosen}
    table.notes.append(
        f"Took the times from {chosen!r}; {term('roles', {'time': ...})} chooses another column."
    )
    return chosen


def _follows_the_user(table: Columns, rows: pd.DataFrame, name: str) -> bool:
    if "user" not in table.roles:
        return False
    users = rows[table.roles["user"]].nunique()
    return bool(users <= len(rows) - 2 and len(rows[[table.roles["user"], name]].drop_duplicates()) == users)


def _is_same_event(first: Array | None, second: Array | None) -> bool:
    """The two may differ by a zone's offset, or by being rounded to the second or the day."""
    if first is None or second is None:
        return False
    gaps = first - second
    quarters = (gaps / 900).round()
    zones = len(np.unique(quarters)) <= 2 and np.abs(gaps - 900 * quarters).max() <= 1
    days = not ((first % DAY).any() and (second % DAY).any()) and np.array_equal(first // DAY, second // DAY)
    return bool((zones and np.abs(gaps).max() <= 14 * 3600) or days)
