"""What a user can do to a running model. Each does it, says it, and writes it as the Python that does the same."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from abm.model import AwarenessModel
from abm.parameters import MODEL_OPTIONS, Broadcast
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.parameters.groups import group_text
from abm.rules import CONTACT_RULES, State


def shown(value: Any) -> str:
    return "none" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _agents(labels: Iterable[Hashable]) -> str:
    first, *others = labels
    return f"{len(others) + 1:,} agents" if others else f"agent {first}"


@dataclass(frozen=True)
class Convert:
    time: int
    labels: tuple[Hashable, ...]
    state: State

    def apply(self, model: AwarenessModel) -> None:
        for agent in model.grid.get_cell_list_contents(self.labels):
            if isinstance(agent, model.agent_class) and agent.state is not self.state:
                agent.become(self.state, "hand")

    def code(self) -> str:
        return f"convert({list(self.labels)!r}, State.{self.state.name})"

    def __str__(self) -> str:
        zealots = "zealots" if len(self.labels) > 1 else "a zealot"
        return f"made {_agents(self.labels)} {zealots if self.state is State.ZEALOT else self.state.name.lower()}"


@dataclass(frozen=True)
class Change:
    """Of one option. One of a broadcast's concerns the first broadcast, and not those that were added since."""

    time: int
    name: str
    value: Any

    def apply(self, model: AwarenessModel) -> None:
        if self.name in BROADCAST_OPTIONS:
            first, *added = model.broadcasts
            model.broadcasts = [replace(first, **{self.name: self.value}), *added]
        else:
            setattr(model, self.name, self.value)

    def overrides(self, other: object) -> bool:
        return isinstance(other, Change) and (other.time, other.name) == (self.time, self.name)

    def code(self) -> str:
        if self.name in BROADCAST_OPTIONS:
            first = f"replace(model.broadcasts[0], {self.name}={self.value!r})"
            return f"model.broadcasts = [{first}, *model.broadcasts[1:]]"
        return f"model.{self.name} = {self.value!r}"

    def __str__(self) -> str:
        if self.name == "contact":
            return f"chose the contact rule “{CONTACT_RULES[self.value]}”"
        return f"set {MODEL_OPTIONS[self.name].symbol or self.name} to {shown(self.value)}"


@dataclass(frozen=True)
class Announce:
    time: int
    broadcast: Broadcast
    is_aimed: bool  # with the tool, and not by the control for the audience

    def apply(self, model: AwarenessModel) -> None:
        model.add_broadcast(self.broadcast)

    def code(self) -> str:
        settings = (f"{name}={value!r}" for name, value in vars(self.broadcast).items() if value is not None)
        return f"model.add_broadcast(Broadcast({', '.join(settings)}))"

    def __str__(self) -> str:
        news = self.broadcast
        if isinstance(news.audience, tuple):
            audience = _agents(news.audience)
        else:
            audience = "everyone" if news.audience is None else f"the audience {group_text(news.audience)}"
        return f"broadcast to {audience}, with B = {shown(news.reach)} and a fade time of {shown(news.fade)}"


@dataclass(frozen=True)
class Redraw:
    """Other random numbers from here on."""

    time: int
    run: int

    def apply(self, model: AwarenessModel) -> None:
        model.run = self.run

    def code(self) -> str:
        return f"model.run = {self.run}"

    def __str__(self) -> str:
        return f"went on with other luck (number {self.run})"


Intervention: TypeAlias = Convert | Change | Announce | Redraw
