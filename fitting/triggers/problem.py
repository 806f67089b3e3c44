"""A series made ready for the bursts model: its bounds, its noise, and the score of a solution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.threads import checkpoint
from fitting.series.counts import Counts
from fitting.swarms.ranges import narrowed
from fitting.triggers import calendar, likelihood
from fitting.triggers.likelihood import CALENDAR, Data

SHARED_NAMES = ("background", "scale", "initial", "lambda", "mu")


@dataclass(frozen=True, eq=False)
class Solution:
    """A point, the noise that goes with it, and its score: −2 log-likelihood plus a price for each parameter."""

    x: Array
    weekly: bool
    alpha: float
    rho: float
    variance: float
    score: float


class Problem:
    """Inside, time is counted in slots, and posts in ``unit``s."""

    def __init__(self, counts: Counts, bounds: Mapping[str, Any], fixed: Mapping[str, Any]) -> None:
        self.counts, self.seen = counts, counts.observed
        self.size = int(self.seen.sum())
        self.slot = float(counts.elapsed[-1] / len(counts))
        values = counts.values[self.seen]
        self.unit, self._least_variance = _resolution(values)
        # Noise with a long memory would look just like bursts, and explain them away. So it may remember
        # a hundredth of the window, however that is binned; what lasts longer must be in the model.
        # Runs of zeros only seem correlated.
        longest = np.clip(np.exp(-100 / len(counts)), 0.2, 0.95) * max(
            0.0, 1 - 3 * float(np.mean(values == 0))
        )
        self._correlations = np.linspace(0, longest, 7)
        daily, weekly = calendar.time_of_day(counts), calendar.weekday(counts)
        if daily.shape[1] > self.size / 3:
            daily = daily[:, : self.size // 3]
        self.daily_columns, self.weekly_columns = daily.shape[1], weekly.shape[1]
        self.first_trigger = CALENDAR + daily.shape[1] + weekly.shape[1]

        span, peak = float(counts.elapsed[-1]), float(values.max()) / self.slot
        rate = (1e-5 / span, 20 / self.slot)
        defaults = {
            "background": (1e-4 * values.mean() / self.slot, 2 * peak),
            "scale": (1e-3 * peak, 1e4 * peak),
            "initial": (1e-7, 1.0),
            "lambda": rate,
            "mu": rate,
            "tau": (0.0, span - 0.2 * self.slot),
            "beta": (1e-10 / self.slot, 3 / self.slot),  # any stronger, and slots could not show the rise
            "fade": (0.1 * self.slot, 30 * span),
            "zealots": (0.5, 0.5),
        }
        self.ranges = narrowed(defaults, {"zealots": 0.999, "initial": 1.0}, counts, bounds, fixed)
        zealots, highest = self.ranges["zealots"]
        if zealots != highest:
            raise InputError(
                "The bursts model cannot tell the zealots from the rates; fix them, do not bound them."
            )
        self.ranges["initial"] = (
            min(self.ranges["initial"][0], 1 - zealots),
            min(self.ranges["initial"][1], 1 - zealots),
        )
        pieces = 4 if len(counts) <= 600 else 2
        columns = np.ascontiguousarray(np.hstack((daily, weekly)))
        self.data = Data(counts.values / self.unit, counts.elapsed / self.slot, columns, zealots, pieces)

    def units(self, name: str) -> float:
        """What turns a value from inside into the user's units."""
        posts, rate = self.unit / self.slot, 1 / self.slot
        return {"background": posts, "scale": posts, "initial": 1.0, "tau": self.slot, "fade": self.slot}.get(
            name, rate
        )

    def triggers(self, x: Array) -> Array:
        """A view of ``x`` with a row of τ, log β and log fade for each trigger."""
        return x[self.first_trigger :].reshape(-1, 3)

    def bounds(self, x: Array, weekly: bool) -> tuple[Array, Array]:
        def inside(name: str) -> Array:
            pair = np.array(self.ranges[name]) / self.units(name)
            return np.asarray(pair if name == "tau" else np.log(pair.clip(min=1e-14)))

        factors = [(-3, 3)] * self.daily_columns + [(-3 * weekly, 3 * weekly)] * self.weekly_columns
        each = [inside(name) for name in ("tau", "beta", "fade")]
        low, high = np.array([*map(inside, SHARED_NAMES), *factors, *each * len(self.triggers(x))], float).T
        return low.copy(), high.copy()

    def polish(self, x: Array, like: Solution, rounds: int) -> tuple[Array, float]:
        """Improve a point under another solution's noise."""
        checkpoint()
        return likelihood.polish(x, *self.bounds(x, like.weekly), self.data, like.alpha, like.rho, rounds)

    def settle(self, x: Array, like: Solution) -> Solution:
        """Improve the point and the noise in turn."""
        for _ in range(4):
            x = self.polish(x, like, 40)[0]
            before, like = like, self.judge(x, like.weekly)
            if (before.alpha, before.rho) == (like.alpha, like.rho):
                break
        return like

    def freedom(self, x: Array, weekly: bool) -> int:
        """The observed slots, less the parameters. The contact rates and the scale count as two."""
        used = 4 + self.daily_columns + weekly * self.weekly_columns + 3 * len(self.triggers(x))
        return max(self.size - used, 1)

    def judge(self, x: Array, weekly: bool) -> Solution:
        """Choose α, ρ and σ² by extended quasi-likelihood (Nelder and Pregibon, 1987)."""
        x = x.copy()
        self.triggers(x)[:] = self.triggers(x)[np.argsort(self.triggers(x)[:, 0])]
        counts, means = self.data.counts, likelihood.expected(x, self.data)
        y, pairs = counts[counts > 0], np.append(False, self.seen[1:] & self.seen[:-1])
        typical, freedom, rho = float(np.median(y)), self.freedom(x, weekly), self._correlations
        best = (np.inf, 1.0, 0.0, 1.0)
        for alpha in np.logspace(-2.5, 2.5, 11) / typical:
            r = likelihood.deviance_residuals(counts, means, alpha)
            now, last = r[pairs], np.roll(r, 1)[pairs]
            sums = r[~pairs] @ r[~pairs] + (now @ now - 2 * rho * (now @ last) + rho**2 * (last @ last)) / (
                1 - rho**2
            )
            least = self._least_variance(typical) / (typical * (1 + alpha * typical))
            variance = np.maximum(sums / len(y) * self.size / freedom, least)
            # The chance of a zero follows from its residual alone; a positive count's also from its spread.
            fit = sums / variance + len(y) * np.log(variance) + pairs.sum() * np.log(1 - rho**2)
            fit += np.log(y * (1 + alpha * y)).sum() + len(y) * (1 - freedom / self.size)
            i = int(fit.argmin())
            best = min(best, (float(fit[i]), float(alpha), float(rho[i]), float(variance[i])))
        # An onset is picked from all the slots, so it is charged as two parameters.
        price = (4 * len(self.triggers(x)) + weekly * self.weekly_columns) * (np.log(self.size) - 1)
        return Solution(x, weekly, *best[1:], best[0] + price)


def _resolution(values: Array) -> tuple[float, Any]:
    """What counts as one post, and the least variance that a slot with some number of them can have.

    Sparse counts vary at least as Poisson's law says. Others may be indices or averages, which vary less: down
    to their rounding, or half a percent.
    """
    smallest = float(values[values > 0].min())
    if np.mean(values <= smallest) > 0.1 and ((values == 0).any() or smallest == 1):
        return smallest, _poisson_variance
    if not (values % 1).any():
        return 1.0, _rounding_variance
    return min(smallest, float(np.median(values)) / 100 or smallest), _relative_variance


def _poisson_variance(count: float) -> float:
    return count


def _relative_variance(count: float) -> float:
    return (0.005 * count) ** 2


def _rounding_variance(count: float) -> float:
    return max(1 / 12, _relative_variance(count))
