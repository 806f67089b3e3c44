"""A second forecast from the media, by a regression. It errs in other ways than the first, so their mean is better.

With the rhythm taken out, the logarithm of a count is a weighted sum of a few columns, plus noise that neighbouring
slots partly share. The columns are the logarithms of the first forecast's lift, of the series' age, of its steady
growth, and of each medium's mean over a short, a middle and a long past. So attention can follow the level of the
coverage, fall as a topic gets older, and return to its usual level after a swing. The weights have normal priors.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.forecasts.episodes import without
from fitting.forecasts.history import History
from fitting.forecasts.scale import OFFSET, adjusted, running, to_counts, to_logs
from fitting.media.noise import innovations
from fitting.series.media import fading_mean
from fitting.triggers.resolution import resolution

# docs/accuracy.md says on which pairs these were chosen. A prior is the mean and the standard deviation of a weight.
_LEVEL_PRIOR, _LIFT_PRIOR, _AGE_PRIOR, _GROWTH_PRIOR = (0.0, 100.0), (0.85, 0.1), (0.0, 0.3), (0.0, 1.0)
_SHORT_PRIOR, _MIDDLE_PRIOR, _LONG_PRIOR = (0.0, 0.05), (0.0, 0.1), (0.25, 0.1)
_MIDDLE_PAST, _LONG_PAST = 0.4, 2.0  # the fade times of those means, in periods
# Before logarithms are taken, these shares of the recent counts and of the recent coverage are added.
_COUNT_FLOOR, _MEDIA_FLOOR = 0.1, 0.3
_OLDEST_NOISE = 8.0  # the variance of the first slot's noise, as a multiple of the last slot's
_LONGEST_MEMORY = 100  # periods, of the shared noise
_SHARED_SHARES = (0.1, 0.25, 0.45, 0.65, 0.8, 0.92, 0.98, 0.998)  # of the noise's variance
_CAUTION = 2  # so many slots count as one when the kinds of noise are compared


class _Column(NamedTuple):
    values: Array  # in the past and the coming slots
    prior: tuple[float, float]


def by_regression(history: History, media: Array) -> Array:
    """The expected value of each coming slot. ``media`` is [medium, slot], and ends with the last coming slot."""
    past, rhythm = len(history.values), history.factors / history.lift
    values = without(history.values, history.bursts)  # the level does not return to that of a burst
    usable = np.flatnonzero(history.usable & ~np.isnan(values))
    recent = usable[len(usable) * 2 // 3 :]
    typical = float(to_counts(to_logs(values[recent] / rhythm[recent]).mean()))
    floor = max(_COUNT_FLOOR * typical, OFFSET)
    logs, weights = adjusted(values, rhythm[:past], history.period, floor)
    columns = [
        _Column(np.ones(len(rhythm)), _LEVEL_PRIOR),
        _Column(np.log(history.lift * typical + floor), _LIFT_PRIOR),
        _Column(np.log1p(np.arange(len(rhythm))), _AGE_PRIOR),
        _Column(history.growth * np.arange(len(rhythm)), _GROWTH_PRIOR),
        *_media_columns(media[:, -len(rhythm) :], past, history.period),
    ]
    design = np.array([each.values for each in columns])
    means, deviations = np.array([each.prior for each in columns]).T
    gaps = logs - means @ design[:, :past]
    counting = np.sqrt(history.least_variance * (typical + 1)) / (typical + floor)
    noisiness = _noisiness(gaps, history.period, counting) / weights.clip(min=1e-9)
    fade_times = np.geomspace(0.6, _LONGEST_MEMORY * history.period, 8)
    scaled = design * deviations[:, None]  # so that each weight has a standard normal prior
    rows = np.vstack((gaps, np.where(np.isnan(gaps), np.nan, scaled[:, :past])))
    tried = [
        _continued(rows, scaled[:, past:], noisiness, np.exp(-1 / fade_time), shared)
        for fade_time, shared in product(fade_times, _SHARED_SHARES)
    ]
    log_likelihoods, coming = (np.array(each) for each in zip(*tried, strict=True))
    found = means @ design[:, past:] + softmax(log_likelihoods / _CAUTION) @ coming
    return np.asarray((np.exp(found) - floor).clip(min=0) * rhythm[past:])


def _media_columns(media: Array, past: int, period: int) -> list[_Column]:
    columns = []
    kept_shares = (0.0, np.exp(-1 / (_MIDDLE_PAST * period)), np.exp(-1 / (_LONG_PAST * period)))
    for medium in (each for each in media if each[:past].any()):
        floor = _MEDIA_FLOOR * medium[past * 2 // 3 : past].mean() + resolution(medium[:past])[0] / 2
        priors = (_SHORT_PRIOR, _MIDDLE_PRIOR, _LONG_PRIOR)
        for kept, (mean, deviation) in zip(kept_shares, priors, strict=True):
            smooth = fading_mean(medium, kept, float(np.median(medium[:past])))
            columns.append(_Column(np.log(smooth + floor), (mean / len(media), deviation)))
    return columns


def _noisiness(gaps: Array, period: int, least: float) -> Array:
    """A factor for each slot's own noise. Old slots count less, and so does a burst of other origin."""
    stray = gaps - running(gaps, 2 * period + 1)
    stray /= max(np.nanquantile(np.abs(stray), 0.7), least)
    age = 1 - np.arange(len(gaps)) / len(gaps)
    return np.asarray(_OLDEST_NOISE**age * np.maximum((4 + stray**2) / 5, 1) ** 2)


def _continued(
    rows: Array, coming: Array, noisiness: Array, memory: float, shared: float
) -> tuple[float, Array]:
    """For one kind of noise: its log-likelihood, and the gaps in the coming slots.

    ``rows`` has the past gaps, and then each column's past values. ``coming`` has each column's coming values.
    """
    checkpoint()
    slots = np.count_nonzero(~np.isnan(rows[0]))
    filtered = [innovations(row, noisiness, memory, shared) for row in rows]
    errors, log_determinants, levels = (np.array(each) for each in zip(*filtered, strict=True))
    products = errors @ errors.T
    variance = products[0, 0] / slots + 1e-8
    for _ in range(3):
        precision = products[1:, 1:] / variance + np.eye(len(coming))
        weights = np.linalg.solve(precision, products[0, 1:] / variance)
        variance = max((products[0, 0] - weights @ products[0, 1:]) / slots, 1e-8)
    log_likelihood = -(slots * np.log(variance) + log_determinants[0] + np.linalg.slogdet(precision)[1]) / 2
    swing = (levels[0] - weights @ levels[1:]) * memory ** np.arange(coming.shape[1])
    return float(log_likelihood), weights @ coming + swing
