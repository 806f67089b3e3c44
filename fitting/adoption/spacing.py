"""How often adoptions were recorded: the clock that the times keep, and the period that they suggest."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from abm.support.arrays import Array
from abm.support.terms import term
from abm.support.times.parsing import Times
from abm.support.times.seconds import DAY
from abm.support.times.spelling import Spelling
from abm.support.times.zones import offsets_at
from fitting.series.slots import Slot

HOUR = 3600
_SLOTS = ("1min", "10min", "1h", "6h", "1d", "1w", "1mo", "1y")
_MOST_PERIODS = 400  # periods, when the choice is ours
_NEARLY_ALL = 0.9  # of the rows must keep to a grid; the others are odd ones
_FEWEST_IN_WAVE = 3  # rows with the very same time, which is seldom chance


class Spacing(NamedTuple):
    """``strict`` says that the rows keep to one moment of each period, so that shorter periods would stay empty.

    ``waves`` are those moments where they are uneven, as in a repeated survey. ``slot`` is then their usual gap.
    """

    slot: Slot
    strict: bool = False
    waves: Array | None = None


def local_offsets(times: Times, spelling: Spelling, notes: list[str]) -> Array:
    """How far the clock that cuts the days is ahead of ``times.universal``, for each time.

    That is the clock on which the times were written, unless they come from places that are hours apart.
    """
    zone = spelling.day_zone
    if times.offset is None:
        if zone is not None:
            notes.append(f"{term('day_zone')} has no effect, since the times have no zone.")
        return np.zeros(len(times.local))
    one_clock = np.ptp(times.offset) <= HOUR or not np.ptp(times.local % DAY)
    if zone is None and one_clock and times.offset.any():
        notes.append("Times are given on their local clock.")
        return times.offset
    if zone := zone or (None if one_clock else spelling.timezone):
        notes.append(f"Times are given on the clock of {zone}.")
        return offsets_at(times.universal, zone)
    notes.append(
        f"Times are given in UTC. To use the days of another time zone, give {term('day_zone', ...)}."
    )
    return np.zeros(len(times.local))


def day_start(values: Array) -> float:
    """Seconds from midnight. It is not 0 where each day's rows come close together, and midnight would part them."""
    summer, winter = (np.count_nonzero(values % DAY == each) for each in (DAY - HOUR, 0))
    if summer and winter and summer + winter == len(values) > 2:  # midnights in London, written in UTC
        return -HOUR
    hours = _by_hour(values)
    before, few = _sums_of(hours, 8), 0.02 * hours.sum()
    if hours.sum() < 20 or before.min() > few or min(hours[-2:].sum(), hours[:2].sum()) <= few:
        return 0.0
    hour = next(each for each in range(23, 0, -1) if before[each] == before.min()) + 1
    return float((hour + 12) % 24 - 12) * HOUR


def spacing_of(values: Array, dated: bool) -> Spacing:
    if not dated:
        whole = not (values % 1).any()
        found = _finest(values, 1 if whole else 1e-6) if whole or _waves(values) is not None else None
        return found if found and (whole or _count(values, found) <= _MOST_PERIODS) else Spacing(Slot(1))
    hours, days = _by_hour(values), values // DAY
    one_moment = len(np.unique(days)) >= 3 and _sums_of(hours, 2).max() >= 0.8 * hours.sum()
    if (values % DAY).any() and not one_moment:
        found = _finest(values, 1) or Spacing(Slot.of(values, dated) or Slot(1e-6))
        piled = _waves(values) is not None
        if _count(values, found) > _MOST_PERIODS:
            found, piled = _round_slot(values, _SLOTS), False
        if found.slot.length < DAY and not found.slot.monthly and (piled or not _keeps_hours(hours, days)):
            return found
    found = _in_days(days)
    found = found._replace(strict=found.strict or bool(one_moment and hours.sum() >= 8))
    return found if _count(values, found) <= _MOST_PERIODS else _round_slot(values, _SLOTS[4:])


def seconds_in(slot: Slot) -> float:
    """Or its steps, where the times are numbers."""
    return slot.length * (30.4 * DAY if slot.monthly else 1)


def _count(values: Array, spacing: Spacing) -> float:
    """Of the periods. A gap of over half the study comes from a stray time, and is no reason for longer ones."""
    if spacing.waves is not None:
        return len(spacing.waves)
    distinct, length = np.unique(values), np.ptp(values)
    gap = np.diff(distinct).max() if len(distinct) > 10 else 0
    return float(
        (length - gap if length / 2 < gap < 10 * _MOST_PERIODS * seconds_in(spacing.slot) else length)
        / seconds_in(spacing.slot)
    )


def _round_slot(values: Array, texts: tuple[str, ...]) -> Spacing:
    choices = [Spacing(Slot.parse(text, True)) for text in texts]
    return next((each for each in choices if _count(values, each) <= _MOST_PERIODS), choices[-1])


def _in_days(days: Array) -> Spacing:
    """For times whose clock says nothing."""
    exact, step = Slot.of(days * DAY, True), _grid(days, 1)
    dates = days.astype("int64").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    places = [(dates - start).astype(int) for start in (months, months + 1)]  # from its start, and its end
    weights = _row_weights(days)
    monthly = len(np.unique(months)) >= 4 and any(
        np.average(abs(each - np.median(each)) <= 3, weights=weights) >= _NEARLY_ALL for each in places
    )
    if exact and exact.monthly:
        return Spacing(exact, strict=monthly)
    if monthly and not step:
        return Spacing(Slot(int(_grid(months.astype(int), 1) or 1), monthly=True), strict=True)
    return _finest(days * DAY, DAY) or Spacing(exact or Slot(DAY))


def _finest(values: Array, unit: float) -> Spacing | None:
    """The grid or the waves that the rows keep to, if those are coarser than the ``unit`` of their writing."""
    step, waves = _grid(values, unit), _waves(values)
    if waves is not None:
        distinct, counts, _ = _rows_per_time(values)
        usual = float(np.quantile(np.diff(distinct[_crowded(counts)]), 0.5, method="lower"))
        if usual > 1.5 * (step or unit):
            return Spacing(Slot(float(f"{usual:.9g}")), True, waves)
    return Spacing(Slot(step), True) if step else None


def _rows_per_time(values: Array) -> tuple[Array, Array, Array]:
    """The distinct times, their rows, and those rows capped, so that a few bursts do not outvote all the rest."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct, counts, counts.clip(max=np.sort(counts)[-5:][0])


def _row_weights(values: Array) -> Array:
    distinct, counts, capped = _rows_per_time(values)
    return np.asarray((capped / counts)[np.searchsorted(distinct, values)])


def _grid(values: Array, unit: float) -> float | None:
    """The longest step above 1 ``unit`` that nearly all rows keep to, if chance would do so once in 200 times."""
    distinct, counts, capped = _rows_per_time(np.round((values - values.min()) / unit))
    gaps, often = np.unique(np.diff(distinct[capped >= capped.max() / 4]), return_counts=True)
    for step in sorted(gaps[np.argsort(-often, kind="stable")[:8]].tolist(), reverse=True):
        phases = np.unique(distinct % step, return_inverse=True)[1]
        kept = phases == np.bincount(phases, capped).argmax()
        witnesses = counts[kept].clip(max=_FEWEST_IN_WAVE)
        if (
            kept.sum() >= 3
            and capped[kept].sum() >= _NEARLY_ALL * capped.sum()
            and (witnesses.sum() - witnesses.max()) * math.log(step) > math.log(200)
        ):
            return float(f"{step * unit:.9g}")
    return None


def _crowded(counts: Array) -> Array:
    return np.asarray(counts >= max(_FEWEST_IN_WAVE, np.sort(counts)[-5:][0] / 10))


def _waves(values: Array) -> Array | None:
    """The times on which the rows pile up, if nearly all do. A lone row is a wave only if it stands well apart."""
    distinct, counts, capped = _rows_per_time(values)
    crowded = _crowded(counts)
    if crowded.sum() < 4 or capped[crowded].sum() < _NEARLY_ALL * capped.sum():
        return None
    piles = np.concatenate(([-np.inf], distinct[crowded], [np.inf]))
    after, gaps = np.searchsorted(piles, distinct), np.diff(distinct[crowded])
    room = np.where(counts > 1, 0.25 * np.median(gaps), 0.75 * np.quantile(gaps, 0.2))
    apart = np.minimum(piles[after] - distinct, distinct - piles[after - 1]) >= room
    return np.asarray(distinct[crowded | apart])


def _by_hour(values: Array) -> Array:
    """The rows in each hour of the day. No day counts for more than a usual one."""
    _, days, counts = np.unique(values // DAY, return_inverse=True, return_counts=True)
    return np.bincount((values % DAY // HOUR).astype(int), (np.median(counts) / counts).clip(max=1)[days], 24)


def _sums_of(hours: Array, width: int) -> Array:
    """Over so many hours, which end with each one."""
    return np.asarray(np.sum([np.roll(hours, each) for each in range(width)], axis=0))


def _keeps_hours(hours: Array, days: Array) -> bool:
    """Whether some hours are much quieter than others, in a study that is long enough to be cut into days."""
    sums, mean = _sums_of(hours, 4), hours.sum() / 6
    uneven = chdtrc(5, ((sums[::4] - mean) ** 2).sum() / mean) < 1e-3 and sums.min() < 0.7 * mean
    bulk = np.ptp(np.quantile(days, [0.1, 0.9]))
    return bool(uneven and (bulk >= 5 or (bulk >= 2 and hours.max() >= 0.4 * hours.sum())))
