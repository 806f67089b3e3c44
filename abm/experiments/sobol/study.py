"""Saltelli's design, run as a scan."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.experiments.scans.points import Points, described, ranges_of, sobol_sample
from abm.experiments.scans.running import Sweep, stored_seed
from abm.experiments.sobol.result import Sensitivity, analyse
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.parameters.times import USUAL_STEPS
from abm.support import limits
from abm.support.errors import InputError, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress
from abm.support.workers import Scheduler

if TYPE_CHECKING:
    from abm.model import AwarenessModel


def sensitivity(
    network: NetworkLike,
    parameters: Parameters,
    vary: Mapping[str, Sequence[Any]],
    *,
    measure: str = "final_prevalence",
    samples: int = 1024,
    steps: int = USUAL_STEPS,
    runs: int = 2,
    seed: int | None = None,
    engine: str = "fast",
    trajectories: bool = False,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    by: str | None = None,
    causes: bool = False,
) -> Sensitivity:
    """Rank parameters by their first-order and total Sobol indices.

    For d parameters it makes ``samples``·(d + 2)·``runs`` runs. Arguments that are not listed here work as in
    :func:`scan`.

    Args:
        vary: For each numeric option, number of the network or keyword of the ``model``, its range as
            ``(low, high)``, or as ``(low, high, "log")``. Values are spread evenly over it.
        measure: A column of the scan's table. If ``out`` keeps the runs, another measure needs no new runs.
        samples: The size of the sample, a power of 2. Four times as many samples make the intervals half as wide.
        runs: The number of runs at each point. Two are enough to separate chance from the parameters' effects.

    Example:
        >>> ranges = {"lam": (0.02, 0.2), "mu": (0.04, 0.05)}
        >>> result = sensitivity("karate", Parameters(initial=0.2), ranges, samples=128, steps=20, seed=1)
        >>> result.indices["rank"].tolist()
        [1, 2]
    """
    seed = resolve_seed(stored_seed(out) if seed is None else seed)
    sweep = Sweep(
        network=network,
        parameters=parameters,
        points=saltelli_points(vary, samples, runs, network, model, seed),
        steps=steps,
        runs=runs,
        seed=seed,
        engine=engine,
        trajectories=trajectories,
        model=model,
        keywords=keywords or {},
        by=by,
        causes=causes,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    return analyse(sweep.scan(out, measure))


def saltelli_points(
    vary: Mapping[str, Any], samples: int, runs: int, network: NetworkLike, model: Any, seed: int
) -> Points:
    """For each sample: the points A and B, and then A with each parameter in turn from B.

    The points of one sample use the same random numbers, so a parameter with no effect changes nothing at all.
    Different samples use different random numbers, so noise averages out. If a number of the network is varied, each
    run of a point gets its own random network. The differences between those networks then count as noise.
    """
    if isinstance(network, list | tuple):
        raise InputError(
            "Sobol indices need one network or spec, and not a list. Give one; you can still vary a spec's numbers."
        )
    ranges = ranges_of(vary, network, model)
    count, runs = len(ranges), whole(term("runs"), runs, 1)
    a, b = np.hsplit(sobol_sample(2 * count, samples, seed), 2)
    limits.check_limit("points", len(a) * (count + 2), limits.SCAN_POINTS, "Use a smaller sample.")
    from_b = np.vstack((np.zeros(count, bool), np.ones(count, bool), np.eye(count, dtype=bool)))
    shares = np.where(from_b, b[:, None], a[:, None]).reshape(-1, count)
    columns = {name: each.sparing_at(shares[:, i]) for i, (name, each) in enumerate(ranges.items())}
    draws = runs if any(each.of_network for each in ranges.values()) else 1
    return Points(columns, described("saltelli", len(a), ranges), count + 2, draws)
