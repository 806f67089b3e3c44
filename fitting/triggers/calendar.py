"""The time-of-day and weekday factors and the background's drift, as weighted sums that give their logarithms."""

import numpy as np

from abm.support.arrays import Array
from abm.support.times.seconds import DAY
from fitting.series.counts import Counts

_MOST_HARMONICS = 6  # of the day, so the shortest wave lasts four hours; a judgement
_KNOT_SPACING = 20  # slots between the drift's knots, or two days if that is longer; a judgement
_LEAST_SPREAD = 0.05  # a combination of columns with a smaller standard deviation is left out; a judgement


def has_days(counts: Counts) -> bool:
    """Slots shorter than a day, in a window of two days or more."""
    return bool(counts.dated and np.diff(counts.edges).max() < DAY and counts.elapsed[-1] >= 2)


def has_weeks(counts: Counts) -> bool:
    """Slots of a day or less, in a window of two weeks or more. Seven plain steps count as a week."""
    return bool(np.diff(counts.elapsed).max() <= 1 and counts.elapsed[-1] >= 14)


def time_of_day(counts: Counts) -> Array:
    """From the cosine and the sine of each harmonic of the day."""
    if not has_days(counts):
        return np.empty((len(counts), 0))
    harmonics = np.arange(1, min(_MOST_HARMONICS, int(counts.elapsed[-1])) + 1)
    angles = 2 * np.pi * np.outer(slot_middles(counts) % DAY / DAY, harmonics)
    return _independent(np.hstack((np.cos(angles), np.sin(angles))), counts)


def weekday(counts: Counts) -> Array:
    """From a column for each day of the week."""
    if not has_weeks(counts):
        return np.empty((len(counts), 0))
    days = slot_middles(counts) // (DAY if counts.dated else 1) % 7
    return _independent(np.asarray(days[:, None] == np.arange(7), float), counts)


def drift(counts: Counts) -> tuple[Array, Array]:
    """Quadratic B-splines: for each slot, the number of the first of the three that bear on it, and their values."""
    spans = round(min(len(counts) / _KNOT_SPACING, counts.elapsed[-1] / 2 if counts.dated else np.inf))
    knots, at = np.divmod((np.arange(len(counts)) + 0.5) / len(counts) * max(spans, 1), 1)
    return knots.astype(np.int64), np.column_stack(((1 - at) ** 2 / 2, 0.5 + at * (1 - at), at**2 / 2))


def slot_middles(counts: Counts) -> Array:
    return np.asarray((counts.edges[1:] + counts.edges[:-1]) / 2)


def _independent(columns: Array, counts: Counts) -> Array:
    """Centred, scaled, and without the combinations that the observed slots cannot tell apart."""
    centred = columns - columns[counts.observed].mean(axis=0)
    _, sizes, directions = np.linalg.svd(centred[counts.observed], full_matrices=False)
    kept = sizes > _LEAST_SPREAD * np.sqrt(counts.observed.sum())
    return np.asarray(centred @ directions[kept].T / sizes[kept] * np.sqrt(counts.observed.sum()))
