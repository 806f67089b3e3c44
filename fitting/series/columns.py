"""A table with named columns, and which of them holds what."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError, choice
from abm.support.files.tables import Table, read_table
from abm.support.terms import term
from fitting.series.numbers import MISSING, is_number
from fitting.series.times import is_clock, is_date, numbers_as_dates

EXAMPLE = Path(__file__).parents[1] / "data" / "vaccine_tweets_hourly.csv"
ROLES = {
    "time": r"(date|time|timestamp|datetime|createdat|created|day|week|month|year|hour|step|slot|period|t)(utc)?",
    "user": r"(user|author|account|tweeter|screen)(id|name|screenname|idstr)?",
    "followers": r"(user|author)?(n|num)?followers?(count)?",
    "bot": r"(user)?(is)?bot(flag)?",
    "country": r"(tweet|place|user)?(country(code)?|location)",
    "text": r"(full|tweet|post)?text|content|body|message",
    "id": r"(tweet|post|status|message)?id(str)?",
}


@dataclass
class Columns:
    """Cells are trimmed text, except in a DataFrame's numeric columns. The index numbers the rows."""

    name: str
    cells: pd.DataFrame
    delimiter: str = ","
    notes: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)

    def choices(self, names: Any = None) -> str:
        return ", ".join(map(repr, list(self.cells if names is None else names)[:30]))

    def find(self, wanted: str) -> str:
        """A column by its name in any case, by a part of its name, or by its number from 1."""
        key = str(wanted).strip().casefold()
        for matches in (
            [name for name in self.cells if name == wanted],
            [name for name in self.cells if name.casefold() == key],
            [name for i, name in enumerate(self.cells, 1) if str(i) == key],
            [name for name in self.cells if key in name.casefold()],
        ):
            if len(matches) == 1:
                return str(matches[0])
        raise InputError(f"{self.name} has no single column {wanted!r}; choose one of: {self.choices()}.")

    def assign_roles(self, given: Mapping[str, str]) -> None:
        """Roles go by the columns' usual names, unless they are given."""
        self.roles = {choice("A column's role", role, ROLES): self.find(name) for role, name in given.items()}
        for role in ROLES:
            if role != "time" and role not in given and (named := self._named(role)):
                self.roles[role] = named[0]
        if "time" not in given:
            self.roles["time"] = self._time_column()

    def numeric(self) -> list[str]:
        """The columns that could hold counts."""
        return [
            name for name in self.cells if name not in self.roles.values() and self._mostly(name, is_number)
        ]

    def _named(self, role: str) -> list[str]:
        return [name for name in self.cells if re.fullmatch(ROLES[role], re.sub(r"[\W_]+", "", name.lower()))]

    def _sample(self, name: str) -> list[str]:
        cells = self.cells[name][:: len(self.cells) // 200 + 1].astype(str).fillna("")
        return [cell for cell in cells if cell.lower() not in MISSING]

    def _mostly(self, name: str, test: Any) -> bool:
        sample = self._sample(name)
        return sum(map(test, sample)) > 0.6 * len(sample)

    def _time_column(self) -> str:
        lower = {name.lower(): name for name in self.cells}
        found = [name for name in self.cells if self._mostly(name, is_date)]
        if not found and "year" in lower and "month" in lower:
            parts = [lower[part] for part in ("year", "month", "day") if part in lower]
            found = [self._join(parts, "-")]
        numbers = {
            name: pd.to_numeric(np.array(self._sample(name)), errors="coerce") for name in self.numeric()
        }
        numbers = {name: values for name, values in numbers.items() if np.isfinite(values).all()}
        found = found or [
            name for name, values in numbers.items() if numbers_as_dates(values, name) is not None
        ]
        named = self._named("time")
        found = [name for name in found if name in named] or found or named
        if len(found) > 1:
            raise InputError(
                f"{self.name} has several time columns: {self.choices(found)}. "
                f"Choose one with {term('roles', {'time': ...})}."
            )
        if found:
            clocks = [name for name in self.cells if self._mostly(name, is_clock)]
            dates_alone = len(clocks) == 1 and clocks != found and ":" not in "".join(self._sample(found[0]))
            return self._join([found[0], *clocks], " ") if dates_alone else found[0]
        first = self.cells.columns[0]
        if first in numbers and len(self.cells.columns) > 1:
            gaps = np.diff(np.sort(pd.to_numeric(self.cells[first], errors="coerce")))
            if len(gaps) and gaps.min() > 0 and np.isclose(gaps, gaps.min()).mean() > 0.7:
                return str(first)
        if len(numbers) < len(self.cells.columns) or len(numbers) > 1:
            raise InputError(
                f"Found no times in {self.name}; use {term('roles', {'time': ...})} with one of: {self.choices()}."
            )
        self.notes.append("There is no time column, so the rows are taken as steps 0, 1, 2, …")
        self.cells[" step"] = np.arange(len(self.cells))
        return " step"

    def _join(self, parts: list[str], glue: str) -> str:
        first, *others = (self.cells.pop(part).astype(str) for part in parts)
        self.cells[parts[0]] = first.str.cat(others, sep=glue).astype(object)
        return parts[0]


def open_columns(source: Any, encoding: str | None) -> Columns:
    if isinstance(source, pd.Series | pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} is no series; give a file, a DataFrame or a pandas Series."
        )
    path = EXAMPLE if source == "example" and not Path(source).exists() else Path(source)
    return _from_table(read_table(path, encoding))


def _from_frame(source: "pd.Series | pd.DataFrame") -> Columns:
    frame = source.to_frame(source.name or "count") if isinstance(source, pd.Series) else source
    if frame.empty:
        raise InputError("The table is empty; give one with data.")
    if (
        frame.index.dtype.kind not in "iu"
        or frame.index.name
        or frame.shape[1] == 1 == len(frame.select_dtypes("number").columns)
    ):
        frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
    frame = frame.set_axis(_unique_names(list(map(str, frame))), axis=1).reset_index(drop=True)
    texts = {
        name: frame[name].astype(str).fillna("").str.strip()
        for name in frame
        if frame[name].dtype.kind not in "iuf"
    }
    return Columns("the table", frame.assign(**texts))


def _from_table(table: Table) -> Columns:
    rows = table.rows()
    if table.named or _is_header(table.head, rows[1:50]):
        names, rows = table.head, rows[1:]
    else:
        names = table.commented_header() or [""] * len(table.head)
    if rows.empty:
        raise InputError(f"{table.name} has a header and no rows; give a file with data.")
    filled = rows.iloc[:, -1] != ""
    if not names[-1] and not filled.all():
        raise InputError(
            f"Row {filled.idxmax()} of {table.name} has more cells than the others or than the header. "
            "If a number or a text there holds the delimiter, put it in quotes."
        )
    if not names[-1] and any(names) and len(names) > 1:
        raise InputError(
            f"The rows of {table.name} have more cells than its header has names; name every column."
        )
    return Columns(table.name, rows.set_axis(_unique_names(names), axis=1), table.delimiter, table.notes)


def _is_header(head: list[str], below: pd.DataFrame) -> bool:
    """A header has words where the rows below have dates or numbers."""

    def is_value(cell: str) -> bool:
        return is_number(cell) or is_date(cell) or is_clock(cell)

    typed = [i for i in below if below[i].map(is_value).mean() > 0.6]
    if not typed:
        return not any(map(is_value, head))
    return not is_value(head[typed[0]]) and not re.search(r"\d{4}", head[typed[0]])


def _unique_names(names: list[str]) -> list[str]:
    named = [name.strip() or f"column {i}" for i, name in enumerate(names, 1)]
    return [f"{name} ({i + 1})" if name in named[:i] else name for i, name in enumerate(named)]
