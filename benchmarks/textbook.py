"""The same rules as a Mesa tutorial would write them, with nothing from awarenet: the baseline for speed."""

from enum import IntEnum
from typing import Any

import mesa
from mesa.space import NetworkGrid


class State(IntEnum):
    UNAWARE = 0
    AWARE = 1
    ZEALOT = 2


UNAWARE, AWARE, ZEALOT = State


class Person(mesa.Agent):
    def __init__(self, model: "Textbook", state: State) -> None:
        super().__init__(model)
        self.state, self.persuaded = state, False
        self.cause: str | None = None

    def decide(self) -> None:
        if self.state is ZEALOT:
            return
        aware = self.state is AWARE
        opposed = sum((other.state is AWARE) != aware for other in self.model.grid.get_neighbors(self.pos))
        rate = self.model.mu if aware else self.model.lam
        self.persuaded = self.random.random() < 1 - (1 - rate) ** opposed

    def advance(self) -> None:
        self.cause = None
        if self.persuaded:
            self.flip("contact")

    def hear_news(self) -> None:
        chance = self.model.down if self.state is AWARE else self.model.up
        if self.state is not ZEALOT and self.random.random() < chance:
            self.flip("broadcast")

    def flip(self, cause: str) -> None:
        self.state = UNAWARE if self.state is AWARE else AWARE
        self.cause = None if self.cause else cause


class Textbook(mesa.Model):
    def __init__(self, graph: Any, parameters: Any, seed: int, record_agents: bool) -> None:
        super().__init__(rng=seed)
        (news,), n = parameters.broadcasts, len(graph)
        self.lam, self.mu, self.tau = parameters.lam, parameters.mu, news.tau
        self.up, self.down = news.reach * news.beta, news.reach * news.gamma
        self.grid = NetworkGrid(graph)
        states = [ZEALOT] * round(parameters.zealots * n) + [AWARE] * round(parameters.initial * n)
        states += [UNAWARE] * (n - len(states))
        self.random.shuffle(states)
        for node, state in zip(graph, states, strict=True):
            self.grid.place_agent(Person(self, state), node)
        self.datacollector = mesa.DataCollector(
            {
                "time": "steps",
                "aware": lambda model: model.count(AWARE),
                "unaware": lambda model: model.count(UNAWARE),
                "zealot_count": lambda model: model.count(ZEALOT),
                "prevalence": "prevalence",
            },
            {"node": "pos", "state": "state", "cause": "cause"} if record_agents else None,
        )
        self.datacollector.collect(self)

    def count(self, state: State) -> int:
        return sum(agent.state is state for agent in self.agents)

    @property
    def prevalence(self) -> float:
        return self.count(AWARE) / len(self.agents)

    def step(self) -> None:
        self.agents.do("decide")
        self.agents.do("advance")
        if self.steps > self.tau:
            self.agents.do("hear_news")
        self.datacollector.collect(self)
