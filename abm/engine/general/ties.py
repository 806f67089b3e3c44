"""Who influences whom, and how timed contacts change that from one window to the next.

Each agent keeps the sum that it *hears* from aware neighbours, in the fixed-point units of
:func:`abm.networks.weights.fixed_point`. Timed contacts come and go in the rows of
:class:`abm.networks.contacts.Seats`, so that a window costs as much as the contacts that begin or end in it.
"""

from typing import NamedTuple

import numpy as np

from abm.networks.contacts import Seats, turn
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel


class Ties(NamedTuple):
    """Whom each agent influences, and how much. A complete graph has no entries."""

    indptr: Array
    indices: Array
    units: Array  # empty where all are 1; with timed contacts, 0 in a seat that is free


class ContactTerms(NamedTuple):
    """What a kernel needs to work out an agent's contact strength. Sides are 0 for unaware and 1 for aware."""

    totals: Array  # of each agent's units
    susceptibility: Array
    per_unit: (
        Array  # [side, agent]: what an opposed unit adds to the strength, or to the product rule's exponent
    )
    products: tuple[bool, bool]  # by side, whether it is that exponent
    table: Array  # if not empty, the strength is ``table[rows[agent] + stride·heard + side]`` instead
    rows: Array
    stride: int


class Turnover(NamedTuple):
    """Timed contacts, and what follows from an agent's total when that changes. Each run has its own ``step``."""

    seats: Seats
    units: Array  # of each arc; empty where all are 1
    fractions: tuple[float, float]  # by side, the rate if the rule is ``fraction``, and otherwise 0
    rows: Array  # with a table, the row for each total
    tops: Array  # and the greatest strength in that row
    step: Array  # one number: the step whose window is open


@kernel
def first_heard(states: Array, ties: Ties) -> Array:
    (indptr, indices, units), heard = ties, np.zeros(len(states))
    for node in range(len(indptr) - 1):
        if states[node] == State.AWARE.value:
            tell(node, 1.0, heard, indptr, indices, units)
    return heard


@helper
def tell(node: int, change: float, heard: Array, indptr: Array, indices: Array, units: Array) -> None:
    """Let those whom an agent influences know of its change.

    With a branch around this loop, numba would count references to the arrays in every call, at twice the cost.
    """
    for arc in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
        heard[indices[arc]] += change * units[arc] if len(units) else change


@kernel
def open_window(
    step: int, turnover: Turnover, states: Array, heard: Array, ties: Ties, terms: ContactTerms
) -> bool:
    """Put the contacts of this step in the place of those of the step before. Returns whether any came or went."""
    (seats, arc_units, fractions, by_total, _, shown), (_, indices, units) = turnover, ties
    if shown[0] == step:
        return False
    shown[0], (first_freed, last_freed, first_arc, last_arc) = step, turn(seats, step)
    owners, others, taken, freed = seats.owners, seats.others, seats.taken, seats.freed
    totals, per_unit, rows = terms.totals, terms.per_unit, terms.rows
    for i in range(
        first_freed - last_freed, last_arc - first_arc
    ):  # those that end, and then those that begin
        if i < 0:
            seat = freed[last_freed + i]
            change, units[seat] = -units[seat], 0.0
        else:
            seat, change = taken[first_arc + i], arc_units[first_arc + i] if len(arc_units) else 1.0
            indices[seat], units[seat] = others[first_arc + i], change
        agent = indices[seat]
        totals[agent] += change
        heard[agent] += change * (states[owners[seat]] & 1)
        if len(by_total):
            rows[agent] = by_total[np.uint64(totals[agent])]
        for side in range(2):
            if fractions[side]:
                per_unit[side, agent] = fractions[side] / max(totals[agent], 1.0)
    return last_freed > first_freed or last_arc > first_arc


@kernel
def totals_in_windows(seats: Seats, arc_units: Array, seen: Array) -> Array:
    """Each agent's greatest total in any window. ``seen`` marks the totals that occur, as far as it reaches."""
    nodes, others, taken, freed = len(seats.indptr) - 1, seats.others, seats.taken, seats.freed
    totals, peaks, held = np.zeros(nodes), np.zeros(nodes), np.empty(len(seats.owners), np.uint32)
    listeners = np.empty(len(held), np.uint32)
    for step in range(len(seats.opening) - 2):
        first_freed, last_freed, first_arc, last_arc = turn(seats, step)
        for i, seat in enumerate(freed[first_freed:last_freed]):
            listeners[i] = others[held[seat]]
            totals[listeners[i]] -= arc_units[held[seat]] if len(arc_units) else 1.0
        for arc in range(first_arc, last_arc):
            held[taken[arc]] = arc
            totals[others[arc]] += arc_units[arc] if len(arc_units) else 1.0
        for agents in (listeners[: last_freed - first_freed], others[first_arc:last_arc]):
            for agent in agents:
                peaks[agent] = max(peaks[agent], totals[agent])
                seen[int(min(totals[agent], len(seen) - 1))] = True
    return peaks
