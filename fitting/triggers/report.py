"""From the search's result to a :class:`Fit`: curves, parameters and triggers in the user's units."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from fitting.paper.problem import paper_cost
from fitting.results.findings import Trigger
from fitting.results.fitted import Fit
from fitting.results.text import when
from fitting.series.counts import Counts
from fitting.swarms.repetitions import Repetitions
from fitting.swarms.settings import Swarm
from fitting.triggers import curve
from fitting.triggers.curve import BACKGROUND, BEFORE, BETA, FADE, HEAVINESS, LAM, LEAD, OFF, ROW, SCALE, TAU
from fitting.triggers.doubts import remarks_on, warnings_about
from fitting.triggers.intervals import covariance
from fitting.triggers.problem import SHARED_NAMES, Problem
from fitting.triggers.ranges import given_ranges
from fitting.triggers.series_search import OnsetEstimate, search_series
from fitting.triggers.shares import Shares
from fitting.triggers.stretches import LONGEST

BURST_SWARM = Swarm(particles=24, iterations=30, patience=12)  # a judgement
_Z_90 = 1.645  # the normal distribution's 95% quantile: a 90% interval is ± so many standard errors
# These are judgements.
_KNOWN_FACTOR = 3  # a parameter is undetermined if its 90% interval reaches further than this factor
_KNOWN_FADE_FACTOR = 10  # the same for a fade time
_ANTICIPATED_SHARE = 0.05  # a trigger is anticipated if more of its posts came in the build-up
_SLOTS_PER_WANTED_TRIGGER = 4  # the fewest that are accepted where the user sets the number of triggers


def fit_bursts(
    counts: Counts, wanted: int | None, bounds: Mapping[str, Any], fixed: Mapping[str, Any], work: Repetitions
) -> Fit:
    problem = Problem(counts, given_ranges(counts, bounds, fixed))
    most = (problem.size - problem.first_knot) // _SLOTS_PER_WANTED_TRIGGER
    if wanted is not None and (wanted := whole("triggers", wanted)) > most:
        raise InputError(
            f"{wanted} triggers are too many for {problem.size} slots; ask for fewer, or use shorter slots."
        )
    found = search_series(problem, wanted, work)
    solution = found.solution
    fine = Problem(counts, problem.given, pieces=32 if len(counts) <= LONGEST else 8)
    if len(counts) <= LONGEST:
        polished = fine.polish(solution.x, solution, 10, _decided_entries(fine, solution.x))[0]
        solution = fine.scored(polished, solution.form)
    x, points = _match_total(fine, solution.x), [_match_total(fine, each.x) for each, _ in found.repeats]
    fitted, curves = _curve(fine, x), np.array([_curve(fine, each) for each in points])
    errors = covariance(problem, solution)
    shares = Shares(problem, x, errors)
    triggers = tuple(
        _trigger(fine, x, fitted, shares, row, estimate) for row, estimate in enumerate(found.estimates)
    )
    repeats = pd.DataFrame([_parameters(fine, each) for each in points]).assign(
        convergence=[convergence for _, convergence in found.repeats], cost=paper_cost(counts.values, curves)
    )
    onsets = [", ".join(when(counts.moment(each), problem.slot) for each in own) for own in found.onsets]
    scores = np.array(found.scores) - min(found.scores)
    return Fit(
        model="bursts",
        counts=counts,
        cost=float(paper_cost(counts.values, fitted)),
        parameters=_parameters(fine, x),
        triggers=triggers,
        fitted=fitted,
        baseline=_curve(fine, x[: fine.first_trigger]),
        repeats=repeats.rename_axis(index="repeat"),
        curves=curves,
        undetermined=_undetermined(problem, x, errors),
        evidence=pd.DataFrame({"triggers": range(len(scores)), "score": scores, "onsets": onsets}),
        warnings=tuple(warnings_about(problem, solution, fitted, found.is_crowded and wanted is None)),
        remarks=tuple(remarks_on(problem, solution, found.scores, triggers)),
        swarm=work.swarm,
        settings={
            "bounds": {name: list(pair) for name, pair in problem.ranges.items()},
            "triggers": wanted,
            "time_of_day": problem.daily_columns > 0,
            "weekday": solution.form.weekly,
            "drift": solution.form.drifting,
            "correlation": solution.noise.rho,
            "share_intervals": True,
        },
        seed=work.seed,
    )


def _decided_entries(problem: Problem, x: Array) -> list[int]:
    """The entries that :func:`simplified` has decided."""
    return [LAM, *(index for index in problem.indices(x, HEAVINESS) if not x[index])]


def _match_total(problem: Problem, x: Array) -> Array:
    """Scale the posts, where their size is free, so that the fit's total is the data's."""
    x, shift = x.copy(), np.log(np.nansum(problem.counts.values) / _curve(problem, x)[problem.seen].sum())
    for index in (BACKGROUND, SCALE):
        name = SHARED_NAMES[index]
        limits = np.array(problem.given.get(name, (0, np.inf))) / problem.units(name)
        x[index] = np.clip(x[index] + shift, *np.log(limits.clip(min=1e-14)))
    return x


def _curve(problem: Problem, x: Array) -> Array:
    return curve.expected(x, problem.data) * problem.unit


def _parameters(problem: Problem, x: Array) -> dict[str, float]:
    values = {name: math.exp(x[i]) * problem.units(name) for i, name in enumerate(SHARED_NAMES)}
    for number, row in enumerate(problem.triggers(x).tolist(), 1):
        beta, slot = math.exp(row[BETA]) / problem.slot, problem.slot
        own = {"tau": row[TAU] * slot, "beta": beta, "fade": math.exp(row[FADE]) * slot}
        if row[HEAVINESS]:
            own["tail"] = 1 / row[HEAVINESS]
        if row[BEFORE] > OFF:
            own |= {"lead": math.exp(row[LEAD]) * slot, "before": beta * math.exp(row[BEFORE])}
        values |= {f"{name}_{number}": value for name, value in own.items()}
    return {"zealots": problem.data.zealots} | values


def _undetermined(problem: Problem, x: Array, errors: Array) -> tuple[str, ...]:
    """The parameters that the data leave open. The zealots only rescale the others."""
    places = dict(enumerate(SHARED_NAMES))
    places |= {index: f"beta_{i}" for i, index in enumerate(problem.indices(x, BETA), 1)}
    is_open = _Z_90**2 * np.diag(errors) > np.log(_KNOWN_FACTOR) ** 2
    return ("zealots", *(name for i, name in places.items() if is_open[i]))


def _trigger(
    problem: Problem, x: Array, fitted: Array, shares: Shares, row: int, estimate: OnsetEstimate
) -> Trigger:
    own = problem.triggers(x)[row].tolist()
    seen = problem.seen
    onset, heaviness, builds_up = own[TAU] * problem.slot, own[HEAVINESS], own[BEFORE] > OFF
    lifted = (fitted - _curve(problem, problem.without(x, row))) / fitted[seen].sum() * seen
    share, before = max(0.0, float(lifted.sum())), 0.0
    if builds_up:  # in the onset's own slot, the build-up goes on as in the slot before
        edges = problem.data.edges
        at = int(np.clip(np.searchsorted(edges, own[TAU]) - 1, 1, len(lifted) - 1))
        before = float(np.clip(lifted[:at].sum() + lifted[at - 1] * (own[TAU] - edges[at]), 0, share))
    stretched = math.expm1(heaviness) / heaviness if heaviness else 1.0
    places = problem.first_trigger + ROW * row + np.array([FADE, HEAVINESS])
    # The derivatives of the logarithm of the time to fall by e. That of ln((eʰ − 1) / h) is about 1/2 + h/12.
    slopes = np.array([1, 0.5 + heaviness / 12 if heaviness else 0])
    errors = shares.errors[np.ix_(places, places)]
    known = _Z_90**2 * slopes @ errors @ slopes < np.log(_KNOWN_FADE_FACTOR) ** 2
    share_low, share_high = shares.interval(row, share)
    return Trigger(
        onset=problem.counts.moment(onset),
        low=problem.counts.moment(min(estimate.low, onset)) if np.isfinite(estimate.low) else None,
        high=problem.counts.moment(max(estimate.high, onset)) if np.isfinite(estimate.high) else None,
        share=share,
        fade=math.exp(own[FADE]) * stretched * problem.slot if known else None,
        tail=1 / heaviness if heaviness else None,
        lead=math.exp(own[LEAD]) * problem.slot if builds_up else None,
        share_before=before,
        share_after=share - before,
        anticipated=before > _ANTICIPATED_SHARE * share,
        evidence=estimate.evidence,
        share_low=share_low,
        share_high=share_high,
    )
