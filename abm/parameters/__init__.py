"""The frozen, validated parameters that the Mesa model, the engine, the theory and the fit all share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.parameters.broadcast import Broadcast as Broadcast
from abm.parameters.broadcast import MeasuredBroadcast as MeasuredBroadcast
from abm.parameters.groups import Group as Group
from abm.parameters.groups import Hubs as Hubs
from abm.parameters.groups import Where as Where
from abm.parameters.groups import as_group, share_of
from abm.parameters.options import OFF, Option, check_options, declared, shown_name
from abm.rules import CLOCKS, CONTACT_RULES, ContactRule, as_contact_rule, rule_for
from abm.support.errors import InputError, choice
from abm.support.terms import term

if TYPE_CHECKING:  # NumPy is loaded only where it is used, so that the command starts quickly
    from abm.support.arrays import Array


def _attribute(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} is {value!r:.60}; give the name of a node attribute.")
    return value


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that defines the dynamics, apart from the network.

    Attributes:
        lam: λ, the rate at which aware neighbours make an agent aware.
        mu: μ, the rate at which unaware neighbours make an agent unaware.
        zealots: The agents who stay unaware for ever. Give a share of all agents, :class:`Hubs`, :class:`Where`,
            or a list of node labels. Texts such as ``"hubs:0.05"``, ``"where:club=Officer"`` and ``"nodes:a,b"``
            work too, as on the command line.
        initial: The agents who are aware at time 0. It takes the same values as ``zealots``.
        broadcasts: A list of :class:`Broadcast` objects. Their strengths are added up. By default there is none.
        contact: The contact rule: ``product``, ``linear`` or ``fraction`` (see :func:`abm.rules.contact_strength`).
            You can also give your own function ``(rate, opposed, degree) → strength``. In a pair of rules, the
            first makes agents aware, and the second makes them unaware.
        clock: On the ``discrete`` clock, strengths are probabilities per step. On the ``continuous``
            clock, they are the rates of a Markov jump process.
        susceptibility: The name of a node attribute. Its value multiplies the effect of an agent's neighbours.
        exposure: The name of a node attribute. Its value multiplies the effect of the broadcasts on an agent.
    """

    lam: float = Option(
        kind="RATE",
        label="A neighbour makes you aware, λ",
        help="How strongly aware neighbours make an agent aware.",
        meaning="contact rate toward aware",
        symbol="λ",
    ).field(0.07)
    mu: float = Option(
        kind="RATE",
        label="A neighbour makes you unaware, μ",
        help="How strongly unaware neighbours make an agent lose interest.",
        meaning="contact rate toward unaware",
        symbol="μ",
    ).field(0.03)
    zealots: Group = Option(
        kind="GROUP",
        label="Zealots, who never care, ũ",
        help="These agents stay unaware for ever. Give 0.1 for a random 10%, hubs:0.1 for the 10% with the most "
        "neighbours, where:ATTRIBUTE=VALUE for the nodes with that value, or nodes:LABEL,LABEL for named nodes.",
        check=as_group,
        meaning="zealots",
        symbol="ũ",
        slider=(1, 0.005),
    ).field(0.0)
    initial: Group = Option(
        kind="GROUP",
        label="Aware at the start, ρ₀",
        help="The agents who are aware at the start. Choose them in the same ways as the zealots.",
        check=as_group,
        meaning="aware at time 0",
        symbol="ρ₀",
    ).field(0.01)
    broadcasts: Sequence[Broadcast] = ()
    contact: ContactRule = Option(
        kind="RULE",
        label="Contact rule",
        help=f"The contact rule, which says how several neighbours act together: {', '.join(CONTACT_RULES)}, "
        "or your own function as FILE.py:NAME.",
        check=as_contact_rule,
    ).field("product")
    clock: str = Option(
        kind="CLOCK",
        label="Clock",
        help="With discrete, all agents decide together once in each step. With continuous, they change one at a "
        "time, at random moments.",
        check=partial(choice, choices=CLOCKS),
    ).field("discrete")
    susceptibility: str | None = Option(
        kind="ATTRIBUTE",
        label="Susceptibility",
        help="A node attribute. Its value multiplies the effect that neighbours have on that agent.",
        check=_attribute,
        off=OFF,
        since=3,
    ).field()
    exposure: str | None = Option(
        kind="ATTRIBUTE",
        label="Exposure",
        help="A node attribute. Its value multiplies the effect that broadcasts have on that agent.",
        check=_attribute,
        off=OFF,
        since=3,
    ).field()

    def __post_init__(self) -> None:
        check_options(self, OWN_OPTIONS)
        for name, rate in (("lam", self.lam), ("mu", self.mu)):
            if rule_for(self.contact, aware=name == "mu") == "product" and rate > 1:
                raise InputError(
                    f"{shown_name(name)} is {rate:g}, but under the product rule it is a probability per neighbour; "
                    f"give a value from 0 to 1, or use {term('contact', 'linear')} or {term('contact', 'fraction')}."
                )
        zealots, initial = share_of(self.zealots) or 0.0, share_of(self.initial) or 0.0
        if zealots + initial > 1 + 1e-12:
            raise InputError(
                f"{term('zealots')} ({zealots:g}) plus {term('initial')} ({initial:g}) "
                "is above 1; both are shares of all "
                "agents and cannot overlap, so lower one of them."
            )
        given: Any = self.broadcasts
        broadcasts = tuple(given) if isinstance(given, Iterable) else None
        if broadcasts is None or not all(isinstance(item, Broadcast) for item in broadcasts):
            raise InputError(f"broadcasts is {given!r}; give a list of Broadcast objects.")
        object.__setattr__(self, "broadcasts", broadcasts)

    @property
    def differences(self) -> tuple[str, ...]:
        """Which of ``audience``, ``susceptibility`` and ``exposure`` are in use."""
        owners = (self, *self.broadcasts)
        return tuple(name for name in DIFFERENCES if any(vars(each).get(name) is not None for each in owners))

    def broadcast_strengths(self, time: float) -> tuple[float, float]:
        """The summed strengths of all broadcasts at ``time``: toward aware, and toward unaware."""
        up = down = 0.0
        for broadcast in self.broadcasts:
            toward_aware, toward_unaware = broadcast.strengths(time)
            up, down = up + toward_aware, down + toward_unaware
        return up, down


OWN_OPTIONS = declared(Parameters)
MODEL_OPTIONS = {"lam": OWN_OPTIONS["lam"], "mu": OWN_OPTIONS["mu"]} | BROADCAST_OPTIONS | OWN_OPTIONS
# These came after the first release, so a user's subclass may have the same names for things of its own.
EXTENSIONS = tuple(name for name, option in MODEL_OPTIONS.items() if option.since > 1)
SHAPES = tuple(name for name in EXTENSIONS if MODEL_OPTIONS[name].is_number)  # of a broadcast's course
DIFFERENCES = tuple(name for name in EXTENSIONS if name not in SHAPES)  # between agents


def in_use(settings: Parameters | Broadcast) -> dict[str, Any]:
    """Their fields, without the extensions that are off. A subclass or a stored scan may lack those."""
    return {
        name: value for name, value in vars(settings).items() if value is not None or name not in EXTENSIONS
    }


def extensions_of(parameters: Parameters) -> set[str]:
    """The names of the extensions that are in use."""
    return set(in_use(parameters)).union(*map(in_use, parameters.broadcasts)).intersection(EXTENSIONS)


def as_keywords(parameters: Parameters) -> dict[str, Any]:
    """The parameters as keywords for the Mesa model."""
    keywords = in_use(parameters)
    if keywords.pop("clock") != "discrete":
        raise InputError(
            f"Mesa agents run on the discrete clock; use {term('clock', 'discrete')}. "
            "Only the fast engine has the continuous clock, and that engine cannot run a model of your own."
        )
    return keywords


def split_name(name: str) -> tuple[str, int | None]:
    """An option, and the number of the one broadcast that it is meant for.

    Example:
        >>> split_name("tau_2"), split_name("tau"), split_name("lambda")
        (('tau', 2), ('tau', None), ('lam', None))
    """
    option, _, number = str(name).rpartition("_")
    if option in BROADCAST_OPTIONS and re.fullmatch("0|[1-9][0-9]*", number):
        return option, int(number)
    return "lam" if name == "lambda" else name, None


def broadcast_changes(options: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """What flat options set on each of ``count`` broadcasts: ``tau`` on all of them, and ``tau_2`` on the second."""
    changes = [{name: options[name] for name in options if name in BROADCAST_OPTIONS} for _ in range(count)]
    for name, value in options.items():
        option, number = split_name(name)
        if number is not None:
            if not 1 <= number <= count:
                numbers = f"{option}_1 to {option}_{count}" if count > 1 else f"{option}, or add broadcasts"
                raise InputError(
                    f"{name} is for broadcast {number}, but there is no such broadcast; use {numbers}."
                )
            changes[number - 1][option] = value
    return changes


def with_options(parameters: Parameters, options: dict[str, Any]) -> Parameters:
    """Change flat options, as scans do. If there is no broadcast, a broadcast's option adds one."""
    own = {
        option: options[name] for name in options if (option := split_name(name)[0]) not in BROADCAST_OPTIONS
    }
    if len(own) < len(options):
        broadcasts = parameters.broadcasts or [Broadcast()]
        changes = broadcast_changes(options, len(broadcasts))
        own["broadcasts"] = [replace(old, **new) for old, new in zip(broadcasts, changes, strict=True)]
    return replace(parameters, **own)


def measured_broadcasts(parameters: Parameters) -> list[MeasuredBroadcast]:
    return [each for each in parameters.broadcasts if isinstance(each, MeasuredBroadcast)]


def switch_times(parameters: Parameters, until: float) -> list[float]:
    """The times at which any broadcast jumps or turns, in order."""
    return sorted({time for each in parameters.broadcasts for time in each.switches(until)})


def settling_time(parameters: Parameters) -> float:
    return max((each.settles_at for each in parameters.broadcasts), default=0)


def loudest_steps(parameters: Parameters) -> "Array":
    """Whole times among which any sum of the broadcasts is strongest, if each is convex between its switches."""
    import numpy as np

    after = np.ceil([0, *switch_times(parameters, settling_time(parameters) + 1)])
    return np.union1d(after, after[after > 0] - 1)
