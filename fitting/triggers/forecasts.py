"""Forecasts, from many draws of how a series may go on; and how such forecasts did earlier in it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.threads import checkpoint
from fitting.results.findings import Findings
from fitting.results.forecast import NEAR, Estimate, Forecast
from fitting.series.counts import Counts
from fitting.triggers import calendar
from fitting.triggers.aftermath import BEND, LEAD_IN, SHAPE_ERROR, Aftermath, aftermath
from fitting.triggers.intervals import LEVEL

_DRAWS = 4000
_CUTS = 6


def _middle(values: Array) -> Array:
    """The median, and the ends of the band."""
    return np.asarray(np.quantile(values, [0.5, 0.5 - LEVEL / 2, 0.5 + LEVEL / 2], method="nearest"))


def foresee(counts: Counts, horizon: int, seed: int) -> Forecast:
    found, rng = aftermath(counts, horizon), np.random.default_rng([seed, 4])
    noise, now = found.noise, len(counts) - 1 - found.peak

    def normal(*shape: int) -> Array:
        half = rng.standard_normal((*shape, _DRAWS // 2))  # and their mirror images, which steady the median
        return np.concatenate((half, -half), axis=-1)

    sizes, axes = np.linalg.eigh(found.covariance)
    background, excess, exponent, cut_off, wobble, drift = found.mean[:, None] + axes * np.sqrt(
        sizes.clip(min=0)
    ) @ normal(6)
    # The data know the sum of the two far better than either, so each draw keeps that as the linear model has it.
    level = np.logaddexp(*found.mean[:2])
    level += np.exp(found.mean[:2] - level) @ (np.array([background, excess]) - found.mean[:2, None])
    excess, exponent, cut_off = excess.clip(max=found.ceiling), np.exp(exponent), np.exp(cut_off)
    background, excess = np.array([background, excess]) + level - np.logaddexp(background, excess)

    def fallen(slots: float) -> Array:
        return np.asarray(exponent * np.log1p(slots / (found.bend + now)) + slots / cut_off)

    far = np.append(0, np.geomspace(0.5, 30 * np.quantile(cut_off, 0.99), 200))
    above = np.array([np.exp(excess + drift - fallen(slots)) for slots in far])
    usual = np.exp(background + drift)
    calm = far[np.minimum((above > NEAR * usual).sum(axis=0), len(far) - 1)]
    rhythm = (
        np.exp(found.rhythm[len(counts) - 4 * found.period : len(counts)].clip(max=9)).mean()
        if len(counts) > 4 * found.period
        else 1
    )
    to_come = (np.diff(far[1:]) @ (above[1:-1] + above[2:]) / 2) * rhythm * found.unit

    band, total, kept = np.empty((horizon, 3)), np.zeros(_DRAWS), np.exp(-1 / noise.memory)
    for step in range(1, horizon + 1):
        checkpoint()
        shape, swing, walk, white = normal(4)
        excess = excess + SHAPE_ERROR * np.sqrt(np.log1p(1 / (BEND + now + step - 1))) * shape
        wobble = kept * wobble + noise.wobble * np.sqrt(1 - kept**2) * swing
        drift = drift + noise.drift * walk
        logs = np.logaddexp(background, excess - fallen(step)) + wobble + drift + noise.white * white
        means = np.expm1((logs + found.rhythm[len(counts) + step - 1]).clip(0, 200)) / noise.counting
        posts = np.where(means < 1e9, rng.poisson(means.clip(max=1e9)), means) * noise.counting * found.unit
        band[step - 1], total = _middle(posts), total + posts

    slot = counts.elapsed[-1] / len(counts)
    if not (counts.values[counts.observed] % 1).any():
        band = band.round()
    return Forecast(
        counts=counts,
        median=band[:, 0],
        low=band[:, 1],
        high=band[:, 2],
        total=Estimate(*_middle(total).tolist()),
        to_come=Estimate(*_middle(to_come).tolist()),
        calm_in=Estimate(*(_middle(calm) * slot).tolist()),
        background=float(max(np.median(usual) * rhythm - 1, 0) * found.unit),
        peak=counts.moment(counts.elapsed[found.peak]),
        warnings=tuple(_warnings(counts, found, float(np.median(calm)))),
        seed=seed,
    )


def _warnings(counts: Counts, found: Aftermath, calm: float) -> Iterator[str]:
    if calm and counts.observed[found.peak + 1 :].sum() < 2:
        yield (
            "The series ends at a peak, so attention may still be rising. The forecast assumes that it now falls as "
            "after a typical event."
        )
    if counts.observed[: found.peak].sum() < LEAD_IN and np.nanmax(counts.values) > 3 * np.nanmedian(
        counts.values[-5:]
    ):
        yield "The series begins in a burst, so its background is a guess. Start the window earlier if you can."


def look_back(fit: Findings, horizon: int, seed: int, fewest: int) -> pd.DataFrame:
    """Cuts are spread over the last two thirds of the series, and one comes soon after each of its largest peaks.

    A forecast supposes that no new trigger comes, so each is tried only up to the next that the ``fit`` has found.
    """
    counts, slot = fit.counts, fit.counts.elapsed[-1] / len(fit.counts)
    enough = (counts.observed.cumsum() >= fewest) & (np.nancumsum(counts.values) > 0)
    daily = calendar.has_days(counts)
    season = (
        round((1 if daily else 7) / slot) if daily or (counts.dated and calendar.has_weeks(counts)) else 1
    )
    onsets = np.array([fit.parameters[f"tau_{i + 1}"] for i in range(len(fit.triggers))])
    leads = np.array([each.lead * each.anticipated if each.lead else 0 for each in fit.triggers])
    starts, ends = (
        np.searchsorted(counts.elapsed, each + 0.1 * slot) - 1 for each in (onsets, onsets - leads)
    )
    first, last = (
        max(int(enough.argmax()) + 1, len(counts) // 3),
        len(counts) - min(horizon, max(len(counts) // 6, 1)),
    )
    cuts = set(np.linspace(first, last, _CUTS).astype(int).tolist()) if first <= last else set()
    for i in np.argsort([-(each.share or 0) for each in fit.triggers])[:3]:
        burst = fit.fitted[starts[i] : starts[i] + 1 + (season if daily else 3)]
        cuts.add(int(starts[i] + burst.argmax()) + 1 + (season if daily else 2))
    rows = []
    for cut in sorted(cut for cut in cuts if cut < len(counts) and enough[cut - 1]):
        actual = counts.values[cut : max(cut, min([cut + horizon, *ends[starts >= cut]]))]
        past = counts.part(0, cut)
        if not np.nansum(actual) or past.observed[-fewest:].sum() < fewest / 2:
            continue
        ours, known = foresee(past, len(actual), seed), ~np.isnan(actual)
        naive = np.resize(pd.Series(past.values).ffill().bfill().to_numpy()[-season:], len(actual))
        rows.append(
            {
                "cut": counts.moment(counts.elapsed[cut]),
                "slots": int(known.sum()),
                "error": np.nansum(np.abs(ours.median - actual)) / np.nansum(actual),
                "naive_error": np.nansum(np.abs(naive - actual)) / np.nansum(actual),
                "covered": ((ours.low <= actual) & (actual <= ours.high))[known].mean(),
            }
        )
    if not rows:
        raise InputError(
            f"A backtest needs {fewest} slots with data before a cut, and posts after it; widen the window."
        )
    return pd.DataFrame(rows)
