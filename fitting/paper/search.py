"""Repeated swarms on one of the paper's models, and what they add up to."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from abm.support.workers import map_work
from fitting.paper.problem import Problem
from fitting.results.findings import Trigger
from fitting.results.fitted import Fit
from fitting.swarms.flight import Flight, minimize
from fitting.swarms.repetitions import Attempt, Repetitions
from fitting.swarms.settings import Swarm

NETWORK_SWARM = Swarm(particles=24, iterations=60, patience=20)  # each particle costs thousands of times more
_POOR_COST = 0.05


def fly(problem: Problem, attempt: Attempt) -> Flight:
    if not problem.free:
        return Flight(np.empty(0), float(problem.cost(np.empty((1, 0)))[0]), 0.0, 0)
    settings, rng = attempt.swarm, attempt.generator()
    flight = minimize(problem.cost, rng.random((settings.particles, len(problem.free))), settings, rng)
    if not settings.polish:
        return flight

    def residuals(position: Array) -> Array:
        checkpoint()
        return np.asarray(problem.residuals(position[None])[0])

    local = least_squares(residuals, flight.position, problem.jacobian, bounds=(0, 1), max_nfev=40, ftol=1e-6)
    return replace(flight, position=local.x, cost=2 * local.cost) if 2 * local.cost < flight.cost else flight


def fit_paper_model(problem: Problem, work: Repetitions) -> Fit:
    flights = []
    for flight in map_work(fly, problem, work.attempts(), work.workers):
        flights.append(flight)
        work.progress(len(flights), work.count)
    positions = np.array([flight.position for flight in flights])
    curves, linear = problem.predict(positions)
    values = problem.values(positions) | linear
    measures = pd.DataFrame(flights).drop(columns="position")
    table = pd.DataFrame(values).join(measures).rename_axis(index="repeat")
    best = int(table["cost"].argmin())
    parameters = {name: float(column[best]) for name, column in values.items()}

    counts, warnings = problem.counts, []
    if flights[best].cost > _POOR_COST:
        warnings.append(
            f"The cost is {flights[best].cost:.2g}, so this model does not describe the data. Try the bursts model."
        )
    if (
        counts.activity is not None
        and counts.values[len(counts) // 2 :].sum() > problem.weights[len(counts) // 2 :].sum()
    ):
        warnings.append(
            "The topic has more posts than the model's users would write even if everyone were aware. "
            "Choose a narrower topic, or fit the counts alone, without the users' activity."
        )
    remarks = []
    if curves[best][-1] < 0.5 * curves[best].max() and parameters.get("gamma", 0) > parameters["beta"]:
        remarks.append(
            "In this fit, word of mouth raises attention and the broadcast lowers it. So the onset τ marks a decline."
        )
    settings: dict[str, Any] = {
        "bounds": {name: list(pair) for name, pair in problem.ranges.items()},
        "initialisation": problem.initialisation,
        "network": problem.network_name,
        "nodes": problem.nodes,
        "activity": counts.activity is not None,
    }
    return Fit(
        model=problem.model,
        counts=counts,
        cost=float(flights[best].cost),
        parameters=parameters,
        triggers=(Trigger(counts.moment(parameters["tau"])),),
        fitted=curves[best],
        repeats=table,
        curves=curves,
        undetermined=_undetermined(problem, flights[best]),
        warnings=tuple(warnings),
        remarks=tuple(remarks),
        swarm=work.swarm,
        settings=settings,
        seed=work.seed,
    )


def _undetermined(problem: Problem, flight: Flight) -> tuple[str, ...]:
    """Those that can cross a quarter of their range, with the others making up for it, at 5% more cost."""
    jacobian = problem.jacobian(flight.position)
    names = []
    for i, name in enumerate(problem.free):
        others = np.delete(jacobian, i, axis=1)
        # The ridge keeps the others from making up for it by moves that are larger than their own ranges.
        ridge = np.sqrt(0.01 * flight.cost) * np.eye(others.shape[1])
        system, target = np.vstack((others, ridge)), np.append(jacobian[:, i] / 4, np.zeros(len(ridge)))
        if np.square(target - system @ np.linalg.lstsq(system, target)[0]).sum() < 0.05 * flight.cost + 1e-12:
            names.append(name)
    if problem.model == "symmetric":  # E.3 depends on these through 2β + λũ and one level alone
        ridge_names = [name for name in ("lambda", "beta", "zealots") if name in problem.free]
        names += ridge_names if len(ridge_names) > (1 if problem.counts.activity is None else 2) else []
    return tuple(name for name in problem.free if name in names)
