"""Global-best particle swarm optimization on pyswarms' backend. No other module imports pyswarms.

Its own optimizers draw from NumPy's global generator and cannot set final weights, so the loop and the
velocity update are here.
"""

import logging.config
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
from scipy.spatial.distance import pdist

from abm.support.arrays import Array
from abm.support.threads import checkpoint
from fitting.swarms.settings import Schedule, Swarm

# Importing pyswarms, or building any of its parts, would write report.log and replace the root log handlers.
with patch.object(logging.config, "dictConfig"):
    from pyswarms import backend
    from pyswarms.backend.handlers import BoundaryHandler, OptionsHandler

    _WALLS, _OPTIONS = BoundaryHandler("nearest"), OptionsHandler({})

_AT_ONCE = 1000  # particles whose curves, or whose distances from each other, are held in memory


@dataclass(frozen=True)
class Flight:
    """Where a swarm ended. ``convergence`` is D.2's mean distance between particles in the last ten steps.

    In a very large swarm it is taken among the first thousand.
    """

    position: Array
    cost: float
    convergence: float
    iterations: int


def minimize(
    cost: Callable[[Array], Array], start: Array, settings: Swarm, rng: np.random.Generator
) -> Flight:
    """Search the unit box from the positions ``start``. ``cost`` takes many at once, a row a particle."""
    swarm = backend.Swarm(position=start, velocity=np.zeros_like(start))
    swarm.pbest_pos, swarm.pbest_cost = start, np.full(len(start), np.inf)
    recent: deque[Array] = deque(maxlen=10)
    best: list[float] = []
    for iteration in range(settings.iterations):
        costs = np.empty(len(start))
        for first in range(0, len(start), _AT_ONCE):
            checkpoint()
            costs[first : first + _AT_ONCE] = cost(swarm.position[first : first + _AT_ONCE])
        swarm.current_cost = np.fmin(costs, 1e300)  # NaN and infinity would leave no best
        swarm.pbest_pos, swarm.pbest_cost = backend.compute_pbest(swarm)
        if swarm.pbest_cost.min() < swarm.best_cost:  # pyswarms' Star would list every pair of particles
            swarm.best_pos, swarm.best_cost = (
                swarm.pbest_pos[swarm.pbest_cost.argmin()],
                swarm.pbest_cost.min(),
            )
        recent.append(swarm.position[:_AT_ONCE].copy())
        best.append(swarm.best_cost)
        if len(best) > settings.patience and best[-1 - settings.patience] - best[
            -1
        ] < settings.tolerance * abs(best[-1]):
            break
        inertia, cognitive, social = (
            weight(each, iteration, settings.iterations)
            for each in (settings.inertia, settings.cognitive, settings.social)
        )
        own, common = rng.random((2, *start.shape))
        swarm.velocity = (
            inertia * swarm.velocity
            + cognitive * own * (swarm.pbest_pos - swarm.position)
            + social * common * (swarm.best_pos - swarm.position)
        )
        unbounded = swarm.position + swarm.velocity
        swarm.position = _WALLS(unbounded, (0.0, 1.0))
        swarm.velocity[swarm.position != unbounded] *= -0.5  # bounce, or the swarm sticks to a wall
    convergence = float(np.mean([pdist(positions).mean() for positions in recent]))
    return Flight(swarm.best_pos.copy(), float(swarm.best_cost), convergence, len(best))


def weight(schedule: Schedule, iteration: int, iterations: int) -> float:
    rule = _OPTIONS.nonlin_mod if schedule.decay == "nonlinear" else _OPTIONS.lin_variation
    starts = dict.fromkeys(("w", "c1", "c2"), schedule.start)
    return float(rule(starts, "w", end_opts={"w": schedule.end}, iternow=iteration, itermax=iterations))
