"""Where to draw each node. The same network always gets the same picture."""

from collections.abc import Hashable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse.csgraph import shortest_path

from abm.networks.network import Network
from abm.networks.structure import plain
from abm.support.arrays import Array
from abm.support.compiled import kernel

_PAIRS = 4e8  # repulsions in a whole layout: about half a second
_known: WeakKeyDictionary[Network, Array] = WeakKeyDictionary()


def positions(network: Network, graph: Any) -> dict[Hashable, Array]:
    """For a model's ``graph``, which began as the ``network``. A node that came later goes near its neighbours."""
    if network not in _known:
        _known[network] = layout(network)
    points = dict(zip(network.labels, _known[network], strict=True))
    for i, node in enumerate([node for node in graph if node not in points]):
        near = [points[other] for other in graph[node] if other in points]
        aside = np.array([np.sin(2.4 * i), np.cos(2.4 * i)])
        points[node] = (np.mean(near, axis=0) + 0.08 * aside).clip(-1, 1) if near else aside
    return points


def layout(network: Network) -> Array:
    """A row of x and y, each from −1 to 1, for each node.

    Pivot MDS (Brandes and Pich, 2006) gives the overall shape, and Fruchterman and Reingold's forces spread it
    out. A pull to the centre keeps isolated nodes near. networkx's version takes ten seconds at 2,000 nodes.
    """
    n, network = network.nodes, plain(network)
    if network.is_complete or not network.edges:
        angles = 2 * np.pi * np.arange(n) / n
        return np.column_stack((np.sin(angles), np.cos(angles)))
    rng = np.random.default_rng(0)
    hops = shortest_path(network.to_scipy(), unweighted=True, indices=rng.permutation(n)[:30]).T
    squares = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].mean() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    start = (
        np.linalg.svd(centred, full_matrices=False)[0][:, :2] * n + rng.standard_normal((n, 2)) * n**0.5 / 5
    )
    x, y = np.ascontiguousarray(start.T, np.float32)
    _relax(
        x, y, network.edge_array(), 4 / max(4, network.degrees.mean()), int(np.clip(_PAIRS / n**2, 15, 300))
    )
    points = np.column_stack((x, y)).astype(float)
    return np.asarray(2 * (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9) - 1)


@kernel
def _relax(x: Array, y: Array, edges: Array, stiffness: float, rounds: int) -> None:
    n = len(x)
    for turn in range(rounds):
        push_x, push_y = -x, -y
        for other in range(n):  # this way round the inner loop has no sum, and so it vectorises
            other_x, other_y = x[other], y[other]
            for node in range(n):
                dx, dy = x[node] - other_x, y[node] - other_y
                force = np.float32(1) / (dx * dx + dy * dy + np.float32(0.01))
                push_x[node] += dx * force
                push_y[node] += dy * force
        for a, b in edges:
            dx, dy = x[a] - x[b], y[a] - y[b]
            pull = 0.2 * stiffness * np.sqrt(dx * dx + dy * dy)
            push_x[a], push_x[b] = push_x[a] - dx * pull, push_x[b] + dx * pull
            push_y[a], push_y[b] = push_y[a] - dy * pull, push_y[b] + dy * pull
        stride = 0.15 * np.sqrt(n) * (1 - turn / rounds) ** 2
        for node in range(n):
            share = min(0.5, stride / (np.hypot(push_x[node], push_y[node]) + 1e-9))
            x[node] += push_x[node] * share
            y[node] += push_y[node] * share
