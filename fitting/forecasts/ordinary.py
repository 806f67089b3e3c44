"""Ways to go on from a series that is not in a burst. None is best everywhere, so the series' own past weighs them."""

import numpy as np

from abm.support.arrays import Array
from fitting.forecasts.history import History
from fitting.forecasts.scale import adjusted, baseline, spread, to_counts, to_logs

# A level is a weighted mean of the past, in which a slot has half the weight after so many periods.
_LEVELS = (0.1, 0.4, 1.5, 5, 30)
_TRENDS = (1.5, 5, 30)  # the same for a straight line, through the logarithms and through the counts
_DAMPING = 4.0  # a trend fades within so many times the mean age of the slots that show it
_REPEATS = (1, 3, 100)  # the mean of so many of the last cycles; the first is the naive forecast
_CLIP = 2.0
NAIVE = len(_LEVELS) + 2 * len(_TRENDS)
METHODS = NAIVE + len(_REPEATS)
_STEADY = 30.0  # the extra weight of the longest level
_STILL_STEADY = 0.3  # the statistic at which that weight fades


def prior(history: History, values: Array) -> Array:
    """The weights before any trial. A few trials cannot show that a level never moves, but the whole series can.

    The statistic is that of the KPSS test of stationarity. It is about 1/6 for a steady level in white noise.
    """
    found = np.array([1] * len(_LEVELS) + [0.15] * 2 * len(_TRENDS) + [0.3] * len(_REPEATS))
    logs, weights = adjusted(values, history.factors[: len(values)], history.period)
    logs, weights = logs[weights > 0], weights[weights > 0]
    if len(logs) > 2 * history.period:
        gaps = (logs - np.average(logs, weights=weights)) * weights
        statistic = np.mean(gaps.cumsum() ** 2) / max(np.sum(np.diff(gaps) ** 2) / 2, 1e-12)
        found[len(_LEVELS) - 1] += _STEADY * np.exp(-statistic / _STILL_STEADY)
    return found


def continuations(history: History, values: Array, factors: Array, horizon: int) -> Array:
    """A row for each method, with its forecast of the slots that follow ``values``."""
    past, period = len(values), history.period
    logs, weights = adjusted(values, factors[:past], period)
    if not weights.any():
        return np.zeros((METHODS, horizon))
    level = baseline(logs, 2 * period)
    reach = _CLIP * max(spread((logs - level) * np.sqrt(weights)), np.exp(-level[-1] / 2))
    slots = np.flatnonzero(weights)
    reach = reach / np.sqrt(weights[slots].clip(max=1))
    logs, weights = level[slots] + np.clip((logs - level)[slots], -reach, reach), weights[slots]
    ages, steps, rows = slots[-1] - slots, past - slots[-1] + np.arange(horizon), []
    for half_life in _LEVELS:
        rows.append(np.full(horizon, np.average(logs, weights=weights * 0.5 ** (ages / period / half_life))))
    for half_life in _TRENDS:
        shares = weights * 0.5 ** (ages / period / half_life)
        rows.append(_line(logs, ages, shares, steps))
        rows.append(to_logs(_line(to_counts(logs), ages, shares, steps).clip(min=0)))
    found = to_counts(np.array(rows)) * factors[past : past + horizon]
    plain, lift = values / history.lift[:past], history.lift[past : past + horizon]
    repeats = np.array([_repeated(plain, history.season, horizon, count) for count in _REPEATS]) * lift
    return np.vstack((found, np.where(np.isnan(repeats), found[2], repeats)))


def without_trends(methods: Array, factors: Array) -> Array:
    """The same forecasts, but each trend stays at the level of its first open slot."""
    first, flat = int(np.argmax(factors > 0)), methods.copy()
    flat[len(_LEVELS) : NAIVE] = np.outer(
        methods[len(_LEVELS) : NAIVE, first], factors / (factors[first] or 1)
    )
    return flat


def _line(values: Array, ages: Array, weights: Array, steps: Array) -> Array:
    age, mean = np.average(ages, weights=weights), np.average(values, weights=weights)
    slope = weights @ ((age - ages) * (values - mean)) / max(weights @ (age - ages) ** 2, 1e-12)
    lasting = _DAMPING * age + 1
    return np.asarray(mean + slope * (age - lasting * np.expm1(-steps / lasting)))


def _repeated(values: Array, season: int, horizon: int, count: int) -> Array:
    """The mean of the last ``count`` values at each place in the cycle."""
    table = np.append(np.full(-len(values) % season, np.nan), values).reshape(-1, season)[::-1]
    used = ~np.isnan(table) & ((~np.isnan(table)).cumsum(axis=0) <= count)
    means = np.where(used, table, 0).sum(axis=0) / np.where(used.any(axis=0), used.sum(axis=0), np.nan)
    return np.resize(means, horizon)
