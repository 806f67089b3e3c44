"""The birth–death chain when it ends in a consensus: fixation, time to absorption, and the law before it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from abm.parameters import Parameters
from abm.support.arrays import Array
from abm.support.errors import InputError, number
from analytics.laws.distributions import ExactLaw
from analytics.laws.population import Population


@dataclass(frozen=True)
class Absorption:
    """How a population ends, and when.

    Attributes:
        fixation: The probability that all agents end up aware, apart from the zealots.
        mean_time: The mean time until a consensus. It is infinite if it is too large for a float.
        log10_mean_time: The logarithm of that time, to base 10. It stays finite for very long times.
    """

    fixation: float
    mean_time: float
    log10_mean_time: float


def absorption(n: int, parameters: Parameters) -> Absorption:
    """Which consensus a well-mixed population of ``n`` agents reaches, and how long that takes.

    The population starts at ``parameters.initial``. The result is exact, and costs O(N). It comes from the scale
    function and the speed measure of the birth–death chain.

    Example:
        >>> voter = Parameters(lam=0.1, mu=0.1, initial=0.3, contact="fraction", clock="continuous")
        >>> round(absorption(100, voter).fixation, 6)
        0.3
    """
    population = Population.of(n, parameters)
    if not all(each.is_steady for each in parameters.broadcasts if each.reach):
        raise InputError("absorption needs rates that never change; leave out the broadcast, or use evolve.")
    rises, falls, inside = _chain(population)
    start = max(len(rises) - 1 - population.count("initial"), 0)
    if not inside.start <= start < inside.stop:
        return Absorption(float(start == 0), 0.0, -math.inf)
    rises, falls, start = np.log(rises[inside]), np.log(falls[inside].clip(min=1e-300)), start - inside.start
    return _absorb(rises, falls, start, inside.start == 1, inside.stop < len(population.u))


def _absorb(rises: Array, falls: Array, start: int, at_bottom: bool, at_top: bool) -> Absorption:
    speed = np.append(0, np.cumsum(rises[:-1] - falls[1:]))
    gaps = -np.append(speed[0] + falls[0], speed + rises)  # the scale function's steps, all in logarithms
    left = np.logaddexp.accumulate(gaps)[:-1] if at_bottom else np.zeros(len(speed))
    right = np.logaddexp.accumulate(gaps[::-1])[::-1][1:] if at_top else np.zeros(len(speed))
    whole = np.logaddexp.reduce(gaps) if at_bottom and at_top else 0.0
    visited = np.arange(len(speed))
    stays = speed + left[np.minimum(visited, start)] + right[np.maximum(visited, start)] - whole
    log_time = float(np.logaddexp.reduce(stays))
    fixation = min(1.0, math.exp(right[start] - whole)) if at_bottom and at_top else float(at_bottom)
    return Absorption(fixation, math.exp(log_time) if log_time < 709 else math.inf, log_time / math.log(10))


def quasi_stationary(population: Population) -> ExactLaw:
    """The leading left eigenvector among the states short of a consensus.

    Its entries span thousands of orders of magnitude, so they come as ratios from a twisted factorisation
    (Dhillon and Parlett, 2004).
    """
    rises, falls, inside = _chain(population)
    rises, falls = rises[inside], falls[inside]
    total, coupling = rises + falls, rises[:-1] * falls[1:]
    decay = eigvalsh_tridiagonal(total, np.sqrt(coupling), select="i", select_range=(0, 0), tol=1e-300)[0]
    forward, backward = _pivots(total - decay, coupling), _pivots((total - decay)[::-1], coupling[::-1])[::-1]
    first_failure, last_failure = (
        int(np.append(each <= 0, True).argmax()) for each in (forward, backward[::-1])
    )
    usable = np.arange(max(len(total) - last_failure - 1, 0), min(first_failure + 1, len(total)))
    twist = usable[np.abs(forward + backward - (total - decay))[usable].argmin()]
    ratios = np.append(forward[:twist] / falls[1 : twist + 1], rises[twist:-1] / backward[twist + 1 :])
    return ExactLaw.from_log_ratios(population.n, population.u[inside], np.log(ratios))


@dataclass(frozen=True)
class NoBroadcastLaw:
    """Where u settles without a broadcast, in a large population with λ > μ (the paper's B.3 and Table B.1).

    Attributes:
        slope: λ/(λ − μ). The most likely u is this slope times the share of zealots, but at most 1.
        cutoff: 1 − μ/λ. With this share of zealots or more, awareness dies out.
    """

    slope: float
    cutoff: float

    def mode(self, zealots: float) -> float:
        return min(1.0, self.slope * number("zealots", zealots, high=1))


def no_broadcast_law(lam: float, mu: float) -> NoBroadcastLaw:
    """How the unaware share depends on the zealots if there is no broadcast, as in the paper's Table B.1."""
    if number("lambda", lam) <= number("mu", mu):
        raise InputError(f"With lambda = {lam:g} and mu = {mu:g}, awareness dies out; give lambda above mu.")
    return NoBroadcastLaw(lam / (lam - mu), 1 - mu / lam)


def _chain(population: Population) -> tuple[Array, Array, slice]:
    """The rates of U → U + 1 and U → U − 1, and the states that are not absorbing."""
    rises, falls = (population.n * rate for rate in population.rates(population.u, *population.lasting))
    inside = slice(int(rises[0] == 0), len(rises) - int(falls[-1] == 0))
    if inside == slice(0, len(rises)):
        raise InputError(
            "This calculation needs a consensus that lasts for ever, but the broadcast breaks every consensus. "
            "Use the exact method, which gives the stationary law."
        )
    if not (rises[1:-1].all() and falls[1:-1].all()) or inside.start >= inside.stop:
        raise InputError("Agents can change one way only, or not at all; give lambda and mu above 0.")
    return rises.clip(min=1e-300), falls, inside


def _pivots(diagonal: Array, coupling: Array) -> Array:
    pivots = diagonal.tolist()
    for i, each in enumerate(coupling.tolist()):
        pivots[i + 1] -= each / (pivots[i] or 1e-300)
    return np.array(pivots)
