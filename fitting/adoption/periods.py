"""Times, cut into the periods 1, 2, …. Period 0 is all that came before."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import term
from fitting.series.counts import iso
from fitting.series.slots import Slot, slot_of
from fitting.series.times import Times, parse_end, parse_moment

_SLOTS = ("1min", "10min", "1h", "6h", "1d", "1w", "1mo", "1y")
_PLENTY = 400  # periods, when the choice is ours
_YEAR = 1000  # from here on, numbers do not count from the study's start


@dataclass(frozen=True, kw_only=True)
class Span:
    """What the caller said of the study's length."""

    slot: Any = None
    start: Any = None
    end: Any = None
    periods: int | None = None


class Periods(NamedTuple):
    starts: Array  # of each period, as dates or numbers
    length: str


def cut(times: Times, span: Span, day_first: bool | None, notes: list[str]) -> tuple[Array, Periods]:
    """Each time's period; one past the last for a time after the study."""
    values, dated = times.universal, times.dated
    if span.end is not None and span.periods is not None:
        raise InputError(f"{term('end')} and {term('periods')} both end the study; keep one.")
    slot = _own_slot(values, dated, notes) if span.slot is None else Slot.parse(span.slot, dated)
    if dated and times.offset is not None:
        notes.append("Times are given in UTC.")
    if span.start is not None:
        origin = parse_moment(term("start"), span.start, dated, day_first)[0]
    elif dated:
        origin = slot.origin(values.min(), dated)
    else:
        origin = _first_number(values, slot, notes)
    last = max(values.max(), origin)
    if span.end is not None:
        last = parse_end(span.end, dated, day_first)
        if last < origin:
            raise InputError(
                f"{term('end')} is before the first period, which starts at {iso(origin, dated)}."
            )
    elif span.periods is not None:
        limits.check_limit(
            "periods", whole(term("periods"), span.periods, 1), limits.PERIODS, "Use fewer, longer ones."
        )
        last = origin + span.periods * slot.length * (31 * 86400 if slot.monthly else 1)
    edges = slot.edges(origin, last, dated)[: None if span.periods is None else int(span.periods) + 1]
    cure = (
        f"The times run from {iso(origin, dated)} to {iso(last, dated)}: mend a stray one, use "
        f"{term('never', ...)} for one that means never, cut with "
        f"{term('start')} and {term('end')}, or use a longer {term('slot')}."
    )
    limits.check_limit("periods", len(edges) - 1, limits.PERIODS, cure)
    periods = np.where(values > last + 1e-9, len(edges), slot_of(values, edges) + 1)
    _question_gaps(periods, values, len(edges) - 1, dated, notes)
    if (
        dated
        and span.periods is None
        and edges[-1] - last > max(86400, 0.4 * (edges[-1] - edges[-2]))
        and Slot.of(values, dated) != slot
    ):
        notes.append(
            f"The last period counts in full, though the times end at {iso(last)}; "
            f"{term('periods', len(edges) - 2)} drops it."
        )
    if not dated and span.slot is None and (values % 1).any():
        notes.append(f"Times are rounded up to whole periods; {term('slot', ...)} chooses another length.")
    starts = edges[:-1].astype("int64").astype("datetime64[s]") if dated else edges[:-1].round(5)
    return periods, Periods(
        starts if dated or (starts % 1).any() else starts.astype(int), slot.describe(dated)
    )


def _own_slot(values: Array, dated: bool, notes: list[str]) -> Slot:
    if not dated:
        return Slot(1)
    slot = Slot.of(values, dated)

    def count(each: Slot) -> float:
        return float(np.ptp(values) / each.length / (30.4 * 86400 if each.monthly else 1))

    if slot is None or count(slot) > _PLENTY:
        slots = [
            Slot.parse(text, dated) for text in _SLOTS if text[1:] in "d w mo y" or (values % 86400).any()
        ]
        slot = next((each for each in slots if count(each) <= _PLENTY), slots[-1])
    notes.append(f"A period is {slot.describe(dated)}; {term('slot', ...)} chooses another length.")
    return slot


def _first_number(values: Array, slot: Slot, notes: list[str]) -> float:
    """Period 1 ends at the time 1, as a simulation's first step does."""
    if values.min() >= _YEAR:
        notes.append(
            f"The first period is {values.min():.10g}, that of the first adoption; {term('start', ...)} changes that."
        )
        return float(values.min())
    if values.min() < 0:
        raise InputError(
            f"There is a time of {values.min():g}. If it means never, use "
            f"{term('never', f'{values.min():g}')}. If it is a time, "
            f"say where the study starts with {term('start', ...)}."
        )
    return 1e-5 * slot.length if (values % 1).any() or slot.length % 1 else 1.0


def _question_gaps(periods: Array, values: Array, last: int, dated: bool, notes: list[str]) -> None:
    """An empty stretch of over half the study is more often a code or a slip than a fact, and distorts every form."""
    used = np.unique(np.concatenate(([0], periods[periods <= last], [last + 1])))
    if (gaps := np.diff(used) - 1).max() <= max(15, last / 2):
        return
    before, after = used[gaps.argmax() :][:2].tolist()
    early, late = values[(periods > 0) & (periods <= before)], values[(periods >= after) & (periods <= last)]
    cure = f"If the study ended earlier, lower {term('periods')} or {term('end')}"
    if len(late) and (not len(early) or len(early) < len(late) / 10):
        cure = (
            f"If the study began later, use {term('start', iso(late.min(), dated).removesuffix('T00:00:00'))}"
        )
    elif len(late):
        cure = f"If the time {iso(late.min(), dated)} means never, use {term('never', ...)}"
    notes.append(f"Nobody adopts from period {before + 1:,} to {after - 1:,}, of {last:,}. {cure}.")
