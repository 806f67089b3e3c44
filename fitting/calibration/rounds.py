"""Rounds of runs, each placed where the rounds before found the data likely, until enough runs lie there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from fitting.calibration.mixture import Mixture
from fitting.calibration.posterior import Effort, Posterior
from fitting.calibration.region import Region

LEVEL = 0.9  # of every interval
_SEARCH, _FINAL = Effort(networks=2, passes=15), Effort(networks=4, passes=20)
# Each move to a smaller region may cut off a little of the posterior, and those losses add up. So a move must shrink
# the region to this share: while the runs are few, and once there are enough.
_WORTH_MOVING = {False: 0.35, True: 0.15}
_NEAR = 0.4  # the share of the tests that count: those whose data are most like the user's


class Budget(NamedTuple):
    """Numbers of runs."""

    a_round: int
    rounds: int  # at most
    enough: int  # where the posterior is
    draws: int  # from the posterior; the test of the intervals takes as many runs

    @classmethod
    def of(cls, most_runs: int, unknowns: int) -> "Budget":
        draws, usual = int(np.clip(most_runs // 8, 200, 1000)), 2400 + 50 * unknowns
        a_round = min(usual, max((most_runs - 2 * draws) // 6, 200))
        return cls(a_round, (most_runs - 2 * draws) // a_round, 7 * a_round // 2, draws)


class Outcome(NamedTuple):
    posterior: Mixture
    settled: bool  # whether there were enough runs where it is
    covered: Array  # [test, unknown]: whether the interval held the true value


def run_rounds(
    simulate: Callable[[Array], Array],
    data: Array,
    count: int,
    budget: Budget,
    rng: np.random.Generator,
    jobs: int,
) -> Outcome:
    """For so many unknowns.

    ``simulate`` takes their values, and gives a row for each run. A row ends with features like those of the ``data``.
    Any numbers before those are outcomes of the run, whose posterior is wanted too.
    """
    region, regions, made, shrinks = Region(Mixture.standard(count).widened(2), rng), [], [], True

    def run(runs: int) -> Array:
        unknowns = region.sample(runs, rng).astype(np.float32)
        return np.hstack((unknowns, simulate(unknowns)))

    for number in range(1, budget.rounds + 1):
        regions.append(region)
        made.append(run(budget.a_round))
        rows, weights = _in_last(regions, made)
        enough = weights.sum() ** 2 / (weights**2).sum() >= budget.enough
        is_final = enough or number == budget.rounds
        if not (shrinks or is_final):
            continue
        wanted = rows[:, : -len(data) if is_final else count]
        found = Posterior(wanted, rows[:, -len(data) :], weights, _FINAL if is_final else _SEARCH, rng, jobs)
        smaller = Region(found.given(data).marginal(count), rng)
        shrinks = smaller.share < _WORTH_MOVING[is_final] * region.share
        if number == budget.rounds or (enough and not shrinks):
            break
        region = smaller if shrinks else region
    truths, tests = np.hsplit(run(budget.draws), [-len(data)])
    distances = np.linalg.norm(found.summaries.of(tests) - found.summaries.of(data), axis=1)
    nearest = np.argsort(distances, kind="stable")[: round(_NEAR * len(tests))]
    ranks = np.array([found.given(tests[each]).share_below(truths[each]) for each in nearest])
    return Outcome(found.given(data), bool(enough and not shrinks), np.abs(ranks - 0.5) <= LEVEL / 2)


def _in_last(regions: list[Region], made: list[Array]) -> tuple[Array, Array]:
    """The runs of all rounds that lie in the last region, and weights that undo that parts of it have had more runs."""
    last, count = regions[-1], regions[-1].dimensions
    rows = np.vstack([*(each[last.holds(each[:, :count])] for each in made[:-1]), made[-1]]).astype(float)
    densities = np.full(len(rows), 1 / last.share)
    for each in regions[:-1]:
        densities += each.holds(rows[:, :count]) / each.share
    return rows, densities.min() / densities
