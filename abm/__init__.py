"""The awareness model: parameters, networks, Mesa agents and the compiled engine."""

from typing import TYPE_CHECKING

from abm.errors import AwarenetWarning, InputError
from abm.lazy import lazy_names
from abm.parameters import Broadcast, Hubs, Parameters
from abm.rules import State

if TYPE_CHECKING:
    from abm.mesa_model.agents import AwarenessAgent
    from abm.mesa_model.model import AwarenessModel
    from abm.networks.loading import load_network
    from abm.networks.network import Network
    from abm.runs import Runs
    from abm.scans.results import Scan, load_scan
    from abm.scans.running import scan
    from abm.simulation import simulate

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
        "AwarenessAgent": "mesa_model.agents",
        "AwarenessModel": "mesa_model.model",
        "Network": "networks.network",
        "Runs": "runs",
        "load_network": "networks.loading",
        "Scan": "scans.results",
        "load_scan": "scans.results",
        "scan": "scans.running",
        "simulate": "simulation",
    },
)
