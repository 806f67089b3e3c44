"""Who is a zealot and who is aware at time 0, and who is in an audience."""

import math
from dataclasses import dataclass

import numpy as np

from abm.engine.draws import Phase, stream
from abm.networks.attributes import nodes_where
from abm.networks.network import Network
from abm.parameters import Group, Hubs, Parameters, Where
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, uniform
from abm.support.errors import InputError, warn
from abm.support.terms import term


def agents_in(share: float, nodes: int) -> int:
    """A share of the agents, to the nearest whole agent; a half rounds up."""
    return math.floor(share * nodes + 0.5 + 1e-9)


def share_count(name: str, share: float, nodes: int) -> int:
    if (wanted := agents_in(share, nodes)) == 0 and share > 0:
        warn(
            f"{term(name)} = {share:g} of {nodes} agents rounds to nobody; one agent is a share of {1 / nodes:.3g}."
        )
    return wanted


def members(network: Network, group: Group, name: str) -> Array:
    """The positions of a group that is not drawn at random."""
    if isinstance(group, Hubs):
        return _ranked(network)[: share_count(name, group.share, network.nodes)]
    if isinstance(group, Where):
        return nodes_where(network, group.attribute, group.value, term(name))
    assert isinstance(group, tuple)
    return np.unique(network.positions(group, name))


def _ranked(network: Network) -> Array:
    return np.argsort(-network.influence, kind="stable")


@dataclass(frozen=True)
class Placement:
    """The states that labels and hubs fix, and how many more of each are drawn anew in every run."""

    fixed: Array
    free: Array
    random_zealots: int
    random_aware: int

    @property
    def zealots(self) -> int:
        return int(np.count_nonzero(self.fixed == State.ZEALOT)) + self.random_zealots

    @property
    def aware(self) -> int:
        return int(np.count_nonzero(self.fixed == State.AWARE)) + self.random_aware

    def draw(self, key: int | np.uint64) -> Array:
        """Every agent's state at time 0, in the run with this key."""
        return _draw(self.fixed, self.free, self.random_zealots, self.random_aware, np.uint64(key))

    def chance(self, state: State) -> Array:
        """Every node's probability of starting as a zealot, or as aware."""
        drawn = self.random_zealots if state is State.ZEALOT else self.random_aware
        chance: Array = (self.fixed == state).astype(float)
        chance[self.free] = drawn / max(len(self.free), 1)
        return chance


def placement_of(network: Network, parameters: Parameters) -> Placement:
    """Place labels and attributes first, then hubs, then the random shares; zealots go first each time."""
    groups = [("zealots", State.ZEALOT, parameters.zealots), ("initial", State.AWARE, parameters.initial)]
    fixed = np.zeros(network.nodes, np.uint8)
    drawn = {State.ZEALOT: 0, State.AWARE: 0}
    left = network.nodes

    def count(name: str, share: float) -> int:
        wanted = agents_in(share, network.nodes)
        if share * network.nodes > left + 0.5 + 1e-9:
            raise InputError(
                f"{term(name)} needs {wanted} agents, but only {left} are left; lower its share."
            )
        return min(share_count(name, share, network.nodes), left)

    for name, state, group in groups:
        if isinstance(group, tuple | Where):
            nodes = members(network, group, name)
            if len(both := nodes[fixed[nodes] > 0]):
                raise InputError(
                    f"Node {network.labels[both[0]]!r} is in both zealots and initial; keep one."
                )
            fixed[nodes] = state
            left -= len(nodes)
    for name, state, group in groups:
        if isinstance(group, Hubs):
            ranked = _ranked(network)
            nodes = ranked[fixed[ranked] == 0][: count(name, group.share)]
            fixed[nodes] = state
            left -= len(nodes)
    for name, state, group in groups:
        if isinstance(group, float):
            drawn[state] = count(name, group)
            left -= drawn[state]
    free = np.flatnonzero(fixed == 0).astype(np.int32)
    return Placement(fixed, free, drawn[State.ZEALOT], drawn[State.AWARE])


@kernel
def _draw(fixed: Array, free: Array, zealots: int, aware: int, key: np.uint64) -> Array:
    states = fixed.copy()
    picked = _shuffled(free.copy(), zealots + aware, stream(key, 0, Phase.PLACEMENT.value))
    for i in range(len(picked)):
        states[picked[i]] = State.ZEALOT.value if i < zealots else State.AWARE.value
    return states


@kernel
def pick_audience(nodes: int, count: int, key: np.uint64) -> Array:
    return _shuffled(np.arange(nodes, dtype=np.int32), count, stream(key, 0, Phase.AUDIENCE.value))


@helper
def _shuffled(pool: Array, count: int, draws: np.uint64) -> Array:
    """The first rounds of a Fisher–Yates shuffle."""
    for i in range(count):
        j = i + int(uniform(draws, i) * (len(pool) - i))
        pool[i], pool[j] = pool[j], pool[i]
    return pool[:count]
