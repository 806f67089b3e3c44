"""Continuous time, cut into pieces within which no broadcast starts or stops.

Within a piece a broadcast can only fade, so its strength at the start bounds it. The engines propose events
at that bound and keep each with the ratio of the true rate to it (thinning; Lewis and Shedler, 1979), which
is exact.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.engine.run import Span
from abm.parameters import Parameters, switch_times
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import helper

_SLICE = 10_000_000  # proposed events between two chances to report progress or to stop


class Timeline(NamedTuple):
    lengths: Array
    news: Array  # [piece, broadcast, (toward aware, toward unaware)] at the piece's start
    decays: Array  # 1 / fade of each broadcast
    reads: Array  # the whole time at the piece's end, or 0 where it is none
    slots: Array  # the first whole time from its end on
    events: Array  # a bound on the piece's expected number of events


def build_timeline(parameters: Parameters, steps: int, nodes: float, contact_rate: float) -> Timeline:
    """``contact_rate`` bounds the rate of contact events in the whole network. ``nodes`` count by their exposure."""
    cuts = np.union1d(np.arange(steps + 1.0), [time for time in switch_times(parameters) if time < steps])
    rates = [contact_rate + nodes * sum(parameters.broadcast_strengths(time)) for time in cuts[:-1].tolist()]
    events = np.diff(cuts) * rates
    limits.check_limit("events in one run", events.sum(), limits.EVENTS, "Lower the rates or the steps.")
    parts = (events // _SLICE).astype(np.int64) + 1
    busy = [np.linspace(cuts[i], cuts[i + 1], parts[i] + 1) for i in np.flatnonzero(parts > 1)]
    cuts = np.unique(np.concatenate([cuts, *busy]))
    news = np.zeros((len(cuts) - 1, len(parameters.broadcasts), 2))
    for i, each in enumerate(parameters.broadcasts):
        intensity = [each.intensity(time) for time in cuts[:-1].tolist()]
        news[:, i] = np.outer(intensity, (each.reach * each.beta, each.reach * each.gamma))
    decays = np.array([1 / each.fade if each.fade else 0.0 for each in parameters.broadcasts])
    reads = np.where(cuts[1:] % 1 == 0, cuts[1:], 0).astype(np.int64)
    lengths = np.diff(cuts)
    slots = np.ceil(cuts[1:]).astype(np.int64)
    return Timeline(
        lengths, news, decays, reads, slots, lengths * (contact_rate + nodes * news.sum(axis=(1, 2)))
    )


def spans(timeline: Timeline, nodes: int) -> Iterator[Span]:
    """Ranges of pieces of about equal work."""
    if not len(timeline.lengths):
        return
    work = np.cumsum(timeline.events + nodes / 16) // _SLICE
    reached = np.maximum.accumulate(timeline.reads)
    ends = [*(np.flatnonzero(np.diff(work)) + 1).tolist(), len(work)]
    for first, last in zip([0, *ends], ends, strict=False):
        yield Span(first, last, int(reached[last - 1]))


@helper
def strength(news: Array, decays: Array, side: int, elapsed: float) -> float:
    """The broadcasts' strength toward aware (side 0) or unaware (1), some time into a piece."""
    total = 0.0
    for i in range(len(decays)):
        total += news[i, side] * math.exp(-decays[i] * elapsed)
    return total


@helper
def is_fading(news: Array, decays: Array) -> bool:
    fading = False
    for i in range(len(decays)):
        fading |= decays[i] > 0 and news[i, 0] + news[i, 1] > 0
    return fading
