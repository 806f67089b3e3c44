"""What an agent needs to know of its neighbours, in a form that their changes can keep up to date."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.networks.weights import checked_weights, fixed_point
from abm.rules import plain_number


class Circle:
    """How many neighbours an agent has, and how many are on each side. ``followers`` are the circles that it is in."""

    __slots__ = ("aware", "followers", "size", "unaware")

    def __init__(self, size: float, aware: float = 0) -> None:
        self.size, self.aware, self.unaware = size, aware, size - aware
        self.followers: list[Any] = []

    def announce(self, change: int) -> None:
        """The agent has become aware (1), or has ceased to be (−1)."""
        for circle in self.followers:
            circle.aware += change
            circle.unaware -= change

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy gets None. Following the circles would lead through the whole network in one recursion."""
        return type(None), ()


class WeightedCircle(Circle):
    """Sums of weights, kept in fixed point as the engine keeps them. Each follower comes with its units."""

    __slots__ = ("heard", "scale", "total")

    def __init__(self, total: float, scale: float, heard: float = 0.0) -> None:
        super().__init__(plain_number(total / scale))
        self.total, self.scale, self.heard = total, scale, 0.0
        self.hear(heard)

    def hear(self, units: float) -> None:
        self.heard += units
        self.aware = plain_number(self.heard / self.scale)
        self.unaware = plain_number((self.total - self.heard) / self.scale)

    def announce(self, change: int) -> None:
        for circle, units in self.followers:
            circle.hear(change * units)


def in_units(arcs: Sequence[tuple[Any, Any, Any]]) -> tuple[list[float], dict[Any, float]]:
    """For arcs as (source, target, weight): their units, and the scale of each target."""
    weights = checked_weights([weight for *_, weight in arcs], lambda i: f"the edge {arcs[i][:2]!r}")
    places = {node: i for i, node in enumerate(dict.fromkeys(target for _, target, _ in arcs))}
    units, scales, _ = fixed_point(
        np.array([places[target] for _, target, _ in arcs], int), weights, len(places)
    )
    return units.tolist(), dict(zip(places, scales.tolist(), strict=True))
