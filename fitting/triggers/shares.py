"""Intervals for shares. A share rests on posts that nobody saw: those that would have come without the trigger.

The noise in the counts is the smaller part of that doubt. Word of mouth can raise attention to a level of its own,
and a series cannot show whether it would have done so without the trigger. So each end of the interval also allows
for other accounts of the same curve. benchmarks/share_study.py measures how often the interval holds the truth.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from abm.support.arrays import Array
from fitting.triggers import curve
from fitting.triggers.curve import BACKGROUND, CALENDAR, OFF, ROW
from fitting.triggers.intervals import LEVEL
from fitting.triggers.problem import Problem

# These three were chosen on benchmarks/share_study.py, with other seeds than those of docs/accuracy.md.
_UNSEEN_GROWTH = 1.0  # attention may grow by a further factor e in as much time as was seen before the onset
_HIDDEN_CHANGE = 0.2  # the part by which the level under a burst may differ from the fitted one
_FAINT_TAIL = 0.2  # a tail that is lost in the noise may add this part to the trigger's own posts
# These are judgements.
_WIDEST_INTERVAL = 2 / 3  # of all posts; with a wider interval, the share is undetermined
_STEP_QUANTILE = (
    0.25  # the background has a step if this quantile after the onset is above the opposite one before
)
_SHALLOW_DIP = 0.5  # of a trigger's peak; where attention stays above it, two triggers are one burst
_LEAST_OVERLAP = 0.02  # a smaller one is ignored


class Shares:
    """The doubts about the shares at the point ``x``, whose covariance is ``errors``.

    The curves here are levels: posts per unit of time, without the calendar's factors. A trigger's lift is the
    level less the level without it.
    """

    def __init__(self, problem: Problem, x: Array, errors: Array) -> None:
        data = problem.data
        self.problem, self.x, self.errors = problem, x, errors
        self.onsets, self.times = problem.onsets(x), (data.edges[1:] + data.edges[:-1]) / 2
        self.factors = np.exp(data.calendar @ x[CALENDAR : problem.first_knot]) * np.diff(data.edges)
        self.level = self._without([])
        self.lifts = [(self.level - self._without([row])).clip(min=0) for row in range(len(self.onsets))]
        shared = x[: problem.first_trigger].copy()
        shared[BACKGROUND] = OFF
        self.contact = curve.expected(shared, data) / self.factors  # with no trigger and no background
        self.background = self._without(list(range(len(self.onsets)))) - self.contact
        # A curve times these weights is its share of all observed posts.
        self.weights = self.factors * problem.seen / (self.level @ (self.factors * problem.seen))
        self.slopes = self._slopes(x)

    def interval(self, row: int, share: float) -> tuple[float, float] | tuple[None, None]:
        """Independent doubts add in squares."""
        noise = ndtri(0.5 + LEVEL / 2) * self._standard_error(row, share)
        hidden = np.minimum(_HIDDEN_CHANGE * (self.level - self.lifts[row]), self.lifts[row]) @ self.weights
        tail = _FAINT_TAIL * share * (1 - share)
        less = math.hypot(noise, hidden, self._own_growth(row), self._borrowed_build_up(row))
        more = math.hypot(
            noise, hidden, tail, self._fitted_growth(row), self._background_step(row), self._neighbours(row)
        )
        low, high = max(share - less, 0.0), min(share + more, 1.0)
        return (low, high) if high - low <= _WIDEST_INTERVAL else (None, None)

    def _own_growth(self, row: int) -> float:
        """The share that attention could have won by itself, as it grew toward the level at which the series ends.

        This is 0 for a burst that passes. The growth is that seen before the onset, and some more that was too slow
        to see. Before the onset, it explains a build-up.
        """
        level, lift, onset = self.level, self.lifts[row], self.onsets[row]
        last = max(self._slot(onset) - 1, 0)
        rate = math.log(level[last] / level[last // 2]) / max(last - last // 2, 1)
        rate = max(rate + _UNSEEN_GROWTH / max(onset, 1), 0)
        grown = level[last] * np.exp((rate * (self.times - onset)).clip(0, 50))
        lasting = np.minimum(lift, lift[self.problem.seen][-1])
        return float(np.clip(grown - (level - lift), 0, lasting) @ self.weights)

    def _fitted_growth(self, row: int) -> float:
        """The share that the fit gives to growth by contact alone after the onset. That growth might not have come."""
        rise = self.contact[self._slot(self.onsets[row]) :]
        return float((rise - rise[0]).clip(min=0) @ self.weights[-len(rise) :])

    def _background_step(self, row: int) -> float:
        """The share in a lasting rise of the background at the onset. The fit calls it drift, perhaps wrongly."""
        first = self._slot(self.onsets[row])
        before, after = np.split(self.background, [first])
        if not first or np.quantile(after, _STEP_QUANTILE) <= np.quantile(before, 1 - _STEP_QUANTILE):
            return 0.0
        return float((np.median(after) - np.median(before)) * self.weights[first:].sum())

    def _borrowed_build_up(self, row: int) -> float:
        """The share in a build-up that may be part of an earlier burst. A plateau is fitted as two such triggers."""
        first = self._slot(self.onsets[row])
        claims = [dict(self._overlaps(earlier)).get(row, 0.0) for earlier in range(max(row - 2, 0), row)]
        return max(claims, default=0.0) * float(self.lifts[row][:first] @ self.weights[:first])

    def _neighbours(self, row: int) -> float:
        """The share of the other triggers that may be parts of the same burst."""
        rows, rest, share = [row], self.level - self.lifts[row], 0.0
        for other, overlap in self._overlaps(row):
            rows.append(other)
            before, rest = rest, self._without(rows)
            share += overlap * (before - rest) @ self.weights
        return float(share)

    def _overlaps(self, row: int) -> Iterator[tuple[int, float]]:
        """Other triggers, each with the part of it that this one may claim.

        It may claim all of one that shares its rise, or from which no deep dip parts it. It may claim another
        later one as far as attention stays high between them.
        """
        burst = self.lifts[row]
        for other, lift in enumerate(self.lifts):
            if other == row or not lift.any():
                continue
            between = (burst + lift)[self.lifts[row].argmax() : lift.argmax() + 1]
            overlap = min(between.min(initial=np.inf) / lift.max(), 1) if other > row else 0.0
            if overlap > _SHALLOW_DIP or self._is_one_rise(*sorted((row, other))):
                overlap = 1.0
            if overlap > _LEAST_OVERLAP:
                burst = burst + overlap * lift
                yield other, overlap

    def _is_one_rise(self, first: int, second: int) -> bool:
        """Whether the onsets are closer than a burst takes to peak. One slow rise is often fitted as two such."""
        rise = max(self.times[self.lifts[row].argmax()] - self.onsets[row] for row in (first, second))
        lift = self.lifts[first]
        is_high = lift[self._slot(self.onsets[second]) :].max() > _SHALLOW_DIP * lift.max()
        return bool(is_high and self.onsets[second] - self.onsets[first] < rise)

    def _standard_error(self, row: int, share: float) -> float:
        """From the noise in the counts, by the delta method."""
        place = self.problem.first_trigger + ROW * row
        rest = np.insert(self._slopes(self.problem.without(self.x, row)), place, np.zeros(ROW))
        slopes = (1 - share) * self.slopes - rest
        return math.sqrt(max(slopes @ self.errors @ slopes, 0))

    def _slopes(self, x: Array) -> Array:
        """The derivatives of the observed slots' total, as shares of the fitted total."""
        values, offsets, firsts = curve.linearised(x, np.ones(len(x), bool), self.problem.data)[1]
        weights, slopes = self.weights / self.factors, np.split(values, offsets[1:-1])
        return np.array(
            [each @ weights[at : at + len(each)] for each, at in zip(slopes, firsts, strict=True)]
        )

    def _without(self, rows: list[int]) -> Array:
        return np.asarray(
            curve.expected(self.problem.without(self.x, rows), self.problem.data) / self.factors
        )

    def _slot(self, time: float) -> int:
        return int(np.searchsorted(self.problem.data.edges[1:-1], time, "right"))
