"""The scale on which a forecast averages: log(count + OFFSET), with the rhythm taken out.

Large counts vary by factors, so their logarithms are averaged. The offset makes the scale nearly linear for small
counts, where the mean matters and a zero has no logarithm. Counts are in units of the series' resolution.
"""

import numpy as np
import pandas as pd

from abm.support.arrays import Array

OFFSET = 5.0


def to_logs(values: Array | float) -> Array:
    return np.asarray(np.log(values + OFFSET))


def to_counts(logs: Array | float) -> Array:
    return np.asarray(np.maximum(np.exp(np.minimum(logs, 200)) - OFFSET, 0))


def adjusted(values: Array, factors: Array, window: int, offset: float = OFFSET) -> tuple[Array, Array]:
    """The logarithms of ``values / factors``, and their weights. A missing or closed slot has NaN and no weight.

    In a quiet hour, one post says little about the level of the day. So the logarithm is expanded around the
    mean level nearby, which keeps such slots from pulling the level down.
    """
    usable = ~np.isnan(values) & (factors > 0)
    posts, exposure = (running(np.where(usable, each, 0), window, None) for each in (values, factors))
    level = posts.clip(min=0) / np.maximum(exposure, 1e-12)
    expected = factors * level + offset
    weights = np.where(usable, factors * (level + offset) / expected, np.nan)
    return np.log(level + offset) + np.log((values + offset) / expected) / weights, np.nan_to_num(weights)


def running(values: Array, window: int, quantile: float | None = 0.5) -> Array:
    """That quantile around each slot, or with None the mean. It goes straight across gaps."""
    windows = pd.Series(values).rolling(window, center=True, min_periods=1)
    found = (windows.mean() if quantile is None else windows.quantile(quantile)).to_numpy()
    known = np.flatnonzero(~np.isnan(found))
    return np.asarray(np.interp(np.arange(len(found)), known, found[known]) if len(known) else found)


def baseline(logs: Array, window: int) -> Array:
    """A running median that follows a steady trend right to both ends of the series."""
    lag = min(window, len(logs) // 2)
    changes = (logs[lag:] - logs[:-lag])[~np.isnan(logs[lag:] - logs[:-lag])]
    trend = np.arange(len(logs)) * (np.median(changes) / lag if len(changes) else 0)
    return np.asarray(trend + running(logs - trend, window | 1))


def spread(gaps: Array) -> float:
    """Their standard deviation around 0, without the largest fifth. Sparse counts need more than the median."""
    sizes = np.abs(gaps[~np.isnan(gaps)])
    return max(float(np.quantile(sizes, 0.8)) / 1.28, 1e-4) if len(sizes) else np.inf


def runs(marked: Array) -> list[slice]:
    """The stretches of consecutive marked slots."""
    ends = np.flatnonzero(np.diff(np.concatenate(([0], marked, [0])))).tolist()
    return [slice(*pair) for pair in zip(ends[::2], ends[1::2], strict=True)]
