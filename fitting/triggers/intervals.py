"""90% intervals from the profile likelihood: every other parameter is fitted anew at each value."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.triggers import likelihood
from fitting.triggers.problem import Problem, Solution

_HOPELESS = 14.0  # a rise in −2 log-likelihood past which a value has no weight


def _walk(
    problem: Problem, solution: Solution, start: Array, index: int, first_step: float, reach: float
) -> dict[float, float]:
    """The rise in −2 log-likelihood at values of one entry of the point, going both ways from ``start``."""
    low, high = problem.bounds(solution.x, solution.weekly)
    noise, pinned = (solution.alpha, solution.rho), np.arange(len(start)) == index
    least = float(likelihood.squares(solution.x[None], problem.data, *noise)[0])
    freedom = problem.freedom(solution.x, solution.weekly)
    rises: dict[float, float] = {}

    def visit(x: Array, value: float, rounds: int) -> Array:
        checkpoint()
        value = float(np.clip(value, low[index], high[index]))
        x, total = likelihood.polish(
            x, np.where(pinned, value, low), np.where(pinned, value, high), problem.data, *noise, rounds
        )
        rises[value] = freedom * np.log1p(max((total - least) / solution.variance / freedom, -0.5))
        return x

    start = visit(start, start[index], 40)
    for side, wall in ((-1, low[index]), (1, high[index])):
        x, step, beyond = start, first_step, 0
        while x[index] != wall and beyond < 2 and abs(x[index] - solution.x[index]) < reach:
            x = visit(x, x[index] + side * step, 20)
            beyond = beyond + 1 if rises[x[index]] > _HOPELESS else 0
            step *= 1.35
    return rises


def interval(
    problem: Problem,
    solution: Solution,
    index: int,
    first_step: float,
    reach: float,
    others: Sequence[Array] = (),
) -> tuple[float, float]:
    """The hull of the likelihood-ratio interval and of the middle 90% of the likelihood's weight.

    The second covers what the first misses where the profile has kinks or several dips, as it does at the edges
    of slots. A walk keeps to the shape of burst that it starts with, so the profile is the lowest of the walks
    from the solution and from ``others``. An end is infinite if the data do not close the interval within the
    bounds and ``reach``.
    """
    best = float(solution.x[index])
    walks = [
        np.array(sorted(_walk(problem, solution, x, index, first_step, reach).items())).T
        for x in (solution.x, *others)
    ]
    values = np.unique(np.concatenate([walk[0] for walk in walks]))
    if len(values) == 1:
        return best, best
    grid, lowest = np.unique(np.linspace(values[:-1], values[1:], 10)), min(walk[1].min() for walk in walks)
    depth = np.min(
        [np.interp(grid, at, np.sqrt(rises - lowest), np.inf, np.inf) for at, rises in walks], axis=0
    )
    inside = grid[depth <= stdtrit(problem.freedom(solution.x, solution.weekly), 0.95)]
    weight = np.cumsum(np.exp(-(depth**2) / 2) * np.gradient(grid))
    low, high = np.interp([0.05, 0.95], weight / weight[-1], grid)
    return (
        -np.inf if inside[0] == grid[0] else float(min(low, inside[0], best)),
        np.inf if inside[-1] == grid[-1] else float(max(high, inside[-1], best)),
    )


def standard_errors(problem: Problem, solution: Solution) -> Array:
    """From the curvature at the best point; huge for what the data leave open, and 0 for what is fixed."""
    low, high = problem.bounds(solution.x, solution.weekly)
    rows = likelihood.linearised(solution.x, low < high, problem.data, solution.alpha, solution.rho)[1]
    covariance = np.linalg.inv(rows @ rows.T / solution.variance + 0.01 * np.eye(len(rows)))
    return np.asarray(np.sqrt(np.diag(covariance).clip(min=0)) * (low < high))
