"""Where to draw each node. The same network always gets the same picture."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse.csgraph import shortest_path

from abm.networks.network import Network
from abm.networks.structure import plain
from abm.support.arrays import Array
from abm.support.compiled import bits, kernel

_SMALL = 400  # nodes up to which every pair repels
_PULLS = 1.2e7  # along edges, in the layout of a larger network: about a second
_layouts: WeakKeyDictionary[Network, Array] = WeakKeyDictionary()


def beside(neighbours: Array, number: int) -> Array:
    """Where to put the ``number``-th node that a model has added, given the points of its neighbours."""
    aside = np.array([np.sin(2.4 * number), np.cos(2.4 * number)])
    return (
        np.asarray((neighbours.mean(axis=0) + min(0.06 * np.sqrt(number + 2), 0.4) * aside).clip(-1, 1))
        if len(neighbours)
        else aside
    )


def layout(network: Network) -> Array:
    """A row of x and y, each from −1 to 1, for each node.

    Pivot MDS (Brandes and Pich, 2006) gives the overall shape. In a small network, Fruchterman and Reingold's forces
    spread it out. Those cost O(nodes²) and blur communities, so a larger one gets the sampled forces of LargeVis
    (Tang and others, 2016), at O(edges). Last, nodes that overlap are moved apart.
    """
    if network not in _layouts:
        _layouts[network] = _lay_out(network)
    return _layouts[network]


def _lay_out(network: Network) -> Array:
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
    if n <= _SMALL:
        x, y = np.ascontiguousarray(start.T, np.float32)
        _relax(x, y, network.edge_array(), 4 / max(4, network.degrees.mean()), 300)
        points = np.column_stack((x, y)).astype(float)
        points /= np.ptp(points, axis=0).clip(min=1e-9) / 2
    else:
        points = _by_communities(network, start / start.std(), rng)
    points *= (0.9 if n <= _SMALL else 0.72) * n**0.5
    points += 0.01 * rng.standard_normal((n, 2))  # two on one spot would not know which way to part
    _separate(points, 150)
    return np.asarray(2 * (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9) - 1)


def _by_communities(network: Network, points: Array, rng: np.random.Generator) -> Array:
    edges = rng.permutation(network.edge_array())
    arcs = np.concatenate((edges, edges[:, ::-1]))
    _gather(points, arcs, int(np.clip(_PULLS / len(arcs), 20, 400)))
    alone = network.degrees == 0
    linked = (
        points[~alone] - (np.quantile(points[~alone], 0.05, 0) + np.quantile(points[~alone], 0.95, 0)) / 2
    )
    radii = np.hypot(*linked.T) + 1e-9
    rim = np.quantile(radii, 0.9)
    kept = np.minimum(radii / rim, 1 + 0.15 * np.tanh((radii / rim - 1) / 0.15).clip(0))  # strays come in
    points[~alone] = linked * (kept / radii)[:, None]
    angles = 2.4 * np.arange(alone.sum())
    points[alone] = 1.15 * np.column_stack((np.sin(angles), np.cos(angles)))
    return points


@kernel
def _gather(points: Array, arcs: Array, rounds: int) -> None:
    """Each arc draws its ends together, and pushes its source away from the ends of a few other arcs.

    So hubs repel as much as they attract, as in modularity, and a dense core does not collapse.
    """
    count = 0
    for turn in range(rounds):
        rate = 1 - turn / rounds
        for a, b in arcs:
            x, y = points[a, 0], points[a, 1]
            dx, dy = x - points[b, 0], y - points[b, 1]
            pull = rate * 0.5 / (1 + dx * dx + dy * dy)
            x, y = x - dx * pull, y - dy * pull
            points[b, 0] += dx * pull
            points[b, 1] += dy * pull
            for _ in range(1 + 3 * (4 * turn > rounds)):  # weak at first, so that a community can find itself
                count += 1
                other = arcs[(bits(np.uint64(0), count) >> 25) * len(arcs) >> 28, 0]
                dx, dy = x - points[other, 0], y - points[other, 1]
                square = dx * dx + dy * dy
                push = rate * (other != a) / ((0.1 + square) * (1 + square))
                x, y = x + dx * push, y + dy * push
            points[a, 0], points[a, 1] = x, y


@kernel
def _separate(points: Array, rounds: int) -> None:
    """Nodes nearer than 1 push each other apart. Each looks only into the nine cells of a grid around it."""
    for turn in range(rounds):
        room = min(1, 0.1 + 1.2 * turn / rounds)  # a crowd that is given it all at once gets shuffled
        cells = (points - points.min() + 1).astype(np.int64)
        side = int(points.max() - points.min()) + 3
        first, after = np.full((side, side), -1, np.int64), np.empty(len(points), np.int64)
        for node in range(len(points)):
            column, row = cells[node]
            for cell in range(9):
                other = first[column - 1 + cell % 3, row - 1 + cell // 3]
                while other >= 0:
                    dx, dy = points[node, 0] - points[other, 0], points[node, 1] - points[other, 1]
                    distance = np.sqrt(dx * dx + dy * dy) + 1e-9
                    if distance < room:
                        push = 0.5 * (room - distance) / distance
                        points[node, 0] += dx * push
                        points[node, 1] += dy * push
                        points[other, 0] -= dx * push
                        points[other, 1] -= dy * push
                    other = after[other]
            after[node], first[column, row] = first[column, row], node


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
