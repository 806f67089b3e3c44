"""Running the Mesa model on behalf of :func:`abm.simulate` and :func:`abm.scan`."""

from collections.abc import Iterator

from abm.arrays import Array
from abm.mesa_model.model import AwarenessModel
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State


def run_agents(
    network: Network, parameters: Parameters, seed: int, run: int, aware: Array, record: Array
) -> Iterator[int]:
    """Fill ``aware``, and ``record`` if it has rows. Yields each time reached."""
    model = AwarenessModel.from_parameters(network, parameters, run_seed=seed, run=run, record_agents=False)
    for time in range(len(aware)):
        if time:
            model.step()
        aware[time] = model.count(State.AWARE)
        if len(record):
            record[time] = model.agents.get("state")
        yield time
