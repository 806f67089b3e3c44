"""A simple graph in the compact form that the engines and the theory work on."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from abm.networks.weights import FixedPoint, fixed_point
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A graph with no loops or repeated edges. Get one from :func:`abm.load_network`.

    Attributes:
        name: The spec or file that it came from.
        labels: The user's label of each node, in the order that results use.
        notes: What was dropped or ignored on the way to a simple graph.
        indptr, indices: Whom each node influences, in compressed sparse rows; both empty for a complete graph.
        attributes: The nodes' attributes, by name and then by label.
        ids: Where the labels are names from a GraphML or GML file, the file's ids. They too address the nodes.
        directed: Whether its edges are arcs. With an arc from a to b, a influences b, and is b's neighbour.
        weights: If it has any, the weight of each entry of ``indices``.
        seed: The one with which it was drawn or rewired, if it was.
        listed: If direction was dropped, a sample of the edges as they were listed: rows of two node positions.
    """

    name: str
    labels: Sequence[Hashable]
    indptr: Array
    indices: Array
    notes: tuple[str, ...] = ()
    attributes: Mapping[str, Mapping[Hashable, Any]] = field(default_factory=dict)
    ids: Sequence[Hashable] | None = None
    directed: bool = False
    weights: Array | None = None
    seed: int | None = None
    listed: Array | None = None

    def __repr__(self) -> str:
        kinds = ", directed" * self.directed + ", weighted" * self.weighted
        return f"Network({self.name!r}, nodes={self.nodes}, edges={self.edges}{kinds})"

    @property
    def weighted(self) -> bool:
        return self.weights is not None

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def is_complete(self) -> bool:
        return len(self.indptr) == 0

    @property
    def edges(self) -> int:
        """The number of edges, or of arcs."""
        if self.is_complete:
            return self.nodes * (self.nodes - 1) // 2
        return len(self.indices) // (1 if self.directed else 2)

    @cached_property
    def degrees(self) -> Array:
        """Each node's number of neighbours."""
        if self.is_complete:
            return np.full(self.nodes, self.nodes - 1, np.int32)
        counts = np.bincount(self.indices, minlength=self.nodes) if self.directed else np.diff(self.indptr)
        return counts.astype(np.int32)

    @cached_property
    def weighted_degrees(self) -> Array:
        """The k of the contact rules: the summed weights of each node's neighbours, or else their number."""
        return self.in_fixed_point.totals / self.in_fixed_point.scales if self.weighted else self.degrees

    @cached_property
    def influence(self) -> Array:
        """Each node's summed weights toward the nodes that it influences, or else their number."""
        if self.weights is not None:
            _, scales, totals = fixed_point(self.arc_sources(), self.weights, self.nodes)
            return np.asarray(totals / scales)
        return np.diff(self.indptr).astype(np.int32) if self.directed else self.degrees

    @cached_property
    def in_fixed_point(self) -> FixedPoint:
        assert self.weights is not None
        return fixed_point(self.indices, self.weights, self.nodes)

    def arc_sources(self) -> Array:
        """The node that each entry of ``indices`` starts from."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.indptr))

    def places(self) -> dict[Hashable, int]:
        """Each node's position, by its label or id, and by the text of either."""
        known: dict[Hashable, int] = {}
        for names in (self.ids or (), self.labels):
            known.update((str(name), i) for i, name in enumerate(names))
            known.update((name, i) for i, name in enumerate(names))
        return known

    def positions(self, labels: Iterable[Hashable], name: str = "the list") -> Array:
        """The positions of these nodes."""
        known = self.places()
        try:
            return np.array([known[label] for label in labels], dtype=np.int64)
        except KeyError as error:
            examples = ", ".join(repr(label) for label in self.labels[:3])
            raise InputError(
                f"{name} names the node {error.args[0]!r}, which is not in {self.name}; "
                f"use its labels, such as {examples}."
            ) from None

    def edge_array(self) -> Array:
        """Every edge once, as a row of two node positions; an arc's source comes first."""
        limits.check_graph_size(self.nodes, self.edges)
        if self.is_complete:
            return np.column_stack(np.triu_indices(self.nodes, 1)).astype(np.int32)
        once = self._once()
        return np.column_stack((self.arc_sources()[once], self.indices[once].astype(np.int32)))

    def edge_weights(self) -> Array:
        """The weight of each row of :meth:`edge_array`."""
        return np.ones(self.edges) if self.weights is None else self.weights[self._once()]

    def _once(self) -> Any:
        return slice(None) if self.directed else self.arc_sources() < self.indices

    def to_scipy(self) -> Any:
        """The adjacency matrix, as a SciPy sparse array. An arc goes from its row to its column."""
        limits.check_graph_size(self.nodes, self.edges)
        if self.is_complete:
            return scipy.sparse.csr_array(1.0 - np.eye(self.nodes))
        entries = np.ones(len(self.indices)) if self.weights is None else self.weights.copy()
        parts = (entries, self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return scipy.sparse.csr_array(parts, shape=(self.nodes, self.nodes))

    def to_networkx(self) -> Any:
        """A new networkx graph with the user's labels, and its own copy of the nodes' attributes."""
        import networkx as nx

        edges = self.edge_array().tolist()
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.labels)
        for name, values in deepcopy(self.attributes).items():
            nx.set_node_attributes(graph, values, name)
        pairs = ((self.labels[a], self.labels[b]) for a, b in edges)
        if self.weighted:
            weights = self.edge_weights().tolist()
            graph.add_weighted_edges_from(
                (*pair, weight) for pair, weight in zip(pairs, weights, strict=True)
            )
        else:
            graph.add_edges_from(pairs)
        return graph


class Adjacency(NamedTuple):
    """A network as kernels take it."""

    indptr: Array
    indices: Array

    @classmethod
    def of(cls, network: Network) -> "Adjacency":
        return cls(network.indptr, network.indices)


def complete_network(name: str, labels: Sequence[Hashable]) -> Network:
    return Network(name, labels, np.empty(0, np.uint32), np.empty(0, np.uint32))
