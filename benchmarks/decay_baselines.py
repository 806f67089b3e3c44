"""Two plain ways to forecast hourly views after a peak. They share no code with `forecast`."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from abm.support.arrays import Array


def _daily_rhythm(logs: Array, peak: int, hours: int) -> Array:
    """A factor for each hour: two harmonics, learnt from the hours that are not near the peak."""
    angles = 2 * np.pi / 24 * np.outer(np.arange(hours), [1, 2])
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    around_level = logs - pd.Series(logs).rolling(24, center=True).mean().to_numpy()
    calm = np.flatnonzero(np.isfinite(around_level) & (np.abs(np.arange(len(logs)) - peak) > 12))
    return np.exp(waves @ np.linalg.lstsq(waves[calm], around_level[calm])[0])


def power_law(seen: Array, peak: int, horizon: int) -> Array:
    """(background + a·t^(−p)·exp(−t/T)) × a daily rhythm, fitted robustly to log(1 + views) after the peak.

    Later hours weigh more. Priors pull the background to the level before the event, p to 0.7 and T to 72 hours.
    The weights are the best of 48 choices, on the same half of the events that chose the constants of `forecast`.
    """
    logs = np.log1p(seen)
    rhythm = _daily_rhythm(logs, peak, len(seen) + horizon)[peak + 1 :]
    age, known = np.arange(1.0, len(rhythm) + 1), len(rhythm) - horizon
    priors = np.log([np.median(seen[: peak - 48]) + 0.5, seen[peak] + 1, 0.7, 72])
    prior_weights, weights = np.array([2, 0, 0.3, 0.3]), age[:known] / known

    def curve(unknowns: Array) -> Array:
        background, height, exponent, cut_off = np.exp(unknowns)
        return (background + height * age**-exponent * np.exp(-age / cut_off)) * rhythm

    def misfit(unknowns: Array) -> Array:
        gaps = np.log1p(curve(unknowns)[:known]) - logs[peak + 1 :]
        return np.concatenate([weights * gaps, prior_weights * (unknowns - priors)])

    return curve(least_squares(misfit, priors, loss="soft_l1", f_scale=0.3).x)[known:]


def regression(seen: Array, actual: Array, peak: int) -> Array:
    """For each coming hour, a ridge regression of log(1 + views) across the events, which are the rows.

    Each event is forecast by the regression that was trained on all the other events.
    """
    logs, targets = np.log1p(seen), np.log1p(actual)
    starts = [*range(0, peak - 24, 24), *range(peak - 24, logs.shape[1] - 3, 6)]
    levels = [np.ones(len(logs)), *(block.mean(axis=1) for block in np.split(logs, starts[1:], axis=1))]
    guesses = np.empty_like(targets)
    for ahead, target in enumerate(targets.T):
        same_hour = logs[:, (logs.shape[1] + ahead) % 24 :: 24]
        features = np.column_stack([*levels, same_hour[:, -1], same_hour[:, : peak // 24 - 1].mean(axis=1)])
        hat = features @ np.linalg.solve(features.T @ features + np.eye(features.shape[1]), features.T)
        guesses[:, ahead] = target - (target - hat @ target) / (1 - np.diag(hat))  # leave one out
    return np.expm1(guesses).clip(0)
