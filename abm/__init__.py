"""The awareness model: parameters, networks, Mesa agents and the compiled engine."""

from typing import TYPE_CHECKING

from abm.parameters import Broadcast, Hubs, Parameters
from abm.rules import State
from abm.support.errors import AwarenetWarning, InputError
from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from abm.agents import AwarenessAgent
    from abm.experiments.runs import Runs
    from abm.experiments.scans.results import Scan, load_scan
    from abm.experiments.scans.running import scan
    from abm.experiments.simulation import simulate
    from abm.model import AwarenessModel
    from abm.networks.loading import load_network
    from abm.networks.network import Network

__all__ = [
    "AwarenessAgent",
    "AwarenessModel",
    "AwarenetWarning",
    "Broadcast",
    "Hubs",
    "InputError",
    "Network",
    "Parameters",
    "Runs",
    "Scan",
    "State",
    "load_network",
    "load_scan",
    "scan",
    "simulate",
]

__getattr__ = lazy_names(
    __name__,
    {
        "AwarenessAgent": "agents",
        "AwarenessModel": "model",
        "Network": "networks.network",
        "Runs": "experiments.runs",
        "load_network": "networks.loading",
        "Scan": "experiments.scans.results",
        "load_scan": "experiments.scans.results",
        "scan": "experiments.scans.running",
        "simulate": "experiments.simulation",
    },
)
