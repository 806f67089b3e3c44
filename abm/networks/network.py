"""An undirected simple graph in the compact form that the engines and the theory work on."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An undirected simple graph. Get one from :func:`abm.load_network`.

    Attributes:
        name: The spec or file that it came from.
        labels: The user's label of each node, in the order that results use.
        notes: What was dropped or ignored on the way to a simple graph.
        indptr, indices: The adjacency in compressed sparse rows; both empty for a complete graph.
        attributes: A networkx graph's node attributes, by name and then by label.
        ids: Where the labels are names from a GraphML or GML file, the file's ids. They too address the nodes.
    """

    name: str
    labels: Sequence[Hashable]
    indptr: Array
    indices: Array
    notes: tuple[str, ...] = ()
    attributes: Mapping[str, Mapping[Hashable, Any]] = field(default_factory=dict)
    ids: Sequence[Hashable] | None = None

    def __repr__(self) -> str:
        return f"Network({self.name!r}, nodes={self.nodes}, edges={self.edges})"

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def is_complete(self) -> bool:
        return len(self.indptr) == 0

    @property
    def edges(self) -> int:
        return self.nodes * (self.nodes - 1) // 2 if self.is_complete else len(self.indices) // 2

    @cached_property
    def degrees(self) -> Array:
        if self.is_complete:
            return np.full(self.nodes, self.nodes - 1, np.int32)
        return np.diff(self.indptr).astype(np.int32)

    def positions(self, labels: Iterable[Hashable], name: str = "the list") -> Array:
        """The positions of nodes, given by label or id, or by the text of either."""
        known: dict[Hashable, int] = {}
        for names in (self.ids or (), self.labels):
            known.update((str(name), i) for i, name in enumerate(names))
            known.update((name, i) for i, name in enumerate(names))
        try:
            return np.array([known[label] for label in labels], dtype=np.int64)
        except KeyError as error:
            examples = ", ".join(repr(label) for label in self.labels[:3])
            raise InputError(
                f"{name} names the node {error.args[0]!r}, which is not in {self.name}; "
                f"use its labels, such as {examples}."
            ) from None

    def edge_array(self) -> Array:
        """Every edge once, as a row of two node positions."""
        limits.check_graph_size(self.nodes, self.edges)
        if self.is_complete:
            return np.column_stack(np.triu_indices(self.nodes, 1)).astype(np.int32)
        rows = np.repeat(np.arange(self.nodes, dtype=np.int32), self.degrees)
        upper = rows < self.indices
        return np.column_stack((rows[upper], self.indices[upper].astype(np.int32)))

    def to_scipy(self) -> Any:
        """The adjacency matrix, as a SciPy sparse array."""
        limits.check_graph_size(self.nodes, self.edges)
        if self.is_complete:
            return scipy.sparse.csr_array(1.0 - np.eye(self.nodes))
        parts = (np.ones(len(self.indices)), self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return scipy.sparse.csr_array(parts, shape=(self.nodes, self.nodes))

    def to_networkx(self) -> Any:
        """A new networkx graph with the user's labels, and its own copy of the nodes' attributes."""
        import networkx as nx

        edges = self.edge_array().tolist()
        graph = nx.Graph()
        graph.add_nodes_from(self.labels)
        for name, values in deepcopy(self.attributes).items():
            nx.set_node_attributes(graph, values, name)
        graph.add_edges_from((self.labels[a], self.labels[b]) for a, b in edges)
        return graph


class Adjacency(NamedTuple):
    """A network as kernels take it."""

    indptr: Array
    indices: Array

    @classmethod
    def of(cls, network: Network) -> "Adjacency":
        return cls(network.indptr, network.indices)


def complete_network(name: str, labels: Sequence[Hashable], notes: Iterable[str] = ()) -> Network:
    return Network(name, labels, np.empty(0, np.uint32), np.empty(0, np.uint32), tuple(notes))


def from_edges(
    name: str,
    labels: Sequence[Hashable],
    sources: Any,
    targets: Any,
    *,
    directed: bool = False,
    weighted: bool = False,
    notes: Iterable[str] = (),
) -> Network:
    """Build the simple graph behind a list of edges between positions, and note what that loses."""
    n, notes = len(labels), list(notes)
    if n == 0:
        raise InputError(f"{name} has no nodes; give a network with at least one.")
    limits.check_graph_size(n, len(sources))
    sources, targets = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    loops = sources == targets
    if loops.any():
        notes.append(f"Dropped {_counted(int(loops.sum()), 'self-loop')}.")
        sources, targets = sources[~loops], targets[~loops]
    listed = scipy.sparse.csr_array((np.ones(len(sources), bool), (sources, targets)), shape=(n, n))
    adjacency = listed + listed.T
    adjacency.sort_indices()
    edges = adjacency.nnz // 2
    if repeats := len(sources) - listed.nnz:
        notes.append(f"Dropped {_counted(repeats, 'repeated edge')}.")
    if both_ways := listed.nnz - edges:
        notes.append(f"Ignored direction: merged {_counted(both_ways, 'edge')} listed both ways.")
    elif directed:
        notes.append("Ignored the direction of edges.")
    if weighted:
        notes.append("Ignored edge weights.")
    if edges == n * (n - 1) // 2:
        return complete_network(name, labels, notes)
    indptr, indices = (
        part.astype(np.int32, copy=False).view(np.uint32) for part in (adjacency.indptr, adjacency.indices)
    )
    return Network(name, labels, indptr, indices, tuple(notes))


def from_matrix(
    name: str, matrix: Any, labels: Sequence[Hashable] | None = None, notes: Iterable[str] = ()
) -> Network:
    """Build a network from a square adjacency matrix, in which every non-zero entry is an edge."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}; an adjacency matrix must be square.")
    limits.check_graph_size(matrix.shape[0], 0)
    entries = scipy.sparse.csr_array(matrix, copy=True)
    if not np.isfinite(entries.data).all():
        raise InputError(f"{name} holds NaN or infinite entries; write 0 where there is no edge.")
    entries.eliminate_zeros()
    pattern = entries.astype(bool)
    directed = (pattern != pattern.T).nnz > 0
    listed = (pattern if directed else scipy.sparse.triu(pattern)).tocoo()
    return from_edges(
        name,
        range(matrix.shape[0]) if labels is None else labels,
        listed.row,
        listed.col,
        directed=directed,
        weighted=bool((entries.data != 1).any()),
        notes=notes,
    )


def from_networkx(name: str, graph: Any) -> Network:
    position = {node: i for i, node in enumerate(graph)}
    ends = np.array([(position[a], position[b]) for a, b in graph.edges()], np.int32).reshape(-1, 2)
    attributes: dict[str, dict[Hashable, Any]] = {}
    for node, values in graph.nodes(data=True):
        for key, value in values.items():
            if not (key == "agent" and isinstance(value, list)):  # Mesa's own, in the graph of a model
                attributes.setdefault(key, {})[node] = value
    network = from_edges(
        name,
        tuple(graph),
        ends[:, 0],
        ends[:, 1],
        directed=graph.is_directed(),
        weighted=any("weight" in data or "value" in data for *_, data in graph.edges(data=True)),
    )
    return replace(network, attributes=attributes)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
