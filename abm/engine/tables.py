"""Contact strengths as a look-up table, and each agent's place in it.

An agent's *code* is ``row + 2·(aware neighbours) + (1 if aware)``, where ``row`` depends on its degree. So
its contact strength is ``table[code]``, and a neighbour's change moves its code by ±2. Zealots have the
first row, all zeros, so ``code >= zealot_row`` marks those who can change.
"""

from array import array
from itertools import repeat
from typing import NamedTuple

import numpy as np

from abm.networks.network import Adjacency
from abm.parameters import Parameters
from abm.rules import State, check_repeatable, contact_strength, plain_number, rule_for
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from abm.support.seeds import UNIT

_ASKED_TWICE = 24  # cases, to catch a rule that draws random numbers


class ContactTable(NamedTuple):
    strengths: Array
    thresholds: Array  # the strengths as bounds on a draw's bits, for the discrete clock
    bound: float  # the greatest strength
    rows: Array  # by degree
    zealot_row: int  # its length


class CompleteStrengths(NamedTuple):
    """On a complete graph, the contact strength on an unaware and on an aware agent, by the number of aware agents."""

    up: Array
    down: Array
    bound: float  # the greatest of them


def strengths_for(
    parameters: Parameters, aware: bool, opposed: Array, degree: Array, probe: bool = True
) -> Array:
    """The contact strength on an aware or an unaware agent, for each pair of ``opposed`` and ``degree``.

    With a table, this is the only time that the engine calls a user's rule, which is why any rule runs at the same
    speed. ``probe`` also checks that the rule draws no random numbers.
    """
    rule, rate = rule_for(parameters.contact, aware), parameters.mu if aware else parameters.lam
    if rule == "product" and opposed.dtype.kind == "i" and len(opposed) > (most := opposed.max(initial=0)):
        # Powers are slow, and this rule ignores the degree. So each is computed once.
        return np.asarray(contact_strength("product", rate, np.arange(most + 1), 1)[opposed])
    if isinstance(rule, str):
        return np.asarray(contact_strength(rule, rate, opposed, degree))
    linked, strengths = degree > 0, np.zeros(len(degree))
    cases = [
        list(map(plain_number, each[linked].tolist())) if each.dtype.kind == "f" else each[linked].tolist()
        for each in (opposed, degree)
    ]
    try:  # first without the checks; the second attempt names whatever went wrong
        found = np.asarray(array("d", map(rule, repeat(rate), *cases)))
    except Exception:
        found = np.array([np.nan])
    if not (found.min(initial=0) >= 0 and found.max(initial=0) < np.inf):
        found = np.array(list(map(contact_strength, repeat(rule), repeat(rate), *cases)))
    for case in np.linspace(0, len(found) - 1, _ASKED_TWICE).astype(int) if len(found) and probe else ():
        check_repeatable(rule, rate, cases[0][case], cases[1][case], found[case])
    strengths[linked] = found
    return strengths


def contact_table(of_nodes: Array, parameters: Parameters) -> ContactTable:
    """For nodes of these degrees."""
    degrees = np.flatnonzero(np.bincount(of_nodes))
    zealot_row = 2 * (int(degrees[-1]) + 1)
    starts = np.cumsum(degrees + 1) - (degrees + 1)
    degree = np.repeat(degrees, degrees + 1)
    aware = np.arange(len(degree)) - np.repeat(starts, degrees + 1)
    strengths = np.zeros(zealot_row + 2 * len(degree))
    strengths[zealot_row::2] = strengths_for(parameters, False, aware, degree)
    strengths[zealot_row + 1 :: 2] = strengths_for(parameters, True, degree - aware, degree)
    rows = np.zeros(degrees[-1] + 1, np.uint32)
    rows[degrees] = zealot_row + 2 * starts
    thresholds = np.ceil(np.minimum(strengths, 1.0) / UNIT).astype(np.int64)
    return ContactTable(strengths, thresholds, float(strengths.max()), rows, zealot_row)


def complete_strengths(nodes: int, parameters: Parameters) -> CompleteStrengths:
    opposed, degree = np.arange(nodes), np.broadcast_to(nodes - 1, nodes)
    up, down = (np.append(strengths_for(parameters, aware, opposed, degree), 0.0) for aware in (False, True))
    return CompleteStrengths(up, down[::-1].copy(), float(max(up.max(), down.max())))


@kernel
def encode(states: Array, rows: Array, graph: Adjacency) -> Array:
    """``rows`` has each agent's."""
    indptr, indices = graph
    codes = np.empty(len(states), np.uint32)
    for node in range(len(states)):
        codes[node] = rows[node] * (states[node] != State.ZEALOT.value)
    for node in range(len(states)):
        if states[node] == State.AWARE.value:
            flip(np.uint32(node), codes, indptr, indices)
    return codes


@helper
def flip(node: np.uint32, codes: Array, indptr: Array, indices: Array) -> int:
    """Change an agent's side and tell its neighbours. Returns the change in the number aware."""
    change = 1 - 2 * (int(codes[node]) & 1)
    codes[node] += change
    for edge in range(np.uint64(indptr[node]), np.uint64(indptr[node + np.uint32(1)])):
        codes[indices[edge]] += 2 * change
    return change


@helper
def decode(codes: Array, zealot_row: int, states: Array) -> None:
    for node in range(len(codes)):
        states[node] = codes[node] & 1 if codes[node] >= zealot_row else State.ZEALOT.value
