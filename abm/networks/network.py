"""A simple graph in the compact form that the engines and the theory work on."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from abm.networks.contacts import Contacts, Edges, Windows
from abm.networks.timing import Timing
from abm.networks.weights import FixedPoint, fixed_point
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, listing, number, whole
from abm.support.terms import term


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A graph with no loops or repeated edges. Get one from :func:`abm.load_network`.

    With timed contacts, it holds the edges of all windows together. :meth:`at` gives the network of one step.

    Attributes:
        name: The spec or file that it came from.
        labels: The user's label of each node, in the order that results use.
        notes: Messages that say how the source was read, and what was dropped or ignored.
        indptr, indices: Whom each node influences, in compressed sparse rows. Both are empty for a complete graph.
        attributes: The attributes of the nodes, as in ``attributes["age"]["ann"]``.
        ids: The ids in a GraphML or GML file, if the labels are the nodes' names. You can refer to a node by either.
        directed: Whether its edges are arcs. With an arc from a to b, a influences b, and is b's neighbour.
        weights: The weight of each entry of ``indices``, or None if the network has no weights.
        seed: The seed with which the network was generated, rewired or shuffled. None if nothing was random.
        listed: If the direction was dropped, a sample of the edges as the source listed them. Each row holds the
            positions of two nodes.
        layers: The weight of each layer, by its name.
        contacts: With layers or times, the list from which the edges are made.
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
    layers: Mapping[str, float] = field(default_factory=dict)
    contacts: Contacts | None = None

    def __repr__(self) -> str:
        kinds = ", directed" * self.directed + ", weighted" * self.weighted
        kinds += f", layers={len(self.layers)}" * bool(self.layers) + f", windows={self.windows}" * bool(
            self.windows
        )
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

    @property
    def timing(self) -> Timing | None:
        return None if self.contacts is None else self.contacts.timing

    @property
    def windows(self) -> int:
        """The number of windows of timed contacts, or 0 for a network that never changes."""
        return 0 if self.contacts is None or self.timing is None else self.contacts.windows

    @property
    def arcs_in_a_step(self) -> int:
        """About how many arcs an engine has to handle in one step, to estimate the work of a run."""
        return len(self.indices) if self.timing is None else 8 * len(self.timing.starts) // self.windows

    @property
    def layer_weights(self) -> Array:
        """The weights in the order of ``layers``. A network without layers counts as one layer with the weight 1."""
        return np.array(list(self.layers.values()) or [1.0])

    def by_window(self) -> Windows:
        assert self.contacts is not None
        return Windows(self.contacts, self.layer_weights)

    def at(self, step: int) -> "Network":
        """The contacts from time ``step`` to ``step + 1``, as an ordinary network without times."""
        if self.contacts is None or self.timing is None:
            return self
        edges = self.by_window().edges(whole("step", step))
        return replace(self.with_edges(self.contacts.matrix(edges)), layers={}, contacts=None)

    def step_of(self, date: Any, name: str = "date") -> float:
        """Turn a date into the model's time, for contacts that have dates. Errors call the date by ``name``."""
        if self.timing is None or not self.timing.dated:
            lack = "has no timed contacts" if self.timing is None else "has plain numbers for its times"
            cure = f", or read its contacts with {term('window')}" * (self.timing is None)
            raise InputError(
                f"{name} is the date {date}, but {self.name} {lack}. Give a step's number{cure}."
            )
        return self.timing.step_of(date, name)

    def layer_named(self, wanted: object) -> str:
        """The name of a layer as the network spells it. ``wanted`` may differ in upper and lower case."""
        text = str(wanted).strip()
        alike = [text] if text in self.layers else [n for n in self.layers if n.casefold() == text.casefold()]
        if len(alike) == 1:
            return alike[0]
        cure = (
            f"its layers are {listing(self.layers)}"
            if self.layers
            else f"it has no layers at all, so name their column with {term('layer_column')}"
        )
        raise InputError(f"{self.name} has no layer {text!r}; {cure}.")

    def with_layers(self, weights: Mapping[Any, Any]) -> "Network":
        """The same network with other weights for some layers. A layer with the weight 0 has no edges."""
        if not isinstance(weights, Mapping):
            raise InputError(f"layers is {weights!r:.60}; give a dict of weights, such as {{'work': 0.5}}.")
        layers = dict(self.layers)
        for name, weight in weights.items():
            layers[self.layer_named(name)] = number(f"The weight of the layer {name}", weight)
        return self if layers == self.layers else replace(self, layers=layers).merged()

    def merged(self) -> "Network":
        """The same network, with its edges built anew from ``contacts`` and ``layers``."""
        assert self.contacts is not None
        return self.with_edges(self.contacts.matrix(self.contacts.edges(self.layer_weights)))

    def with_edges(self, matrix: Any) -> "Network":
        """The same nodes, with the edges of a sparse ``matrix``.

        The matrix must have no self-loops, and must be symmetric unless the network is directed. It holds floats
        for a network with weights, and otherwise booleans.
        """
        matrix, weighted = matrix.tocsr(), matrix.dtype != bool
        if weighted and matrix.nnz and not matrix.data.max() <= 1e290:
            raise InputError(
                f"The weights of {self.name} are too large to add up; divide them all by one number."
            )
        matrix.sort_indices()
        indptr, indices = (
            part.astype(np.int32, copy=False).view(np.uint32) for part in (matrix.indptr, matrix.indices)
        )
        return replace(self, indptr=indptr, indices=indices, weights=matrix.data if weighted else None)

    @cached_property
    def degrees(self) -> Array:
        """Each node's number of neighbours."""
        if self.is_complete:
            return np.full(self.nodes, self.nodes - 1, np.int32)
        counts = np.bincount(self.indices, minlength=self.nodes) if self.directed else np.diff(self.indptr)
        return counts.astype(np.int32)

    @cached_property
    def weighted_degrees(self) -> Array:
        """For each node, its degree. With weights, the total weight of the edges from its neighbours."""
        return self.in_fixed_point.totals / self.in_fixed_point.scales if self.weighted else self.degrees

    @cached_property
    def influence(self) -> Array:
        """For each node, how many nodes it influences. With weights, the total weight of its edges to them."""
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
        """A dict from each node's label or id to its position. The keys also come as text, so "7" finds node 7."""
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

    def to_networkx(self, edges: bool = True) -> Any:
        """A new networkx graph with the user's labels, and its own copy of the nodes' attributes.

        With layers, each edge has the attribute ``layers``. It says how much each layer adds to the edge's ``weight``.
        """
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.labels)
        for name, values in deepcopy(self.attributes).items():
            nx.set_node_attributes(graph, values, name)
        if not edges:
            return graph
        if self.contacts is not None and self.layers:
            found = self.edge_data(self.contacts.edges(self.layer_weights))
            graph.add_edges_from((*pair, data) for pair, data in found.items())
            return graph
        pairs = ((self.labels[a], self.labels[b]) for a, b in self.edge_array().tolist())
        if self.weighted:
            weights = self.edge_weights().tolist()
            graph.add_weighted_edges_from(
                (*pair, weight) for pair, weight in zip(pairs, weights, strict=True)
            )
        else:
            graph.add_edges_from(pairs)
        return graph

    def edge_data(self, edges: Edges) -> dict[tuple[Hashable, Hashable], dict[str, Any]]:
        """The attributes that networkx has for these edges, by the labels of their ends."""
        found: dict[tuple[Hashable, Hashable], dict[str, Any]] = {}
        labels, names, weighted = self.labels, list(self.layers), self.weighted
        for source, target, layer, weight in zip(*(each.tolist() for each in edges), strict=True):
            data = found.setdefault((labels[source], labels[target]), {})
            if weighted:
                data["weight"] = data.get("weight", 0) + weight
            if names:
                parts = data.setdefault("layers", {})
                parts[names[layer]] = parts.get(names[layer], 0) + weight
        return found


class Adjacency(NamedTuple):
    """A network as kernels take it."""

    indptr: Array
    indices: Array

    @classmethod
    def of(cls, network: Network) -> "Adjacency":
        return cls(network.indptr, network.indices)


def complete_network(name: str, labels: Sequence[Hashable]) -> Network:
    return Network(name, labels, np.empty(0, np.uint32), np.empty(0, np.uint32))


def from_adjacency(name: str, labels: Sequence[Hashable], matrix: Any, directed: bool) -> Network:
    """``matrix`` is as :meth:`Network.with_edges` takes it."""
    complete, n = complete_network(name, labels), len(labels)
    if matrix.nnz == n * (n - 1) and not directed and matrix.dtype == bool:
        return complete
    return replace(complete, directed=directed).with_edges(matrix)
