"""The continuous clock, exact by thinning.

Under the ``linear`` rule each arc gets proposals in proportion to its weight. Under any other, each agent gets them at
the greatest strength that it can feel. With timed contacts that holds for every rule, and the
strength is worked out anew for each window.
"""

from collections.abc import Iterator

import numpy as np

from abm.engine.continuous import Proposals
from abm.engine.general.contact import Contact, is_below
from abm.engine.general.proposals import BLOCK, NEWS, EventRates, make_aliases, new_block, propose
from abm.engine.general.ties import ContactTerms, Ties, Turnover, open_window, tell
from abm.engine.run import Run, Span, note
from abm.engine.timeline import Timeline, build_timeline, in_pieces, spans
from abm.engine.traits import Listeners, Traits
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, prefetch


def _timeline(parameters: Parameters, steps: int, exposure: float, contact_rate: float | Array) -> Timeline:
    """One proposal of a broadcast serves both sides, so the stronger one sets their rate."""
    timeline = build_timeline(parameters, steps, exposure, contact_rate)
    news = exposure * timeline.news.sum(axis=1).max(axis=1)
    return timeline._replace(events=timeline.lengths * (in_pieces(contact_rate, timeline.slots - 1) + news))


class ArcEngine:
    """Costs O(1) a proposal."""

    def __init__(self, network: Network, traits: Traits, parameters: Parameters, steps: int) -> None:
        fastest = max(parameters.lam, parameters.mu)
        rates = (fastest * traits.susceptibility)[network.indices]
        rates *= 1 if network.weights is None else network.weights
        self.traits, self.rates = traits, EventRates.of(rates, traits.exposure)
        self.ends = np.column_stack((network.arc_sources().view(np.uint32), network.indices))
        self.odds = parameters.lam / (fastest or 1), parameters.mu / (fastest or 1)
        self.timeline = _timeline(parameters, steps, self.rates.total_exposure, self.rates.contact_rate)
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
        contact_rate: float | Array = self.rates.contact_rate
        if contact.is_timed:
            nobody = np.zeros(len(contact.bounds), np.uint8)
            heard, ties, terms, turnover = contact.begin(nobody)
            assert turnover is not None
            contact_rate = _contact_rates(steps, turnover, nobody, heard, ties, terms)
        self.timeline = _timeline(parameters, steps, self.rates.total_exposure, contact_rate)
        self.spans = list(spans(self.timeline, len(contact.bounds) * (16 if contact.is_timed else 1)))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        listeners, proposals = self.traits.listeners(run.key), Proposals.draw(self.timeline, run)
        (heard, ties, terms, turnover), rates, bounds = (
            self.contact.begin(states),
            self.rates,
            self.contact.bounds,
        )
        if turnover is not None:
            rates, bounds = (
                rates._replace(keeps=rates.keeps.copy(), aliases=rates.aliases.copy()),
                bounds.copy(),
            )
        for span in self.spans:
            _events_on_agents(
                states, heard, listeners, rates, ties, terms, turnover, bounds, proposals, run, span
            )
            yield span.reached


@helper
def _window_bounds(bounds: Array, meeting: Array, terms: ContactTerms, tops: Array) -> tuple[int, float]:
    """List those who meet somebody in the open window at the end of ``meeting``, and bound their strengths.

    Returns where that list starts, and the sum of the bounds.
    """
    (totals, susceptibility, per_unit, products), start, rate = terms[:4], len(bounds), 0.0
    for agent in range(len(bounds)):
        if totals[agent] == 0:
            continue
        if len(tops):
            strongest = tops[np.uint64(totals[agent])]
        else:
            gain, loss = totals[agent] * per_unit[0, agent], totals[agent] * per_unit[1, agent]
            strongest = max(min(gain, 1.0) if products[0] else gain, min(loss, 1.0) if products[1] else loss)
        start, bounds[agent] = start - 1, susceptibility[agent] * strongest
        meeting[start], rate = agent, rate + bounds[agent]
    return start, rate


@kernel
def _contact_rates(
    steps: int, turnover: Turnover, states: Array, heard: Array, ties: Ties, terms: ContactTerms
) -> Array:
    """The rate of the proposals of contact in each step."""
    rates, bounds, meeting = np.zeros(steps), np.empty(len(states)), np.empty(len(states), np.uint32)
    for step in range(steps):
        is_new = open_window(step, turnover, states, heard, ties, terms)
        rates[step] = _window_bounds(bounds, meeting, terms, turnover.tops)[1] if is_new else rates[step - 1]
    return rates


@kernel
def _window_rates(
    rates: EventRates, bounds: Array, meeting: Array, terms: ContactTerms, tops: Array
) -> EventRates:
    """Its table of contact gives places in ``meeting``."""
    (n, _, exposure, keeps, aliases, bits, _), (unused, rate) = (
        rates,
        _window_bounds(bounds, meeting, terms, tops),
    )
    if unused < n:
        keeps[unused:n] = bounds[meeting[unused:]]
        make_aliases(keeps[unused:n], aliases[unused:n], unused, bits)
    return EventRates(n, rate, exposure, keeps, aliases, bits, unused)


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
    key, aware, record, watch = run
    (timeline, counts), block = proposals, new_block()
    sources, targets = np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint32)
    picked, kinds, draws, _, _ = block
    for piece in range(span.first, span.last):
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, rates, listeners, proposals, key, piece, start)
            for i in range(size):
                prefetch(ends, 2 * min(picked[i], np.uint32(len(ends) - 1)))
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
                if len(watch.changes):
                    note(watch, timeline.slots[piece], agent, cause, side & 1, moves)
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
    turnover: Turnover | None,
    bounds: Array,
    proposals: Proposals,
    run: Run,
    span: Span,
) -> None:
    (indptr, indices, units), (key, aware, record, watch) = ties, run
    totals, susceptibility, per_unit, products, table, rows, stride = terms
    (timeline, counts), block, count = proposals, new_block(), np.count_nonzero(states == State.AWARE.value)
    (picked, kinds, draws, _, _), meeting = block, np.empty(0 if turnover is None else len(states), np.uint32)
    for piece in range(span.first, span.last):
        if turnover is not None:  # noqa: SIM102 (numba leaves this out for a network that never changes)
            if (
                open_window(timeline.slots[piece] - 1, turnover, states, heard, ties, terms)
                or piece == span.first
            ):
                rates = _window_rates(rates, bounds, meeting, terms, turnover.tops)
        for start in range(0, counts[piece], BLOCK):
            size = propose(block, rates, listeners, proposals, key, piece, start)
            for i in range(0 if turnover is None else size):
                picked[i] = picked[i] if kinds[i] else meeting[picked[i]]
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
                    if len(watch.changes):
                        note(watch, timeline.slots[piece], agent, cause, side, 1)
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                record[time] = states
