"""A series, taken apart for a forecast: its cycles and rhythm, its outages and its bursts."""

from dataclasses import dataclass

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from fitting.forecasts.cycles import YEAR, Cycle, calendar_cycles, own_length, plain_cycle, slot_length
from fitting.forecasts.rhythms import rhythm
from fitting.forecasts.scale import OFFSET, adjusted, running, runs, spread, to_counts, to_logs
from fitting.series.counts import DAY, Counts
from fitting.triggers.resolution import resolution

_FEWEST = 5
_USUAL_QUANTILE, _STEEPEST_FALL = 0.25, 0.3
_BURST, _SPIKE, _WAVE = (
    np.log(1.7),
    5.5,
    3.5,
)  # a burst doubles the level, and stands so far out of the usual swings
_OUTAGE = 0.03  # of the usual count


@dataclass(frozen=True)
class History:
    counts: Counts  # the part that is used
    unit: float  # what counts as one post
    least_variance: float  # of a typical count, over its mean
    values: Array  # in that unit; NaN where missing or in an outage
    per_day: float  # slots; 1 for plain steps
    period: int  # the slots of a day, or 7 if that is more
    cycles: list[Cycle]
    lengths: Array  # of the past and coming slots, as factors
    factors: Array  # the same, times the rhythm
    outages: list[slice]
    bursts: list[slice]

    @property
    def recent(self) -> int:
        return _recent(self.per_day)

    @property
    def usable(self) -> Array:
        """The slots that have data, and are not closed."""
        return np.asarray(~np.isnan(self.values) & (self.factors[: len(self.values)] > 0))

    @property
    def cycles_length(self) -> int:
        """The slots of the longest cycle."""
        return max((cycle.length for cycle in self.cycles), default=self.period)

    @property
    def season(self) -> int:
        """The slots that the naive forecast repeats."""
        return self.cycles[0].length if self.cycles else 1


def _recent(per_day: float) -> int:
    """The slots in which a burst may still matter."""
    return max(400, round(28 * per_day))


def take_apart(counts: Counts, horizon: int) -> History:
    slot = slot_length(counts)
    per_day = DAY / slot if counts.dated else 1
    yearly = counts.dated and len(counts) * slot >= 1.5 * YEAR
    kept = max(400, round((8 * 365 if yearly else 56) * per_day))
    counts, whole = counts.part(max(len(counts) - kept, 0), len(counts)), counts
    past, seen = len(counts), counts.values[counts.observed]
    if counts.observed[-_recent(per_day) :].sum() < _FEWEST:
        raise InputError(
            f"The last {min(past, _recent(per_day)):,} slots of {counts.name} are nearly all missing; "
            "end the window earlier."
        )
    unit, least_variance = resolution(seen if seen.any() else whole.values[whole.observed])
    values, ahead = counts.values / unit, counts.extended(horizon)
    period = max(round(per_day), 7) if past >= 2 * per_day else 7
    lengths = np.diff(ahead.edges) / np.diff(counts.edges).mean()
    if spread(np.diff(to_logs(values / lengths[:past]))) > spread(np.diff(to_logs(values))):
        lengths = np.ones(len(ahead))  # an index or an average is no higher in a long month

    cycles = calendar_cycles(ahead, past)
    factors = rhythm(values, cycles, lengths)
    own = own_length(adjusted(values, factors[:past], period)[0]) or (7 * (not counts.dated and past >= 14))
    if own:
        cycles.append(plain_cycle(own, len(ahead)))
        factors = rhythm(values, cycles[-1:], factors)
    outages = _outages(values, factors[:past], period)
    values = without(values, outages)
    if outages:
        factors = rhythm(values, cycles, lengths)
    bursts = _bursts(values, factors[:past], period, past >= 14 * per_day)
    # A burst that lasts for days hides nothing of the shape of a day. It does distort the longer cycles.
    if bursts and (per_day <= 1 or any(cycle.length > period for cycle in cycles)):
        factors = rhythm(without(values, bursts), cycles, lengths)
    typical = max(float(np.median(seen)) / unit, 1.0)
    return History(
        counts,
        unit,
        least_variance(typical) / typical,
        values,
        per_day,
        period,
        cycles,
        lengths,
        factors,
        outages,
        bursts,
    )


def without(values: Array, stretches: list[slice]) -> Array:
    values = values.copy()
    for stretch in stretches:
        values[stretch] = np.nan
    return values


def _outages(values: Array, factors: Array, period: int) -> list[slice]:
    """Stretches with next to nothing, in a series that is busy before and after them and seldom that low."""
    slots = np.flatnonzero(~np.isnan(values) & (factors > 0.1))
    levels = values[slots] / factors[slots]
    usual = np.median(levels) if len(slots) else 0
    low, found = levels <= _OUTAGE * usual, []
    stretches = runs(low)
    for run in stretches if usual >= 2 else ():
        around = [levels[max(run.start - period, 0) : run.start], levels[run.stop : run.stop + period]]
        busy = min(np.median(each) for each in around if len(each))
        size = run.stop - run.start
        # How often would such a stretch come by chance: given the other ones, or by Poisson's law?
        often = min(2 * (len(stretches) - 1) / len(slots), 1) ** size
        by_chance = len(slots) * max(often, np.exp(-busy * factors[slots[run]].sum() / 2))
        lasting = run.stop == len(slots) and size > 2 * period
        if busy > usual / 3 and by_chance < 0.01 and not lasting:
            found.append(slice(int(slots[run.start]), int(slots[run.stop - 1]) + 1))
    return found


def _bursts(values: Array, factors: Array, period: int, lasting: bool) -> list[slice]:
    """Stretches that stay above the usual level, and somewhere rise far above it. A steady trend is no burst."""
    logs, weights = adjusted(values, factors, period)
    if np.count_nonzero(weights) < _FEWEST:
        return []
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
    clear = (gaps > np.maximum(_BURST, _SPIKE * swing)) | (wave > np.maximum(_BURST, _WAVE * swing))
    found = [run for run in runs((running(gaps, period // 4 | 1) > swing) | clear) if clear[run].any()]
    if len(found) > max(len(logs) / (4 * period), 3):  # what comes this often is the series' ordinary scatter
        found = [run for run in found if np.nanmax(gaps[run]) > np.nanquantile(gaps, 0.95) + _BURST]
    return found


def _swing(gaps: Array, lag: int) -> float:
    """The standard deviation of the gaps, from their smaller changes: a burst may fill half of the series."""
    changes = np.abs(gaps[lag:] - gaps[:-lag])
    return float(np.nanquantile(changes, 0.35)) / 0.64 if np.isfinite(changes).any() else np.inf
