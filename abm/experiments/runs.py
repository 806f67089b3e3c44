"""The result of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.experiments.breakdown import CAUSES, WINS, Breakdown
from abm.networks.attributes import place_of
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import ExtraState, State
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.version import VERSION

if TYPE_CHECKING:  # pandas loads only when a table is asked for, which keeps start-up short
    import pandas as pd

    from abm.model import AwarenessModel


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """An ensemble of runs, with all that is needed to make it again.

    Attributes:
        aware: The number of aware agents, with a row per run and a column per time, from time 0.
        zealots: The number of zealots at time 0.
        numbers: The number of each run, which together with ``seed`` fixes it.
        recorded: Every agent's :class:`State` by run, time and node, if that was asked for.
            Extra states follow in their order from 3 on, and 255 is a removed agent.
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
    _breakdown: Breakdown | None = None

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
        return None if self._breakdown is None else self._breakdown.by

    @property
    def groups(self) -> dict[Any, int]:
        """The number of nodes with each of that attribute's values."""
        if self._breakdown is None or self.by is None:
            return {}
        return dict(zip(self._breakdown.groups, self._breakdown.sizes.tolist(), strict=True))

    def table(self) -> "pd.DataFrame":
        """A row per run and time, with the columns ``run, time, aware, unaware, zealots``.

        With ``by``, there is a row for each ``group`` too. ``causes`` adds ``won_by_contact`` and ``won_by_broadcast``,
        the changes to aware so far. A user's model adds a column for each extra state and reporter; a reporter
        tells of all groups together. ``aware`` and ``unaware`` include the extra states on their side.
        """
        unaware, zealots = self.network.nodes - self.zealots - self.aware, np.int32(self.zealots)
        columns = {
            "aware": self.aware,
            "unaware": unaware,
            "zealots": np.broadcast_to(zealots, unaware.shape),
        }
        whole = {name: values[:, :, None] for name, values in (columns | dict(self.collected)).items()}
        counts = {} if self._breakdown is None else self._breakdown.counts
        wanted = [name for name in counts if name in WINS or (self.by is not None and name not in CAUSES)]
        return self._frame(whole | {name: counts[name] for name in wanted})

    def causes(self) -> "pd.DataFrame":
        """The changes so far: ``won_by_contact``, ``won_by_broadcast``, ``lost_by_contact`` and ``lost_by_broadcast``.

        The rows are those of :meth:`table`. Every change counts, also one that a broadcast undoes in the same step.
        """
        if self._breakdown is None or not self._breakdown.causes:
            raise InputError("Causes were not counted; call simulate with causes=True.")
        return self._frame({name: self._breakdown.counts[name] for name in CAUSES})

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
            if self._breakdown is None or not (places := place_of(list(self.groups), group)):
                known = (
                    f"the groups are {list(self.groups)[:30]}" if self.groups else "call simulate with by=..."
                )
                raise InputError(f"There is no group {group!r}; {known}.")
            aware, size = self._breakdown.counts["aware"][:, :, places[0]], self._breakdown.sizes[places[0]]
        return pd.DataFrame(aware.T / size, columns=self.numbers).rename_axis(index="time", columns="run")

    def states(self, run: int) -> "pd.DataFrame":
        """Every agent's :class:`State` in one run, with a row per time and a column per node label."""
        from abm.networks.tables import by_time_and_node

        if self.recorded is None:
            raise InputError("States were not recorded; call simulate with record_states=True.")
        states = self.recorded[self._row(run)]
        if self.extra_states or states.max() >= len(State):
            known = [*State, *self.extra_states]
            states = np.array(known + [None] * (256 - len(known)), object)[states]
        return by_time_and_node(self.network, states)

    def replay(self, run: int, record_agents: bool = True) -> "AwarenessModel":
        """A Mesa model at time 0 which, as it is stepped, repeats one run agent for agent."""
        from abm.experiments.building import build
        from abm.model import AwarenessModel

        self._row(run)
        if self.model is not None:
            return build(self.model, self.keywords, run, record_agents)
        return AwarenessModel.from_parameters(
            self.network, self.parameters, run_seed=self.seed, run=run, record_agents=record_agents
        )

    def _row(self, run: int) -> int:
        if run not in self.numbers:
            raise InputError(f"There is no run {run}; the runs are {self.numbers[0]} to {self.numbers[-1]}.")
        return int(run) - self.numbers.start
