"""Points with replicates. Rows are numbered point by point; the last option, or a table's row, changes fastest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from abm.engine.placement import agents_in
from abm.experiments.breakdown import win_columns
from abm.experiments.runs import Runs
from abm.experiments.scans.networks import network_places
from abm.experiments.simulation import simulate
from abm.experiments.trees import TREE_MEASURES
from abm.networks.dates import on_steps
from abm.networks.network import Network
from abm.parameters import EXTENSIONS, MODEL_OPTIONS, Hubs, Parameters, Where, split_name, with_options
from abm.parameters.groups import group_text
from abm.parameters.options import OFF
from abm.support.errors import choice, whole
from abm.support.terms import term

OPTIONS = ("lambda", *MODEL_OPTIONS, "steps", "network")
LAYER = "layer:"  # and then a layer's name: its weight, as an option to vary
MEASURES = ("final_prevalence", "mean_prevalence", "peak_prevalence", "peak_time", "absorption_time")


class Setting(NamedTuple):
    """One point. ``keywords`` are those of the user's model."""

    network: Network
    parameters: Parameters
    steps: int
    keywords: dict[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """What all points have in common, as :func:`abm.scan` takes it. No run has a number below ``first_run``."""

    parameters: Parameters
    steps: int
    runs: int
    seed: int
    first_run: int = 0
    engine: str = "fast"
    trajectories: bool = False
    model: Any = None
    keywords: Mapping[str, Any] = field(default_factory=dict)
    by: str | None = None
    causes: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Setup):
    """All that fixes a scan's rows.

    Attributes:
        vary: Each option's values as the table shows them; for ``network``, their names.
        table: For the options that change together, each row's place among their values. The others form a grid.
        design: How that table was sampled, if it was.
        shared_by: How many consecutive points use the same random numbers; 0 means all.
        of_network: The varied settings of a spec, of rewiring or of timed contacts.
            ``networks`` has ``draws`` for each combination, which the runs take in turn.
        shares: With ``by``, the group of each column that it adds.
        objects: For a model's own keywords, and for rules that are functions, the values themselves.
        columns: For each column that the model adds to the table, its name in the table of a run.
        to_last_window: Whether a run on timed contacts has a step for each window, whatever ``steps`` is.
        trees: Whether the runs are traced, for the measures of their cascade trees.
        missing: In a scan that was opened from its folder, the code that was not handed back.
    """

    networks: tuple[Network, ...]
    vary: dict[str, list[Any]]
    objects: dict[str, list[Any]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    of_network: Sequence[str] = ()
    shares: dict[str, Any] = field(default_factory=dict)
    table: dict[str, list[int]] = field(default_factory=dict)
    design: dict[str, Any] = field(default_factory=dict)
    shared_by: int = 0
    draws: int = 1
    to_last_window: bool = False
    trees: bool = False

    @property
    def wins(self) -> tuple[str, ...]:
        """The columns that ``causes`` adds."""
        return win_columns(self.networks) if self.causes else ()

    @property
    def tree_measures(self) -> tuple[str, ...]:
        """A column of a user's model, or a varied keyword, keeps its name."""
        return tuple(name for name in TREE_MEASURES if self.trees and name not in {*self.columns, *self.vary})

    def measuring(self, name: str) -> Self:
        """With the trees, if that is what the measure needs. They take time, so they are not there otherwise."""
        plan = self if name in self.measures else replace(self, trees=True)
        choice(term("measure"), name, plan.measures)
        return plan

    @property
    def most_steps(self) -> int:
        """Those of the longest run."""
        return int(max(self.vary.get("steps") or map(self._steps_on, self.networks)))

    def _steps_on(self, network: Network) -> int:
        return (self.to_last_window and network.windows) or self.steps

    @property
    def measures(self) -> tuple[str, ...]:
        return (*MEASURES, *self.shares, *self.wins, *self.columns, *self.tree_measures)

    @property
    def shape(self) -> list[int]:
        """The length of each axis. A table is the last."""
        grid = [len(values) for name, values in self.vary.items() if name not in self.table]
        return grid + [len(places) for places in self.table.values()][:1]

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def rows(self) -> int:
        return self.points * self.runs

    def values(self, point: int) -> dict[str, Any]:
        return {name: self.vary[name][i] for name, i in self._places(point).items()}

    def numbers(self, point: int) -> range:
        """Of its runs. Runs with the same number use the same random numbers."""
        first = self.first_run + (point // self.shared_by * self.runs if self.shared_by else 0)
        return range(first, first + self.runs)

    @cached_property
    def options(self) -> dict[str, str]:
        """For each varied name that is an option of the model, that option."""
        return {name: option for name in self.vary if (option := option_of(name, self.model))}

    def _places(self, point: int) -> dict[str, Any]:
        along = np.unravel_index(point, self.shape) if self.vary else ()
        grid = iter(along)
        return {name: self.table[name][along[-1]] if name in self.table else next(grid) for name in self.vary}

    @cached_property
    def _network_order(self) -> dict[tuple[int, ...], int]:
        names = [name for name in ("network", *self.of_network) if name in self.vary]
        return {places: i for i, places in enumerate(network_places(names, self.vary, self.table))}

    def setting(self, point: int, run: int = 0) -> Setting:
        places = self._places(point)
        key = tuple(places.pop(name) for name in ("network", *self.of_network) if name in places)
        network = self.networks[self._network_order[key] * self.draws + run % self.draws]
        values = {name: self.objects.get(name, self.vary[name])[i] for name, i in places.items()}
        steps = whole("steps", values.pop("steps", self._steps_on(network)))
        network = network.with_layers(
            {layer: values.pop(name) for name in [*values] if (layer := layer_of(name))}
        )
        options = {name: values.pop(name) for name in self.options}
        for name, value in options.items():
            declared = MODEL_OPTIONS[self.options[name]]
            if declared.off is not None and isinstance(value, str) and value == OFF:
                options[name] = None
            elif declared.kind == "GROUP" and name in self.design.get("ranges", ()):
                # A range may start at 0, which is no mistake to warn of.
                share = value * (value < 0 or agents_in(value, network.nodes) > 0)
                options[name] = Hubs(share) if isinstance(fixed_value(self.parameters, name), Hubs) else share
        return Setting(
            network,
            on_steps(with_options(self.parameters, options), network),
            steps,
            {**self.keywords, **values},
        )

    def run(self, point: int, numbers: range, record_states: bool = False, engine: str | None = None) -> Runs:
        network, parameters, steps, keywords = self.setting(point, numbers.start)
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
            trace=self.trees,
        )

    def pieces(self, rows: range) -> Iterator[tuple[int, range]]:
        """The points that these rows belong to, each with the numbers of its runs among them on one network."""
        for point in range(rows.start // self.runs, (rows.stop - 1) // self.runs + 1):
            start = point * self.runs
            numbers = self.numbers(point)[max(rows.start - start, 0) : rows.stop - start]
            size = len(numbers) if self.draws == 1 else 1
            yield from ((point, numbers[i : i + size]) for i in range(0, len(numbers), size))


def with_numbered_options(setting: Setting, model: Any) -> Setting:
    """A plan gives ``tau_2`` to a user's model as a keyword. This puts it into the parameters."""
    numbered = {
        name: value
        for name, value in setting.keywords.items()
        if 0 < (split_name(name)[1] or 0) <= len(setting.parameters.broadcasts)
        and name not in own_defaults(model)
    }
    keywords = {name: value for name, value in setting.keywords.items() if name not in numbered}
    return setting._replace(parameters=with_options(setting.parameters, numbered), keywords=keywords)


def fixed_value(parameters: Parameters, name: str) -> Any:
    """The value that a varied one takes the place of. Of several broadcasts, that is the first one's."""
    option, number = split_name(name)
    owners = (parameters, *parameters.broadcasts[(number or 1) - 1 :])
    return next((getattr(each, option) for each in owners if hasattr(each, option)), None)


def own_defaults(model: Any) -> dict[str, Any]:
    """The keywords that a user's model adds."""
    if model is None:
        return {}
    from abm.experiments.building import own_keywords

    return own_keywords(model)


def option_of(name: str, model: Any) -> str | None:
    """The option of the model that a varied name sets, if any.

    A user's model keeps an own keyword such as ``exposure``. It also gets ``tau_2`` as a keyword, and passes that on
    unless it has a use for it.
    """
    option, number = split_name(name)
    is_own = model is not None and (
        number is not None or (name in EXTENSIONS and name in own_defaults(model))
    )
    return option if option in MODEL_OPTIONS and not is_own else None


def layer_of(name: str) -> str | None:
    """The layer whose weight a varied name sets, if any."""
    return str(name).removeprefix(LAYER) if str(name).startswith(LAYER) else None


def is_standard(name: str, model: Any) -> bool:
    return name in ("steps", "network") or bool(layer_of(name)) or option_of(name, model) is not None


def shown(value: Any, name: str) -> Any:
    """A number or a text that means the same to :class:`Parameters`, as the value of the option ``name``."""
    if isinstance(value, Hubs | Where | list | tuple | set):
        return group_text(value)
    if isinstance(value, np.generic):
        return value.item()
    if value is None:
        declared = MODEL_OPTIONS.get(split_name(name)[0])
        return math.inf if declared is None or declared.off is None else declared.off
    return value
