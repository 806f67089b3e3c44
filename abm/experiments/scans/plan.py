"""A grid of points with replicates. Rows are numbered point by point, with the last option changing fastest."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from abm.engine.placement import place
from abm.engine.tables import strongest_contact
from abm.experiments.runs import Runs
from abm.experiments.simulation import ENGINES, check_own_model, compiled_engine, simulate
from abm.networks.loading import NetworkLike, load_network
from abm.networks.network import Network
from abm.parameters import MODEL_OPTIONS, Hubs, Parameters, as_keywords, warn_if_capped, with_options
from abm.rules import rule_name
from abm.support import limits
from abm.support.errors import InputError, choice, whole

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
        vary: Each option's values as the table shows them; for ``network``, the names of ``networks``.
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

    @property
    def measures(self) -> tuple[str, ...]:
        return (*MEASURES, *self.columns)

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
        network = self.networks[places.pop("network", 0)]
        values = {name: self.objects.get(name, self.vary[name])[i] for name, i in places.items()}
        steps = whole("steps", values.pop("steps", self.steps))
        options = {
            "lam" if name == "lambda" else name: values.pop(name) for name in OPTIONS if name in values
        }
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
) -> Plan:
    check_own_model(model, keywords)
    grid = {name: _listed(_variable(name, model), values) for name, values in vary.items()}
    if {"lam", "lambda"} <= grid.keys():
        raise InputError("lam and lambda are the same option; vary one of them.")
    if isinstance(network, list | tuple):
        grid = {"network": _listed("network", network)} | grid
    limits.check_limit(
        "points", math.prod(map(len, grid.values())), limits.SCAN_POINTS, "Use a coarser grid."
    )
    with limits.for_agents(engine == "mesa" or model is not None):
        networks = tuple(load_network(source, seed) for source in grid.get("network", [network]))
    if "network" in grid:
        grid["network"] = _told_apart([each.name for each in networks])
    objects = {
        name: [each.item() if isinstance(each, np.generic) else each for each in values]
        for name, values in grid.items()
        if name not in OPTIONS or (name == "contact" and not all(isinstance(each, str) for each in values))
    }
    grid = {
        name: _named(objects[name]) if name in objects else list(map(shown, values))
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
    )
    limits.check_limit("rows (points × runs)", plan.rows, limits.SCAN_ROWS, "Use fewer runs or points.")
    _check_points(plan)
    return plan if model is None else replace(plan, columns=_own_columns(plan))


def _variable(name: str, model: Any) -> str:
    """A model's own keywords are checked by building it, since it may take them from ``**keywords``."""
    reserved = ("run", "seed", "run_seed", "rng", "broadcasts", "record_agents", "scenario", *MEASURES)
    return name if model is not None and name not in reserved else choice("An option to vary", name, OPTIONS)


def _check_points(plan: Plan) -> None:
    """Meet every point's errors and warnings now, and not hours into the scan."""
    placed, strongest = set(), {}
    for point in range(plan.points):
        network, parameters, steps, _ = plan.setting(point)
        limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
        if (rule := (network, repr(parameters.contact), parameters.lam, parameters.mu)) not in strongest:
            strongest[rule] = strongest_contact(network, parameters)
        warn_if_capped(parameters, strongest[rule])
        news = sum(each.reach * (each.beta + each.gamma) for each in parameters.broadcasts)
        most_events = steps * network.nodes * (2 * strongest[rule] + news)
        if parameters.clock == "continuous" and most_events > limits.EVENTS:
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
    taken = {*plan.vary, *MEASURES, "seed"}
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


def shown(value: Any) -> Any:
    """A number or a text that means the same to :class:`Parameters`."""
    if isinstance(value, Hubs):
        return f"hubs:{value.share}"
    if isinstance(value, list | tuple | set):
        return "nodes:" + ",".join('"{}"'.format(str(label).replace('"', '""')) for label in value)
    if isinstance(value, np.generic):
        return value.item()
    return math.inf if value is None else value
