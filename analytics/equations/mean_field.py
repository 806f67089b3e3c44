"""Mean-field equations for the chance p of being aware, per node, by degree, or well mixed.

With z the chance of being a zealot, ``gain`` and ``loss`` the expected contact strengths, s the susceptibility, and
e the exposure, which is 0 outside a broadcast's audience,

    dp/dt = (1 − z − p)·(s·gain + e·B·β·f(t)) − p·(s·loss + e·B·γ·f(t)).

On the discrete clock the contact terms and the broadcast terms are applied one after the other. The three
methods differ only in how they estimate what the neighbours are.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.engine.traits import Traits, classes, news_at
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import closed_form, contact_strength
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from analytics.integration import integrate


class AgentTypes(NamedTuple):
    """Kinds of agent, with their ``shares`` of all. ``reach`` is e, by kind and broadcast."""

    shares: Array
    start: Array
    zealots: Array
    susceptibility: Array
    reach: Array

    @classmethod
    def of_nodes(cls, start: Array, zealots: Array, traits: Traits) -> "AgentTypes":
        """Each node, once for each set of randomly drawn audiences that it may be in."""
        chances, listeners = zip(*traits.possibilities(), strict=True)
        return cls(
            np.repeat(chances, len(start)) / len(start),
            np.tile(start, len(chances)),
            np.tile(zealots, len(chances)),
            np.tile(traits.susceptibility, len(chances)),
            np.vstack([hears[kinds] * exposure[:, None] for exposure, kinds, hears in listeners]),
        )


@dataclass(frozen=True)
class MeanField:
    """``pulls`` gives each kind's gain and loss."""

    parameters: Parameters
    types: AgentTypes
    pulls: Callable[[Array], tuple[Array, Array]]

    def states(self, times: Sequence[int]) -> Iterator[Array]:
        if self.parameters.clock == "discrete":
            return self.iterate(times)
        solution = integrate(
            self._slope,
            self.types.start,
            self.parameters,
            times,
            band=0,
            jacobian=self._diagonal,
            news=self.news,
        )
        return (state.clip(0, 1 - self.types.zealots) for state in solution)

    def prevalence(self, times: Sequence[int]) -> Iterator[float]:
        return (float(self.types.shares @ state) for state in self.states(times))

    def news(self, time: float) -> Array:
        return np.asarray(news_at(self.parameters, [time])[0].T.dot(self.types.reach.T))

    def _contact(self, p: Array) -> tuple[Array, Array]:
        gain, loss = self.pulls(p.clip(0, 1))
        return gain * self.types.susceptibility, loss * self.types.susceptibility

    def _flow(self, p: Array, gain: Array, loss: Array) -> Array:
        return np.asarray((1 - self.types.zealots - p) * gain - p * loss)

    def _slope(self, p: Array, up: Array, down: Array) -> Array:
        gain, loss = self._contact(p)
        return self._flow(p, gain + up, loss + down)

    def _diagonal(self, p: Array, up: Array, down: Array) -> Array:
        gain, loss = self._contact(p)
        return np.atleast_2d(-(gain + loss + up + down))

    def iterate(self, times: Sequence[int], now: int = 0) -> Iterator[Array]:
        """On the discrete clock, from a start at the time ``now``."""
        p = self.types.start
        for time in times:
            for step in range(now, time):
                p = p + self._flow(p, *np.minimum(self._contact(p), 1))
                p = p + self._flow(p, *np.minimum(self.news(step), 1))
            now = time
            yield p


def of_each_node(types: AgentTypes, p: Array, nodes: int) -> Array:
    """From the chances of :meth:`AgentTypes.of_nodes`' kinds."""
    return p if len(p) == nodes else np.asarray((nodes * types.shares * p).reshape(-1, nodes).sum(axis=0))


def per_node(network: Network, parameters: Parameters, types: AgentTypes) -> MeanField:
    """Equation 2.10: each node has its own chance, independent of its neighbours'. Costs O(edges) a step."""
    matrix = None if network.is_complete else network.to_scipy().T.tocsr()
    degrees, rule, n = network.weighted_degrees, _rule(parameters), network.nodes
    if matrix is not None and network.weighted:
        listeners = np.repeat(np.arange(n), np.diff(matrix.indptr))
        alone = [contact_strength(rule, rate, matrix.data, 1) for rate in (parameters.lam, parameters.mu)]

    def over_neighbours(values: Array) -> Array:
        return np.asarray(values.sum() - values if matrix is None else matrix @ values)

    def unmoved(side: int, opposed: Array) -> Array:
        """The logarithm of Π(1 − c·q), where a neighbour is opposed with the chance q, and alone has the strength c."""
        if matrix is not None and network.weighted:
            return np.bincount(
                listeners, np.log1p(-(alone[side] * opposed[matrix.indices]).clip(max=1 - 1e-16)), n
            )
        return over_neighbours(
            np.log1p(-((parameters.lam, parameters.mu)[side] * opposed).clip(max=1 - 1e-16))
        )

    def pulls(kinds: Array) -> tuple[Array, Array]:
        p = of_each_node(types, kinds, n)
        if rule == "product":
            gain, loss = -np.expm1(unmoved(0, p)), -np.expm1(unmoved(1, 1 - p))
        else:
            aware = over_neighbours(p)
            gain = contact_strength(rule, parameters.lam, aware, degrees)
            loss = contact_strength(rule, parameters.mu, (degrees - aware).clip(min=0), degrees)
        return (gain, loss) if len(kinds) == n else (np.resize(gain, len(kinds)), np.resize(loss, len(kinds)))

    return MeanField(parameters, types, pulls)


def by_degree(network: Network, parameters: Parameters, types: AgentTypes, method: str) -> MeanField:
    """Equation E.4, with the degree restored to its loss term: nodes of one degree and the same traits are alike.

    As in the paper, a neighbour is aware with the chance that anyone is. ``degree-weighted`` counts each node in
    proportion to its influence instead, since that is how often it is somebody's neighbour. ``mixed`` gives all the
    mean degree; under the ``fraction`` rule that drops out, and this is E.3 or E.5.
    """
    rule = _rule(parameters)
    if network.weighted and rule == "product":
        raise InputError(
            f"The {method} method cannot take weights under the product rule; use {term('method', 'node')}."
        )
    degrees, influence = (
        np.resize(each, len(types.shares)) for each in (network.weighted_degrees, network.influence)
    )
    degrees = np.full(len(degrees), degrees.mean()) if method == "mixed" else degrees
    kinds, firsts = classes([degrees, types.susceptibility, *types.reach.T], len(degrees))
    shares = np.bincount(kinds, types.shares)
    seen = (
        np.bincount(kinds, types.shares * influence)
        if method == "degree-weighted" and influence.any()
        else shares
    )
    seen, degrees = seen / seen.sum(), degrees[firsts]

    def pulls(p: Array) -> tuple[Array, Array]:
        aware = min(float(seen @ p), 1.0)
        return (
            contact_strength(rule, parameters.lam * aware, degrees, degrees),
            contact_strength(rule, parameters.mu * (1 - aware), degrees, degrees),
        )

    start, zealots = (
        np.bincount(kinds, types.shares * each) / shares for each in (types.start, types.zealots)
    )
    return MeanField(
        parameters,
        AgentTypes(shares, start, zealots, types.susceptibility[firsts], types.reach[firsts]),
        pulls,
    )


def _rule(parameters: Parameters) -> str:
    cure = f"Use {term('method', 'ame')} with {term('clock', 'continuous')}, or simulate."
    cure = "Simulate instead." if parameters.differences else cure
    return closed_form(parameters.contact, "A mean-field equation", cure)
