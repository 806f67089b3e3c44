"""Sentiment as two new states: those who know of the topic think well or badly of it.

A hostile rumour spreads first. People take the view of whoever told them. Later, the media spread their own view.

    python sentiment.py
    awarenet scan --model-class sentiment.py:Sentiment --vary tone=0:1:5 --measure positive
"""

from typing import Any

from awarenet import AwarenessAgent, AwarenessModel, ExtraState, State

POSITIVE = ExtraState("positive", colour="#009E73", aware=True)
NEGATIVE = ExtraState("negative", colour="#7B3294", aware=True)


class Opinionated(AwarenessAgent):
    def __init__(self, model: AwarenessModel, index: int, state: State) -> None:
        super().__init__(model, index, NEGATIVE if state is State.AWARE else state)

    def listen_to_neighbours(self) -> None:
        super().listen_to_neighbours()
        if self.persuaded and not self.is_aware:
            self.heard = self.random.choice([other.state for other in self.neighbours if other.is_aware])

    def change_side(self, cause: str) -> None:
        if self.state is not State.UNAWARE:
            super().change_side(cause)
        elif cause == "contact":
            self.become(self.heard, cause)
        else:
            self.become(POSITIVE if self.random.random() < self.model.tone else NEGATIVE, cause)


class Sentiment(AwarenessModel):
    """``tone`` is the share of the coverage that is positive."""

    agent_class = Opinionated
    extra_states = (POSITIVE, NEGATIVE)

    def __init__(self, tone: float = 0.8, **keywords: Any) -> None:
        self.tone = tone
        super().__init__(**keywords)


if __name__ == "__main__":
    from awarenet import Broadcast, Parameters, plot_runs, save_figure, simulate

    parameters = Parameters(zealots=0.1, initial=0.02, broadcasts=[Broadcast(tau=50)])
    runs = simulate("ba:n=400,m=2", parameters, model=Sentiment, steps=120, runs=20, seed=1)
    save_figure(plot_runs(runs), "sentiment.png")
