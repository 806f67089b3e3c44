"""Bounded confidence: people listen only to neighbours whose outlook is close to their own.

If `confidence` is low, people trust few neighbours. The network then splits into groups that do not hear each other.

    python bounded_confidence.py
    awarenet app --model-class bounded_confidence.py:BoundedConfidence
"""

from typing import Any

from awarenet import AwarenessAgent, AwarenessModel, Parameters, State, plot_scan, save_figure, scan


class Selective(AwarenessAgent):
    def __init__(self, model: AwarenessModel, index: int, state: State) -> None:
        super().__init__(model, index, state)
        self.outlook = self.attributes.get("outlook", self.random.random())  # the node's own, if it has one

    def contact_probability(self) -> float:
        trusted = [
            other for other in self.neighbours if abs(other.outlook - self.outlook) <= self.model.confidence
        ]
        opposed = sum(other.is_aware != self.is_aware for other in trusted)
        return 1 - (1 - (self.model.mu if self.is_aware else self.model.lam)) ** opposed


class BoundedConfidence(AwarenessModel):
    agent_class = Selective

    def __init__(self, confidence: float = 0.2, **keywords: Any) -> None:
        self.confidence = confidence
        super().__init__(**keywords)


if __name__ == "__main__":
    result = scan(
        "er:n=300,p=0.027",
        Parameters(lam=0.1, mu=0.03, initial=0.05),
        {"confidence": [0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3]},
        model=BoundedConfidence,
        steps=60,
        runs=10,
        seed=1,
    )
    save_figure(plot_scan(result), "bounded_confidence.png")
