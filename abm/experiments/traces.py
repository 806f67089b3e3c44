"""Every change of a run, with its cause and its source."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from abm.engine.placement import Placement
from abm.engine.run import logged
from abm.engine.sources import Sources
from abm.rules import State, counts_as_aware
from abm.support.arrays import Array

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
        log, first = self.log, np.flatnonzero((states := self.placement.draw(self.key)) == State.AWARE)
        sources, _ = self.sources.of(states, log, self.key)
        if self.sources.together:  # the wins by contact, the losses by contact, and then the broadcast
            times, _, causes, sides = logged(log)
            order = np.argsort(4 * times + 2 * causes + (sides > causes), kind="stable")
            log, sources = log[order], sources[order]
        times, nodes, causes, sides = logged(log)

        def column(at_start: Any, later: Array, kind: type) -> Array:
            return np.concatenate(
                (np.broadcast_to(at_start, len(first)), later), dtype=kind, casting="unsafe"
            )

        states = column(State.AWARE.value, 1 - sides, np.uint8)
        return Trace(
            column(0, times, np.int32),
            column(first, nodes, np.int32),
            states.view(bool),
            states,
            column(START, causes, np.uint8),
            column(-1, sources, np.int32),
        )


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
