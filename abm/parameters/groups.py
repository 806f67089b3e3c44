"""Some of the agents, such as the zealots: the ways to give them, and their form as text."""

import csv
import numbers
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from abm.support.errors import InputError, number


@dataclass(frozen=True)
class Hubs:
    """The ``share`` of all agents who influence the most neighbours. Among equal nodes, the earlier one is taken."""

    share: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "share", number("the share of hubs", self.share, high=1))


@dataclass(frozen=True)
class Where:
    """The nodes at which an ``attribute`` has a ``value``. Values are compared as text, so 4 equals "4"."""

    attribute: str
    value: str | float

    def __post_init__(self) -> None:
        for name in ("attribute", "value"):
            object.__setattr__(self, name, str(getattr(self, name)).strip())


Group: TypeAlias = float | Hubs | Where | Iterable[Hashable]
"""Some of the agents: a share placed at random, hubs, the nodes with some value, or node labels."""


def share_of(group: Group) -> float | None:
    """The share of agents in a group, or None if the network decides it."""
    if isinstance(group, Hubs):
        return group.share
    return group if isinstance(group, float) else None


def group_text(group: Group, always_quoted: bool = True) -> float | str:
    """A number or a text that means the same. Stored scans have every label in quotes."""
    if isinstance(group, Hubs):
        return f"hubs:{group.share}"
    if isinstance(group, Where):
        return f"where:{group.attribute}={group.value}"
    if isinstance(group, Iterable):
        labels = [
            '"{}"'.format(label.replace('"', '""'))
            if always_quoted or re.search(r'[",=\r\n]', label)
            else label
            for label in map(str, group)
        ]
        return "nodes:" + ",".join(labels) if labels else 0.0
    return group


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
