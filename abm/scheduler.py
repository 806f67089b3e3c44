"""The order in which the agents act within one step."""

from typing import TYPE_CHECKING

from abm.bookkeeping.agent import factor_of
from abm.bookkeeping.sources import Persuasion
from abm.engine.draws import Phase, phase_key, run_key, uniforms
from abm.support.seeds import uniform

if TYPE_CHECKING:
    from abm.agents import AwarenessAgent
    from abm.model import AwarenessModel


class BroadcastScheduler:
    """Takes the model from time t to t + 1: word of mouth, the media if on air, then each agent's own ``step``.

    Attributes:
        time: The time t.
        news: The broadcasts' strength in the current step: toward aware, and toward unaware.
        is_personal: Whether audiences or exposure make it differ between agents; see :meth:`news_for`.
    """

    def __init__(self, model: "AwarenessModel") -> None:
        self.model = model
        self.time = 0
        self.news = (0.0, 0.0)
        self.is_personal = False
        self._on_air: list[tuple[float, float]] = []
        self._key = 0
        self._draws: list[float] = []

    def step(self) -> None:
        self.prepare_probabilities()
        self.contact_phase()
        if any(self.news):
            self.broadcast_phase()
        self.model.agent_step_calls.call()
        self.time += 1
        self.model.show_window(self.time)

    def contact_phase(self) -> None:
        """First all agents decide, while the states are still the old ones. Only then do they change."""
        self._begin(Phase.CONTACT)
        for agent in list(self.model.agents):  # agents.do would make a step 50% slower
            if agent.is_in_census:  # and not removed meanwhile
                agent.listen_to_neighbours()
        if self.model.keeps_sources:
            self._note_sources()
        for agent in list(self.model.agents):
            if agent.is_in_census:
                agent.act_on_contact()

    def broadcast_phase(self) -> None:
        """Everyone is reached independently, in the state that the contact phase left them in."""
        self._begin(Phase.BROADCAST)
        for agent in list(self.model.agents):
            if agent.is_in_census:
                agent.hear_broadcast()

    def news_for(self, agent: "AwarenessAgent") -> tuple[float, float]:
        """The summed strengths of the broadcasts that can reach this agent, multiplied by its exposure."""
        up = down = 0.0
        for (toward_aware, toward_unaware), audience in zip(
            self._on_air, self.model.audience_indices, strict=False
        ):
            if audience is None or agent.index in audience:
                up, down = up + toward_aware, down + toward_unaware
        exposure = factor_of(agent, "exposure")
        return up * exposure, down * exposure

    def draw(self, agent: "AwarenessAgent") -> float:
        """The agent's random number from [0, 1) for the current phase.

        It is fixed by the seed, run, time, phase and agent, so the compiled engine draws the same one.
        A second call returns the same number. For random choices of your own, use ``agent.random``.
        """
        try:
            return self._draws[agent.index]
        except IndexError:  # a newcomer
            return uniform(self._key, agent.index)

    def prepare_probabilities(self) -> None:
        """Update what the agents' probabilities depend on, for the step from t to t + 1."""
        self.model.show_window(self.time)
        self.model.agent_census.refresh()
        parameters = self.model.parameters
        self.news = parameters.broadcast_strengths(self.time)
        self.is_personal = not {"audience", "exposure"}.isdisjoint(parameters.differences)
        self._on_air = (
            [each.strengths(self.time) for each in parameters.broadcasts] if self.is_personal else []
        )

    def _note_sources(self) -> None:
        key = phase_key(run_key(self.model.run_seed, self.model.run), self.time, Phase.SOURCE)
        for agent in self.model.agents:
            if agent.is_in_census and agent.persuaded:
                agent.latest_persuasion = Persuasion(agent, key)
                if self.model.network.windows:
                    agent.latest_persuasion.pick()

    def _begin(self, phase: Phase) -> None:
        self._key = phase_key(run_key(self.model.run_seed, self.model.run), self.time, phase)
        self._draws = uniforms(self._key, len(self.model.agents))
