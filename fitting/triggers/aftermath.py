"""The latest burst of a series and the level under it, as a Gaussian process: what a forecast starts from.

With the rhythm of days and weeks taken out, 1 + count at the age a since the peak is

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
from abm.support.errors import InputError
from fitting.series.counts import Counts
from fitting.triggers import calendar
from fitting.triggers.resolution import resolution

# docs/accuracy.md says on which events these were chosen. Errors are those of logarithms.
_USUAL_LEVEL, _USUAL_LEVEL_ERROR = 0.05, 0.25  # B is near this quantile of the time before the peak,
_SINKING, _USUAL_SWING = 1.0, 0.35  # and lower by as much as the day's log rhythm swings more than usual.
_SETTLED_LEVEL = 0.25  # Both allow for a run-up that fills a short series; a long one has this quantile
_EXPONENT, _EXPONENT_ERROR = 0.8, 1.1  # p for a sudden peak e² times B; it grows as √log(peak / B)
_SLOWING = 3.0  # log p falls by this times the share of the log rise that came early
_CUT_OFF, _CUT_OFF_ERROR = 7.0, 1.0  # T, in days
LEAD_IN = 3  # slots before the peak, without which B is unknown
BEND = 2.0  # c₀, and c in widths of the rise
SHAPE_ERROR = 0.45  # g's, for a factor e in age
_WOBBLE, _DRIFT = 1.6, 0.55  # in units of the series' own scatter; the drift's in a day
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
    bend: float
    unit: float
    rhythm: Array  # its logarithm, in the past and the coming slots
    period: int
    noise: Noise
    mean: Array
    covariance: Array
    ceiling: float  # of the log excess


class _Prior(NamedTuple):
    """Of log B, log A, log p and log T, before the aftermath is seen; and c."""

    means: Array
    errors: Array
    bend: float


def aftermath(counts: Counts, horizon: int) -> Aftermath:
    per_day = len(counts) / counts.elapsed[-1] if counts.dated else 1.0
    period = max(round(per_day), 7) if calendar.has_days(counts) else 7
    recent = counts.part(first := max(len(counts) - max(400, round(28 * per_day)), 0), len(counts))
    values, seen = recent.values[recent.observed], recent.observed
    if len(values) < 5:
        raise InputError(
            f"The last {len(recent):,} slots of {counts.name} are nearly all missing; end the window earlier."
        )
    unit, least_variance = resolution(values if values.any() else counts.values[counts.observed])
    logs = np.log1p(recent.values / unit)
    rhythm, trend, scatter = _rhythm(recent, logs, period, horizon)
    logs = logs - rhythm[: len(logs)]

    typical = max(float(np.median(values)) / unit, 1.0)
    counting = float(np.clip(scatter**2 * typical, least_variance(typical) / typical, 1))
    margin = 1 + 2.3 / np.sqrt(len(values))  # for the standard error of the scatter's square
    explained = counting / (1 + typical) * margin
    own = np.sqrt(max(scatter**2 - explained, 0.05 * scatter**2))
    noise = Noise(
        counting, 0.55 * own, _WOBBLE * own, _MEMORY * period, _DRIFT * own / np.sqrt(max(per_day, 1))
    )

    peak = _latest_peak(
        np.interp(np.arange(len(logs)), np.flatnonzero(seen), logs[seen]), seen, scatter, period
    )
    swing = float(np.std(rhythm[: len(logs)])) if calendar.has_days(counts) else _USUAL_SWING
    prior = _prior(logs, trend, peak, period, swing, per_day)
    ages = _thinned(np.flatnonzero(seen[peak:]))
    posterior = _condition(ages, logs[peak + ages], rhythm[peak + ages], len(logs) - 1 - peak, prior, noise)
    rhythm = np.append(np.zeros(first), rhythm)
    return Aftermath(first + peak, prior.bend, unit, rhythm, period, noise, *posterior)


def _prior(logs: Array, trend: Array, peak: int, period: int, swing: float, per_day: float) -> _Prior:
    settled = float(np.clip(peak / (7 * period) - 1, 0, 1))
    quantile = _USUAL_LEVEL + settled * (_SETTLED_LEVEL - _USUAL_LEVEL)
    before = trend[max(peak - 7 * period, 0) : peak] if peak >= period else logs[:peak]
    if np.isfinite(before).sum() >= LEAD_IN:
        usual, doubt = float(np.nanquantile(before, quantile)), _USUAL_LEVEL_ERROR
    else:
        usual, doubt = float(trend.min()) - 0.5, 1.0
    usual = min(usual, float(trend[peak:].min()))
    height = max(logs[peak] - usual, 0.3)
    rise = np.nan_to_num(np.exp(logs) - np.exp(usual)).clip(min=0)[max(peak - period, 0) : peak + 1]
    width = max(float(rise.sum() / (rise[-1] + 1e-9)), 1.0)
    early = trend[
        max(peak - 4 * period, 0) : max(peak - 2 * period, 0)
    ]  # what was slow to come is slow to go
    slowing = _SLOWING * np.clip((early.mean() - usual) / height, 0, 0.5) if len(early) else 0
    means = [
        usual - (1 - settled) * _SINKING * (min(swing, 2 * _USUAL_SWING) - _USUAL_SWING),
        logs[peak],
        np.log(_EXPONENT * np.sqrt(height / 2)) - slowing,
        np.log(max(min(_CUT_OFF * per_day, max(2 * len(logs), 100)), 8 * width)),
    ]
    return _Prior(np.array(means), np.array([doubt, 2, _EXPONENT_ERROR, _CUT_OFF_ERROR]), BEND * width)


def _rhythm(counts: Counts, logs: Array, period: int, horizon: int) -> tuple[Array, Array, float]:
    """The calendar's part of the logarithms, their running median without it, and their scatter around that.

    Bursts get little weight, and the higher harmonics are held back.
    """
    ahead, seen = counts.extended(horizon), counts.observed
    columns, sizes = [np.empty((len(ahead), 0))], []
    if calendar.has_days(counts):
        columns.append(calendar.waves(ahead))
        sizes += [0.17 / harmonic for harmonic in range(1, calendar.HARMONICS + 1)] * 2
    if calendar.has_weeks(counts):
        columns.append(calendar.days(ahead) - 1 / 7)
        sizes += [0.15 if counts.dated else 0.05] * 7
    design, lengths = np.hstack(columns), np.log(np.diff(ahead.edges) / np.diff(ahead.edges).mean())
    past, weights = design[: len(logs)][seen], np.zeros(design.shape[1])
    for _ in range(6):
        level = pd.Series(logs - (lengths + design @ weights)[: len(logs)])
        trend = (
            level.rolling(period | 1, center=True, min_periods=1).median().interpolate(limit_direction="both")
        )
        gaps = (level - trend).to_numpy()[seen]
        # A running median goes through some of the points, more so if it is short.
        scatter = 1.48 * float(np.quantile(np.abs(gaps), 0.5 + 0.75 / (period | 1))) + 0.01
        trust = past.T / (1 + (gaps / scatter) ** 2 / 4) / (3 * scatter**2)
        weights = np.linalg.solve(
            trust @ past + np.diag(np.array(sizes) ** -2.0), trust @ (gaps + past @ weights)
        )
    # It goes through all points of a steady fall, where the second differences still show the scatter.
    bends = np.abs(np.diff(level[seen], 2))
    return (
        lengths + design @ weights,
        trend.to_numpy(),
        max(scatter, 1.48 * float(np.median(bends)) / np.sqrt(6)),
    )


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
