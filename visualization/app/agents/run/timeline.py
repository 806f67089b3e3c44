"""A model's run so far, and a place in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from abm.bookkeeping.model import release
from abm.experiments.agent_runs import Observer
from abm.experiments.building import construct
from abm.model import AwarenessModel
from abm.parameters import Parameters
from abm.support import limits
from abm.support.arrays import Array
from abm.support.code.origin import blame
from abm.support.errors import InputError, warn
from abm.support.threads import checkpoint
from visualization.app.agents.run.interventions import Change, Intervention
from visualization.app.agents.run.telling import newly_aware
from visualization.figures.film import ABSENT, Film


class Moment(NamedTuple):
    """What held at one time, after its interventions."""

    row: dict[str, Any]
    parameters: Parameters
    run: int
    newly_aware: Array  # as telling.py has them


class Timeline:
    """Moving ``now`` costs nothing. The model is brought there only when it is asked for.

    Draws depend on the time and not on earlier draws, so the standard model only has its states put back. A user's
    class may remember anything, and is run again from the start.
    """

    def __init__(self, model_class: type[AwarenessModel], keywords: Mapping[str, Any]) -> None:
        self.model_class, self.now = model_class, 0
        model, self.fixed = construct(model_class, {**keywords, "record_agents": False})
        model.keeps_sources = True
        self.keywords = {name: value for name, value in keywords.items() if name not in self.fixed}
        self.network, self.first_parameters = model.network, model.parameters
        self.film = Film(model.network, model.extra_states)
        self.moments: list[Moment] = []
        self.interventions: list[Intervention] = []
        self._model: AwarenessModel | None = model
        self._model_time, self._observer = 0, Observer()
        self._record(model)

    @property
    def end(self) -> int:
        return len(self.moments) - 1

    @property
    def last_possible(self) -> int:
        return min(limits.APP_STEPS, limits.APP_STATES // self.network.nodes)

    @property
    def is_standard(self) -> bool:
        return self.model_class is AwarenessModel

    def changes(self) -> dict[str, Any]:
        """The options that have been moved by now."""
        return {
            each.name: each.value
            for each in self.interventions
            if isinstance(each, Change) and each.time <= self.now
        }

    def step(self) -> None:
        """Along the run so far, or else on from its end."""
        if self.now == self.end:
            if self.now >= self.last_possible:
                raise InputError(
                    f"A run of {self.network.nodes:,} agents has at most {self.now:,} steps here. Start again, "
                    "or download the script and go on in Python."
                )
            if not (model := self.model()).running:
                raise InputError(f"The model has stopped itself at step {self.now}.")
            with self._guarded(f"in step {self.now + 1}"):
                model.step()
                self._model_time += 1
                self._record(model)
        self.now += 1

    def branch(self) -> None:
        """Drop what came after now."""
        self.film.cut(self.now)
        del self.moments[self.now + 1 :]
        self.interventions = [each for each in self.interventions if each.time <= self.now]

    def intervene(self, intervention: Intervention) -> None:
        """One that the model refuses changes nothing."""
        earlier = [each for each in self.interventions if each.time <= self.now]
        if earlier and isinstance(intervention, Change) and intervention.overrides(earlier[-1]):
            earlier.pop()
        limits.check_limit(
            "interventions", len(earlier) + 1, limits.APP_INTERVENTIONS, "Rewind, or start again."
        )
        intervention.apply(model := self.model())
        self.branch()
        self.interventions = [*earlier, intervention]
        self.film.record(model, again=True)
        counts = {name: value for name, value in self._observer.read(model).items() if value is not None}
        row, *_, earlier_rows = self.moments[-1]
        self.moments[-1] = Moment(
            row | counts, model.parameters, model.run, newly_aware(self.film, model, earlier_rows)
        )

    def repeat(self, interventions: Sequence[Intervention], end: int) -> None:
        """Run on to a step, with another run's interventions on the way, unless the model stops itself first."""
        while True:
            checkpoint()
            for each in interventions:
                if each.time == self.now:
                    self.intervene(each)
            if self.now >= end or not self.model().running:
                return
            self.step()

    def model(self) -> AwarenessModel:
        """As it was now."""
        if self._model is None or (self._model_time > self.now and not self.is_standard):
            self.rest()
            self._model, _ = construct(self.model_class, {**self.keywords, "record_agents": False})
            self._model.keeps_sources = True
            self._model_time, self._observer = -1, Observer()
        model = self._model
        if self._model_time != self.now:
            with self._guarded(f"on the way to step {self.now}"):
                (self._restore if self.is_standard else self._replay)(model)
                self._observer.read(model)
            self._model_time = self.now
        return model

    def rest(self) -> None:
        """Free the model, which takes most of the memory."""
        if self._model is not None:
            release(self._model)
        self._model = None

    def _record(self, model: AwarenessModel) -> None:
        row = self._observer.read(model)
        self.film.record(model)
        self.moments.append(Moment(row, model.parameters, model.run, newly_aware(self.film, model)))

    def _restore(self, model: AwarenessModel) -> None:
        _, parameters, model.run, _ = self.moments[self.now]
        if parameters is not model.parameters:
            model.adopt_parameters(parameters)
        model.scheduler.time = self.now
        model.show_window(self.now)
        for agent, number in zip(model.agents, (self.film.codes(self.now) & ABSENT).tolist(), strict=True):
            agent.state, agent.history = self.film.states[number], []

    def _replay(self, model: AwarenessModel) -> None:
        for time in range(self._model_time + 1, self.now + 1):
            checkpoint()
            if time:
                model.step()
            for intervention in self.interventions:
                if intervention.time == time:
                    intervention.apply(model)
        if (self.film.read(model)[0] != self.film.codes(self.now) & ABSENT).any():
            warn(
                f"{self.model_class.__name__} does not repeat its run from the seed, so the agents' states now "
                "differ from those on the screen. Take all its random numbers from self.random or self.rng."
            )

    @contextmanager
    def _guarded(self, doing: str) -> Iterator[None]:
        """A model that has failed halfway is at no time at all, so it is given up."""
        try:
            yield
        except Exception as error:
            self.rest()
            if not self.is_standard and not isinstance(error, InputError):
                blame(error, f"{doing} of {self.model_class.__name__}")
            raise
