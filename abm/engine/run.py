"""What every engine is handed, and what it must do with it."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from abm.support.arrays import Array


class Run(NamedTuple):
    """One run's key to its draws, and the arrays that take its results, with an entry for each time."""

    key: np.uint64
    aware: Array
    record: Array  # every agent's state; without rows if that is not wanted


class Span(NamedTuple):
    """The work of one call of a kernel: steps, or pieces of time, from ``first`` up to ``last``."""

    first: int
    last: int
    reached: int  # the last whole time within it


class Engine(Protocol):
    def advance(self, states: Array, run: Run) -> Iterator[int]:
        """From the states at time 0, fill in all later times. Yields the time reached after each span."""
