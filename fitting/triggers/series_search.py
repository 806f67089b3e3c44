"""All searches of a series: how many triggers each stretch has, when they began, and how sure they are."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from abm.support.errors import InputError
from abm.support.threads import map_threads
from abm.support.workers import map_work
from fitting.swarms.repetitions import Attempt, Repetitions
from fitting.triggers.intervals import onset_interval
from fitting.triggers.problem import Problem, Solution
from fitting.triggers.search import Search, evidence_for, most_triggers, simplified
from fitting.triggers.stretches import Stretch, best_allocations, joined, stretches


class OnsetEstimate(NamedTuple):
    """A trigger's interval, as times since the start of the series."""

    low: float
    high: float
    evidence: float


class SearchResult(NamedTuple):
    solution: Solution
    estimates: list[OnsetEstimate]
    # What each repetition found for that many triggers, and its convergence.
    repeats: list[tuple[Solution, float]]
    scores: list[float]  # for each number of triggers,
    onsets: list[list[float]]  # and their onsets
    is_crowded: bool  # whether a stretch has as many triggers as it has room for


def search_series(problem: Problem, wanted: int | None, work: Repetitions) -> SearchResult:
    parts, jobs = stretches(problem), work.workers.jobs
    tasks = [(i, attempt) for attempt in work.attempts() for i in range(len(parts))]
    searches, total = [], len(tasks) + len(parts) or 1
    for search in map_work(partial(_search, wanted=wanted), parts, tasks, work.workers):
        searches.append(search)
        work.progress(len(searches), total)
    best = [_best_of(searches[i :: len(parts)]) for i in range(len(parts))]
    table = best_allocations([[each.score for each in own] for own in best])
    if wanted is not None and wanted >= len(table):
        raise InputError(
            f"There is no room for {wanted} separate onsets; widen the bounds of tau, or ask for fewer."
        )
    numbers = (min(table) if wanted is None else table[wanted])[1]
    chosen = list(
        map_threads(lambda i: simplified(parts[i].problem, best[i][numbers[i]]), range(len(parts)), jobs)
    )

    def estimate(place: tuple[int, int]) -> OnsetEstimate:
        (start, part), i, row = parts[place[0]], *place
        low, high = start + np.array(onset_interval(part, chosen[i], row)) * part.slot
        return OnsetEstimate(low, high, evidence_for(part, best[i], numbers[i], row))

    def onsets(counts: Sequence[int]) -> list[float]:
        return [
            start + tau * part.slot
            for (start, part), own, count in zip(parts, best, counts, strict=True)
            for tau in part.onsets(own[count].x)
        ]

    estimates = list(
        map_threads(estimate, [(i, row) for i, count in enumerate(numbers) for row in range(count)], jobs)
    )
    versions, convergences = [chosen], []
    for first in range(0, len(tasks), len(parts) or 1):
        own = list(zip(searches[first:], numbers, strict=False))
        if all(count in each.best for each, count in own):
            versions.append([each.best[count] for each, count in own])
            convergences.append(float(np.mean([each.convergence for each, _ in own])))
    solution, *others = map_threads(partial(joined, problem, parts), versions, jobs)
    work.progress(total, total)
    return SearchResult(
        solution,
        estimates,
        list(zip(others, convergences, strict=True)) or [(solution, 0.0)],
        [score for score, _ in table],
        [onsets(counts) for _, counts in table],
        any(count == most_triggers(part.problem) > 1 for part, count in zip(parts, numbers, strict=True)),
    )


def _search(parts: Sequence[Stretch], task: tuple[int, Attempt], wanted: int | None) -> Search:
    problem, attempt = parts[task[0]].problem, task[1]
    search = Search(problem, attempt.swarm, attempt.generator())
    search.run(wanted if wanted is None or len(parts) == 1 else min(wanted, most_triggers(problem)))
    return search


def _best_of(searches: Sequence[Search]) -> list[Solution]:
    """For each number of triggers."""
    return [
        min((each.best[count] for each in searches if count in each.best), key=lambda found: found.score)
        for count in range(max(len(each.best) for each in searches))
    ]
