"""Turn a user's request into trials. Every mistake in the request is found before the first run."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from abm.experiments.breakdown import Breakdown
from abm.experiments.scans.plan import Plan, own_defaults
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.points import Range, ranges_of
from abm.experiments.scans.running import Sweep
from abm.experiments.simulation import check_own_model
from abm.networks.loading import as_network, is_spec
from abm.networks.network import Network
from abm.parameters import Parameters, split_name
from abm.support import limits
from abm.support.errors import InputError
from abm.support.terms import term
from fitting.calibration.media import with_media_on
from fitting.calibration.observed import read_observed, refuse_first
from fitting.calibration.observer import OF_POSTS, Observer
from fitting.calibration.trials import Trials
from fitting.calibration.windows import on_windows

_AGENT_WORK = 500  # a step of one Mesa agent, in steps of one node on the engine
_CLUSTER = 100  # so many times as much work is allowed there


def set_up(
    sweep: Sweep, series: Any, vary: Mapping[str, Any], kind: str | None, sample_size: int | None
) -> tuple[Trials, Plan]:
    """The trials, and the plan of the corners of the ranges. The ``sweep`` has yet to get its steps and its points."""
    if isinstance(sweep.network, list | tuple):
        raise InputError(
            "A calibration takes one network or spec, and not a list. Give one; you can still vary a spec's numbers."
        )
    if not isinstance(sweep.parameters, Parameters):
        raise InputError(f"parameters is {sweep.parameters!r:.60}; give a Parameters object.")
    check_own_model(sweep.model, sweep.keywords)
    ranges, given = _unknowns(sweep, vary, kind)
    sweep, network = _with_network(sweep, ranges)
    groups = _groups(network, sweep.by)
    observed = read_observed(
        series, kind, sample_size, sweep.by, list(groups) if sweep.by is not None else []
    )
    observed = on_windows(observed, network)
    parameters, notes = with_media_on(observed.slots, sweep.parameters)
    observed = replace(observed, slots=replace(observed.slots, notes=(*observed.slots.notes, *notes)))
    columns = [list(groups).index(group) for group in observed.groups] or [0]
    observer = Observer(observed, columns, np.array(list(groups.values()))[columns], network.nodes)
    sweep = replace(sweep, parameters=parameters, steps=observed.steps, causes=observed.kind == "new")
    trials = Trials(sweep, observer, ranges, given)

    corners = trials.sweep_at(np.array(list(product((0, 1 - 1e-13), repeat=len(ranges)))))
    plan = make_plan(corners, corners.network, {}, corners.points, corners.load, as_text=True)
    for name, each in ranges.items():
        if (
            split_name(name)[0] == "tau"
            and each.low >= observed.steps
            and not any(news.lead for news in parameters.broadcasts)
        ):
            raise InputError(
                f"The range of {name} starts at {each.low:g}, but the series has only {observed.steps:,} steps, so the "
                "broadcast would never act. Times count in slots, from 0; give an earlier range."
            )
    if sweep.by is not None and any(list(_groups(each, sweep.by)) != list(groups) for each in plan.networks):
        raise InputError(
            f"The groups of {term('by')} change with a number in the network's spec, and you gave that number a range. "
            "The groups must be the same in all runs, so give that number one value."
        )
    if observed.kind == "new" and sweep.model is None and sweep.parameters.clock == "discrete":
        most = np.max([list(_groups(each, sweep.by).values()) for each in plan.networks], axis=0)[columns]
        cure = f"That is more than there are agents. For counts of posts, use {term('observe', 'posts')}."
        refuse_first(observed, observed.values > most, cure)
    return trials, plan


def _unknowns(
    sweep: Sweep, vary: Mapping[str, Any], kind: str | None
) -> tuple[dict[str, Range], dict[str, Range]]:
    """The ranges of the model's unknowns, and the ranges of the unknowns of posts."""
    of_posts = {name_of(name, sweep): name for name in OF_POSTS}
    ranges = ranges_of(vary, sweep.network, sweep.model)
    given = {of_posts[name]: ranges.pop(name) for name in of_posts if name in ranges}
    if given and kind != "posts":
        raise InputError(
            f"{next(iter(given))} can be an unknown only if the series counts posts. "
            f"Leave it out, or use {term('observe', 'posts')}."
        )
    if negative := [name for name, each in given.items() if each.low < 0]:
        raise InputError(f"The range of {negative[0]} starts below 0; start it at 0 or above.")
    if "steps" in ranges:
        raise InputError(
            "The length of the series sets the number of steps, so steps cannot be an unknown; leave it out."
        )
    if not ranges:
        raise InputError(f"No option of the model is unknown; give {term('vary')} a range for at least one.")
    limits.check_limit("unknowns", len(ranges), limits.UNKNOWNS, "Give some of them one value, and no range.")
    return ranges, given


def _with_network(sweep: Sweep, ranges: Mapping[str, Range]) -> tuple[Sweep, Network]:
    """It is loaded once, and not by every worker. But a spec with unknown numbers stays, and gives an example."""
    lowest = {name: each.at(np.zeros(1)) for name, each in ranges.items() if each.of_network}
    if lowest and is_spec(sweep.network):
        return sweep, make_plan(
            sweep, sweep.network, lowest, sweep.points, sweep.load, as_text=False
        ).networks[0]
    with limits.for_agents(sweep.engine == "mesa" or sweep.model is not None):
        network = sweep.load(sweep.network, sweep.seed)
    return replace(sweep, network=network, load=as_network), network


def name_of(unknown: str, sweep: Sweep) -> str:
    """The name of an unknown of posts. It gets a prefix if the user's own model has a keyword of that name."""
    return f"posts_{unknown}" if unknown in {*own_defaults(sweep.model), *sweep.keywords} else unknown


def _groups(network: Network, by: str | None) -> dict[Any, int]:
    """The size of each group."""
    breakdown = Breakdown.of(network, by, causes=True)
    assert breakdown is not None
    return dict(zip(breakdown.groups, breakdown.sizes.tolist(), strict=True))


def work_of_a_run(plan: Plan) -> float:
    """In steps of one node on the engine, which take a few nanoseconds each."""
    agents = plan.engine == "mesa"
    size = max(
        each.nodes * _AGENT_WORK if agents else each.nodes + each.arcs_in_a_step / 8 for each in plan.networks
    )
    return float(size * plan.steps)


def check_work(plan: Plan, most_runs: int, on_cluster: bool) -> None:
    limits.check_limit("runs", most_runs, limits.CALIBRATION_RUNS, f"Lower {term('max_runs')}.")
    limits.check_limit(
        "steps of a node in all runs"
        + f" (each counts {_AGENT_WORK} times for Mesa agents)" * (plan.engine == "mesa"),
        work_of_a_run(plan) * most_runs,
        limits.CALIBRATION_WORK * (_CLUSTER if on_cluster else 1),
        f"Use a smaller network or longer slots, lower {term('max_runs')}, or use a cluster with {term('scheduler')}.",
    )
