"""From the search and the shifts to a :class:`Fit`: shares, parameters and doubts in the user's units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import term
from fitting.forecasts.cycles import own_length
from fitting.media.curve import (
    AT_END,
    BACKGROUND,
    GAINS,
    HEIGHT,
    INITIAL,
    ONSET,
    POWER,
    ROW,
    ZEALOTS,
    Curve,
    model_rates,
)
from fitting.media.search import MOST_TRIGGERS, Search
from fitting.media.shifts import FEWEST_SLOTS, alike_warning, better_shift, is_one_event, shift_tests
from fitting.paper.problem import paper_cost
from fitting.results.findings import MediaEffect, Trigger
from fitting.results.fitted import Fit
from fitting.series.counts import Counts
from fitting.series.gaps import cautions
from fitting.series.media import Coverage
from fitting.swarms.settings import Swarm
from fitting.triggers import calendar

# Media that lower the score by less than this get the share 0. It is the 95% quantile of χ² for gain and rate.
_NO_EFFECT = 6.0
_MARGIN = 0.01  # on each side of a share's interval, since a population never repeats itself exactly
# These are judgements.
_LEAST_ONSET_ERROR = 1.0  # slots on each side; the counts of a slot say little about times within it
_PEAK = 2.5  # times a medium's mean
_POOR_FIT = 0.1  # the largest gap between the running totals of data and fit, as a share of the whole total


def fit_media(counts: Counts, coverage: Coverage, wanted: int | None, seed: int) -> Fit:
    most = min(MOST_TRIGGERS, int(counts.observed.sum()) // 8)
    if wanted is not None and (wanted := whole(term("triggers"), wanted)) > most:
        raise InputError(f"{wanted} triggers are too many for this fit with media; ask for at most {most}.")
    unit = float(np.nanquantile(counts.values, 0.95) or np.nanmax(counts.values))
    weekdays = calendar.weekday(counts)[:, : 6 * (counts.elapsed[-1] >= 28)]
    means = coverage.values.mean(axis=1, keepdims=True)
    search = Search(
        Curve(coverage.values / means, np.hstack((calendar.time_of_day(counts), weekdays))),
        counts.values / unit,
    )
    search.run(wanted)

    together, each = shift_tests(counts, coverage.values)
    places: list[slice | int] = [search.curve.gains, *range(GAINS, GAINS + len(each))]
    tests = [together, *each]
    intervals = [search.interval(place) for place in places]
    alike = list(_alike(search, coverage.names))
    errors = search.margins(
        lambda x: np.append(np.log(search.half_lives(x)), search.curve.triggers(x)[:, ONSET])
    )
    half_life_errors, onset_errors = np.split(errors, [len(places)])
    search.simplify()
    plain = search.without_media()
    if not tests[0].supported and search.score(plain) < search.score(search.x) + _NO_EFFECT:
        search.x = plain
    x, curve, slot = search.x, search.curve, counts.elapsed[-1] / len(counts)
    unit *= np.nansum(search.counts) / curve(x)[search.seen].sum()  # so that the fit's total is the data's

    # Attention that the fit puts at the wrong time may have either cause, so it widens the intervals.
    misfit = float(np.abs(np.nancumsum(counts.values - curve(x) * unit)).max() / np.nansum(counts.values))
    margin, one_event = max(_MARGIN, misfit), _rests_on_one_event(search)
    half_lives = (
        slot * search.half_lives(x)[:, None] * np.exp(np.outer(half_life_errors.clip(max=5), [0, -1, 1]))
    )
    delays = slot * np.append(np.average(x[curve.delays], weights=x[curve.gains] + 1e-9), x[curve.delays])
    shift = better_shift(counts, coverage.values)
    if together.supported and -1 <= shift <= delays.max() / slot + 2:
        shift = 0  # the fit has allowed for it
    above = margin + (1 if shift else _share_in_doubt(search))
    effects = []
    names = [" and ".join(coverage.names), *coverage.names]
    for i, (place, test, (low, high)) in enumerate(zip(places, tests, intervals, strict=True)):
        share = max(search.share(x, place), 0.0)
        half_life, shortest, longest = half_lives[i].tolist() if share > 1e-3 else [None] * 3
        effects.append(
            MediaEffect(
                name=names[i],
                share=share,
                low=max(min(low, share) - margin, 0.0) * (test.supported and not one_event),
                high=min(max(high, share) + above, 1.0),
                half_life=half_life,
                half_life_low=shortest,
                half_life_high=longest,
                supported=test.supported and share > 1e-3,
                p_value=test.p_value,
                attention_leads=test.attention_leads,
                delay=float(delays[i]),
            )
        )
    media, fitted = replace(effects[0], each=tuple(effects[1:])), curve(x) * unit
    order = np.argsort(curve.triggers(x)[:, ONSET])
    parameters, cost = (
        _parameters(search, order, means.ravel(), unit),
        float(paper_cost(counts.values, fitted)),
    )
    return Fit(
        model="bursts",
        counts=counts,
        cost=cost,
        parameters=parameters,
        triggers=tuple(_trigger(search, counts, row, onset_errors[row]) for row in order),
        fitted=fitted,
        baseline=curve(x[: curve.first_trigger]) * unit,
        repeats=pd.DataFrame([parameters | {"cost": cost}]).rename_axis(index="repeat"),
        curves=fitted[None],
        swarm=Swarm(),
        seed=seed,
        warnings=(
            *cautions(counts),
            *alike,
            *_about_the_timing(search, media, shift),
            *_doubts(search, media, wanted, one_event, misfit),
        ),
        remarks=(*coverage.notes, *_remarks(x, media)),
        settings={
            "triggers": wanted,
            "time_of_day": calendar.has_days(counts),
            "weekday": bool(weekdays.size),
            "correlation": search.noise.memory * search.noise.lasting,
            "share_intervals": True,
        },
        media=media,
        coverage=dict(zip(coverage.names, coverage.values, strict=True)),
        without_media=curve.without(x, curve.gains) * unit,
    )


def _parameters(search: Search, order: Array, means: Array, unit: float) -> dict[str, float]:
    """Per slot. ``media_1`` is the β of the first medium, for its values to the ``power``."""
    x = search.x
    lam, mu, strength, prevalence = model_rates(x)
    values = {"zealots": ZEALOTS, "background": x[BACKGROUND] * unit, "scale": unit / prevalence}
    values |= {"initial": max(prevalence * x[INITIAL], 1e-12), "lambda": lam, "mu": mu}
    values |= {"power": x[POWER], "at_end": x[AT_END]}
    for number, gain in enumerate(x[search.curve.gains] / means ** x[POWER], 1):
        values[f"media_{number}"], values[f"delay_{number}"] = (
            strength * gain,
            x[search.curve.delays[number - 1]],
        )
        values[f"lingering_{number}"] = x[search.curve.lingerings[number - 1]] if len(means) > 1 else 0
    for number, (onset, height, log_fade) in enumerate(search.curve.triggers(x)[order], 1):
        values |= {
            f"tau_{number}": onset,
            f"beta_{number}": strength * height,
            f"fade_{number}": np.exp(log_fade),
        }
    return {name: float(value) for name, value in values.items()}


def _trigger(search: Search, counts: Counts, row: int, error: float) -> Trigger:
    """Its share is left undetermined, since a trigger and the media of the same days can stand in for each other."""
    onset, slots = search.curve.triggers(search.x)[row, ONSET], np.arange(len(counts) + 1)
    times = np.interp(onset + max(error, _LEAST_ONSET_ERROR) * np.array([0, -1, 1]), slots, counts.elapsed)
    share = search.share(search.x, search.curve.first_trigger + ROW * row + HEIGHT)
    first, low, high = map(counts.moment, times)
    return Trigger(
        first, low, high, share, share_before=0.0, share_after=share, evidence=search.evidence[row]
    )


def _alike(search: Search, names: tuple[str, ...]) -> Iterator[str]:
    effects, prompt = [], search.x.copy()
    prompt[[*search.curve.delays, *search.curve.lingerings]] = (
        0  # or else two copies of a medium could differ
    )
    for place in range(GAINS, search.curve.gains.stop):
        x = prompt.copy()
        x[place] += 0.01
        effects.append(search.noise.whiten(search.curve(x) - search.curve(prompt) + 0 * search.counts))
    return alike_warning(names, np.array(effects))


def _rests_on_one_event(search: Search) -> bool:
    x, curve = search.x, search.curve
    effect = search.noise.whiten(curve(x) - curve.without(x, curve.gains) + 0 * search.counts)
    steps = np.diff(np.sqrt(curve.felt(x)))  # a medium that is switched on once has one
    return is_one_event((effect - np.median(effect)) ** 2) or is_one_event(steps**2)


def _share_in_doubt(search: Search) -> float:
    """Of the triggers that came with a peak of the media, and so may have been the media's work."""
    curve, x = search.curve, search.x
    heights = [
        curve.first_trigger + ROW * row + HEIGHT
        for row, onset in enumerate(curve.triggers(x)[:, ONSET].astype(int))
        if curve.media[:, max(onset - 1, 0) : onset + 4].max() > _PEAK
    ]
    return max(search.share(x, heights), 0.0)


def _about_the_timing(search: Search, media: MediaEffect, shift: int) -> Iterator[str]:
    if shift:
        yield (
            f"The media match the attention far better when they are moved {counted(abs(shift), 'slot')} "
            f"{'later' if shift > 0 else 'earlier'}. Check the time zones, and that each date is the start of "
            f"its slot. The fit tries only delays from 0 to {search.longest_delay} slots, so the share's interval goes "
            "up to 100%."
        )
    if not media.supported and (length := own_length(np.sqrt(search.curve.media.sum(axis=0)))) and length > 7:
        yield (
            f"The media repeat every {length} slots, so their effect looks the same as a rhythm of the attention. "
            "A campaign can show its effect if it is switched on and off at uneven times."
        )


def _doubts(
    search: Search, media: MediaEffect, wanted: int | None, one_event: bool, misfit: float
) -> Iterator[str]:
    if search.size < FEWEST_SLOTS:
        yield (
            f"With fewer than {FEWEST_SLOTS} slots, no effect can be supported. There are too few other dates to "
            "shift the media to."
        )
    for each in (each for each in media.each or [media] if each.attention_leads):
        yield (
            f"Attention leads the media: {each.name} rises after the attention does. So the media react to the public"
            + (", at least in part, and their share may be too high." if each.supported else ".")
        )
    if media.supported and one_event:
        yield (
            "The effect rests on one event. That event may have caused both the coverage and the attention, so the "
            "share's interval starts at 0."
        )
    if misfit > _POOR_FIT:
        yield (
            f"The fit follows the data poorly. Its running total is off by up to {misfit:.0%} of all the attention, "
            "and the share's interval was widened by that much. Look at the figure."
        )
    if wanted is None and 0 < len(search.evidence) == search.most_triggers:
        yield (
            f"The search stopped at {counted(search.most_triggers, 'trigger')}, which is its limit for this series. "
            "There may be more bursts that the media do not explain. The fit treats those as noise."
        )


def _remarks(x: Array, media: MediaEffect) -> Iterator[str]:
    if media.supported and x[POWER] < 1:
        yield f"Returns diminish: twice the coverage has only {2 ** x[POWER]:.2f} times the strength."
