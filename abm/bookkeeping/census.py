"""Who neighbours whom, and how many are in each state, kept up to date instead of counted anew.

networkx empties a graph's ``__networkx_cache__`` whenever its nodes or edges change, and :class:`Grid` does the
same when an agent moves. That voids the census. Until the next step takes a new one, agents ask the grid itself.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx
from mesa.space import NetworkGrid


class Grid(NetworkGrid):
    """Mesa's grid, which says when it changes, and also takes nodes that are added to ``G`` later."""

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


class Circle:
    """An agent's neighbours: how many there are, and how many are aware. ``around`` has their own circles."""

    __slots__ = ("around", "aware", "size")

    def __init__(self, size: int, aware: int) -> None:
        self.size, self.aware = size, aware
        self.around: list[Circle] = []

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy gets None. Following the circles would lead through the whole network in one recursion."""
        return type(None), ()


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
        self.has_strangers = False
        self.edition = 0  # goes up when the grid may have changed

    def __reduce__(self) -> tuple[Any, ...]:
        return Census, (None, self._plain), {"_model": self._model, "has_strangers": self.has_strangers}

    def neighbours(self, agent: Any) -> list[Any]:
        if (known := self._neighbours.get(agent)) is not None:
            return known.copy()
        grid = self._model.grid
        return _people(grid.get_neighbors(agent.pos)) if agent.pos in grid.G else []

    def count(self, state: object) -> int:
        if self._tally is None:
            tally = Counter(id(getattr(agent, "state", None)) for agent in self._model.agents)
            if not self._all_keep(self._model.agents, "state"):
                return tally[id(state)]
            self._tally = tally
        return self._tally[id(state)]

    def note_change(self, agent: Any, state: object, aware: bool) -> None:
        """Call this just before an agent takes on a state."""
        if (tally := self._tally) is not None and agent._enrolled:
            tally[id(agent._kept_state)] -= 1
            tally[id(state)] += 1
        if aware is not agent._kept_aware and agent._kept_circle:
            change = 1 if aware else -1
            for circle in agent._kept_circle.around:
                circle.aware += change

    def note_membership(self, agent: Any, enrolled: bool) -> None:
        """A plain Mesa agent takes no part in the phases, and is nobody's neighbour."""
        agent._census, self._tally = self, None
        agent._enrolled = enrolled and hasattr(agent, "listen_to_neighbours")

    def refresh(self) -> None:
        """Take the census if it is void. A grid or a graph of another class is never cached."""
        grid = self._model.grid
        if grid is self._grid:
            return
        self._void()
        if type(grid) is not Grid or type(grid.G) is not nx.Graph or nx.is_frozen(grid.G):
            return
        self._grid, grid.G.__networkx_cache__ = grid, _Tripwire(self._void)
        residents = {node: _people(found) for node, found in grid.G.nodes(data="agent", default=())}
        circles = {}
        for node, others in grid.G.adjacency():
            around = [agent for other in others for agent in residents[other]]
            circles[node] = Circle(len(around), 0)
            for agent in residents[node]:
                self._neighbours[agent] = around
        if self._all_keep(self._neighbours, "state", "is_aware", "neighbours"):
            for node, others in grid.G.adjacency():
                circles[node].around = [circles[other] for other in others]
                for agent in residents[node]:
                    agent._kept_circle = circles[node]
                    for circle in circles[node].around if agent._kept_aware else ():
                        circle.aware += 1

    def _void(self) -> None:
        for agent in self._neighbours:
            agent._kept_circle = None
        self._grid, self._neighbours, self.edition = None, {}, self.edition + 1

    def _all_keep(self, agents: Iterable[Any], *names: str) -> bool:
        kinds = set(map(type, agents))
        return all(
            getattr(kind, name, None) is getattr(self._plain, name) for kind in kinds for name in names
        )
