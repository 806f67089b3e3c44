"""The model's random numbers: each is a pure function of (seed, run, step, phase, agent).

Nothing is consumed, so the order in which agents, runs or threads are served cannot matter. That is how
the Mesa model and the compiled engine make the same run.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from abm.support.compiled import helper
from abm.support.seeds import branch


class Phase(IntEnum):
    """What a stream of draws decides."""

    PLACEMENT = 0
    CONTACT = 1
    BROADCAST = 2
    EVENTS = 3  # continuous clock: what happens
    TIMES = 4  # continuous clock: when
    AGENTS = 5  # continuous clock on a complete graph: to whom


def run_key(seed: int, run: int) -> int:
    return int(branch(branch(0, seed), run))


@helper
def phase_key(key: Any, step: Any, phase: Any) -> Any:
    return branch(branch(key, step), phase)


@helper
def stream(key: np.uint64, step: int, phase: int) -> Any:
    """:func:`phase_key` for kernels, whose integers must all be unsigned."""
    return phase_key(key, np.uint64(step), np.uint64(phase))
