"""A grid of points with replicates. Rows are numbered point by point, with the last option changing fastest."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from abm.engine.general.contact import check_strengths
from abm.engine.placement import place
from abm.experiments.breakdown import WINS, Breakdown
from abm.experiments.runs import Runs
from abm.experiments.scans.networks import Loader, network_grid, network_numbers
from abm.experiments.simulation import ENGINES, check_own_model, compiled_engine, simulate
from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.parameters import (
    DIFFERENCES,
    MODEL_OPTIONS,
    Hubs,
    Parameters,
    Where,
    as_keywords,
    group_text,
    with_options,
)
from abm.rules import rule_name
from abm.support import limits
from abm.support.errors import InputError, choice, whole

OFF = "none"  # how a table shows that there is no audience, susceptibility or exposure
OPTIONS = ("lambda", *MODEL_OPTIONS, "steps", "network")
MEASURES = ("final_prevalence", "mean_prevalence", "peak_prevalence", "peak_time", "absorption_time")


class Setting(NamedTuple):
    """One point. ``keywords`` are those of the user's model."""

    network: Network
    parameters: Parameters
    steps: int
    keywords: dict[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """All that fixes a scan's rows.

    Attributes:
        vary: Each option's values as the table shows them; for ``network``, their names.
        of_network: The varied numbers of a spec or of rewiring. ``networks`` has one for each combination.
        shares: With ``by``, the group of each column that it adds.
        objects: For a model's own keywords, and for rules that are functions, the values themselves.
        columns: For each column that the model adds to the table, its name in the table of a run.
        missing: In a scan that was opened from its folder, the code that was not handed back.
    """

    networks: tuple[Network, ...]
    parameters: Parameters
    vary: dict[str, list[Any]]
    steps: int
    runs: int
    seed: int
    engine: str
    trajectories: bool
    model: Any = None
    keywords: dict[str, Any] = field(default_factory=dict)
    objects: dict[str, list[Any]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    of_network: Sequence[str] = ()
    by: str | None = None
    causes: bool = False
    shares: dict[str, Any] = field(default_factory=dict)

    @property
    def measures(self) -> tuple[str, ...]:
        return (*MEASURES, *self.shares, *WINS * self.causes, *self.columns)

    @property
    def points(self) -> int:
        return math.prod(map(len, self.vary.values()))

    @property
    def rows(self) -> int:
        return self.points * self.runs

    def values(self, point: int) -> dict[str, Any]:
        return {name: self.vary[name][i] for name, i in self._places(point).items()}

    def _places(self, point: int) -> dict[str, Any]:
        places = np.unravel_index(point, [len(values) for values in self.vary.values()]) if self.vary else ()
        return dict(zip(self.vary, places, strict=True))

    def setting(self, point: int) -> Setting:
        places = self._places(point)
        index = 0
        for name in ("network", *self.of_network):
            index = index * len(self.vary.get(name, [0])) + places.pop(name, 0)
        network = self.networks[index]
        values = {name: self.objects.get(name, self.vary[name])[i] for name, i in places.items()}
        steps = whole("steps", values.pop("steps", self.steps))
        options = {
            "lam" if name == "lambda" else name: values.pop(name)
            for name in standard_options(self.model)
            if name in values
        }
        options |= {name: None for name in DIFFERENCES if options.get(name) == OFF}
        return Setting(network, with_options(self.parameters, options), steps, self.keywords | values)

    def run(self, point: int, numbers: range, record_states: bool = False, engine: str | None = None) -> Runs:
        network, parameters, steps, keywords = self.setting(point)
        return simulate(
            network,
            parameters,
            steps=steps,
            runs=len(numbers),
            first_run=numbers.start,
            seed=self.seed,
            jobs=1,
            engine=engine or self.engine,
            record_states=record_states,
            model=self.model,
            keywords=keywords,
            by=self.by,
            causes=self.causes,
        )

    def pieces(self, rows: range) -> Iterator[tuple[int, range]]:
        """The points that these rows belong to, each with the numbers of its runs among them."""
        for point in range(rows.start // self.runs, (rows.stop - 1) // self.runs + 1):
            first = point * self.runs
            yield point, range(max(rows.start - first, 0), min(rows.stop - first, self.runs))


def make_plan(
    network: NetworkLike,
    parameters: Parameters,
    vary: Mapping[str, Iterable[Any]],
    *,
    steps: int,
    runs: int,
    seed: int,
    engine: str,
    trajectories: bool,
    model: Any,
    keywords: Mapping[str, Any],
    by: str | None = None,
    causes: bool = False,
    load: Loader = as_network,
) -> Plan:
    check_own_model(model, keywords)
    grid, standard = {name: _listed(name, values) for name, values in vary.items()}, standard_options(model)
    if {"lam", "lambda"} <= grid.keys():
        raise InputError("lam and lambda are the same option; vary one of them.")
    if isinstance(network, list | tuple):
        grid = {"network": _listed("network", network)} | grid
    limits.check_limit(
        "points", math.prod(map(len, grid.values())), limits.SCAN_POINTS, "Use a coarser grid."
    )
    sources = grid.get("network", [network])
    numbers = network_numbers(grid.keys() - {*standard, *_own_names(model)}, sources)
    numbers = [name for name in grid if name in numbers]
    for name in grid.keys() - {*numbers}:
        _check_variable(name, model, sources)
    with limits.for_agents(engine == "mesa" or model is not None):
        names, networks = network_grid(sources, {name: grid[name] for name in numbers}, seed, load)
    if "network" in grid:
        grid["network"] = _told_apart(names)
    objects = {
        name: [each.item() if isinstance(each, np.generic) else each for each in values]
        for name, values in grid.items()
        if name not in (*standard, *numbers)
        or (name == "contact" and not all(isinstance(each, str) for each in values))
    }
    grid = {
        name: _named(objects[name]) if name in objects else [shown(each, name) for each in values]
        for name, values in grid.items()
    }
    if repeated := [name for name, values in grid.items() if len(set(values)) < len(values)]:
        raise InputError(f"{repeated[0]} has the same value twice; give each once.")
    choice("engine", engine, ENGINES)
    plan = Plan(
        networks=networks,
        parameters=parameters,
        vary=grid,
        steps=whole("steps", steps),
        runs=whole("runs", runs, 1),
        seed=seed,
        engine=engine if model is None else "mesa",
        trajectories=bool(trajectories),
        model=model,
        keywords={name: value for name, value in keywords.items() if name not in grid},
        objects=objects,
        of_network=tuple(numbers),
        by=by,
        causes=bool(causes),
        shares=_share_columns(networks, by),
    )
    limits.check_limit("rows (points × runs)", plan.rows, limits.SCAN_ROWS, "Use fewer runs or points.")
    _check_points(plan)
    return plan if model is None else replace(plan, columns=_own_columns(plan))


def _own_names(model: Any) -> set[str]:
    if model is None:
        return set()
    from abm.experiments.building import own_keywords

    return set(own_keywords(model))


def standard_options(model: Any) -> tuple[str, ...]:
    """A model's own keyword keeps a name such as susceptibility."""
    own = _own_names(model).intersection(DIFFERENCES)
    return tuple(name for name in OPTIONS if name not in own) if own else OPTIONS


def _check_variable(name: str, model: Any, sources: list[Any]) -> None:
    """A model's own keywords are checked by building it, since it may take them from ``**keywords``."""
    reserved = ("run", "seed", "run_seed", "rng", "broadcasts", "record_agents", "scenario", *MEASURES)
    if model is None or name in reserved:
        choice("An option to vary", name, (*OPTIONS, *network_numbers(None, sources)))


def _share_columns(networks: Iterable[Network], by: str | None) -> dict[str, Any]:
    found = [Breakdown.of(network, by, False) for network in networks]
    groups = list(dict.fromkeys(group for each in found if each for group in each.groups))
    limits.check_limit(
        "groups in a scan", len(groups), limits.SCAN_GROUPS, "Use an attribute with fewer values."
    )
    return {f"final_prevalence:{group}": group for group in groups}


def _check_points(plan: Plan) -> None:
    """Meet every point's errors and warnings now, and not hours into the scan."""
    placed, checked = set(), {}
    for point in range(plan.points):
        network, parameters, steps, _ = plan.setting(point)
        limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
        if (case := (network, repr(replace(parameters, zealots=0, initial=0)))) not in checked:
            strongest, traits = check_strengths(network, parameters)
            checked[case] = strongest, 1.0 if traits is None else float(traits.exposure.max())
        strongest, exposure = checked[case]
        news = exposure * sum(each.reach * (each.beta + each.gamma) for each in parameters.broadcasts)
        if (
            parameters.clock == "continuous"
            and steps * network.nodes * (2 * strongest + news) > limits.EVENTS
        ):
            compiled_engine(network, parameters, steps)  # counts them exactly, and may refuse
        if plan.engine == "mesa":
            limits.check_mesa_size(network.nodes, network.edges)
            as_keywords(parameters)
        if (groups := (network, parameters.zealots, parameters.initial)) not in placed:
            place(network, parameters)
            placed.add(groups)


def _own_columns(plan: Plan) -> dict[str, str]:
    """Build the model at each option's first and last value, which also finds most mistakes in it at once."""
    shape = [len(values) for values in plan.vary.values()]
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
    return [f"{name} ({i + 1})" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _listed(name: str, values: Iterable[Any]) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise InputError(f"The values of {name} are {values!r}; give a list with at least one.")
    return listed


def shown(value: Any, name: str) -> Any:
    """A number or a text that means the same to :class:`Parameters`, as the value of the option ``name``."""
    if isinstance(value, Hubs | Where | list | tuple | set):
        return group_text(value)
    if isinstance(value, np.generic):
        return value.item()
    return (OFF if name in DIFFERENCES else math.inf) if value is None else value
