"""Ensembles of runs on either engine."""

import threading
from collections.abc import Iterator

import numpy as np

from abm.engine.birth_death import BirthDeathEngine
from abm.engine.continuous import EdgeEngine, NodeEngine
from abm.engine.discrete import DiscreteEngine
from abm.engine.draws import run_key
from abm.engine.placement import place
from abm.engine.run import Engine, Run
from abm.experiments.runs import Runs
from abm.networks.loading import NetworkLike, load_network
from abm.networks.network import Network
from abm.parameters import Parameters, warn_if_capped
from abm.support import limits
from abm.support.errors import InputError, choice, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, checkpoint, map_threads, resolve_jobs

ENGINES = ("fast", "mesa")


def simulate(
    network: NetworkLike,
    parameters: Parameters,
    *,
    steps: int = 200,
    runs: int = 1,
    seed: int | None = None,
    first_run: int = 0,
    jobs: int | None = None,
    engine: str = "fast",
    record_states: bool = False,
    progress: Progress | None = None,
) -> Runs:
    """Run the model ``runs`` times on one network.

    A run depends on the seed and its own number, and on nothing else: not on ``jobs``, on the other runs,
    or on the engine.

    Args:
        network: Anything that :func:`load_network` takes. A spec is drawn once, from the seed.
        steps: The last time. States are read at 0, 1, …, ``steps``.
        seed: Drawn, and kept in the result, if not given.
        first_run: The number of the first run, to extend an ensemble or to repeat one of its runs.
        jobs: Threads for the compiled engine; all cores by default.
        engine: ``fast`` (compiled) or ``mesa`` (agents, on the discrete clock only).
        record_states: Keep every agent's state at every time, at one byte each.
        progress: Called with the steps done and the steps in all.

    Example:
        >>> runs = simulate("karate", Parameters(lam=0.2, initial=0.1), steps=30, runs=5, seed=1)
        >>> runs.prevalence().shape
        (31, 5)
    """
    if not isinstance(parameters, Parameters):
        raise InputError(f"parameters is {parameters!r}; give a Parameters object.")
    choice("engine", engine, ENGINES)
    steps, runs, first_run = (
        whole("steps", steps),
        whole("runs", runs, 1),
        whole(term("first_run"), first_run),
    )
    limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
    limits.check_limit("runs × steps", runs * (steps + 1), limits.RUN_STEPS, "Use fewer, or use a scan.")
    seed, jobs = resolve_seed(seed), resolve_jobs(jobs)
    graph = load_network(network, seed)
    shape = (runs, steps + 1 if record_states else 0, graph.nodes)
    cure = "Record fewer runs or steps."
    limits.check_limit("recorded states", shape[0] * shape[1] * shape[2], limits.RECORDED_STATES, cure)

    placement = place(graph, parameters)
    aware, recorded = np.zeros((runs, steps + 1), np.int32), np.empty(shape, np.uint8)
    compiled = None
    if engine == "fast":
        warn_if_capped(parameters, int(graph.degrees.max()))
        compiled = _compiled_engine(graph, parameters, steps)
    counter = _Counter(runs * steps, progress)

    def start(row: int) -> Iterator[int]:
        if compiled is None:
            from abm.experiments.agent_runs import run_agents

            return run_agents(graph, parameters, seed, first_run + row, aware[row], recorded[row])
        key = run_key(seed, first_run + row)
        states = placement.draw(key)
        aware[row, 0], recorded[row, :1] = np.count_nonzero(states & 1), states
        return compiled.advance(states, Run(np.uint64(key), aware[row], recorded[row]))

    def run_batch(rows: range) -> None:
        for row in rows:
            before = 0
            for time in start(row):
                checkpoint()
                counter.add(time - before)
                before = time

    size = max(1, runs // (16 * jobs))
    batches = (range(row, min(row + size, runs)) for row in range(0, runs, size))
    list(map_threads(run_batch, batches, min(jobs, runs) if compiled else 1))
    numbers = range(first_run, first_run + runs)
    return Runs(
        graph, parameters, seed, numbers, aware, placement.zealots, recorded if record_states else None
    )


def _compiled_engine(network: Network, parameters: Parameters, steps: int) -> Engine:
    if parameters.clock == "discrete":
        return DiscreteEngine(network, parameters, steps)
    if network.is_complete:
        return BirthDeathEngine(network, parameters, steps)
    if parameters.contact == "linear" and network.edges:
        return EdgeEngine(network, parameters, steps)
    return NodeEngine(network, parameters, steps)


class _Counter:
    """Adds up the progress of all threads."""

    def __init__(self, total: int, report: Progress | None) -> None:
        self.done, self.total, self.report, self.lock = 0, total, report, threading.Lock()

    def add(self, amount: int) -> None:
        if self.report is not None:
            with self.lock:
                self.done += amount
                self.report(self.done, self.total)
