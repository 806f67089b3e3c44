"""``calibrate``, from its arguments to its result."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from abm.experiments.scans.plan import Plan
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.running import Sweep
from abm.experiments.scans.settings import settings_of
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.support.arrays import Array
from abm.support.errors import each_warning_once, whole
from abm.support.files.output import check_writable, discard
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from abm.support.workers import Scheduler, Workers, lasting_workers
from fitting.calibration.journal import Journal, journal_path, seed_to_resume
from fitting.calibration.misfit import measure_misfit
from fitting.calibration.result import Calibration
from fitting.calibration.rounds import LEVEL, Budget, run_rounds
from fitting.calibration.runner import Runner
from fitting.calibration.setting import check_work, name_of, set_up, work_of_a_run
from fitting.calibration.storage import stored_data
from fitting.calibration.trials import Trials, run_batch

if TYPE_CHECKING:
    from abm.model import AwarenessModel

MOST_RUNS = 50_000
_BATCH_WORK = 2e8  # about a second, which is all that a kill can lose
# With more work than this in a run, Python's part is small. Threads then do as well as processes, in less memory.
_LONG_RUN = 1e7


def calibrate(
    series: Any,
    network: NetworkLike,
    parameters: Parameters,
    vary: Mapping[str, Sequence[Any]],
    *,
    observe: str | None = None,
    sample_size: int | None = None,
    by: str | None = None,
    seed: int | None = None,
    save: str | os.PathLike[str] | None = None,
    max_runs: int = MOST_RUNS,
    engine: str = "fast",
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> Calibration:
    """Find which values of some options make the agents produce an observed series, and check the answer.

    Slot k of the series is step k of the model. Arguments that are not listed here work as in :func:`abm.scan`.

    Args:
        series: A list of numbers, with NaN for a gap, or anything that :func:`load_series` gives or reads. With
            ``by``, a series for each group: a dict, or a table that :func:`load_columns` reads.
        parameters: The options that are known.
        vary: For each unknown, its range as ``(low, high)`` or ``(low, high, "log")``. Before the data are seen,
            all values in it count as equally likely. An unknown is a numeric option, a number of the network, or a
            keyword of the ``model``.
        observe: What slot k of the series holds. ``"prevalence"`` is the share who are aware at time k. ``"new"`` is
            the number of changes to aware from k to k + 1. ``"posts"`` is a noisy count around
            background + scale × prevalence, with the mean of the prevalence at k and at k + 1.
        sample_size: For a prevalence from surveys, how many people were asked each time, in each group.
        save: A file for the result. While the calibration works, its runs are kept in a second file, whose name ends
            in ``.part``. After an interruption, the same call continues from there.
        max_runs: The most runs to make. The calibration stops earlier once enough runs lie near the best values.

    Example:
        >>> shares = [0.12, 0.21, 0.35, 0.5, 0.62, 0.71]
        >>> known = Parameters(mu=0, initial=0.12)
        >>> found = calibrate(shares, "karate", known, {"lam": (0, 0.6)}, max_runs=1000, seed=1, jobs=1)
        >>> found.can_produce_data, found.table().shape
        (True, (200, 2))
    """
    path = None if save is None else Path(save)
    sweep = Sweep(
        network=network,
        parameters=parameters,
        steps=0,
        runs=1,
        seed=resolve_seed(seed_to_resume(path) if seed is None else seed),
        engine=engine,
        model=model,
        keywords=keywords or {},
        by=by,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    found = calibrate_sweep(sweep, series, vary, observe, sample_size, max_runs, path)
    if path is not None:
        finish(found, path)
    return found


def finish(found: Calibration, path: Path) -> None:
    """Save it. Only then are the runs that were kept beside its file no longer needed."""
    found.save(path)
    discard(journal_path(path))


def calibrate_sweep(
    sweep: Sweep,
    series: Any,
    vary: Mapping[str, Any],
    observe: str | None,
    sample_size: int | None,
    max_runs: int,
    save: Path | None,
) -> Calibration:
    """The ``sweep`` says what is run, and who runs it. With ``save``, the runs are kept until :func:`finish`."""
    max_runs, jobs = whole(term("max_runs"), max_runs, 1000), resolve_jobs(sweep.jobs)
    with each_warning_once(but_for_numbers=True):
        alone = replace(sweep, jobs=1, scheduler=None, progress=None)  # as each worker has it
        trials, corners = set_up(alone, series, vary, observe, sample_size)
        check_work(corners, max_runs, sweep.scheduler is not None)
        budget, observer, journal = Budget.of(max_runs, len(trials.ranges)), trials.observer, None
        data = observer.features(observer.observed.values[None])[0].astype(np.float32)
        if save is not None:
            check_writable(save)
            width = len(trials.ranges) + trials.outcome_count + len(data)
            journal = Journal(journal_path(save), _identity(trials, corners, budget), width)
        work = work_of_a_run(corners)
        workers = Workers(jobs, sweep.scheduler, processes=corners.engine == "mesa" or work < _LONG_RUN)
        size = int(np.clip(min(_BATCH_WORK / work, budget.a_round / (4 * jobs)), 1, 250))
        # The matrices are small. Threads of the linear algebra library would only slow them, and could change digits.
        with lasting_workers(run_batch, trials, workers) as map_batches, threadpool_limits(1, "blas"):
            return _calibration(
                Runner(trials, budget, map_batches, size, journal, sweep.progress), data, jobs
            )


def _identity(trials: Trials, corners: Plan, budget: Budget) -> dict[str, Any]:
    """All that decides which runs are made."""
    observed = trials.observer.observed
    data = json.dumps([stored_data(observed)[part] for part in ("values", "groups")])
    return settings_of(corners) | {
        "observe": observed.kind,
        "sample size": observed.sample_size,
        "series": hashlib.sha256(data.encode()).hexdigest()[:12],
        "ranges of posts": {
            name: [f"{each.low:.6g}", f"{each.high:.6g}", each.log] for name, each in trials.of_posts.items()
        },
        "runs in a round": budget.a_round,
    }


def _calibration(runner: Runner, data: Array, jobs: int) -> Calibration:
    trials, budget = runner.trials, runner.budget
    rng, count = np.random.default_rng([trials.sweep.seed, 2]), len(trials.ranges)
    posterior, settled, covered = run_rounds(runner.rows, data, count, budget, rng, jobs)
    draws = posterior.sample(budget.draws, rng)
    sweep = trials.sweep_at(ndtr(draws[:, :count]), runner.done)
    series = runner.series(draws[:, :count])
    columns = {name: (values, i) for i, (name, values) in enumerate(sweep.points.columns.items())}
    columns |= {name_of(name, sweep): each for name, each in trials.posts_drawn(draws).items()}
    return Calibration(
        plan=make_plan(sweep, sweep.network, {}, sweep.points, sweep.load, as_text=True),
        observed=trials.observer.observed,
        ranges={**trials.of_model, **{name_of(name, sweep): each for name, each in trials.given.items()}},
        draws=pd.DataFrame({name: values for name, (values, _) in columns.items()}),
        quantiles=np.quantile(series, [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2], axis=0),
        misfit=measure_misfit(trials.observer, series),
        coverage={name: float(covered[:, i].mean()) for name, (_, i) in columns.items()},
        tests=len(covered),
        runs=runner.done,
        settled=settled,
    )
