"""Where the past says little about a plan of coverage: the warnings, and a band that allows for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.terms import term
from fitting.forecasts.history import period_of
from fitting.media.shifts import Shifts, alike_warning, is_one_event
from fitting.results.forecast import Forecast
from fitting.series.media import Coverage

# These are judgements.
_BEYOND = 1.5  # a plan or a level is unlike the past if it differs by this factor
_MATTERS = np.log(1.25)  # a smaller change of the log attention gets no warning
_RECENT_EVIDENCE = 0.02  # the evidence is old if the last third of the past has less than this share of it
_OUTLIER = 20.0  # times the second highest value


def with_doubts(found: Forecast, factors: Array, coverage: Coverage, test: Shifts) -> Forecast:
    """``factors`` are those by which the media lift each past and coming slot."""
    past, period = len(found.counts), period_of(found.counts)
    doubtful, reasons = _doubtful_effect(found, np.log(factors), period)
    warnings = (
        *_about_the_values(coverage, past),
        *reasons,
        *_about_the_level(found.counts.values, factors[:past], period),
        *alike_warning(coverage.names, np.diff(coverage.values[:, :past])),
    )
    if test.attention_leads:
        warnings += (
            "Attention leads the media: the media rise after the attention does. So they may react to the public, and "
            "planned coverage may have less effect than the forecast says.",
        )
    found = replace(found, warnings=(*warnings, *found.warnings))
    return _widened(found, np.exp(-doubtful)) if reasons else found


def _doubtful_effect(found: Forecast, logs: Array, period: int) -> tuple[Array, list[str]]:
    """For each coming slot, the part of the media's log factor that the past does not support. Also the warnings."""
    past = len(found.counts)
    change, evidence = logs[past:] - logs[:past][-period:].mean(), np.diff(logs[:past]) ** 2
    if np.abs(change).mean() > _MATTERS or change.max() > 2 * _MATTERS:
        band = "So the band is widened, to include the case that the plan has no effect."
        if is_one_event(evidence):
            why = "That event may have caused both the coverage and the attention."
            return change, [f"The effect of the media rests on one event. {why} {band}"]
        if evidence[past * 2 // 3 :].sum() < _RECENT_EVIDENCE * evidence.sum():
            why = "Their effect was measured before that time, and may have changed since."
            return change, [f"The media hardly varied in the last third of the series. {why} {band}"]
    above = np.log(np.nan_to_num(found.median / np.nanmax(found.counts.values)).clip(min=1))
    unseen = np.maximum(logs[past:] - logs[:past].max(), np.minimum(above, change)).clip(min=0)
    reason = (
        f"With this plan, the attention rises to {np.exp(unseen.max()):.2g} times the highest level that the media "
        "have brought so far. There may not be so many people left to reach, so the forecast may be too high. The "
        "band allows for that."
    )
    return unseen, [reason] * bool(unseen.max() > _MATTERS)


def _widened(found: Forecast, factors: Array) -> Forecast:
    """Widens each band, so that it also holds that same band multiplied by its factor."""
    low, high = found.low * factors.clip(max=1), found.high * factors.clip(min=1)
    if found.counts.are_whole:
        low, high = low.round(), high.round()
    mean = (
        float(np.nansum(found.median * factors) / np.nansum(found.median)) if np.nansum(found.median) else 1.0
    )
    total = found.total._replace(low=found.total.low * min(mean, 1), high=found.total.high * max(mean, 1))
    return replace(found, low=low, high=high, total=total)


def _about_the_values(coverage: Coverage, past: int) -> Iterator[str]:
    if unknown := int((~coverage.is_known).sum()):
        yield (
            f"The media series ends {counted(unknown, 'slot')} before the forecast does. From there on, the forecast "
            f"assumes the recent mean coverage. Give a longer plan, or a lower {term('horizon')}."
        )
    for name, values in zip(coverage.names, coverage.values, strict=True):
        second, highest = np.sort(values[:past])[-2:]
        if (times := np.nanmax(values[past:]) / highest) > _BEYOND:
            yield (
                f"The plan for {name} reaches {times:.3g} times its highest past value. There has never been so much "
                "coverage, so its effect is a guess, and may be too high."
            )
        if highest > _OUTLIER * second > 0:
            yield (
                f"One past value of {name} ({highest:,.10g}) is {highest / second:,.0f} times as high as any other. It "
                "can hide the effect of ordinary coverage. Check that value, and correct it if it is a mistake."
            )


def _about_the_level(counts: Array, factors: Array, period: int) -> Iterator[str]:
    """The media multiply the level. If they really add to it, their effect is wrong by as much as the level moved."""
    both = pd.DataFrame({"counts": counts, "factors": factors}).dropna()
    sums = both.rolling(min(max(period, len(both) // 8), len(both))).sum()
    levels = sums["counts"] / sums["factors"]
    if levels.median() > 0 and not 1 / _BEYOND < (times := levels.iloc[-1] / levels.median()) < _BEYOND:
        yield (
            f"For the same coverage, the attention is now {times:.2g} times as high as it was in most of the series. "
            f"The forecast assumes that the effect of the media has {'grown' if times > 1 else 'fallen'} as much. If "
            f"it has not, the difference between two plans comes out too {'large' if times > 1 else 'small'}."
        )
