"""The continuous clock, exact by thinning. Each agent rings at the greatest strength that it can ever feel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.engine.continuous import Proposals, next_time
from abm.engine.draws import Phase, stream
from abm.engine.general.contact import Contact, Pull, Ties, first_heard, is_below, tell
from abm.engine.run import BY_BROADCAST, Run, Span
from abm.engine.timeline import build_timeline, is_fading, spans
from abm.engine.traits import Listeners, Traits
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform

_BLOCK = 256


class _Bells(NamedTuple):
    """Walker's (1977) alias tables, for contact and for broadcasts, which pick an agent in proportion to its rate."""

    bounds: Array
    totals: tuple[float, float]
    keeps: Array  # [cause, agent]
    aliases: Array


class _Crowd(NamedTuple):
    states: Array
    heard: Array
    listeners: Listeners
    bells: _Bells


class EventEngine:
    """Costs O(1) a proposal, plus the arcs of each who changes."""

    def __init__(self, contact: Contact, traits: Traits, parameters: Parameters, steps: int) -> None:
        self.contact, self.traits = contact, traits
        totals = float(contact.bounds.sum()), float(traits.exposure.sum())
        self.timeline = build_timeline(parameters, steps, totals[1], totals[0])
        self.spans = list(spans(self.timeline, len(contact.bounds)))
        keeps, aliases = zip(*map(_alias_table, (contact.bounds, traits.exposure)), strict=True)
        self.bells = _Bells(contact.bounds, totals, np.array(keeps), np.array(aliases))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        ties, proposals = self.contact.ties, Proposals.draw(self.timeline, run)
        crowd = _Crowd(states, first_heard(states, ties), self.traits.listeners(run.key), self.bells)
        for span in self.spans:
            _ring(crowd, ties, self.contact.pull, proposals, run, span)
            yield span.reached


@kernel
def _alias_table(rates: Array) -> tuple[Array, Array]:
    """By Vose's (1991) method. What rounding leaves over goes to the greatest rate, so that a 0 stays a 0."""
    keeps, aliases = rates / max(rates.mean(), 1e-300), np.full(len(rates), rates.argmax(), np.uint32)
    order, small, large = np.empty(len(rates), np.uint32), 0, len(rates)
    for i in range(len(rates)):
        if keeps[i] < 1:
            order[small], small = i, small + 1
        else:
            order[large - 1], large = i, large - 1
    for place in range(len(rates)):
        if place >= large or large == len(rates):
            break
        aliases[order[place]] = order[large]
        keeps[order[large]] -= 1 - keeps[order[place]]
        large += keeps[order[large]] < 1
    return keeps, aliases


@kernel
def _ring(crowd: _Crowd, ties: Ties, pull: Pull, proposals: Proposals, run: Run, span: Span) -> None:
    (states, heard, (_, kinds, hears), (bounds, (ringing, exposed), keeps, aliases)) = crowd
    (indptr, indices, units), (totals, susceptibility, per_unit, products, table, rows, stride) = ties, pull
    (timeline, counts), (key, aware, record, (groups, changes)) = proposals, run
    n, count, decays = len(states), np.count_nonzero(states == State.AWARE.value), timeline.decays
    agents, causes, draws = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint8), np.empty(_BLOCK)
    for piece in range(span.first, span.last):
        news, total = timeline.news[piece], counts[piece]
        loudest = news.sum()
        what, when = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.TIMES.value)
        fading, elapsed = is_fading(news, decays), 0.0
        for start in range(0, total, _BLOCK):
            size = min(_BLOCK, total - start)
            for i in range(size):  # apart from the rest, so that these look-ups overlap in memory
                cause = np.uint8(uniform(what, 3 * (start + i)) * (ringing + exposed * loudest) >= ringing)
                place = uniform(what, 3 * (start + i) + 1) * n
                first = np.uint32(place)
                alias = aliases[cause, first]
                agents[i], causes[i] = first if place - first < keeps[cause, first] else alias, cause
                draws[i] = uniform(what, 3 * (start + i) + 2)
            for i in range(size):
                agent, cause = agents[i], causes[i]
                side = states[agent]
                if fading:
                    elapsed = next_time(
                        elapsed, timeline.lengths[piece], total - start - i, uniform(when, start + i)
                    )
                if side == State.ZEALOT.value:
                    continue
                if cause == BY_BROADCAST:
                    strength = 0.0
                    for each in range(len(decays)):
                        fade = np.exp(-decays[each] * elapsed) if fading else 1.0
                        strength += hears[kinds[agent], each] * news[each, side] * fade
                    moves = draws[i] * loudest < strength
                else:
                    sum_heard = heard[agent] if len(indptr) else float(count - side)
                    if len(table):
                        strength = table[np.uint64(rows[agent] + stride * np.int64(sum_heard) + side)]
                    else:
                        strength = (totals[agent] - sum_heard if side else sum_heard) * per_unit[side, agent]
                    moves = is_below(
                        draws[i] * bounds[agent], products[side], strength, susceptibility[agent]
                    )
                if moves:
                    states[agent], count = side ^ 1, count + 1 - 2 * int(side)
                    tell(agent, 1.0 - 2 * side, heard, indptr, indices, units)
                    if len(changes):
                        changes[timeline.slots[piece], groups[agent], cause, side] += 1
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                record[time] = states
