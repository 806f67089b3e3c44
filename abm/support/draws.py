"""Counter-based random numbers: each draw is a pure function of (seed, run, step, phase, agent).

Nothing is consumed, so the order in which agents, runs or threads are served cannot matter. That is how
the Mesa model and the compiled engine make the same run. The mixer is SplitMix64's (Steele, Lea and
Flood, 2014). The engine compiles these same functions, so they use only what Python integers and
unsigned 64-bit integers have in common.
"""

import secrets
from enum import IntEnum
from typing import Any

from abm.support.errors import InputError, whole

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15
UNIT = 2.0**-53


class Phase(IntEnum):
    """What a stream of draws decides."""

    PLACEMENT = 0
    CONTACT = 1
    BROADCAST = 2
    EVENTS = 3  # continuous clock: what happens
    TIMES = 4  # continuous clock: when
    AGENTS = 5  # continuous clock on a complete graph: to whom


def branch(key: Any, counter: Any) -> Any:
    """64 well-mixed bits from a key and a counter. They serve as a draw, or as a further key."""
    z = (key + counter * GOLDEN + GOLDEN) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def run_key(seed: int, run: int) -> int:
    return int(branch(branch(0, seed), run))


def phase_key(key: Any, step: Any, phase: Any) -> Any:
    return branch(branch(key, step), phase)


def uniform(key: int, agent: int) -> float:
    """An agent's draw from [0, 1) in the phase with this key."""
    return float((branch(key, agent) >> 11) * UNIT)


def resolve_seed(seed: object) -> int:
    """Check a seed, or draw a short one where there is none. Digits typed into a text box count."""
    if seed is None:
        return secrets.randbelow(10**9)
    if isinstance(seed, str) and seed.strip().isdecimal():
        seed = int(seed)
    value = whole("seed", seed)
    if value > MASK:
        raise InputError(f"seed is {value}; give a whole number below 2**64.")
    return value
