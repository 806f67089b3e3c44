"""A sample of a table's columns, and the evidence that one of them, or a pair, holds nodes."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from abm.networks.readers.labels import plain_spelling
from abm.support.files.table import word_key

_ROW_NAMES = re.compile(r"|unnamed\d*|index(level\d)?|level\d|rownames?|rowid")
_ROW_IDS = re.compile(r"id|edge(id)?|row|no|x")
_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d.*)?|\w{3} \w{3} \d\d \d\d:.*")
SAMPLED_ROWS = 20_000
FEW = 0.2  # two columns with a smaller overlap share few labels


@dataclass
class Column:
    place: int
    heading: str
    cells: pd.Series

    @cached_property
    def shares(self) -> pd.Series:
        return self.cells[self.cells != ""].value_counts() / len(self.cells)

    @cached_property
    def numbers(self) -> np.ndarray | None:
        if pd.to_numeric(self.shares.index[:20].str.replace(",", "."), errors="coerce").isna().any():
            return None
        try:
            values = np.array(self.cells.tolist(), float)  # several times faster
        except ValueError:
            values = pd.to_numeric(self.cells.str.replace(",", "."), errors="coerce").to_numpy(float)
        return None if np.isnan(values).mean() > 0.1 else values

    @property
    def is_unique(self) -> bool:
        return len(self.shares) == len(self.cells)

    @property
    def is_sorted(self) -> bool:
        return self.numbers is not None and bool(
            (np.diff(self.numbers) >= 0).all() or (np.diff(self.numbers) <= 0).all()
        )

    @property
    def is_time(self) -> bool:
        return len(self.shares) > 0 and all(map(_TIME.fullmatch, self.shares.index[:50]))

    @cached_property
    def is_fraction(self) -> bool:
        return self.numbers is not None and bool((np.floor(self.numbers) < self.numbers).any())

    def names_the_rows(self) -> bool:
        key = word_key(self.heading) if self.heading != "?" else "?"
        return bool(_ROW_NAMES.fullmatch(key) or (_ROW_IDS.fullmatch(key) and self.is_unique))

    def follows_from(self, other: "Column") -> bool:
        """As a class does from a pupil."""
        repeats = len(other.cells) - len(other.shares)
        return repeats >= 2 and len(set(zip(other.cells, self.cells, strict=True))) == len(other.shares)


@dataclass
class Pair:
    a: Column
    b: Column

    def __post_init__(self) -> None:
        self.shared = self.a.shares.index.intersection(self.b.shares.index)
        sizes, shared = (len(self.a.shares), len(self.b.shares)), len(self.shared)
        self.places, self.labels = (self.a.place, self.b.place), sum(sizes) - shared
        self.overlap = shared / max(self.labels, 1) * (shared > 1)
        self.nested = shared >= 0.5 * min(sizes)

    @cached_property
    def loops(self) -> int:
        return int(((self.a.cells == self.b.cells) & (self.a.cells != "")).sum())

    @cached_property
    def chance_loops(self) -> float:
        return float(self.a.shares[self.shared] @ self.b.shares[self.shared]) * len(self.a.cells)

    @cached_property
    def repeats(self) -> int:
        """In how many ways two rows with the same two labels can be picked."""
        return _equal_rows(self.a.cells + "\n" + self.b.cells)

    @cached_property
    def evidence(self) -> float:
        """How far the two columns are from unrelated ones, as the logarithm of a likelihood ratio.

        Edges have too few self-loops for chance, or too many. They never repeat, or they repeat very often. Repeats
        count for 10 at most, since a weight or a time may also depend on a node.
        """
        rows = len(self.a.cells)
        chance = _equal_rows(self.a.cells) * _equal_rows(self.b.cells) / max(1, rows * (rows - 1) / 2)
        telling = not self.repeats or (self.repeats > 3 * chance and not self.b.follows_from(self.a))
        return _surprise(self.loops, self.chance_loops) + telling * min(10, _surprise(self.repeats, chance))

    @property
    def loops_by_chance(self) -> bool:
        return 0 < self.chance_loops / 2 <= self.loops <= 2 * self.chance_loops + 3

    @property
    def is_text(self) -> bool:
        return self.a.numbers is None and self.b.numbers is None

    @property
    def avoids_loops(self) -> bool:
        return self.loops <= self.chance_loops / 4

    @property
    def is_convincing(self) -> bool:
        """Small numbers, such as ratings, share values with any small ids by chance."""
        rare_loops = self.loops <= 0.05 * len(self.a.cells) and self.labels > 20
        small = any(
            each.numbers is not None and len(each.shares) <= 21 and np.nanmax(each.numbers) <= 20
            for each in (self.a, self.b)
        )
        return (self.avoids_loops and (not small or self.chance_loops >= 4)) or (rare_loops and not small)

    @property
    def is_numbered_together(self) -> bool:
        """The two columns take different numbers from one range, and leave none out."""
        if self.a.numbers is None or self.b.numbers is None or len(self.shared):
            return False
        both = np.append(self.a.numbers, self.b.numbers)
        return bool(np.nanmax(both) - np.nanmin(both) + 1 == self.labels)

    def describes(self, other: "Pair") -> bool:
        """Whether these two columns only tell something about the other two, such as each end's class."""
        ours, theirs = (self.a, self.b), (other.a, other.b)
        smaller = (self.labels, other.places) < (other.labels, self.places)
        return (
            smaller and not {*self.places} & {*other.places} and all(map(Column.follows_from, ours, theirs))
        )


def _equal_rows(cells: pd.Series) -> int:
    counts = cells.value_counts().to_numpy()
    return int(counts @ (counts - 1)) // 2


def _surprise(count: int, mean: float) -> float:
    """Half the deviance of a Poisson count."""
    return float(count * np.log(count / mean) - count + mean) if count else mean


def sampled_columns(names: list[str] | None, body: pd.DataFrame) -> list[Column]:
    rows = (
        body
        if len(body) <= SAMPLED_ROWS
        else body.iloc[np.linspace(0, len(body) - 1, SAMPLED_ROWS).astype(int)]
    )
    return [Column(i, names[i] if names else "?", _spelled_alike(rows[i])) for i in rows]


def _spelled_alike(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind == "i":
        return cells.astype(str)
    texts = cells.astype(str).str.strip()
    if texts[:100].str.startswith("@").any():
        texts = texts.str.replace(r"^@(?=\S+$)", "", regex=True)
    return texts.map(plain_spelling) if plain_spelling(texts.iloc[-1]) != texts.iloc[-1] else texts


def are_unix_times(column: Column) -> bool:
    """Ids may be as large, but do not crowd into a few years."""
    if column.numbers is None or len(column.shares) < 2:
        return False
    low, high = np.nanmin(column.numbers), np.nanmax(column.numbers)
    return any(6e8 < low / unit < high / unit < min(2.5e9, low / unit + 4e8) for unit in (1, 1e3))


def counts_up(column: Column) -> bool:
    return (
        column.is_unique and column.is_sorted and column.numbers is not None and column.numbers[0] in (0, 1)
    )
