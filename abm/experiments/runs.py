"""The result of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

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

    def __repr__(self) -> str:
        return (
            f"Runs({len(self.numbers)} runs of {self.steps} steps on {self.network.name}, seed={self.seed})"
        )

    @property
    def steps(self) -> int:
        return int(self.aware.shape[1]) - 1

    def table(self) -> "pd.DataFrame":
        """A row per run and time, with the columns ``run, time, aware, unaware, zealots``.

        A user's model adds one for each extra state and reporter. ``aware`` and ``unaware`` include the extra
        states on their side.
        """
        import pandas as pd

        aware = self.aware.ravel()
        return pd.DataFrame(
            {
                "run": np.repeat(np.arange(self.numbers.start, self.numbers.stop), self.steps + 1),
                "time": np.tile(np.arange(self.steps + 1, dtype=np.int32), len(self.numbers)),
                "aware": aware,
                "unaware": self.network.nodes - self.zealots - aware,
                "zealots": np.int32(self.zealots),
            }
            | {
                name: values.ravel().tolist() if values.dtype == object else values.ravel()
                for name, values in self.collected.items()
            }
        )

    def prevalence(self) -> "pd.DataFrame":
        """The share of agents who are aware, with a row per time and a column per run."""
        import pandas as pd

        shares = pd.DataFrame(self.aware.T / self.network.nodes, columns=self.numbers)
        return shares.rename_axis(index="time", columns="run")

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

    def replay(self, run: int) -> "AwarenessModel":
        """A Mesa model at time 0 which, as it is stepped, repeats one run agent for agent."""
        from abm.experiments.building import build
        from abm.model import AwarenessModel

        self._row(run)
        if self.model is not None:
            return build(self.model, self.keywords, run, record_agents=True)
        return AwarenessModel.from_parameters(self.network, self.parameters, run_seed=self.seed, run=run)

    def _row(self, run: int) -> int:
        if run not in self.numbers:
            raise InputError(f"There is no run {run}; the runs are {self.numbers[0]} to {self.numbers[-1]}.")
        return int(run) - self.numbers.start
