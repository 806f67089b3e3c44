"""A grid of points with replicates. Rows are numbered point by point, with the last option changing fastest."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.engine.placement import place
from abm.experiments.simulation import ENGINES
from abm.networks.loading import NetworkLike, load_network
from abm.networks.network import Network
from abm.parameters import MODEL_OPTIONS, Hubs, Parameters, warn_if_capped, with_options
from abm.support import limits
from abm.support.errors import InputError, choice, whole

OPTIONS = ("lambda", *MODEL_OPTIONS, "steps", "network")


@dataclass(frozen=True, eq=False)
class Plan:
    """``vary`` holds each option's values as the table shows them; for ``network``, the names of ``networks``."""

    networks: tuple[Network, ...]
    parameters: Parameters
    vary: dict[str, list[Any]]
    steps: int
    runs: int
    seed: int
    engine: str
    trajectories: bool

    @property
    def points(self) -> int:
        return math.prod(map(len, self.vary.values()))

    @property
    def rows(self) -> int:
        return self.points * self.runs

    def values(self, point: int) -> dict[str, Any]:
        places = np.unravel_index(point, [len(values) for values in self.vary.values()]) if self.vary else ()
        return {name: values[i] for (name, values), i in zip(self.vary.items(), places, strict=True)}

    def setting(self, point: int) -> tuple[Network, Parameters, int]:
        options = {"lam" if name == "lambda" else name: value for name, value in self.values(point).items()}
        network = self.networks[
            self.vary["network"].index(options.pop("network")) if "network" in options else 0
        ]
        steps = whole("steps", options.pop("steps", self.steps))
        return network, with_options(self.parameters, options), steps

    def pieces(self, rows: range) -> Iterator[tuple[int, range]]:
        """The points that these rows belong to, each with the numbers of its runs among them."""
        for point in range(rows.start // self.runs, (rows.stop - 1) // self.runs + 1):
            first = point * self.runs
            yield point, range(max(rows.start - first, 0), min(rows.stop - first, self.runs))

    def check(self) -> None:
        """Meet every point's errors and warnings now, and not hours into the scan."""
        placed, largest = set(), {network: int(network.degrees.max()) for network in self.networks}
        for point in range(self.points):
            network, parameters, steps = self.setting(point)
            limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
            warn_if_capped(parameters, largest[network])
            if self.engine == "mesa":
                limits.check_mesa_size(network.nodes, network.edges)
                if parameters.clock != "discrete":
                    raise InputError("Mesa agents run on the discrete clock; use that, or the fast engine.")
            if (groups := (network, parameters.zealots, parameters.initial)) not in placed:
                place(network, parameters)
                placed.add(groups)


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
) -> Plan:
    grid = {
        choice("An option to vary", name, OPTIONS): _listed(name, values) for name, values in vary.items()
    }
    if {"lam", "lambda"} <= grid.keys():
        raise InputError("lam and lambda are the same option; vary one of them.")
    if isinstance(network, list | tuple):
        grid = {"network": _listed("network", network)} | grid
    limits.check_limit(
        "points", math.prod(map(len, grid.values())), limits.SCAN_POINTS, "Use a coarser grid."
    )
    networks = tuple(load_network(source, seed) for source in grid.get("network", [network]))
    if "network" in grid:
        names = [each.name for each in networks]
        grid["network"] = [
            f"{name} ({i + 1})" if names.count(name) > 1 else name for i, name in enumerate(names)
        ]
    grid = {name: list(map(shown, values)) for name, values in grid.items()}
    if repeated := [name for name, values in grid.items() if len(set(values)) < len(values)]:
        raise InputError(f"{repeated[0]} has the same value twice; give each once.")
    steps, runs, engine = whole("steps", steps), whole("runs", runs, 1), choice("engine", engine, ENGINES)
    plan = Plan(networks, parameters, grid, steps, runs, seed, engine, bool(trajectories))
    limits.check_limit("rows (points × runs)", plan.rows, limits.SCAN_ROWS, "Use fewer runs or points.")
    plan.check()
    return plan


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
