"""Where searches begin. The likelihood has a peak near every jump in the data, so they begin at the jumps."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from abm.support.arrays import Array
from fitting.triggers import likelihood
from fitting.triggers.likelihood import BACKGROUND, CALENDAR, INITIAL, LAM, MU, SCALE
from fitting.triggers.problem import Problem, Solution

SEPARATION = 1.5  # slots; onsets closer than this are one trigger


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
    """The starts of the slots at which the residuals, or the counts themselves, rise most."""
    data, taken = problem.data, list(problem.triggers(solution.x)[:, 0])
    means = likelihood.expected(solution.x, data)
    level = np.exp(data.calendar @ solution.x[CALENDAR : problem.first_trigger]) * np.nanmean(data.counts)
    earliest, latest = np.array(problem.ranges["tau"]) / problem.slot
    times = np.clip(data.edges[:-1] + 0.3, earliest, latest)[problem.seen]
    found: list[float] = []
    for reference, count in ((means, 2), (level, 1)):
        residuals = likelihood.deviance_residuals(data.counts, reference, solution.alpha)[problem.seen]
        for width in sorted({1, 2, 5, max(5, problem.size // 10)}):
            sums = np.cumsum(np.concatenate(([0], np.zeros(width), residuals, np.zeros(width))))
            at = np.arange(problem.size) + width
            rise = sums[at + width] - 2 * sums[at] + sums[at - width]
            rise[(times == earliest) | (times == latest)] -= 1e9
            chosen: list[float] = []
            for time in times[np.argsort(-rise)]:
                if all(abs(time - other) >= SEPARATION for other in taken + chosen):
                    chosen.append(float(time))
                    if len(chosen) == count:
                        break
            found += chosen
    return list(dict.fromkeys(found))


def with_trigger(problem: Problem, x: Array, onset: float, fade: float) -> Array:
    """Add a trigger about as strong as the excess of posts after its onset."""
    data = problem.data
    means, trial = likelihood.expected(x, data), np.append(x, [onset, np.log(1e-3), np.log(fade)])
    response = (likelihood.expected(trial, data) - means)[problem.seen]
    weighted = response / means[problem.seen]
    size = weighted @ (data.counts - means)[problem.seen] / (weighted @ response + 1e-300)
    least = 0.2 * np.median(means) / (response.max() + 1e-300)
    trial[-2] += np.log(np.clip(max(size, least), 1e-6, 1e3))
    return trial


def rebuilt(problem: Problem, x: Array, mu: float, fade: float | None = None) -> Array:
    """Keep the onsets, let attention die at the rate ``mu``, and set all sizes by linear least squares."""
    data, x = problem.data, x.copy()
    x[[BACKGROUND, SCALE, INITIAL, LAM, MU]] = np.log([1e-30, 1e6, 1e-30, mu / 20, mu])
    triggers = problem.triggers(x)
    triggers[:, 1] = np.log(1e-30)
    if fade is not None:
        triggers[:, 2] = np.log(fade)
    sizes = [BACKGROUND, INITIAL, *range(problem.first_trigger + 1, len(x), 3)]
    probes = np.log([1.0] + [1e-6] * (len(sizes) - 1))
    shapes = [
        likelihood.expected(np.where(np.arange(len(x)) == i, probe, x), data)
        for i, probe in zip(sizes, probes, strict=True)
    ]
    y = data.counts[problem.seen]
    weights = 1 / np.sqrt(y + y.mean())
    amounts = nnls((np.array(shapes)[:, problem.seen] * weights).T, y * weights, maxiter=1000)[0]
    scale = 10 * y.max()
    x[sizes] = np.log(
        np.maximum(amounts, 0.02 * y.mean() * np.array([1, 1] + [mu] * len(triggers)))
    ) - np.log(scale)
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
    fresh = x[: problem.first_trigger].copy()
    fresh[:CALENDAR] = np.log(
        [typical / 2, typical / 2 / settled, settled * head_start, mu + growth / settled, mu]
    )
    for onset, _, fade in problem.triggers(x):
        fresh = with_trigger(problem, fresh, onset, min(np.exp(fade), rng.uniform(0.5, 5)))
    return fresh
