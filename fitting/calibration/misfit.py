"""Can the model produce such data at all? The data are set among runs from the posterior, to see if they stand out.

Each series is compared with the mean of the runs that are most like it. So runs of an unusual kind, such as those
that die out at once, do not make every other difference look small.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from abm.support.arrays import Array
from fitting.calibration.observer import Observer, binned

RARE = 0.05  # data that stand out more than all but this share of the runs are not the model's
_NEIGHBOURS = 20
_STRETCHES = 15  # whose means stand for the shape of a series
_LEAST_SPREAD = 0.5  # on the scale where the noise of counting is 1


class Misfit(NamedTuple):
    """Of the data among the runs from the posterior.

    Attributes:
        p_value: The share of the runs that stand out as much as the data.
        first, last, column: The stretch of slots in which the data differ most, and its group's column, if only one.
        higher: Whether the data are above the runs there.
        rough: Whether the data jump from slot to slot more than the runs do, and not because of a slow difference.
        rhythm: If the data have a rhythm that none of the runs has, its length in slots.
        closest: The run that is most like the data.
    """

    p_value: float
    first: int
    last: int
    column: int | None
    higher: bool
    rough: bool
    rhythm: float | None
    closest: int


def measure_misfit(observer: Observer, runs: Array) -> Misfit:
    """``runs`` is [run, slot, group]."""
    seen = observer.observed.is_seen
    slots = np.flatnonzero(seen.any(axis=1))
    series = np.concatenate((np.nan_to_num(observer.observed.values)[None], runs))  # the data come first
    series = (observer.evened(series) * seen)[:, slots]
    flat = series.reshape(len(series), -1).astype(np.float32)
    distances = cdist(flat, flat[1:], "sqeuclidean") + np.where(np.eye(len(flat), k=-1)[:, :-1], np.inf, 0)
    nearest = np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
    rest = series - np.array([series[1 + each].mean(axis=0) for each in nearest])
    if groups := rest.shape[2] > 1:  # the last column then stands for all groups together
        rest = np.dstack((rest, rest.sum(axis=2) / np.sqrt(seen[slots].sum(axis=1))))
    scaled = _in_spreads(rest)
    jumps = np.sqrt((np.diff(scaled, axis=1) ** 2).sum(axis=(1, 2)) / scaled[0].size)
    largest, steepest, where = np.zeros(len(rest)), np.zeros(len(rest)), (0.0, 0, 0, 0)
    totals = np.insert(rest.cumsum(axis=1), 0, 0, axis=1)
    for width in 2 ** np.arange(len(slots).bit_length()):
        sums = (totals[:, width:] - totals[:, :-width]) / width**0.5
        rises, sums = _in_spreads(sums[:, width:] - sums[:, :-width]), _in_spreads(sums)
        largest = np.maximum(largest, np.abs(sums).max(axis=(1, 2)))
        steepest = np.maximum(steepest, np.abs(rises).max(axis=(1, 2), initial=0))
        start, column = np.unravel_index(np.abs(sums[0]).argmax(), sums[0].shape)
        if abs(sums[0, start, column]) > abs(where[0]):
            where = sums[0, start, column], start, start + width - 1, column
    # Large noise in the posts can hide a difference. So one measure is relative to the series' own noise.
    relative = np.maximum(largest, steepest) / (jumps + 0.1)
    shape = _oddness(binned(series.sum(axis=2), _STRETCHES))
    measures = np.column_stack((jumps, largest, steepest, relative, (scaled**2).sum(axis=(1, 2)), shape))
    ranks = rankdata(-measures, "max", axis=0)
    lowest = ranks.min(axis=1) + ranks.sum(axis=1) / ranks.size / len(ranks)  # the other ranks break ties
    return Misfit(
        p_value=float((lowest <= lowest[0]).mean()),
        first=int(slots[where[1]]),
        last=int(slots[where[2]]),
        column=None if groups and where[3] == rest.shape[2] - 1 else int(where[3]),
        higher=bool(where[0] > 0),
        rough=bool(ranks[0, 0] <= RARE * len(runs) and jumps[0] ** 2 > (scaled[0] ** 2).mean()),
        rhythm=_rhythm(scaled[:, :, -1], slots),
        closest=int(distances[0].argmin()),
    )


def _rhythm(differences: Array, slots: Array) -> float | None:
    """By the highest peak of the periodogram, among the rhythms that fit at least three times into the series."""
    even = np.zeros((len(differences), slots[-1] + 1 - slots[0]))
    even[:, slots - slots[0]] = differences - differences.mean(axis=1, keepdims=True)
    frequencies = np.fft.rfftfreq(4 * even.shape[1])[4 * 3 :]
    if len(frequencies) < 4 * 3:
        return None
    power = np.abs(np.fft.rfft(even, 4 * even.shape[1])[:, 4 * 3 :]) ** 2
    peaks = power.max(axis=1) / (power.mean(axis=1) + 1e-9)
    frequency = frequencies[power[0].argmax()]
    is_own = (
        peaks[0] > peaks[1:].max() and frequency > frequencies[0]
    )  # and not the edge of a slower difference
    return round(float(1 / frequency), 1) if is_own else None


def _oddness(rows: Array) -> Array:
    """Each row's squared Mahalanobis distance from their mean. It is large for a mix of values that no others have."""
    rows = rows - rows.mean(axis=0)
    covariance = rows.T @ rows / len(rows) + 0.01 * np.eye(rows.shape[1])
    return np.asarray((rows * np.linalg.solve(covariance, rows.T).T).sum(axis=1))


def _in_spreads(differences: Array) -> Array:
    """Divided, cell by cell, by how large they are in the other half of the runs, so that none is judged by itself.

    The eighth power weighs the largest most. So a cell where a few runs differ hugely, as at an onset, counts less.
    """
    powers, found = (differences**2) ** 2, np.empty_like(differences)
    for own, other in ((slice(0, None, 2), slice(1, None, 2)), (slice(1, None, 2), slice(2, None, 2))):
        found[own] = differences[own] / ((powers[other] ** 2).mean(axis=0) + _LEAST_SPREAD**8) ** (1 / 8)
    return found
