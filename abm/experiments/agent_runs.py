"""Running the Mesa model, or a user's subclass, on behalf of :func:`abm.simulate` and :func:`abm.scan`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from abm.bookkeeping.collector import STANDARD_REPORTERS, standard_count
from abm.bookkeeping.model import release
from abm.experiments.breakdown import AgentTally, Breakdown, stacked
from abm.experiments.building import build
from abm.experiments.traces import AgentTracer, Trace
from abm.model import AwarenessModel
from abm.parameters import Parameters
from abm.rules import ExtraState, State
from abm.support.arrays import Array
from abm.support.code.origin import blame
from abm.support.errors import InputError
from abm.support.threads import checkpoint

ABSENT = 255  # recorded for an agent that has been removed, or whose state is not declared
_COUNTS = ("aware", "unaware", "zealots")


class Job(NamedTuple):
    model: type[AwarenessModel]
    keywords: Mapping[str, Any]
    steps: int
    record_states: bool
    breakdown: Breakdown | None
    traced: bool = False


class Outcome(NamedTuple):
    """One run. ``columns`` has the standard counts, the extra states and the reporters, each by time."""

    columns: dict[str, Array]
    recorded: Array
    parameters: Parameters  # as the model had them at time 0
    extra_states: tuple[ExtraState, ...]
    parts: dict[str, Array]  # the breakdown's counts, by time and group
    trace: Trace | None


class Observer:
    """Reads a row of results from a model, whatever a subclass has done to its collector."""

    def __init__(self) -> None:
        self._lengths: dict[str, int] = {}

    def read(self, model: AwarenessModel) -> dict[str, Any]:
        """A reporter that has collected nothing since the last reading gives None."""
        row: dict[str, Any] = {name: standard_count(model, name) for name in _COUNTS}
        extra = {state.name: model.count(state) for state in model.extra_states}
        row |= extra
        for name, values in model.datacollector.model_vars.items():
            if name not in STANDARD_REPORTERS and name not in extra:
                value = values[-1] if len(values) > self._lengths.get(name, 0) else None
                column = f"model_{name}" if name in ("zealots", "run", "row") else str(name)
                row[column] = value.item() if isinstance(value, np.generic) else value
                self._lengths[name] = len(values)
        return row


def run_many(job: Job, numbers: range) -> list[Outcome]:
    return [run_agents(job, number) for number in numbers]


def run_agents(job: Job, number: int, on_step: Callable[[], None] | None = None) -> Outcome:
    """A model that stops itself keeps its last values until the end."""
    model, observer = build(job.model, job.keywords, number, record_agents=False), Observer()
    times, parameters, extra = job.steps + 1, model.parameters, tuple(model.extra_states)
    columns: dict[str, Array] = {name: np.zeros(times, np.int32) for name in (*_COUNTS, *map(str, extra))}
    recorded: Array = np.full((times * job.record_states, model.network.nodes), ABSENT, np.uint8)
    codes = {id(state): code for code, state in enumerate((*State, *extra))}
    tally, rows = job.breakdown and AgentTally(job.breakdown, extra), []
    tracer = AgentTracer(model.network.nodes) if job.traced else None
    model.keeps_sources |= job.traced or bool(job.breakdown and job.breakdown.layers)
    try:
        for time in range(times):
            if time and not model.running:
                for values in [*columns.values(), recorded]:
                    values[time:] = values[time - 1 : time]
                break
            if time:
                checkpoint()
                model.step()
            for name, value in observer.read(model).items():
                if name not in columns:
                    columns[name] = np.full(times, None, object)
                columns[name][time] = value
            rows += [tally.read(model.agents)] if tally else []
            if tracer is not None:
                tracer.read(model.agents)
            for agent in model.agents if job.record_states else ():
                if 0 <= getattr(agent, "index", -1) < model.network.nodes:
                    recorded[time, agent.index] = codes.get(id(agent.state), ABSENT)
            if time and on_step is not None:
                on_step()
    except InputError:
        raise
    except Exception as error:
        if job.model is not AwarenessModel:
            blame(error, f"in step {time} of run {number} of {job.model.__name__}")
        raise
    finally:
        release(model)
    rows += rows[-1:] * (times - len(rows))
    return Outcome(columns, recorded, parameters, extra, stacked(rows), tracer.trace() if tracer else None)
