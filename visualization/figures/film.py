"""A run as it is drawn: where the nodes are, and for each time what every agent is and what last changed it."""

import zlib
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.networks.network import Network
from abm.rules import AnyState, ExtraState, State, counts_as_aware
from abm.support import limits
from abm.support.arrays import Array
from visualization.figures.layout import beside, layout

ABSENT = 31  # the state of a node with no agent, or with one whose state is not declared
CAUSE = 5  # a node's code is its state, plus its cause shifted by so many bits
CAUSES = ("start", "contact", "broadcast", "hand", "other")  # a user's first three follow
_NO_EDGES = np.empty((0, 2), np.int64)


class Frame(NamedTuple):
    """The nodes' codes, compressed, and the edges that came and went since the frame before."""

    packed: bytes
    added: Array = _NO_EDGES
    removed: Array = _NO_EDGES


class Film:
    """Nodes go by their positions in ``labels``. Those that a model adds come after the network's."""

    def __init__(self, network: Network, extra_states: Sequence[ExtraState] = ()) -> None:
        limits.check_limit(
            "extra states to draw", len(extra_states), ABSENT - len(State), "Declare fewer states."
        )
        self.network, self.points = network, layout(network)
        self.states: tuple[AnyState, ...] = (*State, *extra_states)
        self.labels: list[Hashable] = list(network.labels)
        self.places = {label: i for i, label in enumerate(self.labels)}
        self.causes = list(CAUSES)
        self.frames: list[Frame] = []
        self._edges: Array | None = None  # those of the last frame, as keys
        self._seen: tuple[int, int] | None = None  # the edition of the graph that they were read from

    def codes(self, time: int) -> Array:
        """A node that is not there yet is absent, as all are before time 0."""
        known = np.frombuffer(zlib.decompress(self.frames[time].packed) if time >= 0 else b"", np.uint8)
        return np.concatenate((known, np.full(len(self.labels) - len(known), ABSENT, np.uint8)))

    def counts(self, time: int) -> Array:
        """The number of agents in each of the ``states``."""
        return np.bincount(self.codes(time) & ABSENT, minlength=ABSENT)[: len(self.states)]

    def aware(self, time: int) -> int:
        return int(self.counts(time)[[counts_as_aware(state) for state in self.states]].sum())

    def add(self, states: Array) -> None:
        """A frame whose changes have no known cause."""
        before = self.codes(len(self.frames) - 1)
        cause = CAUSES.index("other") if self.frames else 0
        edges = self._move_to(self.network.at(len(self.frames)).edge_array()) if self.network.windows else ()
        self.frames.append(
            _frame(np.where(states == before & ABSENT, before, states | cause << CAUSE), *edges)
        )

    def record(self, model: Any, again: bool = False) -> None:
        """Add the model as it is now. With ``again`` it takes the place of the last frame, whose causes stand."""
        rewiring = self.frames[-1][1:] if again else self._follow_graph(model)
        states, agents = self.read(model)
        codes = self.codes(len(self.frames) - 1)
        changed = np.flatnonzero(states != codes & ABSENT)
        causes = [
            getattr(agents[place], "cause", None) if self.frames else "start" for place in changed.tolist()
        ]
        numbers = {cause: self._number(cause) << CAUSE for cause in dict.fromkeys(causes)}
        codes[changed] = states[changed] | np.array([numbers[cause] for cause in causes], np.uint8)
        self.frames[len(self.frames) - again :] = [_frame(codes, *rewiring)]

    def read(self, model: Any) -> tuple[Array, list[Any]]:
        """Each node's state and its agent."""
        agents: list[Any] = [None] * len(self.labels)
        numbers, places = {id(state): i for i, state in enumerate(self.states)}, self.places
        states = bytearray([ABSENT]) * len(agents)
        for agent in model.agents:
            place, number = places.get(agent.pos), numbers.get(id(getattr(agent, "state", None)))
            if place is not None and number is not None:
                agents[place], states[place] = agent, number
        return np.frombuffer(states, np.uint8), agents

    def cut(self, time: int) -> None:
        """Drop the frames after this one."""
        if any(len(added) + len(removed) for _, added, removed in self.frames[time + 1 :]):
            self._edges = self._seen = None
        del self.frames[time + 1 :]

    def edges(self) -> Iterator[Array]:
        """Those of each frame, as rows of two positions; the same array for as long as they stay the same."""
        rows = self.network.edge_array()
        for _, added, removed in self.frames:
            if len(added) or len(removed):
                rows = np.concatenate((rows[~np.isin(_keys(rows), _keys(removed))], added))
            yield rows

    def _number(self, cause: object) -> int:
        name = "other" if cause is None else str(cause)
        if name not in self.causes and len(self.causes) < 256 >> CAUSE:
            self.causes.append(name)
        return self.causes.index(name if name in self.causes else "other")

    def _follow_graph(self, model: Any) -> tuple[Array, ...]:
        """The edges added and removed. New nodes get a place near their neighbours."""
        edition, graph, places = (id(model), model.agent_census.edition), model.grid.G, self.places
        if edition == self._seen:
            return ()
        self._seen = edition
        for node in [node for node in graph if node not in places]:
            near = self.points[[places[other] for other in graph[node] if other in places]]
            self.points = np.vstack((self.points, beside(near, len(places) - self.network.nodes)))
            places[node] = len(self.labels)
            self.labels.append(node)
        rows = np.array([(places[a], places[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
        return self._move_to(rows if graph.is_directed() else np.sort(rows, axis=1))

    def _move_to(self, edges: Array) -> tuple[Array, ...]:
        """The edges to add to those of the last frame, and those to remove, to get these."""
        if (before := self._edges) is None:
            *_, rows = self.network.edge_array(), *self.edges()
            before = _keys(rows)
        self._edges = now = _keys(edges)
        return tuple(
            np.column_stack(divmod(np.setdiff1d(these, those), 2**32))
            for these, those in ((now, before), (before, now))
        )


def _frame(codes: Array, *rewiring: Array) -> Frame:
    return Frame(zlib.compress(codes.astype(np.uint8).tobytes(), 1), *rewiring)


def _keys(edges: Array) -> Array:
    return np.asarray(edges[:, 0].astype(np.int64) << 32 | edges[:, 1])
