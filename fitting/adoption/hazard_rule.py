"""The ``product`` rule, written for the hazard −log(1 − λ) in place of λ.

With very small weights λ is too near 1 for a float to hold, and with very large weights 1 − λ is.
"""

import math


def by_hazard(rate: float, opposed: float, degree: float) -> float:
    return -math.expm1(-rate * opposed)
