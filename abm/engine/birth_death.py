"""The continuous clock on a complete graph, where only the number of aware agents matters."""

from collections.abc import Iterator

import numpy as np

from abm.engine.tables import complete_strengths
from abm.engine.timeline import Timeline, build_timeline, is_fading, slices, strength
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel, stream, uniform
from abm.support.draws import Phase


class BirthDeathEngine:
    """Gillespie's method on the aware count, thinned where a broadcast fades. Costs O(1) a change."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        n = network.nodes
        self.pulls = complete_strengths(n, parameters)
        aware = np.arange(n + 1)
        busiest = float(((n - aware) * self.pulls[0] + aware * self.pulls[1]).max())
        self.timeline = build_timeline(parameters, steps, n, busiest)
        self.slices = list(slices(self.timeline, n))

    def run(self, states: Array, key: int, aware: Array, record: Array) -> Iterator[int]:
        # The aware agents come first in `order`, then the unaware; only recording needs to know who is who.
        order = np.concatenate([np.flatnonzero(states == side) for side in (State.AWARE, State.UNAWARE)])
        count, waits = int(aware[0]), np.random.default_rng(key)  # its ziggurat is faster than a logarithm
        for first, last, reached in self.slices:
            count = _jump(
                count,
                states,
                order,
                *self.pulls,
                self.timeline,
                np.uint64(key),
                waits,
                first,
                last,
                aware,
                record,
            )
            yield reached


@kernel
def _jump(
    count: int,
    states: Array,
    order: Array,
    pull_up: Array,
    pull_down: Array,
    timeline: Timeline,
    key: np.uint64,
    waits: np.random.Generator,
    first: int,
    last: int,
    aware: Array,
    record: Array,
) -> int:
    free = len(order)
    # By aware count: the chance that the next event is a gain, and the mean wait for it. Each is worked out on
    # the first visit since the broadcast last changed, which keeps divisions out of the chain of events.
    odds, paces, valid = np.empty(free + 1), np.empty(free + 1), np.zeros(free + 1, np.int32)
    up, down, era = -1.0, -1.0, 0
    for piece in range(first, last):
        news, length = timeline.news[piece], timeline.lengths[piece]
        if news[:, 0].sum() != up or news[:, 1].sum() != down:
            up, down, era = news[:, 0].sum(), news[:, 1].sum(), era + 1
        what, who = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.AGENTS.value)
        fading, elapsed, event = is_fading(news, timeline.decays), 0.0, 0
        while True:
            event, at = event + 1, np.uint64(count)
            if valid[at] != era:
                gain = (free - count) * (pull_up[at] + up)
                paces[at], valid[at] = 1 / (gain + count * (pull_down[at] + down)), era
                odds[at] = gain * paces[at] if count else 1.0
            elapsed += waits.standard_exponential() * paces[at]
            if not elapsed < length:  # also when nothing can happen, and the wait is infinite or NaN
                break
            x = uniform(what, event)
            change = 2 * int(x < odds[at]) - 1
            if fading:
                side = int(change < 0)
                agents, pull = (count, pull_down[at]) if side else (free - count, pull_up[at])
                if x - side * odds[at] >= paces[at] * agents * (
                    pull + strength(news, timeline.decays, side, elapsed)
                ):
                    continue
            if len(record):
                border = count if change > 0 else count - 1
                pick = border + change * int(uniform(who, event) * (free - count if change > 0 else count))
                order[pick], order[border] = order[border], order[pick]
                states[order[border]] = State.AWARE.value if change > 0 else State.UNAWARE.value
            count += change
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                record[time] = states
    return count
