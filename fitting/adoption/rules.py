"""How adopted neighbours persuade. Under each rule, the hazard of contact is h times a dose."""

import math
from typing import NamedTuple

import numpy as np

from abm.rules import ContactRule, contact_strength
from abm.support.arrays import Array
from fitting.adoption import hazard_rule
from fitting.adoption.tally import CERTAIN

RULES = ("product", "threshold", "fraction")


class Rule(NamedTuple):
    """The hazard of ``fraction`` is not in proportion to λ, so its dose is exact only for the λ that is ``near``."""

    name: str
    threshold: int | None = None
    shape: str = "flat"
    near: float = 1e-9
    unit: float = 1.0  # by which the product rule divides n, so that its h is neither tiny nor huge

    def dose(self, heard: Array, degrees: Array) -> Array:
        if self.threshold is not None:
            return np.asarray(hazard_rule.counted_from(self.threshold, self.shape, heard))
        if self.name == "product":
            return heard / self.unit
        chances = contact_strength(self.name, self.near, heard, degrees)
        return np.asarray(-np.log1p(-chances.clip(max=-math.expm1(-CERTAIN))) / self.near)

    def rate(self, hazard: float) -> float:
        """λ for this h."""
        return float(hazard) if self.name == "fraction" else -math.expm1(-hazard) + 0.0

    @property
    def contact(self) -> ContactRule:
        """As ``Parameters`` takes it."""
        return (
            self.name
            if self.threshold is None
            else getattr(hazard_rule, f"{self.shape}_from_{self.threshold}")
        )

    def describe(self) -> str:
        if self.name == "fraction":
            return "fraction: the chance is λ times the share of one's neighbours who have adopted"
        if self.threshold is None:
            return "product: each adopted neighbour has a separate chance to persuade"
        power = "n" if self.shape == "product" else f"(n − {self.threshold - 1})"
        chance = "λ" if self.shape == "flat" else f"1 − (1 − λ)^{power}"
        return f"threshold: it takes n = {self.threshold} or more adopted neighbours, and the chance is then {chance}"


PRODUCT = Rule("product")
