"""For how long each person held out with each number of adopted neighbours."""

from typing import NamedTuple

import numpy as np

from abm.networks.network import Adjacency, Network
from abm.support.arrays import Array
from abm.support.compiled import kernel


class Spells(NamedTuple):
    """In each, a node held out with an n above 0, for so many periods after its start. ``own`` is by node."""

    nodes: Array
    heard: Array
    starts: Array
    lengths: Array
    own: Array  # n in the node's own period

    def by_period(self, doses: Array, groups: Array, last: int) -> Array:
        """The sum of the spells' ``doses`` in each group and period."""
        places, size = groups[self.nodes].astype(np.int64) * (last + 1) + self.starts, groups.max() + 1
        begun, ended = (
            np.bincount(each, doses, size * (last + 1)) for each in (places, places + self.lengths)
        )
        return np.asarray((begun - ended).reshape(size, -1).cumsum(axis=1)[:, :-1].clip(min=0))


def spells_of(network: Network, when: Array, last: int, theirs: Array | None = None) -> Spells:
    """On a network without contacts. The neighbours may have other times, ``theirs``."""
    theirs, weights = (
        when if theirs is None else theirs,
        np.empty(0) if network.weights is None else network.weights,
    )
    return Spells(
        *_spells(Adjacency.of(network), weights, when, theirs, np.argsort(theirs, kind="stable"), last)
    )


@kernel
def _spells(
    graph: Adjacency, weights: Array, when: Array, theirs: Array, order: Array, last: int
) -> tuple[Array, Array, Array, Array, Array]:
    """Sources come in the ``order`` of their times. Each ends the open spell of its targets, and opens another."""
    (indptr, indices), own, open_spell, size = graph, np.zeros(len(when)), np.full(len(when), -1), 0
    nodes, heard = np.empty(len(indices), np.int32), np.empty(len(indices))
    starts, lengths = np.empty(len(indices), np.int16), np.empty(len(indices), np.int16)
    for source in order:
        now = theirs[source]
        if now >= last:
            break
        for arc in range(np.uint64(indptr[source]), np.uint64(indptr[source + 1])):
            target = indices[arc]
            if when[target] <= now:
                continue
            own[target] += weights[arc] if len(weights) else 1.0
            spell = open_spell[target]
            if spell < 0 or starts[spell] < now:
                if spell >= 0:
                    lengths[spell] = now - starts[spell]
                nodes[size], starts[size], lengths[size] = target, now, when[target] - 1 - now
                open_spell[target] = size
                size += 1
            heard[open_spell[target]] = own[target]
    return nodes[:size], heard[:size], starts[:size], lengths[:size], own
