"""Who neighbours whom, and how many are in each state, kept up to date instead of counted anew.

networkx empties a graph's ``__networkx_cache__`` whenever its nodes or edges change, and :class:`Grid` does the
same when an agent moves. That voids the census. Until the next step takes a new one, agents ask the grid itself.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx
from mesa.space import NetworkGrid

from abm.bookkeeping.circles import Circle, WeightedCircle, in_units
from abm.support.errors import InputError


class Grid(NetworkGrid):
    """Mesa's grid, which says when it changes, and also takes nodes that are added to ``G`` later.

    With ``arcs``, a node's neighbourhood is the nodes that point to it.
    """

    arcs = False

    def __init__(self, graph: Any, arcs: bool = False) -> None:
        super().__init__(graph)
        self.arcs = arcs

    def get_neighborhood(self, node_id: Any, include_center: bool = False, radius: int = 1) -> list[Any]:
        if not (self.arcs and self.G.is_directed()):
            return list(super().get_neighborhood(node_id, include_center, radius))
        if radius == 1:
            return [*self.G.pred[node_id], *[node_id] * include_center]
        near = nx.single_source_shortest_path_length(self.G.reverse(copy=False), node_id, radius)
        return [node for node in near if include_center or node != node_id]

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "G" and hasattr(self, "G"):
            self.G.__networkx_cache__.clear()
        super().__setattr__(name, value)

    def place_agent(self, agent: Any, node_id: Any) -> None:
        self.G.nodes[node_id].setdefault("agent", [])
        super().place_agent(agent, node_id)
        self.G.__networkx_cache__.clear()

    def remove_agent(self, agent: Any) -> None:
        if agent.pos in self.G:
            super().remove_agent(agent)
        agent.pos = None
        self.G.__networkx_cache__.clear()

    def is_cell_empty(self, node_id: Any) -> bool:
        return not self.G.nodes[node_id].get("agent")


class _Tripwire(dict[str, Any]):
    """A graph's cache that reports being emptied. networkx leaves an empty one alone, hence the entry."""

    def __init__(self, report: Callable[[], None]) -> None:
        super().__init__(awarenet=True)
        self._report = report

    def clear(self) -> None:
        super().clear()
        self._report()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ()


def _people(agents: Iterable[Any]) -> list[Any]:
    return [agent for agent in agents if hasattr(type(agent), "is_aware") or hasattr(agent, "is_aware")]


class Census:
    """``plain`` is the class whose ``state``, ``is_aware`` and ``neighbours`` it can keep track of."""

    def __init__(self, model: Any, plain: type) -> None:
        self._model, self._plain = model, plain
        self._grid: Any = None
        self._neighbours: dict[Any, list[Any]] = {}
        self._tally: Counter[int] | None = None  # by identity, as ``is`` would count
        self._edges: list[dict[str, Any]] = []  # if weighted, their attributes, which change without a word
        self._weights: list[Any] = []
        self.has_strangers = False
        self.edition = 0  # goes up when the grid may have changed

    def __reduce__(self) -> tuple[Any, ...]:
        return Census, (None, self._plain), {"_model": self._model, "has_strangers": self.has_strangers}

    def neighbours(self, agent: Any) -> list[Any]:
        if (known := self._neighbours.get(agent)) is not None:
            return known.copy()
        grid = self._model.grid
        return _people(grid.get_neighbors(agent.pos)) if agent.pos in grid.G else []

    def look_around(self, agent: Any) -> Circle:
        """For an agent whose circle is not kept."""
        neighbours, graph = agent.neighbours, self._model.grid.G
        if not self._model.network.weighted:
            return Circle(len(neighbours), sum(bool(each.is_aware) for each in neighbours))
        weights = [
            graph.get_edge_data(each.pos, agent.pos, default={}).get("weight", 1) for each in neighbours
        ]
        units, scales = in_units(
            [(each.pos, agent.pos, weight) for each, weight in zip(neighbours, weights, strict=True)]
        )
        heard = sum((unit for unit, each in zip(units, neighbours, strict=True) if each.is_aware), 0.0)
        return WeightedCircle(sum(units, 0.0), scales.get(agent.pos, 1.0), heard)

    def count(self, state: object) -> int:
        if self._tally is None:
            tally = Counter(id(getattr(agent, "state", None)) for agent in self._model.agents)
            if not self._all_keep(self._model.agents, "state"):
                return tally[id(state)]
            self._tally = tally
        return self._tally[id(state)]

    def note_change(self, agent: Any, state: object, aware: bool) -> None:
        """Call this just before an agent takes on a state."""
        if (tally := self._tally) is not None and agent.is_in_census:
            tally[id(agent.census_state)] -= 1
            tally[id(state)] += 1
        if aware is not agent.census_aware and agent.census_circle:
            agent.census_circle.announce(1 if aware else -1)

    def note_membership(self, agent: Any, enrolled: bool) -> None:
        """A plain Mesa agent takes no part in the phases, and is nobody's neighbour."""
        agent.agent_census, self._tally = self, None
        agent.is_in_census = enrolled and hasattr(agent, "listen_to_neighbours")

    def refresh(self) -> None:
        """Take the census if it is void. A grid or a graph of another class is never cached."""
        grid = self._model.grid
        if grid is self._grid and self._weights == [data.get("weight", 1) for data in self._edges]:
            return
        self._void()
        if (
            type(grid) is not Grid
            or type(grid.G) is not (nx.DiGraph if grid.arcs else nx.Graph)
            or nx.is_frozen(grid.G)
        ):
            return
        graph, self._grid, grid.G.__networkx_cache__ = grid.G, grid, _Tripwire(self._void)
        residents = {node: _people(found) for node, found in graph.nodes(data="agent", default=())}
        sizes = {}
        for node, others in graph.pred.items() if grid.arcs else graph.adjacency():
            around = [agent for other in others for agent in residents[other]]
            sizes[node] = len(around)
            for agent in residents[node]:
                self._neighbours[agent] = around
        if not self._all_keep(self._neighbours, "state", "is_aware", "neighbours"):
            return
        if self._model.network.weighted:
            circles = self._weighted_circles(graph, residents)
        else:
            circles = {node: Circle(size) for node, size in sizes.items()}
            for node, others in graph.adjacency():
                circles[node].followers = [circles[other] for other in others]
        for node, agents in residents.items():
            for agent in agents:
                agent.census_circle = circles[node]
                if agent.census_aware:
                    circles[node].announce(1)

    def _weighted_circles(self, graph: Any, residents: dict[Any, list[Any]]) -> dict[Any, Circle]:
        arcs = [
            (a, b, data.get("weight", 1)) for a, others in graph.adjacency() for b, data in others.items()
        ]
        try:
            units, scales = in_units(arcs)
        except InputError:
            self._void()  # so that the next step meets the error too, unless it is mended
            raise
        self._edges = [data for *_, data in graph.edges(data=True)]
        self._weights, totals = [data.get("weight", 1) for data in self._edges], dict.fromkeys(graph, 0.0)
        for (a, b, _), unit in zip(arcs, units, strict=True):
            totals[b] += unit * len(residents[a])
        circles: dict[Any, Circle] = {
            node: WeightedCircle(totals[node], scales.get(node, 1.0)) for node in graph
        }
        for (a, b, _), unit in zip(arcs, units, strict=True):
            circles[a].followers.append((circles[b], unit))
        return circles

    def _void(self) -> None:
        for agent in self._neighbours:
            agent.census_circle = None
        self._grid, self._neighbours, self.edition = None, {}, self.edition + 1
        self._edges, self._weights = [], []

    def _all_keep(self, agents: Iterable[Any], *names: str) -> bool:
        kinds = set(map(type, agents))
        return all(
            getattr(kind, name, None) is getattr(self._plain, name) for kind in kinds for name in names
        )
