"""A table's cells, whatever file they came from. They stay text: each caller knows their meaning."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError, listing
from abm.support.files import layout

SAMPLE_ROWS = 2000

Loader: TypeAlias = Callable[[list[str], Callable[[str], bool]], pd.DataFrame]
"""All rows of the named columns, and of any that the sample lacks and that the function wants."""


@dataclass
class Table:
    """A table's cells.

    Attributes:
        head: The first row, which may be a header or data.
        body: The other rows, indexed by line number. Cells are text and may be padded; where the file holds
            nothing but plain whole numbers and ``integers`` was asked for, they are integers.
        named: Whether the format itself says that ``head`` is a header.
        cut_short: Whether the last line lacks its line end.
        verbatim: Whether each column stands in the text just where it stands here.
        hashtags: Whether a line that starts like a hashtag is a row, and no comment.
        load: If there is one, ``body`` is only a sample, from which the caller picks the columns to load.
    """

    name: str
    head: list[str]
    body: pd.DataFrame
    head_line: int = 1
    delimiter: str = ","
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    named: bool = False
    cut_short: bool = False
    verbatim: bool = True
    hashtags: bool = False
    load: Loader | None = None

    @classmethod
    def of_columns(cls, name: str, columns: pd.DataFrame, notes: list[str], load: Loader | None) -> "Table":
        if columns.empty:
            raise InputError(f"{name} has no rows; give a file with data.")
        body = columns.set_axis(range(columns.shape[1]), axis=1)
        return cls(name, list(columns), body, 0, "\t", notes=notes, named=True, load=load)

    def load_all(self) -> None:
        """If the body is only a sample, put all rows of all columns in its place."""
        if self.load is not None:
            self.body = self.load(self.head, lambda name: False).set_axis(range(len(self.head)), axis=1)

    def rows(self) -> pd.DataFrame:
        """Head and body together, as trimmed text."""
        head = pd.DataFrame([self.head], index=[self.head_line], dtype=object)
        return pd.concat([head, self.body.map(lambda cell: str(cell).strip()).astype(object)])

    def commented_header(self) -> list[str] | None:
        """The last comment above the rows, if it has a name for each column."""
        names = layout.split(self.comments[-1].lstrip("#% "), self.delimiter) if self.comments else []
        return names if len(names) == len(self.head) else None


def frame_of(columns: Mapping[str, list[str]]) -> pd.DataFrame:
    """With the rows numbered from 1."""
    frame = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})
    return frame.set_axis(frame.index + 1)


def word_key(name: str) -> str:
    """A heading without case and punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


class NoColumn(InputError):
    """The column that a user has named is not there."""


def find_column(file: str, names: Iterable[str], wanted: object) -> int:
    """A column by its name in any case, by its number from 1, or by a part of its name."""
    listed, key = list(names), str(wanted).strip().casefold()
    for matches in (
        [i for i, name in enumerate(listed) if name == wanted],
        [i for i, name in enumerate(listed) if name.casefold() == key],
        [i for i in range(len(listed)) if str(i + 1) == key],
        [i for i, name in enumerate(listed) if key in name.casefold()],
    ):
        if len(matches) == 1:
            return matches[0]
    choices = listing(listed) if any(listed) else f"1 to {len(listed)}"
    raise NoColumn(f"{file} has no single column that matches {wanted!r}; choose one of: {choices}.")


def check_where(where: object) -> Mapping[Any, Any]:
    if not isinstance(where or {}, Mapping):
        raise InputError(
            f"where is {where!r}; give a dict from columns to values, such as {{'topic': 'comet'}}."
        )
    return where if isinstance(where, Mapping) else {}


def rows_where(file: str, column: str, cells: pd.Series, wanted: object) -> Array:
    """The rows with this value: as written; failing that, in any case or as the same number."""
    codes, found = pd.factorize(cells.astype(str).fillna(""))
    values, text = pd.Series(found, dtype=object).str.strip(), str(wanted).strip()
    if not (same := values == text).any():
        number = pd.to_numeric(text, errors="coerce")
        same = (values.str.casefold() == text.casefold()) | (pd.to_numeric(values, errors="coerce") == number)
    if not same.any():
        common = values[np.argsort(-np.bincount(codes), kind="stable")]
        raise InputError(
            f"No row of {file} has {text!r} in the column {column!r}; its values are {listing(common)}."
        )
    return np.asarray(same.to_numpy()[codes])
