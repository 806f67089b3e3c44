"""The states, and the contact rules, written once for the agents, the engine, the theory and the fit."""

from enum import IntEnum
from typing import Any

CONTACT_RULES = ("product", "linear", "fraction")
CLOCKS = ("discrete", "continuous")


class State(IntEnum):
    """An agent's state. A zealot never changes, and counts as unaware for its neighbours."""

    UNAWARE = 0
    AWARE = 1
    ZEALOT = 2


def contact_strength(rule: str, rate: Any, opposed: Any, degree: Any) -> Any:
    """How strongly ``opposed`` of ``degree`` neighbours pull an agent to their side.

    With r the rate, n the opposed neighbours and k the degree, it is 1 − (1 − r)^n for ``product``,
    r·n for ``linear`` and r·n / k for ``fraction``. Numbers and arrays both work.

    If each neighbour is opposed independently with probability q, the expected strength under all
    three rules is ``contact_strength(rule, rate * q, degree, degree)``.
    """
    if rule == "product":
        return 1.0 - (1.0 - rate) ** opposed
    if rule == "linear":
        return rate * opposed
    return rate * opposed / (degree + (degree == 0))
