"""Periods in which nobody, or hardly anybody, could have been recorded.

The model gives word of mouth the same chance in every period. A closed night would therefore count as proof that
nobody is ever won over. Each function takes the rows in each period, and says which periods stand on their own.
Any other period is joined to the one before it.
"""

import numpy as np
from scipy.special import pdtr

from abm.support.arrays import Array

QUIET, CLOSED = 0.7, 0.1  # of the activity at a busy time
_CHANCE = 1e-4  # below which a pause is no accident
_NEARBY = 8  # periods with rows, on each side of a gap


def without_rhythm(counts: Array, cycle: int, below: float) -> Array:
    """Join the parts of a ``cycle`` that are ``below`` the usual activity, until they are as busy as the others."""
    (used,), own = np.nonzero(counts), np.ones(len(counts), bool)
    if cycle < 2 or not len(used) or np.ptp(used) < 1.5 * cycle:
        return own
    places = np.arange(used[0], used[-1] + 1)
    trend = np.convolve(counts[places], np.ones(cycle) / cycle, "valid")
    trend = np.pad(trend, (cycle // 2, (cycle - 1) // 2), mode="edge")
    weights = np.median(trend[trend > 0]) / trend.clip(
        min=np.median(trend[trend > 0])
    )  # a burst is one cycle
    seen, even = weights * counts[places], weights * trend
    activity = np.bincount(places % cycle, seen) / np.bincount(places % cycle, even).clip(min=1e-9)
    ranked = np.sort(activity)
    busy = ranked[np.searchsorted(ranked.cumsum(), ranked.sum() / 2)]
    quiet = activity < below * busy
    if quiet.mean() > 0.6 and activity[quiet].sum() > 0.1 * activity.sum():
        return own  # a regular broadcast, with ordinary periods between
    turned, ordinary = np.roll(np.arange(cycle), -int(activity.argmax())), places[~quiet[places % cycle]]
    for run in np.split(turned, np.flatnonzero(np.diff(quiet[turned])) + 1):
        starts = places[places % cycle == run[0]]
        if quiet[run[0]] and _dips(counts, starts, len(run), ordinary, int((~quiet).sum()), below):
            worth = round(activity[run].sum() / busy)  # in busy periods
            kept = run[np.arange(worth) * len(run) // max(worth, 1)]
            own[np.isin(np.arange(len(counts)) % cycle, np.setdiff1d(run, kept))] = False
    return own


def _dips(counts: Array, starts: Array, length: int, ordinary: Array, reach: int, below: float) -> bool:
    """Whether the stretches at ``starts`` are nearly always quieter than the ``ordinary`` periods on both sides.

    The calm before a broadcast is quieter on one side only. Up to ``reach`` periods make a side.
    """
    pairs = []
    for start, i in zip(starts.tolist(), np.searchsorted(ordinary, starts).tolist(), strict=True):
        if 0 < i < len(ordinary):
            sides = counts[ordinary[max(i - reach, 0) : i]], counts[ordinary[i : i + reach]]
            level = min(min(side.mean(), np.median(side) + 1) for side in sides)
            pairs.append((counts[start : start + length].sum(), length * level))
    found, due = np.array([each for each in pairs if each[1]]).reshape(-1, 2).T
    return bool(
        len(due) >= (3 if found.sum() > CLOSED * due.sum() else 2)
        and np.mean(found < (below + 0.15) * due) >= 0.75
        and pdtr(found.sum(), due.sum()) < _CHANCE
    )


def without_gaps(counts: Array) -> Array:
    """Leave out a run of empty periods if the rows on both sides are too many for it to be chance.

    One side is enough for a gap of over half the study. Where gaps are common even between busy periods, the rows
    came in waves, and no empty period between them counts.
    """
    (used,), own = np.nonzero(counts), np.ones(len(counts), bool)
    gaps = np.diff(used) - 1
    between_busy = gaps[np.minimum(counts[used[:-1]], counts[used[1:]]) >= 8]
    in_waves = np.count_nonzero(between_busy) >= max(3, len(between_busy) / 4)

    def chance(side: Array, gap: int) -> float:
        """That all the rows of a side miss the gap, if they fall evenly over both."""
        rows = len(side) * min(np.median(counts[side]), np.median(counts[side[:3]]), 2 * counts[side[0]])
        return float((1 + gap / (np.ptp(side) + 1)) ** -rows)

    for i in np.flatnonzero(gaps).tolist():
        sides = chance(used[i::-1][:_NEARBY], gaps[i]), chance(used[i + 1 :][:_NEARBY], gaps[i])
        if in_waves or (min if gaps[i] > max(15, np.ptp(used) / 2) else max)(sides) < _CHANCE:
            own[used[i] + 1 : used[i + 1]] = False
    return own


def busiest(counts: Array, wholes: Array) -> Array:
    """One of the periods that make up each longer one; ``wholes`` numbers those."""
    order, own = np.lexsort((-counts, wholes)), np.zeros(len(counts), bool)
    own[order[np.unique(wholes[order], return_index=True)[1]]] = True
    return own
