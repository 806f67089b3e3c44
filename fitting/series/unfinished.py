"""Periods that were not over when the file was made. The file must say so: a low count alone proves nothing."""

import re

import numpy as np

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.files.table import word_key
from abm.support.times.parsing import Times
from abm.support.times.seconds import DAY, iso
from fitting.series.columns import Columns
from fitting.series.posts import flags, is_flag
from fitting.series.slots import Slot

_OPEN = re.compile(r"(is)?(partial|incomplete|unfinished)(data|period|day|week|month)?")
_CLOSED = re.compile(r"(is)?(complete|finished)(data|period|day|week|month)?")


def is_mark(name: str) -> bool:
    """Whether a column's name may say which periods are unfinished, as ``isPartial`` does in pytrends."""
    key = word_key(name.rpartition(".")[2])
    return bool(_OPEN.fullmatch(key) or _CLOSED.fullmatch(key))


def marked_rows(table: Columns, times: Times, column: str | None) -> Array:
    """The rows that such a column marks. That column then holds no counts."""
    marked, when = np.zeros(len(table.cells), bool), times.universal
    for name in filter(is_mark, table.cells):
        if name == column or not is_flag(table.cells[name]):
            continue
        rows = flags(table.cells[name])
        if _CLOSED.fullmatch(word_key(name.rpartition(".")[2])):  # such a word may be about something else
            rows = ~rows
            if rows.mean() > 0.5 or when[rows].min(initial=np.inf) <= when[~rows].max():
                continue
        table.spent.add(name)
        marked |= rows
    return marked


def short_rows(starts: Times, ends: Times) -> Array:
    """The rows at either end whose span covers less of its slot than the others do."""
    first, lengths = starts.universal, ends.universal - starts.universal
    outer = (first == first.min()) | (first == first.max())
    if outer.all() or np.median(lengths[~outer]) <= 0:
        return np.zeros(len(first), bool)
    slot = Slot.of(starts.local[first > first.min()], starts.dated)
    if slot is not None and slot.monthly:
        edges = slot.edges(slot.origin(starts.local.min(), True), starts.local.max(), True)
        lengths = lengths - np.diff(edges)[np.searchsorted(edges, starts.local, side="right") - 1]
    usual = np.median(lengths[~outer])
    slack = 3600 if starts.dated and (usual > 20 * 3600 or (slot and slot.length >= DAY)) else 0.0
    slack = 3600 if slot and slot.monthly else slack or abs(usual) / 100  # clocks change by an hour
    if np.mean(np.abs(lengths[~outer] - usual) <= slack) < 0.9:
        return np.zeros(len(first), bool)
    return np.asarray(outer & (lengths < usual - slack))


def note_unfinished(starts: Array, dated: bool, notes: list[str]) -> None:
    if len(periods := np.unique(starts)):
        notes.append(
            f"Left out {counted(len(periods), 'period')} that the file shows to be only partly covered "
            f"({', '.join(iso(each, dated) for each in periods[-3:])})."
        )
