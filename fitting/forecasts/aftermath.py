"""The latest burst of a series and the level under it, as a Gaussian process.

With the rhythm taken out, 1 + count at the age a since the peak is

    (B + A·(1 + a/c)^(−p)·exp(−a/T)·exp(g(a))) · exp(wobble + drift + noise).

That is a broadcast with a tail, cut off after a time T. The error g of that shape is a random walk in log(1 + a/c₀), so
late slots count most. A day after a peak the data say little about B, p and T, so these have priors.
Time is counted in slots.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from fitting.forecasts.history import History
from fitting.forecasts.scale import adjusted, running

# docs/accuracy.md says on which events these were chosen. Errors are those of logarithms.
_USUAL_LEVEL, _USUAL_LEVEL_ERROR = 0.05, 0.25  # B is near this quantile of the time before the peak,
_SINKING, _USUAL_SWING = 2.0, 0.3  # and lower the more that the day's log rhythm swings beyond the usual.
_RUN_UP = 0.15  # It is lower by this for each factor e by which the rise took longer than two periods.
_SETTLED_LEVEL = 0.25  # Those allow for a run-up that fills a short series; a long one has this quantile,
_FLAT = 0.06  # and so has one whose log level moved this little before the peak.
_EXPONENT, _EXPONENT_ERROR = 0.8, 1.1  # p for a sudden peak e² times B; it grows as √log(peak / B)
_SLOWING = 3.0  # log p falls by this times the share of the log rise that came early
_CUT_OFF, _CUT_OFF_ERROR = 7.0, 1.0  # T, in days
_LEAST_WEIGHT = 0.25  # a slot that is nearly closed says nothing about the level
_LEAD_IN = 3  # slots before the peak. Without them, or if they already rise, B is a guess
BEND = 2.0  # c₀, and c in widths of the rise
SHAPE_ERROR = 0.4  # g's, for a factor e in age
_WOBBLE, _DRIFT = 1.6, 0.4  # in units of the series' own scatter; the drift's in a day
_MEMORY = 0.5  # of the wobble, in days or in seven slots


class Noise(NamedTuple):
    """Standard deviations of log(1 + count), apart from ``counting``: the variance of a count over its mean."""

    counting: float
    white: float
    wobble: float
    memory: float  # of the wobble, in slots
    drift: float  # in one slot


class Aftermath(NamedTuple):
    """``mean`` and ``covariance`` are those of log B, log excess, log p, log T, wobble and drift in the last slot."""

    peak: int
    age: int  # of the last slot
    guessed: bool  # whether the series begins in the burst, and so hides B
    bend: float
    noise: Noise
    mean: Array
    covariance: Array
    ceiling: float  # of the log excess


class _Prior(NamedTuple):
    """Of log B, log A, log p and log T, before the aftermath is seen; and c."""

    means: Array
    errors: Array
    bend: float


def aftermath(history: History, start: int, end: int) -> Aftermath:
    """Of the latest burst from the slot ``start`` on, as it is known before the slot ``end``."""
    period, per_day = history.period, history.per_day
    first = max(start - 7 * period, 0)
    values, factors = history.values[first:end], history.factors[first:end]
    factors = factors * np.exp(history.growth * np.arange(first - end, 0))
    logs, weights = adjusted(values, factors, period, offset=1)
    seen = weights >= min(_LEAST_WEIGHT, weights[start - first :].max())
    logs = np.where(seen, logs, np.nan)
    trend = running(logs, period | 1)
    # A running median goes through some of the points, and through all points of a steady fall.
    # There, the second differences still show the scatter.
    scatter = 1.48 * max(
        float(np.nanquantile(np.abs(logs - trend), 0.5 + 0.75 / (period | 1))) + 0.007,
        float(np.median(np.abs(np.diff(logs[seen], 2)))) / np.sqrt(6) if seen.sum() > 2 else 1,
    )

    typical = max(float(np.median(values[seen])), 1.0)
    counting = float(np.clip(scatter**2 * typical, history.least_variance, 1))
    margin = 1 + 2.3 / np.sqrt(seen.sum())  # for the standard error of the scatter's square
    explained = counting / (1 + typical) * margin
    own = np.sqrt(max(scatter**2 - explained, 0.05 * scatter**2))
    noise = Noise(
        counting, 0.55 * own, _WOBBLE * own, _MEMORY * period, _DRIFT * own / np.sqrt(max(per_day, 1))
    )

    filled, since = np.interp(np.arange(len(logs)), np.flatnonzero(seen), logs[seen]), start - first
    peak = since + _latest_peak(filled[since:], seen[since:], scatter, period)
    rhythm, age = np.log(factors.clip(min=0.1)), len(logs) - 1 - peak
    lead_in = logs[:peak][seen[:peak]][: _LEAD_IN + 2]
    guessed = len(lead_in) < _LEAD_IN or bool(not first and np.diff(lead_in).min() > max(scatter, 0.1))
    prior = _prior(history, first, logs, trend, slice(since, peak), guessed)
    ages = _thinned(np.flatnonzero(seen[peak:]))
    posterior = _condition(ages, logs[peak + ages], rhythm[peak + ages], age, prior, noise)
    return Aftermath(first + peak, age, guessed, prior.bend, noise, *posterior)


def _prior(history: History, first: int, logs: Array, trend: Array, run_up: slice, guessed: bool) -> _Prior:
    """``logs`` and their ``trend`` begin at the slot ``first``. The ``run_up`` leads to the peak."""
    period, per_day, peak = history.period, history.per_day, run_up.stop
    rhythm = np.log(history.factors[first : first + len(logs)].clip(min=0.1))
    swing = float(rhythm.std()) if per_day > 1 and history.cycles else _USUAL_SWING
    before = trend[max(peak - 7 * period, 0) : peak] if peak >= period else logs[:peak]
    settled = (first + peak) / (7 * period) - 1
    if peak >= 2 * period:
        settled = max(settled, 2 - np.ptp(np.quantile(before, [0.1, 0.7])) / _FLAT)
    settled = float(np.clip(settled, 0, 1))
    quantile = _USUAL_LEVEL + settled * (_SETTLED_LEVEL - _USUAL_LEVEL)
    if not guessed:
        usual, doubt = float(np.nanquantile(before, quantile)), _USUAL_LEVEL_ERROR
    else:
        usual, doubt = float(trend.min()) - 0.5, 1.0
    usual = min(usual, float(trend[peak:].min()))
    height = max(logs[peak] - usual, 0.3)
    rise = np.nan_to_num(np.exp(logs) - np.exp(usual)).clip(min=0)[max(peak - period, 0) : peak + 1]
    width = max(float(rise.sum() / (rise[-1] + 1e-9)), 1.0)
    # What was slow to come is slow to go.
    early = trend[max(peak - 4 * period, 0) : max(peak - 2 * period, 0)]
    slowing = _SLOWING * np.clip((early.mean() - usual) / height, 0, 0.5) if len(early) else 0
    sinking = _SINKING * (min(swing, 2 * _USUAL_SWING) - _USUAL_SWING)
    sinking += _RUN_UP * np.log((peak - run_up.start + period / 4) / (2 * period))
    cut_off = min(_CUT_OFF * per_day, max(2 * (first + len(logs)), 100))
    means = [
        usual - (1 - settled) * sinking,
        logs[peak],
        np.log(_EXPONENT * np.sqrt(height / 2)) - slowing,
        np.log(max(cut_off, 8 * width)),
    ]
    return _Prior(np.array(means), np.array([doubt, 2, _EXPONENT_ERROR, _CUT_OFF_ERROR]), BEND * width)


def _latest_peak(logs: Array, seen: Array, scatter: float, period: int) -> int:
    """The highest slot; or a later one that nothing after it exceeds, if it stands well clear of the dip before it."""
    smooth = pd.Series(logs).rolling(3, center=True, min_periods=1).mean().to_numpy()
    records = np.flatnonzero(
        (logs >= np.maximum.accumulate(np.where(seen, logs, -np.inf)[::-1])[::-1]) & seen
    )
    peak = int(records[0])
    for earlier, later in pairwise(records):
        before = slice(max(earlier, later - 2 * period), later)
        if (
            max(smooth[later] - smooth[before].min(), logs[later] - logs[before].min() - 0.5)
            > np.log(2.5) + 3 * scatter
        ):
            peak = int(later)
    return peak


def _thinned(ages: Array) -> Array:
    """The last 200, and of the others a sample that is densest at the peak."""
    places = np.concatenate((np.geomspace(1, len(ages), 60) - 1, np.linspace(0, len(ages) - 1, 100)))
    return np.union1d(ages[places.astype(int)], ages[-200:])


def _condition(
    ages: Array, logs: Array, rhythm: Array, now: int, before: _Prior, noise: Noise
) -> tuple[Array, Array, float]:
    """Gauss–Newton steps on log B, log A, log p and log T, with Student's weights for stray slots."""
    prior, spreads, bend = before.means, before.errors**2, before.bend
    at = np.append(ages, now).astype(float)
    bent, shorter = np.log1p(at / bend), np.minimum.outer(at, at)
    shape, drift = SHAPE_ERROR**2 * np.log1p(shorter / BEND), noise.drift**2 * shorter
    wobble = noise.wobble**2 * np.exp(-np.abs(np.subtract.outer(at, at)) / noise.memory)
    point, doubts = prior, np.ones(len(ages))
    for attempt in range(40):
        falls = np.column_stack((np.exp(point[2]) * bent, at / np.exp(point[3])))
        excess = point[1] - falls.sum(axis=1)
        level = np.logaddexp(point[0], excess)[:-1]
        of_excess = np.column_stack((np.zeros(len(at)), np.ones(len(at)), -falls[:, 0], falls[:, 1]))
        share = np.exp(excess[:-1] - level)
        slopes = share[:, None] * of_excess[:-1] + np.outer(1 - share, [1, 0, 0, 0])
        posts = np.exp(level + rhythm)
        # The variance of the logarithm of a count, which also lowers its mean by half as much.
        counted = noise.counting * np.maximum(posts - 1, 0.2) / np.maximum(posts, 1) ** 2
        white = (noise.white**2 + counted) * doubts
        joint = (
            (slopes * spreads) @ slopes.T
            + shape[:-1, :-1] * np.outer(share, share)
            + (wobble + drift)[:-1, :-1]
        )
        joint += np.diag(white)
        pulls = np.linalg.solve(joint, logs + counted / 2 - level - slopes @ (prior - point))
        doubts = np.maximum((3 + pulls**2 * white * doubts) / 4, 1)
        step = prior + spreads * (slopes.T @ pulls) - point
        around, point = point, point + np.clip(step, -1.4, 1.4) * 0.7 / (1 + attempt // 8)
        if attempt > 3 and np.abs(step).max() < 0.01:
            break

    wanted = np.vstack((np.eye(4), np.zeros((2, 4))))
    wanted[1] = of_excess[-1]
    mean = np.array([around[0], excess[-1], *around[2:], 0, 0]) + wanted @ (prior - around)
    own, cross = (wanted * spreads) @ wanted.T, (wanted * spreads) @ slopes.T
    for row, kernel, weight in ((1, shape, share), (4, wobble, 1), (5, drift, 1)):
        own[row, row] += kernel[-1, -1]
        cross[row] += kernel[-1, :-1] * weight
    mean, covariance = mean + cross @ pulls, own - cross @ np.linalg.solve(joint, cross.T)
    linear = np.array([around[0], excess[-1]])
    total = np.logaddexp(*linear)
    total += np.exp(linear - total) @ (mean[:2] - linear)
    mean[:2] += total - np.logaddexp(*mean[:2])  # the data know the sum, even where its parts are far off
    # Where the excess is small, the data leave its logarithm open, and yet rule out a large one.
    shares = np.exp(mean[:2] - total)
    error = np.sqrt(max(shares @ covariance[:2, :2] @ shares, 1e-12))
    return mean, covariance, float(total + np.log(shares[1] + np.expm1(3 * error)))
