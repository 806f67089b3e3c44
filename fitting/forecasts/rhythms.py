"""The rhythm of a series: a factor for each slot, past and coming, which is 0 where the source is closed.

A rhythm may have any shape. Each of its harmonics is kept as far as it stands out from the differences between
one cycle and the next. So a sharp, steady shape is kept whole, and a series without a rhythm is given none.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from abm.support.arrays import Array
from fitting.forecasts.cycles import Cycle
from fitting.forecasts.scale import adjusted, baseline, running, runs, spread, to_counts

_HALF_LIFE = 8  # cycles, after which a slot has half the weight
_CLIP = 2.0  # standard deviations from the usual value at the same place in the cycle
_DOUBT = 1.2
_FEWEST_ZEROS, _FEWEST_MISSED = 6, 10  # a closed time has so many zeros, where so many posts were due


def rhythm(values: Array, cycles: list[Cycle], factors: Array) -> Array:
    """``factors``, times the rhythm of each cycle. ``values`` are those of the past slots."""
    for cycle in cycles:
        factors = factors * ~_closed(values, cycle)
    parts = np.ones((len(cycles), len(factors)))
    # One cycle may at first take a part of another for its own, so each is learnt again with the others taken out.
    for _ in range(min(len(cycles), 2)):
        for part, cycle in zip(parts, cycles, strict=True):
            part[:] = 1
            logs, weights = adjusted(values, (factors * parts.prod(axis=0))[: len(values)], cycle.length)
            if np.count_nonzero(weights) > 2:
                part[:] = _factors(logs, weights, cycle)
    return np.asarray(factors * parts.prod(axis=0))


def _closed(values: Array, cycle: Cycle) -> Array:
    places, seen = cycle.places, ~np.isnan(values)
    slots, posts = (
        np.bincount(places[: len(values)][seen], each, places.max() + 1) for each in (None, values[seen])
    )
    closed = np.zeros(len(slots), bool)
    if ((posts == 0) & (slots > 1)).any():
        usual = np.median(running(values, cycle.length, None))
        for run in runs(np.tile(posts == 0, 2)):  # twice, since a night goes on past the end of the cycle
            inside = np.arange(run.start, run.stop) % len(slots)
            zeros = slots[inside].sum()
            closed[inside] |= zeros >= max(_FEWEST_ZEROS, 1.5 * np.count_nonzero(slots[inside])) and (
                zeros * usual >= _FEWEST_MISSED
            )
    return np.asarray(closed[places])


def _factors(logs: Array, weights: Array, cycle: Cycle) -> Array:
    past, seen, width = len(logs), weights > 0, cycle.width
    cells = (cycle.rows * width + cycle.columns)[:past]
    height = int(cycle.rows[past - 1]) + 1
    groups = [each[:height] for each in cycle.groups]

    def table(values: Array) -> Array:
        sums, total = (
            np.bincount(cells[seen], each[seen], height * width) for each in (weights * values, weights)
        )
        return np.asarray(sums / np.where(total > 0, total, np.nan)).reshape(height, width)

    level = baseline(running(logs, cycle.length, None), 2 * cycle.length)
    for _ in range(2):
        usual = _medians(table(logs - level), groups).ravel()[cells]
        level = baseline(logs - usual, cycle.length * -(-14 // cycle.length))
    gaps = table(logs - level)
    usual = _medians(gaps, groups)
    # A median goes through some of its own values. The changes from one cycle to the next do not have that bias.
    lag = int(groups[-1].max()) + 1 if height >= 2 * (groups[-1].max() + 1) else 1
    reach = _CLIP * max(spread(gaps[lag:] - gaps[:-lag]) / np.sqrt(2), spread(gaps - usual))
    gaps = usual + np.clip(gaps - usual, -reach, reach)

    recent = 0.5 ** (np.arange(height)[::-1] * past / height / cycle.length / _HALF_LIFE)
    shape = np.zeros((len(cycle.groups[0]), width))
    for group in cycle.groups:
        shape += _effects(gaps - shape[:height], group[:height], recent, int(group.max()) + 1)[group]
    middle = np.average(level[seen], weights=recent[cycle.rows[:past]][seen])
    posts = to_counts(middle + shape[cycle.rows, cycle.columns])
    # One more post is spread over all the slots. Otherwise a single post among zeros would make a sharp rhythm.
    posts = np.maximum(posts, min(0.1 * posts.mean(), 0.03) + 1 / seen.sum())
    return np.asarray(posts / posts[:past][seen].mean())


def _medians(table: Array, groups: list[Array]) -> Array:
    """For each cell, the median of its column in its finest group. The coarser group breaks ties."""
    usual = np.zeros_like(table)
    for group in groups:
        for rows in group == np.unique(group)[:, None]:
            ordered = np.sort(table[rows], axis=0)
            count, columns = (~np.isnan(ordered)).sum(axis=0), np.arange(table.shape[1])
            low, high = ordered[(count - 1) // 2, columns], ordered[count // 2, columns]
            usual[rows] = np.where(count > 1, np.clip(usual[rows], low, high), usual[rows])
    return usual


def _effects(table: Array, group: Array, recent: Array, groups: int) -> Array:
    """Each group's mean row, with each harmonic shrunk by the share of it that noise would explain."""
    seen, width = ~np.isnan(table), table.shape[1]
    members = (group == np.arange(groups)[:, None]) * recent
    total = members @ seen
    means = members @ np.nan_to_num(table) / np.maximum(total, 1e-300)
    sizes = total**2 / np.maximum(members**2 @ seen, 1e-300)  # how many rows each mean is worth
    rows = np.count_nonzero(total) / width
    freedom = seen.sum() / width - rows
    if freedom < max(0.3, 0.7 * (rows - 1)):  # too few repeats to tell a rhythm from noise
        return np.zeros(means.shape)

    def power(rows: Array) -> Array:
        found = (np.abs(np.fft.rfft(rows)) ** 2).sum(axis=0)
        # The lowest harmonics are judged one by one, and the others together with their neighbours.
        if len(found) > 3:
            found[3:] = uniform_filter1d(found[3:], 5, mode="nearest")
        if len(found) > 16:
            found[16:] = uniform_filter1d(found[16:], 15, mode="nearest")
        return np.asarray(found)

    residuals = np.nan_to_num(table - means[group])
    noise = power(residuals) / freedom * _DOUBT * (1 + 1 / freedom)
    free_means = max(rows - (groups > 1), rows / 2)  # a coarser group took one
    signal = power(means * np.sqrt(sizes)) / free_means
    kept = np.fft.irfft(np.fft.rfft(means) * (1 - noise / np.maximum(signal, 1e-300)).clip(min=0), width)
    # One sharp peak is spread thinly over all harmonics, so put back what is plainly there.
    lost = means - kept
    chance = (
        9 * (residuals**2).sum() / (freedom * width) * (1 + 2 / (freedom * width)) / np.maximum(sizes, 1e-9)
    )
    return np.asarray(kept + lost * (1 - (chance / np.maximum(lost**2, 1e-100)).clip(max=1) ** 2))
