"""Proposals for the continuous clock, where they do not come equally often to all.

Contact proposes an event at an agent or an arc, and a broadcast proposes one at an agent. Walker's (1977) alias
tables pick each of those in proportion to its rate.
"""

from typing import NamedTuple

import numpy as np

from abm.engine.continuous import Proposals, next_time
from abm.engine.draws import Phase, stream
from abm.engine.timeline import is_changing, kept
from abm.engine.traits import Listeners
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, prefetch, uniform

NEWS = 4  # in a proposal's kind; the bits below it say on which sides a broadcast then acts
BLOCK = 512


class EventRates(NamedTuple):
    """Alias tables: first for the agents or arcs of contact, and then for the agents whom broadcasts reach.

    An alias needs only the lower ``bits`` of its entry. The others hold the first binary digits of its chance in
    ``keeps``. They nearly always decide, so a large table stays in the processor's cache.
    """

    of_contact: int
    contact_rate: float
    total_exposure: float
    keeps: Array
    aliases: Array
    bits: int
    unused: int  # so many entries at the start of the first table are no part of it

    @classmethod
    def of(cls, contact: Array, exposure: Array) -> "EventRates":
        size = len(contact)
        keeps, aliases = np.concatenate([contact, exposure]), np.empty(size + len(exposure), np.uint32)
        bits = max(len(keeps).bit_length(), 8)
        make_aliases(keeps[:size], aliases[:size], 0, bits)
        make_aliases(keeps[size:], aliases[size:], size, bits)
        return cls(size, float(contact.sum()), float(exposure.sum()), keeps, aliases, bits, 0)


class Block(NamedTuple):
    """Some proposals in a row. They are made apart from their use, so that their look-ups overlap in memory."""

    picked: Array  # the agent or the arc
    kinds: Array
    draws: Array  # for the thinning of contact
    places: Array
    elapsed: Array  # one number: the time of the last within its piece, while a broadcast fades


@kernel
def make_aliases(keeps: Array, aliases: Array, offset: int, bits: int) -> None:
    """From rates, by Vose's (1991) method. What rounding leaves over goes to the greatest, so that a 0 stays a 0."""
    keeps /= max(keeps.mean(), 1e-300)
    aliases[:] = keeps.argmax() + offset
    order, small, large = np.empty(len(keeps), np.uint32), 0, len(keeps)
    for i in range(len(keeps)):
        order[small if keeps[i] < 1 else large - 1] = i
        small, large = small + (keeps[i] < 1), large - (keeps[i] >= 1)
    for place in range(len(keeps)):
        if place >= large or large == len(keeps):
            break
        aliases[order[place]] = order[large] + offset
        keeps[order[large]] -= 1 - keeps[order[place]]
        large += keeps[order[large]] < 1
    levels = float(1 << 32 - bits)
    for i in range(len(keeps)):
        aliases[i] |= np.uint32(np.int32(min(max(keeps[i] * levels, 0.0), levels - 1))) << bits


@helper
def new_block() -> Block:
    return Block(
        np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint8), np.empty(BLOCK), np.empty(BLOCK), np.zeros(1)
    )


@helper
def _pick(picked: Array, places: Array, keeps: Array, aliases: Array, bits: int) -> None:
    """A place's whole part is an entry of the table. That is kept if the rest is below its chance."""
    entries, levels, doubts = np.empty(BLOCK, np.uint32), float(1 << 32 - bits), 0
    for i in range(len(picked)):
        picked[i] = np.int32(places[i])
    for i in range(len(picked)):
        prefetch(aliases, picked[i])
    for i in range(len(picked)):  # look-ups alone, with no branch that waits for them
        entries[i] = aliases[picked[i]]
    for i in range(len(picked)):
        first, other = np.int32(places[i]), np.int32(entries[i] & (1 << bits) - 1)
        above = np.int32((places[i] - first) * levels) - np.int32(entries[i] >> bits)
        picked[i], doubts = first if above < 0 else other, doubts + (above == 0)
    for i in range(len(picked) if doubts else 0):
        first = np.int32(places[i])
        if np.int32((places[i] - first) * levels) == entries[i] >> bits and places[i] - first < keeps[first]:
            picked[i] = first


@kernel
def propose(
    block: Block,
    rates: EventRates,
    listeners: Listeners,
    proposals: Proposals,
    key: np.uint64,
    piece: int,
    start: int,
) -> int:
    """Fill the block with a piece's proposals, from the number ``start`` on. Returns how many there are."""
    (picked, kinds, draws, places, elapsed), (m, contact_rate, exposed, keeps, aliases, bits, unused) = (
        block,
        rates,
    )
    (_, of_agents, hears), (timeline, counts) = listeners, proposals
    news, shapes = timeline.news[piece], timeline.shapes[piece]
    size, n = min(BLOCK, counts[piece] - start), len(of_agents)
    what, when = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.TIMES.value)
    loudest = max(news[:, 0].sum(), news[:, 1].sum())
    per_contact, per_news = (m - unused) / contact_rate, n / (exposed * loudest)
    for i in range(size):
        x = uniform(what, 2 * (start + i)) * (contact_rate + exposed * loudest)
        on_news = min(m + (x - contact_rate) * per_news, m + n - 1e-6)
        places[i] = on_news if x >= contact_rate else min(unused + x * per_contact, m - 1e-6)
        draws[i] = uniform(what, 2 * (start + i) + 1)
    _pick(picked[:size], places, keeps, aliases, bits)
    reached = np.empty(BLOCK + 1, np.uint32)
    found, changing = 0, is_changing(news, shapes)
    for i in range(size):
        kinds[i], reached[found] = 0, i
        found += picked[i] >= m
    for i in range(size if changing else 0):
        before = elapsed[0] if start + i else 0.0
        places[i] = elapsed[0] = next_time(
            before, timeline.lengths[piece], counts[piece] - start - i, uniform(when, start + i)
        )
    for j in reached[:found]:
        picked[j] -= m
        up = down = 0.0
        for each in range(len(shapes)):
            heard = hears[of_agents[picked[j]], each] * (kept(shapes, each, places[j]) if changing else 1.0)
            up, down = up + heard * news[each, 0], down + heard * news[each, 1]
        kinds[j] = NEWS + (draws[j] * loudest < up) + 2 * (draws[j] * loudest < down)
    return int(size)
