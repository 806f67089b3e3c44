"""From what a user asks for to a plan, with every mistake met before the first run."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np

from abm.engine.general.contact import check_strengths
from abm.engine.placement import placement_of
from abm.experiments.breakdown import Breakdown
from abm.experiments.scans.networks import Loader, network_grid, network_numbers, network_places
from abm.experiments.scans.plan import (
    LAYER,
    MEASURES,
    OPTIONS,
    Plan,
    Setup,
    fixed_value,
    is_standard,
    option_of,
    own_defaults,
    shown,
)
from abm.experiments.scans.points import Points
from abm.experiments.simulation import ENGINES, check_own_model, compiled_engine
from abm.networks.loading import NetworkLike
from abm.networks.network import Network
from abm.networks.timing import TIMING
from abm.parameters import Parameters, Where, as_keywords
from abm.parameters.times import DefaultSteps
from abm.rules import rule_name
from abm.support import limits
from abm.support.errors import InputError, choice, warn, whole
from abm.support.terms import term


def make_plan(
    setup: Setup,
    network: NetworkLike,
    vary: Mapping[str, Iterable[Any]],
    points: Points,
    load: Loader,
    as_text: bool,
) -> Plan:
    """``as_text`` is for a scan, whose table and folder hold the options as numbers and texts."""
    parameters, model, engine = setup.parameters, setup.model, setup.engine
    if not isinstance(parameters, Parameters):
        raise InputError(f"parameters is {parameters!r}; give a Parameters object.")
    check_own_model(model, setup.keywords)
    grid = {name: _listed(name, values) for name, values in vary.items()}
    if isinstance(network, list | tuple):
        grid = {"network": _listed("network", network)} | grid
    size = math.prod(map(len, grid.values())) * points.rows
    limits.check_limit("points", size, limits.SCAN_POINTS, "Use a coarser grid, or a smaller sample.")
    if twice := sorted(grid.keys() & points.columns.keys()):
        raise InputError(f"{twice[0]} is a column of the points, and is also varied on its own; keep one.")
    for name in points.design.get("ranges", ()):
        if (option := option_of(name, model)) and isinstance(fixed_value(parameters, name), tuple | Where):
            warn(
                f"{name} has a range, so each value is a share of agents who are chosen at random. "
                f"The nodes that you named with {term(option)} are not used."
            )
    table = {}
    for name, column in points.columns.items():
        grid[name], table[name] = _distinct(column)
    if {"lam", "lambda"} <= grid.keys():
        raise InputError("lam and lambda are the same option; vary one of them.")
    sources, standard = grid.get("network", [network]), {name for name in grid if is_standard(name, model)}
    numbers = network_numbers(grid.keys() - {*standard, *own_defaults(model)}, sources)
    if model is not None and {*numbers} & {*TIMING} and not load(sources[0], setup.seed).windows:
        numbers = [
            name for name in numbers if name not in TIMING
        ]  # the model may take them from its **keywords
    numbers = [name for name in grid if name in numbers]
    for name in grid.keys() - {*numbers, *standard}:
        check_variable(name, model, sources)
    axes = [name for name in ("network", *numbers) if name in grid]
    with limits.for_agents(engine == "mesa" or model is not None):
        names, networks = network_grid(
            sources,
            {name: grid[name] for name in axes},
            network_places(axes, grid, table),
            setup.seed,
            points.draws,
            load,
        )
    if "network" in grid:
        grid["network"] = _told_apart(names)
    objects = {
        name: [each.item() if isinstance(each, np.generic) else each for each in values]
        for name, values in grid.items()
        if name not in (*standard, *numbers)
        or (not as_text and option_of(name, model))
        or (name == "contact" and not all(isinstance(each, str) for each in values))
    }
    grid = {
        name: _named(objects[name]) if name in objects else [shown(each, name) for each in values]
        for name, values in grid.items()
    }
    if repeated := [
        name for name, values in grid.items() if name not in table and len(set(values)) < len(values)
    ]:
        raise InputError(f"{repeated[0]} has the same value twice; give each once.")
    choice("engine", engine, ENGINES)
    checked = replace(
        setup,
        steps=whole("steps", setup.steps),
        runs=whole("runs", setup.runs, 1),
        engine=engine if model is None else "mesa",
        trajectories=bool(setup.trajectories),
        keywords={name: value for name, value in setup.keywords.items() if name not in grid},
        causes=bool(setup.causes),
    )
    plan = Plan(
        **{each.name: getattr(checked, each.name) for each in fields(Setup)},
        networks=networks,
        vary=grid,
        objects=objects,
        of_network=tuple(numbers),
        table=table,
        design=points.design,
        shared_by=points.shared_by,
        draws=points.draws,
        shares=share_columns(networks, setup.by),
        to_last_window=isinstance(setup.steps, DefaultSteps) and any(each.windows for each in networks),
    )
    limits.check_limit("rows (points × runs)", plan.rows, limits.SCAN_ROWS, "Use fewer runs or points.")
    if "window" in numbers and len(grid["window"]) > 1:
        _warn_of_steps(plan)
    return checked_plan(plan) if as_text else plan


def _warn_of_steps(plan: Plan) -> None:
    """Where the window varies, the same number of steps is not the same time."""
    counted = [] if plan.to_last_window else ["steps"]
    for each in plan.parameters.broadcasts:
        given = [name for name in ("tau", "stop", "fade") if each.reach and getattr(each, name)]
        counted += [name for name in given if name not in each.dates]
    if counted:
        warn(
            f"{term('window')} varies, and these options count steps: {', '.join(map(term, dict.fromkeys(counted)))}. "
            "So the same value means a different time for each length of the window. "
            "You can give a broadcast's start and end as dates instead."
        )


def checked_plan(plan: Plan) -> Plan:
    """The plan once every point has been checked, with the columns that a user's model adds."""
    _check_points(plan)
    return plan if plan.model is None else replace(plan, columns=_own_columns(plan))


def _distinct(column: list[Any]) -> tuple[list[Any], list[int]]:
    """Its values in order of appearance, and each row's place among them."""
    keys = [(type(each), each) if isinstance(each, int | float | str | None) else id(each) for each in column]
    values = dict(zip(keys, column, strict=True))
    places = {key: i for i, key in enumerate(values)}
    return list(values.values()), [places[key] for key in keys]


def check_variable(name: str, model: Any, sources: list[Any]) -> None:
    """A model's own keywords are checked by building it, since it may take them from ``**keywords``."""
    reserved = ("run", "seed", "run_seed", "rng", "broadcasts", "record_agents", "scenario", *MEASURES)
    if model is None or name in reserved:
        choice("An option to vary", name, (*OPTIONS, *network_numbers(None, sources), f"{LAYER}NAME"))


def share_columns(networks: Iterable[Network], by: str | None) -> dict[str, Any]:
    found = [Breakdown.of(network, by, False) for network in networks]
    groups = list(dict.fromkeys(group for each in found if each for group in each.groups))
    limits.check_limit(
        "groups in a scan", len(groups), limits.SCAN_GROUPS, "Use an attribute with fewer values."
    )
    return {f"final_prevalence:{group}": group for group in groups}


def _check_points(plan: Plan) -> None:
    """Meet every point's errors and warnings now, and not hours into the scan."""
    placed, checked = set(), {}
    for point, draw in product(range(plan.points), range(plan.draws)):
        with _naming(plan, point):
            network, parameters, steps, _ = plan.setting(point, draw)
        limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
        which = (
            (network.contacts, *network.layers.values()) if network.layers else network
        )  # keeps no copy alive
        if (case := (which, repr(replace(parameters, zealots=0, initial=0)))) not in checked:
            strongest, traits = check_strengths(network, parameters)
            checked[case] = strongest, 1.0 if traits is None else float(traits.exposure.max())
        strongest, exposure = checked[case]
        news = exposure * sum(each.full_strength for each in parameters.broadcasts)
        if (
            parameters.clock == "continuous"
            and steps * network.nodes * (2 * strongest + news) > limits.EVENTS
        ):
            compiled_engine(network, parameters, steps)  # counts them exactly, and may refuse
        if plan.engine == "mesa":
            limits.check_mesa_size(network.nodes, network.edges)
            as_keywords(parameters)
        if (groups := (which, parameters.zealots, parameters.initial)) not in placed:
            placement_of(network, parameters)
            placed.add(groups)


@contextmanager
def _naming(plan: Plan, point: int) -> Iterator[None]:
    """In a table, a mistake could be anywhere."""
    try:
        yield
    except InputError as error:
        if not plan.table:
            raise
        where = (
            "Somewhere in the ranges,"
            if plan.design
            else f"In row {point % plan.shape[-1] + 1} of the points,"
        )
        raise InputError(f"{where} {error}") from None


def _own_columns(plan: Plan) -> dict[str, str]:
    """Build the model at each option's first and last value, which also finds most mistakes in it at once."""
    shape = plan.shape
    points = {0, *((size - 1) * math.prod(shape[i + 1 :]) for i, size in enumerate(shape))}
    brief = replace(plan, steps=0, objects=plan.objects | {"steps": [0] * len(plan.vary.get("steps", ()))})
    names = [name for point in sorted(points) for name in brief.run(point, range(1)).collected]
    taken = {*plan.vary, *plan.measures, "seed"}
    return {
        f"model_{name}" if name in taken else name: name
        for name in names
        if name not in ("unaware", "zealots")
    }


def _named(values: list[Any]) -> list[Any]:
    """Numbers and texts stand for themselves in the table, and anything else by a name."""
    if all(type(each) in (bool, int, float, str) for each in values):
        return values

    def name(value: Any) -> str:
        rules = value if isinstance(value, tuple | list) else [value]
        if any(map(callable, rules)):
            return rule_name(tuple(rules))
        return type(value).__name__ if " at 0x" in repr(value) else str(getattr(value, "name", value))[:100]

    names = _told_apart(list(map(name, values)))
    return [
        each if type(each) in (bool, int, float) else text for each, text in zip(values, names, strict=True)
    ]


def _told_apart(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} ({i + 1})" if counts[name] > 1 else name for i, name in enumerate(names)]


def _listed(name: str, values: Iterable[Any]) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise InputError(f"The values of {name} are {values!r}; give a list with at least one.")
    return listed
