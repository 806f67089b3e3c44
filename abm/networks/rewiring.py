"""Rewiring that keeps every node's degree: at random, or toward an assortativity or a clustering.

A swap turns a–b and c–d into a–d and c–b, unless that makes a loop or a repeat (Maslov and Sneppen, 2002).
An arc keeps its source and its weight. To serve arcs and edges alike, a directed network's nodes are split in two:
node i has the arcs that leave, and node N + i those that arrive.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from abm.networks import structure
from abm.networks.network import Network, from_adjacency
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, uniform
from abm.support.errors import InputError, number, warn
from abm.support.terms import term

REWIRING = ("rewire", "assortativity", "clustering")
_CLOSE = 0.001  # to a target, at which the swaps stop
_FAR = 0.01  # from it, at which that is worth a warning
_ROUNDS = 400  # of one attempt for each edge
_ATTEMPTS = 5_000_000  # in one call of the kernel, between two chances to stop


class _Stubs(NamedTuple):
    """Each end of each edge, sorted by node."""

    starts: Array  # of each node's
    owners: Array
    mates: Array  # the stub at the other end
    others: Array  # that one's owner
    weights: Array
    split: int  # N for a directed network, and otherwise 0


class _Aim(NamedTuple):
    """With both units 0 there is none, and every swap is made."""

    gaps: Array  # the assortativity and the clustering, less their targets
    per_product: float  # the assortativity that one more in the sum of degree × degree over the edges gives
    per_triangle: Array  # the clustering that a triangle at each node gives; empty if that is no aim
    blocks: Array  # of each node, if the number of edges between blocks is to stay


def rewired(
    network: Network,
    seed: int,
    rewire: float | None = None,
    assortativity: float | None = None,
    clustering: float | None = None,
) -> Network:
    """First ``rewire`` attempts for each edge at random, and then those that bring the targets nearer.

    The latter keep the number of edges between the values of the attribute ``block``, and so an ``sbm:``'s mixing.
    """
    if network.contacts is not None:
        cure = f" To mix the order of the contacts, use {term('shuffle_times', True)}." * bool(
            network.windows
        )
        raise InputError(f"Rewiring cannot take timed contacts or layers, and {network.name} has them.{cure}")
    attempts = round(number(term("rewire"), rewire or 0, high=1000) * network.edges)
    targets = {
        name: number(term(name), value, low, 1)
        for name, value, low in (("assortativity", assortativity, -1), ("clustering", clustering, 0))
        if value is not None
    }
    if "clustering" in targets and network.directed:
        raise InputError(
            f"{term('clustering')} is for undirected networks. Leave it out, or leave out {term('directed')}."
        )
    if "assortativity" in targets and structure.assortativity(network) is None:
        raise InputError(f"The degrees in {network.name} do not vary, so it has no assortativity to change.")
    if network.edges > 1 and not network.is_complete:
        rng, stubs = np.random.default_rng([seed, 15]), _stubs(network)
        _attempt(stubs, _Aim(np.zeros(2), 0.0, np.empty(0), np.empty(0, np.int64)), rng, attempts)
        if targets:
            aim = _aim(_network(network, stubs), targets)
            for _ in range(_ROUNDS // 20):
                before = np.abs(aim.gaps).sum()
                _attempt(stubs, aim, rng, 20 * max(network.edges, 500))
                if before - np.abs(aim.gaps).sum() < _CLOSE / 2:
                    break
        network = _network(network, stubs)
    for name, gap in zip(REWIRING[1:], _gaps(network, targets), strict=True):
        if abs(gap) > _FAR:
            reached = f"{name} {targets[name] + gap:.3f}, not {targets[name]:g}"
            warn(
                f"Rewiring reached the {reached}. Every node of {network.name} keeps its degree, which limits "
                "the values that rewiring can reach."
            )
    return network


def _gaps(network: Network, targets: dict[str, float]) -> Array:
    now = {
        "assortativity": lambda: structure.assortativity(network) or 0,
        "clustering": lambda: structure.clustering(network)[0],
    }
    return np.array([measure() - targets[name] if name in targets else 0.0 for name, measure in now.items()])  # type: ignore[no-untyped-call]


def _aim(network: Network, targets: dict[str, float]) -> _Aim:
    per_product, per_triangle = 0.0, np.empty(0)
    if "assortativity" in targets:
        first, second = structure.end_degrees(network)
        per_product = 1 / (network.edges * first.std() * second.std())
    if "clustering" in targets:
        degrees = network.degrees.astype(float)
        per_triangle = 2 / (degrees * (degrees - 1)).clip(min=2) / network.nodes
    block = network.attributes.get("block", {})
    blocks = np.unique([str(block.get(label)) for label in network.labels if block], return_inverse=True)[1]
    return _Aim(_gaps(network, targets), per_product, per_triangle, np.tile(blocks.astype(np.int64), 2))


def _stubs(network: Network) -> _Stubs:
    split, m = network.nodes * network.directed, network.edges
    ends = (network.edge_array() + np.array([0, split], np.int32)).T.ravel()
    order = np.argsort(ends, kind="stable").astype(np.int32)
    places = np.empty_like(order)
    places[order] = np.arange(2 * m)
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=network.nodes + split)))
    owners, mates = ends[order], places[(order + m) % (2 * m)]
    return _Stubs(starts, owners, mates, owners[mates], network.edge_weights()[order % m], split)


def _network(original: Network, stubs: _Stubs) -> Network:
    n, count = original.nodes, stubs.starts[original.nodes]
    entries = stubs.weights[:count].copy() if original.weighted else np.ones(count, bool)
    matrix = scipy.sparse.csr_array(
        (entries, stubs.others[:count] - stubs.split, stubs.starts[: n + 1]), shape=(n, n)
    )
    new = from_adjacency(original.name, original.labels, matrix, original.directed)
    return replace(original, indptr=new.indptr, indices=new.indices, weights=new.weights, listed=None)


def _attempt(stubs: _Stubs, aim: _Aim, rng: np.random.Generator, attempts: int) -> None:
    for done in range(0, attempts, _ATTEMPTS):
        _swap(stubs, aim, rng.integers(2**63, dtype=np.uint64), min(_ATTEMPTS, attempts - done))


@kernel
def _swap(stubs: _Stubs, aim: _Aim, key: np.uint64, attempts: int) -> None:
    (starts, owners, mates, others, weights, split), (gaps, per_product, per_triangle, blocks) = stubs, aim
    choices, marks = starts[split] if split else len(owners), np.full(len(per_triangle), -1, np.int64)
    aimed = per_product > 0 or len(per_triangle) > 0
    for attempt in range(attempts):
        if aimed and max(abs(gaps[0]), abs(gaps[1])) < _CLOSE:
            return
        s, t = int(uniform(key, 4 * attempt) * choices), int(uniform(key, 4 * attempt + 1) * choices)
        if gaps[1] < 0 and (attempt % 2 or abs(gaps[0]) < _CLOSE):  # link two neighbours of one node
            a, d = others[s], others[_stub_of(starts, owners[s], uniform(key, 4 * attempt + 1))]
            s = _stub_of(starts, a, uniform(key, 4 * attempt + 2))
            t = mates[_stub_of(starts, d, uniform(key, 4 * attempt + 3))]
        a, b, c, d = owners[s], others[s], owners[t], others[t]
        if a == c or b == d or a == d - split or c == b - split:
            continue
        if len(blocks) and _between(blocks, a, b, c, d) != _between(blocks, a, d, c, b):
            continue
        if _linked(starts, others, a, d) or _linked(starts, others, c, b):
            continue
        products = (_degree(starts, a) - _degree(starts, c)) * (_degree(starts, d) - _degree(starts, b))
        first, second = gaps[0] + per_product * products, gaps[1]
        if len(per_triangle):
            second -= _closed(starts, others, per_triangle, marks, a, b) + _closed(
                starts, others, per_triangle, marks, c, d
            )
        _exchange(mates, others, owners, s, t)
        if len(per_triangle):
            second += _closed(starts, others, per_triangle, marks, a, d) + _closed(
                starts, others, per_triangle, marks, c, b
            )
        if aimed and first**2 + second**2 >= gaps[0] ** 2 + gaps[1] ** 2:
            _exchange(mates, others, owners, s, t)
        else:
            gaps[0], gaps[1] = first, second
            weights[mates[s]], weights[mates[t]] = weights[s], weights[t]


@helper
def _between(blocks: Array, a: int, b: int, c: int, d: int) -> int:
    return int(blocks[a] != blocks[b]) + int(blocks[c] != blocks[d])


@helper
def _degree(starts: Array, node: int) -> int:
    return int(starts[node + 1] - starts[node])


@helper
def _stub_of(starts: Array, node: int, draw: float) -> int:
    return int(starts[node] + int(draw * _degree(starts, node)))


@helper
def _linked(starts: Array, others: Array, a: int, b: int) -> bool:
    a, b = (a, b) if _degree(starts, a) < _degree(starts, b) else (b, a)
    found = False
    for stub in range(starts[a], starts[a + 1]):
        found |= others[stub] == b
    return found


@helper
def _closed(starts: Array, others: Array, per_triangle: Array, marks: Array, a: int, b: int) -> float:
    """The clustering that is due to the triangles on the edge a–b."""
    total = 0.0
    for stub in range(starts[a], starts[a + 1]):
        marks[others[stub]] = stub
    for stub in range(starts[b], starts[b + 1]):
        mark = marks[others[stub]]
        if starts[a] <= mark < starts[a + 1] and others[mark] == others[stub]:
            total += per_triangle[a] + per_triangle[b] + per_triangle[others[stub]]
    return total


@helper
def _exchange(mates: Array, others: Array, owners: Array, s: int, t: int) -> None:
    for stub, mate in ((s, mates[t]), (t, mates[s])):
        mates[stub], mates[mate], others[stub], others[mate] = mate, stub, owners[mate], owners[stub]
