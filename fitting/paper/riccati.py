"""Equation E.5 in closed form, for a stretch of time in which the broadcast is steady.

This is ``analytics``' well-mixed equation under the ``fraction`` rule, multiplied out; the tests hold the two
together. It is a Riccati equation, dp/dt = c + b·p − a·p².
"""

import math

from abm.support.compiled import helper


@helper
def advance(
    p: float, span: float, lam: float, mu: float, zealots: float, up: float, down: float
) -> tuple[float, float]:
    """The prevalence after ``span``, and its integral over that time."""
    a, b, c = lam - mu, (1 - zealots) * lam - mu - up - down, (1 - zealots) * up
    # The distance x from a root obeys dx/dt = −rate·x − a·x². With no source, the root 0 keeps a tiny p exact.
    root, rate = 0.0, -b
    if c > 0:
        rate = math.sqrt(max(b * b + 4 * a * c, 0.0))
        root = 2 * c / (rate - b) if b < 0 else (b + rate) / (2 * a)
    exponent = min(-rate * span, 600.0)
    decay = math.exp(exponent)
    x = p - root
    linear = x * ((1 - decay) / rate if abs(exponent) > 1e-5 else span * (1 + exponent / 2))
    bend = max(a * linear, -1 + 1e-15)
    area = math.log1p(bend) / a if abs(bend) > 1e-4 else linear * (1 - bend * (0.5 - bend / 3))
    overtime = (-rate * span - exponent) / a if exponent == 600 else 0.0  # long since at the level b/a
    return min(root + x * decay / (1 + bend), 1.0), root * span + area + overtime
