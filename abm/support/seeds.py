"""Seeds, and the mixer that turns a key and a counter into random bits.

The mixer is SplitMix64's (Steele, Lea and Flood, 2014). Kernels compile this same function, so it uses only
what Python integers and unsigned 64-bit integers have in common.
"""

import secrets
from typing import Any

from abm.support.errors import InputError, whole

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15
UNIT = 2.0**-53


def branch(key: Any, counter: Any) -> Any:
    """64 well-mixed bits from a key and a counter. They serve as a draw, or as a further key."""
    z = (key + counter * GOLDEN + GOLDEN) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def uniform(key: int, counter: int) -> float:
    """A draw from [0, 1)."""
    return float((branch(key, counter) >> 11) * UNIT)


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
