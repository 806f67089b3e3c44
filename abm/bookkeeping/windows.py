"""Timed contacts on the Mesa model's grid."""

from collections.abc import Hashable
from typing import Any

from abm.networks.network import Network


class TimedEdges:
    """Keeps the contacts of the present window in a graph. Edges that a user's model adds itself are left alone."""

    def __init__(self, network: Network) -> None:
        self._network, self._windows, self._step = network, network.by_window(), -1
        self._shown: dict[tuple[Hashable, Hashable], dict[str, Any]] = {}

    def show(self, step: int, graph: Any) -> None:
        if step == self._step:
            return
        before, now = self._shown, self._network.edge_data(self._windows.edges(step))
        self._step, self._shown = step, now
        if ended := [pair for pair in before if pair not in now]:
            graph.remove_edges_from(ended)
        begun = (pair for pair, data in now.items() if before.get(pair) != data)
        if edges := [
            (a, b, now[a, b]) for a, b in begun if a in graph and b in graph
        ]:  # a model may remove nodes
            graph.add_edges_from(edges)
