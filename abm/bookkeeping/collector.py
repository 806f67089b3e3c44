"""What the model records at each step."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from operator import attrgetter
from typing import Any

import mesa

from abm.rules import AnyState, ExtraState, State
from abm.support.errors import InputError

_OF_AGENTS = {"node": "pos", "state": "state", "cause": "cause"}
STANDARD_REPORTERS = ("time", "aware", "unaware", "zealot_count", "prevalence", "run_seed")


def standard_count(model: Any, name: str) -> int:
    """``aware`` and ``unaware`` take in the extra states on their side, so the three add up to all agents."""
    if name == "zealots":
        return int(model.count(State.ZEALOT))
    aware = name == "aware"
    extra = (state for state in model.extra_states if state.aware == aware)
    return sum(map(model.count, (State.AWARE if aware else State.UNAWARE, *extra)))


class Collector(mesa.DataCollector):
    """Mesa's collector. No reporter is a lambda, so that it can be pickled.

    With ``tell_seed``, it also collects the seed, which then stands in each of ``batch_run``'s rows.
    """

    def __init__(self, model: Any, record_agents: bool, tell_seed: bool) -> None:
        _check_declarations(model)
        reporters = {
            "time": partial(attrgetter("scheduler.time")),
            "aware": partial(standard_count, name="aware"),
            "unaware": partial(standard_count, name="unaware"),
            "zealot_count": partial(standard_count, name="zealots"),
            "prevalence": "prevalence",
            **{state.name: partial(_count, state=state) for state in model.extra_states},
            **{name: partial(_report, name=name) for name in model.extra_reporters},
            **({"run_seed": "run_seed"} if tell_seed else {}),
        }
        of_agents = {name: partial(_of_agent, name=attribute) for name, attribute in _OF_AGENTS.items()}
        super().__init__(reporters, of_agents if record_agents else None)
        self._of_agents, self._tells_seed = dict(self.agent_reporters), tell_seed
        self._latest: _AgentRecords | None = None

    def get_model_vars_dataframe(self) -> Any:
        """A row for each time. The seed does not vary, and would swamp a plot."""
        return super().get_model_vars_dataframe().drop(columns=["run_seed"] * self._tells_seed)

    def begin(self, model: Any) -> None:
        """Collect time 0, unless a subclass has seen to that."""
        if not self.model_vars["time"]:
            self.collect(model)

    def collect(self, model: Any) -> None:
        super().collect(model)
        if self._latest is not None:
            self._agent_records[self._latest.step], self._latest = self._latest, None

    def _record_agents(self, model: Any) -> Any:
        records = super()._record_agents(model)
        if self.agent_reporters == self._of_agents and (first := next(iter(records), None)) is not None:
            self._latest = _AgentRecords(first[0], list(model.agents))
            return ()
        return records


class _AgentRecords(Sequence[tuple[Any, ...]]):
    """One step's standard records, by column. Mesa's tuple for each agent takes longer than the step itself."""

    def __init__(self, step: float, agents: list[Any]) -> None:
        self.step = step
        self.columns = (
            [agent.unique_id for agent in agents],
            [agent.pos for agent in agents],
            [getattr(agent, "state", None) for agent in agents],
            [getattr(agent, "cause", None) for agent in agents],
        )

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(repeat(self.step), *self.columns)

    def __getitem__(self, index: Any) -> Any:
        return (
            list(self)[index]
            if isinstance(index, slice)
            else (self.step, *(each[index] for each in self.columns))
        )


def _of_agent(agent: Any, name: str) -> Any:
    return getattr(agent, name, None)


def _count(model: Any, state: AnyState) -> int:
    return int(model.count(state))


def _report(model: Any, name: str) -> Any:
    reporter = model.extra_reporters[name]
    return getattr(model, reporter) if isinstance(reporter, str) else reporter(model)


def _check_declarations(model: Any) -> None:
    owner, states, reporters = type(model).__name__, model.extra_states, model.extra_reporters
    if not isinstance(states, list | tuple) or not all(isinstance(state, ExtraState) for state in states):
        raise InputError(f"{owner}.extra_states is {states!r}; give a list of ExtraState objects.")
    if not hasattr(reporters, "values") or not all(
        callable(each) or isinstance(each, str) for each in reporters.values()
    ):
        raise InputError(
            f"{owner}.extra_reporters is {reporters!r}; give a dict from names to functions of the model, "
            "or to names of its attributes."
        )
    names = [*STANDARD_REPORTERS, *(state.name for state in states), *reporters]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{owner} has two states or reporters called {repeated[0]!r}; rename yours.")
