"""The time-of-day and weekday factors, as columns whose weighted sum is the factor's logarithm."""

import numpy as np

from abm.support.arrays import Array
from fitting.series.counts import DAY, Counts

_HARMONICS = 6


def time_of_day(counts: Counts) -> Array:
    """For slots shorter than a day, in a window of two days or more."""
    if not counts.dated or np.diff(counts.edges).max() >= DAY or counts.elapsed[-1] < 2:
        return np.empty((len(counts), 0))
    harmonics = min(_HARMONICS, int(counts.elapsed[-1]))
    angles = 2 * np.pi * np.outer(_middles(counts) % DAY / DAY, np.arange(1, harmonics + 1))
    return _independent(np.hstack((np.cos(angles), np.sin(angles))), counts)


def weekday(counts: Counts) -> Array:
    """For slots of a day or less, in a window of two weeks or more. Seven plain steps count as a week."""
    if np.diff(counts.elapsed).max() > 1 or counts.elapsed[-1] < 14:
        return np.empty((len(counts), 0))
    days = _middles(counts) // (DAY if counts.dated else 1) % 7
    return _independent((days[:, None] == np.arange(7)).astype(float), counts)


def _middles(counts: Counts) -> Array:
    return np.asarray((counts.edges[1:] + counts.edges[:-1]) / 2)


def _independent(columns: Array, counts: Counts) -> Array:
    """Centred, scaled, and without the combinations that the observed slots cannot tell apart."""
    centred = columns - columns[counts.observed].mean(axis=0)
    _, sizes, directions = np.linalg.svd(centred[counts.observed], full_matrices=False)
    kept = sizes > 0.05 * np.sqrt(counts.observed.sum())
    return np.asarray(centred @ directions[kept].T / sizes[kept] * np.sqrt(counts.observed.sum()))
