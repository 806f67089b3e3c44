"""The contact rules with which a fit is run again, where none of the built-in ones will do."""

import math
from collections.abc import Callable
from typing import Any

SHAPES = ("flat", "product", "rising")  # of a threshold


def counted_from(needed: int, shape: str, opposed: Any) -> Any:
    """How many neighbours act: none below the threshold; and then one, all, or those from the threshold on."""
    return (opposed >= needed) * {"flat": 1.0, "product": opposed, "rising": opposed - needed + 1}[shape]


def by_hazard(rate: float, opposed: float, degree: float) -> float:
    """The ``product`` rule, written for the hazard −log(1 − λ) in place of λ.

    With very small weights λ is too near 1 for a float to hold, and with very large weights 1 − λ is.
    """
    return -math.expm1(-rate * opposed)


def __getattr__(name: str) -> Callable[[float, float, float], float]:
    """A threshold goes by a name such as ``flat_from_2``, so that commands and other processes can find it."""
    shape, _, needed = name.partition("_from_")
    if shape not in SHAPES or not needed.isdecimal():
        raise AttributeError(name)

    def rule(rate: float, opposed: float, degree: float) -> float:
        return float(1 - (1 - rate) ** counted_from(int(needed), shape, opposed))

    rule.__name__ = rule.__qualname__ = name
    globals()[name] = rule
    return rule
