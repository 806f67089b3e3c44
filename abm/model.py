"""The population: agents on a network, a scheduler, and a record of what happened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from abm.agents import AwarenessAgent
from abm.bookkeeping.census import Grid
from abm.bookkeeping.collector import Collector, standard_count
from abm.bookkeeping.keywords import AtStart, Extension, Keyword, Stored, parameters_from
from abm.bookkeeping.model import TrackedModel, choose_seed
from abm.bookkeeping.windows import TimedEdges
from abm.engine.draws import run_key
from abm.engine.general.contact import check_strengths
from abm.engine.placement import placement_of
from abm.networks.attributes import attribute_name
from abm.networks.dates import on_steps
from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.parameters import Broadcast, Group, Parameters, as_keywords
from abm.rules import AnyState, ContactRule, ExtraState, State
from abm.scheduler import BroadcastScheduler
from abm.support import limits
from abm.support.errors import whole
from abm.support.seeds import resolve_seed


class AwarenessModel(TrackedModel):
    """Word of mouth and a broadcast compete for the attention of agents on a network.

    Each option is a keyword of its own, so that ``mesa.batch_run`` and SolaraViz can set it. :class:`Parameters` and
    :class:`Broadcast` explain the options. Each is an attribute too. You can change the rates and the broadcasts
    during a run.

    Args:
        network: Anything that :func:`load_network` takes. A spec is drawn from the seed. With timed contacts,
            ``grid.G`` has the contacts of the present window.
        broadcasts: A list of broadcasts, or ``[]`` for none. Without it, the model has one broadcast, which the
            keywords from ``beta`` to ``audience`` describe. A keyword such as ``tau_2`` changes one item of the list.
        run_seed: The seed. Mesa's ``seed`` and ``rng`` mean the same; give one of the three.
        run: The model repeats this run of ``simulate(..., seed=run_seed)``.
        record_agents: Collect each agent's state at each step, as well as the counts. It also sets the attribute
            ``keeps_sources``, which says whether ``agent.source`` is kept. You can change that attribute at any time.
        scenario: SolaraViz in Mesa 3.5 passes a scenario when it resets the model. Only its seed is used.

    A subclass may set:
        agent_class: The class of its agents.
        extra_states: Its own :class:`ExtraState` objects.
        extra_reporters: More columns to collect. It maps each column's name to a function of the model, or to the
            name of an attribute.
        steps_agents: True if the scheduler is to call ``agent.step()``, and False if your own code calls it.

    Example:
        >>> model = AwarenessModel(network="karate", initial=0.1, tau=5, run_seed=1)
        >>> for _ in range(20):
        ...     model.step()
        >>> len(model.datacollector.get_model_vars_dataframe())
        21
    """

    agent_class: type[AwarenessAgent] = AwarenessAgent
    extra_states: Sequence[ExtraState] = ()
    extra_reporters: ClassVar[Mapping[str, Callable[[Any], Any] | str]] = {}
    steps_agents: bool | None = None

    lam, mu, contact = Keyword[float](), Keyword[float](), Keyword[ContactRule]()
    beta, gamma, reach, tau, stop, fade = (Keyword[float | None]() for _ in range(6))
    audience = Extension[Group | None]()
    susceptibility = Extension[str | None]()
    exposure = Extension[str | None]()
    tail, lead = Extension[float | None](), Extension[float | None]()
    broadcasts = Keyword[Sequence[Broadcast]]()
    zealots, initial = (AtStart[Group]("Set the agents' states instead.") for _ in range(2))
    network = Stored[Network]("Edit model.grid.G instead.")
    record_agents = AtStart[bool]("Build a new model.", "_record_agents")
    run_seed, run = Stored[int](check=resolve_seed), Stored[int](check=partial(whole, "run"))
    seed = AtStart[int]("To go on with other random numbers, set run_seed or run.", "run_seed")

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
        tail: float | None = None,
        lead: float | None = None,
        audience: Group | None = None,
        broadcasts: Sequence[Broadcast] | None = None,
        zealots: Group = Parameters.zealots,
        initial: Group = Parameters.initial,
        contact: ContactRule = Parameters.contact,
        susceptibility: str | None = None,
        exposure: str | None = None,
        run_seed: int | str | None = None,
        run: int = 0,
        rng: int | np.random.Generator | None = None,
        record_agents: bool = True,
        scenario: object = None,
        **kwargs: Any,
    ) -> None:
        arguments = dict(locals())  # the options are listed above for editors, and read by their declarations
        (seed, drawn), run = choose_seed(run_seed, rng, scenario, kwargs), whole("run", run)
        super().__init__(run_key(seed, run))
        self.run_seed, self.run, self._record_agents = seed, run, record_agents
        self.keeps_sources = bool(record_agents)

        parameters = parameters_from(arguments, kwargs)
        with limits.for_agents():
            self.network = as_network(network, seed)
        limits.check_mesa_size(self.network.nodes, self.network.edges)
        self._first_key = run_key(seed, run)
        self.adopt_parameters(parameters)
        self.datacollector = Collector(self, record_agents, tell_seed=drawn)

        self._timed_edges = TimedEdges(self.network) if self.network.windows else None
        self.grid = Grid(self.network.to_networkx(edges=not self.network.windows), arcs=self.network.directed)
        self.show_window(0)
        states = placement_of(self.network, self.parameters).draw(self._first_key)
        for index, node in enumerate(self.network.labels):
            self.grid.place_agent(self.agent_class(self, index, State(states[index])), node)

        self.scheduler = BroadcastScheduler(self)
        if not (self.extra_states or self.extra_reporters):  # those wait until the subclass is built
            self.datacollector.collect(self)

    @classmethod
    def from_parameters(cls, network: NetworkLike, parameters: Parameters, **keywords: Any) -> Self:
        """Build the model from a :class:`Parameters` object; other keywords pass through."""
        return cls(network=network, **as_keywords(parameters), **keywords)

    def step(self) -> None:
        self.scheduler.step()
        self.datacollector.collect(self)

    def count(self, state: AnyState) -> int:
        """The number of agents in just this state."""
        return self.agent_census.count(state)

    @property
    def prevalence(self) -> float:
        """The agents who count as aware, as a share of the network's nodes."""
        return standard_count(self, "aware") / self.network.nodes

    def add_broadcast(self, broadcast: Broadcast) -> None:
        """Add one more broadcast to a running model."""
        self.adopt_parameters(replace(self.parameters, broadcasts=[*self.parameters.broadcasts, broadcast]))

    def show_window(self, time: int) -> None:
        """Put any timed contacts from ``time`` to ``time + 1`` on the grid. The scheduler calls this."""
        if self._timed_edges is not None:
            self._timed_edges.show(time, self.grid.G)

    def adopt_parameters(self, parameters: Parameters) -> None:
        parameters = on_steps(parameters, self.network)
        _, traits = check_strengths(self.network, parameters)
        self.audience_indices = traits.audiences(self._first_key) if traits else []
        self.factor_attribute_names = {
            option: attribute_name(self.network, name, option)
            for option in ("susceptibility", "exposure")
            if (name := getattr(parameters, option)) is not None
        }
        self.parameters = parameters
