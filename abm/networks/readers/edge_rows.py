"""Rows of an edge list that are not simply one edge: those that lack an end, hold a list, or weigh nothing."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.networks.readers.labels import failures, is_integer, number_nodes
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.layout import SPACES
from abm.support.files.table import Table

ABSENT = ("NA", "NaN", "nan", "NULL", "null", "None", "\\N")
_LIST = r"\s*[,;|]\s*"
_ROUNDED = r"\d[.,]\d{1,5}E\+(1[1-9]|2\d)"


def with_bare_na_empty(text: str) -> str:
    """R puts every text in quotes, so there an NA without them is missing."""
    if not re.match(r'("[^"\n]*"[,;\t])+"[^"\n]*"\n', text) or "NA" not in text:
        return text
    return re.sub(r'(?m)("[^"]*")|(?<![^,;\t\n])NA(?=[,;\t]|$)', lambda found: found[1] or "", text)


def with_absent_empty(body: pd.DataFrame, column: int) -> pd.DataFrame:
    absent = body[column].isin(ABSENT)
    return body.mask(absent.to_numpy()[:, None] & (body.columns == column), "") if absent.any() else body


def is_irregular(top: pd.DataFrame, ends: tuple[int, int], labels: list[str]) -> bool:
    """Whether a long list, with these first rows and further labels, may need anything done here."""
    sources, targets = (top[end][:5000].astype(str).str.strip() for end in ends)
    cells = pd.concat([sources, targets])
    odd = cells.isin(("", *ABSENT)).any() or cells.str.fullmatch(_ROUNDED).any()
    return bool(odd or holds_lists(sources, targets) or not set(ABSENT).isdisjoint(labels))


def whole_edges(
    table: Table, body: pd.DataFrame, ends: tuple[int, int], header: bool, certain: bool
) -> pd.DataFrame:
    """A post may answer nobody. Unless the columns are ``certain``, a single gap is left to be reported as damage."""
    if body[ends[0]].dtype.kind == "i":
        return body
    body = _without_failures(table, body, ends)
    cells = body[list(ends)]
    lacking = cells == ""
    if (absent := cells.isin(ABSENT)).any(axis=None):
        others = set(pd.unique(cells.to_numpy().ravel())) - {"", *ABSENT}
        if len(others) >= 2 and all(is_integer(str(each).strip()) for each in others):
            lacking, certain = lacking | absent, True
        elif (count := int(absent.to_numpy().sum())) >= max(5, len(body) / 10):
            word = cells.to_numpy()[absent.to_numpy()][0]
            table.notes.append(
                f"Read {word} as a node, with {count:,} edges. If {word} means nobody, make those cells empty."
            )
    gaps = lacking.any(axis=1)
    usual = certain or (header and table.delimiter != SPACES and gaps.sum() > 1)
    if (
        usual
        and gaps.any()
        and not gaps.all()
        and not (table.cut_short and gaps.iloc[-1] and gaps.sum() == 1)
    ):
        table.notes.append(f"Skipped {gaps.sum():,} rows that lack one end of an edge.")
        table.cut_short &= not gaps.iloc[-1]
        body = body[~gaps]
    return _with_lists_opened(table, body, ends)


def _without_failures(table: Table, body: pd.DataFrame, ends: tuple[int, int]) -> pd.DataFrame:
    cells = body[list(ends)]
    failed = cells.isin(failures(pd.unique(cells.to_numpy().ravel()))).any(axis=1)
    if failed.all():
        raise InputError(
            f"Every row of {table.name} has a spreadsheet's error in place of a node. Correct the formulas."
        )
    if not failed.any():
        return body
    table.notes.append(
        f"Skipped {counted(int(failed.sum()), 'row')} with a spreadsheet's error in place of a node, "
        f"such as line {failed.idxmax()}."
    )
    table.cut_short &= not failed.iloc[-1]
    return body[~failed]


def _with_lists_opened(table: Table, body: pd.DataFrame, ends: tuple[int, int]) -> pd.DataFrame:
    """A cell may name all whom a post mentions. A name with a comma differs in that its parts are no nodes."""
    sources, targets = (body[end][:5000].astype(str).str.strip() for end in ends)
    if not holds_lists(sources, targets):
        return body
    table.notes.append(f"Column {ends[1] + 1} holds lists, so each name in them makes an edge.")
    opened = body.copy()
    opened[ends[1]] = _items(body[ends[1]].astype(str))
    opened = opened.explode(ends[1])
    return opened[opened[ends[1]] != ""]


def _items(cells: pd.Series) -> pd.Series:
    return cells.map(lambda cell: [each.strip("'\" ") for each in re.split(_LIST, cell.strip("[] "))])


def holds_lists(sources: pd.Series, targets: pd.Series) -> bool:
    lists = targets[targets.str.contains(r"[,;|]|^\[.*\]$")]
    if lists.empty or sources.str.contains(r"[,;|]").any():
        return False
    bracketed = lists.str.fullmatch(r"\[.*\]").all()
    return bool(bracketed or _items(lists).explode().isin({*sources, *targets}).mean() > 0.3)


def without_at_signs(
    labels: Sequence[Hashable], edges: Array, notes: list[str]
) -> tuple[Sequence[Hashable], Array]:
    """Exports write an author as ``ann``, and the same person in a mention as ``@ann``."""
    if not isinstance(labels[0], str) or not any(str(label).startswith("@") for label in labels):
        return labels, edges
    plain = np.array([str(label).removeprefix("@") for label in labels], object)
    marked = plain != np.array(labels, object)
    if not (twins := sorted({*plain[marked]} & {*plain[~marked]})):
        return labels, edges
    fewer, more = sorted(marked[edges].mean(axis=1))
    if fewer > 0 or more < 0.9:  # among the words of posts, @home and home are two things
        notes.append(
            f"Read @{twins[0]} and {twins[0]} as two nodes. If they are the same node, remove the @ in the file."
        )
        return labels, edges
    notes.append(
        f"Only one column has @ before its names, so @{twins[0]} and {twins[0]} were read as one node."
    )
    labels, positions = number_nodes(plain)
    return labels, positions[edges]


def check_not_rounded(table: Table, body: pd.DataFrame, ends: tuple[int, int]) -> None:
    for cells in (body[end][:2000].astype(str).str.strip() for end in ends):
        if (rounded := cells.str.fullmatch(_ROUNDED)).any():
            raise InputError(
                f"Line {rounded.idxmax()} of {table.name} has the label {cells[rounded].iloc[0]}: a spreadsheet has "
                "rounded the ids, so that different nodes look alike. Export them again, as text."
            )


def rows_with_edges(table: Table, weights: pd.Series, nodes: int) -> Array:
    """A matrix in long form has a row for every pair, and there a 0 is no edge."""
    zero = weights.isin([0, "0", "0.0", "0,0", "0.00"]).to_numpy()
    if zero.any() and not zero.all() and len(zero) >= nodes * (nodes - 1) / 2 > 3:
        table.notes.append(
            f"Every pair of nodes is listed, so the {zero.sum():,} pairs with the weight 0 do not count as edges."
        )
        return np.asarray(~zero)
    table.notes += [f"Kept {zero.sum():,} edges whose weight is 0."] * bool(zero.any())
    return np.ones(len(zero), bool)
