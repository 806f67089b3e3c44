"""The continuous clock on a complete graph, where only the number of aware agents matters."""

from collections.abc import Iterator

import numpy as np

from abm.engine.draws import Phase, stream
from abm.engine.run import BY_BROADCAST, BY_CONTACT, Run, Span, note
from abm.engine.tables import CompleteStrengths, complete_strengths
from abm.engine.timeline import Timeline, build_timeline, is_changing, spans, strength
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import kernel, uniform


class BirthDeathEngine:
    """Gillespie's method on the aware count, thinned where a broadcast changes. Costs O(1) a change."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        n = network.nodes
        self.strengths = complete_strengths(n, parameters)
        aware = np.arange(n + 1)
        busiest = float(((n - aware) * self.strengths.up + aware * self.strengths.down).max())
        self.timeline = build_timeline(parameters, steps, n, busiest)
        self.spans = list(spans(self.timeline, n))

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        order = np.concatenate([np.flatnonzero(states == side) for side in (State.AWARE, State.UNAWARE)])
        count = int(run.aware[0])
        waits = np.random.default_rng(int(run.key))  # its ziggurat is faster than a logarithm
        for span in self.spans:
            count = _jump(states, order, count, self.strengths, self.timeline, waits, run, span)
            yield span.reached


@kernel
def _jump(
    states: Array,
    order: Array,
    count: int,
    strengths: CompleteStrengths,
    timeline: Timeline,
    waits: np.random.Generator,
    run: Run,
    span: Span,
) -> int:
    """Returns the ``count`` of aware agents at the end. ``order`` has those first, and then the unaware ones."""
    (pull_up, pull_down, _), (key, aware, record, watch) = strengths, run
    free = len(order)
    # By aware count: the chance that the next event is a gain, and the mean wait for it. Each is worked out on
    # the first visit since the broadcast last changed, which keeps divisions out of the chain of events.
    odds, paces, valid = np.empty(free + 1), np.empty(free + 1), np.zeros(free + 1, np.int32)
    up, down, era = -1.0, -1.0, 0
    for piece in range(span.first, span.last):
        news, length = timeline.news[piece], timeline.lengths[piece]
        if news[:, 0].sum() != up or news[:, 1].sum() != down:
            up, down, era = news[:, 0].sum(), news[:, 1].sum(), era + 1
        what, who = stream(key, piece, Phase.EVENTS.value), stream(key, piece, Phase.AGENTS.value)
        changing, elapsed, event = is_changing(news, timeline.shapes[piece]), 0.0, 0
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
            if changing:
                side = int(change < 0)
                agents, pull = (count, pull_down[at]) if side else (free - count, pull_up[at])
                if x - side * odds[at] >= paces[at] * agents * (
                    pull + strength(news, timeline.shapes[piece], side, elapsed)
                ):
                    continue
            if len(record) or len(watch.changes):
                border = count if change > 0 else count - 1
                pick = border + change * int(uniform(who, event) * (free - count if change > 0 else count))
                order[pick], order[border] = order[border], order[pick]
                states[order[border]] = State.AWARE.value if change > 0 else State.UNAWARE.value
                if len(watch.changes):
                    pulled = (free - count) * pull_up[at] if change > 0 else count * pull_down[at]
                    cause = BY_CONTACT if x - (change < 0) * odds[at] < paces[at] * pulled else BY_BROADCAST
                    note(watch, timeline.slots[piece], order[border], cause, int(change < 0), 1)
            count += change
        time = timeline.reads[piece]
        if time > 0:
            aware[time] = count
            if len(record):
                record[time] = states
    return count
