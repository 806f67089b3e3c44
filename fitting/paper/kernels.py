"""Each model's weighted prevalence, averaged over each slot, for a whole swarm at once.

Every function takes ``rates`` with a row per particle of λ, μ, β, γ, ũ, τ and the padding. Time 0 is the
first edge, and the dynamics start at minus the padding.
"""

import numpy as np

from abm.networks.network import Adjacency
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from fitting.paper.riccati import advance


@kernel
def well_mixed(rates: Array, edges: Array, start: float, weights: Array) -> Array:
    """E.3 and E.5, in closed form; ``weights`` has one for each slot."""
    means = np.empty((len(rates), len(edges) - 1))
    for row in range(len(rates)):
        lam, mu, beta, gamma, zealots, tau, padding = rates[row]
        p = advance(start, padding, lam, mu, zealots, 0.0, 0.0)[0]
        for slot in range(len(edges) - 1):
            left, right = edges[slot], edges[slot + 1]
            switch, before, after = min(max(tau, left), right), 0.0, 0.0
            if switch > left:
                p, before = advance(p, switch - left, lam, mu, zealots, 0.0, 0.0)
            if switch < right:
                p, after = advance(p, right - switch, lam, mu, zealots, beta, gamma)
            means[row, slot] = (before + after) / (right - left) * weights[slot]
    return means


def by_degree(
    rates: Array, edges: Array, start: Array, degrees: Array, shares: Array, weights: Array
) -> Array:
    """The corrected E.4, for groups with these ``degrees`` and ``shares``; ``weights`` is [slot, group].

    With λ = μ it is linear, and scaling p by √(share / degree) makes its matrix symmetric. So it splits into
    modes that each relax at one rate.
    """
    lam, _, beta, _, zealots, tau, padding = (column[:, None] for column in rates.T)
    degrees = np.maximum(degrees, 1e-9)
    link, scale = np.sqrt(degrees * shares), np.sqrt(shares / degrees)
    speeds, modes = np.linalg.eigh(np.diag(degrees) - (1 - zealots[:, :, None]) * np.outer(link, link))
    speeds = lam * speeds.clip(min=0)
    first = (scale * start) @ modes * np.exp(-speeds * padding)
    level = (1 - zealots) * beta * (scale @ modes) / (speeds + 2 * beta + 1e-300)
    areas = _relax(first, level, speeds, speeds + 2 * beta, tau.ravel(), edges)
    return np.asarray(np.einsum("ptm,ptm->pt", areas, weights / scale @ modes) / np.diff(edges))


@kernel
def _relax(first: Array, level: Array, before: Array, after: Array, taus: Array, edges: Array) -> Array:
    """Integrals over slots of modes that decay at ``before``, and from τ on approach ``level`` at ``after``."""
    areas = np.zeros((len(first), len(edges) - 1, first.shape[1]))
    for row in range(len(first)):
        x = first[row].copy()
        for on, speeds, target in ((0, before[row], 0 * x), (1, after[row], level[row])):
            known, kept = -1.0, x
            for slot in range(len(edges) - 1):
                switch = min(max(taus[row], edges[slot]), edges[slot + 1])
                span = edges[slot + 1] - switch if on else switch - edges[slot]
                if span <= 0:
                    continue
                if abs(span - known) > 1e-9 * span:  # slots are mostly alike, so this is rarely needed
                    known, kept = span, -np.expm1(-(speeds + 1e-150) * span) / (speeds + 1e-150)
                for mode in range(len(x)):
                    gap = (x[mode] - target[mode]) * kept[mode]
                    areas[row, slot, mode] += target[mode] * span + gap
                    x[mode] -= gap * speeds[mode]
    return areas


@kernel
def per_node(rates: Array, edges: Array, start: Array, graph: Adjacency, weights: Array) -> Array:
    """Equation 2.10, by Bogacki and Shampine's adaptive Runge–Kutta pair; ``weights`` is [slot, node]."""
    means = np.zeros((len(rates), len(edges) - 1))
    n = len(start)
    k1, k2, k3, k4, trial, p = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for row in range(len(rates)):
        tau, time = rates[row, 5], -rates[row, 6]
        p[:] = start
        step, on, settled = 0.1 / max(rates[row, :4].max(), 1e-9), False, False
        _slope(p, rates[row], on, graph, k1)
        for slot in range(-1, len(edges) - 1):  # slot −1 is the padding
            while time < edges[slot + 1]:
                if time >= tau and not on:
                    on, settled = True, False
                    _slope(p, rates[row], on, graph, k1)
                end = edges[slot + 1] if on else min(edges[slot + 1], tau)
                h = end - time if settled else min(step, end - time)
                if settled:
                    trial[:], k4[:] = p, k1
                else:
                    _move(p, 0.5 * h, k1, trial)
                    _slope(trial, rates[row], on, graph, k2)
                    _move(p, 0.75 * h, k2, trial)
                    _slope(trial, rates[row], on, graph, k3)
                    for i in range(n):
                        trial[i] = p[i] + h / 9 * (2 * k1[i] + 3 * k2[i] + 4 * k3[i])
                    _slope(trial, rates[row], on, graph, k4)
                    error, size, motion = 0.0, 1e-6, 0.0
                    for i in range(n):
                        error += abs(-5 * k1[i] + 6 * k2[i] + 8 * k3[i] - 9 * k4[i])
                        size += abs(trial[i])
                        motion += abs(k4[i])
                    error *= h / 72 / (_TOLERANCE * size)
                    if not error <= 1 or h == step:
                        step = (
                            h * min(max(0.8 / (error + 1e-9) ** (1 / 3), 0.2), 2.0) if error < 1e9 else h / 5
                        )
                    if not error <= 1:
                        continue
                    settled = motion * ((edges[-1] if on else tau) - time) < _TOLERANCE * size
                if slot >= 0:
                    area = 0.0
                    for i in range(n):  # the integral of the cubic through both ends
                        area += weights[slot, i] * (p[i] + trial[i] + h / 6 * (k1[i] - k4[i]))
                    means[row, slot] += area * h / 2 / (edges[slot + 1] - edges[slot])
                p, trial, k1, k4 = trial, p, k4, k1
                time = end if h == end - time else time + h
    return means


_TOLERANCE = 1e-4


@helper
def _move(p: Array, h: float, slope: Array, out: Array) -> None:
    for i in range(len(p)):
        out[i] = p[i] + h * slope[i]


@kernel
def _slope(p: Array, rates: Array, on: bool, graph: Adjacency, out: Array) -> None:
    lam, mu, up, down, free = rates[0], rates[1], rates[2] * on, rates[3] * on, 1 - rates[4]
    indptr, indices = graph
    for node in range(len(p)):
        stays_unaware, stays_aware = 1.0, 1.0
        for edge in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
            neighbour = p[indices[edge]]
            stays_unaware *= 1 - lam * neighbour
            stays_aware *= 1 - mu + mu * neighbour
        out[node] = (free - p[node]) * (1 - stays_unaware + up) - p[node] * (1 - stays_aware + down)
