"""The agents on their network."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from abm.networks.network import Network
from abm.rules import State
from visualization.figures import style
from visualization.figures.layout import layout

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
    """One network, drawn once, on which the agents can be drawn again and again."""

    def __init__(self, network: Network, choosing: bool = True) -> None:
        self.network, self.points = network, layout(network)
        self.figure = style.Picture(figsize=(6, 6.3), dpi=140)
        self.axes = axes = self.figure.add_axes((0, 0, 1, 0.9), xlim=(-1.06, 1.06), ylim=(-1.06, 1.06))
        axes.set_axis_off()
        if network.edges <= _MOST_EDGES or not network.is_complete:
            edges = network.edge_array()[:: network.edges // _MOST_EDGES + 1]
            faintness = float(np.clip(8 / np.sqrt(len(edges) + 1), 0.05, 0.5))
            axes.add_collection(
                LineCollection(list(self.points[edges]), color=style.DATA, alpha=faintness, linewidth=0.6)
            )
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
            state: marks(marker, 1, color=colour, label=state.name.lower(), markeredgewidth=0)
            for state, (colour, marker) in _STATES.items()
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
        legend = self.figure.legend(
            handles=handles,
            loc="upper center",
            ncols=3,
            frameon=False,
            fontsize=11,
            columnspacing=1,
            handletextpad=0.1,
        )
        for handle in legend.legend_handles:
            handle.set(markersize=9)  # type: ignore[union-attr]

    def update(self, model: "AwarenessModel", chosen: int | None = None) -> None:
        agents = list(model.agents)
        where = self.points[[agent.index for agent in agents]]
        states, causes = (
            np.array([int(agent.state) for agent in agents]),
            np.array([str(agent.cause) for agent in agents]),
        )
        for state, line in self._states.items():
            line.set_data(where[states == state].T)
        for cause, line in self._causes.items():
            line.set_data(where[causes == cause].T)
        picked = [agent for agent in agents if agent.index == chosen]
        self._chosen.set_data(self.points[[agent.index for agent in picked]].T)
        spokes = [
            index for agent in picked for other in agent.neighbours for index in (agent.index, other.index)
        ]
        self._links.set_data(self.points[spokes].T)

    def nearest(self, across: float, down: float) -> int:
        """The node nearest to a point given as shares of the picture's width and height."""
        point = (self.figure.transFigure - self.axes.transData).transform((across, 1 - down))
        return int(np.square(self.points - point).sum(axis=1).argmin())


def plot_agents(model: "AwarenessModel") -> Figure:
    """Each agent's state, by colour and by shape, and what changed it in the last step."""
    picture = AgentPicture(model.network, choosing=False)
    picture.update(model)
    return picture.figure
