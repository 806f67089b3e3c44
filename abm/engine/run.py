"""What every engine is handed, and what it must do with it."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import helper

BY_CONTACT, BY_BROADCAST = 0, 1


class Watch(NamedTuple):
    """Counts the changes since the time before. Without rows if that is not wanted."""

    groups: Array  # of each agent
    changes: Array  # [time, group, cause, the side that is left]
    log: Array  # unless it is empty: their number, and then each in order, for as many as it has room


UNWATCHED = Watch(np.empty(0, np.int32), np.empty((0, 0, 2, 2), np.int64), np.empty(0, np.int64))


@helper
def note(watch: Watch, time: Any, agent: Any, cause: Any, side: Any, count: Any) -> None:
    """Count a change, unless ``count`` is 0. The last place of the log takes all that it has no room for."""
    groups, changes, log = watch
    changes[time, groups[agent], cause, side] += count
    if len(log):
        log[min(log[0] + 1, len(log) - 1)] = np.int64(time) << 34 | np.int64(agent) << 2 | cause << 1 | side
        log[0] += count


@helper
def logged(entry: Any) -> Any:
    """The time, the agent, the cause and the side that is left; of one entry of the log, or of many."""
    return entry >> 34, entry >> 2 & 0xFFFFFFFF, entry >> 1 & 1, entry & 1


class Run(NamedTuple):
    """One run's key to its draws, and the arrays that take its results, with an entry for each time."""

    key: np.uint64
    aware: Array
    record: Array  # every agent's state; without rows if that is not wanted
    watch: Watch


class Span(NamedTuple):
    """The work of one call of a kernel: steps, or pieces of time, from ``first`` up to ``last``."""

    first: int
    last: int
    reached: int  # the last whole time within it


class Engine(Protocol):
    def advance(self, states: Array, run: Run) -> Iterator[int]:
        """From the states at time 0, fill in all later times. Yields the time reached after each span."""
