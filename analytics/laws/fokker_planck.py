"""The stationary Fokker–Planck density (2.11–2.13) and its closed forms (2.14, 2.15), in logarithms."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from abm.parameters import Broadcast, Parameters
from abm.support.arrays import Array
from abm.support.errors import InputError, number, whole
from analytics.laws.density import Density, gauss_rule, graded_mesh
from analytics.laws.population import Population


def contact_rates(population: Population) -> tuple[float, float]:
    """λ and μ as the paper's equations mean them."""
    parameters = population.parameters
    if parameters.contact not in ("fraction", "linear"):
        raise InputError(
            "The Fokker–Planck equation holds for the fraction and linear contact rules. "
            "Use one of them, or the exact method, which also covers the product rule."
        )
    factor = population.n if parameters.contact == "linear" else 1
    return factor * parameters.lam, factor * parameters.mu


def general_density(population: Population) -> Density:
    """ρ(u) ∝ exp(2N ∫ D₁/D₂) / D₂, with D₁ = Ω⁺ − Ω⁻ and D₂ = Ω⁺ + Ω⁻, for any rates."""
    lam, mu = contact_rates(population)
    population.check_never_absorbed()
    low = population.zealots / population.n
    mesh = graded_mesh(low)

    def integral(left: Array, right: Array) -> Array:
        points, weights = gauss_rule(left, right)
        rises, falls = population.rates(points, *population.lasting)
        return np.asarray((weights * (rises - falls) / (rises + falls)).sum(axis=-1))

    below = np.append(0, np.cumsum(integral(mesh[:-1], mesh[1:])))

    def log_shape(u: Array) -> Array:
        panel = np.searchsorted(mesh, u, side="right") - 1
        exponent = 2 * population.n * (below[panel] + integral(np.asarray(mesh[panel]), np.asarray(u)))
        return np.asarray(exponent - np.log(np.add(*population.rates(u, *population.lasting))))

    return Density(log_shape, _slope(population.n, lam, mu, *population.lasting, low), low)


def symmetric_density(n: int, phi: float, zealots: float = 0.0) -> Density:
    """The stationary density of u for λ = μ and β = γ, by the paper's formula 2.15 (2.14 if there are no zealots).

    Args:
        phi: φ = B·β/λ, the broadcast's strength relative to contact.
        zealots: The share ũ of zealots, which need not be a multiple of 1/N here.

    Example:
        >>> [symmetric_density(1000, phi).regime() for phi in (1e-4, 1e-3, 1e-2)]
        ['bimodal', 'flat', 'unimodal']
    """
    n, phi, low = whole("n", n, 2), number("phi", phi, 1e-12), number("zealots", zealots, high=1 - 1e-9)
    root = np.sqrt((low - 2) ** 2 + 8 * phi * (1 - low))
    overhang = 2 * phi * (1 - low) / (root + 2 - low)  # D₂ vanishes at 1 + overhang and at ũ/2 − overhang
    first, second = n / 2 * (2 * phi + 2 - low) * low / root, n / 2 * (2 * phi + low) - 1

    def log_shape(u: Array) -> Array:
        left, right = np.log(u - low / 2 + overhang), np.log(1 - u + overhang)
        return np.asarray(first * (left - right) + second * (left + right))

    return Density(log_shape, _slope(n, 1, 1, phi, phi, low), low)


def peaks(n: int, phis: Iterable[float], zealots: Iterable[float]) -> pd.DataFrame:
    """The table behind the paper's Figure 3, with a row for each φ and each share of zealots.

    A row has α = N·φ − 1, the regime, and the position and the height of the density's maximum.
    """
    shares, rows = list(zealots), []
    for phi in phis:
        for share in shares:
            density = symmetric_density(n, phi, share)
            rows.append((phi, share, n * phi - 1, density.regime(), *density.peak()))
    return pd.DataFrame(rows, columns=["phi", "zealots", "alpha", "regime", "position", "height"])


def phi_and_alpha(n: int, parameters: Parameters) -> tuple[float, float]:
    """φ = B·β/λ and α = N·φ − 1. With symmetric rates and no zealots, α < 0 means two modes."""
    population = Population.of(n, parameters)
    lam = contact_rates(population)[0]
    phi = population.lasting[0] / lam if lam else np.inf
    return phi, round(n * phi - 1, 12)


def mixed_parameters(
    *, lam: float, mu: float, beta: float, gamma: float, zealots: float = 0.0, initial: float = 0.0
) -> Parameters:
    """Parameters for the paper's well-mixed population (its Section 2.2).

    They have the fraction rule, the continuous clock, and a broadcast that reaches everyone from time 0.
    """
    news = [Broadcast(beta=beta, gamma=gamma, reach=1, tau=0)]
    return Parameters(
        lam=lam,
        mu=mu,
        zealots=zealots,
        initial=initial,
        broadcasts=news,
        contact="fraction",
        clock="continuous",
    )


def _slope(n: int, lam: float, mu: float, up: float, down: float, low: float) -> Polynomial:
    """2N·D₁ − D₂′, which has the sign of the density's slope. Exactly 0 where only rounding is left."""
    u = Polynomial([0, 1])
    rises, falls = (1 - u) * (mu * u + down), (u - low) * (lam * (1 - u) + up)
    slope = 2 * n * (rises - falls) - (rises + falls).deriv()
    return slope if np.abs(slope.coef).max() > 1e-9 * (lam + mu) else Polynomial([0.0])
