"""A forecast that follows a plan of coverage, where the media have helped on the series' own past."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from abm.networks.links import counted
from abm.support.arrays import Array
from fitting.forecasts.run import foresee, with_coming_slots
from fitting.media.lift import MediaLift
from fitting.media.plans import with_doubts
from fitting.media.regression import by_regression
from fitting.media.shifts import FEWEST_SLOTS, LEVEL, shift_tests
from fitting.results.forecast import Forecast, MediaUse
from fitting.series.counts import Counts
from fitting.series.media import Coverage, on_slots

# The media have helped if they clearly beat their shifts in time, and did little harm of late; or if they beat most
# shifts, and clearly helped of late. Each pair is the highest p-value, and the highest ``MediaLift.recent_error``.
_HELPED = ((LEVEL, 1.1), (0.2, 0.95))


def planned_slots(counts: Counts, media: Mapping[str, Counts]) -> int:
    """For how many slots all the media go on past the counts."""
    end = min((each.edges[1:][each.observed][-1] for each in media.values()), default=0)
    return max(int((end - counts.edges[-1]) / np.diff(counts.edges).mean() + 0.2), 0)


def foresee_with_media(counts: Counts, horizon: int, seed: int, media: Mapping[str, Counts]) -> Forecast:
    whole = on_slots(media, with_coming_slots(counts, horizon).edges, counts.dated, needed=len(counts))
    first = int(whole.is_known.argmax())
    shared, coverage = counts.part(first, len(counts)), whole.part(first, len(counts) + horizon)
    past, values = len(shared), dict(zip(whole.names, whole.values, strict=True))

    def without(reason: str, p_value: float | None = None) -> Forecast:
        found = foresee(counts, horizon, seed)
        warning = (
            "The forecast does not use the media. It assumes that they go on as before, so it is the same for any "
            f"plan. {reason}"
        )
        use = MediaUse(whole.names, False, p_value, None, whole.notes)
        return replace(found, media=use, coverage=values, warnings=(warning, *found.warnings))

    if reason := _why_unusable(shared, coverage):
        return without(reason)
    test, lifted = shift_tests(shared, coverage.values[:, :past])[0], MediaLift(shared, coverage.values)
    p_value, error = test.quick_p_value, lifted.recent_error()
    if not any(p_value <= level and error <= most for level, most in _HELPED):
        shifted = (
            f"Shifted to wrong dates, they match the attention equally well in {p_value:.0%} of the cases."
        )
        why = (
            shifted
            if p_value > LEVEL
            else "In the last third of the series, the attention did not follow them."
        )
        return without(f"The media have not helped to predict the past of this series. {why}", p_value)

    def following(plan: Array) -> Forecast:
        lift = lifted.lift(plan)
        found = foresee(shared, horizon, seed, lift, partial(by_regression, media=plan))
        return with_doubts(found, lift.factors, coverage, test)

    silent = following(lifted.media * (np.arange(past + horizon) < past)).total
    dropped = [f"Dropped {counted(first, 'slot')} of the attention before the media begin."] * bool(first)
    use = MediaUse(
        whole.names, True, p_value, silent.median, (*whole.notes, *dropped), silent.low, silent.high
    )
    return replace(following(lifted.media), counts=counts, media=use, coverage=values)


def _why_unusable(counts: Counts, coverage: Coverage) -> str | None:
    """``coverage`` begins with the ``counts``, and goes on to the end of the forecast."""
    past, alone = len(counts), len(coverage.names) == 1
    cure = "" if alone else " To use the other media, leave that series out."
    for name, values in zip(coverage.names, coverage.values, strict=True):
        if np.isnan(values[past]):
            which = "The media series" if alone else f"The media series {name}"
            return f"{which} does not go on after the attention ends. Add the planned values to it.{cure}"
    if counts.observed.sum() < FEWEST_SLOTS:
        cure = "" if alone else " Leave out the series that begins last."
        return f"To show an effect, the media must share {FEWEST_SLOTS} slots with the attention.{cure}"
    if not np.nansum(counts.values[1:]):
        return "After the first slot of the media series, the attention is always 0."
    reason = coverage.part(0, past).why_constant()
    return reason and reason + cure
