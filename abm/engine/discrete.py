"""The discrete clock: a contact phase and a broadcast phase a step, on the Mesa model's own draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.engine.tables import complete_strengths, contact_table, decode, encode, flip
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.arrays import Array
from abm.support.compiled import bits, helper, kernel, stream, threshold
from abm.support.draws import UNIT, Phase

_SLICE = 20_000_000  # units of work between two chances to report progress or to stop
_BLOCK = 2048  # agents decided at a time, so that scratch arrays stay in the fastest cache


class DiscreteEngine:
    """Costs O(nodes) a step, plus the degrees of the agents who change."""

    def __init__(self, network: Network, parameters: Parameters, steps: int) -> None:
        self.network, self.steps = network, steps
        self.news = np.array([parameters.broadcast_strengths(time) for time in range(steps)]).reshape(-1, 2)
        self.slice = max(1, _SLICE // (network.nodes + len(network.indices) // 4))
        if network.is_complete:
            self.pulls = complete_strengths(network.nodes, parameters)
        else:
            self.table = contact_table(network, parameters)
            self.thresholds = np.ceil(np.minimum(self.table.strengths, 1.0) / UNIT).astype(np.int64)

    def run(self, states: Array, key: int, aware: Array, record: Array) -> Iterator[int]:
        """Fill ``aware[1:]``, and ``record[1:]`` if it has rows. Yields the time reached now and then."""
        graph = self.network.indptr, self.network.indices
        if not self.network.is_complete:
            codes = encode(states, self.table.rows, *graph)
        for first in range(0, self.steps, self.slice):
            last = min(first + self.slice, self.steps)
            common: list[Any] = [self.news, np.uint64(key), first, last, aware, record]
            if self.network.is_complete:
                _advance_complete(states, *self.pulls, *common)
            else:
                _advance(codes, self.thresholds, self.table.zealot_row, *graph, *common)
            yield last


@helper
def _changes(aware: Any, persuaded: Any, news_draw: np.int64, up: np.int64, down: np.int64) -> Any:
    """Whether a free agent ends the step on the other side. Two changes in one step cancel."""
    return persuaded != (news_draw < (down if aware != persuaded else up))


@kernel
def _advance(
    codes: Array,
    thresholds: Array,
    zealot_row: int,
    indptr: Array,
    indices: Array,
    news: Array,
    key: np.uint64,
    first: int,
    last: int,
    aware: Array,
    record: Array,
) -> None:
    changed = np.empty(len(codes) + 1, np.uint32)
    limits = np.empty(_BLOCK, np.int64)
    changes = np.empty(_BLOCK, np.uint8)
    for step in range(first, last):
        contact, broadcast = stream(key, step, Phase.CONTACT.value), stream(key, step, Phase.BROADCAST.value)
        up, down = threshold(news[step, 0]), threshold(news[step, 1])
        count = np.uint64(0)
        for start in range(0, len(codes), _BLOCK):
            # Three plain loops, not one, so that the compiler vectorises the draws in the second.
            block = codes[start : start + _BLOCK]
            for i in range(len(block)):
                limits[i] = thresholds[block[i]]
            for i in range(len(block)):
                persuaded = bits(contact, start + i) < limits[i]
                moves = _changes(block[i] & 1 == 1, persuaded, bits(broadcast, start + i), up, down)
                changes[i] = moves & (block[i] >= zealot_row)
            for i in range(len(block)):
                changed[count] = start + i
                count += changes[i]
        total = aware[step]
        for node in changed[:count]:
            total += flip(node, codes, indptr, indices)
        aware[step + 1] = total
        if len(record):
            decode(codes, zealot_row, record[step + 1])


@kernel
def _advance_complete(
    states: Array,
    pull_up: Array,
    pull_down: Array,
    news: Array,
    key: np.uint64,
    first: int,
    last: int,
    aware: Array,
    record: Array,
) -> None:
    for step in range(first, last):
        contact, broadcast = stream(key, step, Phase.CONTACT.value), stream(key, step, Phase.BROADCAST.value)
        up, down = threshold(news[step, 0]), threshold(news[step, 1])
        gain, loss = threshold(pull_up[aware[step]]), threshold(pull_down[aware[step]])
        total = 0
        for node in range(len(states)):
            was_aware = states[node] == State.AWARE.value
            persuaded = bits(contact, node) < (loss if was_aware else gain)
            moves = _changes(was_aware, persuaded, bits(broadcast, node), up, down)
            state = states[node] ^ (moves & (states[node] != State.ZEALOT.value))
            states[node] = state
            total += state & 1
        aware[step + 1] = total
        if len(record):
            record[step + 1] = states
