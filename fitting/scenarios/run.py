"""``whatif``: from a base and its scenarios to their differences."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.experiments.breakdown import Breakdown
from abm.experiments.scans.plan import Plan, Setup
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.points import Points
from abm.experiments.scans.running import run_batches
from abm.experiments.simulation import ENGINES
from abm.experiments.trees import TREE_MEASURES
from abm.networks.loading import NetworkLike, as_network
from abm.parameters import Parameters
from abm.parameters.times import USUAL_STEPS, run_length
from abm.support.errors import InputError, choice, each_warning_once, listing, whole
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from abm.support.workers import Scheduler, Workers
from fitting.calibration.result import Calibration, load_calibration
from fitting.scenarios.doubts import doubts
from fitting.scenarios.pairs import BASE, plan_pairs, run_pairs
from fitting.scenarios.result import Scenarios, curve_rows, difference_rows

if TYPE_CHECKING:
    from abm.model import AwarenessModel

_RUNS = 200  # the default with no calibration


def whatif(
    network: NetworkLike | None = None,
    parameters: Parameters | None = None,
    scenarios: Mapping[str, str | Mapping[str, Any] | Parameters] | None = None,
    *,
    calibration: Calibration | str | os.PathLike[str] | None = None,
    measure: str = "final_prevalence",
    steps: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    by: str | None = None,
    engine: str | None = None,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress | None = None,
) -> Scenarios:
    """Compare named scenarios with a base. Run i of the base and of each scenario use the same random numbers.

    The base is a ``network`` with ``parameters``, or a ``calibration``. Arguments that are not listed here work as
    in :func:`scan`.

    Args:
        scenarios: For each name, a text of changes such as ``"reach*=0.5, tau_2+=1"``, a dict of values to set, or
            other :class:`Parameters`. ``tau`` changes every broadcast, and ``tau_2`` only the second.
            ``layer:work=0`` closes a layer.
        calibration: A result of ``calibrate``, or the path of a saved one. Each pair of runs takes the next of its
            draws. Its ``steps``, ``seed``, ``by`` and ``engine`` are used unless you give others.
        measure: Any measure of a scan, such as ``peak_prevalence``, ``won_by_contact`` or a reporter of your model.
        steps: The number of steps in a run. Without a calibration, the default is 200, or the number of windows of
            timed contacts.
        runs: The number of pairs for each scenario. By default 200, or one for each draw of the calibration.

    Example:
        >>> from abm import Broadcast
        >>> news = Parameters(lam=0, mu=0, initial=0, broadcasts=[Broadcast(beta=1, gamma=0, reach=1, tau=2)])
        >>> result = whatif("karate", news, {"no news": "reach=0", "later": "tau+=1"}, steps=5, seed=1)
        >>> result.differences["difference"].tolist()
        [-1.0, 0.0]
    """
    named, calibrated = _named(scenarios), calibration is not None
    inherited: tuple[str, ...]
    resolve_jobs(jobs)
    with each_warning_once(but_for_numbers=calibrated):
        if calibration is None:
            base, inherited = _given_base(network, parameters, seed, engine, model, keywords), ()
        elif network is not None or parameters is not None or keywords:
            raise InputError(
                "A calibration has its own network, parameters and keywords, so give none of them with it. "
                "Put what you want to change in a scenario: whatif(calibration=..., scenarios=...)."
            )
        else:
            base, inherited = _calibrated_base(calibration, model)
        base = replace(
            base,
            steps=base.most_steps
            if steps is None
            else run_length(steps, base.networks[0].windows, term("steps")),
            seed=base.seed if seed is None else resolve_seed(seed),
            by=base.by if by is None else by,
            engine="mesa" if base.model else choice(term("engine"), engine or base.engine, ENGINES),
            causes=False,
            trajectories=False,
        )
        pairs = base.rows if runs is None else whole(term("runs"), runs, 2)
        plan = plan_pairs(base, named, pairs, calibrated)
        if measure not in plan.measures:  # counting the causes takes time, so it is done only if needed
            plan = replace(plan, causes=measure not in TREE_MEASURES).measuring(measure)
        batches = run_batches(partial(run_pairs, measure), plan, Workers(jobs, scheduler), progress)
        values, curves = (plan.by_name(np.concatenate(each)) for each in zip(*batches, strict=True))
        groups = _group_sizes(plan)
    draws = len(plan.settings[BASE]) if calibrated else None
    differences, by_group = difference_rows(plan, values, draws or pairs)
    return Scenarios(
        measure=measure,
        differences=differences,
        by_group=by_group,
        groups=groups,
        values=pd.DataFrame(values[:, :, 0].T, columns=list(plan.settings)).rename_axis(index="pair"),
        curves=curve_rows(plan, curves),
        by=plan.by,
        steps=plan.steps,
        runs=pairs,
        draws=draws,
        seed=plan.seed,
        warnings=(*inherited, *doubts(plan, measure, values, curves)),
    )


def _named(scenarios: Any) -> dict[str, Any]:
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise InputError("Give scenarios a dict with at least one name, such as {'no news': 'reach=0'}.")
    named: dict[str, Any] = {}
    for given, scenario in scenarios.items():
        name = " ".join(str(given).split())
        if name in ("", BASE, *named):
            raise InputError(
                f"The name {name!r} is empty or already in use; give each scenario a name of its own."
            )
        named[name] = scenario
    return named


def _given_base(network: Any, parameters: Any, seed: Any, engine: Any, model: Any, keywords: Any) -> Plan:
    if network is None or parameters is None or isinstance(network, list | tuple):
        raise InputError(
            f"Give the base as one network with its parameters, or as {term('calibration', ...)}."
        )
    setup = Setup(
        parameters=parameters,
        steps=USUAL_STEPS,
        runs=_RUNS,
        seed=resolve_seed(seed),
        engine=engine or "fast",
        model=model,
        keywords=keywords or {},
    )
    return make_plan(setup, network, {}, Points(), as_network, as_text=False)


def _calibrated_base(calibration: Any, model: Any) -> tuple[Plan, tuple[str, ...]]:
    """Its plan, and its warnings."""
    if isinstance(calibration, str | os.PathLike):
        calibration = load_calibration(calibration, model=model)
    if not isinstance(calibration, Calibration):
        raise InputError(
            f"calibration is a {type(calibration).__name__}; give a result of calibrate, or the path of a saved one."
        )
    if (plan := calibration.plan).missing:
        raise InputError(
            f"The calibration ran your own class or rule {listing(plan.missing)}, and code is never saved. "
            f"Give it again with {term('model')} or {term('contact')} when you open the calibration."
        )
    if model not in (None, plan.model):
        raise InputError(
            f"The calibration was made with another model; leave out {term('model')}, or calibrate again."
        )
    warnings = [f"From the calibration: {each}" for each in calibration.warnings]
    if loose := calibration.not_narrowed:
        warnings.append(
            f"The data did not narrow {', '.join(loose)}. If a scenario's effect depends on such an unknown, "
            "the result reflects the range that you gave, and not the data."
        )
    return plan, tuple(warnings)


def _group_sizes(plan: Plan) -> dict[Any, int]:
    """The largest first. Where the networks differ, a group's size is that in the first which has it."""
    sizes: dict[Any, int] = {}
    for network in plan.networks:
        if found := Breakdown.of(network, plan.by, False):
            sizes = dict(zip(found.groups, found.sizes.tolist(), strict=True)) | sizes
    return dict(sorted(sizes.items(), key=lambda item: -item[1]))
