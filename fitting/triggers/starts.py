"""Where searches begin. The likelihood has a peak near every jump in the data, so they begin at the jumps."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from abm.support.arrays import Array
from fitting.triggers import likelihood
from fitting.triggers.curve import (
    BACKGROUND,
    BEFORE,
    BETA,
    CALENDAR,
    FADE,
    HEAVINESS,
    INITIAL,
    LAM,
    LEAD,
    MU,
    OFF,
    SCALE,
    TAU,
    expected,
)
from fitting.triggers.problem import Problem, Solution

# The starting values in this module are judgements. They are in no prior and no score.
SEPARATION = 1.5  # slots; onsets closer than this are one trigger; a judgement
_WEIGHT_POWER = -0.75  # of a count: between Poisson noise (−1/2) and relative noise (−1); a judgement


def without_triggers(problem: Problem) -> Iterator[Array]:
    """Flat, dying away, and growing by contact at several paces."""
    slots, y = len(problem.counts), problem.data.counts[problem.seen]
    free = 1 - problem.data.zealots
    low, high = np.quantile(y, [0.1, 0.9]) + 0.1
    for initial, growth in ((1e-4, -1), (0.3, -30), (0.3, -3), (0.1, 3), (0.01, 10), (1e-4, 12), (1e-5, 30)):
        x = np.zeros(problem.first_trigger)
        lam, mu = (growth / slots / free, 0.01 / slots) if growth > 0 else (0.01 / slots, -growth / slots)
        x[:CALENDAR] = np.log(
            [low, (high - low + 0.1) / (free if growth > 0 else 0.3), initial * free, lam, mu]
        )
        yield x


def jumps(problem: Problem, solution: Solution) -> list[float]:
    """The starts of the slots at which the residuals, or the counts themselves, rise most; and of the highest."""
    data, taken = problem.data, list(problem.onsets(solution.x))
    level = np.exp(data.calendar @ solution.x[CALENDAR : problem.first_knot]) * np.nanmean(data.counts)
    earliest, latest = np.array(problem.ranges["tau"]) / problem.slot
    times = np.clip(data.edges[:-1] + 0.3, earliest, latest)[problem.seen]
    found: list[float] = []

    def choose(heights: Array, count: int) -> None:
        chosen: list[float] = []
        for time in times[np.argsort(1e9 * ((times == earliest) | (times == latest)) - heights)]:
            if len(chosen) == count:
                break
            if all(abs(time - other) >= SEPARATION for other in taken + chosen):
                chosen.append(float(time))
        found.extend(chosen)

    for reference, count in ((expected(solution.x, data), 2), (level, 1)):
        residuals = likelihood.residuals_of(data.counts, reference, solution.noise.alpha)[problem.seen]
        for width in sorted({1, 2, 5, max(5, problem.size // 10)}):
            sums = np.cumsum(np.concatenate(([0], np.zeros(width), residuals, np.zeros(width))))
            at = np.arange(problem.size) + width
            choose(sums[at + width] - 2 * sums[at] + sums[at - width], count)
        choose(residuals, 1)
    return list(dict.fromkeys(found))


def with_trigger(problem: Problem, x: Array, onset: float, fade: float, lead: float = 0.0) -> Array:
    """Add a trigger about as strong as the excess of posts around it."""
    data, row = problem.data, [onset, np.log(1e-3), np.log(fade), 0.5, OFF, 0]
    means, trial = expected(x, data), np.append(x, row)
    trial = with_lead(problem, trial, -1, lead)
    response = (expected(trial, data) - means)[problem.seen]
    weighted = response / means[problem.seen]
    size = weighted @ (data.counts - means)[problem.seen] / (weighted @ response + 1e-300)
    least = 0.2 * np.median(means) / (response.max() + 1e-300)
    problem.triggers(trial)[-1, BETA] += np.log(np.clip(max(size, least), 1e-6, 1e3))
    return trial


def with_lead(problem: Problem, x: Array, row: int, lead: float, height: float = 0.3) -> Array:
    """With a ``lead`` of 0, the trigger is sudden."""
    x = x.copy()
    problem.triggers(x)[row, [BEFORE, LEAD]] = (
        np.log([height, lead]) if lead and problem.may_lead else (OFF, 0)
    )
    return x


def with_mu(problem: Problem, x: Array, mu: float, fade: float | None = None) -> Array:
    """Keep the onsets, let attention die at the rate ``mu``, and set all sizes by linear least squares."""
    data, x = problem.data, x.copy()
    x[[BACKGROUND, SCALE, INITIAL, LAM, MU]] = np.log([1e-30, 1e6, 1e-30, mu / 20, mu])
    shared, triggers = x[: problem.first_trigger], problem.triggers(x)
    triggers[:, BETA] = np.log(1e-6)
    if fade is not None:
        triggers[:, FADE], triggers[:, HEAVINESS] = np.log(fade), 0.5
    probes = [
        np.where(np.arange(len(shared)) == i, np.log(size), shared)
        for i, size in ((BACKGROUND, 1), (INITIAL, 1e-6))
    ]
    shapes = np.array(
        [expected(each, data) for each in (*probes, *(np.append(shared, row) for row in triggers))]
    )
    y = data.counts[problem.seen]
    typical = np.median(y[y > 0])
    weights = (y + typical) ** _WEIGHT_POWER
    amounts = nnls((shapes[:, problem.seen] * weights).T, y * weights, maxiter=50 * len(shapes) + 1000)[0]
    sizes, scale = [BACKGROUND, INITIAL, *problem.indices(x, BETA)], 10 * y.max()
    x[sizes] = np.log(np.maximum(amounts, 0.02 * typical * np.array([1, 1] + [mu] * len(triggers))) / scale)
    x[BACKGROUND] += np.log(scale)
    x[SCALE] = np.log(scale)
    return x


def self_sustaining(problem: Problem, x: Array, rng: np.random.Generator) -> Array:
    """Keep the onsets, and let contact hold or build up a level of attention of its own, drawn at random."""
    zealots, typical = max(problem.data.zealots, 1e-3), float(np.nanmedian(problem.data.counts)) + 0.1
    growth, level, head_start = np.exp(
        rng.uniform(np.log([2 / problem.size, 0.02, 1e-3]), np.log([2, 0.5, 1]))
    )
    mu = growth * (1 / level - 1) / zealots
    settled = level * (1 - zealots)
    point = x[: problem.first_trigger].copy()
    point[:CALENDAR] = np.log(
        [typical / 2, typical / 2 / settled, settled * head_start, mu + growth / settled, mu]
    )
    for row in problem.triggers(x):
        point = with_trigger(problem, point, row[TAU], min(np.exp(row[FADE]), rng.uniform(0.5, 5)))
    return point
