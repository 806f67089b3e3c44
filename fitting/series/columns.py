"""A table with named columns, and which of them holds what."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from abm.support.errors import InputError, choice, listing
from abm.support.files.cells import FAILED
from abm.support.files.documents import Documents
from abm.support.files.reading import read_table
from abm.support.files.sources import Source, open_source
from abm.support.files.table import Loader, Table, find_column, rows_where, word_key
from abm.support.terms import term
from abm.support.times.parsing import is_clock, is_date
from fitting.series.numbers import MISSING, is_number, is_number_or_date
from fitting.series.stacked import one_table

_IN_ARCHIVES = r"^(tweets?\.js|outbox\.json)$"
EXAMPLE = Path(__file__).parents[1] / "data" / "vaccine_tweets_hourly.csv"
ROLES = {
    "time": r"(date|time(stamp)?|datetime|created(at)?|day|(year)?week|month|year|hour|step|slot|period|t)(utc)?"
    r"|nth(day|week|month)",
    "user": r"(user|author|account|tweeter|screen)(id|name|screenname|idstr)?",
    "followers": r"(user|author)?(n|num)?followers?(count)?",
    "bot": r"(user)?(is)?bot(flag)?",
    "country": r"(tweet|place|user)?(country(code)?|location)",
    "text": r"(full|tweet|post|record)?text|content|body|message",
    "id": r"(tweet|post|status|message)?id(str)?",
}


@dataclass
class Columns:
    """Cells are trimmed text, except in a DataFrame's numeric columns. The index numbers the rows.

    With ``load``, the cells are only the first rows. ``spent`` are the columns that have served to pick rows.
    """

    name: str
    cells: pd.DataFrame
    delimiter: str = ","
    notes: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    load: Loader | None = None
    spent: set[str] = field(default_factory=set)

    def choices(self, names: Any = None) -> str:
        return listing(self.cells if names is None else names)

    def find(self, wanted: object) -> str:
        return str(self.cells.columns[find_column(self.name, self.cells.columns, wanted)])

    def assign_roles(self, given: Mapping[str, str]) -> None:
        """Roles go by the columns' usual names, unless they are given. That of the time needs more evidence."""
        self.roles = {
            choice("A column's role", role, ROLES): self.find(name) for role, name in given.items()
        } | self.roles
        for role in ROLES:
            if role != "time" and role not in self.roles and (named := self.named(role)):
                self.roles[role] = named[0]

    def numeric(self) -> list[str]:
        """The columns that could hold counts."""
        taken = {*self.roles.values(), *self.spent}
        return [name for name in self.cells if name not in taken and self.mostly(name, is_number)]

    def own_names(self) -> dict[str, str]:
        """Each column's name without the wrapper that nearly all share, such as ``tweet.`` or ``data.``."""
        wrapper, count = Counter(name.partition(".")[0] for name in self.cells).most_common(1)[0]
        wrapped = count >= max(2, 0.6 * len(self.cells.columns), len(self.cells.columns) - 2)
        return {name: name.removeprefix(f"{wrapper}.") if wrapped else name for name in self.cells}

    def named(self, role: str) -> list[str]:
        return [name for name, own in self.own_names().items() if has_role(own, role) or has_role(name, role)]

    def sample(self, name: str) -> list[str]:
        cells = self.cells[name][:: len(self.cells) // 200 + 1].astype(str).fillna("")
        return [cell for cell in cells if cell.lower() not in MISSING]

    def mostly(self, name: str, test: Callable[[str], bool]) -> bool:
        sample = self.sample(name)
        return sum(map(test, sample)) > 0.6 * len(sample)

    def keep_where(self, where: Mapping[Any, Any]) -> None:
        before = len(self.cells)
        for column, value in where.items():
            self.spent.add(name := self.find(column))
            self.cells = self.cells[rows_where(self.name, name, self.cells[name], value)]
        if where:
            self.notes.append(f"Kept {len(self.cells):,} of {before:,} rows.")


def has_role(name: str, role: str) -> bool:
    return re.fullmatch(ROLES[role], word_key(name)) is not None


def dated_headings(names: Iterable[str]) -> dict[str, str]:
    """In a wide table, each such heading's date. R puts an X in front of a heading that starts with a digit."""
    listed = {name: re.sub(r"^X(?=\d)", "", name) for name in names}
    dates = {
        name: text
        for name, text in listed.items()
        if text[:1] and (is_date(text) or re.fullmatch(r"(19|20)\d\d([01]\d[0-3]\d(\d\d)?)?|1\d{9}000", text))
    }
    return dates if len(dates) >= max(3, len(listed) / 2) else {}


def open_columns(
    source: Any,
    encoding: str | None = None,
    sheet: str | int | None = None,
    column: str | None = None,
    documents: Callable[[Source], Iterable[Any]] = Documents,
) -> Columns:
    """``column`` helps to choose among several tables in one file."""
    if isinstance(source, pd.Series | pd.DataFrame):
        if sheet is not None:
            raise InputError(f"{term('sheet')} is for files, and this is a table already; leave it out.")
        return _from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} is not a series; give a file, a DataFrame or a pandas Series."
        )
    path = EXAMPLE if source == "example" and not Path(source).exists() else Path(source)
    file = open_source(path, encoding, sheet, _IN_ARCHIVES)
    return _from_table(read_table(file, cut=lambda text: one_table(file, text, column), documents=documents))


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
    if table.named:
        names = table.head if table.load else _unique_names(table.head)
        return Columns(
            table.name, rows[1:].set_axis(names, axis=1), table.delimiter, table.notes, load=table.load
        )
    if _is_header(table.head, rows[1:50]):
        names, rows = table.head, rows[1:]
        if _has_row_names(names, rows):
            names, rows = names[:-1], rows.iloc[:, 1:]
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


def _has_row_names(names: list[str], rows: pd.DataFrame) -> bool:
    """R numbers the rows in a first column that the header leaves out."""
    if names[-1] or not all(names[:-1]):
        return False
    numbers = pd.to_numeric(rows[0], errors="coerce")
    numbered = (
        numbers.is_unique and numbers.is_monotonic_increasing and len(rows) > 1 and numbers.iloc[0] == 1
    )
    return bool(
        numbered
        and (rows.iloc[:, -1] != "").all()
        and (
            rows[1][:20].map(is_date).all()
            or (
                len(names) > 2
                and numbers.iloc[-1] == len(rows)
                and not any(map(is_date, rows.iloc[0]))
                and not has_role(names[0], "time")
            )
        )
    )


def _is_header(head: list[str], below: pd.DataFrame) -> bool:
    """A header has words where the rows below have dates or numbers."""

    def is_value(cell: str) -> bool:
        return is_number_or_date(cell) or is_clock(cell) or cell in FAILED

    dates = dated_headings(head)
    if (
        dates
        and len(below)
        and all(
            not cell or is_number(cell) or cell.lower() in MISSING
            for name, cell in zip(head, below.iloc[0], strict=True)
            if name in dates
        )
    ):
        return any(map(is_date, dates.values())) or (
            len(dates) >= 5
            and list(dates) == sorted(dates)
            and len(dates) < len(head)
            and not is_value(head[0])
        )
    typed = [i for i in below if below[i].map(is_value).mean() > 0.6]
    if not typed:
        return not any(map(is_value, head))
    return not is_value(head[typed[0]]) and not re.search(r"\d{4}", head[typed[0]])


def _unique_names(names: list[str]) -> list[str]:
    named = [name.strip() or f"column {i}" for i, name in enumerate(names, 1)]
    first = {name: i for i, name in reversed(list(enumerate(named)))}
    return [name if first[name] == i else f"{name} ({i + 1})" for i, name in enumerate(named)]
