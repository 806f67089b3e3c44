"""One call to fit any model, and one to forecast."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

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
from fitting.series.loading import allowing_zeros, load_series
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
    """Fit a model to a series, to find out when attention jumped and how much each jump caused.

    The result depends on the seed, and not on ``jobs``.

    Args:
        series: The result of :func:`load_series`. A file or a table works too, if it can be read without options.
        model: ``bursts`` dates triggers, with intervals. The other models are the paper's: ``symmetric`` (its
            equation E.3), ``asymmetric`` (E.5), ``heterogeneous`` (E.4, corrected) and ``network`` (2.10).
        triggers: For ``bursts``, the number of triggers. By default the data decide it.
        repeats: How often the search is repeated, each time with a new particle swarm. For ``bursts`` the default is
            2, or 1 if the series has more than 1,000 slots. It is 2 for ``network``, and 10 for the other models.
        swarm: The settings of the search.
        bounds: The lowest and the highest value of some parameters, such as ``{"fade": (1, 5)}``.
        fixed: The values of parameters that are not to be fitted, such as ``{"lead": 0}``.
        network: For the paper's models, the network of the agents. Only the ``network`` model uses its edges, and
            the others use its degrees. The default is a scale-free network with the exponent 2.2. It has a node for
            each user, or the paper's 1,874 nodes if the users are not known.
        initialisation: For the paper's models, which agent is aware at the start: anyone (``uniform``), or a ``hub``.
            The default is ``hub`` for the ``heterogeneous`` model, and ``uniform`` for the others.
        activity: Whether the paper's models use how often each user posts (equations 3.1–3.3). That needs posts with
            users and follower counts. Otherwise, and always for ``bursts``, posts = background + scale × prevalence.
        scheduler: The address of a Dask scheduler, or a Dask client. The repetitions then run on that cluster.
        media: A series of media coverage or spending for the same period. Give several media as a DataFrame, a list
            or a dict. The result's ``media`` then says how much of the attention followed them. No swarm is used.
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
    """Forecast the counts after the end of a series, on the assumption that no new trigger comes.

    Args:
        series: The result of :func:`load_series`. A file or a table works too, if it can be read without options.
        horizon: The number of slots to forecast. The default is one week or 14 slots, whichever is longer. With
            media, the default reaches to the end of the media series. It is never longer than the series itself.
        backtest: Also test the forecast on the past: hide the end of the series, forecast it, and compare.
        media: Media series, as for :func:`fit`. They must go on after the end of ``series``, as a plan of coverage
            does. The forecast uses them only if they have helped to predict the past of the series.

    Example:
        >>> tweets = load_series("example", column="german", start="2021-02-09", end="2021-03-17", slot="1d")
        >>> list(forecast(tweets, 7, seed=1).table())
        ['time', 'median', 'low', 'high']
    """
    counts, seed = _fittable(series), resolve_seed(seed)
    predict = partial(foresee, seed=seed)
    if media is not None:
        # A medium without any coverage has not helped, so the forecast goes on without it. A table leaves it out.
        with nullcontext() if isinstance(media, pd.DataFrame) else allowing_zeros():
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
            f"Too few slots: {len(seen)} {which}, and {FEWEST_SLOTS} are needed. Use a longer time window, or "
            "shorter slots."
        )
    limits.check_limit(
        "slots for a fit", len(counts), limits.FIT_SLOTS, "Use a longer slot, or a shorter window."
    )
    if not np.any(seen[1:]):
        raise InputError(
            "Every count after the first is 0, so the cumulative count is constant and there is nothing to fit. "
            "Choose another time window."
        )
