"""The time-of-day and weekday factors and the background's drift, as weighted sums that give their logarithms."""

import numpy as np

from abm.support.arrays import Array
from fitting.series.counts import DAY, Counts

HARMONICS = 6
_KNOT_SPACING = 20  # slots, or two days if that is longer


def has_days(counts: Counts) -> bool:
    """Slots shorter than a day, in a window of two days or more."""
    return bool(counts.dated and np.diff(counts.edges).max() < DAY and counts.elapsed[-1] >= 2)


def has_weeks(counts: Counts) -> bool:
    """Slots of a day or less, in a window of two weeks or more. Seven plain steps count as a week."""
    return bool(np.diff(counts.elapsed).max() <= 1 and counts.elapsed[-1] >= 14)


def waves(counts: Counts, harmonics: int = HARMONICS) -> Array:
    """The cosine of each harmonic of the day, and then the sines."""
    angles = 2 * np.pi * np.outer(slot_middles(counts) % DAY / DAY, np.arange(1, harmonics + 1))
    return np.hstack((np.cos(angles), np.sin(angles)))


def days(counts: Counts) -> Array:
    """A column for each day of the week."""
    return np.asarray(
        (slot_middles(counts) // (DAY if counts.dated else 1) % 7)[:, None] == np.arange(7), float
    )


def time_of_day(counts: Counts) -> Array:
    if not has_days(counts):
        return np.empty((len(counts), 0))
    return _independent(waves(counts, min(HARMONICS, int(counts.elapsed[-1]))), counts)


def weekday(counts: Counts) -> Array:
    return _independent(days(counts), counts) if has_weeks(counts) else np.empty((len(counts), 0))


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
    kept = sizes > 0.05 * np.sqrt(counts.observed.sum())
    return np.asarray(centred @ directions[kept].T / sizes[kept] * np.sqrt(counts.observed.sum()))
