"""Reasons to doubt a fit of the bursts model, and what else there is to know about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from abm.support.arrays import Array
from fitting.results.findings import Trigger
from fitting.results.summary import duration, is_in_gap, slot_name, when
from fitting.triggers import likelihood, starts
from fitting.triggers.curve import BEFORE, FADE, HEAVINESS, MU, OFF
from fitting.triggers.problem import Problem, Solution

_CLOSE = 6.0  # scores nearer than this leave the choice open


def warnings_about(problem: Problem, solution: Solution, fitted: Array, is_crowded: bool) -> Iterator[str]:
    """Real attention wobbles for days on end, so a gap to the curve must be large as well as beyond the noise."""
    counts, seen, noise = problem.data.counts, problem.seen, solution.noise
    residuals = likelihood.residuals_of(counts, fitted / problem.unit, noise.alpha)
    correlation = (
        residuals[1:] @ residuals[:-1] / max(residuals @ residuals, problem.size * noise.variance / 2)
    )
    gaps = np.nan_to_num(np.abs(fitted - problem.counts.values))
    missed = gaps.sum() / fitted[seen].sum()
    if correlation > max(0.5, 3 / np.sqrt(problem.size)) and missed > 0.25:
        yield (
            f"The model does not describe the data fully: it stays above or below them for long stretches (the "
            f"residuals' correlation is {correlation:.1f}). Sharp onsets are still dated, but shares and "
            "fade times are rough."
        )
    fresh = np.abs(likelihood.whiten(residuals, counts, noise.rho)) / np.sqrt(noise.variance)
    if (far := (fresh > np.sqrt(2 * np.log(problem.size)) + 1.3) & (gaps > 0.25 * fitted.max())).any():
        worst = slot_name(problem.counts, int((gaps * far).argmax()))
        yield f"The model does not describe {far.sum()} of the slots, above all that at {worst}."
    if missed > 0.5 and np.nanmean(counts) > 5:
        yield "The model does not describe the data well: it misses the typical slot by more than half."
    if is_crowded:
        yield "There is room for one trigger in eight slots, and there may be more; try shorter slots."


def remarks_on(
    problem: Problem, solution: Solution, scores: Sequence[float], triggers: Sequence[Trigger]
) -> Iterator[str]:
    parts = ["a time-of-day factor"] * (problem.daily_columns > 0) + [
        "a weekday factor"
    ] * solution.form.weekly
    if parts := parts + ["a drifting background"] * solution.form.drifting:
        yield f"The fit includes {' and '.join(parts)}."
    chosen, values = len(triggers), problem.counts.values[problem.seen]
    if values[:2].max() == values.max() > 5 * (np.median(values) + problem.unit):
        yield "The series begins in a burst. To date that, start the window earlier."
    if any(is_in_gap(each, problem.counts) for each in triggers):
        yield "An onset lies among missing slots, so that burst's height and fade time are guesses."
    for each in triggers[1:]:
        share, before = each.share or 0, each.share_before or 0
        if each.onset is not None and before > 0.75 * share and (each.share_low or 0) < share / 4:
            yield (
                f"Attention was already high before {when(each.onset, problem.slot)}, and then it fell. "
                "That may be the end of the earlier burst, and no trigger."
            )
    if rivals := [
        str(count)
        for count, score in enumerate(scores)
        if count != chosen and score < scores[chosen] + _CLOSE
    ]:
        yield f"The number of triggers could also be {' or '.join(rivals)}; the intervals assume {chosen}."
    rows = problem.triggers(solution.x)
    if chosen == 1 and triggers[0].fade is not None and not rows[0, HEAVINESS] and rows[0, BEFORE] <= OFF:
        # One burst has two time scales, and looks the same whichever of them belongs to the broadcast.
        x = starts.rebuilt(problem, solution.x, np.exp(-rows[0, FADE]), np.exp(-solution.x[MU]))
        problem.triggers(x)[0, HEAVINESS] = 0
        swapped = problem.settle(x, solution, [problem.first_trigger + HEAVINESS])
        fade = problem.triggers(swapped.x)[0, FADE]
        if swapped.score < solution.score + _CLOSE / 2 and abs(fade - rows[0, FADE]) > np.log(2):
            other = duration(np.exp(fade) * problem.slot, problem.counts)
            yield f"A fade time of {other} fits as well, with the pace of contact changed to match."
