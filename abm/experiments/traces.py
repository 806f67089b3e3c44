"""Every change of a run, with its cause and its source."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.engine.placement import Placement
from abm.engine.run import logged
from abm.engine.sources import Sources
from abm.rules import State, counts_as_aware
from abm.support.arrays import Array
from abm.support.compiled import kernel

if TYPE_CHECKING:
    import pandas as pd

CAUSES = ("contact", "broadcast", "start", "other")  # the first two are numbered as in the engine
STATES = ("unaware", "aware", "zealot", "removed")  # the first three are numbered as in State
START = CAUSES.index("start")


class Trace(NamedTuple):
    """Of one run, in an order in which a source's latest win before a row is the one that it passed on.

    Attributes:
        nodes, sources: Positions in the network; then come the ``newcomers``. A change with no source has −1.
        aware: Whether the new state counts as aware.
        states, causes: Places among their names. A user's model adds its own to those.
    """

    times: Array
    nodes: Array
    aware: Array
    states: Array
    causes: Array
    sources: Array
    state_names: tuple[str, ...] = STATES
    cause_names: tuple[str, ...] = CAUSES
    newcomers: tuple[Hashable, ...] = ()

    def read(self) -> "Trace":
        return self


class Logged(NamedTuple):
    """A trace as the engine leaves it, at 8 bytes a change. Its sources are picked when it is read."""

    placement: Placement
    sources: Sources
    key: np.uint64
    log: Array

    def read(self) -> Trace:
        states = self.placement.draw(self.key)
        first, sources = np.flatnonzero(states == State.AWARE), self.sources.of(states, self.log, self.key)[0]
        kinds = (np.int32, np.int32, np.uint8, np.uint8, np.int32)
        columns = tuple(np.empty(len(first) + len(self.log), kind) for kind in kinds)
        at_start: tuple[Any, ...] = (0, first, State.AWARE.value, START, -1)
        for column, value in zip(columns, at_start, strict=True):
            column[: len(first)] = value
        _unpack(self.log, sources, self.sources.together, *(each[len(first) :] for each in columns))
        times, nodes, states, causes, sources = columns
        return Trace(times, nodes, states.view(bool), states, causes, sources)


@kernel
def _unpack(
    log: Array,
    picked: Array,
    together: bool,
    times: Array,
    nodes: Array,
    states: Array,
    causes: Array,
    sources: Array,
) -> None:
    """If the agents decide ``together``, a step has its wins by contact, then its losses, and then the broadcast."""
    start, places, counts = 0, np.zeros(3, np.int64), np.zeros(3, np.int64)
    while start < len(log):
        end, counts[:] = start, 0
        while end < len(log) and logged(log[end])[0] == logged(log[start])[0]:
            _, _, cause, side = logged(log[end])
            counts[(2 if cause else side) * together] += 1
            end += 1
        places[0], places[1], places[2] = start, start + counts[0], start + counts[0] + counts[1]
        for i in range(start, end):
            time, node, cause, side = logged(log[i])
            row = places[(2 if cause else side) * together]
            places[(2 if cause else side) * together] += 1
            times[row], nodes[row], states[row], causes[row], sources[row] = (
                time,
                node,
                1 - side,
                cause,
                picked[i],
            )
        start = end


class AgentTracer:
    """The same from Mesa agents. A change of side that has no entry in an agent's history has the cause ``other``."""

    def __init__(self, nodes: int) -> None:
        self._nodes, self._time = nodes, 0
        self._rows: list[tuple[int, int, bool, str, str, int]] = []
        self._seen: dict[Any, tuple[int, bool]] = {}  # each agent's length of history, and its side
        self._newcomers: dict[Any, tuple[int, Hashable]] = {}

    def read(self, agents: Iterable[Any]) -> None:
        """Call it at time 0, and after each step."""
        rows, before, self._seen = [], self._seen, {}
        for agent in (each for each in agents if hasattr(each, "history")):
            is_new, (length, aware) = agent not in before, before.pop(agent, (len(agent.history), False))
            phase = 0
            for entry in range(length, len(agent.history)):
                _, cause, state = agent.history[entry]
                source, aware = agent.source_of(entry), counts_as_aware(state)
                phase = max(
                    phase, {"contact": 1 - aware, "broadcast": 2}.get(cause, 3)
                )  # its own order stays
                rows.append((phase, agent, aware, state, cause, source))
            if aware != bool(agent.is_aware):
                rows.append(
                    (-1 if is_new else 3, agent, not aware, agent.state, "start" if is_new else "other", None)
                )
            self._seen[agent] = len(agent.history), bool(agent.is_aware)
        rows += [(3, agent, False, "removed", "other", None) for agent, (_, aware) in before.items() if aware]
        for _, agent, aware, state, cause, source in sorted(rows, key=lambda row: row[0]):
            name = state.name.lower() if isinstance(state, State) else str(state)
            self._rows.append((self._time, self._place(agent), aware, name, str(cause), self._place(source)))
        self._time += 1

    def _place(self, agent: Any) -> int:
        if agent is None:
            return -1
        if 0 <= agent.index < self._nodes:
            return int(agent.index)
        label = f"agent {agent.unique_id}" if agent.pos is None else agent.pos
        return self._newcomers.setdefault(agent, (self._nodes + len(self._newcomers), label))[0]

    def trace(self) -> Trace:
        times, nodes, aware, states, causes, sources = (
            zip(*self._rows, strict=True) if self._rows else [()] * 6
        )
        state_names, cause_names = (
            tuple(dict.fromkeys(each)) for each in ((*STATES, *states), (*CAUSES, *causes))
        )
        return Trace(
            np.array(times, np.int32),
            np.array(nodes, np.int32),
            np.array(aware, bool),
            np.array(list(map(state_names.index, states)), np.int32),
            np.array(list(map(cause_names.index, causes)), np.int32),
            np.array(sources, np.int32),
            state_names,
            cause_names,
            tuple(label for _, label in self._newcomers.values()),
        )


def trace_table(run: int, trace: Trace, labels: Array, with_sides: bool) -> "pd.DataFrame":
    """``labels`` is an array of objects. ``with_sides`` adds the column ``aware``, for states of a user's own."""
    import pandas as pd

    names = np.concatenate((labels, as_objects((*trace.newcomers, None))))
    texts = {
        "node": names[trace.nodes],
        "state": as_objects(trace.state_names)[trace.states],
        "cause": as_objects(trace.cause_names)[trace.causes],
        "source": names[trace.sources],
    }
    columns = {"run": np.full(len(trace.times), run), "time": trace.times}
    objects = {name: pd.Series(cells, dtype=object) for name, cells in texts.items()}
    return pd.DataFrame(columns | objects | ({"aware": trace.aware} if with_sides else {}))


def as_objects(values: Sequence[Any]) -> Array:
    """Also where they are tuples."""
    return np.fromiter(values, object, len(values))
