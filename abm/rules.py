"""The states, and the contact rules, written once for the agents, the engine, the theory and the fit."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, TypeAlias, cast, overload

from abm.support.errors import InputError, choice

CONTACT_RULES = {  # each with its label in the app, and with a branch in contact_strength
    "product": "Each may persuade",
    "linear": "Pulls add up",
    "fraction": "Share of neighbours",
}
# Engines and theory have shortcuts that hold only for these. They treat any other rule like a user's function.
CLOSED_FORMS = ("product", "linear", "fraction")
CLOCKS = ("discrete", "continuous")

RuleFunction: TypeAlias = Callable[[float, Any, Any], float]
"""A user's rule: from the rate, the number of opposed neighbours and the degree, to the strength.

On a weighted network those two are sums of weights.
"""

ContactRule: TypeAlias = str | RuleFunction | tuple[str | RuleFunction, str | RuleFunction]
"""One rule for both directions, or a pair: toward aware, and toward unaware."""


class State(IntEnum):
    """``UNAWARE``, ``AWARE`` or ``ZEALOT``. A zealot never changes, and counts as unaware for its neighbours."""

    UNAWARE = 0
    AWARE = 1
    ZEALOT = 2


UNAWARE, AWARE, ZEALOT = State  # for busy loops: finding a member on its enum is slow


@dataclass(frozen=True, init=False)
class ExtraState:
    """A state of your own. List it in your model's ``extra_states``, and tables, figures and the app show it.

    Attributes:
        colour: Any colour that matplotlib knows.
        aware: Whether an agent in this state counts as aware, both for its neighbours and in the prevalence.

    Example:
        >>> BORED = ExtraState("bored", colour="grey", aware=False)
    """

    name: str
    colour: str
    aware: bool

    def __new__(cls, name: str, colour: str, aware: bool) -> "ExtraState":
        if not isinstance(name, str) or not name.strip() or name.lower() in _TAKEN:
            raise InputError(f"A new state is called {name!r}; give a name other than {', '.join(_TAKEN)}.")
        if not _is_colour(colour):
            raise InputError(f"The colour of {name} is {colour!r}; give one such as 'purple' or '#009E73'.")
        if not isinstance(aware, bool):
            raise InputError(f"aware is {aware!r} for the state {name}; give True or False.")
        return _extra_state(name, colour, aware)

    def __reduce__(self) -> tuple[Any, ...]:
        return _extra_state, (self.name, self.colour, self.aware)

    def __str__(self) -> str:
        return self.name


AnyState: TypeAlias = State | ExtraState
_TAKEN = (
    "aware",
    "unaware",
    "zealot",
    "zealots",
    "zealot_count",
    "prevalence",
    "time",
    "run",
    "run_seed",
    "row",
)


@cache
def _extra_state(name: str, colour: str, aware: bool) -> ExtraState:
    """Equal states are one object, so that ``is`` also holds in a copy of a model, as it does for an enum."""
    state = object.__new__(ExtraState)
    vars(state).update(name=name, colour=colour, aware=aware)
    return state


def _is_colour(colour: object) -> bool:
    if not isinstance(colour, str) or re.fullmatch("#[0-9A-Fa-f]{6}", colour):
        return isinstance(colour, str)
    from matplotlib.colors import is_color_like

    return bool(is_color_like(colour))


def counts_as_aware(state: object) -> bool:
    return state is State.AWARE or (type(state) is ExtraState and state.aware)


@overload
def contact_strength(rule: ContactRule, rate: float, opposed: float, degree: float, aware: bool) -> float: ...
@overload
def contact_strength(rule: str | RuleFunction, rate: Any, opposed: Any, degree: Any) -> Any: ...
def contact_strength(rule: ContactRule, rate: Any, opposed: Any, degree: Any, aware: bool = False) -> Any:
    """How strongly ``opposed`` of ``degree`` neighbours pull an agent to their side.

    With r the rate, n the opposed neighbours and k the degree, it is 1 − (1 − r)^n for ``product``,
    r·n for ``linear`` and r·n / k for ``fraction``. For these, numbers and arrays both work. If each neighbour
    is opposed independently with probability q, their expected strength is
    ``contact_strength(rule, rate * q, degree, degree)``.

    A user's function takes numbers only, and is not asked about an agent with no neighbours. Whether the
    agent is ``aware`` picks from a pair.
    """
    if rule == "product":
        return 1.0 - (1.0 - rate) ** opposed
    if rule == "linear":
        return rate * opposed
    if rule == "fraction":
        return rate * opposed / (degree + (degree == 0))
    if isinstance(rule, tuple):
        return contact_strength(rule[aware], rate, opposed, degree)
    return _checked(rule, rate, opposed, degree) if degree else 0.0


def _checked(rule: Any, rate: float, opposed: float, degree: float) -> float:
    cause = None
    try:
        strength = rule(rate, opposed, degree)
    except Exception as error:
        outcome, cause = f"raises {type(error).__name__} ({error})", error
    else:
        if hasattr(strength, "__float__") and getattr(strength, "ndim", 0) == 0 and 0 <= strength < math.inf:
            return float(strength)
        outcome = f"returns {strength if isinstance(strength, float) else repr(strength)}"
    raise InputError(
        f"The contact rule {rule_name(rule)} {outcome} for rate={rate!r}, opposed={opposed}, degree={degree}. "
        "Make it return a finite number, 0 or more."
    ) from cause


def as_contact_rule(name: str, given: Any) -> ContactRule:
    pair = isinstance(given, tuple | list) and len(given) == 2
    for rule in given if pair else [given]:
        if isinstance(rule, str):
            choice(name, rule, CONTACT_RULES)
        elif not _takes_three_numbers(rule):
            shown = f"{rule_name(rule)}{inspect.signature(rule)}" if callable(rule) else repr(rule)
            raise InputError(
                f"{name} is {shown}; give one of "
                f"{', '.join(CONTACT_RULES)}, a function of (rate, opposed, degree), or a pair of such rules."
            )
    rules: Any = tuple(given) if pair else (given, given)
    return cast(ContactRule, rules[0] if rules[0] == rules[1] else rules)


def _takes_three_numbers(rule: Any) -> bool:
    try:
        inspect.signature(rule).bind(0.1, 1, 2)
    except TypeError:
        return False
    except ValueError:  # written in C, with no signature to read
        pass
    return True


def check_repeatable(rule: RuleFunction, rate: float, opposed: float, degree: float, before: float) -> None:
    if (again := _checked(rule, rate, opposed, degree)) != before:
        raise InputError(
            f"The contact rule {rule_name(rule)} returns {before:g} and then {again:g} for rate={rate!r}, "
            f"opposed={opposed}, degree={degree}. Return the chance itself, and use no random numbers in the rule."
        )


def plain_number(weight: float) -> float:
    """A whole sum of weights reaches a user's rule as an int, just as a count of neighbours does."""
    return int(weight) if weight.is_integer() else weight


def rule_for(contact: ContactRule, aware: bool) -> str | RuleFunction:
    """The rule that acts on an aware agent, or on an unaware one."""
    return contact[aware] if isinstance(contact, tuple) else contact


def closed_form(contact: ContactRule, theory: str, cure: str) -> str:
    """The contact rule's name, for a theory that can take no other."""
    if contact not in CLOSED_FORMS:
        raise InputError(
            f"{theory} cannot take the contact rule {rule_name(contact)}, only {', '.join(CLOSED_FORMS)}. {cure}"
        )
    return str(contact)


def rules_text(contact: ContactRule, clock: str) -> str:
    return f"contact rule '{rule_name(contact)}', {clock} clock"


def rule_name(contact: ContactRule) -> str:
    if isinstance(contact, tuple):
        return " / ".join(map(rule_name, contact))
    named = getattr(contact, "func", contact)  # the function within a functools.partial
    return (
        contact if isinstance(contact, str) else getattr(named, "__name__", type(named).__name__).strip("<>")
    )
