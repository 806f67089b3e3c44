"""One person in the network."""

from typing import TYPE_CHECKING

import mesa

from abm.rules import State, contact_strength

if TYPE_CHECKING:
    from abm.model import AwarenessModel


class AwarenessAgent(mesa.Agent):
    """Someone who is aware of the topic, unaware of it, or a zealot who will never care.

    To add a rule of your own, override :meth:`contact_probability` or :meth:`broadcast_probability`.

    Attributes:
        state: The agent's :class:`State`.
        cause: What changed the state in the last step: ``"contact"``, ``"broadcast"`` or None.
        history: Every change so far, as (time, cause, new state).
        index: The agent's place among the nodes, which picks its random draws.
        pos: The label of its node.
    """

    model: "AwarenessModel"

    def __init__(self, model: "AwarenessModel", index: int, state: State) -> None:
        super().__init__(model)
        self.index = index
        self.state = state
        self.cause: str | None = None
        self.history: list[tuple[int, str, State]] = []
        self.persuaded = False

    @property
    def is_aware(self) -> bool:
        return self.state is State.AWARE

    @property
    def neighbours(self) -> list["AwarenessAgent"]:
        return list(self.model.grid.get_neighbors(self.pos))

    def contact_probability(self) -> float:
        """The chance that the neighbours on the other side win this agent over in one step."""
        parameters = self.model.parameters
        neighbours = self.neighbours
        opposed = sum(neighbour.is_aware != self.is_aware for neighbour in neighbours)
        rate = parameters.mu if self.is_aware else parameters.lam
        return float(contact_strength(parameters.contact, rate, opposed, len(neighbours)))

    def broadcast_probability(self) -> float:
        """The chance that the media reach this agent and change its mind in one step."""
        toward_aware, toward_unaware = self.model.scheduler.news
        return toward_unaware if self.is_aware else toward_aware

    def listen_to_neighbours(self) -> None:
        """Decide, but do not act yet: the neighbours must still see the old state."""
        self.persuaded = self.model.scheduler.draw(self) < self.contact_probability()

    def act_on_contact(self) -> None:
        self.cause = None
        if self.persuaded:
            self.change_side("contact")

    def hear_broadcast(self) -> None:
        if self.model.scheduler.draw(self) < self.broadcast_probability():
            self.change_side("broadcast")

    def change_side(self, cause: str) -> None:
        """Zealots never do. A second change in one step undoes the first, and leaves no cause."""
        if self.state is not State.ZEALOT:
            self.state = State.UNAWARE if self.is_aware else State.AWARE
            self.cause = None if self.cause else cause
            self.history.append((self.model.scheduler.time + 1, cause, self.state))
