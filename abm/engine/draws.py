"""The model's random numbers. Those of a run depend on the seed and on the run's number alone.

On the discrete clock, each is a pure function of (seed, run, step, phase, agent). So the order in which the agents are
served cannot matter, and the Mesa model and the compiled engine make the same run.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import helper
from abm.support.seeds import MASK, UNIT, branch


class Phase(IntEnum):
    """What a stream of draws decides."""

    PLACEMENT = 0
    CONTACT = 1
    BROADCAST = 2
    EVENTS = 3  # continuous clock: what happens
    TIMES = 4  # continuous clock: when
    AGENTS = 5  # continuous clock on a complete graph: to whom
    AUDIENCE = 6
    SOURCE = 7  # who, and which layer, gets the credit for a change by contact


def run_key(seed: int, run: int) -> int:
    return int(branch(branch(0, seed), run))


def run_keys(seed: int, runs: range) -> Array:
    """:func:`run_key` of each run."""
    numbers = np.arange(len(runs), dtype=np.uint64) + (runs.start & MASK)
    return np.asarray(branch(branch(0, seed), numbers))


@helper
def phase_key(key: Any, step: Any, phase: Any) -> Any:
    return branch(branch(key, step), phase)


@helper
def stream(key: np.uint64, step: int, phase: int) -> Any:
    """:func:`phase_key` for kernels, whose integers must all be unsigned."""
    return phase_key(key, np.uint64(step), np.uint64(phase))


def uniforms(key: int, agents: int) -> list[float]:
    """The draws of the first so many agents, in the phase with this key."""
    draws: list[float] = ((branch(key, np.arange(agents, dtype=np.uint64)) >> 11) * UNIT).tolist()
    return draws
