"""A forecast that follows a plan of coverage, where the media have helped on the series' own past."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.terms import term
from fitting.forecasts.history import period_of
from fitting.forecasts.run import foresee, with_coming_slots
from fitting.media.lift import MediaLift
from fitting.media.regression import by_regression
from fitting.media.shifts import FEWEST_SLOTS, LEVEL, Shifts, alike_warning, shift_tests
from fitting.results.forecast import Forecast, MediaUse
from fitting.series.counts import Counts
from fitting.series.media import Coverage, on_slots

# The media have helped if they clearly beat their shifts in time, and did little harm of late; or if they beat most
# shifts, and clearly helped of late. Each pair is the highest p-value, and the highest ``MediaLift.recent_error``.
_HELPED = ((LEVEL, 1.1), (0.2, 0.95))
_BEYOND = 1.5  # a plan or a level is unlike the past if it differs by this factor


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
        warning = f"The forecast does not use the media, and is the same for any plan. {reason}"
        use = MediaUse(whole.names, False, p_value, None, whole.notes)
        return replace(found, media=use, coverage=values, warnings=(warning, *found.warnings))

    if not coverage.is_known[past]:
        return without(
            "The media series does not go on after the attention ends. Add the planned values to it."
        )
    if shared.observed.sum() < FEWEST_SLOTS or not np.nansum(shared.values[1:]):
        return without(f"To show an effect, the media must share {FEWEST_SLOTS} slots with the attention.")
    if reason := coverage.part(0, past).why_constant():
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
        return foresee(shared, horizon, seed, lifted.lift(plan), partial(by_regression, media=plan))

    found = following(lifted.media)
    total = following(lifted.media * (np.arange(past + horizon) < past)).total.median
    dropped = [f"Dropped {counted(first, 'slot')} of the attention before the media begin."] * bool(first)
    return replace(
        found,
        counts=counts,
        media=MediaUse(whole.names, True, p_value, total, (*whole.notes, *dropped)),
        coverage=values,
        warnings=(
            *_doubts(coverage, past, period_of(shared), test),
            *_about_the_level(shared, lifted),
            *found.warnings,
        ),
    )


def _about_the_level(counts: Counts, lifted: MediaLift) -> Iterator[str]:
    """The media multiply the level. If they really add to it, their effect is wrong by as much as the level moved."""
    levels = pd.Series(counts.values / lifted.lift(lifted.media).factors[: len(counts)]).dropna()
    means = levels.rolling(min(max(period_of(counts), len(levels) // 8), len(levels))).mean()
    if means.median() > 0 and not 1 / _BEYOND < (times := means.iloc[-1] / means.median()) < _BEYOND:
        yield (
            f"Apart from the effect of the media, the attention is now {times:.2g} times its usual level. The forecast "
            f"assumes that the effect of the media has {'grown' if times > 1 else 'fallen'} as much. If it has not, "
            f"the difference between two plans comes out too {'large' if times > 1 else 'small'}."
        )


def _doubts(coverage: Coverage, past: int, period: int, test: Shifts) -> Iterator[str]:
    if unknown := int((~coverage.is_known).sum()):
        yield (
            f"The media series ends {counted(unknown, 'slot')} before the forecast does. From there on, the forecast "
            f"assumes the recent mean coverage. Give a longer plan, or a lower {term('horizon')}."
        )
    for name, values in zip(coverage.names, coverage.values, strict=True):
        for slots in (1, period):
            means = pd.Series(values).rolling(slots).mean()
            if (times := means[past:].max() / means[:past].max()) > _BEYOND:
                what = "value" if slots == 1 else f"mean over {slots:,} slots"
                yield (
                    f"The plan for {name} reaches {times:.3g} times its highest past {what}. There has never been so "
                    "much coverage, so its effect is a guess, and may be too high."
                )
                break
    yield from alike_warning(coverage.names, np.diff(coverage.values[:, :past]))
    if test.attention_leads:
        yield (
            "Attention leads the media: the media rise after the attention does. So they react to the public, and "
            "planned coverage may have less effect than the forecast says."
        )
