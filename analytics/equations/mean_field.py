"""Mean-field equations for the chance p of being aware, per node, by degree, or well mixed.

With z the chance of being a zealot, and ``gain`` and ``loss`` the expected contact strengths,

    dp/dt = (1 − z − p)·(gain + B·β·f(t)) − p·(loss + B·γ·f(t)).

On the discrete clock the contact terms and the broadcast terms are applied one after the other. The three
methods differ only in how they estimate what the neighbours are.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from abm.networks.network import Network
from abm.parameters import Parameters, built_in_rule
from abm.rules import contact_strength
from abm.support.arrays import Array
from abm.support.terms import term
from analytics.integration import integrate


@dataclass(frozen=True)
class MeanField:
    """Groups of alike agents. ``weights`` are the groups' shares, and ``pulls`` gives gain and loss."""

    parameters: Parameters
    start: Array
    zealots: Array
    weights: Array
    pulls: Callable[[Array], tuple[Array, Array]]
    reach: Array | float = 1.0

    def states(self, times: Sequence[int]) -> Iterator[Array]:
        if self.parameters.clock == "discrete":
            return self._iterate(times)
        solution = integrate(self._slope, self.start, self.parameters, times, band=0, jacobian=self._diagonal)
        return (state.clip(0, 1 - self.zealots) for state in solution)

    def prevalence(self, times: Sequence[int]) -> Iterator[float]:
        return (float(self.weights @ state) for state in self.states(times))

    def _flow(self, p: Array, gain: Array | float, loss: Array | float) -> Array:
        return np.asarray((1 - self.zealots - p) * gain - p * loss)

    def _slope(self, p: Array, up: float, down: float) -> Array:
        gain, loss = self.pulls(p.clip(0, 1))
        return self._flow(p, gain + up * self.reach, loss + down * self.reach)

    def _diagonal(self, p: Array, up: float, down: float) -> Array:
        gain, loss = self.pulls(p.clip(0, 1))
        return np.atleast_2d(-(gain + loss + (up + down) * self.reach))

    def _iterate(self, times: Sequence[int]) -> Iterator[Array]:
        p, now = self.start, 0
        for time in times:
            for step in range(now, time):
                p = p + self._flow(p, *np.minimum(self.pulls(p.clip(0, 1)), 1))
                news = (
                    np.minimum(each * self.reach, 1) for each in self.parameters.broadcast_strengths(step)
                )
                p = p + self._flow(p, *news)
            now = time
            yield p


def per_node(
    network: Network, parameters: Parameters, start: Array, zealots: Array, reach: Array | float = 1.0
) -> MeanField:
    """Equation 2.10: each node has its own chance, independent of its neighbours'. Costs O(edges) a step."""
    matrix = None if network.is_complete else network.to_scipy()
    degrees, rule = network.degrees, _rule(parameters)

    def over_neighbours(values: Array) -> Array:
        return np.asarray(values.sum() - values if matrix is None else matrix @ values)

    def pulls(p: Array) -> tuple[Array, Array]:
        if rule == "product":  # 1 − Π(1 − r·q), as a sum of logarithms
            chances = (parameters.lam * p, parameters.mu * (1 - p))
            gain, loss = (-np.expm1(over_neighbours(np.log1p(-each.clip(max=1 - 1e-16)))) for each in chances)
            return gain, loss
        aware = over_neighbours(p)
        return (
            contact_strength(rule, parameters.lam, aware, degrees),
            contact_strength(rule, parameters.mu, degrees - aware, degrees),
        )

    return MeanField(parameters, start, zealots, np.full(network.nodes, 1 / network.nodes), pulls, reach)


def by_degree(
    degrees: Array, parameters: Parameters, start: Array, zealots: Array, *, weighted: bool = False
) -> MeanField:
    """Equation E.4, with the degree restored to its loss term: nodes of one degree are alike.

    As in the paper, a neighbour is aware with the chance that anyone is. ``weighted`` counts each node in
    proportion to its degree instead, since that is how often it is somebody's neighbour.
    """
    kinds, group, sizes = np.unique(degrees, return_inverse=True, return_counts=True)
    seen = sizes * kinds if weighted and kinds.any() else sizes
    seen, rule = seen / seen.sum(), _rule(parameters)

    def pulls(p: Array) -> tuple[Array, Array]:
        aware = min(float(seen @ p), 1.0)
        return (
            contact_strength(rule, parameters.lam * aware, kinds, kinds),
            contact_strength(rule, parameters.mu * (1 - aware), kinds, kinds),
        )

    start, zealots = (np.bincount(group, values) / sizes for values in (start, zealots))
    return MeanField(parameters, start, zealots, sizes / len(degrees), pulls)


def well_mixed(degree: float, parameters: Parameters, start: float, zealots: float) -> MeanField:
    """Everyone is alike. Under the ``fraction`` rule the degree drops out, and this is E.3 or E.5."""
    return by_degree(np.array([degree]), parameters, np.array([start]), np.array([zealots]))


def _rule(parameters: Parameters) -> str:
    cure = f"Use {term('method', 'ame')} with {term('clock', 'continuous')}, or simulate."
    return built_in_rule(parameters, "A mean-field equation", cure)
