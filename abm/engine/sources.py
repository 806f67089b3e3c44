"""Which neighbour, in which layer, gets the credit for a change by contact.

It is one of those who were on the other side when the agent decided, picked in proportion to the weight of the edge.
The run does not use that draw, so the pick is made afterwards, from the log of the changes, in the same way for every
engine. The candidates stand in the order of their layers, and within a layer in the order of the nodes.
"""

import numpy as np

from abm.engine.draws import Phase, stream
from abm.engine.run import BY_CONTACT, logged
from abm.networks.contacts import Seats, turn
from abm.networks.network import Network
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform


class Sources:
    def __init__(self, network: Network, clock: str) -> None:
        assert network.contacts is not None
        self._seats, self._together = network.contacts.listening_seats, clock == "discrete"
        self._layers, self._weights = network.contacts.of_arcs(network.layer_weights)

    def layers(self, states: Array, log: Array, key: np.uint64) -> Array:
        """From the states at time 0: the layer of each change in the log, or −1 if no neighbour caused it."""
        arcs = _pick(log, states.copy(), self._seats, self._layers, self._weights, self._together, key)
        return np.append(self._layers.astype(np.int32), -1)[arcs]


@kernel
def _pick(
    log: Array, states: Array, seats: Seats, layers: Array, weights: Array, together: bool, key: np.uint64
) -> Array:
    """An arc for each change, or −1. If the agents decide ``together``, all see the states at the start of the step."""
    indptr, others, taken, freed = seats.indptr, seats.others, seats.taken, seats.freed
    held, picked = np.full(len(seats.owners), -1, np.int64), np.full(len(log), -1, np.int64)
    found, shown, applied = np.empty(np.diff(indptr).max(), np.int64), 0, 0
    for i in range(len(log)):
        time, agent, cause, side = logged(log[i])
        while applied < i and not (together and logged(log[applied])[0] == time):
            states[logged(log[applied])[1]] ^= 1
            applied += 1
        while shown < time:
            first_freed, last_freed, first_arc, last_arc = turn(seats, shown)
            held[freed[first_freed:last_freed]] = -1
            held[taken[first_arc:last_arc]] = np.arange(first_arc, last_arc)
            shown += 1
        count, total = 0, 0.0
        for arc in held[indptr[agent] : indptr[agent + 1] if cause == BY_CONTACT else 0]:
            if arc >= 0 and states[others[arc]] & 1 != side and weights[arc] > 0:
                found[count], count, total = arc, count + 1, total + weights[arc]
        if count > 1 and len(seats.opening) > 3:  # in a single window, the seats are in that order already
            arcs = found[:count]
            found[:count] = arcs[np.argsort(layers[arcs] * np.int64(len(states)) + others[arcs])]
        left = total * uniform(stream(key, time - 1, Phase.SOURCE.value), agent if together else i)
        for arc in found[:count]:
            picked[i], left = arc, left - weights[arc]
            if left < 0:
                break
    return picked
