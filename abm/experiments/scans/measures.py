"""From a stretch of a scan's rows to their lines of CSV. This is the task that threads and workers run."""

import math

import numpy as np
import pandas as pd

from abm.engine.placement import place
from abm.experiments.runs import Runs
from abm.experiments.scans.folder import RESULTS, TRAJECTORIES, Batch
from abm.experiments.scans.plan import Plan
from abm.experiments.simulation import simulate
from abm.support.arrays import Array
from abm.support.files.output import csv_pieces

MEASURES = ("final_prevalence", "mean_prevalence", "peak_prevalence", "peak_time", "absorption_time")


def run_rows(plan: Plan, rows: range) -> Batch:
    measured = []
    paths: list[str] = []
    for point, numbers in plan.pieces(rows):
        runs = _run_point(plan, point, numbers)
        measured.append((plan.values(point), numbers, _measure(runs)))
        if plan.trajectories:
            table = runs.table()
            table.insert(0, "row", table.pop("run") + point * plan.runs)
            paths += csv_pieces(table, header=rows.start == 0 and not paths)
    # Values are written as text, so that a line cannot depend on which others share its batch.
    varied = {
        name: [str(values[name]) for values, numbers, _ in measured for _ in numbers] for name in plan.vary
    }
    results = pd.DataFrame(
        varied | {"run": np.concatenate([numbers for _, numbers, _ in measured]), "seed": plan.seed}
    )
    results[list(MEASURES)] = np.vstack([each for *_, each in measured])
    results = results.astype({"peak_time": int, "absorption_time": "Int64"})
    texts = {TRAJECTORIES: "".join(paths)} if plan.trajectories else {}
    return Batch(len(rows), texts | {RESULTS: "".join(csv_pieces(results, header=rows.start == 0))})


def _run_point(plan: Plan, point: int, numbers: range) -> Runs:
    network, parameters, steps = plan.setting(point)
    if plan.engine == "fast":
        return simulate(
            network,
            parameters,
            steps=steps,
            runs=len(numbers),
            first_run=numbers.start,
            seed=plan.seed,
            jobs=1,
        )
    from abm.experiments.agent_runs import batch_of_runs

    aware = batch_of_runs(network, parameters, steps, plan.seed, numbers)
    return Runs(network, parameters, plan.seed, numbers, aware, place(network, parameters).zealots)


def _measure(runs: Runs) -> Array:
    aware, n = runs.aware, runs.network.nodes
    absorbed = _absorbed(runs)
    ended = np.where(absorbed.any(axis=1), absorbed.argmax(axis=1), np.nan)
    return np.column_stack(
        (aware[:, -1] / n, aware.mean(axis=1) / n, aware.max(axis=1) / n, aware.argmax(axis=1), ended)
    )


def _absorbed(runs: Runs) -> Array:
    """Where a run is in a consensus that no zealot, and no broadcast of the run from then on, can undo."""
    parameters, times = runs.parameters, np.arange(runs.steps + 1)
    on_air = [each for each in parameters.broadcasts if each.reach and each.tau < runs.steps]

    def over(rate: str) -> Array:
        return np.asarray(
            times >= max((each.stop or math.inf for each in on_air if getattr(each, rate)), default=0)
        )

    unopposed = not (runs.zealots and parameters.mu)
    all_aware = (runs.aware == runs.network.nodes - runs.zealots) & over("gamma") & unopposed
    return np.asarray(((runs.aware == 0) & over("beta")) | all_aware)
