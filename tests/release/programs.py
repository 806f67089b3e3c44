"""Models as users wrote them for a release. Add to them, and never change one."""

from dataclasses import replace

from abm import AwarenessAgent, AwarenessModel, Broadcast, State

ATTRIBUTES = {
    "model": ["grid", "network", "parameters", "scheduler", "datacollector", "run_seed", "run"],
    "agent": ["state", "cause", "history", "index", "pos", "persuaded"],
    "scheduler": ["time", "news", "model"],
}
PHASES = ["step", "contact_phase", "broadcast_phase", "draw"]


class SelectiveAgent(AwarenessAgent):
    def __init__(self, model, index, state):
        super().__init__(model, index, state)
        self.outlook = self.random.random()

    def contact_probability(self):
        trusted = [
            each for each in self.neighbours if abs(each.outlook - self.outlook) <= self.model.confidence
        ]
        rate = self.model.parameters.mu if self.is_aware else self.model.parameters.lam
        return 1 - (1 - rate) ** sum(each.is_aware != self.is_aware for each in trusted)


class Selective(AwarenessModel):
    agent_class = SelectiveAgent

    def __init__(self, confidence=0.4, **keywords):
        self.confidence = confidence
        super().__init__(**keywords)


class ScepticalAgent(AwarenessAgent):
    """Sees changes within the broadcast phase, and draws in every call, a zealot's too."""

    def broadcast_probability(self):
        vouched = any(each.is_aware for each in self.neighbours)
        return super().broadcast_probability() * 5 * self.random.random() * vouched

    def contact_probability(self):
        circle = self.neighbours
        self.random.shuffle(circle)
        return super().contact_probability() * (circle.pop().state is not State.ZEALOT)


class Sceptical(AwarenessModel):
    agent_class = ScepticalAgent


class HastyAgent(AwarenessAgent):
    def listen_to_neighbours(self):
        super().listen_to_neighbours()
        if self.persuaded:
            self.change_side("contact")

    def act_on_contact(self):
        pass


class Hasty(AwarenessModel):
    agent_class = HastyAgent


class SilentAgent(AwarenessAgent):
    """Has its own idea of who counts as aware."""

    @property
    def is_aware(self):
        return self.state is State.AWARE and (self.index + self.model.scheduler.time) % 3 > 0


class Silent(AwarenessModel):
    agent_class = SilentAgent


class ChoosyAgent(AwarenessAgent):
    @property
    def neighbours(self):
        return super().neighbours[:2]


class Choosy(AwarenessModel):
    agent_class = ChoosyAgent


class Restless(AwarenessModel):
    """Rewires, moves, converts, adds and removes agents, and changes the parameters."""

    def step(self):
        graph, time = self.grid.G, self.scheduler.time
        graph.remove_edge(*self.random.choice(list(graph.edges)))
        graph.add_edge(*self.random.sample(list(graph), 2))
        self.grid.move_agent(self.random.choice(list(self.agents)), self.random.choice(list(graph)))
        self.random.choice(list(self.agents)).state = self.random.choice(list(State))
        if time % 3 == 0:
            leaver = self.random.choice(list(self.agents))
            self.grid.remove_agent(leaver)
            leaver.remove()
            self.grid.place_agent(AwarenessAgent(self, 1000 + time, State.AWARE), time)
        if time == 7:
            self.parameters = replace(self.parameters, lam=0.5, contact="fraction")
            self.add_broadcast(Broadcast(tau=9, reach=0.5))
        super().step()


class ForgetfulAgent(AwarenessAgent):
    def step(self):
        if self.is_aware and self.random.random() < 0.2:
            self.state = State.UNAWARE


class StepsAgentsFirst(AwarenessModel):
    agent_class = ForgetfulAgent

    def step(self):
        self.agents.do("step")
        super().step()


class StepsAgentsLast(AwarenessModel):
    agent_class = ForgetfulAgent

    def step(self):
        super().step()
        self.agents.shuffle_do("step")


class StepsAgentsNowAndThen(AwarenessModel):
    agent_class = ForgetfulAgent

    def step(self):
        super().step()
        if self.scheduler.time % 4 == 0:
            self.forget()

    def forget(self):
        for agent in self.agents:
            agent.step()


class KeepsItsKeywords(AwarenessModel):
    """Stores keywords under their own names, and uses those names for other things."""

    def __init__(self, lam, tau, initial, zealots, **keywords):
        self.lam, self.tau, self.initial = lam, tau, initial
        super().__init__(lam=lam / 2, tau=tau, initial=initial, zealots=zealots, **keywords)
        self.zealots = [agent for agent in self.agents if agent.state is State.ZEALOT]
        self.broadcasts = 0

    def step(self):
        if self.scheduler.time == self.tau:
            self.zealots[0].state = State.AWARE
            self.parameters = replace(self.parameters, lam=self.lam)
        self.broadcasts += any(self.scheduler.news)
        super().step()

    def stop(self):
        self.running = False


PROGRAMS = {
    each.__name__: each
    for each in (
        AwarenessModel,
        Selective,
        Sceptical,
        Hasty,
        Silent,
        Choosy,
        Restless,
        StepsAgentsFirst,
        StepsAgentsLast,
        StepsAgentsNowAndThen,
        KeepsItsKeywords,
    )
}
