"""Seeded random networks, named by specs such as ``er:n=1800,p=0.0025``. Each costs O(edges)."""

import inspect
import math
from collections.abc import Callable

import numpy as np
import scipy.sparse

from abm.networks.network import Network, complete_network, from_edges
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform
from abm.support.errors import InputError, key_values, number, whole

Edges = tuple[Array, Array]
_ROUNDS = 2000


def generate(spec: str, seed: int) -> Network:
    kind, _, settings = spec.partition(":")
    generator = GENERATORS[kind.strip().lower()]
    accepted = dict(list(inspect.signature(generator).parameters.items())[1:])
    values = key_values(settings, accepted, f"The network {spec!r}")
    if missing := [key for key, each in accepted.items() if each.default is each.empty and key not in values]:
        raise InputError(f"The network {spec!r} lacks {missing[0]}; add {missing[0]}=NUMBER.")
    n = whole("n", values.pop("n"), 1)
    limits.check_planned_size(n, 0)
    edges = generator(np.random.default_rng(seed), n, **values)
    return complete_network(spec, range(n)) if edges is None else from_edges(spec, range(n), *edges)


def _erdos_renyi(rng: np.random.Generator, n: int, p: float) -> Edges:
    """G(n, p), by geometric jumps through the list of all pairs (Batagelj and Brandes, 2005)."""
    pairs = n * (n - 1) // 2
    expected = pairs * number("p", p, high=1)
    limits.check_planned_size(n, expected)
    found, last = [np.empty(0, np.int64)], -1
    while p > 0 and last < pairs:
        jumps = rng.geometric(p, int(expected / 4) + 16).clip(max=pairs + 1)
        found.append(last + np.cumsum(jumps))
        last = int(found[-1][-1])
    index = np.concatenate(found)
    index = index[index < pairs]
    first_of_row = np.arange(n, dtype=np.int64) * (np.arange(n, dtype=np.int64) - 1) // 2
    rows = np.searchsorted(first_of_row, index, side="right") - 1
    return rows, index - first_of_row[rows]


def _barabasi_albert(rng: np.random.Generator, n: int, m: float) -> Edges:
    """Preferential attachment from a star of m + 1 nodes, giving m·(n − m) edges."""
    links = whole("m", m, 1)
    if links >= n:
        raise InputError(f"m is {links}; give fewer links per new node than there are nodes ({n}).")
    limits.check_planned_size(n, links * (n - links))
    ends = _attach(n, links, rng.integers(2**63, dtype=np.uint64))
    return ends[0::2], ends[1::2]


@kernel
def _attach(n: int, m: int, key: np.uint64) -> Array:
    """A uniform pick from the ends of all edges so far is a pick in proportion to degree."""
    ends = np.zeros(2 * m * (n - m), np.int32)
    ends[0 : 2 * m : 2] = np.arange(1, m + 1)
    counter = 0
    for node in range(m + 1, n):
        start = filled = 2 * m * (node - m)
        while filled < start + 2 * m:
            target = ends[int(uniform(key, counter) * start)]
            counter += 1
            new = True
            for earlier in range(start + 1, filled, 2):
                new &= ends[earlier] != target
            if new:
                ends[filled], ends[filled + 1] = node, target
                filled += 2
    return ends


def _watts_strogatz(rng: np.random.Generator, n: int, k: float, p: float) -> Edges:
    """A ring with k neighbours a node, each edge rewired at one end with probability p."""
    degree = whole("k", k, 2)
    if degree % 2 or degree >= n:
        raise InputError(f"k is {degree}; give an even number of neighbours below n ({n}).")
    limits.check_planned_size(n, n * degree // 2)
    sources = np.tile(np.arange(n), degree // 2)
    targets = (sources + np.repeat(np.arange(1, degree // 2 + 1), n)) % n
    waiting = np.flatnonzero(rng.random(len(sources)) < number("p", p, high=1))
    for _ in range(100):  # an edge that finds no free partner in as many tries stays where it is
        if not len(waiting):
            break
        proposed = rng.integers(n, size=len(waiting))
        good = _are_new(_pair_keys(sources[waiting], proposed), _pair_keys(sources, targets))
        targets[waiting[good]] = proposed[good]
        waiting = waiting[~good]
    return sources, targets


def power_law_degrees(rng: np.random.Generator, n: int, exponent: float, low: int, high: int) -> Array:
    """Draw n degrees from p(k) ∝ k^−exponent on ``low`` ≤ k ≤ ``high``."""
    degrees = np.arange(low, high + 1)
    weights = (degrees / low) ** -exponent
    return rng.choice(degrees, size=n, p=weights / weights.sum())


def _scale_free(
    rng: np.random.Generator, n: int, exponent: float = 2.2, kmin: float = 2, kmax: float | None = None
) -> Edges:
    """The connected configuration model on a power-law degree sequence.

    ``kmax`` is √n by default, the structural cutoff below which degrees stay uncorrelated (Catanzaro,
    Boguñá and Pastor-Satorras, 2005). Self-loops, repeats and stray components are removed by swapping
    the ends of edges, so every node keeps the degree that it drew.
    """
    low = whole("kmin", kmin, 1)
    high = max(low + 1, math.isqrt(n)) if kmax is None else whole("kmax", kmax, low)
    if high >= n:
        raise InputError(f"Degrees up to {high} need more than {n} nodes; raise n, or lower kmin or kmax.")
    limits.check_planned_size(n, n * low // 2)
    degrees = power_law_degrees(rng, n, number("exponent", exponent), low, high)
    degrees[np.argmin(degrees)] += degrees.sum() % 2
    limits.check_planned_size(n, degrees.sum() // 2)
    a, b = rng.permutation(np.repeat(np.arange(n), degrees)).reshape(2, -1)
    for _ in range(_ROUNDS if len(a) >= n - 1 else 0):
        keys = _pair_keys(a, b)
        faulty = np.flatnonzero(~_are_new(keys, keys[:0]))
        if not len(faulty):
            faulty = _one_edge_per_island(rng, n, a, b)
        if not len(faulty):
            return a, b
        others = rng.choice(len(a), size=len(faulty), replace=False)
        flip = others[rng.random(len(others)) < 0.5]
        a[flip], b[flip] = b[flip], a[flip]
        new = _are_new(
            np.concatenate((_pair_keys(a[faulty], b[others]), _pair_keys(a[others], b[faulty]))), keys
        )
        good = new.reshape(2, -1).all(axis=0)
        good &= ~np.isin(others, faulty[good])
        faulty, others = faulty[good], others[good]
        b[faulty], b[others] = b[others], b[faulty]
    raise InputError(
        f"No connected simple graph was found with degrees {low} to {high} on {n} nodes; "
        "raise kmin, lower kmax, or try another seed."
    )


def _one_edge_per_island(rng: np.random.Generator, n: int, a: Array, b: Array) -> Array:
    from scipy.sparse.csgraph import connected_components

    graph = scipy.sparse.csr_array((np.ones(len(a), bool), (a, b)), shape=(n, n))
    component = connected_components(graph, directed=False)[1][a]
    stray = rng.permutation(np.flatnonzero(component != np.bincount(component).argmax()))
    return np.asarray(stray[np.unique(component[stray], return_index=True)[1]])


def _pair_keys(a: Array, b: Array) -> Array:
    """One number per unordered pair; −1 for a self-loop."""
    return np.where(a == b, -1, (np.minimum(a, b).astype(np.int64) << 32) | np.maximum(a, b))


def _are_new(keys: Array, existing: Array) -> Array:
    """Which pairs are no self-loop, not in ``existing``, and the first of their kind."""
    new = np.zeros(len(keys), bool)
    new[np.unique(keys, return_index=True)[1]] = True
    known = np.sort(np.append(existing, -1))
    return np.asarray(new & (known[np.searchsorted(known, keys).clip(max=len(known) - 1)] != keys))


def _complete(rng: np.random.Generator, n: int) -> None:
    """Everyone is linked to everyone, which needs no edges to be stored."""


GENERATORS: dict[str, Callable[..., Edges | None]] = {
    "er": _erdos_renyi,
    "sf": _scale_free,
    "ba": _barabasi_albert,
    "ws": _watts_strogatz,
    "complete": _complete,
}
