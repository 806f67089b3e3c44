"""Slots in which nothing could be counted: closed times and outages. A fit would take their ends for triggers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from abm.support.arrays import Array
from fitting.forecasts.episodes import OUTAGE, find_outages
from fitting.forecasts.history import find_cycles, period_of
from fitting.results.fitted import Fit
from fitting.results.text import slot_name
from fitting.series.counts import Counts
from fitting.triggers.resolution import resolution

_BUSY = 8  # posts; a slot that is due so many is almost never empty by chance
_FEWEST_LEFT = 10  # slots, for the fit


def fit_around_silences(counts: Counts, fit: Callable[[Counts], Fit]) -> Fit:
    """The silent slots count as missing. The result has the data as they were given, and expects 0 in those slots."""
    closed, outage = _silences(counts)
    silent = closed | outage
    if not silent.any() or (counts.observed & ~silent).sum() < _FEWEST_LEFT:
        return fit(counts)
    found = fit(replace(counts, values=np.where(silent, np.nan, counts.values)))
    curves = {name: getattr(found, name) for name in ("fitted", "baseline", "curves", "without_media")}
    warning = (
        f"An outage was left out: {outage.sum():,} of the slots are almost empty, with busy slots on both sides. "
        f"The first is at {slot_name(counts, int(outage.argmax()))}. If attention really stopped then, make one fit "
        "for the time before, and another for the time after."
    )
    remark = (
        f"The count is always 0 at some times of the day or week. Those {closed.sum():,} slots were left out."
    )
    return replace(
        found,
        counts=counts,
        warnings=(*[warning] * bool(outage.any()), *found.warnings),
        remarks=(*[remark] * bool(closed.any()), *found.remarks),
        **{name: each * ~silent for name, each in curves.items() if each is not None},
    )


def _silences(counts: Counts) -> tuple[Array, Array]:
    """The closed slots, and those of outages. These are stricter than a forecast's: a burst may also fade to 0."""
    seen, closed, outage = counts.values[counts.observed], *np.zeros((2, len(counts)), bool)
    if seen.min() > OUTAGE * np.median(seen):
        return closed, outage
    values, period = counts.values / resolution(seen)[0], period_of(counts)
    factors = find_cycles(counts, values, np.ones(len(counts)), period)[1]
    if (
        np.nanquantile(values[factors > 0], 0.25) >= 1
    ):  # or else the topic is simply quiet for much of the time
        closed = (factors == 0) & counts.observed
    is_open = np.flatnonzero(counts.observed & (factors > 0.1))
    for stretch in find_outages(values, factors, period):
        sides = is_open[is_open < stretch.start][-2:], is_open[is_open >= stretch.stop][:2]
        outage[stretch] = all(len(side) == 2 and values[side].mean() >= _BUSY for side in sides)
    return closed, outage & counts.observed & ~closed
