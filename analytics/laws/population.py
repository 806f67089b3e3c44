"""A well-mixed population of N agents, in which only the unaware share u matters (Section 2.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from abm.engine.placement import placement_of
from abm.networks.network import complete_network
from abm.parameters import Parameters, Where
from abm.parameters.groups import share_of
from abm.rules import closed_form, contact_strength
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import term


@dataclass(frozen=True)
class Population:
    """As in the paper's master equation, the ``fraction`` rule divides by N here, not by N − 1."""

    n: int
    zealots: int
    parameters: Parameters

    @classmethod
    def of(cls, n: int, parameters: Parameters) -> "Population":
        n = whole("n", n, 2)
        limits.check_graph_size(n, 0)
        if parameters.clock != "continuous":
            raise InputError(
                f"These laws describe the continuous clock, so use {term('clock', 'continuous')}. "
                f"To get the paper's equations, also use {term('contact', 'fraction')}. "
                f"For the discrete clock, simulate the network complete:n={n}."
            )
        closed_form(
            parameters.contact,
            "A law of the mixed population",
            f"Simulate the network complete:n={n} instead.",
        )
        if dates := [name for each in parameters.broadcasts for name in each.dates]:
            raise InputError(
                f"{term(dates[0])} is a date, and only timed contacts have dates; give a number."
            )
        by_attribute = [
            name for name in ("zealots", "initial") if isinstance(getattr(parameters, name), Where)
        ]
        if used := [*parameters.differences, *by_attribute]:
            raise InputError(
                f"These laws treat all agents alike, but your value of {term(used[0])} needs differences between "
                "agents, such as node attributes. Leave it out, or simulate."
            )
        population = cls(n, 0, parameters)
        zealots = population.count("zealots")
        if zealots == n:
            raise InputError("Every agent is a zealot, so nothing can change; lower zealots.")
        return cls(n, zealots, parameters)

    def count(self, group: str) -> int:
        """The number of ``zealots`` or of ``initial`` agents. Only their number matters here."""
        members = getattr(self.parameters, group)
        alone = Parameters(**{"zealots": 0, "initial": 0, group: members})
        if share_of(members) is None:
            return len(members)
        placement = placement_of(complete_network("the population", range(self.n)), alone)
        return int(np.count_nonzero(placement.fixed)) + placement.random_zealots + placement.random_aware

    @property
    def u(self) -> Array:
        """Every value that u can take."""
        return np.arange(self.zealots, self.n + 1) / self.n

    @property
    def lasting(self) -> tuple[float, float]:
        """B·β and B·γ of the broadcasts that never stop or fade."""
        return self.parameters.broadcast_strengths(math.inf)

    def rates(self, u: Array, up: float, down: float) -> tuple[Array, Array]:
        """Ω⁺ and Ω⁻ of 2.13: the rates, per agent, at which the unaware gain one and lose one."""
        rule, n = str(self.parameters.contact), self.n
        return (
            (1 - u) * (contact_strength(rule, self.parameters.mu, n * u, n) + down),
            (u - self.zealots / n) * (contact_strength(rule, self.parameters.lam, n * (1 - u), n) + up),
        )

    def check_never_absorbed(self) -> None:
        rises, falls = self.rates(self.u[[0, -1]], *self.lasting)
        if not (rises[0] > 0 and falls[1] > 0):
            cause = "the lasting broadcast acts one way only" if any(self.lasting) else "no broadcast lasts"
            raise InputError(
                f"There is no stationary density: {cause}, so the population ends in a consensus that it never "
                "leaves. Give a broadcast that never stops or fades, with beta, gamma and reach above 0. Or use "
                f"{term('method', 'quasi-stationary')} for the law before the consensus."
            )


def graph_parameters(n: int, parameters: Parameters) -> Parameters:
    """The parameters under which a simulation of ``complete:n=N`` has exactly these laws.

    The paper divides the ``fraction`` rule by N, and a complete graph has N − 1 neighbours.
    """
    factor = (n - 1) / n if parameters.contact == "fraction" else 1
    return replace(parameters, lam=parameters.lam * factor, mu=parameters.mu * factor)
