"""The choices that one would make without a model."""

import numpy as np

from abm.networks.network import Network
from abm.support.arrays import Array
from analytics.placement.task import Task

_DAMPING = 0.85


def rankings(task: Task) -> dict[str, Array]:
    """The candidates, best first. Ties go to the earlier node."""
    scores = {"hubs": task.network.influence, "pagerank": pagerank(task.network)}
    return {
        name: task.candidates[np.argsort(-each[task.candidates], kind="stable")]
        for name, each in scores.items()
    }


def pagerank(network: Network) -> Array:
    """Against the arcs, so that rank flows to those who influence. networkx would need it as Python objects."""
    rank, degrees = np.full(network.nodes, 1 / network.nodes), network.weighted_degrees
    if not network.is_complete:
        matrix = network.to_scipy()
        for _ in range(120):  # which leaves an error under 1e-8
            rank = _DAMPING * (matrix @ (rank / np.where(degrees > 0, degrees, 1)))
            rank += (1 - rank.sum()) / network.nodes
    return rank
