"""Which neighbour, in which layer, is the source of a change by contact.

It is one of those who were on the other side when the agent decided, picked in proportion to the weight of the edge.
The run does not use that draw, so the pick is made afterwards, from the log of the changes, in the same way for every
engine. The candidates stand in the order of their layers, and within a layer in the order of the nodes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.engine.draws import Phase, stream
from abm.engine.run import BY_CONTACT, logged
from abm.networks.contacts import Seats, turn
from abm.networks.network import Network
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, prefetch, uniform

_AHEAD = 8  # so many changes before its turn, an agent's neighbours are fetched from memory


class _Neighbours(NamedTuple):
    """A row for each agent. With timed contacts or layers, these are the seats of the open window."""

    indptr: Array
    others: Array
    weights: Array  # empty where all are 1


class _Contacts(NamedTuple):
    seats: Seats
    layers: Array  # of each arc
    weights: Array


class Sources:
    """If the agents decide ``together``, all see the states at the start of the step."""

    def __init__(self, network: Network, clock: str) -> None:
        self._network, self.together = network, clock == "discrete"

    @cached_property
    def _contacts(self) -> _Contacts | None:
        if (contacts := self._network.contacts) is None:
            return None
        return _Contacts(contacts.listening_seats, *contacts.of_arcs(self._network.layer_weights))

    @cached_property
    def _rows(self) -> _Neighbours:
        if (network := self._network).directed:
            network = network.with_edges(network.to_scipy().T.astype(float if network.weighted else bool))
        return _Neighbours(
            network.indptr, network.indices, np.empty(0) if network.weights is None else network.weights
        )

    def of(self, states: Array, log: Array, key: np.uint64) -> tuple[Array, Array]:
        """From the states at time 0: the source of each change in the log, and its layer if the network has contacts.

        Both are −1 where no neighbour caused it.
        """
        sides = (states == State.AWARE).view(np.uint8)
        sources, layers = np.empty(len(log), np.int32), np.full(len(log) * bool(self._contacts), -1, np.int32)
        if self._contacts is None:
            rows = self._rows
        else:
            size = len(self._contacts.seats.owners)
            rows = _Neighbours(self._contacts.seats.indptr, np.zeros(size, np.uint32), np.zeros(size))
        if len(rows.indptr):
            _among_neighbours(log, sides, rows, self._contacts, self.together, key, sources, layers)
        else:
            _among_all(log, sides, self.together, key, sources)
        return sources, layers


@kernel
def _among_neighbours(
    log: Array,
    sides: Array,
    rows: _Neighbours,
    contacts: _Contacts | None,
    together: bool,
    key: np.uint64,
    sources: Array,
    layers: Array,
) -> None:
    indptr, others, weights = rows
    found = np.empty(np.diff(indptr).max() + 1, np.uint32)
    seated = np.zeros(0 if contacts is None else len(others), np.int64)  # the layer in each seat
    shown, applied, draws = 0, 0, key
    for i in range(len(log)):
        time, agent, cause, side = logged(log[i])
        if shown < time or not together:
            for before in range(applied, i):
                sides[np.uint64(logged(log[before])[1])] ^= 1
            applied = i
        while shown < time:
            if contacts is not None:
                _take_window(shown, contacts, rows, seated)
            draws, shown = stream(key, shown, Phase.SOURCE.value), shown + 1
        prefetch(others, indptr[np.uint64(logged(log[min(i + _AHEAD, len(log) - 1)])[1])])
        first, count, opposed = np.uint64(indptr[np.uint64(agent)]), np.uint64(0), np.uint8(1 - side)
        for seat in range(first, np.uint64(indptr[np.uint64(agent + 1)]) if cause == BY_CONTACT else first):
            found[count] = seat
            count += np.uint64((sides[others[seat]] == opposed) & (contacts is None or weights[seat] > 0))
        # With only one window, the seats are in order already.
        if contacts is not None and count > 1 and len(contacts.seats.opening) > 3:
            seats = found[:count]
            found[:count] = seats[np.argsort(seated[seats] * len(sides) + others[seats])]
        draw = uniform(draws, agent if together else i)
        place = np.uint64(draw * count)
        if len(weights):
            total, place = 0.0, np.uint64(0)
            for j in range(count):
                total += weights[found[j]]
            total *= draw
            for j in range(np.int64(count) - 1):
                total -= weights[found[j]]
                place += np.uint64(total >= 0)
        sources[i] = others[found[place]] if count else -1
        if contacts is not None and count:
            layers[i] = seated[found[place]]


@kernel
def _take_window(step: int, contacts: _Contacts, rows: _Neighbours, seated: Array) -> None:
    seats, (first_freed, last_freed, first, last) = contacts.seats, turn(contacts.seats, step)
    for seat in seats.freed[first_freed:last_freed]:
        rows.weights[seat] = 0
    for arc in range(first, last):
        seat = seats.taken[arc]
        rows.others[seat], rows.weights[seat] = seats.others[arc], contacts.weights[arc]
        seated[seat] = contacts.layers[arc]


@kernel
def _among_all(log: Array, sides: Array, together: bool, key: np.uint64, sources: Array) -> None:
    """On a complete graph. A Fenwick (1994) tree counts the aware agents, so a pick costs O(log N)."""
    n, aware, applied, size = len(sides), 0, 0, 1
    while size < n:
        size *= 2
    counts = np.zeros(size + 1, np.int32)
    for node in range(n):
        aware += _add(counts, node, 1) if sides[node] else 0
    for i in range(len(log)):
        time, agent, cause, side = logged(log[i])
        while applied < i and not (together and logged(log[applied])[0] == time):
            _, mover, _, left = logged(log[applied])
            aware, applied = aware + _add(counts, mover, 1 - 2 * left), applied + 1
        opposed, node, width = n - aware if side else aware, 0, size // 2
        rank = int(opposed * uniform(stream(key, time - 1, Phase.SOURCE.value), agent if together else i))
        # Pass over as many nodes as hold no more than ``rank`` opposed ones.
        while width and cause == BY_CONTACT:
            passed = width - counts[node + width] if side else counts[node + width]
            fits = passed <= rank
            node, rank, width = node + width * fits, rank - passed * fits, width // 2
        sources[i] = node if opposed and cause == BY_CONTACT else -1


@helper
def _add(counts: Array, node: int, change: int) -> int:
    place = node + 1
    while place < len(counts):
        counts[place] += change
        place += place & -place
    return change
