"""Continuous time, cut into pieces within which no broadcast starts or stops.

Within a piece a broadcast only fades or only builds up, so its strength at one end bounds it. The engines
propose events at that bound and keep each with the ratio of the true rate to it (thinning; Lewis and Shedler,
1979), which is exact.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from abm.engine.run import Span
from abm.parameters import Broadcast, Parameters, switch_times
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import helper

_SLICE = 10_000_000  # proposed events between two chances to report progress or to stop


class Timeline(NamedTuple):
    lengths: Array
    news: Array  # [piece, broadcast, (toward aware, toward unaware)] at its strongest in the piece
    shapes: Array  # [piece, broadcast, (how fast it falls there, when in the piece that is, its tail or 0)]
    reads: Array  # the whole time at the piece's end, or 0 where it is none
    slots: Array  # the first whole time from its end on
    events: Array  # a bound on the piece's expected number of events


def build_timeline(parameters: Parameters, steps: int, nodes: float, contact_rate: float) -> Timeline:
    """``contact_rate`` bounds the rate of contact events in the whole network. ``nodes`` count by their exposure."""
    cuts = np.union1d(np.arange(steps + 1.0), [time for time in switch_times(parameters) if time < steps])
    events = np.diff(cuts) * (contact_rate + nodes * _news(parameters, cuts).sum(axis=1).sum(axis=1))
    limits.check_limit("events in one run", events.sum(), limits.EVENTS, "Lower the rates or the steps.")
    parts = (events // _SLICE).astype(np.int64) + 1
    busy = [np.linspace(cuts[i], cuts[i + 1], parts[i] + 1) for i in np.flatnonzero(parts > 1)]
    cuts = np.unique(np.concatenate([cuts, *busy]))
    news, shapes = _news(parameters, cuts), np.zeros((len(cuts) - 1, len(parameters.broadcasts), 3))
    for i, each in enumerate(parameters.broadcasts):
        shapes[:, i] = _shape(each, cuts)
    reads = np.where(cuts[1:] % 1 == 0, cuts[1:], 0).astype(np.int64)
    lengths = np.diff(cuts)
    slots = np.ceil(cuts[1:]).astype(np.int64)
    return Timeline(
        lengths, news, shapes, reads, slots, lengths * (contact_rate + nodes * news.sum(axis=(1, 2)))
    )


def _news(parameters: Parameters, cuts: Array) -> Array:
    news = np.zeros((len(cuts) - 1, len(parameters.broadcasts), 2))
    for i, each in enumerate(parameters.broadcasts):
        intensity = np.array([each.intensity(time) for time in cuts[:-1].tolist()])
        if each.lead:
            before = cuts[:-1] < each.tau
            intensity[before] = np.exp((cuts[1:][before] - each.tau) / each.lead)
        news[:, i] = np.outer(intensity, (each.reach * each.beta, each.reach * each.gamma))
    return news


def _shape(broadcast: Broadcast, cuts: Array) -> Array:
    shape, ages = np.zeros((len(cuts) - 1, 3)), cuts[:-1] - broadcast.tau
    if broadcast.fade:
        shape[:, 0] = 1 / (broadcast.fade + ages.clip(min=0) / (broadcast.tail or math.inf))
        shape[:, 2] = broadcast.tail or 0
    if broadcast.lead:
        shape[ages < 0] = -1 / broadcast.lead, 0, 0
        shape[ages < 0, 1] = np.diff(cuts)[ages < 0]
    return shape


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
def kept(shapes: Array, broadcast: int, elapsed: Any) -> Any:
    """A broadcast's strength some time into a piece, as a share of its bound there."""
    fallen, tail = shapes[broadcast, 0] * (elapsed - shapes[broadcast, 1]), shapes[broadcast, 2]
    return np.exp(-tail * np.log1p(fallen / tail) if tail else -fallen)


@helper
def strength(news: Array, shapes: Array, side: int, elapsed: float) -> float:
    """The broadcasts' strength toward aware (side 0) or unaware (1), some time into a piece."""
    total = 0.0
    for i in range(len(shapes)):
        total += news[i, side] * kept(shapes, i, elapsed)
    return total


@helper
def is_changing(news: Array, shapes: Array) -> bool:
    changing = False
    for i in range(len(shapes)):
        changing |= shapes[i, 0] != 0 and news[i, 0] + news[i, 1] > 0
    return changing
