"""The continuous clock, exact by thinning.

Under the ``linear`` rule each arc rings in proportion to its weight. Under any other, each agent rings at the greatest
strength that it can ever feel.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.engine.continuous import Proposals
from abm.engine.general.bells import BLOCK, NEWS, Bells, new_block, propose
from abm.engine.general.contact import Contact, Pull, Ties, first_heard, is_below, tell
from abm.engine.run import Run, Span
from abm.engine.timeline import Timeline, build_timeline, spans
from abm.engine.traits import Listeners, Traits
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel


class _Crowd(NamedTuple):
    states: Array
    listeners: Listeners
    bells: Bells


class _Arcs(NamedTuple):
    ends: Array  # a row for each
    odds: tuple[float, float]  # that a ring moves an unaware, or an aware, agent whom the source opposes


def _timeline(parameters: Parameters, steps: int, bells: Bells) -> Timeline:
    """One proposal of a broadcast serves both sides, so the stronger one sets their rate."""
    ringing, exposed = bells.rates
    timeline = build_timeline(parameters, steps, exposed, ringing)
    return timeline._replace(
        events=timeline.lengths * (ringing + exposed * timeline.news.sum(axis=1).max(axis=1))
    )


class ArcEngine:
    """Costs O(1) a proposal."""

    def __init__(self, network: Network, traits: Traits, parameters: Parameters, steps: int) -> None:
        fastest = max(parameters.lam, parameters.mu)
        rates = (fastest * traits.susceptibility)[network.indices]
        rates *= 1 if network.weights is None else network.weights
        self.traits, self.bells = traits, Bells.of(rates, traits.exposure)
        ends = np.column_stack((network._sources().view(np.uint32), network.indices))
        self.arcs = _Arcs(ends, (parameters.lam / (fastest or 1), parameters.mu / (fastest or 1)))
        self.timeline = _timeline(parameters, steps, self.bells)
        self.spans = list(spans(self.timeline, network.nodes))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        crowd, proposals = (
            _Crowd(states, self.traits.listeners(run.key), self.bells),
            Proposals.draw(self.timeline, run),
        )
        for span in self.spans:
            _ring_arcs(crowd, self.arcs, proposals, run, span)
            yield span.reached


class AgentEngine:
    """Costs O(1) a proposal, plus the arcs of each who changes."""

    def __init__(self, contact: Contact, traits: Traits, parameters: Parameters, steps: int) -> None:
        self.contact, self.traits, self.bells = contact, traits, Bells.of(contact.bounds, traits.exposure)
        self.timeline = _timeline(parameters, steps, self.bells)
        self.spans = list(spans(self.timeline, len(contact.bounds)))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        crowd, proposals = (
            _Crowd(states, self.traits.listeners(run.key), self.bells),
            Proposals.draw(self.timeline, run),
        )
        contact = (
            self.contact.ties,
            self.contact.pull,
            self.contact.bounds,
            first_heard(states, self.contact.ties),
        )
        for span in self.spans:
            _ring_agents(crowd, contact, proposals, run, span)
            yield span.reached


@kernel
def _ring_arcs(crowd: _Crowd, arcs: _Arcs, proposals: Proposals, run: Run, span: Span) -> None:
    (states, listeners, bells), (ends, (gain, loss)), (key, aware, record, (groups, changes)) = (
        crowd,
        arcs,
        run,
    )
    (timeline, counts), block = proposals, new_block()
    sources, targets = np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint32)
    picked, kinds, draws, _, _ = block
    for piece in range(span.first, span.last):
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, bells, listeners, proposals, key, (piece, start))
            for i in range(size):  # a broadcast looks up an arc too, so that nothing here branches
                arc = min(picked[i], np.uint32(len(ends) - 1))
                sources[i], targets[i] = ends[arc, 0], ends[arc, 1]
            for i in range(size):
                kind, own, target = kinds[i], picked[i], targets[i]
                targets[i] = own if kind else target
                kinds[i] = kind if kind else np.uint8((draws[i] < gain) + 2 * (draws[i] < loss))
            for i in range(size):
                agent, cause = targets[i], np.uint8(kinds[i] >= NEWS)
                side = states[agent]
                moves = ((kinds[i] & 3) >> side) & (cause | (states[sources[i]] ^ side)) & 1
                states[agent] = side ^ moves
                if len(changes):
                    changes[timeline.slots[piece], groups[agent], cause, side & 1] += moves
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = np.count_nonzero(states == State.AWARE.value)
            if len(record):
                record[time] = states


@kernel
def _ring_agents(
    crowd: _Crowd, contact: tuple[Ties, Pull, Array, Array], proposals: Proposals, run: Run, span: Span
) -> None:
    (states, listeners, bells), (key, aware, record, (groups, changes)) = crowd, run
    (
        (indptr, indices, units),
        (totals, susceptibility, per_unit, products, table, rows, stride),
        bounds,
        heard,
    ) = contact
    (timeline, counts), block, count = proposals, new_block(), np.count_nonzero(states == State.AWARE.value)
    picked, kinds, draws, _, _ = block
    for piece in range(span.first, span.last):
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, bells, listeners, proposals, key, (piece, start))
            for i in range(size):
                draws[i] *= bounds[picked[i]] / susceptibility[picked[i]]
            for i in range(size):
                agent, cause = picked[i], np.uint8(kinds[i] >= NEWS)
                side, free = states[agent] & 1, states[agent] != State.ZEALOT.value
                sum_heard = heard[agent] if len(indptr) else float(count - side)
                if len(table):
                    pull = table[np.uint64(rows[agent] + stride * np.int64(sum_heard) + side)]
                else:
                    pull = (sum_heard + side * (totals[agent] - 2 * sum_heard)) * per_unit[side, agent]
                persuaded = is_below(draws[i], products[side], pull, 1.0)
                if free & (((kinds[i] >> side) & 1 == 1) | (persuaded & (cause == 0))):
                    states[agent], count = side ^ 1, count + 1 - 2 * int(side)
                    if len(indptr):
                        tell(agent, 1.0 - 2 * side, heard, indptr, indices, units)
                    if len(changes):
                        changes[timeline.slots[piece], groups[agent], cause, side] += 1
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                record[time] = states
