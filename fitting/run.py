"""One call to fit any model, and one to forecast."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from abm.networks.loading import NetworkLike
from abm.support import limits
from abm.support.errors import InputError, choice, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import arguments_of, term
from abm.support.threads import Progress
from abm.support.workers import Scheduler, Workers
from fitting.forecasts.backtests import look_back
from fitting.forecasts.run import foresee
from fitting.media.forecasts import foresee_with_media, planned_slots
from fitting.media.report import fit_media
from fitting.paper import problem
from fitting.paper.search import NETWORK_SWARM, fit_paper_model
from fitting.results.fitted import Fit
from fitting.results.forecast import Forecast
from fitting.series.counts import Counts
from fitting.series.gaps import cautions
from fitting.series.loading import load_series
from fitting.series.media import aligned, load_media
from fitting.silences import fit_around_silences
from fitting.swarms.repetitions import Repetitions
from fitting.swarms.settings import Swarm
from fitting.triggers.report import BURST_SWARM, fit_bursts
from fitting.triggers.stretches import LONGEST

MODELS = ("bursts", *problem.MODELS)
FEWEST_SLOTS = 10


def default_swarm(model: str) -> Swarm:
    return {"bursts": BURST_SWARM, "network": NETWORK_SWARM}.get(model, Swarm())


def fit(
    series: Any,
    model: str = "bursts",
    *,
    triggers: int | None = None,
    repeats: int | None = None,
    seed: int | None = None,
    swarm: Swarm | None = None,
    bounds: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    network: NetworkLike = None,
    initialisation: str | None = None,
    activity: bool = True,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    media: Any = None,
) -> Fit:
    """Fit a model to a series with particle swarms. The result depends on the seed, not on ``jobs``.

    Args:
        series: From :func:`load_series`, or anything that it reads without options.
        model: ``bursts`` dates triggers, with intervals. The paper's are ``symmetric`` (E.3), ``asymmetric``
            (E.5), ``heterogeneous`` (E.4, corrected) and ``network`` (2.10).
        triggers: For ``bursts``, their number; by default the data choose it.
        repeats: Independent swarms: by default 2 for ``network``, 2 for ``bursts`` or 1 beyond 1,000 slots, and 10
            for the others.
        bounds, fixed: By parameter name, a lowest and a highest value, or the one value to use.
        network: Supplies the degrees, and for ``network`` the edges. By default a scale-free graph with
            exponent 2.2 and a node for each user, or the paper's 1,874.
        initialisation: ``uniform`` or ``hub`` (E.1). By default ``hub`` for ``heterogeneous`` only.
        activity: Use 3.1–3.3 where the series has users and followers. Otherwise, and always for ``bursts``,
            posts = background + scale × prevalence.
        scheduler: A Dask scheduler's address, or a client, to run the repetitions on.
        media: Measured coverage or spending, as a series of the same time; or several, as a DataFrame, a list or a
            dict. The result's ``media`` then says how much of the attention followed them. No swarm is used.
    """
    choice("model", model, MODELS)
    counts = _fittable(series)
    if media is not None:
        if model != "bursts" or bounds or fixed or network is not None or initialisation is not None:
            raise InputError(
                "With measured media, the fit chooses its own model and ranges. Give no other model, no fixed "
                "values or bounds, and no network or initialisation."
            )
        counts, coverage = aligned(counts, load_media(media))
        check_fittable(counts, "that the attention shares with the media")
        return fit_around_silences(
            counts, lambda each: fit_media(each, coverage, triggers, resolve_seed(seed))
        )
    if not activity or model == "bursts":
        counts = replace(counts, activity=None)
    if repeats is None:
        repeats = {"bursts": 2 if len(counts) <= 1000 else 1, "network": 2}.get(model, 10)
    repeats = whole("repeats", repeats, 1)
    limits.check_limit("repeats × slots", repeats * len(counts), limits.NODES, "Use fewer repeats.")
    seed, swarm = resolve_seed(seed), swarm or default_swarm(model)
    work = Repetitions(swarm, repeats, seed, Workers(jobs, scheduler), progress or (lambda done, total: None))
    if model == "bursts":
        if network is not None or initialisation is not None:
            raise InputError(
                "The bursts model is well mixed, and takes no network or initialisation; leave them out."
            )
        result = fit_around_silences(
            counts, lambda each: fit_bursts(each, triggers, bounds or {}, fixed or {}, work)
        )
    else:
        if triggers not in (None, 1):
            raise InputError(
                f"The {model} model has exactly one broadcast; for another number, use the bursts model."
            )
        task = problem.Problem(
            counts, model, seed, network=network, initialisation=initialisation, bounds=bounds, fixed=fixed
        )
        result = fit_paper_model(task, work)
    return replace(result, warnings=(*cautions(result.counts), *result.warnings))


def forecast(
    series: Any,
    horizon: int | None = None,
    *,
    backtest: bool = False,
    seed: int | None = None,
    media: Any = None,
) -> Forecast:
    """What follows the end of a series if no new trigger comes.

    Args:
        series: From :func:`load_series`, or anything that it reads without options.
        horizon: The number of slots: by default a week's or 14, whichever is more, but no more than the series has.
            With media, by default as many as they go on for.
        backtest: Also forecast from earlier cuts of the series, and compare with what followed.
        media: As for :func:`fit`, and going on past the series, as a plan does. They are used only if they have
            helped on the series' own past.

    Example:
        >>> tweets = load_series("example", column="german", start="2021-02-09", end="2021-03-17", slot="1d")
        >>> list(forecast(tweets, 7, seed=1).table())
        ['time', 'median', 'low', 'high']
    """
    counts, seed = _fittable(series), resolve_seed(seed)
    predict = partial(foresee, seed=seed)
    if media is not None:
        media = load_media(media)
        predict = partial(foresee_with_media, seed=seed, media=media)
        counts = counts.part(
            0, int(counts.observed.nonzero()[0][-1]) + 1
        )  # a plan's rows have no attention yet
        if horizon is None and (planned := planned_slots(counts, media)):
            horizon = min(planned, len(counts))
    if horizon is None:
        horizon = min(max(round(7 * len(counts) / counts.elapsed[-1]) * counts.dated, 14), len(counts))
    horizon = whole(term("horizon"), horizon, 1)
    limits.check_limit("slots to forecast", horizon, limits.FIT_SLOTS, f"Lower {term('horizon')}.")
    result = predict(counts, horizon)
    if not backtest:
        return result
    recent = counts.part(max(len(counts) - max(10 * horizon, LONGEST), 0), len(counts))
    dated = fit(recent, repeats=1, seed=seed, media=media if result.media and result.media.used else None)
    return replace(result, backtest=look_back(dated, horizon, predict, FEWEST_SLOTS))


def _fittable(series: Any) -> Counts:
    with arguments_of("load_series"):
        counts = series if isinstance(series, Counts) else load_series(series)
    check_fittable(counts)
    return counts


def check_fittable(counts: Counts, which: str = "with data") -> None:
    seen = counts.values[counts.observed]
    if len(seen) < FEWEST_SLOTS:
        raise InputError(
            f"Too few slots: {len(seen)} {which}, and {FEWEST_SLOTS} are needed. Widen the window."
        )
    limits.check_limit(
        "slots for a fit", len(counts), limits.FIT_SLOTS, "Use a longer slot, or a shorter window."
    )
    if not np.any(seen[1:]):
        raise InputError(
            "The cumulative count is constant, so there is nothing to fit; choose another window."
        )
