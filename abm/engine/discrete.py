"""The discrete clock: a contact phase and a broadcast phase a step, on the Mesa model's own draws."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from abm.engine.draws import Phase, stream
from abm.engine.run import BY_BROADCAST, BY_CONTACT, Run, Span, Watch, note
from abm.engine.tables import (
    CompleteStrengths,
    ContactTable,
    complete_strengths,
    contact_table,
    decode,
    encode,
    flip,
)
from abm.engine.traits import warn_if_capped
from abm.networks.network import Adjacency, Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import bits, helper, kernel, threshold

_SLICE = 20_000_000  # units of work between two chances to report progress or to stop
_BLOCK = 2048  # agents decided at a time, so that scratch arrays stay in the fastest cache


def step_spans(network: Network, steps: int) -> list[Span]:
    size = max(1, _SLICE // (network.nodes + network.arcs_in_a_step // 4))
    return [Span(first, last, last) for first, last in pairwise([*range(0, steps, size), steps])]


class DiscreteEngine:
    """Costs O(nodes) a step, plus the degrees of the agents who change."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        times = np.arange(steps)
        self.news = sum((each.strengths_at(times) for each in parameters.broadcasts), np.zeros((steps, 2)))
        self.spans, self.graph = step_spans(network, steps), Adjacency.of(network)
        self.contact = (
            complete_strengths(network.nodes, parameters)
            if network.is_complete
            else contact_table(network.degrees, parameters)
        )
        self.rows = (
            np.empty(0) if isinstance(self.contact, CompleteStrengths) else self.contact.rows[network.degrees]
        )
        warn_if_capped(parameters, self.contact.bound)

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        if isinstance(self.contact, CompleteStrengths):
            for span in self.spans:
                _advance_complete(states, self.contact, self.news, run, span)
                yield span.reached
            return
        codes = encode(states, self.rows, self.graph)
        for span in self.spans:
            _advance(codes, self.contact, self.graph, self.news, run, span)
            yield span.reached


@helper
def _changes(aware: Any, persuaded: Any, news_draw: np.int64, up: np.int64, down: np.int64) -> Any:
    """Of a free agent: 1 if it ends the step on the other side, plus 2 if a broadcast changed it.

    So 2 alone means that the broadcast undid a change by contact.
    """
    by_news = news_draw < (down if aware != persuaded else up)
    return np.uint8((persuaded != by_news) + 2 * by_news)


@helper
def _note_changes(watch: Watch, time: int, start: int, sides: Array, changes: Array, listed: Array) -> None:
    """Of the agents from ``start`` on. The lowest bit of ``sides`` is the side that each was on."""
    count = np.uint64(0)
    for i in range(len(sides)):
        listed[count] = i
        count += np.uint64(changes[i] != 0)
    for i in listed[:count]:
        note(watch, time, start + i, BY_BROADCAST if changes[i] == 3 else BY_CONTACT, sides[i] & 1, 1)
        if changes[i] == 2:
            note(watch, time, start + i, BY_BROADCAST, 1 - (sides[i] & 1), 1)


@kernel
def _advance(codes: Array, table: ContactTable, graph: Adjacency, news: Array, run: Run, span: Span) -> None:
    (key, aware, record, watch), (indptr, indices) = run, graph
    thresholds, zealot_row = table.thresholds, table.zealot_row
    changed = np.empty(len(codes) + 1, np.uint32)
    limits = np.empty(_BLOCK, np.int64)
    changes, listed = np.empty(_BLOCK, np.uint8), np.empty(_BLOCK + 1, np.uint32)
    for step in range(span.first, span.last):
        contact, broadcast = stream(key, step, Phase.CONTACT.value), stream(key, step, Phase.BROADCAST.value)
        up, down = threshold(news[step, 0]), threshold(news[step, 1])
        count = np.uint64(0)
        for start in range(0, len(codes), _BLOCK):
            # Three plain loops, not one, so that the compiler vectorises the draws in the second.
            block = codes[start : start + _BLOCK]
            for i in range(len(block)):
                limits[i] = thresholds[block[i]]
            for i in range(len(block)):
                persuaded = bits(contact, start + i) < limits[i]
                moves = _changes(block[i] & 1 == 1, persuaded, bits(broadcast, start + i), up, down)
                changes[i] = moves * (block[i] >= zealot_row)
            if len(watch.changes):
                _note_changes(watch, step + 1, start, block, changes, listed)
            for i in range(len(block)):
                changed[count] = start + i
                count += np.uint64(changes[i] & 1)
        total = aware[step]
        for node in changed[:count]:
            total += flip(node, codes, indptr, indices)
        aware[step + 1] = total
        if len(record):
            decode(codes, zealot_row, record[step + 1])


@kernel
def _advance_complete(states: Array, strengths: CompleteStrengths, news: Array, run: Run, span: Span) -> None:
    key, aware, record, watch = run
    changes, listed = np.empty(_BLOCK, np.uint8), np.empty(_BLOCK + 1, np.uint32)
    for step in range(span.first, span.last):
        contact, broadcast = stream(key, step, Phase.CONTACT.value), stream(key, step, Phase.BROADCAST.value)
        up, down = threshold(news[step, 0]), threshold(news[step, 1])
        gain, loss = threshold(strengths.up[aware[step]]), threshold(strengths.down[aware[step]])
        total = 0
        for start in range(0, len(states), _BLOCK):
            block = states[start : start + _BLOCK]
            for i in range(len(block)):
                was_aware = block[i] == State.AWARE.value
                persuaded = bits(contact, start + i) < (loss if was_aware else gain)
                moves = _changes(was_aware, persuaded, bits(broadcast, start + i), up, down)
                changes[i] = moves * (block[i] != State.ZEALOT.value)
            if len(watch.changes):
                _note_changes(watch, step + 1, start, block, changes, listed)
            for i in range(len(block)):
                block[i] ^= changes[i] & 1
                total += block[i] & 1
        aware[step + 1] = total
        if len(record):
            record[step + 1] = states
