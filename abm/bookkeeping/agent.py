"""The part of an agent that keeps the census informed."""

from collections.abc import Mapping
from enum import Enum
from numbers import Integral
from types import MappingProxyType
from typing import Any, Self

import mesa

from abm.bookkeeping.census import Census
from abm.bookkeeping.circles import Circle
from abm.bookkeeping.stepping import watch_step
from abm.networks.attributes import factor
from abm.rules import AWARE, AnyState, ExtraState, State, counts_as_aware
from abm.support.errors import InputError, warn


class _NodeAttributes:
    """Unlike a property, it gives way to an attribute of the same name that a subclass sets."""

    def __get__(self, agent: Any, owner: type | None = None) -> Mapping[str, Any]:
        if agent is None:
            return {}
        node = agent.model.network.labels[agent.index] if agent.pos is None else agent.pos
        found = agent.model.grid.G.nodes[node]
        return MappingProxyType({name: value for name, value in found.items() if name != "agent"})


class TrackedAgent(mesa.Agent):
    attributes = _NodeAttributes()

    # The census shares these. Their names are long, so that a subclass is unlikely to have the same ones.
    census_state: Any
    census_aware: bool
    census_circle: Circle | None
    is_in_census: bool
    agent_census: Census

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        """Here, since a subclass may set its state before it calls ``__init__``."""
        agent: Self = super().__new__(cls)
        agent.census_state = None
        agent.census_aware = False
        agent.census_circle = None
        agent.is_in_census = False
        return agent

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        watch_step(cls)
        if cls.state is not TrackedAgent.state and cls.is_aware is TrackedAgent.is_aware:  # it stores its own
            cls.is_aware = property(lambda agent: counts_as_aware(agent.state))  # type: ignore[assignment,method-assign]

    @property
    def state(self) -> AnyState:
        return self.census_state  # type: ignore[no-any-return]

    @state.setter
    def state(self, state: AnyState) -> None:
        if type(state) is State:
            aware = state is AWARE
        else:
            state = _admitted(state, getattr(self, "model", None))
            aware = counts_as_aware(state)
        if self.is_in_census or self.census_circle:
            self.agent_census.note_change(self, state, aware)
        self.census_state, self.census_aware = state, aware

    @property
    def is_aware(self) -> bool:
        return self.census_aware

    @property
    def neighbours(self) -> list[Self]:
        return self.agent_census.neighbours(self)


def factor_of(agent: Any, option: str) -> float:
    """The agent's susceptibility or exposure, as its node has it now."""
    if (name := agent.model.factor_attribute_names.get(option)) is None or agent.pos is None:
        return 1.0
    return factor(agent.model.grid.G.nodes[agent.pos].get(name), name, agent.pos, option)


def _admitted(state: Any, model: Any) -> Any:
    """The numbers in a table of states stand for the standard ones. Any other must be declared to be counted."""
    if isinstance(state, Integral) and not isinstance(state, Enum) and 0 <= int(state) < len(State):
        return State(int(state))
    if model is None or state in model.extra_states:
        return state
    owner = f"{type(model).__name__}.extra_states"
    if isinstance(state, ExtraState):
        raise InputError(f"The state {state} is not in {owner}; list it there.")
    if not model.agent_census.has_strangers:
        model.agent_census.has_strangers = True
        warn(
            f"No table or figure will count agents in the state {state!r}. Make it an ExtraState, in {owner}."
        )
    return state
