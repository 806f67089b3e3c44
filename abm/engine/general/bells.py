"""Proposals for the continuous clock, where they do not come equally often to all.

A *bell* is an agent or an arc that contact can ring, or an agent whom a broadcast can reach. Walker's (1977) alias
tables pick each in proportion to its rate.
"""

from typing import NamedTuple

import numpy as np

from abm.engine.continuous import Proposals, next_time
from abm.engine.draws import Phase, stream
from abm.engine.timeline import is_changing, kept
from abm.engine.traits import Listeners
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel, uniform

NEWS = 4  # in a proposal's kind; the bits below it say on which sides a broadcast then acts
BLOCK = 512


class Bells(NamedTuple):
    """Those of contact come first, and then one for each agent."""

    of_contact: int
    rates: tuple[float, float]  # of all contact; and the summed exposure
    keeps: Array
    aliases: Array

    @classmethod
    def of(cls, contact: Array, exposure: Array) -> "Bells":
        size = len(contact)
        keeps, aliases = np.concatenate([contact, exposure]), np.empty(size + len(exposure), np.uint32)
        _make_aliases(keeps[:size], aliases[:size], 0)
        _make_aliases(keeps[size:], aliases[size:], size)
        return cls(size, (float(contact.sum()), float(exposure.sum())), keeps, aliases)


class Block(NamedTuple):
    """Some proposals in a row. They are made apart from their use, so that their look-ups overlap in memory."""

    bells: Array  # for a broadcast, the agent
    kinds: Array
    draws: Array  # for the thinning of contact
    places: Array
    elapsed: Array  # one number: the time of the last within its piece, while a broadcast fades


@kernel
def _make_aliases(keeps: Array, aliases: Array, offset: int) -> None:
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


@helper
def new_block() -> Block:
    return Block(
        np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.uint8), np.empty(BLOCK), np.empty(BLOCK), np.zeros(1)
    )


@kernel
def propose(
    block: Block,
    bells: Bells,
    listeners: Listeners,
    proposals: Proposals,
    key: np.uint64,
    at: tuple[int, int],
) -> int:
    """Fill the block from a piece's proposal of some number on. Returns how many there are."""
    (picked, kinds, draws, places, elapsed), (m, (ringing, exposed), keeps, aliases) = block, bells
    (_, of_agents, hears), (timeline, counts), (piece, start) = listeners, proposals, at
    news, shapes, size, n = (
        timeline.news[piece],
        timeline.shapes[piece],
        min(BLOCK, counts[piece] - start),
        len(of_agents),
    )
    what, when = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.TIMES.value)
    loudest = max(news[:, 0].sum(), news[:, 1].sum())
    per_contact, per_news = m / ringing, n / (exposed * loudest)
    for i in range(size):
        x = uniform(what, 2 * (start + i)) * (ringing + exposed * loudest)
        on_news = min(m + (x - ringing) * per_news, m + n - 1e-6)
        places[i] = on_news if x >= ringing else min(x * per_contact, m - 1e-6)
        draws[i] = uniform(what, 2 * (start + i) + 1)
    odds, others = np.empty(BLOCK), np.empty(BLOCK, np.uint32)
    for i in range(size):  # look-ups alone, with no branch that waits for them
        odds[i], others[i] = keeps[np.uint32(places[i])], aliases[np.uint32(places[i])]
    for i in range(size):
        first, other = np.int32(places[i]), np.int32(others[i])
        picked[i] = first if places[i] - first < odds[i] else other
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
