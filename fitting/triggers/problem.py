"""A series made ready for the bursts model: its bounds, its noise, and the score of a solution."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.series.counts import Counts
from fitting.swarms.ranges import Ranges
from fitting.triggers import calendar, curve, likelihood
from fitting.triggers.curve import BEFORE, HEAVINESS, LAM, LEAD, MU, OFF, ROW, TAU, Data
from fitting.triggers.likelihood import Noise
from fitting.triggers.ranges import default_ranges
from fitting.triggers.resolution import resolution

SHARED_NAMES = ("background", "scale", "initial", "lambda", "mu")
# The bounds of the noise, and the prices, were chosen on the real series that docs/accuracy.md names.
_NOISE_MEMORY = 100  # the noise may stay correlated for the window's length divided by this
_SHORT_SERIES_CORRELATION = 0.5  # a correlation up to this is allowed even in a short window
_TRIGGER_PRICE = 2  # all prices are in units of ln T − 1; the first trigger pays twice
_LOW_RISE_PRICE = 3  # for each factor e by which a trigger's rise is lower than the highest
_LOWEST_RISE = 0.03  # of the highest; a lower rise pays no more
_LEAD_PRICE = 1.5  # for a build-up, plus the logarithm of its lead in slots
_GROWTH_PRICE = 3  # for attention that grows by contact alone
_LEADS_SINCE_ONSET = 3  # a build-up's lead must fit so many times into the time since the last onset
# These are judgements.
_MOST_CORRELATION = 0.95  # of the noise, however long the window is
_ZEROS_DISCOUNT = 3  # times the share of zeros: the part by which the allowed correlation shrinks
_ALPHAS = np.logspace(-2.5, 2.5, 11)  # the values of α that are tried, times the median positive count
_SLOTS_PER_DAILY_COLUMN = 3  # the fewest observed slots for each coefficient of the time-of-day factor
_LOWEST_BUILD_UP = 0.03  # of the height at the onset
_NEAR_PEAK = 0.8  # a trigger's rise is measured where its effect first reaches this part of its largest
_CALENDAR_BOUND = 3.0  # on each coefficient of the logarithm of the time-of-day and weekday factors
_DRIFT_BOUND = 20  # on the logarithm of the drift at each knot
_START_CORRELATION = 0.3  # of the noise, until a fitted curve can show it


class Form(NamedTuple):
    """Which of the optional parts of the background are on."""

    weekly: bool = False
    drifting: bool = False


@dataclass(frozen=True, eq=False)
class Solution:
    """A point, the noise that goes with it, and its score: −2 log-likelihood plus a price for each parameter."""

    x: Array
    form: Form
    noise: Noise
    score: float


class Problem:
    """Inside, time is counted in slots, and posts in ``unit``s. ``given`` has the ranges that the user set.

    In a stretch of a series of ``whole_size``, a trigger costs more, since its onset is picked from all of that.
    """

    def __init__(self, counts: Counts, given: Ranges, pieces: int = 4, whole_size: int = 0) -> None:
        self.counts, self.seen, self.given = counts, counts.observed, given
        self.size = int(self.seen.sum())
        self.price = math.log(self.size) - 1  # of a parameter: 1 less than in Schwarz's criterion (BIC)
        self._stretch_price = 2 * _TRIGGER_PRICE * math.log(max(whole_size / self.size, 1))
        self.slot = float(counts.elapsed[-1] / len(counts))
        values = counts.values[self.seen]
        self.unit, self._least_variance = resolution(values)
        # Noise with a long memory would look just like bursts, and explain them away. Runs of zeros only seem
        # correlated.
        highest = np.clip(np.exp(-_NOISE_MEMORY / len(counts)), _SHORT_SERIES_CORRELATION, _MOST_CORRELATION)
        highest *= max(0.0, 1 - _ZEROS_DISCOUNT * float(np.mean(values == 0)))
        self._correlations = np.linspace(0, highest, 9)
        daily = calendar.time_of_day(counts)[:, : self.size // _SLOTS_PER_DAILY_COLUMN]
        weekly = calendar.weekday(counts)
        self.daily_columns, self.weekly_columns = daily.shape[1], weekly.shape[1]
        self._slots_before = (
            max(1 / self.slot, 1) if self.daily_columns else 1
        )  # a rise is measured from these
        self.ranges = default_ranges(counts, given)
        edges, columns = counts.elapsed / self.slot, np.ascontiguousarray(np.hstack((daily, weekly)))
        self.data = Data(
            counts.values / self.unit,
            edges,
            curve.piece_edges(edges, pieces),
            columns,
            *calendar.drift(counts),
            self.ranges["zealots"][0],
        )
        self.first_knot, self.first_trigger = curve.first_knot(self.data), curve.first_trigger(self.data)
        self.may_drift, self.may_lead = self.ranges["drift"][1] > 0, self.ranges["lead"][1] > 0
        self._must_lead = "lead" in given and self.ranges["lead"][0] > 0
        self._shared = np.array([self._inner_range(name) for name in SHARED_NAMES]).T
        heaviness, before = 1 / np.array(self.ranges["tail"])[::-1], np.log([_LOWEST_BUILD_UP, 1])
        self._row = np.array(
            [*map(self._inner_range, ("tau", "beta", "fade")), heaviness, before, self._inner_range("lead")]
        ).T

    def units(self, name: str) -> float:
        """What turns a value from inside into the user's units."""
        posts, times = self.unit / self.slot, dict.fromkeys(("tau", "fade", "lead"), self.slot)
        return ({"background": posts, "scale": posts, "initial": 1.0} | times).get(name, 1 / self.slot)

    def triggers(self, x: Array) -> Array:
        """A view of ``x`` with a row for each trigger."""
        return x[self.first_trigger :].reshape(-1, ROW)

    def onsets(self, x: Array) -> Array:
        return self.triggers(x)[:, TAU]

    def indices(self, x: Array, column: int) -> range:
        """Where ``x`` holds one parameter, such as ``BETA``, of each trigger."""
        return range(self.first_trigger + column, len(x), ROW)

    def without(self, x: Array, rows: int | list[int]) -> Array:
        return np.append(x[: self.first_trigger], np.delete(self.triggers(x), rows, axis=0))

    def bounds(self, x: Array, form: Form) -> tuple[Array, Array]:
        widths = np.repeat(
            [_CALENDAR_BOUND, _CALENDAR_BOUND * form.weekly, _DRIFT_BOUND * form.drifting],
            [self.daily_columns, self.weekly_columns, self.first_trigger - self.first_knot],
        )
        sudden = (self.triggers(x)[:, BEFORE] <= OFF) & (not self._must_lead)
        ends = []
        for side, sign in enumerate((-1, 1)):
            rows = np.tile(self._row[side], (len(sudden), 1))
            if side and "lead" not in self.given:
                longest = _time_since_last(self.onsets(x)) / _LEADS_SINCE_ONSET
                rows[:, LEAD] = np.clip(np.log(longest), self._row[0, LEAD], rows[:, LEAD])
            rows[sudden, BEFORE], rows[sudden, LEAD] = OFF, 0
            ends.append(np.concatenate((self._shared[side], sign * widths, rows.ravel())))
        return ends[0], ends[1]

    def polish(self, x: Array, base: Solution, rounds: int, held: Any = ()) -> tuple[Array, float]:
        """Improve a point under another solution's noise. The entries ``held`` stay as they are."""
        checkpoint()
        low, high = self.bounds(x, base.form)
        held = np.array(held, int)
        low[held] = high[held] = x.clip(low, high)[held]
        return likelihood.polish(x, low, high, self.data, base.noise, rounds)

    def starting_solution(self, x: Array, form: Form) -> Solution:
        """For a point that is not fitted yet, whose residuals cannot show the noise's correlation."""
        solution = self.scored(x, form)
        return replace(solution, noise=solution.noise._replace(rho=_START_CORRELATION))

    def refine(self, x: Array, base: Solution, held: Any = ()) -> Solution:
        """Improve the point and the noise in turn."""
        for _ in range(3):
            x = self.polish(x, base, 30, held)[0]
            before, base = base.noise, self.scored(x, base.form)
            if (before.alpha, before.rho) == (base.noise.alpha, base.noise.rho):
                break
        return base

    def freedom(self, x: Array, form: Form) -> int:
        """The observed slots, less the parameters. Of the five shared ones, λ, μ and the scale count as two."""
        triggers = self.triggers(x)
        used = 4 + self.daily_columns + form.weekly * self.weekly_columns + 3 * len(triggers)
        used += (triggers[:, HEAVINESS] > 0).sum() + 2 * (triggers[:, BEFORE] > OFF).sum()
        return max(self.size - int(used), 1)

    def scored(self, x: Array, form: Form) -> Solution:
        """Choose α, ρ and σ² by extended quasi-likelihood (Nelder and Pregibon, 1987)."""
        x = x.copy()
        triggers = self.triggers(x)
        triggers[:] = triggers[np.argsort(triggers[:, TAU])]
        counts, means = self.data.counts, curve.expected(x, self.data)
        y, pairs = counts[counts > 0], np.append(False, self.seen[1:] & self.seen[:-1])
        typical, freedom, rho = float(np.median(y)), self.freedom(x, form), self._correlations
        alpha = _ALPHAS[:, None] / typical
        r = np.array([likelihood.residuals_of(counts, means, each) for each in alpha[:, 0]])
        now, last = r[:, pairs], r[:, np.roll(pairs, -1)]
        unpaired, *sums = (
            (a * b).sum(axis=1)[:, None]
            for a, b in ((r[:, ~pairs],) * 2, (now, now), (now, last), (last, last))
        )
        total = unpaired + (sums[0] - 2 * rho * sums[1] + rho**2 * sums[2]) / (1 - rho**2)
        least = self._least_variance(typical) / (typical * (1 + alpha * typical))
        # A few counts among zeros cannot show that posts come in large clumps, which would explain any spike away.
        most = len(y) ** 2 if 2 * len(y) < self.size else np.inf
        variance = np.maximum(np.minimum(total / len(y) * self.size / freedom, most), least)
        # The chance of a zero follows from its residual alone; a positive count's also from its spread.
        fit = total / variance + len(y) * np.log(variance) + pairs.sum() * np.log(1 - rho**2)
        fit += np.log(y * (1 + alpha * y)).sum(axis=1)[:, None] + len(y) * (1 - freedom / self.size)
        i, j = np.unravel_index(np.nan_to_num(fit, nan=np.inf).argmin(), fit.shape)
        drift = self.ranges["drift"][1] or 1.0
        noise = Noise(float(alpha[i, 0]), float(rho[j]), float(variance[i, j]), drift)

        price = (self._trigger_prices(x, means) + form.weekly * self.weekly_columns) * self.price
        price += self._stretch_price * len(triggers)
        if form.drifting:  # each knot costs what the data sharpen its prior by
            knots = self.first_trigger - self.first_knot - 2
            noise_of_logs = noise.variance * (1 / typical + noise.alpha) * (1 + noise.rho) / (1 - noise.rho)
            price += knots * np.log1p(noise.drift**2 * self.size / knots / noise_of_logs)
            price += likelihood.roughness(x, self.data) / noise.drift**2
        return Solution(x, form, noise, float(fit[i, j] + price))

    def _trigger_prices(self, x: Array, means: Array) -> float:
        """For the triggers, and for attention that grows by itself, in parameters."""
        triggers = self.triggers(x)
        growing = math.exp(x[LAM]) * (1 - self.data.zealots) > math.exp(x[MU])
        leads = triggers[triggers[:, BEFORE] > OFF, LEAD].clip(min=0)  # the longer, the more like a drift
        prices = (_LEAD_PRICE + leads).sum() + _GROWTH_PRICE * growing
        if len(triggers):
            # A rise that is low, beside the highest or the usual level, is more often the model's error.
            rises = np.array([self._rise(x, means, row) for row in range(len(triggers))])
            lowness = -np.log((rises / max(rises.max(), float(np.median(means)))).clip(_LOWEST_RISE, 1))
            prices += _TRIGGER_PRICE + (_TRIGGER_PRICE + _LOW_RISE_PRICE * lowness).sum()
        return float(prices)

    def _rise(self, x: Array, means: Array, row: int) -> float:
        """How far a trigger lifts the curve, at most to where that stands above the day, or the slots, before it."""
        trigger, edges = self.triggers(x)[row], self.data.edges
        lifted = means - curve.expected(self.without(x, row), self.data)
        start = trigger[TAU] - 2 * math.exp(trigger[LEAD]) * (trigger[BEFORE] > OFF)
        before = means[(edges[1:] <= start) & (edges[1:] > start - self._slots_before)]
        risen = means[(lifted >= _NEAR_PEAK * lifted.max()).argmax() :][:2].max()
        return float(min(lifted.max(), risen - (before.max() if len(before) else means[0])))

    def _inner_range(self, name: str) -> Array:
        pair = np.array(self.ranges[name]) / self.units(name)
        return np.asarray(pair if name == "tau" else np.log(pair.clip(min=1e-14)))


def _time_since_last(onsets: Array) -> Array:
    """The time since the onset before each, or since the start. A build-up that began earlier is a background."""
    earlier = np.where(onsets < onsets[:, None], onsets, 0)
    return np.asarray(np.maximum(onsets - earlier.max(axis=1, initial=0), 1))
