"""From listed edges to a :class:`Network`, with notes on what that loses."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from abm.networks.contacts import Contacts
from abm.networks.links import Keep, Links, counted, is_symmetric
from abm.networks.network import Network, complete_network, from_adjacency
from abm.networks.timing import NoTimes
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term

DIRECTION_LOST = re.compile("Ignored (the )?direction")  # how the notes on that begin
_SAMPLED_EDGES = 10_000


def build(links: Links, keep: Keep) -> Network:
    n, notes = len(links.labels), list(links.notes)
    if n == 0:
        raise InputError(f"{links.name} has no nodes; give a network with at least one.")
    limits.check_graph_size(n, len(links.sources))
    links = _without_idle_edges(_checked(links, keep), notes)
    sources, targets = np.asarray(links.sources, np.int32), np.asarray(links.targets, np.int32)
    one_way = np.broadcast_to(links.one_way is None or links.one_way, len(sources))
    directed = keep.directed and bool(one_way.any())
    if links.timing is not None or links.layers is not None:
        return _with_contacts(replace(links, sources=sources, targets=targets), keep, directed, notes)
    values = (
        np.ones(len(sources), float if keep.weighted else bool) if links.weights is None else links.weights
    )

    def matrix(rows: Any = slice(None)) -> Any:
        return scipy.sparse.csr_array((values[rows], (sources[rows], targets[rows])), shape=(n, n))

    listed = matrix()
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
    notes += _on_direction(links, keep, directed, listed.nnz - adjacency.nnz // 2) + _on_weights(links, keep)
    network = from_adjacency(links.name, links.labels, adjacency.T if keep.reverse else adjacency, directed)
    rows = slice(None, None, len(sources) // _SAMPLED_EDGES + 1)
    sample = None if directed or links.one_way is False else np.column_stack((sources[rows], targets[rows]))
    return replace(network, notes=tuple(notes), attributes=links.attributes, ids=links.ids, listed=sample)


def _checked(links: Links, keep: Keep) -> Links:
    """With the times in their windows."""
    cure = "a table that has them in a column, or a graph that has them as an attribute of its edges."
    if keep.layer_column is not None and links.layers is None:
        raise InputError(f"{links.name} has no column of layers. {term('layer_column')} needs {cure}")
    if keep.window is None:
        return links
    if links.timing is None:
        raise NoTimes(f"{links.name} has no times. {term('window')} needs {cure}")
    return replace(links, timing=links.timing.in_windows_of(keep.window))


def _without_idle_edges(links: Links, notes: list[str]) -> Links:
    loops = np.asarray(links.sources) == np.asarray(links.targets)
    weightless = np.zeros(len(loops), bool) if links.weights is None else links.weights == 0
    for dropped, noun in ((loops, "self-loop"), (weightless, "zero-weight edge")):
        if dropped.any():
            notes.append(f"Dropped {counted(int(dropped.sum()), noun)}.")
    return links.of_rows(~(loops | weightless)) if loops.any() or weightless.any() else links


def _with_contacts(links: Links, keep: Keep, directed: bool, notes: list[str]) -> Network:
    if directed and isinstance(links.one_way, np.ndarray):  # an edge among arcs is two arcs
        count, edges = len(links.sources), np.flatnonzero(~links.one_way)
        links = links.of_rows(np.append(np.arange(count), edges))
        links.sources[count:], links.targets[count:] = links.targets[edges], links.sources[edges]
    n, forward = len(links.labels), links.sources < links.targets
    ends = (links.sources, links.targets)[:: -1 if keep.reverse else 1]
    keys = (ends[0] if directed else np.minimum(*ends)).astype(np.int64) * n
    keys += ends[1] if directed else np.maximum(*ends)
    keys += 0 if links.layers is None else links.layers.astype(np.int64) * n * n
    keys, ties = _distinct(keys)
    layers = (keys // (n * n)).astype(np.uint16)
    amounts = np.ones(len(ties)) if keep.weighted and links.weights is None else links.weights
    if amounts is not None and not directed:
        amounts = amounts / np.where(_are_mirrored(links, ties, layers, amounts), 2, 1)[layers[ties]]
    contacts = Contacts(
        nodes=n,
        directed=directed,
        sources=(keys // n % n).astype(np.int32),
        targets=(keys % n).astype(np.int32),
        layers=layers,
        weights=None if amounts is None else np.bincount(ties, amounts, len(keys)),
        layer_names=links.layer_names,
    )
    if links.timing is not None and (amounts is None or links.add_up):
        contacts = replace(contacts, timing=links.timing, ties=ties, amounts=amounts)
    elif links.timing is not None and amounts is not None:  # a tie has its one weight whenever it is there
        weights = np.zeros(len(keys))
        weights[ties] = amounts
        contacts = replace(contacts, timing=links.timing, ties=ties, weights=weights)
    ways = np.zeros((2, len(keys)), bool)
    ways[forward.view(np.uint8), ties] = True
    if (repeats := len(ties) - int(ways.sum())) and amounts is None:
        once = f"Dropped {counted(repeats, 'repeated edge')}." if links.timing is None else ""
        cure = f"{term('weighted', True)} adds {'them' if once else 'its contacts'} up."
        notes.append(f"{once or 'A pair counts once in a window.'} {cure}")
    notes += _on_direction(links, keep, directed, int(ways.all(axis=0).sum())) + _on_weights(links, keep)
    return replace(
        complete_network(links.name, links.labels),
        notes=tuple(notes),
        attributes=links.attributes,
        ids=links.ids,
        directed=directed,
        layers=dict.fromkeys(links.layer_names, 1.0),
        contacts=contacts,
    ).merged()


def _distinct(keys: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and each key's place among them. ``np.unique`` takes twice the memory."""
    order = np.argsort(keys)
    keys.sort()
    is_new, places = np.ones(len(keys), bool), np.empty(len(keys), np.int32)
    is_new[1:] = keys[1:] != keys[:-1]
    places[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return keys[is_new], places


def _are_mirrored(links: Links, ties: Array, layers: Array, amounts: Array) -> Array:
    """For each layer, whether it lists all its contacts both ways, and alike. See :func:`_both_ways`."""
    signed, count = np.where(links.sources < links.targets, amounts, -amounts), len(links.layer_names) or 1

    def balanced(groups: Array, layer_of_group: Array) -> Array:
        uneven = np.abs(np.bincount(groups, signed)) > 1e-9 * np.bincount(groups, amounts)
        return np.asarray(np.bincount(layer_of_group[uneven], minlength=count) == 0)

    if not (found := balanced(ties, layers)).any() or links.timing is None:
        return found
    times, places = _distinct(links.timing.starts.copy())
    keys, groups = _distinct(ties.astype(np.int64) * len(times) + places)
    return balanced(groups, layers[keys // len(times)])


def _on_weights(links: Links, keep: Keep) -> list[str]:
    if keep.weighted and links.weights is None and not keep.counts_repeats:
        return ["Found no weights, so the weight of an edge is the number of times that it is listed."]
    return [f"Ignored edge weights. {term('weighted', True)} keeps them."] * (
        links.has_weights > keep.weighted
    )


def _on_direction(links: Links, keep: Keep, directed: bool, both_ways: int) -> list[str]:
    cure = f"{term('directed', True)} keeps the direction."
    if keep.directed:
        return [] if directed else ["The edges have no direction, so each edge acts both ways."]
    if both_ways:
        merged = f"merged {counted(both_ways, 'edge')} listed both ways."
        return [merged.capitalize() if links.one_way is False else f"Ignored direction: {merged} {cure}"]
    declared = links.one_way is not None and np.any(links.one_way)
    return [f"Ignored the direction of edges. {cure}"] if declared else []


def _both_ways(listed: Any) -> Any:
    """An edge that is listed both ways has the sum of the two weights, unless all are listed so, and alike."""
    if listed.dtype != bool and is_symmetric(listed):
        return listed.maximum(listed.T)
    return listed + listed.T
