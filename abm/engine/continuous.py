"""The continuous clock on a network, exact by thinning.

Events are proposed at a rate that does not depend on the state, so a piece of time needs one Poisson count
and no waiting times. Under the ``linear`` rule each edge gets proposals at the rate λ + μ. Under any other, each
node gets them at the greatest strength that the rule gives on the network.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.engine.draws import Phase, stream
from abm.engine.run import BY_BROADCAST, BY_CONTACT, Run, Span, note
from abm.engine.tables import ContactTable, contact_table, decode, encode, flip
from abm.engine.timeline import Timeline, build_timeline, is_changing, spans, strength
from abm.networks.network import Adjacency, Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, uniform

_BLOCK = 512


class Proposals(NamedTuple):
    timeline: Timeline
    counts: Array  # in each piece of one run

    @classmethod
    def draw(cls, timeline: Timeline, run: Run) -> "Proposals":
        return cls(timeline, np.random.default_rng(int(run.key)).poisson(timeline.events))


class EdgeEngine:
    """The ``linear`` rule. Costs O(1) an event, with (λ + μ)·edges + B·(β + γ)·nodes events a unit of time."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        n = network.nodes
        self.timeline = build_timeline(parameters, steps, n, network.edges * (parameters.lam + parameters.mu))
        self.spans = list(spans(self.timeline, n))
        self.edges, self.lam, self.mu = network.edge_array().view(np.uint32), parameters.lam, parameters.mu

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        proposals = Proposals.draw(self.timeline, run)
        for span in self.spans:
            _events_on_edges(states, self.edges, self.lam, self.mu, proposals, run, span)
            yield span.reached


class NodeEngine:
    """Every other rule. Costs O(1) a proposal, plus the degree of each who changes."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        self.graph = Adjacency.of(network)
        self.table = contact_table(network.degrees, parameters)
        self.rows = self.table.rows[network.degrees]
        self.timeline = build_timeline(parameters, steps, network.nodes, network.nodes * self.table.bound)
        self.spans = list(spans(self.timeline, network.nodes))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        proposals, codes = Proposals.draw(self.timeline, run), encode(states, self.rows, self.graph)
        for span in self.spans:
            _events_on_nodes(codes, self.table, self.graph, proposals, run, span)
            yield span.reached


@helper
def next_time(elapsed: float, length: float, left: int, draw: float) -> float:
    """The earliest of ``left`` events spread uniformly over the rest of a piece."""
    return elapsed - (length - elapsed) * math.expm1(math.log1p(-draw) / left)


@kernel
def _events_on_edges(
    states: Array, edges: Array, lam: float, mu: float, proposals: Proposals, run: Run, span: Span
) -> None:
    # One draw falls on [edges toward aware | edges toward unaware | nodes toward aware | toward unaware].
    # Events are drawn, then looked up, then applied a block at a time and without branches, so that the
    # draws vectorise and the look-ups overlap in memory.
    (timeline, counts), (key, aware, record, watch) = proposals, run
    n, m = len(states), len(edges)
    items, kinds = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint8)
    ends = np.empty((_BLOCK, 2), np.uint32)
    for piece in range(span.first, span.last):
        news, total = timeline.news[piece], counts[piece]
        up, down = news[:, 0].sum(), news[:, 1].sum()
        cut1, cut2 = m * lam, m * (lam + mu)
        cut3, scale = cut2 + n * up, cut2 + n * (up + down)
        what, when = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.TIMES.value)
        changing, elapsed = is_changing(news, timeline.shapes[piece]), 0.0
        for start in range(0, total, _BLOCK):
            size = min(_BLOCK, total - start)
            for i in range(size):
                x = uniform(what, start + i) * scale
                on_edge = (x - cut1) * (1 / mu) if x >= cut1 else x * (1 / lam)
                on_node = (x - cut3) * (1 / down) if x >= cut3 else (x - cut2) * (1 / up)
                items[i] = np.uint32(min(on_node, n - 1.0) if x >= cut2 else min(on_edge, m - 1.0))
                kinds[i] = np.uint8(x >= cut1) + np.uint8(x >= cut2) + np.uint8(x >= cut3)
            for i in range(size):
                item, by_news = items[i], kinds[i] >= 2
                edge = np.uint32(0) if by_news else item
                a, b = edges[edge, 0], edges[edge, 1]
                ends[i, 0], ends[i, 1] = (item if by_news else a), (item if by_news else b)
            if changing:
                for i in range(size):
                    event = start + i
                    elapsed = next_time(
                        elapsed, timeline.lengths[piece], total - event, uniform(when, 2 * event)
                    )
                    if kinds[i] >= 2:
                        side = int(kinds[i] == 3)
                        now = strength(news, timeline.shapes[piece], side, elapsed)
                        if uniform(when, 2 * event + 1) * (down if side else up) >= now:
                            kinds[i] = side  # an edge from a node to itself changes nothing
            for i in range(size if len(watch.changes) else 0):  # the loop below, while counting
                a, b, cause = ends[i, 0], ends[i, 1], BY_BROADCAST if kinds[i] >= 2 else BY_CONTACT
                before = states[a] + 4 * states[b]
                outcome = _OUTCOMES[kinds[i], states[a], states[b]]
                states[a], states[b] = outcome & 3, outcome >> 2
                mover = a if (before ^ outcome) & 3 else b  # an event changes one agent at most
                note(watch, timeline.slots[piece], mover, cause, kinds[i] & 1, before != outcome)
            for i in range(0 if len(watch.changes) else size):
                a, b = ends[i, 0], ends[i, 1]
                outcome = _OUTCOMES[kinds[i], states[a], states[b]]
                states[a], states[b] = outcome & 3, outcome >> 2
        time = timeline.reads[piece]
        if time > 0:
            count = 0
            for node in range(n):
                count += states[node] & 1
            aware[time] = count
            if len(record):
                record[time] = states


def _outcomes() -> Array:
    """The two states after each kind of event, packed as ``a + 4·b``."""
    table = np.zeros((4, 4, 4), np.uint8)
    for kind, a, b in np.ndindex(4, 3, 3):
        acts = kind >= 2 or (a == State.AWARE) != (b == State.AWARE)
        side = State.UNAWARE if kind % 2 else State.AWARE
        new_a, new_b = (side if acts and state != State.ZEALOT else state for state in (a, b))
        table[kind, a, b] = new_a + 4 * new_b
    return table


_OUTCOMES = _outcomes()


@kernel
def _events_on_nodes(
    codes: Array, table: ContactTable, graph: Adjacency, proposals: Proposals, run: Run, span: Span
) -> None:
    (indptr, indices), (timeline, counts), (key, aware, record, watch) = graph, proposals, run
    strengths, bound, zealot_row = table.strengths, table.bound, table.zealot_row
    count = 0
    for code in codes:
        count += int(code) & 1
    for piece in range(span.first, span.last):
        news, total = timeline.news[piece], counts[piece]
        up, down = news[:, 0].sum(), news[:, 1].sum()
        what, when = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.TIMES.value)
        changing, elapsed = is_changing(news, timeline.shapes[piece]), 0.0
        for event in range(total):
            node = np.uint32(uniform(what, 2 * event) * len(codes))
            code = codes[node]
            excess = uniform(what, 2 * event + 1) * (bound + up + down) - strengths[code]
            if changing:
                elapsed = next_time(elapsed, timeline.lengths[piece], total - event, uniform(when, event))
            if (excess < (down if code & 1 else up)) & (code >= zealot_row):
                if changing and excess >= strength(news, timeline.shapes[piece], int(code) & 1, elapsed):
                    continue
                if len(watch.changes):
                    cause = BY_CONTACT if excess < 0 else BY_BROADCAST
                    note(watch, timeline.slots[piece], node, cause, code & 1, 1)
                count += flip(node, codes, indptr, indices)
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                decode(codes, zealot_row, record[time])
