"""The one way to run many points. Batches of rows go to threads, processes or a cluster, and come back in order."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from abm.experiments.runs import Runs
from abm.experiments.scans.folder import open_journal, stored_header
from abm.experiments.scans.measures import run_rows
from abm.experiments.scans.networks import Loader
from abm.experiments.scans.plan import Plan, Setup
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.points import Points
from abm.experiments.scans.results import Scan
from abm.experiments.scans.settings import stored_columns
from abm.experiments.simulation import agent_workers
from abm.networks.loading import NetworkLike, as_network
from abm.support.arrays import Array
from abm.support.errors import each_warning_once
from abm.support.threads import Progress, resolve_jobs
from abm.support.workers import Scheduler, Workers, map_work

Part = TypeVar("Part")

_BATCH = 2e8  # node-steps in a batch: a few tenths of a second, which is all that a kill can lose
_FEWEST_BATCHES = 32  # of a scan, so that a short one still gives every worker something


def prevalence(runs: Runs) -> Array:
    return runs.aware / runs.network.nodes


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Setup):
    """Every combination of the values in ``vary``, for each of the ``points``.

    All points use the same random numbers, unless ``points.shared_by`` says otherwise: with 1, each has its own.
    """

    network: NetworkLike
    vary: Mapping[str, Iterable[Any]] = field(default_factory=dict)
    points: Points = field(default_factory=Points)
    load: Loader = as_network
    jobs: int | None = None
    scheduler: Scheduler = None
    progress: Progress | None = None

    def scan(self, out: str | os.PathLike[str] | None = None, measure: str = "final_prevalence") -> Scan:
        """A row of measures for each run; with ``out``, in a folder where it can resume."""
        with each_warning_once(but_for_numbers=bool(self.points.columns)):
            plan = make_plan(self, self.network, self.vary, self._as_begun(out), self.load, as_text=True)
            begun = None if out is None else stored_header(Path(out))
            plan = replace(plan, trees=bool(begun and begun["settings"].get("trees"))).measuring(measure)
            resolve_jobs(self.jobs)
            if out is None:
                parts = [batch.texts for batch in self._batches(run_rows, plan, _FEWEST_BATCHES)]
                return Scan(plan, {name: "".join(part[name] for part in parts) for name in parts[0]}, measure)
            with open_journal(Path(out), plan) as journal:
                for batch in self._batches(run_rows, plan, _FEWEST_BATCHES, journal.done):
                    journal.append(batch)
                journal.finish()
            return Scan(plan, Path(out), measure)

    def arrays(self, read: Callable[[Runs], Array] = prevalence) -> Array:
        """What ``read`` gives for each run, as [point, run, …], with no table and no folder. By default, the curves."""
        with each_warning_once(but_for_numbers=bool(self.points.columns)):
            plan = make_plan(self, self.network, self.vary, self.points, self.load, as_text=False)
            rows = np.concatenate(
                list(self._batches(partial(_read_rows, read), plan, resolve_jobs(self.jobs)))
            )
        return rows.reshape(plan.points, plan.runs, *rows.shape[1:])

    def _batches(
        self, task: Callable[[Plan, range], Part], plan: Plan, fewest: int, done: int = 0
    ) -> Iterator[Part]:
        return run_batches(task, plan, Workers(self.jobs, self.scheduler), self.progress, fewest, done)

    def _as_begun(self, out: str | os.PathLike[str] | None) -> Points:
        """Another SciPy may draw another sample from the same seed, so a scan goes on with the one in its folder."""
        header = stored_header(Path(out)) if out is not None and self.points.design else None
        settings = {} if header is None else header["settings"]
        if (settings.get("design"), settings.get("seed")) != (self.points.design, self.seed):
            return self.points
        stored = stored_columns(settings)
        return (
            replace(self.points, columns=stored)
            if stored.keys() == self.points.columns.keys()
            else self.points
        )


def run_batches(
    task: Callable[[Plan, range], Part],
    plan: Plan,
    workers: Workers,
    progress: Progress | None,
    fewest: int = _FEWEST_BATCHES,
    done: int = 0,
) -> Iterator[Part]:
    """What the ``task`` gives for each batch of the plan's rows, from row ``done`` on."""
    size = _batch_size(plan, fewest)
    if plan.engine == "mesa":  # nothing tells what a step of a user's model costs
        work = plan.rows * _agent_steps(plan) if plan.model is None else math.inf
        workers = agent_workers(workers.jobs, work if plan.rows > 1 else 0)._replace(
            scheduler=workers.scheduler
        )
    batches = (range(row, min(row + size, plan.rows)) for row in range(done, plan.rows, size))
    for part in map_work(task, plan, batches, workers):
        yield part
        done = min(done + size, plan.rows)
        if progress is not None:
            progress(done, plan.rows)


def _read_rows(read: Callable[[Runs], Array], plan: Plan, rows: range) -> Array:
    return np.concatenate([read(plan.run(point, numbers)) for point, numbers in plan.pieces(rows)])


def stored_seed(out: str | os.PathLike[str] | None) -> int | None:
    header = None if out is None else stored_header(Path(out))
    return None if header is None else int(header["settings"]["seed"])


def _agent_steps(plan: Plan) -> float:
    return float(max(network.nodes for network in plan.networks) * plan.most_steps)


def _batch_size(plan: Plan, fewest: int) -> int:
    size = max(network.nodes + network.arcs_in_a_step / 4 for network in plan.networks) + 20 * len(
        plan.shares
    )
    steps = plan.most_steps + 1
    work = steps * ((size + 20) * (1 if plan.engine == "fast" else 1000) + 500 * plan.trajectories) + 20_000
    return int(max(1, min(_BATCH / work, plan.rows / fewest)))
