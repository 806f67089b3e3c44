"""Who acts when."""

from typing import TYPE_CHECKING

from abm.engine.draws import Phase, phase_key, run_key
from abm.support.seeds import uniform

if TYPE_CHECKING:
    from abm.agents import AwarenessAgent
    from abm.model import AwarenessModel


class BroadcastScheduler:
    """Takes the model from time t to t + 1: word of mouth first, then the media if they are on air.

    Attributes:
        time: The time t.
        news: The broadcasts' strength in the current step: toward aware, and toward unaware.
    """

    def __init__(self, model: "AwarenessModel") -> None:
        self.model = model
        self.time = 0
        self.news = (0.0, 0.0)
        self._key = 0

    def step(self) -> None:
        self.news = self.model.parameters.broadcast_strengths(self.time)
        self.contact_phase()
        if any(self.news):
            self.broadcast_phase()
        self.time += 1

    def contact_phase(self) -> None:
        """Everyone decides from the same picture, and only then does anyone change."""
        self._begin(Phase.CONTACT)
        self.model.agents.do("listen_to_neighbours")
        self.model.agents.do("act_on_contact")

    def broadcast_phase(self) -> None:
        """Everyone is reached independently, in the state that the contact phase left them in."""
        self._begin(Phase.BROADCAST)
        self.model.agents.do("hear_broadcast")

    def draw(self, agent: "AwarenessAgent") -> float:
        """The agent's random number from [0, 1) for the current phase.

        It is fixed by the seed, run, time, phase and agent, so the compiled engine draws the same one.
        Asking twice gives it twice: for further chances of your own, use ``agent.random``.
        """
        return uniform(self._key, agent.index)

    def _begin(self, phase: Phase) -> None:
        self._key = phase_key(run_key(self.model.run_seed, self.model.run), self.time, phase)
