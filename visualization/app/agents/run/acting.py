"""From what a user asks for to an intervention. A click and an address go through the same checks."""

from collections.abc import Sequence
from typing import Any

from abm.parameters import Broadcast
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.rules import State
from abm.support.errors import InputError, choice, whole
from abm.support.terms import term
from visualization.app.agents.run.interventions import Announce, Change, Convert
from visualization.app.agents.run.timeline import Timeline

TOOLS = {"aware": State.AWARE, "unaware": State.UNAWARE, "zealot": State.ZEALOT, "broadcast": None}
_FADE = 10.0  # of a broadcast by hand, unless one is set
_AIMED_REACH = 0.5  # at least, since B is meant for everyone


def place_of(timeline: Timeline, node: object) -> int:
    if (place := whole("The agent's place", node)) >= len(timeline.film.labels):
        raise InputError("There is no agent there.")
    return place


def change(timeline: Timeline, name: str, value: Any) -> None:
    if name in vars(model := timeline.model()) or (name in BROADCAST_OPTIONS and not model.broadcasts):
        raise InputError(
            f"{timeline.model_class.__name__} sets {name} itself, so you cannot change {name} during a run."
        )
    timeline.intervene(Change(timeline.now, name, value))


def paint(timeline: Timeline, tool: str, nodes: Sequence[object]) -> None:
    state, graph = TOOLS[choice("The tool", tool, TOOLS)], timeline.model().grid.G
    labels = [timeline.film.labels[place] for place in sorted({place_of(timeline, each) for each in nodes})]
    if not (present := tuple(label for label in labels if label in graph)):
        raise InputError("There is no agent there.")
    if state is None:
        broadcast(timeline, present)
    else:
        timeline.intervene(Convert(timeline.now, present, state))


def broadcast(timeline: Timeline, aimed_at: tuple[Any, ...] | None = None) -> None:
    """Like the one that the controls describe, but from now on, and fading."""
    first = next(iter(timeline.moments[timeline.now].parameters.broadcasts), Broadcast())
    options: dict[str, Any] = {name: getattr(first, name) for name in BROADCAST_OPTIONS}
    options |= {"tau": timeline.now, "stop": None, "lead": None, "fade": first.fade or _FADE}
    if aimed_at is not None:
        options |= {"reach": max(first.reach, _AIMED_REACH), "audience": aimed_at}
    if not (news := Broadcast(**options)).full_strength:
        raise InputError(
            f"Such a broadcast would change nobody; raise {term('beta' if news.reach else 'reach')}."
        )
    timeline.intervene(Announce(timeline.now, news, aimed_at is not None))
