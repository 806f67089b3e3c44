"""The frozen, validated parameters that the Mesa model, the engine, the theory and the fit all share."""

import csv
import inspect
import math
import numbers
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias, cast

from abm.rules import CLOCKS, CONTACT_RULES, ContactRule, rule_for, rule_name
from abm.support.errors import InputError, choice, key_values, number
from abm.support.terms import term


@dataclass(frozen=True, kw_only=True)
class Broadcast:
    """News that reaches agents wherever they sit in the network. Defaults are Figure A.1's.

    From time ``tau`` until ``stop`` it makes unaware agents aware with strength ``reach·beta·f(t)``, and
    aware agents unaware with ``reach·gamma·f(t)``, where f(t) = exp(−(t − tau) / fade). With no ``stop``
    it never ends, and with no ``fade`` f is 1. With an ``audience``, given like :class:`Parameters`' ``zealots``,
    it reaches only those agents.

    With a ``tail`` a it fades by a power law, f(t) = (1 + (t − tau) / (a·fade))^(−a). With a ``lead`` it builds up
    before ``tau``, as f(t) = exp((t − tau) / lead); ``stop`` may then equal ``tau``, which leaves the build-up alone.
    """

    beta: float = 0.55
    gamma: float = 0.9
    reach: float = 0.1
    tau: float = 50.0
    stop: float | None = None
    fade: float | None = None
    audience: "Group | None" = None
    tail: float | None = None
    lead: float | None = None

    def __post_init__(self) -> None:
        for name in ("beta", "gamma", "tau"):
            object.__setattr__(self, name, number(name, getattr(self, name)))
        object.__setattr__(self, "reach", number("reach", self.reach, high=1))
        for name in ("stop", "fade", "tail"):
            value = getattr(self, name)
            object.__setattr__(
                self, name, None if value in (None, math.inf) else number(term(name), value, -math.inf)
            )
        object.__setattr__(
            self, "lead", None if self.lead is None else number(term("lead"), self.lead) or None
        )
        if self.audience is not None:
            object.__setattr__(self, "audience", as_group("audience", self.audience))
        if self.stop is not None and self.stop <= self.tau and not (self.lead and self.stop == self.tau):
            raise InputError(f"{term('stop')} is {self.stop:g}; give a time after the onset at {self.tau:g}.")
        if self.fade is not None and self.fade <= 0:
            raise InputError(
                f"{term('fade')} is {self.fade:g}; give a time above 0, or leave it out for a steady broadcast."
            )
        if self.tail is not None and self.tail <= 0:
            raise InputError(
                f"{term('tail')} is {self.tail:g}; give an exponent above 0, or leave it out to fade exponentially."
            )
        if self.tail is not None and self.fade is None:
            raise InputError(
                f"{term('tail')} is the shape in which a broadcast fades; give {term('fade')} too."
            )

    @property
    def first_heard(self) -> float:
        """The onset, or time 0 if it builds up."""
        return 0.0 if self.lead else self.tau

    def intensity(self, time: float) -> float:
        """The intensity f(t), from 0 to 1."""
        if time < self.tau:
            return math.exp((time - self.tau) / self.lead) if self.lead else 0.0
        if self.stop is not None and time >= self.stop:
            return 0.0
        if self.fade is None:
            return 1.0
        faded = (time - self.tau) / self.fade
        return math.exp(-faded if self.tail is None else -self.tail * math.log1p(faded / self.tail))

    def strengths(self, time: float) -> tuple[float, float]:
        """Toward aware, and toward unaware."""
        reached = self.reach * self.intensity(time)
        return reached * self.beta, reached * self.gamma


@dataclass(frozen=True)
class Hubs:
    """A ``share`` of all agents, put on the nodes that influence most. Ties go to the earlier node."""

    share: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "share", number("the share of hubs", self.share, high=1))


@dataclass(frozen=True)
class Where:
    """The nodes at which an ``attribute`` has a ``value``. They are compared as text, so 4 and "4" are alike."""

    attribute: str
    value: str | float

    def __post_init__(self) -> None:
        for name in ("attribute", "value"):
            object.__setattr__(self, name, str(getattr(self, name)).strip())


Group: TypeAlias = float | Hubs | Where | Iterable[Hashable]
"""Some of the agents: a share placed at random, hubs, the nodes with some value, or node labels."""


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that defines the dynamics, apart from the network.

    Attributes:
        lam: λ, the contact rate from unaware to aware.
        mu: μ, the contact rate from aware to unaware.
        zealots: A share of all agents, :class:`Hubs`, :class:`Where`, or a list of node labels. The command
            line's texts ``"hubs:0.05"``, ``"where:club=Officer"`` and ``"nodes:a,b"`` work too.
        initial: The agents who are aware at time 0, given in the same ways.
        broadcasts: Any number of :class:`Broadcast`. Their strengths add.
        contact: ``product``, ``linear`` or ``fraction``; see :func:`abm.rules.contact_strength`. Or your own
            function ``(rate, opposed, degree) → strength``, or a pair of rules: toward aware, toward unaware.
        clock: On the ``discrete`` clock strengths are probabilities per step; on the ``continuous``
            clock they are the rates of a Markov jump process.
        susceptibility, exposure: Names of node attributes, which multiply an agent's contact strength and its
            broadcast strength.
    """

    lam: float = 0.07
    mu: float = 0.03
    zealots: Group = 0.0
    initial: Group = 0.01
    broadcasts: Sequence[Broadcast] = ()
    contact: ContactRule = "product"
    clock: str = "discrete"
    susceptibility: str | None = None
    exposure: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "contact", _contact(self.contact))
        choice("clock", self.clock, CLOCKS)
        for name, symbol in (("lam", "lambda"), ("mu", "mu")):
            symbol = term(name) if term(name) != name else symbol
            rate = number(symbol, getattr(self, name))
            if rule_for(self.contact, aware=name == "mu") == "product" and rate > 1:
                raise InputError(
                    f"{symbol} is {rate:g}, but under the product rule it is a probability per neighbour; "
                    f"give a value from 0 to 1, or use {term('contact', 'linear')} or {term('contact', 'fraction')}."
                )
            object.__setattr__(self, name, rate)
        for name in ("zealots", "initial"):
            object.__setattr__(self, name, as_group(name, getattr(self, name)))
        zealots, initial = share_of(self.zealots) or 0.0, share_of(self.initial) or 0.0
        if zealots + initial > 1 + 1e-12:
            raise InputError(
                f"{term('zealots')} ({zealots:g}) plus {term('initial')} ({initial:g}) "
                "is above 1; both are shares of all "
                "agents and cannot overlap, so lower one of them."
            )
        for name in ("susceptibility", "exposure"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(
                    f"{term(name)} is {value!r:.60}; give the name of a node attribute that has it."
                )
        given: Any = self.broadcasts
        broadcasts = tuple(given) if isinstance(given, Iterable) else None
        if broadcasts is None or not all(isinstance(item, Broadcast) for item in broadcasts):
            raise InputError(f"broadcasts is {given!r}; give a list of Broadcast objects.")
        object.__setattr__(self, "broadcasts", broadcasts)

    @property
    def differences(self) -> tuple[str, ...]:
        """Which of ``audience``, ``susceptibility`` and ``exposure`` are in use."""
        used = (
            any(each.audience is not None for each in self.broadcasts),
            self.susceptibility,
            self.exposure,
        )
        return tuple(
            name for name, value in zip(DIFFERENCES, used, strict=True) if value not in (None, False)
        )

    def broadcast_strengths(self, time: float) -> tuple[float, float]:
        """The summed strengths of all broadcasts at ``time``: toward aware, and toward unaware."""
        up = down = 0.0
        for broadcast in self.broadcasts:
            toward_aware, toward_unaware = broadcast.strengths(time)
            up, down = up + toward_aware, down + toward_unaware
        return up, down


BROADCAST_OPTIONS = tuple(field.name for field in fields(Broadcast))
MODEL_OPTIONS = (
    "lam",
    "mu",
    *BROADCAST_OPTIONS,
    "zealots",
    "initial",
    "contact",
    "clock",
    "susceptibility",
    "exposure",
)
DIFFERENCES = ("audience", "susceptibility", "exposure")
SHAPES = ("tail", "lead")
EXTENSIONS = (*DIFFERENCES, *SHAPES)  # names that a subclass may use in a sense of its own


def in_use(settings: Parameters | Broadcast) -> dict[str, Any]:
    """Their fields, without the extensions that are off. A subclass or a stored scan may lack those."""
    return {
        name: value for name, value in vars(settings).items() if value is not None or name not in EXTENSIONS
    }


def extensions_of(parameters: Parameters) -> set[str]:
    """Those in use."""
    return set(in_use(parameters)).union(*map(in_use, parameters.broadcasts)).intersection(EXTENSIONS)


def as_keywords(parameters: Parameters) -> dict[str, Any]:
    """As the Mesa model takes them."""
    keywords = in_use(parameters)
    if keywords.pop("clock") != "discrete":
        raise InputError(
            f"Mesa agents run on the discrete clock; use {term('clock', 'discrete')}. "
            "The continuous clock is the fast engine's, which runs the standard agents only."
        )
    return keywords


def with_options(parameters: Parameters, options: dict[str, Any]) -> Parameters:
    """Change flat options, as scans do. A broadcast's option is set on every broadcast."""
    of_broadcast = {name: value for name, value in options.items() if name in BROADCAST_OPTIONS}
    rest = {name: value for name, value in options.items() if name not in BROADCAST_OPTIONS}
    if of_broadcast:
        broadcasts = [vars(broadcast) for broadcast in parameters.broadcasts] or [{}]
        rest["broadcasts"] = [Broadcast(**(each | of_broadcast)) for each in broadcasts]
    return replace(parameters, **rest)


def parse_broadcast(text: str, defaults: dict[str, Any]) -> Broadcast:
    """Read ``beta=0.5,tau=20``; settings left out come from ``defaults``."""
    rest, group = text, {}
    if found := re.search(r"(?:^|,)\s*audience\s*=(.*?)(?=,\s*\w+\s*=|$)", text):
        rest, group = text[: found.start()] + text[found.end() :], {"audience": found[1]}
    given: dict[str, Any] = key_values(rest, BROADCAST_OPTIONS, f"The broadcast {text!r}")
    given |= group
    return Broadcast(**(defaults | given))


def switch_times(parameters: Parameters) -> list[float]:
    """The times at which a broadcast starts or stops, in order."""
    return sorted(
        {time for each in parameters.broadcasts for time in (each.tau, each.stop) if time is not None}
    )


def loudest_steps(parameters: Parameters) -> list[int]:
    """Whole times among which any sum of the broadcasts is strongest: between two switches each is convex."""
    steps = {math.ceil(time) - back for time in switch_times(parameters) for back in (0, 1)}
    return sorted({0} | steps - {-1})


def share_of(group: Group) -> float | None:
    """The share of agents in a group, or None if the network decides it."""
    if isinstance(group, Hubs):
        return group.share
    return group if isinstance(group, float) else None


def built_in_rule(parameters: Parameters, theory: str, cure: str) -> str:
    """The contact rule's name, for a theory that can take no other."""
    if not isinstance(parameters.contact, str):
        raise InputError(
            f"{theory} cannot take the contact rule {rule_name(parameters.contact)}, only "
            f"{', '.join(CONTACT_RULES)}. {cure}"
        )
    return parameters.contact


def group_text(group: Group, always_quoted: bool = True) -> float | str:
    """A number or a text that means the same. Stored scans have every label in quotes."""
    if isinstance(group, Hubs):
        return f"hubs:{group.share}"
    if isinstance(group, Where):
        return f"where:{group.attribute}={group.value}"
    if isinstance(group, Iterable):
        labels = [
            '"{}"'.format(label.replace('"', '""'))
            if always_quoted or re.search(r'[",\r\n]', label)
            else label
            for label in map(str, group)
        ]
        return "nodes:" + ",".join(labels) if labels else 0.0
    return group


def _contact(given: Any) -> ContactRule:
    pair = isinstance(given, tuple | list) and len(given) == 2
    for rule in given if pair else [given]:
        if isinstance(rule, str):
            choice("contact", rule, CONTACT_RULES)
        elif not _takes_three_numbers(rule):
            shown = f"{rule_name(rule)}{inspect.signature(rule)}" if callable(rule) else repr(rule)
            raise InputError(
                f"contact is {shown}; give one of "
                f"{', '.join(CONTACT_RULES)}, a function of (rate, opposed, degree), or a pair of those."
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


def as_group(name: str, value: object) -> Group:
    if isinstance(value, str):
        return _parse_group(name, value)
    if isinstance(value, Hubs | Where):
        return value
    if isinstance(value, numbers.Real) or not isinstance(value, Iterable):
        return number(name, value, high=1)
    return tuple(dict.fromkeys(sorted(value, key=str) if isinstance(value, set | frozenset) else value))


def _parse_group(name: str, text: str) -> Group:
    if found := re.fullmatch(r"\s*where:([^=]*\S[^=]*)=(.*)", text, re.DOTALL):
        return Where(found[1], found[2])
    kind, _, rest = text.strip().rpartition(":") if "nodes:" not in text else text.strip().partition(":")
    if kind == "nodes" and rest.strip():
        labels = next(csv.reader([rest], skipinitialspace=True))
        return as_group(name, [label.strip() for label in labels])
    try:
        share = float(rest)
    except ValueError:
        kind = "neither"
    if kind not in ("", "hubs"):
        raise InputError(
            f"{name} is {text!r}; give a share such as 0.1, hubs:0.1, where:ATTRIBUTE=VALUE, or nodes:LABEL,LABEL."
        )
    share = number(name, share, high=1)
    return Hubs(share) if kind else share
