"""The edges of a matrix or of a networkx graph, and what the attributes of edges say."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from abm.networks.links import Keep, Links, is_symmetric
from abm.networks.weights import weights_of_records
from abm.support import limits
from abm.support.errors import InputError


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
        raise InputError(f"{name} holds complex numbers, which cannot be weights; give real numbers.")
    weights = keep.own_weights(name, entries.data, where)
    if not np.isfinite(entries.data).all():
        raise InputError(f"{name} holds NaN or infinite entries; write 0 where there is no edge.")
    has_weights = bool((entries.data != 1).any())
    entries = entries.astype(bool if weights is None else float, copy=False)
    directed = not is_symmetric(entries)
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
    """Take the weights, times and layers from each edge's attributes."""
    keys = list(dict.fromkeys(key for each in records for key in each))
    links.has_weights = any(str(key).lower() in ("weight", "value") for key in keys)
    if keep.weighted:
        links.weights = weights_of_records(links.name, records, keep.weight_column, place, links.notes)
    if keep.contacts or any(str(key).lower() not in ("weight", "value") for key in keys):
        from abm.networks.contact_columns import with_record_contacts  # only here, since it loads pandas

        return with_record_contacts(links, records, keys, keep, place)
    return links
