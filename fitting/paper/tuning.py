"""The two-step random search for a swarm's hyperparameters (D.2, with the ranges of E.2.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.support.callable_table import make_callable
from abm.support.errors import whole
from abm.support.results import Result, aligned
from abm.support.seeds import resolve_seed
from abm.support.threads import Progress
from abm.support.workers import Scheduler, Workers, map_work
from fitting.paper.problem import Problem
from fitting.paper.search import fly
from fitting.series.counts import Counts
from fitting.swarms.repetitions import Attempt
from fitting.swarms.settings import DECAYS, Schedule, Swarm


@dataclass(frozen=True, eq=False)
class Tuning(Result):
    """The result of :func:`tune`.

    Attributes:
        best: The chosen settings of the swarm.
        table: The mean cost and convergence of each candidate, in each ``step`` of the search that it took part in.
    """

    best: Swarm
    table: pd.DataFrame
    seed: int

    def __post_init__(self) -> None:
        make_callable(self)

    def summary(self) -> str:
        rows = {
            name: f"{each.start:.3g} to {each.end:.3g}, decay {each.decay}"
            if isinstance(each, Schedule)
            else each
            for name, each in vars(self.best).items()
        }
        return aligned(f"The best of {self.table['candidate'].nunique()} swarms, seed {self.seed}", rows)

    def _findings(self) -> dict[str, Any]:
        return self._attributes("best table seed")


def tune(
    counts: Counts,
    model: str = "symmetric",
    *,
    candidates: int = 40,
    repeats: tuple[int, int] = (5, 25),
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tuning:
    """Search for good settings of the particle swarm, as the paper does in its Appendix D.

    The first step tries random settings a few times each. The second step tries the best three many times.
    Candidates are ranked by their mean cost and their mean convergence, and the cost counts twice as much. The swarms
    end with no local search, because that would hide their differences.

    Args:
        repeats: The repetitions of each candidate in the first and in the second step.
        options: ``network``, ``initialisation``, ``bounds`` and ``fixed``, as in :func:`fit`.
    """
    seed, (few, many) = resolve_seed(seed), (whole("repeats", each, 1) for each in repeats)
    problem, rng = Problem(counts, model, seed, **options), np.random.default_rng([seed, 2])
    swarms = [_random_swarm(rng) for _ in range(whole("candidates", candidates, 1))]
    total, rows = len(swarms) * few + min(3, len(swarms)) * many, []
    chosen = list(range(len(swarms)))
    for step, numbers in ((1, range(few)), (2, range(few, few + many))):
        tasks = [Attempt(swarms[i], seed, repeat) for i in chosen for repeat in numbers]
        for task, flight in enumerate(map_work(fly, problem, tasks, Workers(jobs, scheduler))):
            rows.append((step, chosen[task // len(numbers)], flight.cost, flight.convergence))
            if progress is not None:
                progress(len(rows), total)
        table = (
            pd.DataFrame(rows, columns=["step", "candidate", "cost", "convergence"])
            .groupby(["step", "candidate"])
            .mean()
        )
        ranks = table.loc[step].rank()
        chosen = (ranks["cost"] + 0.499 * ranks["convergence"]).nsmallest(3).index.tolist()
    table = table.reset_index()
    return Tuning(swarms[chosen[0]], table.assign(swarm=[swarms[i] for i in table["candidate"]]), seed)


def _random_swarm(rng: np.random.Generator) -> Swarm:
    def schedule() -> Schedule:
        start = rng.random()
        return Schedule(start, start * rng.random(), str(rng.choice(DECAYS)))

    return Swarm(
        particles=int(rng.integers(5, 16)),
        inertia=schedule(),
        cognitive=schedule(),
        social=Schedule(rng.random()),
        polish=False,
    )
