"""Reasons to doubt a fit of the bursts model, and what else there is to know about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from abm.support.arrays import Array
from fitting.results.findings import Trigger
from fitting.results.summary import is_in_gap
from fitting.results.text import duration, slot_name, when
from fitting.triggers import likelihood, starts
from fitting.triggers.curve import BEFORE, FADE, HEAVINESS, MU, OFF
from fitting.triggers.problem import Problem, Solution

# The thresholds here are judgements. They decide what is said about a fit, and never change it.
_LARGE_GAP = 0.25  # between curve and data: of all posts, or in one slot of the curve's peak
_HUGE_GAP = 0.5  # of all posts
_SMALL_COUNT = 5  # with a mean up to this, the noise of counting can explain a huge gap
_HIGH_CORRELATION = 0.5  # of neighbouring residuals
_CORRELATION_Z = 3  # standard errors; that of a correlation is 1 / √T for T independent residuals
_OUTLIER_MARGIN = 1.3  # standard deviations above √(2 ln T), which is about the largest of T normal draws
_BURST_HEIGHT = 5  # times the median count
_MOSTLY_BEFORE = 0.75  # a trigger with more of its share before the onset may be the end of an earlier burst
_DOUBTFUL_SHARE = 0.25  # a share is doubtful if its interval reaches below this part of it
_CLOSE_SCORE = 6.0  # nearer scores leave the choice open; this is a likelihood ratio of e³, about 20
_DIFFERENT_FADE = 2  # the factor by which another fade time must differ to be mentioned


def warnings_about(problem: Problem, solution: Solution, fitted: Array, is_crowded: bool) -> Iterator[str]:
    """Real attention moves up and down for days, so a gap to the curve must be large as well as beyond the noise."""
    counts, seen, noise = problem.data.counts, problem.seen, solution.noise
    residuals = likelihood.residuals_of(counts, fitted / problem.unit, noise.alpha)
    squares = max(residuals @ residuals, problem.size * noise.variance / 2)
    correlation = residuals[1:] @ residuals[:-1] / squares
    gaps = np.nan_to_num(np.abs(fitted - problem.counts.values))
    missed = gaps.sum() / fitted[seen].sum()
    if correlation > max(_HIGH_CORRELATION, _CORRELATION_Z / np.sqrt(problem.size)) and missed > _LARGE_GAP:
        yield (
            "The model does not describe the data fully. The fitted curve stays above or below the data for long "
            f"periods (the correlation of the residuals is {correlation:.1f}). You can still use the dates of sudden "
            "jumps, but shares and fade times are only rough estimates."
        )
    z_scores = np.abs(likelihood.whiten(residuals, counts, noise.rho)) / np.sqrt(noise.variance)
    outliers = z_scores > np.sqrt(2 * np.log(problem.size)) + _OUTLIER_MARGIN
    if (far := outliers & (gaps > _LARGE_GAP * fitted.max())).any():
        worst = slot_name(problem.counts, int((gaps * far).argmax()))
        yield f"The model does not describe {far.sum()} of the slots. The worst is the slot at {worst}."
    if missed > _HUGE_GAP and np.nanmean(counts) > _SMALL_COUNT:
        yield "The model does not describe the data well. In a typical slot, the fit is wrong by more than 50%."
    if is_crowded:
        yield (
            "There may be more triggers. The fit allows only one trigger for every eight slots, and it has reached "
            "that limit. Try shorter slots."
        )


def remarks_on(
    problem: Problem, solution: Solution, scores: Sequence[float], triggers: Sequence[Trigger]
) -> Iterator[str]:
    parts = ["a daily rhythm"] * (problem.daily_columns > 0)
    parts += ["a weekly rhythm"] * solution.form.weekly
    parts += ["a drifting background"] * solution.form.drifting
    if parts:
        yield f"The fit includes {' and '.join(parts)}."
    chosen, values = len(triggers), problem.counts.values[problem.seen]
    if values[:2].max() == values.max() > _BURST_HEIGHT * (np.median(values) + problem.unit):
        yield "The series begins in a burst. To date that burst, start the time window earlier."
    if any(is_in_gap(each, problem.counts) for each in triggers):
        yield "An onset lies among missing slots, so that burst's height and fade time are guesses."
    for each in triggers[1:]:
        share, before = each.share or 0, each.share_before or 0
        is_doubtful = (each.share_low or 0) < _DOUBTFUL_SHARE * share
        if each.onset is not None and before > _MOSTLY_BEFORE * share and is_doubtful:
            yield (
                f"Attention was already high before {when(each.onset, problem.slot)}, and then it fell. "
                "So this may not be a trigger, but only the end of the earlier burst."
            )
    limit = scores[chosen] + _CLOSE_SCORE
    if rivals := [str(count) for count, score in enumerate(scores) if count != chosen and score < limit]:
        yield (
            f"The number of triggers could also be {' or '.join(rivals)}. The intervals assume that it is {chosen}."
        )
    rows = problem.triggers(solution.x)
    if chosen == 1 and triggers[0].fade is not None and not rows[0, HEAVINESS] and rows[0, BEFORE] <= OFF:
        # One burst has two time scales, and looks the same whichever of them belongs to the broadcast.
        x = starts.with_mu(problem, solution.x, np.exp(-rows[0, FADE]), np.exp(-solution.x[MU]))
        problem.triggers(x)[0, HEAVINESS] = 0
        swapped = problem.refine(x, solution, [problem.first_trigger + HEAVINESS])
        fade = problem.triggers(swapped.x)[0, FADE]
        is_different = abs(fade - rows[0, FADE]) > np.log(_DIFFERENT_FADE)
        if is_different and swapped.score < solution.score + _CLOSE_SCORE / 2:
            other = duration(np.exp(fade) * problem.slot, problem.counts)
            yield f"A fade time of {other} fits equally well, if word of mouth has another speed."
