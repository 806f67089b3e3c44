"""The agents on their network."""

from collections.abc import Hashable, Iterable
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from abm.rules import State
from visualization.figures import style
from visualization.figures.layout import positions

if TYPE_CHECKING:
    from abm import AwarenessModel

_STATES = {
    State.UNAWARE: (style.UNAWARE, "^"),
    State.AWARE: (style.AWARE, "o"),
    State.ZEALOT: (style.ZEALOT, "s"),
}
_CAUSES = {
    "contact": ("just changed by a neighbour", style.CONTACT, "o"),
    "broadcast": ("just changed by the broadcast", style.BROADCAST, "D"),
}
_MOST_EDGES = 30_000


class AgentPicture:
    """A model's graph as it is now, drawn once, on which the agents can be drawn again and again."""

    def __init__(self, model: "AwarenessModel", choosing: bool = True) -> None:
        network, graph = model.network, model.grid.G
        self.points = positions(network, graph)
        looks = {state: (state.name.lower(), *look) for state, look in _STATES.items()} | {
            state: (style.plain(state), state.colour, marker)
            for state, marker in zip(model.extra_states, cycle(style.MARKERS))
        }
        legend_rows = -(-(len(looks) + choosing + len(_CAUSES)) // 3)
        self.figure = style.Picture(figsize=(6, 5.67 + 0.315 * legend_rows), dpi=140)
        height = 5.67 / self.figure.get_figheight()
        self.axes = axes = self.figure.add_axes((0, 0, 1, height), xlim=(-1.06, 1.06), ylim=(-1.06, 1.06))
        axes.set_axis_off()
        if (count := graph.number_of_edges()) <= _MOST_EDGES or not network.is_complete:
            edges = [
                (self.points[a], self.points[b])
                for a, b in islice(graph.edges(), 0, None, count // _MOST_EDGES + 1)
            ]
            faintness = float(np.clip(8 / np.sqrt(len(edges) + 1), 0.05, 0.5))
            axes.add_collection(LineCollection(edges, color=style.DATA, alpha=faintness, linewidth=0.6))
        size = float(np.clip(150 / np.sqrt(network.nodes), 2.2, 12))

        def marks(marker: str, scale: float, **look: Any) -> Any:
            return axes.plot([], [], marker, markersize=size * scale, **look)[0]

        self._links = axes.plot([], [], color=style.ZEALOT, linewidth=1.3)[0]
        ring: dict[str, Any] = {"markerfacecolor": "none", "markeredgewidth": max(1.0, size / 6)}
        self._causes = {
            cause: marks(marker, 1.8, color=colour, label=name, **ring)
            for cause, (name, colour, marker) in _CAUSES.items()
        }
        self._states = {
            state: marks(marker, 1 if state in _STATES else 1.2, color=colour, label=name, markeredgewidth=0)
            for state, (name, colour, marker) in looks.items()
        }
        self._chosen = marks(
            "o",
            max(2.6, 14 / size),
            color=style.ZEALOT,
            markerfacecolor="none",
            markeredgewidth=2,
            label="chosen agent",
        )
        handles = [*self._states.values(), *[self._chosen] * choosing, *self._causes.values()]
        _fit_legend(self.figure, handles)

    def update(self, model: "AwarenessModel", chosen: Any = None) -> None:
        """``chosen`` is an agent to point out."""
        agents = [agent for agent in model.agents if agent.pos in self.points]
        for state, line in self._states.items():
            line.set_data(self._where(agent for agent in agents if getattr(agent, "state", None) is state))
        for cause, line in self._causes.items():
            line.set_data(self._where(agent for agent in agents if getattr(agent, "cause", None) == cause))
        picked = [agent for agent in agents if agent is chosen]
        self._chosen.set_data(self._where(picked))
        self._links.set_data(
            self._where(end for agent in picked for other in agent.neighbours for end in (agent, other))
        )

    def _where(self, agents: Iterable[Any]) -> Any:
        return np.array([self.points[agent.pos] for agent in agents]).reshape(-1, 2).T

    def nearest(self, across: float, down: float) -> Hashable:
        """The node nearest to a point given as shares of the picture's width and height."""
        point = (self.figure.transFigure - self.axes.transData).transform((across, 1 - down))
        nodes: list[Hashable] = list(self.points)
        return nodes[int(np.square(np.array(list(self.points.values())) - point).sum(axis=1).argmin())]


def _fit_legend(figure: Figure, handles: list[Any]) -> None:
    """In smaller type where the names would otherwise run off the sides."""
    look: dict[str, Any] = {
        "loc": "upper center",
        "ncols": 3,
        "frameon": False,
        "columnspacing": 1,
        "handletextpad": 0.1,
    }
    legend = figure.legend(handles=handles, fontsize=11, **look)
    if (share := legend.get_window_extent().width / figure.bbox.width) > 1:
        legend.remove()
        legend = figure.legend(handles=handles, fontsize=11 * 0.96 / share, **look)
    for handle in legend.legend_handles:
        handle.set(markersize=9)  # type: ignore[union-attr]


def plot_agents(model: "AwarenessModel") -> Figure:
    """Each agent's state, by colour and by shape, and what changed it in the last step."""
    picture = AgentPicture(model, choosing=False)
    picture.update(model)
    return picture.figure
