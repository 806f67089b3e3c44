"""From searches to a :class:`Fit`: the number of triggers, their intervals and shares, and the doubts."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.threads import map_threads
from fitting.paper.problem import paper_cost
from fitting.results.findings import Trigger
from fitting.results.fitted import Fit
from fitting.results.summary import duration, when
from fitting.series.counts import Counts
from fitting.swarms.repetitions import Attempt, Repetitions
from fitting.swarms.settings import Swarm
from fitting.triggers import likelihood, starts
from fitting.triggers.intervals import interval, standard_errors
from fitting.triggers.likelihood import BACKGROUND, MU, SCALE
from fitting.triggers.problem import SHARED_NAMES, Problem, Solution
from fitting.triggers.search import Search, most_triggers

BURST_SWARM = Swarm(particles=24, iterations=30, patience=12)
_CLOSE = 6.0  # scores nearer than this leave the choice open


def _search(
    problem: Problem, attempt: Attempt, wanted: int | None, report: Callable[[], None] | None
) -> Search:
    search = Search(problem, attempt.swarm, attempt.generator())
    search.run(wanted, report or (lambda: None))
    return search


def fit_bursts(
    counts: Counts, wanted: int | None, bounds: Mapping[str, Any], fixed: Mapping[str, Any], work: Repetitions
) -> Fit:
    problem = Problem(counts, bounds, fixed)
    if (
        wanted is not None
        and (wanted := whole("triggers", wanted)) > (problem.size - problem.first_trigger) // 4
    ):
        raise InputError(
            f"{wanted} triggers are too many for {problem.size} slots; ask for fewer, or use shorter slots."
        )
    total = work.count * (most_triggers(problem) if wanted is None else wanted) + 1
    done = itertools.count(1)
    report = None if work.workers.scheduler is not None else lambda: work.progress(next(done), total)
    searches = list(work.run(partial(_search, wanted=wanted, report=report), problem))
    best = {
        count: min(
            (each.best[count] for each in searches if count in each.best), key=lambda solution: solution.score
        )
        for count in range(max(len(each.best) for each in searches))
    }
    if wanted is not None and wanted not in best:
        raise InputError(
            f"There is no room for {wanted} separate onsets; widen the bounds of tau, or ask for fewer."
        )
    solution = best[min(best, key=lambda count: best[count].score) if wanted is None else wanted]
    count = len(problem.triggers(solution.x))
    triggers = tuple(
        map_threads(lambda row: _trigger(problem, solution, row), range(count), work.workers.jobs)
    )
    work.progress(total, total)

    rivals = [(each.best[count], each.convergence) for each in searches if count in each.best]
    curves = np.array([_curve(problem, rival.x) for rival, _ in rivals])
    rows = [_parameters(problem, rival.x) | {"convergence": convergence} for rival, convergence in rivals]
    fitted = _curve(problem, solution.x)
    return Fit(
        model="bursts",
        counts=counts,
        cost=float(paper_cost(counts.values, fitted)),
        parameters=_parameters(problem, solution.x),
        triggers=triggers,
        fitted=fitted,
        baseline=_curve(problem, solution.x, without=range(count)),
        repeats=pd.DataFrame(rows).assign(cost=paper_cost(counts.values, curves)).rename_axis(index="repeat"),
        curves=curves,
        undetermined=_undetermined(problem, solution),
        evidence=_evidence(problem, best),
        warnings=tuple(_warnings(problem, solution, fitted, wanted is None)),
        remarks=tuple(_remarks(problem, solution, best, triggers)),
        swarm=work.swarm,
        settings={
            "bounds": {name: list(pair) for name, pair in problem.ranges.items()},
            "triggers": wanted,
            "time_of_day": problem.daily_columns > 0,
            "weekday": solution.weekly,
            "correlation": solution.rho,
        },
        seed=work.seed,
    )


def _levelled(problem: Problem, x: Array) -> Array:
    """Scale the posts, where their size is free, so that the fit's total is the data's."""
    (low, high), x = problem.bounds(x, True), x.copy()
    shift = np.log(np.nansum(problem.data.counts) / likelihood.expected(x, problem.data)[problem.seen].sum())
    x[[BACKGROUND, SCALE]] += shift
    x[[BACKGROUND, SCALE]] = x.clip(low, high)[[BACKGROUND, SCALE]]
    return x


def _curve(problem: Problem, x: Array, without: Any = ()) -> Array:
    x = _levelled(problem, x)
    problem.triggers(x)[list(without), 1] = -700
    return likelihood.expected(x, problem.data._replace(pieces=32)) * problem.unit


def _names(problem: Problem, x: Array) -> dict[str, int]:
    """Each reported parameter's place in the point."""
    numbered = [
        f"{name}_{i + 1}" for i in range(len(problem.triggers(x))) for name in ("tau", "beta", "fade")
    ]
    places = [*range(len(SHARED_NAMES)), *range(problem.first_trigger, len(x))]
    return dict(zip([*SHARED_NAMES, *numbered], places, strict=True))


def _parameters(problem: Problem, x: Array) -> dict[str, float]:
    x = _levelled(problem, x)
    return {"zealots": problem.data.zealots} | {
        name: float(x[i] if name.startswith("tau") else np.exp(x[i])) * problem.units(name.split("_")[0])
        for name, i in _names(problem, x).items()
    }


def _undetermined(problem: Problem, solution: Solution) -> tuple[str, ...]:
    """Those not known to within a factor of three. The zealots only rescale the others."""
    errors = standard_errors(problem, solution)
    loose = [name for name, i in _names(problem, solution.x).items() if 1.645 * errors[i] > np.log(3)]
    return ("zealots", *(name for name in loose if name in SHARED_NAMES or name.startswith("beta")))


def _trigger(problem: Problem, solution: Solution, row: int) -> Trigger:
    index, moment = problem.first_trigger + 3 * row, problem.counts.moment
    step = float(np.clip(standard_errors(problem, solution)[index] / 2, 0.01, 0.15))
    # An earlier onset with a slower rise, or a later one with a faster, may fit as well.
    others = [starts.rebuilt(problem, solution.x, mu) for mu in (5, 1, 0.3)]
    for slower, x in enumerate(others):
        x[index] -= 0.3 * slower
    ends = interval(problem, solution, index, step, len(problem.counts) / 3, others)
    low, high = (moment(end * problem.slot) if np.isfinite(end) else None for end in ends)
    shortest, longest = interval(problem, solution, index + 2, 0.4, np.log(10))
    whole_fit, rest = (_curve(problem, solution.x, without)[problem.seen].sum() for without in ((), [row]))
    return Trigger(
        onset=moment(solution.x[index] * problem.slot),
        low=low,
        high=high,
        share=max(0.0, float(1 - rest / whole_fit)),
        fade=float(np.exp(solution.x[index + 2]) * problem.slot) if np.isfinite(longest - shortest) else None,
    )


def _evidence(problem: Problem, best: dict[int, Solution]) -> pd.DataFrame:
    least, moment = min(each.score for each in best.values()), problem.counts.moment
    onsets = [
        [when(moment(tau * problem.slot)) for tau in problem.triggers(each.x)[:, 0]] for each in best.values()
    ]
    scores = [each.score - least for each in best.values()]
    return pd.DataFrame({"triggers": list(best), "score": scores, "onsets": list(map(", ".join, onsets))})


def _warnings(problem: Problem, solution: Solution, fitted: Array, chosen: bool) -> Iterator[str]:
    counts, seen = problem.data.counts, problem.seen
    residuals = likelihood.deviance_residuals(counts, fitted / problem.unit, solution.alpha)
    correlation = (
        residuals[1:] @ residuals[:-1] / max(residuals @ residuals, problem.size * solution.variance / 2)
    )
    if correlation > max(0.5, 3 / np.sqrt(problem.size)):
        yield (
            f"The model does not describe the data fully: it stays above or below them for long stretches (the "
            f"residuals' correlation is {correlation:.1f}). Sharp onsets are still dated, but shares and "
            "fade times are rough."
        )
    fresh = likelihood.whiten(residuals, counts, solution.rho) / np.sqrt(solution.variance)
    if (far := np.abs(fresh) > np.sqrt(2 * np.log(problem.size)) + 1.3).any():
        worst = when(problem.counts.moment(problem.counts.elapsed[np.abs(fresh).argmax()]))
        yield f"The model does not describe {far.sum()} of the slots, above all that at {worst}."
    if (
        np.abs(fitted - problem.counts.values)[seen].sum() > 0.5 * fitted[seen].sum()
        and np.nanmean(counts) > 5
    ):
        yield "The model does not describe the data well: it misses the typical slot by more than half."
    if chosen and len(problem.triggers(solution.x)) == most_triggers(problem) > 1:
        yield f"The search stops at {most_triggers(problem)} triggers, and there may be more; try a shorter window."


def _remarks(
    problem: Problem, solution: Solution, best: dict[int, Solution], triggers: tuple[Trigger, ...]
) -> Iterator[str]:
    factors = ["time-of-day"] * (problem.daily_columns > 0) + ["weekday"] * solution.weekly
    if factors:
        yield f"The fit includes a {' and a '.join(factors)} factor."
    if rivals := [
        str(count)
        for count, each in best.items()
        if each is not solution and each.score < solution.score + _CLOSE
    ]:
        yield f"The data allow {' or '.join(rivals)} triggers as well; the intervals assume {len(triggers)}."
    if len(triggers) == 1 and triggers[0].fade is not None:
        # One burst has two time scales, and looks the same whichever of them belongs to the broadcast.
        fade, relaxation = np.exp(solution.x[-1]), np.exp(-solution.x[MU])
        swapped = problem.settle(starts.rebuilt(problem, solution.x, 1 / fade, relaxation), solution)
        if swapped.score < solution.score + _CLOSE / 2 and abs(swapped.x[-1] - solution.x[-1]) > np.log(2):
            other = duration(np.exp(swapped.x[-1]) * problem.slot, problem.counts)
            yield f"A fade time of {other} fits as well, with the pace of contact changed to match."
