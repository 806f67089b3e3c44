"""One person in the network."""

from typing import TYPE_CHECKING, Any

from abm.bookkeeping.agent import TrackedAgent, factor_of
from abm.bookkeeping.sources import LastSource, Named, credit_for
from abm.rules import AWARE, UNAWARE, ZEALOT, AnyState, contact_strength
from abm.support.errors import InputError

if TYPE_CHECKING:
    from abm.model import AwarenessModel


class AwarenessAgent(TrackedAgent):
    """Someone who is aware of the topic, unaware of it, or a zealot who will never care.

    To add a rule of your own, override :meth:`contact_probability`, :meth:`broadcast_probability` or
    :meth:`change_side`, or write a ``step``.

    Attributes:
        state: The agent's :class:`State`, or an :class:`ExtraState`.
        is_aware: Whether that state counts as aware.
        neighbours: A new list of the agents on the neighbouring nodes. In a directed network, these are the agents
            who influence this one.
        attributes: The attributes of its node in the graph.
        cause: What changed the state in the last step: ``"contact"``, ``"broadcast"`` or None.
        history: Every change so far, as (time, cause, new state).
        source: The agent who caused its latest change, or None. It needs ``model.keeps_sources``.
        index: The agent's position among the nodes, from 0. It decides which random numbers the agent gets.
        pos: The label of its node.
    """

    model: "AwarenessModel"
    source = LastSource()
    latest_persuasion: Any = None
    named_sources: tuple[Named, ...] = ()

    def __init__(self, model: "AwarenessModel", index: int, state: AnyState) -> None:
        super().__init__(model)
        self.index = index
        self.state = state
        self.cause: str | None = None
        self.history: list[tuple[int, str, AnyState]] = []
        self.persuaded = False

    def contact_probability(self) -> float:
        """The chance that the neighbours on the other side win this agent over in one step."""
        circle, parameters = self.census_circle or self.agent_census.look_around(self), self.model.parameters
        if self.is_aware:
            strength = contact_strength(parameters.contact, parameters.mu, circle.unaware, circle.size, True)
        else:
            strength = contact_strength(parameters.contact, parameters.lam, circle.aware, circle.size, False)
        return strength if parameters.susceptibility is None else strength * factor_of(self, "susceptibility")

    def broadcast_probability(self) -> float:
        """The chance that the media reach this agent and change its mind in one step."""
        scheduler = self.model.scheduler
        toward_aware, toward_unaware = scheduler.news_for(self) if scheduler.is_personal else scheduler.news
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
        """Change from unaware to aware, or back. A zealot never changes.

        A second change in one step undoes the first, and ``cause`` is then None.
        """
        if self.state is not ZEALOT:
            self.state = state = UNAWARE if self.is_aware else AWARE
            self.cause = None if self.cause else cause
            self.history.append((self.model.scheduler.time + 1, cause, state))

    def become(self, state: AnyState, cause: str, source: "AwarenessAgent | None" = None) -> None:
        """Change to any state, and record the cause and the source. Assigning to ``state`` records neither."""
        if source is not None:
            if not isinstance(source, AwarenessAgent):
                raise InputError(f"source is {source!r:.60}; give an agent, such as one of self.neighbours.")
            self.named_sources += (Named(len(self.history), source),)
        self.state, self.cause = state, cause
        self.history.append((self.model.scheduler.time + 1, cause, state))

    def source_of(self, entry: int) -> "AwarenessAgent | None":
        """The agent who caused an entry in ``history``. Only the latest change by contact keeps its source."""
        source: AwarenessAgent | None = credit_for(self, entry)[0]
        return source
