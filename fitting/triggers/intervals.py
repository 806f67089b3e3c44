"""Intervals for onsets: the profile likelihood, blurred by the error that a wrong shape of burst makes."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.triggers import curve, likelihood, starts
from fitting.triggers.curve import ROW, TAU
from fitting.triggers.problem import Problem, Solution

LEVEL = 0.9  # the probability that an interval should hold; a convention
# The blur is Student's t. It says how far the true onset may lie from the best onset of a wrong shape of burst.
BLUR_SCALE = 0.3  # slots; a step above the least that covers 90% in benchmarks/onset_calibration.py
_BLUR_DEGREES_OF_FREEDOM = 4  # few, for heavy tails; a judgement, as are all the constants below
_CLOSE_FIT = 0.04  # a burst that the curve follows with a smaller relative error gets less blur
_CHECKED_SLOTS = 12  # that error is measured in so many slots, of which half must be observed
_LEAST_BLUR = 0.01  # as a part of BLUR_SCALE
_PLAUSIBLE_RISE = 4  # in −2 log-likelihood, as at two standard errors from the best onset
_EXCLUDING_RISE = 14.0  # past this, an onset has less than a thousandth of the best one's weight
_PRIOR_PRECISION = 0.01  # 1 / variance, so a parameter that the data leave open has a standard error of 10


def _walk(problem: Problem, solution: Solution, start: Array, index: int, first_step: float) -> Array:
    """Onsets both ways from ``start``, and the rise in −2 log-likelihood at each with all else fitted anew."""
    low, high = problem.bounds(solution.x, solution.form)
    noise, pinned = solution.noise, np.arange(len(start)) == index
    onsets = problem.onsets(solution.x)
    earlier, later = (onsets[others] for others in (onsets < solution.x[index], onsets > solution.x[index]))
    reach = len(problem.counts) / 3
    low[index] = max([low[index], solution.x[index] - reach, *earlier])
    high[index] = min([high[index], solution.x[index] + reach, *later])
    least = likelihood.sum_of_squares(solution.x, problem.data, noise)
    freedom = problem.freedom(solution.x, solution.form)
    rises: dict[float, float] = {}

    def visit(x: Array, value: float, rounds: int) -> Array:
        checkpoint()
        value = float(np.clip(value, low[index], high[index]))
        x, total = likelihood.polish(
            x, np.where(pinned, value, low), np.where(pinned, value, high), problem.data, noise, rounds
        )
        rises[value] = freedom * np.log1p(max((total - least) / noise.variance / freedom, -0.5))
        return x

    start = visit(start, start[index], 30)
    for side, bound in ((-1, low[index]), (1, high[index])):
        x, step, beyond, growth = start, first_step, 0, 1.35
        while x[index] != bound and beyond < 2:
            further = visit(x, x[index] + side * step, 20)
            is_cliff = rises[further[index]] > _EXCLUDING_RISE and rises[x[index]] < _PLAUSIBLE_RISE
            if is_cliff and step > 0.2:  # find its edge with shorter steps
                step, growth = step / 2, 1.0
                continue
            x, step = further, step * growth
            beyond = beyond + 1 if rises[x[index]] > _EXCLUDING_RISE else 0
    return np.array(sorted(rises.items())).T


def profile(problem: Problem, solution: Solution, row: int) -> tuple[Array, Array]:
    """Onsets, and how much higher −2 log-likelihood is at each than at the best.

    A walk keeps to the shape of burst that it starts with, and an earlier onset with a slower rise may fit as well
    as a later one with a faster. So this is the lowest of several walks.
    """
    index = problem.first_trigger + ROW * row + TAU
    standard_error = np.sqrt(max(covariance(problem, solution)[index, index], 0))
    step = float(np.clip(standard_error / 2, 0.01, 0.15))
    others = [starts.with_mu(problem, solution.x, mu) for mu in (5, 0.5)]
    others[1][index] -= 0.5
    walks = [_walk(problem, solution, x, index, step) for x in (solution.x, *others)]
    values = np.unique(np.concatenate([walk[0] for walk in walks]))
    grid = np.unique(np.linspace(values[:-1], values[1:], 10)) if len(values) > 1 else values
    lowest = min(walk[1].min() for walk in walks)
    root_rises = [np.interp(grid, at, np.sqrt(rises - lowest), np.inf, np.inf) for at, rises in walks]
    return grid, np.min(root_rises, axis=0) ** 2


def blurred(grid: Array, rises: Array, scale: float) -> tuple[float, float]:
    """The middle of the likelihood's weight, once an error of this ``scale`` is added.

    An end is infinite where the likelihood is still so high at the end of the grid that a tail could lie beyond.
    """
    weights = np.exp(-rises / 2) * np.gradient(grid)

    def excess(value: float, share: float) -> float:
        below = stdtr(_BLUR_DEGREES_OF_FREEDOM, (value - grid) / scale)
        return float(weights @ below / weights.sum() - share)

    tail = 0.5 - LEVEL / 2
    low, high = (brentq(excess, grid[0] - 50, grid[-1] + 50, (share,)) for share in (tail, 0.5 + LEVEL / 2))
    is_open = np.exp(-rises[[0, -1]] / 2) * np.ptp(grid) > tail * weights.sum()
    return -np.inf if is_open[0] else low, np.inf if is_open[1] else high


def blur_factor(problem: Problem, solution: Solution, row: int) -> float:
    """From 0 to 1. Slots' totals place an onset within a slot only by the burst's shape, so that must be proven."""
    first = max(int(problem.triggers(solution.x)[row, TAU]) - 2, 0)
    counts = problem.data.counts[first : first + _CHECKED_SLOTS]
    means = curve.expected(solution.x, problem.data)[first : first + _CHECKED_SLOTS]
    gaps, means = (counts / means - 1)[counts >= 0], means[counts >= 0]
    if len(gaps) < _CHECKED_SLOTS / 2:
        return 1.0
    noise = solution.noise.variance * np.mean(1 / means + solution.noise.alpha)
    return float(np.clip(np.sqrt(max(np.mean(gaps**2), noise)) / _CLOSE_FIT, _LEAST_BLUR, 1))


def onset_interval(problem: Problem, solution: Solution, row: int) -> tuple[float, float]:
    """In slots. It holds the fitted onset, and keeps within the bounds of tau."""
    best, (grid, rises) = problem.triggers(solution.x)[row, TAU], profile(problem, solution, row)
    if len(grid) == 1:
        return best, best
    low, high = blurred(grid, rises, BLUR_SCALE * blur_factor(problem, solution, row))
    earliest, latest = np.array(problem.given.get("tau", (-np.inf, np.inf))) / problem.slot
    return (
        min(max(low, earliest), best) if np.isfinite(low) else low,
        max(min(high, latest), best) if np.isfinite(high) else high,
    )


def covariance(problem: Problem, solution: Solution) -> Array:
    """From the curvature at the best point; huge for what the data leave open, and 0 for what is fixed."""
    low, high = problem.bounds(solution.x, solution.form)
    curvature = likelihood.normal_equations(solution.x, low < high, problem.data, solution.noise)[1]
    inverse = np.linalg.inv(curvature / solution.noise.variance + _PRIOR_PRECISION * np.eye(len(low)))
    return np.asarray(inverse * np.outer(low < high, low < high))
