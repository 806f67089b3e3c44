"""Mean-field equations for the chance p of being aware, per node, by degree, or well mixed.

With z the chance of being a zealot, ``gain`` and ``loss`` the expected contact strengths, s the susceptibility, and
e the exposure, which is 0 outside a broadcast's audience,

    dp/dt = (1 − z − p)·(s·gain + e·B·β·f(t)) − p·(s·loss + e·B·γ·f(t)).

On the discrete clock the contact terms and the broadcast terms are applied one after the other. The three
methods differ only in how they estimate what the neighbours are.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.engine.traits import Traits, classes, news_at
from abm.networks.contacts import Edges
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import closed_form, contact_strength
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from analytics.equations.master_equation import beyond_ame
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
    """``pulls`` gives each kind's gain and loss in a step. They depend on the step only if it ``is_timed``."""

    parameters: Parameters
    types: AgentTypes
    pulls: Callable[[Array, int], tuple[Array, Array]]
    is_timed: bool = False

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
            news=lambda time: (*self.news(time), int(time)),
            cuts=range(math.ceil(max(times, default=0)) if self.is_timed else 0),
        )
        return (state.clip(0, 1 - self.types.zealots) for state in solution)

    def prevalence(self, times: Sequence[int]) -> Iterator[float]:
        return (float(self.types.shares @ state) for state in self.states(times))

    def news(self, time: float) -> Array:
        return np.asarray(news_at(self.parameters, [time])[0].T.dot(self.types.reach.T))

    def _contact(self, p: Array, step: int) -> tuple[Array, Array]:
        gain, loss = self.pulls(p.clip(0, 1), step)
        return gain * self.types.susceptibility, loss * self.types.susceptibility

    def _flow(self, p: Array, gain: Array, loss: Array) -> Array:
        return np.asarray((1 - self.types.zealots - p) * gain - p * loss)

    def _slope(self, p: Array, up: Array, down: Array, step: int) -> Array:
        gain, loss = self._contact(p, step)
        return self._flow(p, gain + up, loss + down)

    def _diagonal(self, p: Array, up: Array, down: Array, step: int) -> Array:
        gain, loss = self._contact(p, step)
        return np.atleast_2d(-(gain + loss + up + down))

    def iterate(self, times: Sequence[int], now: int = 0) -> Iterator[Array]:
        """On the discrete clock, from a start at the time ``now``."""
        p = self.types.start
        for time in times:
            for step in range(now, time):
                p = p + self._flow(p, *np.minimum(self._contact(p, step), 1))
                p = p + self._flow(p, *np.minimum(self.news(step), 1))
            now = time
            yield p


def of_each_node(types: AgentTypes, p: Array, nodes: int) -> Array:
    """From the chances of :meth:`AgentTypes.of_nodes`' kinds."""
    return p if len(p) == nodes else np.asarray((nodes * types.shares * p).reshape(-1, nodes).sum(axis=0))


class _Neighbours(NamedTuple):
    """``over`` sums values over each node's neighbours, with their weights. ``arcs`` is there if they have any."""

    over: Callable[[Array], Array]
    degrees: Array
    arcs: tuple[Array, Array, Array] | None  # their sources, their targets and their weights

    @classmethod
    def of(cls, network: Network) -> "_Neighbours":
        if network.is_complete:
            return cls(lambda values: values.sum() - values, network.degrees, None)
        matrix = network.to_scipy().T.tocsr()
        targets = np.repeat(np.arange(network.nodes), np.diff(matrix.indptr)) if network.weighted else None
        arcs = None if targets is None else (matrix.indices, targets, matrix.data)
        return cls(matrix.__matmul__, network.weighted_degrees, arcs)

    @classmethod
    def of_window(cls, network: Network, edges: Edges) -> "_Neighbours":
        """A sparse matrix would take longer to make than the step takes."""
        (sources, targets, _, weights), n = edges, network.nodes
        if network.weighted:  # the layers and the contacts of one pair add up
            pairs, places = np.unique(sources.astype(np.int64) * n + targets, return_inverse=True)
            (sources, targets), weights = divmod(pairs, n), np.bincount(places, weights, len(pairs))
        if not network.directed:
            sources, targets, weights = (
                np.append(sources, targets),
                np.append(targets, sources),
                np.tile(weights, 2),
            )
        return cls(
            lambda values: np.bincount(targets, weights * values[sources], n),
            np.bincount(targets, weights, n),
            (sources, targets, weights) if network.weighted else None,
        )


def per_node(network: Network, parameters: Parameters, types: AgentTypes) -> MeanField:
    """Equation 2.10: each node has its own chance, independent of its neighbours'. Costs O(edges) a step.

    With timed contacts, the neighbours are those of each step's window.
    """
    rule, rates, n = _rule(network, parameters), (parameters.lam, parameters.mu), network.nodes
    windows = network.by_window() if network.windows else None

    @lru_cache(maxsize=1)
    def around(step: int) -> tuple[_Neighbours, list[Array]]:
        """With the strength of each weighted arc alone, by side."""
        found = _Neighbours.of_window(network, windows.edges(step)) if windows else _Neighbours.of(network)
        return found, [contact_strength(rule, rate, found.arcs[2], 1) for rate in rates] if found.arcs else []

    def unmoved(side: int, opposed: Array, step: int) -> Array:
        """The logarithm of Π(1 − c·q), where a neighbour is opposed with the chance q, and alone has the strength c."""
        (over, _, arcs), alone = around(step)
        if arcs:
            return np.bincount(arcs[1], np.log1p(-(alone[side] * opposed[arcs[0]]).clip(max=1 - 1e-16)), n)
        return over(np.log1p(-(rates[side] * opposed).clip(max=1 - 1e-16)))

    def pulls(kinds: Array, step: int) -> tuple[Array, Array]:
        p, step = of_each_node(types, kinds, n), step if windows else 0
        if rule == "product":
            gain, loss = -np.expm1(unmoved(0, p, step)), -np.expm1(unmoved(1, 1 - p, step))
        else:
            over, degrees, _ = around(step)[0]
            gain = contact_strength(rule, parameters.lam, aware := over(p), degrees)
            loss = contact_strength(rule, parameters.mu, (degrees - aware).clip(min=0), degrees)
        return (gain, loss) if len(kinds) == n else (np.resize(gain, len(kinds)), np.resize(loss, len(kinds)))

    return MeanField(parameters, types, pulls, is_timed=windows is not None)


def by_degree(network: Network, parameters: Parameters, types: AgentTypes, method: str) -> MeanField:
    """Equation E.4, with the degree restored to its loss term: nodes of one degree and the same traits are alike.

    As in the paper, a neighbour is aware with the chance that anyone is. ``degree-weighted`` counts each node in
    proportion to its influence instead, since that is how often it is somebody's neighbour. ``mixed`` gives all the
    mean degree; under the ``fraction`` rule that drops out, and this is E.3 or E.5.
    """
    rule = _rule(network, parameters)
    if network.weighted and rule == "product":
        kind = "layers" if network.layers else "weights"
        raise InputError(
            f"The {method} method cannot take {kind} under the product rule; use {term('method', 'node')}."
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

    def pulls(p: Array, step: int) -> tuple[Array, Array]:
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


def _rule(network: Network, parameters: Parameters) -> str:
    cure = f"Use {term('method', 'ame')} with {term('clock', 'continuous')}, or simulate."
    cure = "Simulate instead." if beyond_ame(network, parameters) else cure
    return closed_form(parameters.contact, "A mean-field equation", cure)
