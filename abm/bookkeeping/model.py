"""The part of the model that deals with Mesa: its seeds, its register of agents, and copies."""

import inspect
import itertools
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import mesa
import numpy as np

from abm.bookkeeping.agent import TrackedAgent
from abm.bookkeeping.census import Census
from abm.bookkeeping.collector import Collector
from abm.bookkeeping.keywords import settle_keywords
from abm.bookkeeping.stepping import AgentSteps
from abm.parameters import split_name
from abm.support.errors import warn
from abm.support.seeds import resolve_seed


class TrackedModel(mesa.Model):
    unfinished_inits = 0  # the calls of __init__ that are under way

    def __init__(self, key: int) -> None:
        self.agent_census, self.agent_step_calls = Census(self, TrackedAgent), AgentSteps(self)
        super().__init__(rng=key)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not hasattr(cls.__init__, "__signature__"):
            cls.__init__ = _tracked(cls.__init__)  # type: ignore[method-assign]

    def register_agent(self, agent: Any) -> None:
        super().register_agent(agent)
        self.agent_census.note_membership(agent, True)

    def deregister_agent(self, agent: Any) -> None:
        super().deregister_agent(agent)
        self.agent_census.note_membership(agent, False)

    def __getstate__(self) -> dict[str, Any]:
        """Mesa 3.3 numbers the agents with a counter that is kept outside the model."""
        counters = getattr(mesa.Agent, "_ids", {})
        if self not in counters:
            return dict(vars(self))
        upcoming = next(counters[self])
        counters[self] = itertools.count(upcoming)
        return vars(self) | {"_upcoming_id": upcoming}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (upcoming := self.__dict__.pop("_upcoming_id", None)) is not None:
            mesa.Agent._ids[self] = itertools.count(upcoming)  # noqa: SLF001


def _tracked(build: Callable[..., None]) -> Callable[..., None]:
    """Wrap an ``__init__``, to learn when the outermost one has ended.

    Its ``**`` argument goes by ``kwargs``, since Mesa 3.3's SolaraViz accepts no other name.
    """

    @wraps(build)
    def __init__(model: Any, /, *arguments: Any, **keywords: Any) -> None:
        model.unfinished_inits += 1
        try:
            build(model, *arguments, **keywords)
        finally:
            model.unfinished_inits -= 1
        if not model.unfinished_inits and hasattr(model, "scheduler"):
            settle_keywords(model)
            model.agent_census.refresh()
            if isinstance(model.datacollector, Collector):
                model.datacollector.begin(model)

    signature = inspect.signature(build)
    if "kwargs" not in signature.parameters:
        arguments = signature.parameters.values()
        renamed = [
            each.replace(name="kwargs") if each.kind is each.VAR_KEYWORD else each for each in arguments
        ]
        signature = signature.replace(parameters=renamed)
    __init__.__signature__ = signature  # type: ignore[attr-defined]
    return __init__


def release(model: mesa.Model) -> None:
    """Let a model that will get no more agents be freed. Mesa 3.3 would keep it in its table of counters."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def choose_seed(run_seed: Any, rng: Any, scenario: Any, others: Mapping[str, Any]) -> tuple[int, bool]:
    """The seed, and whether it was drawn, so that the caller has no record of it.

    ``seed`` comes among the ``others``. Were it in the signature, Mesa 3.5's ``batch_run`` would overwrite it.
    """
    if unknown := [name for name in others if name != "seed" and split_name(name)[1] is None]:
        raise TypeError(f"AwarenessModel.__init__() got an unexpected keyword argument {unknown[0]!r}")
    sources = {"run_seed": run_seed, "seed": others.get("seed"), "rng": rng}
    given = {name: value for name, value in sources.items() if value is not None}
    if len(given) > 1:
        used, ignored, *_ = given
        warn(
            f"Both {used} and {ignored} are given, and {used} alone fixes the run. So runs that differ only "
            f"in {ignored} are identical. Give only one of the two. For several runs with one seed, vary run."
        )
    seed = next(iter(given.values()), getattr(scenario, "rng", None))
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**63)), True
    return resolve_seed(seed), seed is None
