"""From edges as a file or a graph lists them to a :class:`Network`, with notes on what that loses."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse

from abm.networks.network import Network, complete_network
from abm.networks.weights import checked_weights, means_no_column, weights_of_records
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term

DIRECTION_LOST = re.compile("Ignored (the )?direction")  # how the notes on that begin
_SAMPLED_EDGES = 10_000


@dataclass(frozen=True, kw_only=True)
class Keep:
    """What the user wants of the edges, beyond that they are there."""

    directed: bool = False
    reverse: bool = False
    weighted: bool = False
    weight_column: str | int | None = None

    def check_no_column(self, name: str) -> None:
        """For formats that have one place for a weight."""
        if self.weight_column is not None and not self.counts_repeats:
            raise InputError(
                f"{name} has no columns to take weights from; use {term('weighted', True)} in place of "
                f"{term('weight_column')}."
            )

    @property
    def counts_repeats(self) -> bool:
        return self.weight_column is not None and means_no_column(self.weight_column)

    def own_weights(self, name: str, cells: Any, place: Callable[[int], str]) -> Array | None:
        """For such a format, its ``cells`` as weights, if they are wanted."""
        self.check_no_column(name)
        return checked_weights(cells, place) if self.weighted and not self.counts_repeats else None


@dataclass
class Links:
    """Edges between positions in ``labels``, with any loops and repeats.

    Attributes:
        one_way: Whether the source calls them arcs: for all, or for each. None if it does not say.
        has_weights: Whether the source has weights.
        weights: Those, if they were asked for.
    """

    name: str
    labels: Sequence[Hashable]
    sources: Any
    targets: Any
    one_way: bool | Array | None = None
    has_weights: bool = False
    weights: Array | None = None
    notes: list[str] = field(default_factory=list)
    attributes: Mapping[str, Mapping[Hashable, Any]] = field(default_factory=dict)
    ids: Sequence[Hashable] | None = None


def build(links: Links, keep: Keep = Keep()) -> Network:
    n, notes = len(links.labels), list(links.notes)
    if n == 0:
        raise InputError(f"{links.name} has no nodes; give a network with at least one.")
    limits.check_graph_size(n, len(links.sources))
    sources, targets = np.asarray(links.sources, np.int32), np.asarray(links.targets, np.int32)
    values = (
        np.ones(len(sources), float if keep.weighted else bool) if links.weights is None else links.weights
    )
    one_way = np.broadcast_to(links.one_way is None or links.one_way, len(sources))
    for dropped, noun in ((sources == targets, "self-loop"), (values == 0, "zero-weight edge")):
        if dropped.any():
            notes.append(f"Dropped {counted(int(dropped.sum()), noun)}.")
    if not (kept := (sources != targets) & (values != 0)).all():
        sources, targets, values, one_way = sources[kept], targets[kept], values[kept], one_way[kept]

    def matrix(rows: Any = slice(None)) -> Any:
        return scipy.sparse.csr_array((values[rows], (sources[rows], targets[rows])), shape=(n, n))

    listed, directed = matrix(), keep.directed and bool(one_way.any())
    if not directed:
        adjacency = _both_ways(listed)
    else:
        adjacency = listed if one_way.all() else matrix(one_way) + _both_ways(matrix(~one_way))
    if repeats := len(sources) - listed.nnz:
        notes.append(
            f"Added up {counted(repeats, 'repeated edge')}."
            if keep.weighted
            else f"Dropped {counted(repeats, 'repeated edge')}. {term('weighted', True)} adds them up."
        )
    notes += _on_direction(links, keep, directed, listed.nnz - adjacency.nnz // 2)
    if keep.weighted and links.weights is None and not keep.counts_repeats:
        notes.append(
            "Found no weights, so each edge weighs as much as the number of times that it is listed."
        )
    elif links.has_weights and not keep.weighted:
        notes.append(f"Ignored edge weights. {term('weighted', True)} keeps them.")
    network = from_adjacency(links.name, links.labels, adjacency.T if keep.reverse else adjacency, directed)
    rows = slice(None, None, len(sources) // _SAMPLED_EDGES + 1)
    sample = None if directed or links.one_way is False else np.column_stack((sources[rows], targets[rows]))
    return replace(network, notes=tuple(notes), attributes=links.attributes, ids=links.ids, listed=sample)


def _on_direction(links: Links, keep: Keep, directed: bool, both_ways: int) -> list[str]:
    cure = f"{term('directed', True)} keeps it."
    if keep.directed:
        return [] if directed else ["The edges have no direction, so each acts both ways."]
    if both_ways:
        merged = f"merged {counted(both_ways, 'edge')} listed both ways."
        return [merged.capitalize() if links.one_way is False else f"Ignored direction: {merged} {cure}"]
    declared = links.one_way is not None and np.any(links.one_way)
    return [f"Ignored the direction of edges. {cure}"] if declared else []


def _both_ways(listed: Any) -> Any:
    """An edge that is listed both ways has the sum of the two weights, unless all are listed so, and alike."""
    if listed.dtype != bool and _is_symmetric(listed):
        return listed.maximum(listed.T)
    return listed + listed.T


def _is_symmetric(matrix: Any) -> bool:
    """Up to the rounding of whatever computed it. Sorts the matrix's indices."""
    matrix.sort_indices()
    turned = matrix.T.tocsr()
    if not (np.array_equal(matrix.indptr, turned.indptr) and np.array_equal(matrix.indices, turned.indices)):
        return False
    parts = (slice(i, i + 2**20) for i in range(0, matrix.nnz, 2**20))
    return all(np.allclose(matrix.data[part], turned.data[part], rtol=1e-9, atol=0) for part in parts)


def from_adjacency(name: str, labels: Sequence[Hashable], matrix: Any, directed: bool) -> Network:
    """``matrix`` has no loops, is symmetric unless ``directed``, and is of floats only if it holds weights."""
    n, matrix, weighted = len(labels), matrix.tocsr(), matrix.dtype != bool
    if matrix.nnz == n * (n - 1) and not (directed or weighted):
        return complete_network(name, labels)
    if weighted and matrix.nnz and matrix.data.max() > 1e290:
        raise InputError(f"The weights of {name} are too large to add up; divide them all by one number.")
    matrix.sort_indices()
    indptr, indices = (
        part.astype(np.int32, copy=False).view(np.uint32) for part in (matrix.indptr, matrix.indices)
    )
    return Network(
        name, labels, indptr, indices, directed=directed, weights=matrix.data if weighted else None
    )


def matrix_links(name: str, matrix: Any, keep: Keep, place: Callable[[int, int], str] | None = None) -> Links:
    """Every entry that is not 0 is an edge from its row to its column. ``place`` says where an entry stands."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}; an adjacency matrix must be square.")
    limits.check_graph_size(matrix.shape[0], 0)
    entries = scipy.sparse.csr_array(matrix, copy=True)
    entries.eliminate_zeros()

    def where(i: int) -> str:
        row, column = int(np.searchsorted(entries.indptr, i, "right")) - 1, int(entries.indices[i])
        return place(row, column) if place else f"row {row + 1}, column {column + 1} of {name}"

    if keep.weighted and entries.dtype.kind == "c":
        raise InputError(f"{name} holds complex numbers, which are no weights; give real ones.")
    weights = keep.own_weights(name, entries.data, where)
    if not np.isfinite(entries.data).all():
        raise InputError(f"{name} holds NaN or infinite entries; write 0 where there is no edge.")
    has_weights = bool((entries.data != 1).any())
    entries = entries.astype(bool if weights is None else float, copy=False)
    directed = not _is_symmetric(entries)
    listed = (entries if directed else scipy.sparse.triu(entries)).tocoo(copy=False)
    weights = None if weights is None else listed.data
    return Links(name, range(matrix.shape[0]), listed.row, listed.col, directed, has_weights, weights)


def graph_links(name: str, graph: Any, keep: Keep) -> Links:
    """Of a networkx graph."""
    position, edges = {node: i for i, node in enumerate(graph)}, list(graph.edges(data=True))
    ends = np.array([(position[a], position[b]) for a, b, _ in edges], np.int32).reshape(-1, 2)
    attributes: dict[str, dict[Hashable, Any]] = {}
    for node, values in graph.nodes(data=True):
        for key, value in values.items():
            if not (key == "agent" and isinstance(value, list)):  # Mesa's own, in the graph of a model
                attributes.setdefault(key, {})[node] = value
    links = Links(name, tuple(graph), ends[:, 0], ends[:, 1], graph.is_directed(), attributes=attributes)
    records = [data for *_, data in edges]
    return with_records(links, records, keep, lambda i: f"the edge {edges[i][:2]!r} of {name}")


def with_records(
    links: Links, records: Sequence[Mapping[Any, Any]], keep: Keep, place: Callable[[int], str]
) -> Links:
    """Take the weights from each edge's attributes."""
    links.has_weights = any(
        str(key).lower() in ("weight", "value") for key in {key for each in records for key in each}
    )
    if keep.weighted:
        links.weights = weights_of_records(links.name, records, keep.weight_column, place, links.notes)
    return links


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
