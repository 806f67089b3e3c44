"""Bounds and fixed values, as users give them."""

import math
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from abm.support.errors import InputError, choice, number
from abm.support.times.parsing import parse_moment
from abm.support.times.seconds import DAY
from fitting.series.counts import Counts

Ranges: TypeAlias = dict[str, tuple[float, float]]
"""The lowest and highest value of each parameter. They are equal where it is fixed."""


def narrowed(
    defaults: Ranges,
    ceilings: Mapping[str, float],
    counts: Counts,
    bounds: Mapping[str, Any],
    fixed: Mapping[str, Any],
    unlimited: Collection[str] = (),
) -> Ranges:
    """Apply a user's ranges. ``tau`` may be a date, or the time since the start of the window.

    The ``unlimited`` may be infinite.
    """
    ranges = dict(defaults)
    for given, pair in {**bounds, **{name: (value, value) for name, value in fixed.items()}}.items():
        name = choice("A parameter of this model", "lambda" if given == "lam" else given, defaults)
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"The bounds of {name} are {pair!r}; give a lowest and a highest value.")
        if name == "tau":
            low, high = (_elapsed(value, counts) for value in pair)
        else:
            low, high = (
                math.inf
                if name in unlimited and value == math.inf
                else number(name, value, high=ceilings.get(name, math.inf))
                for value in pair
            )
        if low > high:
            raise InputError(f"The bounds of {name} are {pair[0]} and {pair[1]}; give the lower first.")
        ranges[name] = low, high
    return ranges


def _elapsed(value: Any, counts: Counts) -> float:
    if counts.dated and not isinstance(value, int | float):
        value = (parse_moment("tau", value, True)[0] - counts.edges[0]) / DAY
    elif not counts.dated:
        value = number("tau", value, low=-float("inf")) - counts.edges[0]
    return number(f"tau, in {counts.unit}s from the start of the window,", value, high=counts.elapsed[-1])
