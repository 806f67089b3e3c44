"""Running the Mesa model on behalf of :func:`abm.simulate` and :func:`abm.scan`."""

from collections.abc import Iterator
from typing import Any

import mesa
import numpy as np

from abm.model import AwarenessModel
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array


def release(model: AwarenessModel) -> None:
    """Let a model that will get no more agents be freed. Mesa 3.3 would keep it in a table of counters."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


class _DisposableModel(AwarenessModel):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        release(self)


def batch_of_runs(network: Network, parameters: Parameters, steps: int, seed: int, runs: range) -> Array:
    """The number aware by run and time, from stock ``mesa.batch_run``."""
    settings = vars(parameters) | {"network": network, "run_seed": seed, "record_agents": False}
    del settings["clock"]
    sweep = {name: [value] for name, value in settings.items()} | {"run": list(runs)}
    aware = np.full((len(runs), steps + 1), -1, np.int32)
    # One step more, and every step collected: otherwise some Mesa versions drop the last row.
    for row in mesa.batch_run(
        _DisposableModel, sweep, max_steps=steps + 1, data_collection_period=1, display_progress=False
    ):
        if row["time"] <= steps:
            aware[row["run"] - runs.start, row["time"]] = row["aware"]
    assert aware.min() >= 0
    return aware


def run_agents(
    network: Network, parameters: Parameters, seed: int, run: int, aware: Array, record: Array
) -> Iterator[int]:
    """Fill ``aware``, and ``record`` if it has rows. Yields each time reached."""
    model = _DisposableModel.from_parameters(network, parameters, run_seed=seed, run=run, record_agents=False)
    for time in range(len(aware)):
        if time:
            model.step()
        aware[time] = model.count(State.AWARE)
        if len(record):
            record[time] = model.agents.get("state")
        yield time
