"""The stretches of a series that are not ordinary: outages, and bursts."""

import numpy as np

from abm.support.arrays import Array
from fitting.forecasts.scale import OFFSET, adjusted, running, runs, to_counts

FEWEST = 5  # slots with data
OUTAGE = 0.03  # of the usual count
_STEADY = 2.0  # the factor by which a steady level may change
_YOUNG = 7  # periods; an empty start that lies further back says nothing about today's background
_USUAL_QUANTILE = 0.25  # the usual level is low in the series, since a burst may fill much of it
_BURST = np.log(1.7)  # the least rise of a burst
# And in standard deviations: for one slot, beyond the highest that chance gives; and for the median of half a period
_SPIKE, _WAVE = 1.5, 3.5
_LONG_WAVE = 2.0  # for the median of a whole day, in a series too short to show that a rise lasts
_ABOVE_DAY = 1.2  # a burst is this much higher than the busy hours around it
_STEEPEST_FALL = 0.3  # of the logarithm in a period; a steeper fall is the end of a burst, and no trend


def without(values: Array, stretches: list[slice]) -> Array:
    values = values.copy()
    for stretch in stretches:
        values[stretch] = np.nan
    return values


def find_outages(values: Array, factors: Array, period: int) -> list[slice]:
    """Stretches with next to nothing, in a series that is busy before and after them and seldom that low."""
    slots = np.flatnonzero(~np.isnan(values) & (factors > 0.1))
    levels = values[slots] / factors[slots]
    usual = np.median(levels) if len(slots) else 0
    low, found = levels <= OUTAGE * usual, []
    stretches = runs(low)
    for run in stretches if usual >= 2 else ():
        around = [levels[max(run.start - period, 0) : run.start], levels[run.stop : run.stop + period]]
        busy = min(np.median(each) for each in around if len(each))
        size = run.stop - run.start
        # How often would such a stretch come by chance: given the other ones, or by Poisson's law?
        often = min(2 * (len(stretches) - 1) / len(slots), 1) ** size
        by_chance = len(slots) * max(often, np.exp(-busy * factors[slots[run]].sum() / 2))
        lasting = run.stop == len(slots) and size > 2 * period
        # An empty start distorts the rhythm, so the counts must show a new topic with and without it.
        lead_in = run.start == 0 and all(
            _is_new_topic(each[run.stop :], period) for each in (levels, values[slots])
        )
        if busy > usual / 3 and by_chance < 0.01 and not lasting and not lead_in:
            found.append(slice(int(slots[run.start]), int(slots[run.stop - 1]) + 1))
    return found


def _is_new_topic(after: Array, period: int) -> bool:
    """After an empty start, a new topic soon rises or falls. A steady level means that the counting began late."""
    levels = running(after[: 2 * period], 3)
    return bool(len(after) <= _YOUNG * period and levels.max() > _STEADY * levels.min())


def find_bursts(values: Array, factors: Array, period: int, lasting: bool) -> tuple[list[slice], float]:
    """Stretches that stay above the usual level, and somewhere rise far above it; and that level's growth in a slot.

    A steady trend is no burst. But a rise may be the run-up to an event, unless the series is ``lasting``.
    """
    logs, weights = adjusted(values, factors, period)
    if np.count_nonzero(weights) < FEWEST:
        return [], 0.0
    lag = min(period, len(logs) // 4)
    smooth = running(logs, period // 4 | 1)
    slopes = (smooth[lag:] - smooth[:-lag]) / lag
    early, _, late = (np.median(each) for each in np.array_split(slopes, 3))
    steady = (lasting and 0 < late < 2 * early) or -_STEEPEST_FALL / period < late < early / 2 < 0
    trend = np.arange(len(logs)) * np.median(slopes) * steady
    level = trend + running(smooth - trend, 14 * period + 1, _USUAL_QUANTILE)
    trust = np.sqrt(weights.clip(max=1))
    gaps = (logs - level) * trust
    swing = min(_swing(gaps, lag), 1.3 * _swing(gaps, max(period // 8, 1)))
    usual = to_counts(level) * factors
    swing = np.maximum(swing, np.sqrt(usual + 1) / (usual + OFFSET) / trust.clip(min=0.1))  # counting alone
    wave = running(gaps, period // 2 | 1)
    spike = np.sqrt(2 * np.log(len(gaps))) + _SPIKE
    clear = (gaps > np.maximum(_BURST, spike * swing)) | (wave > np.maximum(_BURST, _WAVE * swing))
    if not lasting and period > 7:
        clear |= running(gaps, period | 1) > np.maximum(_BURST, _LONG_WAVE * swing)
    # A busy moment in a quiet night is no burst, unless it is busier than the day.
    clear &= values > _ABOVE_DAY * to_counts(level) * running(factors, period | 1, 0.9)
    found = [run for run in runs((running(gaps, period // 4 | 1) > swing) | clear) if clear[run].any()]
    found = [run for run in found if _has_risen(logs, run, period)]
    if len(found) > max(len(logs) / (4 * period), 3):  # what comes this often is the series' ordinary scatter
        found = [run for run in found if np.nanmax(gaps[run]) > np.nanquantile(gaps, 0.95) + _BURST]
    return found, float(max(min(np.median(slopes), late), 0) * steady)


def _has_risen(logs: Array, run: slice, period: int) -> bool:
    """The last slots before a drop are also above the level around them."""
    before = logs[max(run.start - 2 * period, 0) : run.start]
    before = before[~np.isnan(before)]
    return len(before) < period or bool(np.nanmax(logs[run]) > np.quantile(before, _USUAL_QUANTILE) + _BURST)


def _swing(gaps: Array, lag: int) -> float:
    """The standard deviation of the gaps, from their smaller changes: a burst may fill half of the series."""
    changes = np.abs(gaps[lag:] - gaps[:-lag])
    return float(np.nanquantile(changes, 0.35)) / 0.64 if np.isfinite(changes).any() else np.inf
