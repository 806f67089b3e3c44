"""The factor by which measured media lift the attention in each slot, past and coming.

The factor is 1 + Σ gain · stock. A medium's stock is a weighted mean of its past values, each raised to a power. One
part of the stock is gone after a slot. The rest fades by a power law, as a broadcast with a tail does. The factor is
fitted to the logarithms of the counts, since it is there to foretell them, and not to find the media's share.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.special import expit

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.forecasts.history import Lift
from fitting.media.curve import longest_delay
from fitting.series.counts import Counts
from fitting.series.media import as_felt
from fitting.triggers import calendar
from fitting.triggers.resolution import resolution

# The places in a point x. Three are shared, and then each medium has a row of three. The share _AT_ONCE is a logit, and
# the others are logarithms.
_LEVEL, _POWER, _HEAVINESS, _SHARED = range(4)
_AT_ONCE, _FADE, _GAIN, _ROW = range(4)
# docs/accuracy.md says on which pairs the rest was chosen. The priors' means and standard deviations, for those places:
_MEANS, _DEVIATIONS = (0.0, 0.0, -0.2, 0.0, 0.5, -0.5), (1e3, 0.25, 0.7, 1.5, 1.2, 2.0)
_FLOOR = 0.1  # of the median count; it is added before logarithms are taken
_MEMORY = (
    0.8  # this share of the correlation of neighbouring errors is taken out, so slow changes count a little
)
_FREEDOM = 6  # of Student's t for the errors, so that a burst of other origin has little weight
_CAUTION = 4  # so many slots count as one, since the errors are not as independent as assumed
_LONGEST_MEMORY = 800  # slots
_DELAY_PRICE = 2.0  # a delay must lower the score by this


class _Solution(NamedTuple):
    x: Array
    score: float  # the sum of the squared errors, with those of the priors
    root: Array  # times its transpose, the covariance of x


@dataclass(frozen=True, eq=False)
class Response:
    """How the counts have followed the media. ``media`` is [medium, slot], and may go on past the counts."""

    logs: Array  # of the counts plus the floor; NaN where missing
    floor: float
    rhythms: Array  # [slot, coefficient], for the slots with data
    media: Array  # in units of each medium's past mean
    delays: tuple[int, ...]  # of each medium, in slots
    memory: float = 0.4
    weights: Array | float = 1.0  # of the errors

    def log_factors(self, x: Array) -> Array:
        """Beyond the highest value of the past, the effect grows at most in proportion."""
        past, power = len(self.logs), np.exp(x[_POWER])
        highest = self.media[:, :past].max(axis=1, keepdims=True)
        felt = np.minimum(self.media, highest) ** power * (self.media / highest).clip(min=1) ** min(power, 1)
        heaviness, ages = np.exp(x[_HEAVINESS]), np.arange(min(2 * past, _LONGEST_MEMORY))
        effect = np.zeros(self.media.shape[1])
        for own, row, delay in zip(felt, _rows(x), self.delays, strict=True):
            own = as_felt(np.exp(row[_GAIN]) / own[:past].mean() * own, delay=delay)
            at_once = expit(row[_AT_ONCE])
            left = np.exp(-np.log1p(heaviness * ages / np.exp(row[_FADE])) / heaviness)
            before = min(own[:7].mean(), np.median(own[:past]))  # the coverage before the first slot
            stock = before + np.convolve(own - before, left / left.sum())[: len(own)]
            effect += at_once * own + (1 - at_once) * stock.clip(min=0)
        return np.asarray(np.log1p(effect))

    def delayed(self, medium: int, delay: int) -> "Response":
        return replace(self, delays=(*self.delays[:medium], delay, *self.delays[medium + 1 :]))

    def gaps(self, x: Array) -> Array:
        """Of the slots with data, without the rhythms of the day and week."""
        gaps = self.logs - np.log(np.exp(x[_LEVEL] + self.log_factors(x)[: len(self.logs)]) + self.floor)
        gaps = gaps[~np.isnan(gaps)]
        return np.asarray(gaps - self.rhythms @ (gaps @ self.rhythms) / len(gaps))

    def errors(self, x: Array) -> Array:
        gaps = self.gaps(x)
        return np.asarray(gaps[1:] - self.memory * gaps[:-1])

    def solve(self, start: Array) -> _Solution:
        checkpoint()
        means, deviations = (_for_each_place(each, len(self.media)) for each in (_MEANS, _DEVIATIONS))

        def weighted(x: Array) -> Array:
            return np.append(np.sqrt(self.weights) * self.errors(x), (x - means) / deviations)

        bounds = start - 20, start + 20
        found = least_squares(weighted, start, bounds=bounds, ftol=1e-4, max_nfev=25)
        return _Solution(found.x, 2 * found.cost, np.linalg.inv(np.linalg.qr(found.jac, "r")))

    def reweighted(self, x: Array, importance: Array) -> "Response":
        gaps = self.gaps(x) - self.gaps(x).mean()
        found = replace(self, memory=_MEMORY * max(gaps[1:] @ gaps[:-1] / (gaps @ gaps + 1e-12), 0))
        squares, weights = found.errors(x) ** 2, importance
        for _ in range(3):
            variance = np.mean(weights * squares) + 1e-8
            weights = importance * (_FREEDOM + 1) / (_FREEDOM + squares / variance)
        return replace(found, weights=weights / variance / _CAUTION)


def _for_each_place(values: tuple[float, ...], media: int) -> Array:
    return np.array(values[:_SHARED] + values[_SHARED:] * media)


def _rows(x: Array) -> Array:
    """A view, with a row for each medium."""
    return x[_SHARED:].reshape(-1, _ROW)


def _silenced(x: Array, media: int | slice) -> Array:
    x = x.copy()
    _rows(x)[media, _GAIN] = -np.inf
    return x


class MediaLift:
    """Fitted to ``counts``. ``media`` is [medium, slot] from their first slot on, and NaN where a plan has ended."""

    def __init__(self, counts: Counts, media: Array) -> None:
        past, seen = len(counts), counts.values[counts.observed]
        self._recent = slice(past * 3 // 4, past)
        self._unknown = np.isnan(media).any(axis=0)
        # After the end of a plan, the recent mean coverage goes on.
        self.media = np.where(np.isnan(media), media[:, self._recent].mean(axis=1, keepdims=True), media)
        self._units = media[:, :past].mean(axis=1, keepdims=True)
        floor = max(_FLOOR * np.median(seen), resolution(seen)[0])
        rhythms = np.hstack((calendar.time_of_day(counts), calendar.weekday(counts)))[counts.observed]
        rhythms = np.linalg.qr(rhythms)[0] * np.sqrt(len(seen))
        response = Response(
            np.log(counts.values + floor), floor, rhythms, media[:, :past] / self._units, (0,) * len(media)
        )
        # Late slots count more, and so do those with much coverage, since they hold much of the attention.
        importance = 2 ** (np.arange(past) / past) * np.sqrt(1 + response.media.mean(axis=0))
        importance = importance[counts.observed][1:] / importance[counts.observed][1:].mean()
        x = _for_each_place(_MEANS, len(media))
        x[_LEVEL] = np.log(np.median(seen) + floor) - 0.3
        response = response.reweighted(x, importance)
        for _ in range(3):
            response, self._solution = _with_best_delays(response, x)
            x = self._solution.x
            response = response.reweighted(x, importance)
        self._response = response

    def recent_error(self) -> float:
        """In the last third of the counts, as a multiple of the error without the media."""
        x = self._solution.x
        silent = _silenced(x, slice(None))
        errors = (np.array_split(self._response.errors(each), 3)[-1] for each in (x, silent))
        ours, plain = (np.abs(each - np.median(each)).mean() for each in errors)
        return float((ours + 1e-9) / (plain + 1e-9))

    def lift(self, plan: Array) -> Lift:
        """For a ``plan`` with the same past as ``self.media``. The factors are near 1 in the past's last quarter."""
        past = len(self._response.logs)
        response = replace(self._response, media=plan / self._units)

        def logs(x: Array) -> Array:
            found = response.log_factors(x)
            return np.asarray(found - found[self._recent].mean())

        x, _, root = self._solution
        errors = approx_fprime(x, logs) @ root
        swings = self._unknown * logs(x)[self._recent].std()  # for coverage that is not known
        return Lift(np.exp(logs(x)), np.column_stack((errors, swings))[past:])


def _with_best_delays(response: Response, x: Array) -> tuple[Response, _Solution]:
    best = replace(response, delays=(0,) * len(response.media))
    solution = best.solve(x)
    for medium in range(len(response.media)):
        if delay := _likeliest_delay(best, x, medium):
            later = best.delayed(medium, delay)
            if (other := later.solve(x)).score + _DELAY_PRICE < solution.score:
                best, solution = later, other
    return best, solution


def _likeliest_delay(response: Response, x: Array, medium: int) -> int:
    """A slow fade can pass for a delay, so the delays are compared for an effect that is gone at once."""
    sharp, plain = x.copy(), response.errors(_silenced(x, medium))
    _rows(sharp)[medium, _AT_ONCE] = 3

    def match(delay: int) -> float:
        effect = plain - response.delayed(medium, delay).errors(sharp)
        covariance = np.cov(plain, effect, aweights=response.weights)
        return float(covariance[0, 1] / np.sqrt(covariance[1, 1] + 1e-300))

    return max(range(longest_delay(len(response.logs)) + 1), key=match)
