"""A long series is searched in stretches, so that the time grows only as its length. Then they are joined."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.series.counts import Counts
from fitting.triggers import likelihood, starts
from fitting.triggers.curve import FADE, HEAVINESS, LEAD, MU, TAU
from fitting.triggers.problem import Form, Problem, Solution

# These are judgements.
LONGEST = 400  # slots that are searched as one
_STRETCH_SLOTS = 140, 260  # the shortest and the longest stretch of a longer series
_FEWEST_OBSERVED = 10  # slots in a stretch that is searched
_WEEKLY_ONE_IN = 3  # the whole series gets a weekday factor if one stretch in so many has it


class Stretch(NamedTuple):
    start: float  # the time from the start of the series, in its unit
    problem: Problem


def stretches(whole: Problem) -> list[Stretch]:
    """Those that hold data, and in which an onset is allowed."""
    counts, found = whole.counts, []
    if len(counts) <= LONGEST:
        return [Stretch(0.0, whole)]
    for first, last in pairwise(_cuts(counts)):
        part, start = counts.part(first, last), float(counts.elapsed[first])
        given = {name: pair for name, pair in whole.given.items() if name != "initial" or not first}
        if "tau" in given:
            given["tau"] = (
                max(given["tau"][0] - start, 0),
                min(given["tau"][1] - start, part.elapsed[-1] * 0.999),
            )
        earliest, latest = given.get("tau", (0, 0))
        if part.observed.sum() >= _FEWEST_OBSERVED and np.nanmax(part.values) > 0 and earliest <= latest:
            found.append(Stretch(start, Problem(part, given, whole_size=whole.size)))
    return found


def _cuts(counts: Counts) -> list[int]:
    """Where attention is lowest for a while, above all afterwards: no burst begins there, and none builds up."""
    values = pd.Series(counts.values).fillna(np.nanmedian(counts.values))
    ahead, around = (values.rolling(width, min_periods=1, center=True).max() for width in (31, 7))
    attention, cuts = (ahead.shift(-10).ffill() + around).to_numpy(), [0]
    while len(counts) - cuts[-1] > LONGEST - 100:
        first = cuts[-1] + _STRETCH_SLOTS[0]
        last = min(cuts[-1] + _STRETCH_SLOTS[1], len(counts) - _STRETCH_SLOTS[0])
        cuts.append(first + int(attention[first:last].argmin()))
    return [*cuts, len(counts)]


def best_allocations(scores: Sequence[Sequence[float]]) -> list[tuple[float, tuple[int, ...]]]:
    """For each total number of triggers, the best score and the number in each stretch, from each one's scores."""
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for own in scores:
        best = [
            min(
                (best[total - count][0] + score, (*best[total - count][1], count))
                for count, score in enumerate(own)
                if 0 <= total - count < len(best)
            )
            for total in range(len(best) + len(own) - 1)
        ]
    return best


def joined(whole: Problem, parts: Sequence[Stretch], solutions: Sequence[Solution]) -> Solution:
    """One curve for the whole series, with one pace of contact. Each onset stays within half a slot."""
    if len(parts) == 1 and parts[0].problem is whole:
        return solutions[0]
    rows, paces = [np.zeros(whole.first_trigger)], []
    for (start, problem), solution in zip(parts, solutions, strict=True):
        triggers, ratio = problem.triggers(solution.x).copy(), problem.slot / whole.slot
        triggers[:, TAU] = triggers[:, TAU] * ratio + start / whole.slot
        triggers[:, [FADE, LEAD]] += np.log(ratio)
        rows.append(triggers.ravel())
        paces += [np.exp(solution.x[MU]) / ratio] * len(triggers)
    x = np.concatenate(rows)
    votes = sum(each.form.weekly for each in solutions)
    weekly = bool(whole.weekly_columns) and _WEEKLY_ONE_IN * votes >= len(solutions)
    points = [starts.with_mu(whole, x, mu) for mu in (float(np.median(paces or [1])), 5)]
    base = whole.starting_solution(points[0], Form(weekly, whole.may_drift))

    def improved(point: Array, base: Solution, rounds: int) -> Solution:
        low, high = whole.bounds(point, base.form)
        for end, side in ((low, -0.5), (high, 0.5)):
            onsets = whole.onsets(x) + side
            whole.triggers(end)[:, TAU] = onsets.clip(*np.array(whole.ranges["tau"]) / whole.slot)
        plain = whole.triggers(x)[:, HEAVINESS] == 0
        whole.triggers(high)[plain, HEAVINESS] = whole.triggers(low)[plain, HEAVINESS]
        checkpoint()
        point = likelihood.polish(point, low, high, whole.data, base.noise, rounds)[0]
        return whole.scored(point, base.form)

    best = min((improved(point, base, 10) for point in points), key=lambda each: each.score)
    best = improved(best.x, best, 25)
    steady = improved(best.x, replace(best, form=best.form._replace(drifting=False)), 10)
    return min(best, steady, key=lambda each: each.score)
