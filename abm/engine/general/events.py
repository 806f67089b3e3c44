"""The continuous clock, exact by thinning.

Under the ``linear`` rule each arc gets proposals in proportion to its weight. Under any other, each agent gets them at
the greatest strength that it can ever feel.
"""

from collections.abc import Iterator

import numpy as np

from abm.engine.continuous import Proposals
from abm.engine.general.contact import Contact, ContactTerms, Ties, first_heard, is_below, tell
from abm.engine.general.proposals import BLOCK, NEWS, EventRates, new_block, propose
from abm.engine.run import Run, Span
from abm.engine.timeline import Timeline, build_timeline, spans
from abm.engine.traits import Listeners, Traits
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel


def _timeline(parameters: Parameters, steps: int, rates: EventRates) -> Timeline:
    """One proposal of a broadcast serves both sides, so the stronger one sets their rate."""
    timeline = build_timeline(parameters, steps, rates.total_exposure, rates.contact_rate)
    news = rates.total_exposure * timeline.news.sum(axis=1).max(axis=1)
    return timeline._replace(events=timeline.lengths * (rates.contact_rate + news))


class ArcEngine:
    """Costs O(1) a proposal."""

    def __init__(self, network: Network, traits: Traits, parameters: Parameters, steps: int) -> None:
        fastest = max(parameters.lam, parameters.mu)
        rates = (fastest * traits.susceptibility)[network.indices]
        rates *= 1 if network.weights is None else network.weights
        self.traits, self.rates = traits, EventRates.of(rates, traits.exposure)
        self.ends = np.column_stack((network.arc_sources().view(np.uint32), network.indices))
        self.odds = parameters.lam / (fastest or 1), parameters.mu / (fastest or 1)
        self.timeline = _timeline(parameters, steps, self.rates)
        self.spans = list(spans(self.timeline, network.nodes))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        listeners, proposals = self.traits.listeners(run.key), Proposals.draw(self.timeline, run)
        for span in self.spans:
            _events_on_arcs(states, listeners, self.rates, self.ends, *self.odds, proposals, run, span)
            yield span.reached


class AgentEngine:
    """Costs O(1) a proposal, plus the arcs of each who changes."""

    def __init__(self, contact: Contact, traits: Traits, parameters: Parameters, steps: int) -> None:
        self.contact = contact
        self.traits = traits
        self.rates = EventRates.of(contact.bounds, traits.exposure)
        self.timeline = _timeline(parameters, steps, self.rates)
        self.spans = list(spans(self.timeline, len(contact.bounds)))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        listeners, proposals = self.traits.listeners(run.key), Proposals.draw(self.timeline, run)
        ties, terms, bounds = self.contact.ties, self.contact.terms, self.contact.bounds
        heard = first_heard(states, ties)
        for span in self.spans:
            _events_on_agents(states, heard, listeners, self.rates, ties, terms, bounds, proposals, run, span)
            yield span.reached


@kernel
def _events_on_arcs(
    states: Array,
    listeners: Listeners,
    rates: EventRates,
    ends: Array,
    gain: float,
    loss: float,
    proposals: Proposals,
    run: Run,
    span: Span,
) -> None:
    """A proposal moves an unaware agent with the chance ``gain``, and an aware one with ``loss``, if they differ."""
    key, aware, record, (groups, changes) = run
    (timeline, counts), block = proposals, new_block()
    sources, targets = np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint32)
    picked, kinds, draws, _, _ = block
    for piece in range(span.first, span.last):
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, rates, listeners, proposals, key, piece, start)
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
def _events_on_agents(
    states: Array,
    heard: Array,
    listeners: Listeners,
    rates: EventRates,
    ties: Ties,
    terms: ContactTerms,
    bounds: Array,
    proposals: Proposals,
    run: Run,
    span: Span,
) -> None:
    (indptr, indices, units), (key, aware, record, (groups, changes)) = ties, run
    totals, susceptibility, per_unit, products, table, rows, stride = terms
    (timeline, counts), block, count = proposals, new_block(), np.count_nonzero(states == State.AWARE.value)
    picked, kinds, draws, _, _ = block
    for piece in range(span.first, span.last):
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, rates, listeners, proposals, key, piece, start)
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
