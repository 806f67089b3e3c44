"""What all tabs of one server share: the built-in networks, and the room for their models."""

import threading
from functools import lru_cache, partial

from abm.networks.generators import numbers_in
from abm.networks.links import counted
from abm.networks.loading import built_in_network, is_spec
from abm.networks.network import Network
from abm.networks.rewiring import REWIRING
from abm.networks.structure import with_communities
from abm.support import limits
from abm.support.errors import InputError, number
from visualization.app.agents.school import SCHOOL, school_day

_CURE = "Use a smaller network here, or awarenet simulate for this one."
_MOST_SWAPS = 20


def check_size(nodes: float, edges: float, rewired: bool = False) -> None:
    limits.check_limit("nodes to watch one by one", nodes, limits.APP_NODES, _CURE)
    limits.check_limit("edges to watch one by one", edges, limits.APP_EDGES, _CURE)
    limits.check_limit("edges to rewire in the app", edges * rewired, limits.APP_REWIRED_EDGES, _CURE)


@lru_cache(maxsize=8)
def shared_network(name: str, seed: int, communities: bool) -> Network:
    """A class that opens one address then has it generated, and laid out, once."""
    numbers = numbers_in(name) if is_spec(name) else {}
    number("rewire", numbers.get("rewire", 0), high=_MOST_SWAPS)
    check = partial(check_size, rewired=not numbers.keys().isdisjoint(REWIRING))
    with limits.planning(check):
        network = school_day() if name == SCHOOL else built_in_network(name, seed)
    check(network.nodes, network.edges)
    return with_communities(network) if communities else network


class Room:
    """Each tab with a model has a seat, as large as its network."""

    def __init__(self) -> None:
        self.tabs = limits.APP_TABS
        self._seats: dict[object, int] = {}
        self._lock = threading.Lock()

    def enter(self, tab: object, size: int) -> None:
        with self._lock:
            others = [taken for holder, taken in self._seats.items() if holder is not tab]
            if len(others) >= self.tabs:
                raise InputError(
                    f"This server is full: it takes {counted(self.tabs, 'tab')} at a time. A place is free "
                    "as soon as one is closed, or has been out of sight for half a minute. Then try again."
                )
            limits.check_limit(
                "nodes and edges in all of this server's tabs",
                sum(others) + size,
                limits.APP_ALL_TABS,
                "Choose a smaller network, or try again when other tabs have closed.",
            )
            self._seats[tab] = size

    def leave(self, tab: object) -> None:
        with self._lock:
            self._seats.pop(tab, None)


ROOM = Room()
