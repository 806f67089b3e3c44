"""From a stretch of a scan's rows to their lines of CSV. This is the task that threads and workers run."""

from typing import Any

import numpy as np
import pandas as pd

from abm.engine.tables import strengths_for
from abm.experiments.runs import Runs
from abm.experiments.scans.folder import RESULTS, TRAJECTORIES, Batch
from abm.experiments.scans.plan import MEASURES, Plan
from abm.experiments.trees import TREE_MEASURES, tree_measures
from abm.rules import CLOSED_FORMS
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.output import csv_pieces

_PATH = ("run", "time", "aware", "unaware", "zealots")


def run_rows(plan: Plan, rows: range) -> Batch:
    cells: dict[str, list[Any]] = {name: [] for name in (*plan.vary, "run", *plan.measures[len(MEASURES) :])}
    measured = []
    paths: list[str] = []
    for point, numbers in plan.pieces(rows):
        runs = plan.run(point, numbers)
        _check_columns(plan, runs)
        measured.append(measure(runs))
        for name, value in plan.values(point).items():
            cells[name] += [value] * len(numbers)
        cells["run"] += numbers
        for column, values in _further_measures(plan, runs).items():
            cells[column] += values
        if plan.trajectories:
            extra = [*plan.wins, *plan.columns.values()]
            table = runs.table().reindex(
                columns=[*_PATH[:2], *["group"] * bool(plan.shares), *_PATH[2:], *extra]
            )
            table.insert(0, "row", table.pop("run") + point * plan.runs - plan.numbers(point).start)
            paths += csv_pieces(table, header=rows.start == 0 and not paths)
    # Values keep their own types, so that a line cannot depend on which others share its batch.
    own = {name: pd.Series(values, dtype=int if name == "run" else object) for name, values in cells.items()}
    results = pd.DataFrame(own).assign(seed=plan.seed)
    results[list(MEASURES)] = np.vstack(measured)
    results = results.astype({"peak_time": int, "absorption_time": "Int64"})
    results = results[[*plan.vary, "run", "seed", *plan.measures]]
    texts = {TRAJECTORIES: "".join(paths)} if plan.trajectories else {}
    return Batch(len(rows), texts | {RESULTS: "".join(csv_pieces(results, header=rows.start == 0))})


def one_measure(plan: Plan, runs: Runs, name: str) -> Array:
    """One of ``plan.measures`` as [run, part]: for all agents, and then for each of the plan's groups.

    It is NaN where there is no value, as for a reporter within a group.
    """
    found = np.full((len(runs.numbers), 1 + len(plan.shares)), np.nan)
    places = {group: place for place, group in enumerate(runs.groups)}
    if name in MEASURES:
        found[:, 0] = measure(runs)[:, MEASURES.index(name)]
    else:
        try:
            found[:, 0] = _further_measures(plan, runs)[name]
        except (TypeError, ValueError):
            raise InputError(f"{name} is not a number, so it has no mean; choose another measure.") from None
    for part, group in enumerate(plan.shares.values(), 1):
        if runs.breakdown is None or group not in places:
            continue
        if name in MEASURES:
            found[:, part] = measure(runs, places[group])[:, MEASURES.index(name)]
        elif (counts := runs.breakdown.counts.get(plan.columns.get(name, name))) is not None:
            found[:, part] = counts[:, -1, places[group]]
    return np.where(np.isfinite(found), found, np.nan)


def _further_measures(plan: Plan, runs: Runs) -> dict[str, list[Any]]:
    """Those of the plan that follow ``MEASURES``, with a value for each run."""
    reported = {
        column: runs.collected[name][:, -1].tolist() if name in runs.collected else [None] * len(runs.numbers)
        for column, name in plan.columns.items()
    }
    of_trees = dict(
        zip(
            TREE_MEASURES,
            zip(*(tree_measures(each.read()) for each in runs.traces), strict=True),
            strict=False,
        )
    )
    return reported | _broken_down(plan, runs) | {name: list(of_trees[name]) for name in plan.tree_measures}


def _broken_down(plan: Plan, runs: Runs) -> dict[str, list[Any]]:
    """At the last time. A group or a layer that this point's network lacks has no value."""
    if runs.breakdown is None:
        return {}
    last = {name: each[:, -1] for name, each in runs.breakdown.counts.items()}
    shares = dict(zip(runs.breakdown.groups, (last["aware"] / runs.breakdown.sizes).T.tolist(), strict=True))
    found = {column: shares.get(group, [None] * len(runs.numbers)) for column, group in plan.shares.items()}
    return found | {
        name: last[name].sum(axis=1).tolist() if name in last else [None] * len(runs.numbers)
        for name in plan.wins
    }


def _check_columns(plan: Plan, runs: Runs) -> None:
    if unforeseen := sorted(runs.collected.keys() - {*_PATH, *plan.columns.values()}):
        raise InputError(
            f"{plan.model.__name__} collects {unforeseen[0]} only at some points or times, and a scan's columns "
            "are fixed when it starts. Put it in extra_reporters for every point, from the start of each run."
        )


def measure(runs: Runs, group: int | None = None) -> Array:
    """A row for each run, and a column for each of ``MEASURES``; for all agents, or for the group at this place."""
    if group is None or runs.breakdown is None:
        aware, n, absorbed = runs.aware, runs.network.nodes, _absorbed(runs)
        ended = np.where(absorbed.any(axis=1), absorbed.argmax(axis=1), np.nan)
    else:
        aware, n = runs.breakdown.counts["aware"][:, :, group], runs.breakdown.sizes[group]
        ended = np.full(len(aware), np.nan)  # only a whole run can be absorbed
    return np.column_stack(
        (aware[:, -1] / n, aware.mean(axis=1) / n, aware.max(axis=1) / n, aware.argmax(axis=1), ended)
    )


def _absorbed(runs: Runs) -> Array:
    """Where a run is in a consensus that no contact, and no broadcast of the run from then on, can undo.

    What a user's model could undo is unknown, so it is never absorbed.
    """
    if runs.model is not None:
        return np.zeros(runs.aware.shape, bool)
    parameters, times = runs.parameters, np.arange(runs.steps + 1)
    on_air = [each for each in parameters.broadcasts if each.reach and each.first_heard < runs.steps]

    def over(rate: str) -> Array:
        return np.asarray(
            times
            >= max(
                (each.ends_at for each in on_air if getattr(each, rate)),
                default=0,
            )
        )

    def at_rest(aware: bool, opponents: int) -> bool:
        """Whether an agent on this side feels no pull from so many opponents, or fewer."""
        if parameters.contact in CLOSED_FORMS:
            return not (opponents and parameters.mu)
        if runs.network.windows or (opponents and runs.network.weighted):  # there are too many cases to try
            return False
        degrees = np.unique(runs.network.weighted_degrees)
        cases = [(n, k) for k in degrees for n in range(min(opponents, int(k)) + 1)]
        return not strengths_for(parameters, aware, *np.array(cases).T).any()

    all_aware = (
        (runs.aware == runs.network.nodes - runs.zealots) & over("gamma") & at_rest(True, runs.zealots)
    )
    return np.asarray(((runs.aware == 0) & over("beta") & at_rest(False, 0)) | all_aware)
