"""The outside rate as a background plus fading broadcasts, whose number and onsets are searched for.

In period t, a broadcast that is first heard in period s adds height·exp(−(t − s) / fade) to the probability b. All
groups share the onsets and the fades, and each has a background and heights of its own.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.adoption.rates import Estimate, Steps, contact_bound, contact_ends
from fitting.adoption.tally import Tally
from fitting.adoption.timeline import Timeline

_MOST_BROADCASTS = 12  # broadcasts
_TRIED = 4  # onsets in each round
_FADES = (0.1, 100.0)  # the shortest in periods, and the longest in lengths of the study
AT_ONCE = 1e-3  # the fade of a medium whose effect does not linger; it is not fitted
_LEAST, _HIGHEST = 1e-12, 1 - 1e-6  # of b


class Shape(NamedTuple):
    contact: Array
    heights: Array  # [group, (the background, and then each broadcast)]
    onsets: tuple[int, ...]  # from 0
    fades: Array
    media: Timeline | None = None  # measured ones, which take the place of the onsets

    def curves(self, periods: int) -> tuple[Array, Array]:
        """Of the background and each broadcast; and the broadcasts' ages in fades."""
        if self.media is not None:
            curves, ages = self.media.faded(self.fades)
            return np.vstack((np.ones(periods), curves)), ages
        since = np.arange(periods) - np.array(self.onsets, int)[:, None]
        ages = since.clip(min=0) / self.fades[:, None]
        return np.vstack((np.ones(periods), np.exp(-ages) * (since >= 0))), ages

    def outside(self, periods: int) -> Array:
        return np.asarray(-np.log1p(-(self.heights @ self.curves(periods)[0]).clip(0, _HIGHEST)))

    def without(self, broadcast: int) -> "Shape":
        onsets = self.onsets[:broadcast] + self.onsets[broadcast + 1 :]
        heights = np.delete(self.heights, broadcast + 1, axis=1)
        return Shape(self.contact, heights, onsets, np.delete(self.fades, broadcast))


@dataclass(frozen=True)
class Broadcasts:
    """``shape`` fixes the onsets, and is where a fit starts."""

    tally: Tally
    shape: Shape

    @property
    def unknowns(self) -> int:
        return len(self.shape.contact) + self.shape.heights.size + 2 * len(self.shape.onsets)

    def on(self, tally: Tally) -> "Broadcasts":
        contact = np.pad(self.shape.contact, (0, len(tally.heard) - len(self.shape.contact)))
        return replace(self, tally=tally, shape=self.shape._replace(contact=contact))

    def fit(self, contact: Array | None = None) -> Estimate:
        value, shape = climb(self.tally, self.shape, contact)
        return Estimate(shape.contact, shape.outside(self.tally.holdouts.shape[1]), value)

    def overcount(self, best: Estimate) -> float:
        return 0.0

    def evidence(self) -> list[float]:
        """Twice the log-likelihood that is lost without each broadcast."""
        value = climb(self.tally, self.shape)[0]
        return [
            2 * (value - climb(self.tally, self.shape.without(i))[0]) for i in range(len(self.shape.onsets))
        ]


def without_opening(news: Broadcasts) -> Broadcasts:
    """Without one in the first period, which may be only a background that seems to fall."""
    if news.shape.onsets[:1] != (0,):
        return news
    return Broadcasts(news.tally, climb(news.tally, news.shape.without(0))[1])


def find_broadcasts(tally: Tally, search: bool = True) -> Broadcasts:
    """Add the likeliest while it pays for its unknowns, by the BIC over the adopters, and for its onset's search."""
    groups, periods = tally.holdouts.shape
    price = ((groups + 1) * math.log(max(tally.counts.sum(), 8))) / 2 + math.log(periods)
    start = Steps(tally, constant=True).fit()
    value, shape = climb(tally, Shape(start.contact, -np.expm1(-start.outside[:, :1]), (), np.empty(0)))
    while search and len(shape.onsets) < min(_MOST_BROADCASTS, (periods - 1) // 2):
        tried = [climb(tally, each) for each in _proposals(tally, shape)]
        if not tried or (best := _shifted(tally, *max(tried, key=lambda each: each[0])))[0] < value + price:
            break
        value, shape = best
    for broadcast in reversed(range(len(shape.onsets))):  # a later one may have made an earlier one needless
        if (fewer := climb(tally, shape.without(broadcast)))[0] > value - price:
            value, shape = _shifted(tally, *fewer)
    order = np.argsort(shape.onsets).astype(int)
    heights = shape.heights[:, [0, *(order + 1)]]
    return Broadcasts(tally, Shape(shape.contact, heights, tuple(sorted(shape.onsets)), shape.fades[order]))


def _proposals(tally: Tally, shape: Shape) -> list[Shape]:
    """The onsets and fades with the highest score statistic, given that the background could give way."""
    periods = tally.holdouts.shape[1]
    slope, weight = (each.sum(axis=0) for each in slopes(tally, shape.contact, shape.outside(periods))[1:])
    found = []
    for fade in np.geomspace(0.4, 2 * periods, 8):

        def ahead(values: Array, power: int = 1, fade: float = fade) -> Array:
            return np.asarray(lfilter([1], [1, -math.exp(-power / fade)], values[::-1])[::-1])

        overlap = ahead(weight) / weight.sum()
        pull, information = ahead(slope) - overlap * slope.sum(), ahead(weight, 2) - overlap**2 * weight.sum()
        height = pull / information.clip(min=1e-9 * weight.sum())
        found += [(-pull[t] * height[t], t, fade, height[t]) for t in range(periods) if pull[t] > 0]
    proposals: dict[int, Shape] = {}
    for _, onset, fade, height in sorted(found):
        if len(proposals) < _TRIED and onset not in (*proposals, *shape.onsets):
            heights = np.column_stack((shape.heights, np.full(len(shape.heights), min(height, 0.3))))
            proposals[onset] = Shape(
                shape.contact, heights, (*shape.onsets, onset), np.append(shape.fades, fade)
            )
    return list(proposals.values())


def _shifted(tally: Tally, value: float, shape: Shape) -> tuple[float, Shape]:
    """Move each onset by single periods while that helps."""
    for i in range(len(shape.onsets)):
        for step in (-1, 1):
            while (
                0 <= (onset := shape.onsets[i] + step) < tally.holdouts.shape[1] and onset not in shape.onsets
            ):
                moved = climb(
                    tally, shape._replace(onsets=(*shape.onsets[:i], onset, *shape.onsets[i + 1 :]))
                )
                if moved[0] <= value:
                    break
                value, shape = moved
    return value, shape


def slopes(tally: Tally, contact: Array, outside: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood's slope in each h and in each b, and roughly its curvature in each b."""
    odds = 1 / np.expm1((contact @ tally.heard + outside.ravel()[tally.slots]).clip(_LEAST, 700))
    pulls = np.bincount(tally.slots, tally.counts * odds, outside.size).reshape(outside.shape)
    at_risk = tally.holdouts + tally.adopters
    usual = np.maximum(tally.adopters + 0.5, at_risk * -np.expm1(-outside)) / (at_risk + 1)
    return (
        np.array([tally.counts * heard @ odds for heard in tally.heard]) - tally.exposure,
        (pulls - tally.holdouts) * np.exp(outside),
        at_risk / usual,
    )


def climb(tally: Tally, start: Shape, contact: Array | None = None, price: float = 0) -> tuple[float, Shape]:
    """The best with these onsets. Each unknown is measured in about its standard error, so that all move alike.

    The ``price`` is taken off the log-likelihood for each adoption that the broadcasts are expected to win.
    """
    checkpoint()
    periods, size, most = tally.holdouts.shape[1], start.heights.size, contact_bound(tally)
    layers, contacts = len(most), contact_ends(most, contact)
    start = start._replace(contact=start.contact.clip(*contacts.T), heights=start.heights.clip(min=1e-7))

    def shape_at(x: Array) -> Shape:
        heights = x[layers : layers + size].reshape(start.heights.shape)
        return start._replace(contact=x[:layers], heights=heights, fades=np.exp(x[layers + size :]))

    def cost(scaled: Array) -> tuple[float, Array]:
        shape = shape_at(scaled / scale)
        (curves, ages), outside = shape.curves(periods), shape.outside(periods)
        by_contact, by_rate, _ = slopes(tally, shape.contact, outside)
        by_rate *= shape.heights @ curves < _HIGHEST
        prices = price * tally.holdouts
        paid = prices @ curves.T * (np.arange(len(curves)) > 0)  # for a unit of each height
        by_fade = (shape.heights[:, 1:].T @ (by_rate - prices) * curves[1:] * ages).sum(axis=1)
        gradient = np.concatenate((by_contact, (by_rate @ curves.T - paid).ravel(), by_fade))
        return (paid * shape.heights).sum() - tally.log_likelihood(shape.contact, outside), -gradient / scale

    (curves, ages), weight = start.curves(periods), slopes(tally, start.contact, start.outside(periods))[2]
    of_fades = (start.heights[:, 1:].T ** 2 @ weight * (curves[1:] * ages) ** 2).sum(axis=1)
    of_contact = tally.counts.sum() / np.where(most, most, 1) ** 2
    scale = np.sqrt(np.concatenate((of_contact, (weight @ curves.T**2).ravel() + 1, of_fades + 1)))
    ends = [*contacts.tolist(), *[(_LEAST, 1)] * size]
    # Media that linger for longer than this would be only a rising line.
    longest = _FADES[1] * periods if start.media is None else max(periods / 4, 2)
    fades = [(_FADES[0], longest) if fade > 2 * AT_ONCE else (fade, fade) for fade in start.fades]
    ends += [(math.log(low), math.log(high)) for low, high in fades]
    first = np.concatenate((start.contact, start.heights.ravel(), np.log(start.fades)))
    options = {"ftol": 1e-12, "gtol": 1e-4, "maxiter": 500}
    found = minimize(
        cost,
        first * scale,
        jac=True,
        method="L-BFGS-B",
        bounds=np.array(ends) * scale[:, None],
        options=options,
    )
    return -float(found.fun), shape_at(found.x / scale)
