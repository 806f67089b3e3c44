"""Measures of a network's structure, and its communities."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from abm.networks.attributes import is_missing
from abm.networks.links import counted
from abm.networks.network import Adjacency, Network, from_adjacency
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import kernel

COMMUNITY = "community"


def plain(network: Network) -> Network:
    """Without direction and weights."""
    if not (network.directed or network.weighted):
        return network
    linked = network.to_scipy().astype(bool)
    return from_adjacency(network.name, network.labels, linked + linked.T, directed=False)


def clustering(network: Network) -> tuple[float, float]:
    """The mean over all nodes of the share of their pairs of neighbours that are linked; and that share of all pairs.

    Direction and weights are left aside. Costs O(edges^1.5) at worst.
    """
    network = plain(network)
    if network.is_complete:
        return (float(network.nodes > 2),) * 2
    degrees = network.degrees.astype(float)
    ranks = np.argsort(np.argsort(degrees, kind="stable")).astype(np.int32)
    ends = np.sort(ranks[network.edge_array()], axis=1)
    upward = scipy.sparse.csr_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(network.nodes,) * 2)
    graph = Adjacency(upward.indptr.astype(np.uint32), upward.indices.astype(np.uint32))
    triangles, pairs = _triangles(graph)[ranks], degrees * (degrees - 1) / 2
    return float((triangles / pairs.clip(min=1)).mean()), float(triangles.sum() / max(pairs.sum(), 1))


@kernel
def _triangles(upward: Adjacency) -> Array:
    """At each node. Every edge points to its end of higher degree, so that each triangle is met once."""
    indptr, indices = upward
    counts, marks = np.zeros(len(indptr) - 1, np.int64), np.full(len(indptr) - 1, -1, np.int32)
    for a in range(len(counts)):
        marks[indices[indptr[a] : indptr[a + 1]]] = a
        for b in indices[indptr[a] : indptr[a + 1]]:
            for c in indices[indptr[b] : indptr[b + 1]]:
                if marks[c] == a:
                    counts[a] += 1
                    counts[b] += 1
                    counts[c] += 1
    return counts


def end_degrees(network: Network) -> tuple[Array, Array]:
    """For each arc, and each way along an edge: how many its source influences, and its target's neighbours."""
    followers = np.diff(network.indptr).astype(np.int64)
    return np.repeat(followers, followers).astype(float), network.degrees[network.indices].astype(float)


def assortativity(network: Network) -> float | None:
    """The correlation of the degrees at the two ends of an edge (Newman, 2002); None if they do not vary."""
    if network.is_complete or not network.edges:
        return None
    first, second = (each - each.mean() for each in end_degrees(network))
    spread = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / spread) if spread else None


def describe(network: Network) -> dict[str, Any]:
    from scipy.sparse.csgraph import connected_components

    undirected, (local, overall) = plain(network), clustering(network)
    matrix = None if network.is_complete else network.to_scipy()

    def sizes(connection: str) -> Array:
        if matrix is None:
            return np.array([network.nodes])
        return np.bincount(connected_components(matrix.astype(bool), connection=connection)[1])

    parts = sizes("weak")
    facts: dict[str, Any] = {
        "nodes": network.nodes,
        "edges": network.edges,
        "directed": network.directed,
        "weighted": network.weighted,
        **({"total_weight": float(network.edge_weights().sum())} if network.weighted else {}),
        "mean_degree": round(float(network.degrees.mean()), 4),
        "largest_degree": int(network.degrees.max()),
        **({"largest_out_degree": int(np.diff(network.indptr).max())} if network.directed else {}),
        "isolated_nodes": int((undirected.degrees == 0).sum()),
        "components": len(parts),
        "largest_component": int(parts.max()),
        **({"largest_strong_component": int(sizes("strong").max())} if network.directed else {}),
        "clustering": local,
        "transitivity": overall,
        "assortativity": assortativity(network),
        "reciprocity": 2 - 2 * undirected.edges / network.edges
        if network.directed and network.edges
        else None,
    }
    attributes = {str(name): _summary(network, values) for name, values in network.attributes.items()}
    return facts | _of_contacts(network) | {"attributes": attributes}


def _of_contacts(network: Network) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if (contacts := network.contacts) is None:
        return facts
    if (timing := contacts.timing) is not None:
        facts |= {
            "contacts": len(timing.starts),
            "first_time": timing.text(timing.first),
            "last_time": timing.text(timing.until),
            "span": timing.until - timing.first,
            "window": timing.window_text,
            "windows": contacts.windows,
            "empty_windows": contacts.empty_windows,
        }
    sizes = np.bincount(contacts.layers, minlength=len(network.layers)).tolist()
    layers = {
        name: {"edges": size, "weight": weight}
        for (name, weight), size in zip(network.layers.items(), sizes, strict=False)
    }
    return facts | ({"layers": layers} if layers else {})


def _summary(network: Network, by_label: Any) -> dict[str, Any]:
    values = [value for value in by_label.values() if not is_missing(value)]
    counts = Counter(map(str, values))
    summary = {
        "values": len(counts),
        "missing": network.nodes - len(values),
        "commonest": dict(counts.most_common(5)),
    }
    if (
        values
        and all(isinstance(each, int | float | np.number) for each in values)
        and np.isfinite(np.array(values, float)).all()
    ):
        summary |= {"lowest": float(min(values)), "highest": float(max(values))}
    return summary


def with_communities(network: Network) -> Network:
    """By the Louvain method (Blondel and others, 2008), numbered from 0 by falling size.

    Its own seed is fixed, so that a community's number means the same in every command.
    """
    import networkx as nx

    limits.check_limit(
        "edges to detect communities in",
        network.edges,
        limits.COMMUNITY_EDGES,
        "Find the communities with another program, and give them in a table of nodes.",
    )
    graph = replace(network, labels=range(network.nodes), attributes={}).to_networkx()
    found = nx.community.louvain_communities(graph, seed=0) if network.edges else [{node} for node in graph]
    found = sorted(found, key=lambda nodes: (-len(nodes), min(nodes)))
    numbers = {node: i for i, nodes in enumerate(found) for node in nodes}
    values = {label: numbers[node] for node, label in enumerate(network.labels)}
    quality = f", with modularity {nx.community.modularity(graph, found):.3f}" if network.edges else ""
    done = "replaced" if COMMUNITY in network.attributes else "added"
    note = f"Found {counted(len(found), 'group')}{quality}, and {done} the attribute {COMMUNITY}."
    return replace(
        network, attributes={**network.attributes, COMMUNITY: values}, notes=(*network.notes, note)
    )
