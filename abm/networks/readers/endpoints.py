"""Which two columns of a table hold the ends of its edges.

Headings decide where they are plain. Otherwise the evidence is that the two ends share one set of labels, and
seldom hold the same label in one row. Times, row numbers, layers and weights lack the one or the other. The
first two columns have the benefit of the doubt, since a bipartite network's ends share nothing.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from abm.networks.readers.labels import plain_spelling
from abm.support.errors import InputError
from abm.support.files.sources import listing
from abm.support.files.table import word_key
from abm.support.terms import terms

_KIND = r"(node|user|vertex|account|author|person|screen)?(id|name|label)?"
SOURCE = re.compile(r"(source|src|from|start|origin|sender|follower|ego|tail|quelle|von|caller)" + _KIND)
TARGET = re.compile(
    r"(target|tgt|dst|dest|destination|to|end|receiver|recipient|follow(ee|ed)|alter|head|ziel|cible|nach|callee)"
    + _KIND
)
NODE = re.compile(
    r"(node|vertex|user|id|name|person|author|actor|character|account|friend|protein|gene)(id)?([12abij]?)"
)
_ROW_NAMES = re.compile(r"|unnamed\d*|index(level\d)?|level\d|rownames?|rowid")
_ROW_IDS = re.compile(r"id|edge(id)?|row|no|x")
_OTHER_THINGS = re.compile(r"(date)?time(stamp|step)?|date|t|ts|year|day|weights?|layer(id)?")
_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d.*)?|\w{3} \w{3} \d\d \d\d:.*")
_ROWS, _WIDEST = 20_000, 30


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

    @property
    def is_fraction(self) -> bool:
        return self.numbers is not None and bool((np.floor(self.numbers) < self.numbers).any())

    def names_the_rows(self) -> bool:
        key = word_key(self.heading)
        return bool(_ROW_NAMES.fullmatch(key) or (_ROW_IDS.fullmatch(key) and self.is_unique))

    def follows_from(self, other: "Column") -> bool:
        """As a class does from a pupil."""
        repeats = len(other.cells) - len(other.shares)
        return repeats >= 2 and len(set(zip(other.cells, self.cells, strict=True))) == len(other.shares)


@dataclass
class _Pair:
    a: Column
    b: Column

    def __post_init__(self) -> None:
        first, second = self.a.shares, self.b.shares
        shared = first.index.intersection(second.index)
        self.places, self.labels = (self.a.place, self.b.place), len(first) + len(second) - len(shared)
        self.overlap = len(shared) / max(self.labels, 1) * (len(shared) > 1)
        self.nested = len(shared) >= 0.5 * min(len(first), len(second))
        self.loops = int((self.a.cells == self.b.cells).sum())
        self.chance_loops = float(first[shared] @ second[shared]) * len(self.a.cells)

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

    def describes(self, other: "_Pair") -> bool:
        """Whether these two columns only tell something about the other two, such as each end's class."""
        ours, theirs = (self.a, self.b), (other.a, other.b)
        smaller = (self.labels, other.places) < (other.labels, self.places)
        return (
            smaller and not {*self.places} & {*other.places} and all(map(Column.follows_from, ours, theirs))
        )


def named_ends(names: list[str]) -> tuple[int, int] | None:
    keys = [word_key(name) for name in names]
    found = [[i for i, key in enumerate(keys) if word.fullmatch(key)] for word in (SOURCE, TARGET)]
    if all(found):
        return min(found[0], key=lambda i: (keys[i] != "source", keys[i] == "start")), min(
            found[1], key=lambda i: (keys[i] != "target", keys[i] == "end")
        )
    return None


def find_ends(file: str, names: list[str] | None, body: pd.DataFrame) -> tuple[int, int]:
    """``names`` are the headings, if there are any. Raises where two readings are plausible."""
    if body.shape[1] == 2:
        return (names and named_ends(names)) or (0, 1)
    columns = sampled_columns(names, body)
    rows = columns[0].cells
    if names and (named := named_ends(names)) and not _are_a_span(*(columns[i] for i in named)):
        return named
    kept = [each for each in columns if each.shares.sum() > 0.9 and not _is_no_label(each, bool(names))]
    kept = kept[:_WIDEST] if len(kept) >= 2 else columns[:2]
    first = _Pair(kept[0], kept[1])
    if len(kept) == 2 and first.loops == len(rows) > 2:
        raise InputError(
            f"Found no two columns of nodes in {file}; name them with {terms(source_column=..., target_column=...)}."
        )
    pairs = [_Pair(a, b) for a, b in combinations([each for each in kept if not each.is_fraction], 2)]
    pairs = [each for each in pairs if each.overlap >= 0.2 and each.loops < 0.5 * len(rows)]
    if twins := [each for each in (*pairs, first) if are_twins(each.a.heading, each.b.heading)]:
        return twins[0].places
    rivals = [
        each
        for each in pairs
        if each.places != first.places and not any(map(each.describes, [first, *pairs]))
    ]
    after = next((each for each in pairs if each.places == (1, 2)), None)
    if first.places == (0, 1) and after and _is_led_by_a_counter(file, names, first, after):
        return after.places
    ends = _weigh(file, names, first, sorted(rivals, key=lambda each: -each.overlap), len(kept))
    if names and ends == first.places and first.overlap < 0.2:
        _check_two_sides(file, names, first, kept[2:])
    return ends


def _is_led_by_a_counter(file: str, names: list[str] | None, first: _Pair, after: _Pair) -> bool:
    """Small steps or layers share values with the ids. But they equal the next cell by chance, and ends do not."""
    by_chance = 0 < first.chance_loops / 2 <= first.loops <= 2 * first.chance_loops + 3
    if not (
        first.a.is_sorted and by_chance and after.overlap >= 0.3 and after.labels >= 8 and after.avoids_loops
    ):
        return False
    if after.loops == 0 and after.chance_loops >= 8:
        return True
    if after.chance_loops >= 3 or (after.overlap > first.overlap and len(first.a.cells) >= 30):
        raise _doubt(file, names, [first, after])
    return False


def _check_two_sides(file: str, names: list[str], first: _Pair, others: list[Column]) -> None:
    """A side on which no node has a second edge, or which has hardly any nodes, is more likely no side at all."""
    sides = first.a, first.b
    if len(first.a.cells) < 20 or len(names) == 2:
        return
    if any(each.is_unique for each in sides) or min(len(each.shares) for each in sides) <= 3:
        rivals = [_Pair(first.b, each) for each in others if each.numbers is None and len(each.shares) > 3]
        if rivals and len(first.b.shares) > 3:
            raise _doubt(file, names, [first, *rivals])
        if others and (first.a.is_unique or first.b.is_unique):
            raise InputError(
                f"No two columns of {file} share their labels, so it may be no list of edges. If it is, name the "
                f"two ends with {terms(source_column=..., target_column=...)}; its columns are {listing(names)}."
            )


def sampled_columns(names: list[str] | None, body: pd.DataFrame) -> list[Column]:
    rows = body if len(body) <= _ROWS else body.iloc[np.linspace(0, len(body) - 1, _ROWS).astype(int)]
    return [Column(i, names[i] if names else "?", _spelled_alike(rows[i])) for i in rows]


def _spelled_alike(cells: pd.Series) -> pd.Series:
    texts = cells.astype(str).str.strip()
    return texts.map(plain_spelling) if plain_spelling(texts.iloc[-1]) != texts.iloc[-1] else texts


def _weigh(
    file: str, names: list[str] | None, first: _Pair, rivals: list[_Pair], columns: int
) -> tuple[int, int]:
    rows, usual = len(first.a.cells), first.places == (0, 1) or bool(names)
    convincing = [each for each in rivals if each.is_convincing and each.labels >= 4]
    if first.overlap >= 0.2 and first.overlap >= 0.6 * max((each.overlap for each in rivals), default=0):
        if (
            _counts_up(first.a)
            and first.a.place == 0
            and rows >= 12
            and (after := [each for each in convincing if each.places == (1, 2)])
        ):
            raise _doubt(file, names, [first, *after])
        alike = [
            each
            for each in convincing
            if each.is_text and each.overlap >= 0.75 * first.overlap and {*each.places} & {*first.places}
        ]
        if alike and rows >= 5:
            raise _doubt(file, names, [first, *alike])
        return first.places
    leading = first.a.is_sorted or first.a.is_unique or first.a.is_fraction or are_unix_times(first.a)
    if first.overlap < 0.2 and (are_unix_times(first.a) or first.a.is_fraction):
        convincing = convincing or rivals
    if convincing:
        best, *others = convincing
        close = [
            each for each in others if each.overlap >= 0.6 * best.overlap and (each.is_text == best.is_text)
        ]
        explained = best.is_text and (leading or bool({*best.places} & {*first.places}))
        numbered = _counts_up(first.a) and rows >= 2 * best.labels
        if not close and (
            numbered
            or (not first.nested and (explained or (leading and not first.is_text and 0 not in best.places)))
        ):
            return best.places
        raise _doubt(file, names, [best, *close] if close and not first.nested else [first, best, *close])
    if (
        first.nested
        and rows >= 12
        and (possible := [each for each in rivals if each.avoids_loops and each.labels >= 8])
    ):
        raise _doubt(file, names, [first, possible[0]])
    if not usual and columns > 2 and first.overlap == 0 and rivals:
        raise _doubt(file, names, [first, rivals[0]])
    return first.places


def _is_no_label(column: Column, named: bool) -> bool:
    if column.is_time or (
        len(column.shares) == 1 and len(column.cells) > 2 and column.numbers is None and column.place > 1
    ):
        return True
    other = _OTHER_THINGS.fullmatch(word_key(column.heading)) and (
        column.numbers is not None or "layer" in column.heading.lower()
    )
    return named and bool(column.names_the_rows() or other)


def _are_a_span(a: Column, b: Column) -> bool:
    """Headings such as start and end may mean times."""
    if a.is_time and b.is_time:
        return True
    if a.numbers is None or b.numbers is None or word_key(a.heading) not in ("start", "from"):
        return False
    return are_unix_times(a) and are_unix_times(b) and bool((a.numbers <= b.numbers).all())


def are_unix_times(column: Column) -> bool:
    """Ids may be as large, but do not crowd into a few years."""
    if column.numbers is None or len(column.shares) < 2:
        return False
    low, high = np.nanmin(column.numbers), np.nanmax(column.numbers)
    return any(6e8 < low / unit < high / unit < min(2.5e9, low / unit + 4e8) for unit in (1, 1e3))


def _counts_up(column: Column) -> bool:
    return (
        column.is_unique and column.is_sorted and column.numbers is not None and column.numbers[0] in (0, 1)
    )


def are_twins(a: str, b: str) -> bool:
    """Such as node1 and node2, i and j, or source_page and target_page."""
    first, second = word_key(a), word_key(b)
    if (one := NODE.fullmatch(first)) and (two := NODE.fullmatch(second)):
        return one[1] == two[1] and one[3] + two[3] in ("12", "ab", "ij")
    ends = [
        (re.sub(start, "", first), re.sub(end, "", second))
        for start, end in (("source", "target"), ("^from|from$", "^to|to$"))
    ]
    return (first, second) in (("i", "j"), ("u", "v")) or any(
        x == y != second and x != first for x, y in ends
    )


def _doubt(file: str, names: list[str] | None, readings: list[_Pair]) -> InputError:
    def called(column: Column) -> str | int:
        usable = (
            names and names.count(column.heading) == 1 and column.heading and not column.heading.isdecimal()
        )
        return column.heading if usable else column.place + 1

    shown = [
        f"\n  {each.labels:,}{'+' * (len(each.a.cells) == _ROWS)} nodes, starting {each.a.cells.iloc[0]} – "
        f"{each.b.cells.iloc[0]}: " + terms(source_column=called(each.a), target_column=called(each.b))
        for each in readings[:4]
    ]
    return InputError(
        f"More than one pair of columns in {file} could hold the edges. Choose one:{''.join(shown)}"
    )
