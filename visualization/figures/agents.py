"""The agents on their network."""

from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure

from abm.rules import ExtraState
from abm.support.arrays import Array
from visualization.figures import style
from visualization.figures.film import ABSENT, Film

if TYPE_CHECKING:
    from abm import AwarenessModel, Network


class Look(NamedTuple):
    name: str
    colour: str
    marker: str  # matplotlib's letter for a shape, which the browser's code knows too


_STATES = (
    Look("unaware", style.UNAWARE, "^"),
    Look("aware", style.AWARE, "o"),
    Look("zealot", style.ZEALOT, "s"),
)
_CAUSES = {
    "contact": Look("just changed by a neighbour", style.CONTACT, "o"),
    "broadcast": Look("just changed by the broadcast", style.BROADCAST, "D"),
}
_MOST_EDGES = 30_000
_MOST_ARROWS = 2000
_SIDE = 5.67  # of the network's square, in inches


def looks_of(film: Film) -> list[Look]:
    """One for each of its states."""
    extra = [state for state in film.states if isinstance(state, ExtraState)]
    return [
        *_STATES,
        *(Look(state.name, state.colour, marker) for state, marker in zip(extra, cycle(style.MARKERS))),
    ]


def picture_size(film: Film) -> tuple[float, float]:
    """In inches, with the legend."""
    return 6, _SIDE + 0.315 * -(-(len(film.states) + len(_CAUSES)) // 3)


class AgentPicture:
    """Marks that can be moved from frame to frame, in a figure of :func:`picture_size`, or in any axes."""

    def __init__(self, place: Figure | SubFigure | Axes, film: Film, causes: bool = True) -> None:
        self._film = film
        share = _SIDE / picture_size(film)[1]  # of the height; the legend has the rest
        if isinstance(axes := place, Axes):
            axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 2.2 / share - 1.1), aspect="equal")
        else:
            axes = axes.add_axes((0, 0, 1, share), xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
        axes.set_axis_off()
        self.edges = LineCollection([], color=style.DATA, linewidth=0.6)
        axes.add_collection(self.edges)
        size = float(np.clip(150 / np.sqrt(film.network.nodes), 1.5, 12))

        def marks(look: Look, scale: float, **more: Any) -> Any:
            name = style.plain(look.name)
            return axes.plot(
                [], [], look.marker, markersize=size * scale, color=look.colour, label=name, **more
            )[0]

        ring: dict[str, Any] = {
            "markerfacecolor": "none",
            "markeredgewidth": min(size / 3, max(1.0, size / 6)),
        }
        self._causes = {cause: marks(look, 1.8, **ring) for cause, look in _CAUSES.items() if causes}
        self._states = [
            marks(look, 1 if look in _STATES else 1.2, markeredgewidth=0) for look in looks_of(film)
        ]
        self.marks = [*self._causes.values(), *self._states]
        _fit_legend(place, [*self._states, *self._causes.values()])

    def connect(self, edges: Array) -> None:
        draw_edges(self.edges, self._film.network, self._film.points, edges)

    def show(self, time: int, causes: Array) -> None:
        """``causes`` has, for each node, the name of what has just changed it."""
        states = self._film.codes(time) & ABSENT
        for number, line in enumerate(self._states):
            line.set_data(self._film.points[states == number].T)
        for cause, line in self._causes.items():
            line.set_data(self._film.points[causes == cause].T)


def draw_edges(lines: LineCollection, network: "Network", points: Array, edges: Array) -> None:
    """Of very many edges it takes an even sample, and of a large complete graph none."""
    every = len(edges) // _MOST_EDGES + 1
    if len(edges) <= _MOST_EDGES or not network.is_complete:
        if network.weighted and np.array_equal(edges, network.edge_array()):
            weights = network.edge_weights()[::every]
            lines.set_linewidth(list(0.4 + 2 * np.sqrt(weights / (weights.max(initial=0) or 1))))
        elif network.weighted:  # the widths of the frame before belong to other edges
            lines.set_linewidth(0.6)
        ends = points[edges[::every]]
        lines.set_segments(list(_arrows(ends) if network.directed and len(ends) <= _MOST_ARROWS else ends))
        lines.set_alpha(float(np.clip(8 / np.sqrt(len(ends) + 1), 0.05, 0.5)))


def _arrows(lines: Array) -> Array:
    """Each line with a head two thirds along it, where no node hides it."""
    start, along = lines[:, 0], lines[:, 1] - lines[:, 0]
    tip, back = start + 2 / 3 * along, -0.035 * along / np.hypot(*along.T).clip(min=0.1)[:, None]
    aside = back[:, ::-1] * (0.4, -0.4)
    return np.stack((start, tip, tip + back + aside, tip, tip + back - aside, tip, lines[:, 1]), axis=1)


def _fit_legend(figure: Figure | SubFigure | Axes, handles: list[Any]) -> None:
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


def plot_agents(model: "AwarenessModel", axes: style.Place = None) -> Figure:
    """Each agent's state, by colour and by shape, and what changed it in the last step."""
    film = Film(model.network, model.extra_states)
    film.record(model)
    place = style.Picture(figsize=picture_size(film), dpi=140) if axes is None else style.panel(axes)[1]
    picture = AgentPicture(place, film)
    picture.connect(next(film.edges()))
    picture.show(0, np.array([getattr(agent, "cause", None) for agent in film.read(model)[1]], object))
    return style.whole_figure(place)
