"""The discrete clock. A quick pass finds the few agents whose draws could change them, and only those decide."""

from collections.abc import Iterator

import numpy as np

from abm.engine.discrete import step_spans
from abm.engine.draws import Phase, stream
from abm.engine.general.contact import Contact, is_below
from abm.engine.general.ties import ContactTerms, Ties, Turnover, open_window, tell
from abm.engine.run import BY_BROADCAST, BY_CONTACT, Run, Span, note
from abm.engine.traits import Listeners, Traits, news_at, warn_if_capped
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform

_BLOCK = 1024


class StepEngine:
    """Costs O(nodes) a step, plus the arcs of the agents who change, and the contacts that begin or end."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        self.traits = Traits(network, parameters)
        self.contact = Contact(network, parameters, self.traits)
        self.news = news_at(parameters, range(steps))
        self.spans = (
            [Span(i, i + 1, i + 1) for i in range(steps)]
            if self.contact.is_called
            else step_spans(network, steps)
        )
        warn_if_capped(parameters, float(self.contact.bounds.max()), self.traits)

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        talk, listeners = self.contact.begin(states), self.traits.listeners(run.key)
        (heard, ties, terms, turnover), called = talk, self.contact.is_called
        if (
            called
        ):  # ``asked`` has, by side, what each agent heard and its total when the rule was last called
            terms, asked = (
                terms._replace(table=np.zeros(2 * len(states))),
                np.full((2, 2, len(states)), np.nan),
            )
        for span in self.spans:
            if called and turnover is not None:
                open_window(span.first, turnover, states, heard, ties, terms)
            for side in (State.UNAWARE, State.AWARE) if called else ():
                is_stale = (asked[side, 0] != heard) | (asked[side, 1] != terms.totals)
                nodes = np.flatnonzero((states == side) & is_stale)
                terms.table[2 * nodes + side] = self.contact.call(bool(side), nodes, talk)
                asked[side][:, nodes] = heard[nodes], terms.totals[nodes]
            _advance(states, heard, listeners, ties, terms, turnover, self.news, run, span)
            yield span.reached


@kernel
def _advance(
    states: Array,
    heard: Array,
    listeners: Listeners,
    ties: Ties,
    terms: ContactTerms,
    turnover: Turnover | None,
    news: Array,
    run: Run,
    span: Span,
) -> None:
    (exposure, kinds, hears), (key, aware, record, watch) = listeners, run
    (indptr, indices, units), (totals, susceptibility, per_unit, products, table, rows, stride) = ties, terms
    n = len(states)
    changed, heeded = np.empty(n + 1, np.uint32), np.empty((len(hears), 2))
    pulls, flags, open_ones = np.empty(_BLOCK), np.empty(_BLOCK, np.uint8), np.empty(_BLOCK + 1, np.uint32)
    for step in range(span.first, span.last):
        if turnover is not None:  # numba leaves this out for a network that never changes
            open_window(step, turnover, states, heard, ties, terms)
        contact, broadcast = stream(key, step, Phase.CONTACT.value), stream(key, step, Phase.BROADCAST.value)
        heeded[:] = 0
        for kind in range(len(hears)):
            for each in range(hears.shape[1]):
                for side in range(2):
                    heeded[kind, side] += hears[kind, each] * news[step, each, side]
        loudest, count = heeded.max(), np.uint64(0)
        for node in range(0 if len(indptr) else n):
            heard[node] = aware[step] - (states[node] & 1)
        for start in range(0, n, _BLOCK):
            part = slice(start, start + _BLOCK)
            sides, sums, open_count = states[part], heard[part], np.uint64(0)
            if len(table):
                places = rows[part]
                for i in range(len(sides)):
                    pulls[i] = table[np.uint64(places[i] + stride * np.int64(sums[i]) + (sides[i] & 1))]
            else:
                whole, gains, losses = totals[part], per_unit[0][part], per_unit[1][part]
                for i in range(len(sides)):
                    gain, loss = sums[i] * gains[i], (whole[i] - sums[i]) * losses[i]
                    pulls[i] = loss if sides[i] == State.AWARE.value else gain
            swayed, exposed = susceptibility[part], exposure[part]
            for i in range(len(sides)):
                by_contact = uniform(contact, start + i) < swayed[i] * pulls[i]
                by_news = uniform(broadcast, start + i) < exposed[i] * loudest
                flags[i] = (by_contact | by_news) & (sides[i] != State.ZEALOT.value)
            for i in range(len(sides)):
                open_ones[open_count] = i
                open_count += flags[i]
            for j in open_ones[:open_count]:
                agent, side = np.uint64(start + j), sides[j]
                persuaded = is_below(uniform(contact, agent), products[side], pulls[j], swayed[j])
                after = np.uint8(side ^ persuaded)
                reached = uniform(broadcast, agent) < exposed[j] * heeded[kinds[agent], after]
                if len(watch.changes):
                    note(watch, step + 1, agent, BY_CONTACT, side, persuaded)
                    note(watch, step + 1, agent, BY_BROADCAST, after, reached)
                changed[count] = agent
                count += np.uint8(persuaded != reached)
        total = aware[step]
        for mover in changed[:count]:
            change = 1 - 2 * int(states[mover])
            states[mover] ^= 1
            total += change
            if len(indptr):
                tell(mover, float(change), heard, indptr, indices, units)
        aware[step + 1] = total
        if len(record):
            record[step + 1] = states
