"""What every engine is handed, and what it must do with it."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from abm.support.arrays import Array

BY_CONTACT, BY_BROADCAST = 0, 1


class Watch(NamedTuple):
    """Counts the changes since the time before. Without rows if that is not wanted."""

    groups: Array  # of each agent
    changes: Array  # [time, group, cause, the side that is left]


UNWATCHED = Watch(np.empty(0, np.int32), np.empty((0, 0, 2, 2), np.int64))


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
