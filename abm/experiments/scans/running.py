"""Scans: batches of rows go to threads, processes or a cluster, and come back in order."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.experiments.scans.folder import Batch, open_journal, stored_header
from abm.experiments.scans.measures import run_rows
from abm.experiments.scans.plan import Plan
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.points import DESIGNS, Points, given_points, ranges_of, sampled_points
from abm.experiments.scans.results import Scan
from abm.experiments.scans.settings import stored_columns
from abm.experiments.simulation import agent_workers
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.support.errors import InputError, choice, each_warning_once
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from abm.support.workers import Scheduler, Workers, map_work

if TYPE_CHECKING:
    from abm.model import AwarenessModel

_BATCH = 2e8  # node-steps in a batch: a few tenths of a second, which is all that a kill can lose


def scan(
    network: NetworkLike | list[NetworkLike],
    parameters: Parameters,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    steps: int = 200,
    runs: int = 10,
    seed: int | None = None,
    engine: str = "fast",
    trajectories: bool = False,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    by: str | None = None,
    causes: bool = False,
    points: Any = None,
    design: str = "grid",
    samples: int | None = None,
) -> Scan:
    """Run every combination of the values in ``vary``, or a table or a sample of points, ``runs`` times each.

    A row is run ``run`` of :func:`simulate` with the scan's seed. So all points share their random numbers,
    which makes differences between points less noisy than the points themselves.

    Args:
        network: Anything that :func:`load_network` takes, or a list to scan over.
        vary: Values for any of ``lam``, ``mu``, ``beta``, ``gamma``, ``reach``, ``tau``, ``stop``, ``fade``,
            ``tail``, ``lead``, ``audience``, ``zealots``, ``initial``, ``contact``, ``clock``, ``susceptibility``,
            ``exposure``, ``steps`` and ``network``; for a spec's numbers, and ``rewire``, ``assortativity`` and
            ``clustering``; and for the ``model``'s own keywords. A broadcast's option is set on every broadcast.
        engine: ``fast``, or ``mesa`` for agents.
        out: A folder that takes the rows as they finish, so that memory does not grow with their number. The
            same call resumes there after any interruption, with the folder's seed if none is given.
        scheduler: A Dask scheduler's address, or a client. Without one, ``jobs`` threads do the work, or
            processes for agents.
        model, keywords: Your own subclass of :class:`AwarenessModel`, and the values of its keywords that stay fixed.
        by, causes: Add ``final_prevalence:VALUE`` for each value of a node attribute; add the wins by cause.
        points: A file or DataFrame with a column for each option and a row for each point. Each row is run at
            every combination of ``vary``.
        design: With ``sobol`` or ``lhs`` (a Latin hypercube), the points are a sample of ``samples``, by default 256.
            Then ``vary`` gives each option's range, as ``(low, high)`` or ``(low, high, "log")``.

    Example:
        >>> result = scan("karate", Parameters(initial=0.1), {"lam": [0.05, 0.2]}, steps=20, runs=3, seed=1)
        >>> result.table().shape
        (6, 8)
    """
    seed = resolve_seed(stored_seed(out) if seed is None else seed)
    grid, table = chosen_points({} if vary is None else vary, points, design, samples, network, model, seed)
    with each_warning_once(but_for_numbers=bool(table.columns)):
        plan = make_plan(
            network,
            parameters,
            grid,
            as_begun(table, seed, out),
            steps=steps,
            runs=runs,
            seed=seed,
            engine=engine,
            trajectories=trajectories,
            model=model,
            keywords=keywords or {},
            by=by,
            causes=causes,
        )
        return run_plan(plan, out, Workers(jobs, scheduler), progress)


def chosen_points(
    vary: Mapping[str, Any],
    points: Any,
    design: str,
    samples: int | None,
    network: Any,
    model: Any,
    seed: int,
) -> tuple[Mapping[str, Any], Points]:
    """The grid, and the table."""
    if choice(term("design"), design, DESIGNS) == "grid":
        if samples is not None:
            raise InputError(f"{term('samples')} is for a sample; add {term('design', 'sobol')}.")
        return vary, Points() if points is None else given_points(points, model)
    if points is not None:
        raise InputError(f"{term('points')} and {term('design', design)} both give the points; keep one.")
    return {}, sampled_points(
        design, ranges_of(vary, network, model), 256 if samples is None else samples, seed
    )


def as_begun(points: Points, seed: int, out: str | os.PathLike[str] | None) -> Points:
    """Another SciPy may draw another sample from the same seed, so a scan goes on with the one in its folder."""
    header = stored_header(Path(out)) if out is not None and points.design else None
    if header is None or (header["settings"].get("design"), header["settings"]["seed"]) != (
        points.design,
        seed,
    ):
        return points
    stored = stored_columns(header["settings"])
    return replace(points, columns=stored) if stored.keys() == points.columns.keys() else points


def run_plan(
    plan: Plan, out: str | os.PathLike[str] | None, workers: Workers, progress: Progress | None
) -> Scan:
    resolve_jobs(workers.jobs)
    if plan.engine == "mesa":  # nothing tells what a step of a user's model costs
        work = plan.rows * _agent_steps(plan) if plan.model is None else math.inf
        workers = agent_workers(workers.jobs, work if plan.rows > 1 else 0)._replace(
            scheduler=workers.scheduler
        )

    def finished_batches(done: int) -> Iterator[Batch]:
        size = _batch_size(plan)
        batches = (range(row, min(row + size, plan.rows)) for row in range(done, plan.rows, size))
        for batch in map_work(run_rows, plan, batches, workers):
            yield batch
            done += batch.rows
            if progress is not None:
                progress(done, plan.rows)

    if out is None:
        parts = [batch.texts for batch in finished_batches(0)]
        return Scan(plan, {name: "".join(part[name] for part in parts) for name in parts[0]})
    with open_journal(Path(out), plan) as journal:
        for batch in finished_batches(journal.done):
            journal.append(batch)
        journal.finish()
    return Scan(plan, Path(out))


def stored_seed(out: str | os.PathLike[str] | None) -> int | None:
    header = None if out is None else stored_header(Path(out))
    return None if header is None else int(header["settings"]["seed"])


def _agent_steps(plan: Plan) -> float:
    return float(max(network.nodes for network in plan.networks) * max(plan.vary.get("steps", [plan.steps])))


def _batch_size(plan: Plan) -> int:
    """Small enough, too, that a short scan still gives every worker something."""
    size = max(network.nodes + len(network.indices) / 4 for network in plan.networks)
    steps = max(plan.vary.get("steps", [plan.steps])) + 1
    work = steps * ((size + 20) * (1 if plan.engine == "fast" else 1000) + 500 * plan.trajectories) + 20_000
    return int(max(1, min(_BATCH / work, plan.rows / 32)))
