"""Cuts times into the periods 1, 2 and so on. Period 0 holds everything before the study."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import term
from abm.support.times.parsing import Times, parse_end, parse_moment
from abm.support.times.seconds import DAY, iso
from abm.support.times.spelling import Spelling
from fitting.adoption import pauses
from fitting.adoption.spacing import HOUR, Spacing, day_start, local_offsets, seconds_in, spacing_of
from fitting.series.slots import Slot, slot_of

_YEAR = 1000  # from here on, numbers do not count from the study's start
_JUST_AFTER = 1e-5  # of a period, so that a whole number ends a period and does not begin one


@dataclass(frozen=True, kw_only=True)
class Span:
    """What the caller said of the study's length."""

    slot: Any = None
    start: Any = None
    end: Any = None
    periods: int | None = None
    in_steps: bool | None = None

    def __post_init__(self) -> None:
        if self.end is not None and self.periods is not None:
            raise InputError(f"{term('end')} and {term('periods')} both end the study; keep one.")


class Periods(NamedTuple):
    """A slot is a period before pauses are joined."""

    starts: Array  # of each period, as dates or numbers
    length: str
    edges: Array  # of the slots, on the study's clock, as if days began at midnight
    day_start: float  # seconds from midnight
    offsets: Array  # how far that clock is ahead of UTC, at each edge
    of_slots: Array  # each slot's period, from 0; or −1 for a pause in which nobody was recorded


def cut(times: Times, span: Span, spelling: Spelling, notes: list[str]) -> tuple[Array, Periods]:
    """Each time's period; one past the last for a time after the study."""
    dated = times.dated
    offsets = local_offsets(times, spelling, notes)
    values = times.universal + offsets
    in_utc = times.offset is not None and not offsets.any()
    ours = dated and span.start is None and spelling.day_zone is None and (span.slot is None or in_utc)
    shift = day_start(values) if ours else 0.0
    own = spacing_of(values - shift, dated)
    spacing = own if span.slot is None else Spacing(Slot.parse(span.slot, dated))
    slot = spacing.slot
    if shift and not slot.is_whole_days:
        shift, own = 0.0, spacing_of(values, dated)
        spacing = own if span.slot is None else spacing
    elif shift:
        notes.append(
            f"A day begins at {shift % DAY / HOUR:02.0f}:00 here, since midnight falls in the middle of the busy hours."
        )
    if dated and seconds_in(slot) <= HOUR and spacing.waves is None:  # these stay even when the clocks change
        offsets = np.full(len(offsets), offsets[values.argmin()])
    values = times.universal + offsets - shift
    length = "about " * (spacing.waves is not None) + slot.describe(dated)
    if span.slot is None and (dated or slot.length != 1):
        notes.append(f"A period is {length}; {term('slot', ...)} chooses another length.")
    stretched = not dated and span.slot is None and slot.length > 1
    if stretched and span.periods is not None and whole(term("periods"), span.periods, 1) >= values.max():
        span = replace(span, end=span.periods, periods=None)  # it was counted in the times' own unit
    zones = [spelling.day_zone or fixed_zone(offsets[each]) for each in (values.argmin(), values.argmax())]
    origin, last = _ends(values, dated, slot, span, spelling.day_first, zones, shift, notes)
    if spacing.waves is not None and span.periods is not None:
        last += max(values.max() - origin, 0)
    edges = _edges(values, dated, spacing, origin, last)[
        : None if span.periods is None else int(span.periods) + 1
    ]
    cure = (
        f"The times run from {iso(origin, dated)} to {iso(last, dated)}. If one of them is a mistake, correct it. "
        f"If one means never, use {term('never', ...)}. Otherwise shorten the study with {term('start')} and "
        f"{term('end')}, or use a longer {term('slot')}."
    )
    limits.check_limit("periods", len(edges) - 1, limits.PERIODS, cure)
    periods = np.where(values > last + 1e-9, len(edges), slot_of(values, edges) + 1)
    _question_gaps(periods, values, len(edges) - 1, dated, notes)
    if (
        dated
        and span.periods is None
        and edges[-1] - last > max(DAY, 0.4 * (edges[-1] - edges[-2]))
        and not (own.slot == slot and own.strict)
        and Slot.of(values, dated) != slot
    ):
        notes.append(
            f"The last period counts as a whole period, although the times end at {iso(last)}. To drop it, use "
            f"{term('periods', len(edges) - 2)}."
        )
    if not dated and span.slot is None and not own.strict and (values % 1).any():
        notes.append(f"Times are rounded up to whole periods; {term('slot', ...)} chooses another length.")
    counts = np.bincount(periods, minlength=len(edges) + 1)[1:-1]
    if len(empty := counts[len(np.trim_zeros(counts, "b")) :]) > 1 and counts[: -len(empty)][-3:].sum() >= 24:
        notes.append(
            f"The adoptions stop suddenly, and the last {len(empty):,} periods are empty, which lowers the share. "
            f"If nobody was recorded then, lower {term('periods')} or {term('end')}."
        )
    kept = _recorded(counts, edges, values, dated, spacing, own)
    if not kept.all():
        notes.append(
            f"There are no adoptions, or far fewer than usual, in {counted(int((~kept).sum()), 'period')} of "
            f"{len(kept):,}, such as {iso(edges[kept.argmin()] + shift, dated).removesuffix('T00:00:00')}. That "
            "looks like a pause in the recording, so each such period is joined to the period before it."
        )
    numbers = np.concatenate(([0], kept.cumsum().clip(min=1), [kept.sum() + 1]))
    starts = edges[:-1][kept] + shift
    starts = starts.astype("int64").astype("datetime64[s]") if dated else starts.round(5)
    starts = starts if dated or (starts % 1).any() else starts.astype(int)
    edges = edges - origin * (not dated and origin == _JUST_AFTER * slot.length)
    moments, rows = np.unique(values, return_index=True)
    of_slots = np.where(kept | (counts > 0) | _is_coarser(own, slot), numbers[1:-1] - 1, -1)
    offsets = offsets[rows][(np.searchsorted(moments, edges, side="right") - 1).clip(min=0)]
    return numbers[periods], Periods(starts, length, edges, shift, offsets, of_slots)


def check_earliest(times: Times, cells: pd.Series) -> None:
    """Programs write an empty date as 1970-01-01 or 1900-01-01. As a time, it would make the study far too long."""
    moments, rows, counts = np.unique(times.universal, return_index=True, return_counts=True)
    if len(moments) < 4 or not (times.dated or moments[1] >= _YEAR):
        return
    gap, rest = moments[1] - moments[0], moments[-1] - moments[1]
    if gap > max(rest if counts[0] >= 5 else 10 * rest, 15 * np.median(np.diff(moments))):
        cell = str(cells.iloc[rows[0]]).removesuffix(".0")
        first = iso(moments[1], times.dated).removesuffix("T00:00:00")
        raise InputError(
            f"The time {cell}, in {counted(int(counts[0]), 'row')}, is long before all others, which begin at {first}. "
            f"If it means never, use {term('never', cell)}. If it is a real time, say where the study starts with "
            f"{term('start', ...)}, and how long a period is with {term('slot', ...)}."
        )


def check_latest(times: Times, cells: pd.Series) -> None:
    """Never is often written as 99 or 2099-12-31. The sign is many rows at one time, after a long empty stretch."""
    moments, rows, counts = np.unique(times.universal, return_index=True, return_counts=True)
    gaps = np.diff(moments)
    for real in range(max(len(moments) - 2, 3), len(moments)):  # there may be two codes, such as 98 and 99
        gap, before, pile = gaps[real - 1], gaps[: real - 1], counts[real:].sum()
        cell = str(cells.iloc[rows[real + counts[real:].argmax()]]).removesuffix(".0")
        far = gap > max(3 * (moments[real - 1] - moments[0]), 15 * np.median(before))
        signs = (
            gap >= max(5 * np.median(before), 2 * before.max()),
            pile > max(counts.sum() / 10, 2 * counts[:real][-5:].max()),
            set(cell) == {"9"} and gap > before.max(),
        )
        if pile >= 5 and (far or sum(signs) >= 2):
            last = iso(moments[real - 1], times.dated).removesuffix("T00:00:00")
            raise InputError(
                f"The time {cell}, in {counted(int(counts[real:].max()), 'row')}, is long after the others, which end "
                f"at {last}. If it means never, use {term('never', cell)}, or empty those cells. If it is a real "
                f"time, use {term('end', cell)}."
            )


def fixed_zone(offset: float) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02.0f}:{abs(offset) % HOUR // 60:02.0f}"


def _ends(
    values: Array,
    dated: bool,
    slot: Slot,
    span: Span,
    day_first: bool | None,
    zones: list[str],
    shift: float,
    notes: list[str],
) -> tuple[float, float]:
    """The study's first and last time. ``zones`` are the clocks at those two."""
    if span.start is not None:
        origin = parse_moment(term("start"), span.start, dated, day_first, zones[0])[0]
    elif dated:
        origin = slot.origin(values.min(), dated)
    else:
        origin = _first_number(values, slot, notes)
    if span.periods is not None:
        periods = whole(term("periods"), span.periods, 1)
        limits.check_limit("periods", periods, limits.PERIODS, "Use fewer and longer periods.")
        return origin, origin + periods * slot.length * (31 * DAY if slot.monthly else 1)
    if span.end is None:
        return origin, max(values.max(), origin)
    last = parse_end(span.end, dated, day_first, zones[1])
    if last < origin:
        raise InputError(f"{term('end')} is before the first period, which starts at {iso(origin, dated)}.")
    return origin, last if last % DAY > DAY - 1 else max(
        last - shift, origin
    )  # a date stands for its whole day


def _edges(values: Array, dated: bool, spacing: Spacing, origin: float, last: float) -> Array:
    waves = np.empty(0) if spacing.waves is None else spacing.waves
    if not len(waves := waves[(waves >= origin) & (waves <= last)]):
        return spacing.slot.edges(origin, last, dated)
    first = min(waves[0], values[values >= origin].min())
    return np.concatenate(([first], waves[1:], spacing.slot.edges(waves[-1], last, dated)[1:]))


def _recorded(
    counts: Array, edges: Array, values: Array, dated: bool, spacing: Spacing, own: Spacing
) -> Array:
    """Which periods stand on their own. The rows keep to their ``own`` spacing, whichever was asked for."""
    slot, kept = spacing.slot, np.ones(len(counts), bool)
    if _is_coarser(own, slot):
        inside = (values >= edges[0]) & (values < edges[-1])
        moments = edges[:-1].copy()
        moments[slot_of(values[inside], edges)] = values[inside]
        origin = own.slot.origin(min(values.min(), edges[0]), dated)
        kept = pauses.busiest(counts, slot_of(moments, _edges(values, dated, own, origin, edges[-1])))
    elif spacing.waves is None:
        # Plain numbers may count hours or days, but only a full stop is enough to show that.
        cycles = (12,) if slot.monthly else (DAY, 7 * DAY) if dated else (24, 7)
        for cycle in (int(each // slot.length) for each in cycles if not each % slot.length):
            if dated or kept.all():
                below = pauses.QUIET if dated else pauses.CLOSED
                kept[kept] = pauses.without_rhythm(_joined(counts, kept), int(kept[:cycle].sum()), below)
    kept[kept] = pauses.without_gaps(_joined(counts, kept))
    return kept


def _is_coarser(own: Spacing, slot: Slot) -> bool:
    """Whether each time stands for several slots, as a Monday may stand for its week."""
    return own.strict and seconds_in(own.slot) > 1.2 * seconds_in(slot)


def _joined(counts: Array, kept: Array) -> Array:
    return np.bincount((kept.cumsum() - 1).clip(min=0), counts)


def _first_number(values: Array, slot: Slot, notes: list[str]) -> float:
    """Period 1 ends at the time 1, as a simulation's first step does."""
    if values.min() >= _YEAR:
        notes.append(
            f"The first period is {values.min():.10g}, the earliest time; {term('start', ...)} changes that."
        )
        return float(values.min())
    if values.min() < 0:
        raise InputError(
            f"There is a time of {values.min():g}. If it means never, use "
            f"{term('never', f'{values.min():g}')}. If it is a time, "
            f"say where the study starts with {term('start', ...)}."
        )
    return _JUST_AFTER * slot.length if (values % 1).any() or slot.length % 1 else 1.0


def _question_gaps(periods: Array, values: Array, last: int, dated: bool, notes: list[str]) -> None:
    """An empty stretch of over half the study usually comes from a code or a typing error, and distorts the fit."""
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
        code = early[0] if not np.ptp(early) and np.ptp(late) else late.min()
        cure = f"If the time {iso(code, dated)} means never, use {term('never', ...)}"
    notes.append(f"Nobody adopts from period {before + 1:,} to {after - 1:,}, of {last:,}. {cure}.")
