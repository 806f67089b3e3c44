"""The result of a simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.experiments.breakdown import CAUSES, WINS, Breakdown, layer_in
from abm.experiments.traces import Logged, Trace, as_objects, trace_table
from abm.networks.attributes import place_of
from abm.networks.links import counted
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import ExtraState, State, rules_text
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.results import Result, aligned
from abm.support.version import VERSION

if TYPE_CHECKING:  # pandas loads only when a table is asked for, which keeps start-up short
    import pandas as pd

    from abm.model import AwarenessModel

_MOST_GROUPS = 12  # in the summary


@dataclass(frozen=True, eq=False, repr=False)
class Runs(Result):
    """The runs of one simulation, with all that is needed to repeat them.

    Attributes:
        aware: The number of aware agents, with a row per run and a column per time, from time 0.
        zealots: The number of zealots at time 0.
        numbers: The number of each run. The number and ``seed`` together fix the run.
        recorded: Every agent's :class:`State` by run, time and node, if that was asked for.
            Extra states have the codes 3, 4 and so on, in their order. The code 255 marks a removed agent.
        model, keywords: The user's class, if any, and all that it was called with apart from ``run``.
        extra_states: That class's own states.
        collected: For that class, the other columns of :meth:`table`, each in the shape of ``aware``.
    """

    network: Network
    parameters: Parameters
    seed: int
    numbers: range
    aware: Array
    zealots: int
    recorded: Array | None = None
    version: str = VERSION
    model: "type[AwarenessModel] | None" = None
    keywords: Mapping[str, Any] = field(default_factory=dict)
    extra_states: tuple[ExtraState, ...] = ()
    collected: Mapping[str, Array] = field(default_factory=dict)
    breakdown: Breakdown | None = None
    traces: tuple[Logged | Trace, ...] = ()

    def __repr__(self) -> str:
        return (
            f"Runs({len(self.numbers)} runs of {self.steps} steps on {self.network.name}, seed={self.seed})"
        )

    @property
    def steps(self) -> int:
        return int(self.aware.shape[1]) - 1

    @property
    def by(self) -> str | None:
        """The attribute by which the agents were counted, if any."""
        return None if self.breakdown is None else self.breakdown.by

    @property
    def groups(self) -> dict[Any, int]:
        """The number of nodes with each of that attribute's values."""
        if self.breakdown is None or self.by is None:
            return {}
        return dict(zip(self.breakdown.groups, self.breakdown.sizes.tolist(), strict=True))

    def summary(self) -> str:
        """The final prevalence, and then the prevalence at the start, at each onset, at the end and at the peak."""
        network, parameters = self.network, self.parameters
        mean = self.aware.mean(axis=0) / network.nodes
        ties = "weighted " * network.weighted + ("arcs" if network.directed else "edges")
        ties += f" in {counted(len(network.layers), 'layer')}" * bool(network.layers)
        if network.timing is not None:
            ties += f" over {counted(network.windows, 'window')} of {network.timing.window_text}"
        rows = {
            "network": f"{network.nodes:,} nodes, {network.edges:,} {ties}, {self.zealots:,} zealots",
            "rules": f"{rules_text(parameters.contact, parameters.clock)}, seed {self.seed}",
        }
        onsets = {
            int(onset): "peaks" if each.first_heard < each.tau else "starts"
            for each in parameters.broadcasts
            if (onset := max(each.tau, each.first_heard)) < self.steps and each.reach and each.peak
        }
        for time in sorted({0, *onsets, self.steps}):
            low, high = np.quantile(self.aware[:, time], [0.05, 0.95]) / network.nodes
            band = f" (90% of runs: {low:.1%} to {high:.1%})" if high > low else ""
            rows[f"aware at {time}"] = f"{mean[time]:.1%}{band}" + (
                f". A broadcast {onsets[time]} at this time" if time in onsets else ""
            )
        rows["peak"] = f"{mean.max():.1%} at time {mean.argmax()}"
        changes = self._mean_changes()
        won = sum(changes[name] for name in self.breakdown.wins) if self.breakdown else 0
        for name, each in sorted(changes.items(), key=lambda item: not item[0].startswith(WINS[0])):
            if (layer := layer_in(name)) or name in WINS or (each and name not in CAUSES):
                share = f", {each / (won or 1):.1%} of all changes to aware" * name.startswith("won_by_")
                rows[f"  in {layer}" if layer else name.replace("_", " ", 2)] = (
                    f"{each:,.1f} changes per run{share}"
                )
        largest = sorted(self.groups, key=lambda group: -self.groups[group])[:_MOST_GROUPS]
        for group in (group for group in self.groups if group in largest):
            shares = self.prevalence(group).to_numpy().mean(axis=1)
            rows[f"{self.by} = {group}"] = (
                f"{shares[-1]:.1%} of {self.groups[group]:,} agents at time {self.steps}; "
                f"peak {shares.max():.1%} at time {shares.argmax()}"
            )
        if len(self.groups) > len(largest):
            rows[f"{self.by}, the rest"] = (
                f"{len(self.groups) - len(largest):,} smaller groups, which only the full table of results lists"
            )
        for name in (name for name in self.collected if name not in ("unaware", "zealots")):
            last = self.collected[name][:, -1].tolist()
            if name in map(str, self.extra_states):
                rows[f"{name} at {self.steps}"] = f"{np.mean(last) / network.nodes:.1%}"
            elif all(isinstance(each, int | float) for each in last):
                rows[f"{name} at {self.steps}"] = f"{np.mean(last):.4g}"
        count, of = len(self.numbers), "" if self.model is None else f" of {self.model.__name__}"
        answer = f"At the end, {mean[-1]:.1%} of the agents are aware{', on average' * (count > 1)}."
        title = f"{count:,} run{'s' * (count > 1)} of {self.steps:,} steps{of} on {network.name}"
        return f"{answer}\n{aligned(title, rows)}"

    def _mean_changes(self) -> dict[str, float]:
        """In a whole run, by cause."""
        counts = {} if self.breakdown is None else self.breakdown.by_cause
        return {name: each[:, -1].sum() / len(self.numbers) for name, each in counts.items()}

    def _findings(self) -> dict[str, Any]:
        shares = self.aware / self.network.nodes
        low, high = np.quantile(shares, [0.05, 0.95], axis=0)
        return self._attributes("seed steps zealots by") | {
            "network": self.network.name,
            "nodes": self.network.nodes,
            "runs": len(self.numbers),
            "prevalence": {"mean": shares.mean(axis=0), "low": low, "high": high},
            "groups": {group: self.prevalence(group).mean(axis=1) for group in self.groups},
            "causes": self._mean_changes(),
            "collected": {name: each[:, -1] for name, each in self.collected.items()},
        }

    def table(self) -> "pd.DataFrame":
        """A row per run and time, with the columns ``run, time, aware, unaware, zealots``.

        With ``by``, there is a row for each ``group`` too. ``causes`` adds ``won_by_contact`` and ``won_by_broadcast``,
        which count the changes to aware so far. Your own model adds a column for each extra state and reporter. A
        reporter's value is for all groups together. An agent in an extra state also counts as ``aware`` or ``unaware``.
        """
        unaware, zealots = self.network.nodes - self.zealots - self.aware, np.int32(self.zealots)
        columns = {
            "aware": self.aware,
            "unaware": unaware,
            "zealots": np.broadcast_to(zealots, unaware.shape),
        }
        whole = {name: values[:, :, None] for name, values in (columns | dict(self.collected)).items()}
        counts, by_cause = (self.breakdown.counts, self.breakdown.by_cause) if self.breakdown else ({}, {})
        wanted = [
            name
            for name in counts
            if name in WINS or layer_in(name) or (self.by is not None and name not in by_cause)
        ]
        return self._frame(whole | {name: counts[name] for name in wanted})

    def causes(self) -> "pd.DataFrame":
        """The changes so far: ``won_by_contact``, ``won_by_broadcast``, ``lost_by_contact`` and ``lost_by_broadcast``.

        *Won* means a change to aware, and *lost* a change to unaware. With layers, ``won_by_contact:NAME`` counts the
        changes that came through the layer NAME.
        A cause that your own agents name, as in ``become(state, "boredom")``, adds two such columns.
        The rows are those of :meth:`table`. Every change counts, also one that a broadcast undoes in the same step.
        """
        if self.breakdown is None or not self.breakdown.causes:
            raise InputError("Causes were not counted; call simulate with causes=True.")
        return self._frame(self.breakdown.by_cause)

    def trace(self) -> "pd.DataFrame":
        """Every change, with the columns ``run, time, node, state, cause, source``.

        ``time`` is the first time at which the new ``state`` is seen. The agents who are aware at 0 come first, with
        the cause ``start``. A change by ``contact`` has a ``source``: one of the neighbours who were on the other side,
        picked in proportion to the weight of its edge. For a model with extra states, the column ``aware`` says
        whether the new state counts as aware.
        """
        import pandas as pd

        return pd.concat(self.trace_tables(), ignore_index=True)

    def trace_tables(self) -> "Iterator[pd.DataFrame]":
        """The rows of :meth:`trace`, as one table for each run. This takes less memory."""
        if not self.traces:
            raise InputError("The changes were not traced; call simulate with trace=True.")
        labels = as_objects(self.network.labels)
        return (
            trace_table(run, each.read(), labels, bool(self.extra_states))
            for run, each in zip(self.numbers, self.traces, strict=True)
        )

    def _frame(self, columns: Mapping[str, Array]) -> "pd.DataFrame":
        """From arrays [run, time, group]."""
        import pandas as pd

        shape = (len(self.numbers), self.steps + 1, len(self.groups) or 1)
        keys: dict[str, Array] = {"run": np.arange(self.numbers.start, self.numbers.stop)[:, None, None]}
        keys["time"] = np.arange(self.steps + 1, dtype=np.int32)[:, None]
        if self.groups:
            keys["group"] = np.array(list(self.groups), object)
        named = {f"model_{name}" if name in keys else name: values for name, values in columns.items()}
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in (keys | named).items()}
        return pd.DataFrame(
            {name: each.tolist() if each.dtype == object else each for name, each in flat.items()}
        )

    def prevalence(self, group: Any = None) -> "pd.DataFrame":
        """The share of all agents, or of one ``group``, who are aware, with a row per time and a column per run."""
        import pandas as pd

        aware, size = self.aware, self.network.nodes
        if group is not None:
            if self.breakdown is None or not (places := place_of(list(self.groups), group)):
                known = (
                    f"the groups are {list(self.groups)[:30]}" if self.groups else "call simulate with by=..."
                )
                raise InputError(f"There is no group {group!r}; {known}.")
            aware, size = self.breakdown.counts["aware"][:, :, places[0]], self.breakdown.sizes[places[0]]
        return pd.DataFrame(aware.T / size, columns=self.numbers).rename_axis(index="time", columns="run")

    def states(self, run: int, names: bool = False) -> "pd.DataFrame":
        """Every agent's :class:`State` in one run, with a row per time and a column per node label.

        With ``names``, the cells are texts: ``unaware``, ``aware``, ``zealot``, or the name of an extra state.
        """
        from abm.networks.tables import by_time_and_node

        if self.recorded is None:
            raise InputError("States were not recorded; call simulate with record_states=True.")
        states = self.recorded[self.row_of(run)]
        if names or self.extra_states or states.max() >= len(State):
            known: list[Any] = [*State, *self.extra_states]
            known = (
                [each.name.lower() if each in [*State] else each.name for each in known] if names else known
            )
            states = np.array(known + [None] * (256 - len(known)), object)[states]
        return by_time_and_node(self.network, states)

    def replay(self, run: int, record_agents: bool = True) -> "AwarenessModel":
        """A Mesa model at time 0. When you step it, every agent does exactly what it did in this run."""
        from abm.experiments.building import build
        from abm.model import AwarenessModel

        self.row_of(run)
        if self.model is not None:
            return build(self.model, self.keywords, run, record_agents)
        return AwarenessModel.from_parameters(
            self.network, self.parameters, run_seed=self.seed, run=run, record_agents=record_agents
        )

    def row_of(self, run: int) -> int:
        if run not in self.numbers:
            raise InputError(f"There is no run {run}; the runs are {self.numbers[0]} to {self.numbers[-1]}.")
        return int(run) - self.numbers.start
