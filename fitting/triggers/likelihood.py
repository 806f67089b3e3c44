"""How far a point is from the data, and a local search.

A count with mean m has the variance σ²·(m + α·m²), so each residual has σ². Their
correlation ρ from one slot to the next is taken out, so that a slow swing is no evidence for a trigger.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from fitting.triggers.curve import Data, Slopes, expected, first_knot, first_trigger, linearised


class Noise(NamedTuple):
    alpha: float
    rho: float
    variance: float  # σ²
    drift: float  # the standard deviation of the log background's step from knot to knot


@helper
def _residual(y: float, m: float, alpha: float) -> float:
    """Poisson's deviance residual, shrunk as the transform that steadies the variance shrinks the gap in √count.

    So it is right for single digits, and is a gap in logarithms for millions. The negative binomial's own deviance
    flattens out below the mean, where correlated noise would reward a curve that stays far too high.
    """
    gap = math.sqrt(y) - math.sqrt(m)
    if abs(gap) < 1e-5 * math.sqrt(m):
        return 2 * gap / math.sqrt(1 + alpha * m)
    deviance = 2 * (y * math.log1p((y - m) / m) - (y - m) if y > 1e-9 * m else m)
    stabilised = math.asinh(math.sqrt(alpha * y)) - math.asinh(math.sqrt(alpha * m))
    return math.sqrt(max(deviance, 0.0) / alpha) * stabilised / abs(gap)


@kernel
def residuals_of(counts: Array, means: Array, alpha: float) -> Array:
    """0 where the count is missing."""
    residuals = np.zeros(len(counts))
    for slot in range(len(counts)):
        if counts[slot] >= 0:
            residuals[slot] = _residual(counts[slot], means[slot], alpha)
    return residuals


@kernel
def whiten(residuals: Array, counts: Array, rho: float) -> Array:
    """What is new in each residual, given the one before it."""
    whitened, gain = residuals.copy(), 1 / math.sqrt(1 - rho * rho)
    for slot in range(1, len(residuals)):
        if counts[slot] >= 0 and counts[slot - 1] >= 0:
            whitened[slot] = (residuals[slot] - rho * residuals[slot - 1]) * gain
    return whitened


@kernel
def roughness(x: Array, data: Data) -> float:
    """The sum of the drift's squared steps. It starts from 0, so the background is that at the start."""
    total, before = 0.0, 0.0
    for j in range(first_knot(data), first_trigger(data)):
        total, before = total + (x[j] - before) ** 2, x[j]
    return total


@kernel
def sum_of_squares(x: Array, data: Data, noise: Noise) -> float:
    """Of the residuals, and of the drift's steps."""
    whitened = whiten(residuals_of(data.counts, expected(x, data), noise.alpha), data.counts, noise.rho)
    total = np.dot(whitened, whitened) + roughness(x, data) * noise.variance / noise.drift**2
    return float(total if math.isfinite(total) else np.inf)


@kernel
def _gradient_and_curvature(slopes: Slopes, residuals: Array) -> tuple[Array, Array]:
    values, offsets, firsts = slopes
    gradient, curvature = np.zeros(len(firsts)), np.zeros((len(firsts), len(firsts)))
    for i in range(len(firsts)):
        one = values[offsets[i] : offsets[i + 1]]
        gradient[i] = np.dot(one, residuals[firsts[i] : firsts[i] + len(one)]) if len(one) else 0.0
        for j in range(i + 1 if len(one) else 0):
            other = values[offsets[j] : offsets[j + 1]]
            first, last = max(firsts[i], firsts[j]), min(firsts[i] + len(one), firsts[j] + len(other))
            if first < last:
                curvature[i, j] = curvature[j, i] = np.dot(
                    one[first - firsts[i] : last - firsts[i]], other[first - firsts[j] : last - firsts[j]]
                )
    return gradient, curvature


@kernel
def normal_equations(x: Array, free: Array, data: Data, noise: Noise) -> tuple[Array, Array]:
    """Half the gradient of :func:`sum_of_squares`, and half its curvature by Gauss and Newton."""
    means, slopes = linearised(x, free, data)
    residuals = residuals_of(data.counts, means, noise.alpha)
    chain = (residuals_of(data.counts, means * 1.001, noise.alpha) - residuals) / (means * 0.001)
    for j in range(len(x)):
        row, first = slopes.values[slopes.offsets[j] : slopes.offsets[j + 1]], slopes.firsts[j]
        whitened = whiten(row * chain[first : first + len(row)], data.counts[first:], noise.rho)
        for slot in range(len(row)):
            row[slot] = whitened[slot]
    gradient, curvature = _gradient_and_curvature(slopes, whiten(residuals, data.counts, noise.rho))
    weight = noise.variance / noise.drift**2
    for j in range(first_knot(data), first_trigger(data)):
        gradient[j] += weight * x[j]
        curvature[j, j] += weight
        if j > first_knot(data):
            gradient[j] -= weight * x[j - 1]
            gradient[j - 1] += weight * (x[j - 1] - x[j])
            curvature[j - 1, j - 1] += weight
            curvature[j, j - 1] -= weight
            curvature[j - 1, j] -= weight
    return gradient, curvature


@kernel
def _damped_step(gradient: Array, curvature: Array, free: Array, damping: float, floor: float) -> Array:
    """For the ``free`` entries, by Cholesky's method; NaN if there is none."""
    size = len(free)
    lower, step = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        for j in range(i + 1):
            rest = curvature[free[i], free[j]]
            rest += damping * (0.01 * rest + floor) if i == j else 0.0
            if j > 50:
                rest -= np.dot(lower[i, :j], lower[j, :j])
            for k in range(0 if j > 50 else j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = math.sqrt(rest) if i == j else rest / lower[j, j]
        step[i] = gradient[free[i]]
        for k in range(i):
            step[i] -= lower[i, k] * step[k]
        step[i] /= lower[i, i]
    for i in range(size - 1, -1, -1):
        step[i] /= lower[i, i]
        for k in range(i):
            step[k] -= lower[i, k] * step[i]
    return step


@kernel
def polish(
    start: Array, low: Array, high: Array, data: Data, noise: Noise, rounds: int
) -> tuple[Array, float]:
    """Levenberg–Marquardt within bounds. Returns the point and its sum of squares.

    A fit takes thousands of these, and SciPy's version spends more time between evaluations than in them.
    """
    x, movable, free = start.copy(), np.zeros(len(start), np.bool_), np.zeros(len(start), np.int64)
    for j in range(len(x)):
        x[j], movable[j] = min(max(x[j], low[j]), high[j]), low[j] < high[j]
    best, damping, slots = sum_of_squares(x, data, noise), 1e-3, len(data.counts)
    for _ in range(rounds):
        (gradient, curvature), before, size = normal_equations(x, movable, data, noise), best, 0
        for j in range(len(x)):
            if movable[j] and (x[j] > low[j] if gradient[j] > 0 else x[j] < high[j]):
                free[size], size = j, size + 1
        for _ in range(8 if size else 0):
            step = _damped_step(gradient, curvature, free[:size], damping, best / slots + 1e-12)
            trial = x.copy()
            for i in range(size):
                j = free[i]
                trial[j] = min(max(x[j] - step[i], low[j], x[j] - 3), high[j], x[j] + 3)
            value = sum_of_squares(trial, data, noise) if math.isfinite(step.sum()) else np.inf
            if value < best:
                x, best, damping = trial, value, max(damping / 5, 1e-6)
                break
            damping *= 8
        if not before - best > 0.01 * best / slots:
            break
    return x, best
