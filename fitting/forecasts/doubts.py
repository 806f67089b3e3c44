"""Why a forecast may be wrong, in words."""

from collections.abc import Iterator

import numpy as np

from abm.support.arrays import Array
from abm.support.terms import term
from fitting.forecasts.blend import Blend
from fitting.forecasts.cycles import not_reached
from fitting.forecasts.history import History
from fitting.forecasts.scale import to_logs
from fitting.results.forecast import Check, amount
from fitting.results.text import slot_name
from fitting.series.counts import Counts

_FAR = 1.5  # the factor by which a trend may change the level without a warning
_POOR = 0.35  # an error beyond the noise of counting, as a share of the counts


def check(found: Blend) -> Check | None:
    actual = found.trials.actual
    if np.count_nonzero(~np.isnan(actual).all(axis=1)) < 3 or not np.nansum(actual):
        return None
    return Check(
        *(np.nansum(np.abs(found.trials.guesses - actual), axis=(1, 2)) / np.nansum(actual)).tolist()
    )


def about_the_data(history: History, ahead: Counts, wanted: Array) -> Iterator[str]:
    past = len(history.values)
    if not wanted.all():
        first = slot_name(ahead, len(ahead) - len(wanted) + int(wanted.argmin()))
        yield (
            f"There is no forecast for {np.count_nonzero(~wanted):,} of the coming slots, because the series never has "
            f"data at their time of day or week. The first is {first}. These slots are not in the total. "
            f"If a missing slot means that there were no posts, use {term('gaps', 'zero')}."
        )
    if cycle := not_reached(ahead, len(ahead) - len(wanted)):
        yield (
            f"The series is shorter than a {cycle}, so its background is a guess for the rest of the {cycle}. "
            "The forecast treats the unseen times like the times that it has seen. Start the time window earlier if "
            "you can."
        )
    if history.outages:
        last, slots = history.outages[-1], sum(each.stop - each.start for each in history.outages)
        ends = (
            "The series ends in an outage, and the forecast" if not history.usable[last.stop :].any() else ""
        )
        yield (
            f"An outage was left out: {slots:,} of the slots are almost empty. The latest outage began at "
            f"{slot_name(history.counts, last.start)}." + f" {ends} assumes that it is now over." * bool(ends)
        )
    if len(wanted) > past:
        yield "The forecast reaches further ahead than the series reaches back. Its last part is a guess."


def about_the_method(history: History, found: Blend, fading: bool) -> Iterator[str]:
    """``fading`` says whether the forecast reports a burst that is still to fade."""
    burst, usable, tried = found.burst, history.usable, check(found)
    if burst and fading and usable[burst.aftermath.peak + 1 :].sum() < 2:
        yield (
            "The series ends at a peak, so attention may still be rising. The forecast assumes that attention now "
            "falls, as it does after a typical event."
        )
    if burst and fading and burst.stays:
        yield (
            "Attention has risen, and has not begun to fade. The forecast assumes that it will fade. "
            "If the rise is a lasting change, the forecast is too low."
        )
    if not fading and np.abs(found.climb).max() > np.log(_FAR):
        factor = np.exp(found.climb[np.abs(found.climb).argmax()])
        yield (
            f"The forecast continues a trend until it reaches {amount(factor)} times the present level. "
            "Trends end, and this one may be part of a season that the series is too short to show."
        )
    if burst and burst.aftermath.guessed and burst.shares.mean() > 0.1:
        yield "The series begins in a burst, so its background is a guess. Start the time window earlier if you can."
    if not fading and (change := _sudden_change(history, found.expected)):
        yield (
            f"The last slots are far {change} the level that the forecast returns to. "
            "If that change lasts, the forecast is wrong. Forecast again when you have more data."
        )
    if tried is None:
        yield "The series has too little data to check the forecast on its own past. The band may be too narrow."
        return
    known = ~np.isnan(found.trials.actual)
    # Counts of a known mean m still differ from it by about 0.8·√m.
    chance = 0.8 * np.sqrt(found.errors.counting * found.trials.guesses[0][known]).sum()
    if not fading and tried.error - chance / found.trials.actual[known].sum() > _POOR:
        yield (
            "No method did well in a test on the recent past of this series. "
            f"The error there was {amount(100 * tried.error)}% of the counts, so use the band and not the median."
        )


def _sudden_change(history: History, expected: Array) -> str | None:
    """``above`` or ``below``, if each of the last three slots differs from the coming level by a factor of 1.5."""
    slots, factors = np.flatnonzero(history.usable)[-3:], history.factors[len(history.values) :]
    due = (
        history.factors[slots]
        * expected[: history.period].sum()
        / max(factors[: history.period].sum(), 1e-300)
    )
    gaps = to_logs(history.values[slots]) - to_logs(due)
    if not due.any() or np.abs(gaps).min() < np.log(1.5) or np.ptp(np.sign(gaps)):
        return None
    return "above" if gaps[0] > 0 else "below"
