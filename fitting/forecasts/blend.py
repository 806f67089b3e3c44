"""Puts the methods together, each with the weight that it earned on the series' own recent past."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from fitting.forecasts.aftermath import Aftermath, aftermath
from fitting.forecasts.bands import Errors, Normal, measure_errors, normal_draws
from fitting.forecasts.episodes import without
from fitting.forecasts.fading import Fading
from fitting.forecasts.history import History
from fitting.forecasts.ordinary import NAIVE, continuations, prior, without_trends
from fitting.forecasts.scale import adjusted, to_logs
from fitting.forecasts.trials import Trials, following, reach, recent_cuts, spaced, try_out, weigh

_CUTS, _TRIAL_DRAWS = 5, 100  # for the trials of a burst's fading
_FRESH, _OVER = 0.99, 0.5  # its weight before those trials: while the burst lasts, and long after it
_FLAT = 0.1  # and if it has not begun to fade after many slots
_NEAR_PEAK = 0.2  # in logarithms
# Attention may stay high for a long weekend, and still fade. So it takes a week to show that a burst does not fade,
_WEEK = 7
_FLAT_SLOTS = 12  # and at least so many slots to call it flat,
_TRUSTED_SLOTS = 28  # or to trust its trials in full.


class Burst(NamedTuple):
    """The latest one."""

    slots: slice
    aftermath: Aftermath
    crest: int  # the first slot that came near its peak
    under_way: bool
    stays: bool  # whether it has not begun to fade, some slots after its crest
    prior: float  # the weight of its fading, before the trials
    shares: Array  # and after them, in each coming slot


class Blend(NamedTuple):
    expected: Array  # by the ordinary methods, in each coming slot
    factors: Array  # of the rhythm there
    climb: Array  # the logarithm of the factor by which their trend has changed the level by then
    errors: Errors
    burst: Burst | None
    trials: Trials  # of two methods: this blend, and the naive forecast

    def means(self, fading: Iterator[Array] | None, normal: Normal) -> Iterator[Array]:
        """Draws of the expected count in each coming slot."""
        ordinary = self.errors.means(self.expected, self.factors, normal)
        if fading is None or self.burst is None:
            yield from ordinary
            return
        # Each draw takes its scatter from one of the two, around the median that they give together.
        shares = self.burst.shares
        if not self.burst.under_way:  # then the level is free to move as it does in ordinary times
            far = normal(1)[0]
            fading = (each * np.exp(far * self.errors.wandered(step)) for step, each in enumerate(fading, 1))
        for expected, share, calm, burst in zip(self.expected, shares, ordinary, fading, strict=True):
            faded, half = float(np.median(burst)), len(burst) // 2
            chosen = np.arange(len(burst)) % half < share * half
            scatter = np.where(chosen, (burst + 1) / (faded + 1), (calm + 1) / (expected + 1))
            yield ((between(expected, faded, share) + 1) * scatter - 1).clip(min=0)


def between(ordinary: Array | float, faded: Array | float, share: Array | float) -> Array:
    return np.asarray(np.expm1((1 - share) * np.log1p(ordinary) + share * np.log1p(faded)))


def blend(history: History, horizon: int) -> Blend:
    past, steps, burst = len(history.values), reach(history), _latest_burst(history)
    under_way = bool(burst and burst.under_way)
    # Bursts that are over say nothing about ordinary times.
    values = without(history.values, history.bursts[: len(history.bursts) - under_way])
    later = np.zeros(0, int)
    if burst:
        first = max(burst.crest + max(history.period // 4, 2), past - 2 * steps)
        later = spaced(
            history.values, first + 1 if under_way else max(first + 1, burst.slots.stop), _CUTS + 1
        )[:-1]
    trials = try_out(history, values, np.union1d(recent_cuts(history, values), later))
    if burst and under_way:  # no forecast is meant to foresee a new trigger
        cuts = trials.cuts[:, None]
        trials.actual[(cuts <= burst.crest) & (cuts + np.arange(steps) >= burst.slots.start)] = np.nan

    methods, before = continuations(history, values, history.factors, horizon), prior(history, values)
    weights, factors = weigh(trials, before, horizon), history.factors[past:]
    expected = (weights * methods).sum(axis=0)
    climb = to_logs(expected) - to_logs((weights * without_trends(methods, factors)).sum(axis=0))
    guesses = (weigh(trials, before, steps)[:, None] * trials.guesses).sum(axis=0)
    errors = measure_errors(trials._replace(guesses=guesses), history, values)
    if burst:
        rows, faded = np.isin(trials.cuts, later), _faded(history, burst, later)
        both = Trials(
            later,
            np.array([guesses[rows], faded]),
            following(history.values, later, steps),
            trials.recent[rows],
        )
        trust = min((past - 1 - burst.crest) / max(_WEEK * history.per_day, _TRUSTED_SLOTS), 1) ** 2
        shares = weigh(both, np.array([1 - burst.prior, burst.prior]), max(horizon, steps), trust)[1]
        burst = burst._replace(shares=shares[:horizon])
        guesses[rows] = between(guesses[rows], faded, shares[:steps])
    return Blend(
        expected,
        factors,
        climb,
        errors,
        burst,
        trials._replace(guesses=np.array([guesses, trials.guesses[NAIVE]])),
    )


def _latest_burst(history: History) -> Burst | None:
    past = len(history.values)
    if not history.bursts or history.bursts[-1].stop <= past - history.recent:
        return None
    slots = history.bursts[-1]
    # Its tail lasts for a while after it has sunk into the usual swings.
    tail = max(history.period // 4, int(history.usable[slots].sum()) // 3)
    under_way = bool(np.count_nonzero(history.usable[slots.stop :]) <= tail)
    found = aftermath(history, slots.start, past)
    levels = adjusted(history.values, history.factors[:past], history.period)[0]
    crest = slots.start + int(np.argmax(levels[slots.start :] >= levels[found.peak] - _NEAR_PEAK))
    since = (past - slots.stop) / (slots.stop - slots.start)
    weight = _OVER + (_FRESH - _OVER) * 0.5 ** (since**2)
    levels = levels[crest:][history.usable[crest:]]
    stays = False
    if under_way and len(levels) >= max(2 * history.per_day, 4):
        early, _, late = (float(np.median(each)) for each in np.array_split(levels, 3))
        stays = late > early - _NEAR_PEAK / 2
    if stays and len(levels) >= max(_WEEK * history.per_day, _FLAT_SLOTS):
        weight = _FLAT
    return Burst(slots, found, crest, under_way, stays, weight, np.zeros(0))


def _faded(history: History, burst: Burst, cuts: Array) -> Array:
    """The median of the burst's fading, as it was foreseen at each cut."""
    found = np.zeros((len(cuts), reach(history)))
    for row, cut in zip(found, cuts, strict=True):
        normal = normal_draws(np.random.default_rng(0), _TRIAL_DRAWS)  # no weight depends on the user's seed
        factors = history.factors[cut : len(history.values)][: len(row)]
        means = Fading(aftermath(history, burst.slots.start, cut), normal).means(factors)
        row[: len(factors)] = np.median(list(means), axis=1)
    return found
