"""Whether the first row of an edge list is a header."""

import re
from itertools import pairwise, permutations, starmap

import numpy as np
import pandas as pd

from abm.networks.readers.headings import NODE, are_numbered, are_opposites, are_twins, named_ends
from abm.support.errors import InputError
from abm.support.files.layout import SPACES, looks_numeric
from abm.support.files.table import Table, word_key
from abm.support.terms import term


def drop_banner(table: Table) -> None:
    """A row with gaps above the real header only groups the columns."""
    if table.named or all(table.head[1:]) or len(table.body) < 2:
        return
    row = [str(cell).strip() for cell in table.body.iloc[0]]
    if all(row[1:]) and (named_ends(row) or any(starmap(are_twins, pairwise(row)))):
        table.notes.append(f"Skipped line {table.head_line}, which stands above the header.")
        table.head, table.head_line, table.body = row, int(table.body.index[0]), table.body[1:]


def has_header(table: Table) -> bool:
    head, body = table.head, table.body
    sample = body[:1000].astype(str).map(str.strip)
    names = [word_key(name) for name in head]
    if not head[0] or named_ends(head):
        return True
    if body.empty:
        return len(head) > 2 and not any(map(looks_numeric, head))
    if all(map(looks_numeric, head[:2])):
        return _numbers_the_columns(table)

    def recurs() -> bool:
        return any(str(label).strip() in head[:2] for label in pd.unique(body[[0, 1]].to_numpy().ravel()))

    numeric = [i for i in sample if head[i] and sample[i].map(looks_numeric).all()]
    if any(not looks_numeric(head[i]) for i in numeric):
        return body[0].dtype.kind == "i" or not recurs()
    shapes = {_shape(label) for label in sample[[0, 1]].to_numpy().ravel()}
    if numeric or any(_shape(label) in shapes for label in head[:2]) or recurs():
        return False
    if any(are_opposites(a, b) for a, b in permutations(head[:6], 2)):
        return True
    if are_numbered(*head[:2]) or all(
        NODE.fullmatch(name) or re.fullmatch(r"col(umn)?[12ab]?", name) for name in names[:2]
    ):
        return True
    if table.commented_header() or all(len(label) == 1 for label in [*head[:2], *shapes]):
        return False
    if len(sample) >= 8 and _stands_apart(head, sample):
        return True
    raise InputError(
        f"Line {table.head_line} of {table.name} ({head[0]!r}, {head[1]!r}) could be a header or an edge. "
        f"Say which with {term('header', True)} or {term('header', False)}."
    )


def _numbers_the_columns(table: Table) -> bool:
    """pandas heads columns that have no names with 0, 1 and so on."""
    if (
        table.head != list(map(str, range(len(table.head))))
        or len(table.body) < 8
        or table.delimiter == SPACES
    ):
        return False
    labels = pd.to_numeric(pd.unique(table.body[[0, 1]].to_numpy().ravel()), errors="coerce")
    if (labels < 10).any():
        return False
    table.notes.append(
        f"Read the first line as a header that numbers the columns. If it is an edge, use {term('header', False)}."
    )
    return True


def _shape(label: str) -> str:
    return re.sub(r"\d+", "0", label)


def _stands_apart(head: list[str], sample: pd.DataFrame) -> bool:
    """Whether it breaks a column's one pattern, such as D101; or has three new words where hardly any is new."""
    patterns = [set(map(_shape, sample[i])) for i in sample]
    if any(
        len(each) == 1 and "0" in min(each) and not re.search(r"\d", cell)
        for each, cell in zip(patterns, head, strict=True)
        if cell
    ):
        return True
    counts = pd.Series(sample.to_numpy().ravel()).value_counts()
    new = [(1 + (counts[sample[i]] == 1).sum()) / (1 + len(sample)) for i in sample]
    return len(head) > 2 and counts.index.intersection(head).empty and bool(np.prod(new) < 0.01)


def with_row_names(table: Table) -> list[str]:
    """The header's names. R leaves out that of the first column, which names the rows."""
    *names, last = table.head
    if last or not all(names) or len(names) < 2:
        return table.head
    rows = table.body[:5000].astype(str).map(str.strip)
    first, ends = rows[0], [set(rows[i]) for i in (1, 2)]
    numbers = pd.to_numeric(first, errors="coerce")
    numbered = first.is_unique and numbers.notna().all() and numbers.is_monotonic_increasing
    alike = all(map(looks_numeric, ends[0])) == all(map(looks_numeric, ends[1]))
    shared = len(ends[0] & ends[1]) >= 0.2 * len(ends[0] | ends[1])
    apart = first.is_unique and ends[0].isdisjoint(first)
    full = (rows[len(names)] != "").all()
    return (
        ["", *names]
        if full and (numbered or apart) and (shared or (apart and alike and numbered))
        else table.head
    )
