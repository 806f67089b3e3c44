"""The simplest curve that the data call for, and the shares that they allow.

A *score* is −2 log-likelihood, plus weak priors that keep the curve plain where the data say little.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.media.curve import (
    AT_END,
    CONTACT,
    DELAY,
    GAINS,
    HEIGHT,
    LOG_RATE,
    ONSET,
    POWER,
    ROW,
    SATURATION,
    Curve,
    longest_delay,
)
from fitting.media.noise import Noise

# The optional parts: the value that leaves each out, and the standard deviation of its prior. All are judgements.
_OPTIONAL = {
    SATURATION: (1e-3, 0.5),
    CONTACT: (0.0, 2.0),
    POWER: (1.0, 0.3),
    DELAY: (0.0, 3.0),
    AT_END: (0.0, 0.7),
}
_LINGERING = (0.0, 8.0)  # the same for that of each of several media
_RATE_PRIOR = (np.log(0.5), 2.0)  # the mean and the standard deviation of log r
# An optional part must lower the score by this: the 95% quantile of χ² with one degree of freedom.
_PART_PRICE = 3.84
_TRIGGER_PRICE = 3.0  # times the logarithm of the slots, as in Schwarz's criterion for its three parameters
MOST_TRIGGERS = 10
_SLOTS_PER_TRIGGER = 15
# The score's rise at the ends of a 90% interval. That χ² gives 2.71, but the noise is fitted to the same data, and a
# network is not well mixed. So this was chosen on runs of the engine; see benchmarks/media_study.py.
_RISE_90 = 3.5


class Search:
    """Holds the best point ``x`` so far, and the noise around its curve. ``counts`` are NaN where missing."""

    def __init__(self, curve: Curve, counts: Array) -> None:
        self.curve, self.counts, self.seen = curve, counts, ~np.isnan(counts)
        self.size = len(counts)
        self.longest_delay = longest_delay(self.size)
        low, mean = np.nanquantile(counts, 0.1), np.nanmean(counts)
        self.x = np.zeros(curve.first_trigger)
        self.x[:GAINS] = low, _RATE_PRIOR[0], (mean - low) / 2, *(off for off, _ in _OPTIONAL.values())
        self.x[curve.gains] = (mean - low + 0.01) / len(curve.media)
        self.optional = _OPTIONAL | dict.fromkeys(curve.delays, _OPTIONAL[DELAY])
        self.optional |= dict.fromkeys(curve.lingerings, _LINGERING)
        self.priced = {
            POWER,
            AT_END,
            *curve.delays,
            *curve.lingerings,
        }  # the others belong to the model itself
        self.held = {*self.optional}  # the places that stay as they are
        self.noise = Noise(np.full(self.size, np.nanstd(counts) + 1e-3))
        self.evidence: list[float] = []  # for each trigger

    def _bounds(self, x: Array) -> tuple[Array, Array]:
        low, high = np.zeros(len(x)), np.full(len(x), np.inf)
        low[:GAINS] = 0, np.log(5 / self.size), 0, _OPTIONAL[SATURATION][0], 0, 0.3, 0, 0
        high[LOG_RATE], high[SATURATION:GAINS] = np.log(20), (10, 30, 1, self.longest_delay + 1e-6, 1)
        high[self.curve.delays], high[self.curve.lingerings] = high[DELAY], self.size / 5
        low[self.curve.first_factor : self.curve.first_trigger] = -np.inf
        for lows, highs, row in zip(*map(self.curve.triggers, (low, high, x)), strict=True):
            lows[:] = max(row[ONSET] - 2, 0), 0, np.log(0.2)
            highs[:] = min(row[ONSET] + 2, self.size - 0.2), np.inf, np.log(self.size / 10 + 1)
        return low, high

    def _errors(self, x: Array, means: Array) -> Array:
        priors = [(x[place] - off) / deviation for place, (off, deviation) in self.optional.items()]
        rate = (x[LOG_RATE] - _RATE_PRIOR[0]) / _RATE_PRIOR[1]
        return np.concatenate((self.noise.whiten(self.counts - means), priors, [rate]))

    def score(self, x: Array) -> float:
        return float(np.sum(self._errors(x, self.curve(x)) ** 2))

    def improved(
        self, x: Array, held: set[int], pull: Callable[[Array, Array], float] | None = None
    ) -> Array:
        """The best point near ``x``. ``pull`` takes a point and its curve, and gives one more error to reduce."""
        checkpoint()
        (low, high), free = self._bounds(x), [place for place in range(len(x)) if place not in held]
        x = x.clip(low, high)

        def errors(values: Array) -> Array:
            x[free] = values
            found = self._errors(x, means := self.curve(x))
            return found if pull is None else np.append(found, pull(x, means))

        start = x[free].clip(low[free] + 1e-3, high[free] - 1e-3).clip(low[free], high[free])
        x[free] = least_squares(
            errors, start, bounds=(low[free], high[free]), x_scale="jac", ftol=1e-5, max_nfev=40
        ).x
        return x

    def _refit(self, rounds: int = 2) -> None:
        """The curve and its noise depend on each other."""
        for _ in range(rounds):
            self.x = self.improved(self.x, self.held)
            self.noise = Noise.around(self.counts, self.curve(self.x), len(self.x) - len(self.held))

    @property
    def most_triggers(self) -> int:
        """The limit of a search in which the user does not set their number."""
        return min(MOST_TRIGGERS, int(self.seen.sum()) // _SLOTS_PER_TRIGGER)

    def run(self, triggers: int | None) -> None:
        """Fit all optional parts, and add triggers: as many as given, or as the data call for."""
        self._refit(1)
        self._find_the_pace()
        self.held = {DELAY} - {*self.curve.delays}
        self._refit()
        most = self.most_triggers if triggers is None else triggers
        while len(self.evidence) < most and self._add_trigger(must=triggers is not None):
            self._refit(1)
        if self.evidence:
            self._find_the_pace()
            self.curve = replace(self.curve, pieces=4)
            self._refit(1)

    def _find_the_pace(self) -> None:
        """A slow rate and a delay can each pass for the other, so start from several of both."""
        starts, base = [self.x], self.x.copy()
        for log_rate in np.log([0.05, 0.3, 3]):
            for delay in range(self.longest_delay + 1):
                base[LOG_RATE], base[self.curve.delays] = log_rate, delay
                starts.append(self._with_best_gains(base))
        timing = {*self.curve.delays, *self.curve.lingerings}
        held = self.held - timing | {*range(self.curve.first_trigger, len(base))}
        self._take_the_best(starts, held)
        for medium, lingering in enumerate(self.curve.lingerings):
            starts, base = [self.x], self.x.copy()
            base[GAINS + medium] = base[self.curve.gains].mean()
            for times in product(range(self.longest_delay + 1), (0, 3, 12)):
                base[[self.curve.delays[medium], lingering]] = times
                starts.append(self._with_best_gains(base))
            self._take_the_best(starts, held)

    def _take_the_best(self, starts: list[Array], held: set[int]) -> None:
        self.x = min(
            (self.improved(each, held) for each in sorted(starts, key=self.score)[:3]), key=self.score
        )

    def _with_best_gains(self, x: Array) -> Array:
        """All gains are scaled together, and the background with them, by linear regression."""
        x, rest = x.copy(), self.curve.without(x, self.curve.gains)
        x[self.curve.gains] += 0.01
        columns = [
            self.noise.whiten(each + 0 * self.counts) for each in (self.curve(x) - rest, np.ones(self.size))
        ]
        factor, shift = np.linalg.lstsq(np.transpose(columns), self.noise.whiten(self.counts - rest))[0]
        x[self.curve.gains] *= max(factor, 0.01)
        x[0] = max(x[0] + shift, 0)
        return x

    def _add_trigger(self, must: bool) -> bool:
        """At the slot whose count most exceeds what the curve and the slots before it let one expect."""
        gaps, before = self.counts - self.curve(self.x), self.score(self.x)
        errors, price = self.noise.whiten(gaps), _TRIGGER_PRICE * np.log(self.seen.sum())
        for onset in self.curve.triggers(self.x)[:, ONSET].astype(int):
            errors[max(onset - 1, 0) : onset + 2] = -np.inf
        slot = int(errors[1:].argmax()) + 1
        if errors[slot] ** 2 < price / 2 and not must:
            return False
        height = max(np.nan_to_num(gaps[slot]), 0.01) * (1 + 2 * np.exp(-self.x[LOG_RATE]))
        held = self.held | {*range(self.curve.gains.stop, len(self.x))}
        tried = [self.improved(np.append(self.x, [slot - early, height, 0]), held) for early in (-0.2, 0.6)]
        best = min(tried, key=self.score)
        if (gain := before - self.score(best)) < price and not must:
            return False
        self.x = best
        self.evidence.append(gain)
        return True

    def share(self, x: Array, places: slice | int | list[int], means: Array | None = None) -> float:
        """Of the attention that would vanish without these gains or heights."""
        means = self.curve(x) if means is None else means
        return float(1 - self.curve.without(x, places)[self.seen].sum() / means[self.seen].sum())

    def interval(self, places: slice | int) -> tuple[float, float]:
        """A 90% profile-likelihood interval of their share, with all optional parts in the curve."""
        held = {place for place in range(self.curve.first_factor, len(self.x)) if not self._is_height(place)}
        least, middle, ends = self.score(self.x), self.share(self.x, places), []
        for side, limit in ((-1, 0.0), (1, 1.0)):
            x, step = self.x, 0.02
            known = [(0.0, middle)]  # pairs of the root of the score's rise, and a share
            while (
                known[-1][0] < np.sqrt(_RISE_90) and side * (limit - known[-1][1]) > 0.005 and len(known) < 8
            ):
                wanted = float(np.clip(known[-1][1] + side * step, 0, 1))

                def pull(point: Array, means: Array, wanted: float = wanted, step: float = step) -> float:
                    return 15 * (self.share(point, places, means) - wanted) / step

                x = self.improved(x, held, pull)
                known.append((np.sqrt(max(self.score(x) - least, 0)), self.share(x, places)))
                step *= 2.5 if known[-1][0] < 0.7 else 1
            rises, shares = np.transpose(known)
            reached = rises[-1] >= np.sqrt(_RISE_90)
            ends.append(float(np.interp(np.sqrt(_RISE_90), rises[-2:], shares[-2:])) if reached else limit)
        return ends[0], ends[1]

    def half_lives(self, x: Array) -> Array:
        """In slots: of the media together, and of each of several. They count from the end of steady coverage."""
        bend = x[CONTACT] * np.mean(self.curve(x) - self.curve.without(x, self.curve.gains))
        shared, own = (
            np.log((2 + bend) / (1 + bend)) / np.exp(x[LOG_RATE]),
            np.log(2) * x[self.curve.lingerings],
        )
        # Two fadings in a row. This is close to the median of a sum of two exponential times.
        each = np.maximum(shared, own) + np.minimum(shared, own) * 0.985 / np.log(2)
        return np.append(np.average(each, weights=x[self.curve.gains] + 1e-9) if len(own) else shared, each)

    def margins(self, quantities: Callable[[Array], Array]) -> Array:
        """Half the width of a 90% interval for each quantity, from the curvature of the score at the best point."""
        errors = approx_fprime(self.x, lambda x: self._errors(x, self.curve(x)), 1e-5)
        slopes = np.atleast_2d(approx_fprime(self.x, quantities, 1e-5))
        spread = np.linalg.solve(errors.T @ errors + 1e-6 * np.eye(len(self.x)), slopes.T)
        return np.asarray(np.sqrt(_RISE_90 * (slopes * spread.T).sum(axis=1).clip(min=0)))

    def _is_height(self, place: int) -> bool:
        return place >= self.curve.first_trigger and (place - self.curve.first_trigger) % ROW == HEIGHT

    def simplify(self) -> None:
        """Leave out the priced parts that do not earn their price, the least useful first."""
        shapes = {*range(self.curve.first_factor, len(self.x))}
        while parts := sorted(self.priced - self.held):
            tried = {part: self._fixed_at({part: self.optional[part][0]}, shapes) for part in parts}
            part = min(parts, key=lambda each: self.score(tried[each]))
            if self.score(tried[part]) > self.score(self.x) + _PART_PRICE:
                break
            self.x = tried[part]
            self.held.add(part)
        self.x = self.improved(self.x, self.held)

    def without_media(self) -> Array:
        """The best point at which the media do nothing."""
        plain = {part: self.optional[part][0] for part in self.priced}
        return self._fixed_at(plain | dict.fromkeys(range(GAINS, self.curve.gains.stop), 0.0), set())

    def _fixed_at(self, values: dict[int, float], also_held: set[int]) -> Array:
        x = self.x.copy()
        x[list(values)] = list(values.values())
        return self.improved(x, self.held | also_held | values.keys())
