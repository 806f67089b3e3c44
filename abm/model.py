"""The population: agents on a network, a scheduler, and a record of what happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import mesa
import numpy as np
from mesa.space import NetworkGrid

from abm.agents import AwarenessAgent
from abm.engine.draws import run_key
from abm.engine.placement import place
from abm.networks.loading import NetworkLike, load_network
from abm.parameters import Broadcast, Group, Parameters, warn_if_capped
from abm.rules import State
from abm.scheduler import BroadcastScheduler
from abm.support import limits
from abm.support.errors import InputError, whole
from abm.support.seeds import resolve_seed


class AwarenessModel(mesa.Model):
    """Word of mouth and a broadcast compete for the attention of agents on a network.

    The keywords are flat, so that ``mesa.batch_run`` and SolaraViz can set each one. :class:`Parameters` and
    :class:`Broadcast` explain them. To use agents of your own, set ``agent_class`` in a subclass.

    Args:
        network: Anything that :func:`load_network` takes. A spec is drawn from the seed.
        broadcasts: Replaces the one broadcast that ``beta`` to ``fade`` describe; ``[]`` means none.
        run_seed: The seed. Sweep this in ``batch_run``, where some Mesa versions overwrite ``rng``.
        run: The model repeats this run of ``simulate(..., seed=run_seed)``.
        rng: Mesa's own keyword for a seed or a generator, used where ``run_seed`` is not given.
        record_agents: Collect each agent's state at each step, as well as the counts.
        scenario: Unused. On a reset, Mesa 3.5's SolaraViz passes an empty one to subclasses.

    Example:
        >>> model = AwarenessModel(network="karate", initial=0.1, tau=5, run_seed=1)
        >>> for _ in range(20):
        ...     model.step()
        >>> len(model.datacollector.get_model_vars_dataframe())
        21
    """

    agent_class: type[AwarenessAgent] = AwarenessAgent

    def __init__(
        self,
        network: NetworkLike = "er:n=1800,p=0.0025",
        *,
        lam: float = Parameters.lam,
        mu: float = Parameters.mu,
        beta: float = Broadcast.beta,
        gamma: float = Broadcast.gamma,
        reach: float = Broadcast.reach,
        tau: float = Broadcast.tau,
        stop: float | None = None,
        fade: float | None = None,
        broadcasts: Sequence[Broadcast] | None = None,
        zealots: Group = Parameters.zealots,
        initial: Group = Parameters.initial,
        contact: str = Parameters.contact,
        run_seed: int | str | None = None,
        run: int = 0,
        rng: int | np.random.Generator | None = None,
        record_agents: bool = True,
        scenario: object = None,
    ) -> None:
        if isinstance(rng, np.random.Generator):
            rng = int(rng.integers(2**63))
        seed, run = resolve_seed(rng if run_seed is None else run_seed), whole("run", run)
        super().__init__(rng=run_key(seed, run))
        self.run_seed, self.run = seed, run

        if broadcasts is None:
            broadcasts = [Broadcast(beta=beta, gamma=gamma, reach=reach, tau=tau, stop=stop, fade=fade)]
        self.parameters = Parameters(
            lam=lam, mu=mu, zealots=zealots, initial=initial, broadcasts=broadcasts, contact=contact
        )
        self.network = load_network(network, seed)
        limits.check_mesa_size(self.network.nodes, self.network.edges)
        warn_if_capped(self.parameters, int(self.network.degrees.max()))

        self.grid = NetworkGrid(self.network.to_networkx())
        states = place(self.network, self.parameters).draw(run_key(seed, run))
        for index, node in enumerate(self.network.labels):
            self.grid.place_agent(self.agent_class(self, index, State(states[index])), node)

        self.scheduler = BroadcastScheduler(self)
        self.datacollector = mesa.DataCollector(
            model_reporters={
                "time": lambda model: model.scheduler.time,
                "aware": lambda model: model.count(State.AWARE),
                "unaware": lambda model: model.count(State.UNAWARE),
                "zealot_count": lambda model: model.count(State.ZEALOT),
                "prevalence": lambda model: model.prevalence,
            },
            agent_reporters={"node": "pos", "state": "state", "cause": "cause"} if record_agents else None,
        )
        self.datacollector.collect(self)

    @classmethod
    def from_parameters(cls, network: NetworkLike, parameters: Parameters, **keywords: Any) -> Self:
        """Build the model from a :class:`Parameters` object; other keywords pass through."""
        settings = dict(vars(parameters))
        if settings.pop("clock") != "discrete":
            raise InputError("Mesa agents run on the discrete clock; use that, or the fast engine.")
        return cls(network=network, **settings, **keywords)

    def step(self) -> None:
        self.scheduler.step()
        self.datacollector.collect(self)

    def count(self, state: State) -> int:
        return sum(agent.state is state for agent in self.agents)

    @property
    def prevalence(self) -> float:
        """The share of all agents who are aware."""
        return self.count(State.AWARE) / self.network.nodes

    def add_broadcast(self, broadcast: Broadcast) -> None:
        """Put one more broadcast on air in a running model."""
        self.parameters = replace(self.parameters, broadcasts=[*self.parameters.broadcasts, broadcast])
        warn_if_capped(self.parameters, int(self.network.degrees.max()))
