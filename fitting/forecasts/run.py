"""A forecast, from a series to its result."""

from collections.abc import Callable

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.seconds import LATEST
from fitting.forecasts import doubts
from fitting.forecasts.bands import band_and_total, middle, normal_draws
from fitting.forecasts.blend import between, blend
from fitting.forecasts.cycles import never_seen
from fitting.forecasts.fading import Fading
from fitting.forecasts.history import History, Lift, take_apart
from fitting.results.forecast import Estimate, Forecast
from fitting.series.counts import Counts
from fitting.series.gaps import cautions

_DRAWS = 4000
_STAYED = 0.3  # with less weight than this for its fading, a rise counts as a new level and not as a burst


def foresee(
    counts: Counts,
    horizon: int,
    seed: int,
    lift: Lift | None = None,
    second: Callable[[History], Array] | None = None,
) -> Forecast:
    """With a ``second`` method, the result lies halfway between the two forecasts, unless a burst is under way."""
    ahead = with_coming_slots(counts, horizon)
    wanted = ~never_seen(ahead, len(counts))
    history, rng = take_apart(counts, horizon, lift), np.random.default_rng([seed, 4])
    found, normal = blend(history, horizon), normal_draws(rng, _DRAWS)
    past, unit, burst = len(history.values), history.unit, found.burst
    factors, counting = history.factors[past:], found.errors.counting

    recent = ~np.isnan(history.values)
    factor = float(history.factors[:past][recent][-max(history.season, history.period) :].mean())
    soon = np.flatnonzero(factors)[: history.period]
    background = (
        found.expected[soon].sum() / factors[soon].sum() * factor if len(soon) else np.nanmean(history.values)
    )
    to_come = calm_in = Estimate(0.0, 0.0, 0.0)
    fading, peak = None, None
    if burst:
        fading, slot = Fading(burst.aftermath, normal), burst.aftermath.peak
        if burst.under_way and burst.shares.mean() >= _STAYED:
            rest, counting = fading.remainder(factor), burst.aftermath.noise.counting
            background, to_come = np.median(rest.background), Estimate(*middle(rest.to_come * unit).tolist())
            calm_in = Estimate(*middle(rest.calm_in * counts.elapsed[-1] / len(counts)).tolist())
            peak = history.counts.moment(history.counts.elapsed[slot])
        elif not burst.under_way:
            slot = burst.slots.start + int(np.nanargmax(history.values[burst.slots]))
            peak = history.counts.moment(history.counts.elapsed[slot])

    means = found.means(fading.means(factors) if fading else None, normal)
    if lift is not None:
        drawn = normal(lift.errors.shape[1])
        means = (each * np.exp(errors @ drawn) for each, errors in zip(means, lift.errors, strict=True))
    if second and not (burst and burst.under_way):
        means = map(_halfway, means, second(history))
    band, total = (each * unit for each in band_and_total(means, counting, wanted, rng))
    if counts.are_whole:
        band = band.round()
    return Forecast(
        counts=counts,
        median=band[:, 0],
        low=band[:, 1],
        high=band[:, 2],
        total=Estimate(*total.tolist()),
        to_come=to_come,
        calm_in=calm_in,
        background=float(background * unit),
        peak=peak,
        check=doubts.check(found),
        warnings=(
            *cautions(counts),
            *doubts.about_the_data(history, ahead, wanted),
            *doubts.about_the_method(history, found, calm_in.median > 0),
        ),
        seed=seed,
    )


def _halfway(draws: Array, second: float) -> Array:
    first = float(np.median(draws))
    return np.asarray(((draws + 1) * (between(first, second, 0.5) + 1) / (first + 1) - 1).clip(min=0))


def with_coming_slots(counts: Counts, horizon: int) -> Counts:
    room = int((LATEST - counts.edges[-1]) / (counts.edges[-1] - counts.edges[0]) * len(counts)) - 1
    if counts.dated and horizon > room:
        raise InputError(
            f"{term('horizon')} is {horizon:,}, which goes past the year 9999, where the calendar ends. "
            "Forecast fewer slots."
        )
    return counts.extended(horizon)
