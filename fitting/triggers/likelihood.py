"""The bursts model's expected counts, its residuals, and a compiled local search.

A point ``x`` holds the logarithms of the background, the scale, the initial prevalence, λ and μ; then the
calendar factors' coefficients; then τ, log β and log fade for each trigger. Time is counted in slots.

The residuals are those of the negative binomial deviance, with variance σ²·(m + α·m²) at mean m. Their
correlation ρ from one slot to the next is taken out, so that a slow swing is no evidence for a trigger.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from fitting.paper.riccati import advance

BACKGROUND, SCALE, INITIAL, LAM, MU, CALENDAR = range(6)


class Data(NamedTuple):
    counts: Array  # NaN where missing
    edges: Array
    calendar: Array  # [slot, coefficient] of the logarithm of the time-of-day and weekday factors
    zealots: float
    pieces: int  # in each piece of a slot, the broadcasts are held at their mean strength


@kernel
def aware_time(x: Array, data: Data) -> Array:
    """The integral of the prevalence over each slot."""
    triggers = x[CALENDAR + data.calendar.shape[1] :]
    taus, betas, fades = triggers[0::3], np.exp(triggers[1::3]), np.exp(triggers[2::3])
    strengths, kept, means = np.zeros(len(taus)), np.zeros(len(taus)), np.zeros(len(taus))
    p, lam, mu = math.exp(x[INITIAL]), math.exp(x[LAM]), math.exp(x[MU])
    areas, known, onset = np.zeros(len(data.counts)), -1.0, -np.inf
    for slot in range(len(areas)):
        time, width = data.edges[slot], (data.edges[slot + 1] - data.edges[slot]) / data.pieces
        for piece in range(1, data.pieces + 1):
            end = data.edges[slot] + piece * width if piece < data.pieces else data.edges[slot + 1]
            while time < end:
                if onset <= time:
                    started, onset = onset, np.inf
                    for k in range(len(taus)):
                        if started <= taus[k] <= time:
                            strengths[k] = betas[k]
                        elif taus[k] > time:
                            onset = min(onset, taus[k])
                span = min(end, onset) - time
                if abs(span - known) > 1e-9 * span:
                    known = span
                    for k in range(len(taus)):
                        kept[k], means[k] = (
                            math.exp(-span / fades[k]),
                            -math.expm1(-span / fades[k]) * fades[k] / span,
                        )
                up = 0.0
                for k in range(len(taus)):
                    up += strengths[k] * means[k]
                    strengths[k] = strengths[k] * kept[k] if strengths[k] > 1e-30 else 0.0
                p, area = advance(p, span, lam, mu, data.zealots, up, 0.0)
                p, time = max(p, 1e-100), min(end, onset)
                areas[slot] += area
    return areas


@helper
def _factors(x: Array, data: Data) -> Array:
    logs = np.zeros(len(data.counts))
    for slot in range(len(logs)):
        for j in range(data.calendar.shape[1]):
            logs[slot] += data.calendar[slot, j] * x[CALENDAR + j]
    return np.exp(logs)


@kernel
def expected(x: Array, data: Data) -> Array:
    posts: Array = math.exp(x[BACKGROUND]) * np.diff(data.edges) + math.exp(x[SCALE]) * aware_time(x, data)
    return np.asarray(_factors(x, data) * posts)


@kernel
def deviance_residuals(counts: Array, means: Array, alpha: float) -> Array:
    """0 where the count is missing."""
    residuals = np.zeros(len(counts))
    for slot in range(len(counts)):
        y, m = counts[slot], means[slot]
        if y >= 0:
            deviance = -(y + 1 / alpha) * math.log1p((y - m) / (m + 1 / alpha))
            deviance += y * math.log(y / m) if y > 0 else 0.0
            residuals[slot] = math.copysign(math.sqrt(max(2 * deviance, 0.0)), y - m)
    return residuals


@kernel
def whiten(residuals: Array, counts: Array, rho: float) -> Array:
    """What is new in each residual, given the one before it."""
    fresh, gain = residuals.copy(), 1 / math.sqrt(1 - rho * rho)
    for slot in range(1, len(counts)):
        if counts[slot] >= 0 and counts[slot - 1] >= 0:
            fresh[slot] = (residuals[slot] - rho * residuals[slot - 1]) * gain
    return fresh


@kernel
def squares(points: Array, data: Data, alpha: float, rho: float) -> Array:
    """The sum of squared residuals at each row of ``points``."""
    sums = np.empty(len(points))
    for row in range(len(points)):
        residuals = deviance_residuals(data.counts, expected(points[row], data), alpha)
        sums[row] = np.square(whiten(residuals, data.counts, rho)).sum()
    return sums


@kernel
def linearised(x: Array, free: Array, data: Data, alpha: float, rho: float) -> tuple[Array, Array]:
    """The residuals, and their derivatives with a row for each entry of ``x``."""
    areas, factors, scale = aware_time(x, data), _factors(x, data), math.exp(x[SCALE])
    background = math.exp(x[BACKGROUND]) * np.diff(data.edges)
    means = factors * (background + scale * areas)
    residuals = deviance_residuals(data.counts, means, alpha)
    slopes = np.zeros(len(means))
    for slot in range(len(means)):
        variance, gap = means[slot] * (1 + alpha * means[slot]), data.counts[slot] - means[slot]
        if data.counts[slot] >= 0:
            slopes[slot] = (
                -gap / variance / residuals[slot] if abs(residuals[slot]) > 1e-3 else -(variance**-0.5)
            )
    rows, moved = np.zeros((len(x), len(means))), x.copy()
    for j in range(len(x)):
        if not free[j]:
            continue
        if j <= SCALE:
            change = factors * (background if j == BACKGROUND else scale * areas)
        elif CALENDAR <= j < CALENDAR + data.calendar.shape[1]:
            change = means * data.calendar[:, j - CALENDAR]
        else:
            moved[j] = x[j] + 1e-5
            change = factors * scale * (aware_time(moved, data) - areas) / 1e-5
            moved[j] = x[j]
        change = whiten(slopes * change, data.counts, rho)
        for slot in range(len(means)):
            rows[j, slot] = change[slot]
    return whiten(residuals, data.counts, rho), rows


def polish(
    x: Array, low: Array, high: Array, data: Data, alpha: float, rho: float, rounds: int
) -> tuple[Array, float]:
    """Levenberg–Marquardt within bounds. Returns the point and its sum of squares.

    A fit takes thousands of these, and SciPy's version spends more time between evaluations than in them.
    """
    x, damping = x.clip(low, high), 1e-3
    best = float(squares(x[None], data, alpha, rho)[0])
    for _ in range(rounds):
        residuals, rows = linearised(x, low < high, data, alpha, rho)
        gradient = rows @ residuals
        free = (low < high) & ~((x <= low) & (gradient > 0)) & ~((x >= high) & (gradient < 0))
        curvature = np.einsum("it,jt->ij", rows[free], rows[free])
        if not (free.any() and np.isfinite(curvature).all()):
            break
        stiffness = np.diag(0.01 * np.diag(curvature) + best / len(residuals) + 1e-12)
        before = best
        for _ in range(12):
            trial = x.copy()
            trial[free] -= np.linalg.solve(curvature + damping * stiffness, gradient[free])
            trial = trial.clip(np.maximum(low, x - 3), np.minimum(high, x + 3))
            if (value := float(squares(trial[None], data, alpha, rho)[0])) < best:
                x, best, damping = trial, value, max(damping / 5, 1e-6)
                break
            damping *= 6
        if before - best <= 0.003 * best / len(residuals):
            break
    return x, best
