"""``scan``, and the points that its arguments mean."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from abm.experiments.scans.points import DESIGNS, Points, given_points, ranges_of, sampled_points
from abm.experiments.scans.results import Scan
from abm.experiments.scans.running import Sweep, stored_seed
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.parameters.times import USUAL_STEPS
from abm.support.errors import InputError, choice
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress
from abm.support.workers import Scheduler

if TYPE_CHECKING:
    from abm.model import AwarenessModel


def scan(
    network: NetworkLike | list[NetworkLike],
    parameters: Parameters,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    steps: int = USUAL_STEPS,
    runs: int = 10,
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
    points: Any = None,
    design: str = "grid",
    samples: int | None = None,
    measure: str = "final_prevalence",
) -> Scan:
    """Run every combination of the values in ``vary``, or a table or a sample of points, ``runs`` times each.

    Each row of the result is one run. :func:`simulate` gives the same run for the same seed and run number.
    All points use the same random numbers, which makes the differences between points less noisy.

    Args:
        network: Anything that :func:`load_network` takes, or a list of networks to compare. If your list is one
            changing network, with a graph for each step, give ``load_network(that_list)``.
        vary: A dict from names to lists of values. You can vary any option of :class:`Parameters` or
            :class:`Broadcast`, ``steps``, ``network``, and the ``model``'s own keywords. You can also vary the
            numbers in a spec, ``rewire``, ``assortativity`` and ``clustering``.
            An option such as ``tau`` is set on every broadcast, and ``tau_2`` on the second one alone.
            For timed contacts, you can vary ``window``, ``loop`` and ``shuffle_times``. ``layer:NAME`` varies the
            weight of a layer.
        engine: ``fast``, or ``mesa`` for agents.
        out: A folder in which the rows are saved as they finish, so that they do not fill the memory. After an
            interruption, the same call resumes the scan. If you give no seed, the folder's seed is used.
        scheduler: A Dask scheduler's address, or a client. Without one, the scan runs on ``jobs`` cores of this
            machine.
        model, keywords: Your own subclass of :class:`AwarenessModel`, and the values of its keywords that stay fixed.
        by: A node attribute. It adds a column ``final_prevalence:VALUE`` for each value of the attribute.
        causes: Add columns that count the changes to aware by contact and by broadcast.
        points: A file or DataFrame with a column for each option and a row for each point. Each row is run at
            every combination of ``vary``.
        design: With ``sobol`` or ``lhs`` (a Latin hypercube), the scan samples ``samples`` points, by default 256.
            Then ``vary`` gives each option's range, as ``(low, high)`` or ``(low, high, "log")``.
        measure: The column of the table that the summary and the figure show. If you choose a measure of cascade
            trees, the table gets all six: ``trees``, ``mean_tree_size``, ``largest_tree``, ``deepest_tree``,
            ``mean_virality`` and ``outside_share``.

    Example:
        >>> result = scan("karate", Parameters(initial=0.1), {"lam": [0.05, 0.2]}, steps=20, runs=3, seed=1)
        >>> result.table().shape
        (6, 8)
    """
    seed = resolve_seed(stored_seed(out) if seed is None else seed)
    grid, table = chosen_points({} if vary is None else vary, points, design, samples, network, model, seed)
    return Sweep(
        network=network,
        parameters=parameters,
        vary=grid,
        points=table,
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
    ).scan(out, measure)


def chosen_points(
    vary: Mapping[str, Any],
    points: Any,
    design: str,
    samples: int | None,
    network: Any,
    model: Any,
    seed: int,
) -> tuple[Mapping[str, Any], Points]:
    """The grid, and the table."""
    if choice(term("design"), design, DESIGNS) == "grid":
        if samples is not None:
            raise InputError(
                f"{term('samples')} has no effect in a scan on a grid. Leave it out, or add {term('design', 'sobol')}."
            )
        return vary, Points() if points is None else given_points(points, model)
    if points is not None:
        raise InputError(f"{term('points')} and {term('design', design)} both give the points; keep one.")
    return {}, sampled_points(
        design, ranges_of(vary, network, model), 256 if samples is None else samples, seed
    )
