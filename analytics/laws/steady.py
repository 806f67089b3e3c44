"""The long-run law of the unaware share in a well-mixed population."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, overload

import numpy as np

from abm.parameters import Parameters
from abm.rules import rules_text
from abm.support.errors import choice, warn
from analytics.laws.absorbing import absorption, quasi_stationary
from analytics.laws.density import Density
from analytics.laws.distributions import ExactLaw, Law
from analytics.laws.fokker_planck import contact_rates, general_density, phi_and_alpha
from analytics.laws.population import Population


@overload
def stationary(
    n: int, parameters: Parameters, method: Literal["exact", "quasi-stationary"] = ...
) -> ExactLaw: ...
@overload
def stationary(n: int, parameters: Parameters, method: Literal["fokker-planck"]) -> Density: ...
@overload
def stationary(n: int, parameters: Parameters, method: str) -> Law: ...
def stationary(n: int, parameters: Parameters, method: str = "exact") -> Law:
    """The long-run probability distribution of u, the share of agents who are not aware. Zealots count in u.

    It holds for ``n`` agents who all meet each other, on the continuous clock. A broadcast counts only if it never
    stops or fades. Each method costs O(N).

    Args:
        method: ``exact`` solves the birth–death chain. ``fokker-planck`` is the paper's approximation 2.11, and warns
            where it is unreliable. ``quasi-stationary`` is for a model with no lasting broadcast. It gives the law
            among the runs that have not yet reached a consensus.

    Example:
        >>> from analytics import mixed_parameters
        >>> law = stationary(1000, mixed_parameters(lam=0.1, mu=0.1, beta=1e-4, gamma=1e-4, zealots=0.001))
        >>> round(law.mean(), 3), law.regime()
        (0.667, 'unimodal')
    """
    choice("method", method, METHODS)
    law = METHODS[method](Population.of(n, parameters))
    vars(law).update(
        subject=f"The {method} law of u for {n:,} agents",
        facts=partial(_facts, n, parameters, method),
        _legend=_legend(parameters, method),
    )
    return law


def _legend(parameters: Parameters, method: str) -> tuple[str, ...]:
    """Explain the rows of :func:`_facts`."""
    if method == "quasi-stationary":
        return (
            "Every run ends in a consensus. This law describes the runs that have not yet reached that end.",
        )
    if parameters.contact == "product":
        return ()
    return (
        "φ is the strength of the broadcast, compared with word of mouth.",
        "If λ = μ, β = γ and there are no zealots, the law has two peaks where α is below 0.",
    )


def _facts(n: int, parameters: Parameters, method: str) -> dict[str, str]:
    rows = {"rules": rules_text(parameters.contact, parameters.clock)}
    if method == "quasi-stationary":
        lasting = [replace(each, tau=0) for each in parameters.broadcasts if each.intensity(math.inf)]
        end = absorption(n, replace(parameters, broadcasts=lasting))
        time = f"{end.mean_time:.6g}" if end.log10_mean_time < 300 else f"10^{end.log10_mean_time:.1f}"
        rows |= {"chance to end all aware": f"{end.fixation:.6g}", "mean time to the end": time}
    elif parameters.contact != "product":
        rows["φ = Bβ/λ, α = Nφ − 1"] = "{:.6g}, {:.6g}".format(*phi_and_alpha(n, parameters))
    return rows


def _fokker_planck(population: Population) -> Density:
    density, exact = general_density(population), _exact(population)
    edges = np.linspace(exact.u[0], 1, 401)
    distance = np.abs(density.cdf(edges) - exact.cdf(edges)).mean()
    if distance > 0.01 or is_weak(population):
        warn(
            "Fokker–Planck is unreliable here: the broadcast is weak, or the population small. It gives a mean u "
            f"of {density.mean():.4f} ± {density.std():.4f}, and the exact law {exact.mean():.4f} ± "
            f"{exact.std():.4f}. Use the exact method."
        )
    return density


def is_weak(population: Population) -> bool:
    """Whether the law changes much within one agent of a consensus, which a diffusion cannot follow."""
    (lam, mu), (up, down) = contact_rates(population), population.lasting
    return population.n * up < 0.2 * lam or population.n * down + population.zealots * mu < 0.2 * mu


def _exact(population: Population) -> ExactLaw:
    """By detailed balance: P(U + 1)·Ω⁻(U + 1) = P(U)·Ω⁺(U)."""
    population.check_never_absorbed()
    rises, falls = population.rates(population.u, *population.lasting)
    return ExactLaw.from_log_ratios(population.n, population.u, np.log(rises[:-1] / falls[1:]))


METHODS: dict[str, Callable[[Population], Law]] = {
    "exact": _exact,
    "fokker-planck": _fokker_planck,
    "quasi-stationary": quasi_stationary,
}
