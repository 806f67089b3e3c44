"""Ensembles of runs on either engine."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.engine.birth_death import BirthDeathEngine
from abm.engine.continuous import EdgeEngine, NodeEngine
from abm.engine.discrete import DiscreteEngine
from abm.engine.draws import run_keys
from abm.engine.general.called import CalledEngine
from abm.engine.general.contact import Contact, is_general
from abm.engine.general.events import AgentEngine, ArcEngine
from abm.engine.general.steps import StepEngine
from abm.engine.placement import placement_of
from abm.engine.run import UNWATCHED, Engine, Run, Watch
from abm.engine.sources import Sources
from abm.engine.traits import Traits
from abm.experiments.breakdown import Breakdown, stacked
from abm.experiments.runs import Runs
from abm.experiments.traces import Logged
from abm.networks.dates import on_steps
from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.parameters.times import USUAL_STEPS, run_length
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, each_warning_once, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, checkpoint, map_threads, resolve_jobs
from abm.support.workers import Workers, map_work

if TYPE_CHECKING:
    from abm.model import AwarenessModel

ENGINES = ("fast", "mesa")
_LOG = 2**24  # changes. Memory is taken only for the part that a run fills.
_WORTH_PROCESSES = 2_000_000  # agents × steps: they take about as long as it takes to start a process


def simulate(
    network: NetworkLike,
    parameters: Parameters,
    *,
    steps: int = USUAL_STEPS,
    runs: int = 1,
    seed: int | None = None,
    first_run: int = 0,
    jobs: int | None = None,
    engine: str = "fast",
    record_states: bool = False,
    progress: Progress | None = None,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    by: str | None = None,
    causes: bool = False,
    trace: bool = False,
) -> Runs:
    """Run the model ``runs`` times on one network.

    The random choices of a run depend only on the seed and on the run's number. They do not depend on ``jobs``,
    on the other runs, or on the engine.

    Args:
        network: Anything that :func:`load_network` takes. A spec is drawn once, from the seed.
        steps: The length of a run. States are read at the times 0, 1, …, ``steps``. If you do not give it, a run on
            timed contacts lasts until their last window ends.
        seed: Fixes all random choices. If you give none, one is drawn and kept in the result.
        first_run: The number of the first run. Use it to add runs to earlier ones, or to repeat one of them.
        jobs: Threads for the compiled engine, or processes for agents; all cores by default.
        engine: ``fast`` (compiled) or ``mesa`` (agents, on the discrete clock only).
        record_states: Keep every agent's state at every time, at one byte each.
        progress: A function that is called with the number of finished steps and the total number of steps.
        model: Your own subclass of :class:`AwarenessModel`. It always runs on the Mesa engine.
        keywords: Values for that class's own keywords.
        by: A node attribute, to count the agents for each of its values.
        causes: Count the changes by their cause. With layers, also count how many agents each layer made aware.
        trace: Keep every change with its cause and its source, for :meth:`Runs.trace` and :func:`fitting.cascades`.
            ``by``, ``causes`` and ``trace`` only observe a run, and never change it.

    Example:
        >>> runs = simulate("karate", Parameters(lam=0.2, initial=0.1), steps=30, runs=5, seed=1)
        >>> runs.prevalence().shape
        (31, 5)
    """
    if not isinstance(parameters, Parameters):
        raise InputError(f"parameters is {parameters!r}; give a Parameters object.")
    choice("engine", engine, ENGINES)
    runs = whole("runs", runs, 1)
    first_run = whole(term("first_run"), first_run)
    _check_steps(whole("steps", steps), runs)
    check_own_model(model, keywords or {})
    seed, _ = resolve_seed(seed), resolve_jobs(jobs)
    with limits.for_agents(engine == "mesa" or model is not None):
        graph = as_network(network, seed)
    _check_steps(steps := run_length(steps, graph.windows), runs)
    parameters = on_steps(parameters, graph)
    states = runs * (steps + 1) * graph.nodes * bool(record_states)
    limits.check_limit("recorded states", states, limits.RECORDED_STATES, "Record fewer runs or steps.")
    if (breakdown := Breakdown.of(graph, by, causes)) is not None:
        cells = runs * (steps + 1) * len(breakdown.groups) * (1 + len(breakdown.layers) / 7)
        limits.check_limit(
            "runs × steps × groups",
            cells,
            limits.GROUP_STEPS,
            "Use fewer runs, steps or groups, or use a scan.",
        )
    aware = np.zeros((runs, steps + 1), np.int32)
    recorded = np.empty((runs, steps + 1, graph.nodes), np.uint8) if record_states else None
    blank = Runs(
        graph, parameters, seed, range(first_run, first_run + runs), aware, 0, recorded, breakdown=breakdown
    )
    counter = _Counter(runs * steps, progress)
    if engine == "fast" and model is None:
        return _run_compiled(blank, resolve_jobs(jobs), counter, bool(trace))
    with each_warning_once():
        return _run_agents(
            blank,
            model,
            keywords or {},
            agent_workers(jobs, graph.nodes * steps * runs),
            counter,
            bool(trace),
        )


def _check_steps(steps: int, runs: int) -> None:
    limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
    limits.check_limit(
        "runs × steps", runs * (steps + 1), limits.RUN_STEPS, "Use fewer runs or steps, or use a scan."
    )


def check_own_model(model: Any, keywords: Mapping[str, Any]) -> None:
    if model is not None:
        from abm.experiments.building import check_model

        check_model(model, keywords)
    elif keywords:
        raise InputError(
            f"{term('keywords')} is for a model of your own; name one with {term('model', ...)}."
        )


def agent_workers(jobs: int | None, work: float) -> Workers:
    """If ``jobs`` is not given, a short job stays in this process."""
    return Workers(1 if jobs is None and work < _WORTH_PROCESSES else resolve_jobs(jobs), processes=True)


def _batches(numbers: range, jobs: int) -> Iterator[range]:
    size = max(1, len(numbers) // (16 * jobs))
    return (numbers[start : start + size] for start in range(0, len(numbers), size))


def _run_compiled(blank: Runs, jobs: int, counter: "_Counter", traced: bool) -> Runs:
    """Fill in the arrays of the ``blank`` result."""
    network, numbers, steps, aware, breakdown = (
        blank.network,
        blank.numbers,
        blank.steps,
        blank.aware,
        blank.breakdown,
    )
    placement = placement_of(network, blank.parameters)
    engine = compiled_engine(network, blank.parameters, steps)
    sources = Sources(network, blank.parameters.clock) if traced or (breakdown and breakdown.layers) else None
    # The log comes with the counts.
    counted = breakdown or (Breakdown.of(network, None, True) if traced else None)
    recorded = (
        np.empty((len(numbers), 0, network.nodes), np.uint8) if blank.recorded is None else blank.recorded
    )
    parts: dict[int, dict[str, Array]] = {}
    traces: dict[int, Logged] = {}
    kept = _Counter(0, _check_traced)

    def make_run(row: int, key: np.uint64, log: Array, again: bool = False) -> Watch:
        watch, before = UNWATCHED, 0
        if counted is not None:
            watch, log[:1] = Watch(counted.codes, counted.new_changes(steps), log), 0
        run, states = Run(key, aware[row], recorded[row], watch), placement.draw(key)
        run.record[:1] = states
        for time in engine.advance(states, run):
            checkpoint()
            counter.add(0 if again else time - before)
            _check_traced(int(log[0]) if len(log) else 0)
            before = time
        return watch

    def run_batch(batch: range) -> None:
        log = np.empty(0 if sources is None else min(_LOG, 2 * network.nodes * steps + 1000), np.int64)
        for number, key in zip(batch, run_keys(blank.seed, batch), strict=True):
            watch = make_run(row := number - numbers.start, key, log)
            if breakdown is not None:
                parts[row] = breakdown.from_changes(placement.draw(key), watch.changes)
            if sources is None:
                continue
            if log[0] > len(log) - 2:  # it had no room for them all, so the run is made again
                make_run(row, key, log := np.empty(2 * log[0], np.int64), again=True)
            changes = log[1 : log[0] + 1]
            if breakdown is not None and breakdown.layers:
                parts[row] |= breakdown.by_layer(
                    changes, sources.of(placement.draw(key), changes, key)[1], steps
                )
            if traced:
                kept.add(len(changes))
                traces[row] = Logged(placement, sources, key, changes.copy())

    aware[:, 0] = placement.aware
    list(map_threads(run_batch, _batches(numbers, jobs), min(jobs, len(numbers))))
    counts = stacked([parts[row] for row in sorted(parts)])
    return replace(
        blank,
        zealots=placement.zealots,
        breakdown=breakdown and replace(breakdown, counts=counts),
        traces=tuple(traces[row] for row in sorted(traces)),
    )


def _check_traced(changes: int, total: int = 0) -> None:
    limits.check_limit("changes to trace", changes, limits.TRACED_CHANGES, "Use fewer runs or steps.")


def _run_agents(
    blank: Runs,
    model: "type[AwarenessModel] | None",
    own: Mapping[str, Any],
    workers: Workers,
    counter: "_Counter",
    traced: bool,
) -> Runs:
    from abm.experiments.agent_runs import Job, run_agents, run_many
    from abm.experiments.building import model_keywords
    from abm.model import AwarenessModel

    network, numbers, steps, breakdown = blank.network, blank.numbers, blank.steps, blank.breakdown
    keywords = model_keywords(model or AwarenessModel, network, blank.parameters, blank.seed, own)
    job = Job(model or AwarenessModel, keywords, steps, blank.recorded is not None, breakdown, traced)
    limits.check_mesa_size(network.nodes, network.edges)
    outcomes = []
    if workers.jobs == 1 or len(numbers) == 1:
        for number in numbers:
            outcomes.append(run_agents(job, number, lambda: counter.add(1)))
            counter.add(len(outcomes) * steps - counter.done)  # for a model that has stopped itself
    else:
        for batch in map_work(run_many, job, _batches(numbers, resolve_jobs(workers.jobs)), workers):
            outcomes += batch
            counter.add(len(batch) * steps)
    names = dict.fromkeys(chain(*(each.columns for each in outcomes)))
    missing = np.full(steps + 1, None, object)
    columns = {name: np.array([each.columns.get(name, missing) for each in outcomes]) for name in names}
    first = outcomes[0]
    runs = replace(
        blank,
        parameters=first.parameters,
        aware=columns.pop("aware"),
        zealots=int(columns["zealots"][0, 0]),
        recorded=np.array([each.recorded for each in outcomes]) if job.record_states else None,
        breakdown=breakdown and replace(breakdown, counts=stacked([each.parts for each in outcomes])),
        traces=tuple(each.trace for each in outcomes if each.trace is not None),
    )
    if model is None:
        return runs
    return replace(
        runs, model=model, keywords=job.keywords, extra_states=first.extra_states, collected=columns
    )


def compiled_engine(network: Network, parameters: Parameters, steps: int) -> Engine:
    """The simplest that can do it. On the discrete clock, all give the same run."""
    general = is_general(network, parameters)
    if parameters.clock == "discrete":
        return (StepEngine if general else DiscreteEngine)(network, parameters, steps)
    is_linear = parameters.contact == "linear" and not network.windows
    if (general or network.directed) and is_linear and len(network.indices):
        return ArcEngine(network, Traits(network, parameters), parameters, steps)
    if general:
        contact = Contact(network, parameters, traits := Traits(network, parameters))
        return (CalledEngine if contact.is_called else AgentEngine)(contact, traits, parameters, steps)
    if network.is_complete:
        return BirthDeathEngine(network, parameters, steps)
    if is_linear and network.edges:
        return EdgeEngine(network, parameters, steps)
    return NodeEngine(network, parameters, steps)


class _Counter:
    """Adds up the progress of all threads."""

    def __init__(self, total: int, report: Progress | None) -> None:
        self.done, self.total, self.report, self.lock = 0, total, report, threading.Lock()

    def add(self, amount: int) -> None:
        if self.report is not None and amount:
            with self.lock:
                self.done += amount
                self.report(self.done, self.total)
