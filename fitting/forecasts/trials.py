"""Trials on a series' own recent past: it is cut at earlier times, and each method forecasts what followed."""

from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.forecasts.history import History
from fitting.forecasts.ordinary import METHODS, continuations
from fitting.forecasts.rhythms import rhythm

_CUTS = 24
_SHARPNESS = 12.0  # a method with a tenth more error gets a third of the weight


class Trials(NamedTuple):
    """What was foreseen after each cut, and what came. The axes are the method, the cut and the step after it."""

    cuts: Array
    guesses: Array
    actual: Array  # NaN where missing, or past the end
    recent: Array  # the weight of each cut


def reach(history: History) -> int:
    """How many slots ahead a trial looks. It does not depend on the horizon, so neither does any slot's forecast."""
    return max(min(max(7 * history.period, 2 * min(history.season, 60)), len(history.values) // 3), 2)


def spaced(values: Array, first: int, count: int) -> Array:
    """Up to ``count`` slots with data, spread evenly from ``first`` to the last."""
    slots = first + np.flatnonzero(~np.isnan(values[first:]))
    return np.unique(slots[np.linspace(0, len(slots) - 1, count * bool(len(slots))).astype(int)])


def recent_cuts(history: History, values: Array) -> Array:
    """Each has a third of the data before it, and two cycles if the series is long enough."""
    seen = np.flatnonzero(~np.isnan(values))
    if len(seen) < 6:
        return np.zeros(0, int)
    rhythm_known = min(seen[0] + 2 * history.season, seen[len(seen) * 2 // 3])
    recent = seen[-1] - max(14 * history.period, 120)
    return spaced(values, max(seen[max(len(seen) // 3, 4)], rhythm_known, recent), _CUTS)


def following(values: Array, cuts: Array, steps: int) -> Array:
    return np.asarray(np.append(values, np.full(steps, np.nan))[cuts[:, None] + np.arange(steps)])


def try_out(history: History, values: Array, cuts: Array) -> Trials:
    """Of the ordinary methods. The rhythm is learnt again at each cut, from what lies before it."""
    steps, past = reach(history), len(values)
    guesses = np.zeros((METHODS, len(cuts), steps))
    for i, cut in enumerate(cuts):
        checkpoint()
        factors, known = rhythm(values[:cut], history.cycles, history.lengths), min(steps, past - cut)
        guesses[:, i, :known] = continuations(history, values[:cut], factors, known)
    recent = 0.5 ** ((past - cuts) / max(past - cuts.min(initial=past), 1))
    return Trials(cuts, guesses, following(values, cuts, steps), recent)


def weigh(trials: Trials, prior: Array, horizon: int, trust: float = 1) -> Array:
    """The weight of each method at each step. Near steps may favour other methods than far ones do."""
    steps = np.log(np.arange(1, trials.actual.shape[1] + 1))
    knots = np.linspace(0, steps[-1], 6)
    # Errors of under one post are all much alike. Otherwise 0 would be the best forecast of any rare event.
    errors = np.nan_to_num(np.hypot(trials.guesses - trials.actual, 1))
    errors = errors @ np.exp(-((steps[:, None] - knots) ** 2) / 2)
    # A cut that every method got badly wrong must not outweigh all the others.
    typical = np.median(errors, axis=0)
    usual = np.median(typical, axis=0) if len(typical) else 0
    scores = (errors / (typical + usual + 1e-9) * trials.recent[:, None]).sum(axis=1) + 1e-9
    trust *= min(np.count_nonzero(~np.isnan(trials.actual).all(axis=1)) / 5, 1)
    weights = prior[:, None] * (scores / scores.min(axis=0)) ** (-_SHARPNESS * trust)
    wanted = np.log(np.arange(1, horizon + 1))
    return np.array([np.interp(wanted, knots, each) for each in weights / weights.sum(axis=0)])
