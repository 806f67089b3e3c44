"""The band of a forecast, from many draws of the coming counts."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.forecasts.episodes import without
from fitting.forecasts.history import History
from fitting.forecasts.scale import OFFSET, adjusted, running, spread, to_logs
from fitting.forecasts.trials import Trials
from fitting.triggers.intervals import LEVEL

Normal = Callable[[int], Array]  # so many rows of standard normal draws
_TAIL = 0.05  # the errors are measured at the edges that leave this share on each side
_MARGIN = 1.1  # the weights were chosen on the same trials, so their errors are a little too small
_NARROWEST_SIDE = 0.85  # of the mean of both
_UNSEEN_SHIFT = 0.2  # more of the error is taken as shared than the few separate trials show
_FEWEST = 30  # errors, to measure the very busiest slots apart
_QUIET_PERIODS = 2  # the run of zeros that a short memory sees
_SEASON = 8  # periods; a rise that lasts this long may come again, as a season does
_NOISE_MARGIN = 1.5  # the largest of several measures of the same noise is about this much too high
_UNTRIED = 0.5  # the error where no trial was possible


def normal_draws(rng: np.random.Generator, draws: int) -> Normal:
    def normal(rows: int) -> Array:
        half = rng.standard_normal((rows, draws // 2))  # and their mirror images, which steady the median
        return np.hstack((half, -half))

    return normal


def middle(values: Array) -> Array:
    """The median, and the ends of the band."""
    return np.asarray(np.quantile(values, [0.5, 0.5 - LEVEL / 2, 0.5 + LEVEL / 2], method="nearest"))


def band_and_total(
    means: Iterable[Array], counting: float, wanted: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """``counting`` is the variance of a count over its mean. Slots that are not ``wanted`` get NaN."""
    band, total = np.full((len(wanted), 3), np.nan), np.zeros(1)
    for step, each in enumerate(means):
        checkpoint()
        if wanted[step]:
            events = each / counting
            posts = np.where(events < 1e9, rng.poisson(events.clip(max=1e9)), events) * counting
            band[step], total = middle(posts), total + posts
    return band, middle(total if wanted.any() else total * np.nan)


class Errors(NamedTuple):
    """How far the expected count was off in the trials, as a logarithm."""

    counting: float  # the variance of a count over its mean
    level: float  # the standard error of the level, from counting alone
    period: int
    growth: float = 0.5  # of the variance, with the logarithm of the steps ahead
    sizes: tuple[float, ...] = (0.0,)  # the typical log count of each kind of slot, from quiet to busy
    below: tuple[float, ...] = (_UNTRIED,)  # the standard deviation on that side, for each of those
    above: tuple[float, ...] = (_UNTRIED,)
    shared: float = 0.5  # the share of the variance that all the slots of one forecast have in common
    lags: tuple[float, ...] = (0.0,)  # some steps ahead,
    wander: tuple[float, ...] = (
        0.0,
    )  # and how much more the level has moved in such a time than the trials saw

    def widening(self, steps: Array | int) -> Array:
        return np.asarray(np.sqrt(1 - self.growth + self.growth * np.log1p(steps / self.period)))

    def wandered(self, steps: int) -> float:
        return float(np.interp(steps, self.lags, self.wander))

    def means(self, expected: Array, factors: Array, normal: Normal) -> Iterator[Array]:
        """Draws of the expected count, for one coming slot after another."""
        common, level, far = normal(3)
        # A run of zeros does not show that the rate is 0. This is Jeffreys' posterior for the rate after such a run.
        unseen = level**2 / 2 / (_QUIET_PERIODS * self.period)
        below, above = (np.interp(to_logs(expected), self.sizes, each) for each in (self.below, self.above))
        for step, each in enumerate(expected):
            drawn = np.sqrt(self.shared) * common + np.sqrt(1 - self.shared) * normal(1)[0]
            drawn *= np.where(drawn < 0, below[step], above[step]) * self.widening(step + 1)
            yield np.maximum(
                each * np.exp(drawn + level * self.level + far * self.wandered(step + 1)),
                unseen * factors[step],
            )


def measure_errors(trials: Trials, history: History, values: Array) -> Errors:
    """From the trials of one method."""
    known = ~np.isnan(trials.actual) & (trials.guesses > 0)
    posts = np.nansum(values[-5 * history.period :]) + 1
    if not known.any():
        return Errors(1.0, posts**-0.5, history.period)
    cuts, steps = np.nonzero(known)
    mean, came, steps = trials.guesses[known], trials.actual[known], steps + 1
    # Few slots may lie close together by chance.
    margin = _MARGIN * (1 + 3 / len(np.unique(trials.cuts[cuts] + steps)))
    scatter = margin * spread(_surprise(came, mean))
    counting = float(np.clip((margin * scatter) ** 2, history.least_variance, 1))

    gaps = to_logs(came) - to_logs(mean)
    gaps = gaps.clip(-3 * spread(gaps), 3 * spread(gaps))
    excess = gaps**2 - counting * mean / (mean + OFFSET) ** 2
    flat, rising = nnls(np.column_stack((np.ones(len(steps)), np.log1p(steps / history.period))), gaps**2)[0]
    growth = float(np.clip(rising / max(flat + rising, 1e-300), 0.1, 0.8))
    errors = Errors(counting, np.sqrt(counting / posts), history.period, growth)

    # Quiet slots are often harder to foresee than busy ones, so each kind is measured apart.
    left, logs = _beyond_counting(came, mean, counting) / errors.widening(steps), to_logs(mean)
    kind = np.digitize(logs, logs.mean() + logs.std() * np.array([0, 1] if logs.std() > 0.3 else []))
    if np.count_nonzero(kind == 2) < _FEWEST:
        kind = kind.clip(max=1)
    kinds = kind == np.unique(kind)[:, None]
    sides = margin * np.array([_sides(left[each], trials.recent[cuts][each]) for each in kinds])
    below, above = map(tuple, np.maximum(sides, sides[-1]).T)

    sums, squares, sizes = (np.bincount(cuts, each) for each in (gaps, gaps**2, None))
    covariance = (sums**2 - squares).sum() / max((sizes * (sizes - 1)).sum(), 1) - errors.level**2
    shared = covariance / max(excess.mean(), np.mean(sides[-1] ** 2), 1e-12)
    lags, moves = _moves(history)
    tried = sides[-1].mean() * errors.widening(lags)
    return errors._replace(
        lags=(0, *lags),
        wander=(0, *np.sqrt((moves**2 - tried**2).clip(min=0))),
        sizes=tuple(logs[each].mean() for each in kinds),
        below=below,
        above=above,
        shared=float(np.clip(shared + _UNSEEN_SHIFT, 0.2, 0.9)),
    )


def _moves(history: History) -> tuple[Array, Array]:
    """Some lags, and how far the log level has moved over each in the whole series, apart from a steady trend."""
    short = [each for each in history.bursts if each.stop - each.start < _SEASON * history.period]
    values = without(history.values, short)
    level = running(adjusted(values, history.factors[: len(values)], history.period)[0], history.period | 1)
    lags = np.geomspace(min(history.period, len(level) // 2), len(level) // 2, 8).astype(int)
    changes = [level[lag:] - level[:-lag] for lag in lags]
    moves = np.maximum.accumulate([spread(each - np.median(each)) for each in changes])
    # The level is itself measured with noise, which the shortest lag shows.
    return lags, np.sqrt((moves**2 - (_NOISE_MARGIN * moves[0]) ** 2).clip(min=0))


def _surprise(came: Array, mean: Array) -> Array:
    """Anscombe's difference of square roots, whose variance is 1 for Poisson's law."""
    return np.asarray(2 * (np.sqrt(came + 0.375) - np.sqrt(mean + 0.375)))


def _beyond_counting(came: Array, mean: Array, counting: float) -> Array:
    """The error of the log mean that puts each count on the edge of the band, together with the noise of counting."""
    surprise = _surprise(came + np.clip(mean - came, -counting / 2, counting / 2), mean)
    left = np.sign(surprise) * np.sqrt((surprise**2 - counting * ndtri(_TAIL) ** 2).clip(min=0))
    return np.asarray(2 * np.log((1 + left / 2 / np.sqrt(mean + 0.375)).clip(min=0.1)))


def _sides(errors: Array, weights: Array) -> Array:
    """The standard deviations below and above of a normal law with the same tails."""
    order = errors.argsort()
    tails = errors[order][np.searchsorted(weights[order].cumsum() / weights.sum(), [_TAIL, 1 - _TAIL])]
    sides = (tails / ndtri([_TAIL, 1 - _TAIL])).clip(min=0)
    # A few trials may by chance have erred on one side only.
    return np.asarray(np.clip(_NARROWEST_SIDE * sides.mean(), sides, sides + 0.15))
