"""The law of the unaware share over time: the exact master equation, or the Fokker–Planck equation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import exprel

from abm.parameters import Parameters
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, number, warn, whole
from abm.support.results import Result, aligned
from analytics.integration import integrate
from analytics.laws.distributions import Law
from analytics.laws.fokker_planck import contact_rates
from analytics.laws.population import Population
from analytics.laws.steady import is_weak

Start: TypeAlias = float | Law | Callable[[Array], Array] | None
Hops: TypeAlias = Callable[[float, float], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Evolution(Result):
    """The law of u at several times.

    Attributes:
        probability: A row for each time, and a column for each value of u. Fokker–Planck divides the range of u into
            cells, and its columns are the centres of those cells.
        edges: The borders of the cells around those values.
    """

    probability: pd.DataFrame
    edges: Array

    def density(self) -> pd.DataFrame:
        return self.probability / np.diff(self.edges)

    def mean(self) -> pd.Series:
        """The mean of u at each time. The prevalence is 1 minus this."""
        return self.probability @ self.probability.columns.to_numpy()

    def table(self) -> pd.DataFrame:
        """The columns ``time``, ``u`` and ``probability``."""
        return (
            self.probability.melt(value_name="probability", ignore_index=False)
            .sort_index(kind="stable")
            .reset_index()
        )

    def summary(self) -> str:
        means = self.mean().iloc[[0, len(self.probability) // 2, -1]]
        answer = (
            f"At the last time, on average {means.iloc[-1]:.2%} of the agents are not aware. This share is u."
        )
        rows = {f"mean at {time:g}": f"{u:.6g}" for time, u in means.items()}
        return f"{answer}\n{aligned('The law of u over time', rows)}"

    def _findings(self) -> dict[str, Any]:
        return {"time": self.probability.index, "mean": self.mean()}


def evolve(
    n: int,
    parameters: Parameters,
    times: Iterable[float],
    *,
    method: str = "exact",
    start: Start = None,
    cells: int = 2000,
) -> Evolution:
    """Follow the law of the unaware share u over time, also while broadcasts start, stop or fade.

    Fokker–Planck uses finite volumes with Scharfetter–Gummel fluxes and no flux through the ends. That makes
    it a birth–death chain between cells, so it conserves mass and keeps it non-negative.

    Args:
        times: The times at which you want the law. They must be 0 or more, in ascending order.
        method: ``exact`` or ``fokker-planck``.
        start: A value of u, a law, or a function proportional to the density. By default ``initial`` decides.
        cells: The number of cells into which Fokker–Planck divides the range of u. With fewer than about ``n``
            cells, a peak that moves fast comes out too wide.
    """
    choice("method", method, ("exact", "fokker-planck"))
    population, wanted = Population.of(n, parameters), [number("A time", time) for time in times]
    if not wanted or wanted != sorted(wanted):
        raise InputError("times is empty or out of order; give ascending times.")
    size = len(population.u) if method == "exact" else whole("cells", cells, 10)
    limits.check_limit("states × times", size * len(wanted), limits.RUN_STEPS, "Ask for fewer times.")
    u, edges, hops = _exact_chain(population) if method == "exact" else _finite_volumes(population, size)

    def slope(mass: Array, up: float, down: float) -> Array:
        rises, falls = hops(up, down)
        flux = np.zeros(len(mass) + 1)
        flux[1:-1] = rises * mass[:-1] - falls * mass[1:]
        return flux[:-1] - flux[1:]

    def band(mass: Array, up: float, down: float) -> Array:
        rises, falls = hops(up, down)
        rises, falls = np.append(rises, 0), np.append(0, falls)
        return np.array([falls, -(rises + falls), rises])

    first = _first_masses(
        max(1 - population.count("initial") / n, edges[0]) if start is None else start, u, edges
    )
    masses = np.array(
        list(integrate(slope, first, parameters, wanted, band=1, jacobian=band, rtol=1e-9, atol=1e-14))
    )
    # Empty cells may end a rounding error below 0.
    table = pd.DataFrame(masses.clip(min=0), pd.Index(wanted, name="time"), pd.Index(u, name="u"))
    return Evolution(table, edges)


def _exact_chain(population: Population) -> tuple[Array, Array, Hops]:
    u = population.u

    def hops(up: float, down: float) -> tuple[Array, Array]:
        rises, falls = population.rates(u, up, down)
        return population.n * rises[:-1], population.n * falls[1:]

    return u, np.append(u, 1 + 1 / population.n) - 0.5 / population.n, hops


def _finite_volumes(population: Population, cells: int) -> tuple[Array, Array, Hops]:
    """∂ρ/∂t = −∂(D₁ρ)/∂u + ∂²(D₂ρ)/∂u² / 2N, on cells that crowd into the boundary layers."""
    n, low = population.n, population.zealots / population.n
    if any(population.lasting) and is_weak(population):
        warn("Fokker–Planck is unreliable for a broadcast this weak. Use the exact method.")
    contact = sum(contact_rates(population))
    layer = min([1 / n, *(each / contact for each in population.lasting if each and contact)])
    x = np.sin(np.linspace(0, np.pi / 2, 200_001)) ** 2
    logit = np.log((x + layer) / (1 - x + layer))
    spacing = 0.8 * np.linspace(0, 1, len(x)) + 0.2 * (logit - logit[0]) / np.ptp(logit)
    edges = low + (1 - low) * np.interp(np.linspace(0, 1, cells + 1), spacing, x)
    u, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    def hops(up: float, down: float) -> tuple[Array, Array]:
        rises, falls = population.rates(edges[1:-1], up, down)
        peclet = 2 * n * np.diff(u) * (rises - falls) / (rises + falls + 1e-300)
        spread = np.add(*population.rates(u, up, down)) / (2 * n * widths)
        return spread[:-1] / np.diff(u) / exprel(-peclet), spread[1:] / np.diff(u) / exprel(peclet)

    return u, edges, hops


def _first_masses(start: Start, u: Array, edges: Array) -> Array:
    if isinstance(start, Law):
        masses = np.diff(start.cdf(edges[1:]), prepend=0)
    elif callable(start):
        masses = start(u) * np.diff(edges)
    else:  # shared between the two nearest points, which keeps the mean
        place = np.interp(number("start", start, max(edges[0], 0), 1), u, np.arange(len(u)))
        masses = (1 - np.abs(np.arange(len(u)) - round(place, 6))).clip(min=0)
    if not (np.isfinite(masses).all() and masses.min() >= -1e-12 and masses.sum() > 0):
        raise InputError(
            "start is not a valid density. Its values must be finite and 0 or more, and at least one must be above 0."
        )
    return np.asarray(masses / masses.sum())
