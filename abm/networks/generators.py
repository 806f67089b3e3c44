"""Seeded random networks, named by specs such as ``er:n=1800,p=0.0025``. Each costs O(edges)."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import scipy.sparse

from abm.networks.building import build
from abm.networks.links import Keep, Links
from abm.networks.network import Network, complete_network
from abm.networks.rewiring import REWIRING
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform
from abm.support.errors import InputError, key_values, number, whole

Edges = tuple[Array, Array]
_ROUNDS = 2000


def _arguments(spec: str) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(GENERATORS[_kind(spec)]).parameters.items())[1:])


def _kind(spec: str) -> str:
    return spec.partition(":")[0].strip().lower()


def settings_of(spec: str) -> tuple[str, ...]:
    """The names of all the numbers that such a spec can have."""
    return (*_arguments(spec), *REWIRING)


def numbers_in(spec: str) -> dict[str, float]:
    return key_values(spec.partition(":")[2], settings_of(spec), f"The network {spec!r}")


def with_numbers(spec: str, numbers: Mapping[str, float]) -> str:
    values = numbers_in(spec) | {name: number(name, value, -math.inf) for name, value in numbers.items()}
    return f"{_kind(spec)}:" + ",".join(
        f"{name}={value!r}".removesuffix(".0") for name, value in values.items()
    )


def generate(spec: str, seed: int) -> Network:
    """Before any rewiring that the spec asks for."""
    accepted = _arguments(spec)
    values = {name: value for name, value in numbers_in(spec).items() if name in accepted}
    if missing := [key for key, each in accepted.items() if each.default is each.empty and key not in values]:
        raise InputError(f"The network {spec!r} lacks {missing[0]}; add {missing[0]}=NUMBER.")
    n = whole("n", values.pop("n"), 1)
    limits.check_planned_size(n, 0)
    edges = GENERATORS[_kind(spec)](np.random.default_rng(seed), n, **values)
    network = (
        complete_network(spec, range(n)) if edges is None else build(Links(spec, range(n), *edges), Keep())
    )
    if "blocks" in values:
        return replace(
            network, attributes={"block": dict(enumerate(_block_of(n, int(values["blocks"])).tolist()))}
        )
    return network


def _erdos_renyi(rng: np.random.Generator, n: int, p: float) -> Edges:
    """G(n, p)."""
    limits.check_planned_size(n, n * (n - 1) // 2 * number("p", p, high=1))
    return _pairs(rng, np.zeros(n, np.int64), np.arange(n, dtype=np.int64), p)


def _pairs(rng: np.random.Generator, firsts: Array, counts: Array, p: float) -> Edges:
    """Link each node i, with probability p, to each of ``counts[i]`` nodes from ``firsts[i]`` on.

    It takes geometric jumps through the list of all those pairs (Batagelj and Brandes, 2005).
    """
    pairs = int(counts.sum())
    found, last = [np.empty(0, np.int64)], -1
    while p > 0 and last < pairs:
        jumps = rng.geometric(p, int(pairs * p / 4) + 16).clip(max=pairs + 1)
        found.append(last + np.cumsum(jumps))
        last = int(found[-1][-1])
    index = np.concatenate(found)
    index = index[index < pairs]
    first_of_row = np.cumsum(counts) - counts
    rows = np.searchsorted(first_of_row, index, side="right") - 1
    return rows, index + (firsts - first_of_row)[rows]


def _block_of(n: int, blocks: int) -> Array:
    return np.arange(n, dtype=np.int64) * blocks // n


def _blocks(rng: np.random.Generator, n: int, blocks: float, k: float, mixing: float) -> Edges:
    """A stochastic block model with equal blocks, the mean degree k, and the share ``mixing`` of edges between them."""
    if (count := whole("blocks", blocks, 1)) > n:
        raise InputError(f"blocks is {count}; give no more blocks than there are nodes ({n}).")
    edges, between = n * number("k", k) / 2, number("mixing", mixing, high=1)
    limits.check_planned_size(n, edges)
    block = _block_of(n, count)
    firsts, parts = np.searchsorted(block, block), []
    for where, share, starts, counts in (
        ("within", 1 - between, firsts, np.arange(n) - firsts),
        ("between", between, np.zeros(n, np.int64), firsts),
    ):
        if edges * share > counts.sum():
            raise InputError(
                f"k={k:g} and mixing={mixing:g} need {edges * share:,.0f} edges {where} blocks, and there is room "
                f"for {counts.sum():,}; lower k, or change mixing or blocks."
            )
        parts.append(_pairs(rng, starts, counts, edges * share / max(counts.sum(), 1)))
    sources, targets = np.hstack(parts)
    return sources, targets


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
    "sbm": _blocks,
    "complete": _complete,
}
