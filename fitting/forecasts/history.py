"""A series, taken apart for a forecast: its cycles and rhythm, its outages and its bursts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.times.seconds import DAY
from fitting.forecasts.cycles import (
    YEAR,
    Cycle,
    calendar_cycles,
    month_cycle,
    own_length,
    plain_cycle,
    slot_length,
)
from fitting.forecasts.episodes import FEWEST, OUTAGE, find_bursts, find_outages, without
from fitting.forecasts.rhythms import rhythm
from fitting.forecasts.scale import adjusted, running, spread, to_logs
from fitting.series.counts import Counts
from fitting.triggers.resolution import resolution


class Lift(NamedTuple):
    """What measured media do to the expected counts."""

    factors: Array  # for each past and coming slot
    errors: Array  # [coming slot, source]: times standard normal draws, the error of the factor's logarithm


@dataclass(frozen=True)
class History:
    counts: Counts  # the part that is used
    unit: float  # what counts as one post
    least_variance: float  # of a typical count, over its mean
    values: Array  # in that unit; NaN where missing or in an outage
    per_day: float  # slots; 1 for plain steps
    period: int
    cycles: list[Cycle]
    lift: Array  # the factor that measured media give to each past and coming slot; 1 without media
    lengths: Array  # of those slots, as factors, times that lift
    factors: Array  # the same, times the rhythm
    outages: list[slice]
    bursts: list[slice]
    growth: float  # of the log level under them in a slot, if it has risen steadily

    @property
    def recent(self) -> int:
        return _recent(self.per_day)

    @property
    def usable(self) -> Array:
        """The slots that have data, and are not closed."""
        return np.asarray(~np.isnan(self.values) & (self.factors[: len(self.values)] > 0))

    @property
    def season(self) -> int:
        """The slots that the naive forecast repeats."""
        return self.cycles[0].length if self.cycles else 1


def _recent(per_day: float) -> int:
    """The slots in which a burst may still matter."""
    return max(400, round(28 * per_day))


def period_of(counts: Counts) -> int:
    """The slots of a day, or 7 if that is more."""
    per_day = DAY / slot_length(counts) if counts.dated else 1
    return max(round(per_day), 7) if len(counts) >= 2 * per_day else 7


def take_apart(counts: Counts, horizon: int, lift: Lift | None = None) -> History:
    slot = slot_length(counts)
    per_day = DAY / slot if counts.dated else 1
    yearly = counts.dated and len(counts) * slot >= 1.5 * YEAR
    kept = max(400, round((8 * 365 if yearly else 56) * per_day))
    counts, whole = counts.part(max(len(counts) - kept, 0), len(counts)), counts
    past, seen = len(counts), counts.values[counts.observed]
    if counts.observed[-_recent(per_day) :].sum() < FEWEST:
        raise InputError(
            f"The last {min(past, _recent(per_day)):,} slots of {counts.name} are nearly all missing; "
            "end the window earlier."
        )
    unit, least_variance = resolution(seen if seen.any() else whole.values[whole.observed])
    values, ahead = counts.values / unit, counts.extended(horizon)
    period = period_of(counts)
    lengths = np.diff(ahead.edges) / np.diff(counts.edges).mean()
    if spread(np.diff(to_logs(values / lengths[:past]))) > spread(np.diff(to_logs(values))):
        lengths = np.ones(len(ahead))  # an index or an average is no higher in a long month
    by_media = np.ones(len(ahead)) if lift is None else lift.factors[-len(ahead) :]
    lengths = lengths * by_media

    cycles, factors = find_cycles(ahead, values, lengths, period)
    outages = find_outages(values, factors[:past], period)
    values = without(values, outages)
    if outages:
        factors = rhythm(values, cycles, lengths)
    age = past - np.argmax(values > OUTAGE * np.nanmedian(values))  # of the topic, after an empty start
    bursts, growth = find_bursts(values, factors[:past], period, bool(age >= 14 * per_day))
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
        by_media,
        lengths,
        factors,
        outages,
        bursts,
        growth,
    )


def find_cycles(ahead: Counts, values: Array, lengths: Array, period: int) -> tuple[list[Cycle], Array]:
    """The day, week and year; and the month or a cycle of the series' own, if it helps. Also their rhythm."""
    past = len(values)
    calendar = calendar_cycles(ahead, past)
    factors = rhythm(values, calendar, lengths)
    length = own_length(adjusted(values, factors[:past], period)[0])
    if not length and not ahead.dated and past >= 14:
        length = 7  # plain steps are often days
    others = [each for each in (month_cycle(ahead, past), length and plain_cycle(length, len(ahead))) if each]
    if not others:
        return calendar, factors
    choices = [[each] for each in others]
    if calendar:
        choices = [calendar, *choices, *([*calendar, each] for each in others)]
    window = 2 * max(period, *(each.length for each in others))

    def score(choice: tuple[list[Cycle], Array]) -> float:
        """Akaike's criterion. A cycle that is not there would add its noise to the busiest slots of the others."""
        cycles, found = choice[0], np.where(np.isnan(values), np.nan, choice[1][:past])
        posts, due = (running(each, window, None) for each in (values, found))
        gaps = (np.sqrt(values) - np.sqrt(found * posts / due.clip(min=1e-12)))[found > 0]
        unknowns = sum(each.length if any(each is other for other in others) else 7 for each in cycles)
        return float(len(gaps) * np.log(gaps @ gaps + 1e-12) + 2 * unknowns)

    return min(((each, rhythm(values, each, lengths)) for each in choices), key=score)
