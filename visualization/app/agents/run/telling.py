"""Who heard the news from whom."""

from typing import Any, NamedTuple

import numpy as np

from abm.agents import AwarenessAgent
from abm.bookkeeping.sources import credit_for
from abm.model import AwarenessModel
from abm.rules import counts_as_aware
from abm.support.arrays import Array
from visualization.figures.film import ABSENT, CAUSE, Film

_NONE = -1


class Link(NamedTuple):
    """An agent that has been aware since ``time``. It heard from the next link's agent, if there is one."""

    node: int
    time: int
    cause: str
    layer: str | None


def newly_aware(film: Film, model: AwarenessModel, earlier: Array | None = None) -> Array:
    """For the film's last frame, a row for each agent that has just become aware: its place, its source, and the layer.

    After an intervention, give the ``earlier`` rows of that frame, since a model that was rewound has no sources.
    """
    time, is_aware = len(film.frames) - 1, _aware_states(film)
    codes = film.codes(time)
    began = np.flatnonzero(is_aware[codes & ABSENT] & ~is_aware[film.codes(time - 1) & ABSENT])
    rows = np.full((len(began), 3), _NONE, np.int32)
    rows[:, 0] = began
    may_have_source = np.array([cause not in ("start", "broadcast", "hand") for cause in film.causes])
    told = np.flatnonzero(may_have_source[codes[began] >> CAUSE])
    if earlier is not None:
        _, here, there = np.intersect1d(began[told], earlier[:, 0], return_indices=True)
        rows[told[here]] = earlier[there]
        return rows
    layers = {name: i for i, name in enumerate(film.network.layers)}
    for row in told.tolist():
        source, layer = _credit(model, film.labels[began[row]], time)
        if source is not None:
            rows[row, 1:] = film.places.get(source.pos, _NONE), layers.get(layer, _NONE)
    return rows


def _credit(model: AwarenessModel, label: Any, time: int) -> tuple[Any, Any]:
    for agent in model.grid.G.nodes.get(label, {}).get("agent", ()):
        if isinstance(agent, AwarenessAgent) and agent.history and agent.history[-1][0] >= time:
            return credit_for(agent, len(agent.history) - 1)
    return None, None


def _aware_states(film: Film) -> Array:
    return np.array([*map(counts_as_aware, film.states), *[False] * (ABSENT + 1 - len(film.states))])


def chain(film: Film, rows_by_time: list[Array], node: int) -> list[Link]:
    """From an agent that is aware at the last of these times, back to one that heard from nobody."""
    links: list[Link] = []
    is_aware, layers, time = _aware_states(film), list(film.network.layers), len(rows_by_time) - 1
    while node != _NONE and is_aware[film.codes(time)[node] & ABSENT]:
        while node not in rows_by_time[time][:, 0]:
            time -= 1
        ((_, source, layer),) = rows_by_time[time][rows_by_time[time][:, 0] == node].tolist()
        cause = film.causes[film.codes(time)[node] >> CAUSE]
        links.append(Link(node, time, cause, None if layer == _NONE else layers[layer]))
        node, time = source, time - 1
    return links
