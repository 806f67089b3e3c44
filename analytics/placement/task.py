"""What is to be placed, among which nodes, and to what end. Nodes are positions here, and labels outside."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from abm.engine.placement import members, placement_of
from abm.experiments.breakdown import win_columns
from abm.experiments.scans.plan import MEASURES
from abm.experiments.scans.planning import share_columns
from abm.networks.network import Network
from abm.parameters import Group, Parameters, Where, with_options
from abm.parameters.groups import as_group
from abm.rules import State
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, warn
from abm.support.terms import term

ROLES = ("zealots", "initial", "audience")
AIMS = ("lower", "raise")
Nodes: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Task:
    """``parameters`` has nobody placed yet: the role's group, or each audience, is a tuple of labels."""

    network: Network
    parameters: Parameters
    role: str
    aim: str
    measure: str
    steps: int
    by: str | None
    candidates: Array

    @property
    def sign(self) -> int:
        return 1 if self.aim == "raise" else -1

    @cached_property
    def group(self) -> Any:
        """The one whose final prevalence is the measure, if that is what it is."""
        return share_columns([self.network], self.by).get(self.measure)

    def labels(self, nodes: Nodes) -> tuple[Any, ...]:
        return tuple(self.network.labels[node] for node in nodes)

    def options(self, nodes: Nodes) -> dict[str, Any]:
        """Those that give these nodes the role."""
        return {
            name: (*group, *self.labels(nodes)) for name, group in holders(self.parameters, self.role).items()
        }

    def with_nodes(self, nodes: Nodes) -> Parameters:
        return with_options(self.parameters, self.options(nodes))


def holders(parameters: Parameters, role: str) -> dict[str, Any]:
    """All who have the role, by the name of their option: one group, or each broadcast's audience."""
    if role == "audience":
        return {f"audience_{number}": each.audience for number, each in enumerate(parameters.broadcasts, 1)}
    return {role: getattr(parameters, role)}


def make_task(
    network: Network,
    parameters: Parameters,
    role: str,
    aim: str | None,
    measure: str,
    steps: int,
    by: str | None,
    candidates: Group | None,
) -> Task:
    choice(term("role"), role, ROLES)
    aim = choice(term("aim"), AIMS[role != "zealots"] if aim is None else aim, AIMS)
    if by is None and str(measure).startswith("final_prevalence:"):
        raise InputError(f"{measure} is a group's prevalence; name the attribute with {term('by')}.")
    choice(term("measure"), measure, (*MEASURES, *win_columns([network]), *share_columns([network], by)))
    if role == "audience" and min((each.first_heard for each in parameters.broadcasts), default=0) >= steps:
        raise InputError(
            f"No broadcast starts before the last step; lower {term('tau')}, or raise {term('steps')}."
        )
    parameters, taken = _cleared(network, parameters, role)
    allowed = np.arange(network.nodes)
    if candidates is not None:
        named = not isinstance(candidates, str) or candidates.strip().startswith(
            ("hubs:", "where:", "nodes:")
        )
        if not named or isinstance(group := as_group(term("candidates"), candidates), float):
            raise InputError(
                f"{term('candidates')} is {candidates!r}; give hubs:SHARE, where:ATTRIBUTE=VALUE or nodes:A,B."
            )
        allowed = members(network, group, "candidates")
    by = by if measure.startswith("final_prevalence:") else None
    return Task(network, parameters, role, aim, measure, steps, by, np.setdiff1d(allowed, taken))


def _cleared(network: Network, parameters: Parameters, role: str) -> tuple[Parameters, Array]:
    """The parameters without a random group in this role, and the nodes that cannot be chosen.

    Nodes that were given the role by label, by attribute or as hubs keep it.
    """

    def named(group: Group | None, nodes: Array) -> tuple[Any, ...]:
        if isinstance(group, float) and group not in (0, getattr(Parameters, role, None)):
            warn(
                f"You gave {term(role)} as a share of random agents. The chosen nodes replace that random group."
            )
        return tuple(network.labels[node] for node in nodes)

    if role == "audience":
        if not any(each.full_strength for each in parameters.broadcasts):
            raise InputError(
                f"There is no broadcast to aim at an audience. Give one, with {term('reach')} above 0."
            )
        groups = [each.audience for each in parameters.broadcasts]
        inside = [members(network, () if isinstance(each, float | None) else each, role) for each in groups]
        broadcasts = [
            replace(each, audience=named(each.audience, nodes))
            for each, nodes in zip(parameters.broadcasts, inside, strict=True)
        ]
        everywhere = np.flatnonzero(np.bincount(np.concatenate(inside), minlength=1) == len(inside))
        zealots = np.flatnonzero(placement_of(network, parameters).fixed == State.ZEALOT)
        return replace(parameters, broadcasts=broadcasts), np.union1d(everywhere, zealots)
    own = getattr(parameters, role)
    cleared: Any = {role: () if isinstance(own, float) else own}
    fixed = placement_of(network, replace(parameters, **cleared)).fixed
    there = np.flatnonzero(fixed == (State.ZEALOT if role == "zealots" else State.AWARE))
    # A hub that would be aware first may become a zealot, since the next hub then takes its place.
    yielding = role == "zealots" and not isinstance(parameters.initial, tuple | Where)
    cleared = {role: named(own, there)}
    return replace(parameters, **cleared), there if yielding else np.flatnonzero(fixed)
