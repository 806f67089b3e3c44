"""Continuous time, cut into pieces within which no broadcast switches.

The engines propose events at each broadcast's bound in a piece, and keep each event with the ratio of the true rate
to that bound (thinning; Lewis and Shedler, 1979), which is exact.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from abm.engine.run import Span
from abm.parameters import Broadcast, Parameters
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.support import limits
from abm.support.arrays import Array
from abm.support.compiled import helper

_SLICE = 10_000_000  # proposed events between two chances to report progress or to stop
# A broadcast within one piece, as a kernel sees it: its options, the piece's start, and its bounds there.
_NUMBERS = {name: option for name, option in BROADCAST_OPTIONS.items() if option.is_number}
_SHAPE = np.dtype([(name, float) for name in (*_NUMBERS, "piece_start", "lowest", "highest")])
_intensity = helper(Broadcast.intensity)


class Timeline(NamedTuple):
    lengths: Array
    news: Array  # [piece, broadcast, (toward aware, toward unaware)] at its strongest in the piece
    shapes: Array  # [piece, broadcast], of the type _SHAPE
    reads: Array  # the whole time at the piece's end, or 0 where it is none
    slots: Array  # the first whole time from its end on
    events: Array  # a bound on the piece's expected number of events


def build_timeline(parameters: Parameters, steps: int, nodes: float, contact_rate: float | Array) -> Timeline:
    """``contact_rate`` bounds the rate of contact events in the whole network: always, or in each step.

    ``nodes`` count by their exposure.
    """
    switches = (each.switches(steps) for each in parameters.broadcasts)
    cuts = np.unique(np.concatenate([np.arange(steps + 1.0), *switches]))
    news, shapes = _broadcasts(parameters, cuts)
    events = np.diff(cuts) * (in_pieces(contact_rate, cuts[:-1]) + nodes * news.sum(axis=1).sum(axis=1))
    limits.check_limit("events in one run", events.sum(), limits.EVENTS, "Lower the rates or the steps.")
    parts = (events // _SLICE).astype(np.int64) + 1
    if busy := [np.linspace(cuts[i], cuts[i + 1], parts[i] + 1) for i in np.flatnonzero(parts > 1)]:
        cuts = np.unique(np.concatenate([cuts, *busy]))
        news, shapes = _broadcasts(parameters, cuts)
    reads = np.where(cuts[1:] % 1 == 0, cuts[1:], 0).astype(np.int64)
    lengths = np.diff(cuts)
    slots = np.ceil(cuts[1:]).astype(np.int64)
    events = lengths * (in_pieces(contact_rate, slots - 1) + nodes * news.sum(axis=(1, 2)))
    return Timeline(lengths, news, shapes, reads, slots, events)


def in_pieces(rate: float | Array, starts: Array) -> float | Array:
    """From one rate, or one for each step, to that of the pieces which start at these times."""
    return rate[starts.astype(np.int64)] if isinstance(rate, np.ndarray) else rate


def _broadcasts(parameters: Parameters, cuts: Array) -> tuple[Array, Array]:
    """A timeline's ``news`` and ``shapes``."""
    shapes = np.zeros((len(cuts) - 1, len(parameters.broadcasts)), _SHAPE)
    for shape, broadcast in zip(shapes.T, parameters.broadcasts, strict=True):
        for name, option in _NUMBERS.items():
            shape[name] = option.off if (value := getattr(broadcast, name)) is None else value
        shape["piece_start"] = cuts[:-1]
        if type(broadcast).intensity is not Broadcast.intensity:
            # It is not compiled, so it is held for a whole piece. For a measured broadcast, that is exact.
            shape["lowest"] = shape["highest"] = broadcast.intensities(cuts[:-1])
            continue
        for start, end in pairwise([0, *broadcast.switches(cuts[-1]), cuts[-1]]):
            first, last = np.searchsorted(cuts, (start, end))
            bounds = _bounds(broadcast, cuts[first : last + 1].tolist())
            shape["lowest"][first:last], shape["highest"][first:last] = np.reshape(bounds, (-1, 2)).T
    full = np.stack([shapes["reach"] * shapes[rate] for rate in ("beta", "gamma")], axis=-1)
    return shapes["highest"][..., None] * full, shapes


def _bounds(broadcast: Broadcast, cuts: list[float]) -> list[tuple[float, float]]:
    """For each piece between the cuts, or one pair for them all."""
    lowest, highest = broadcast.bounds(cuts[0], cuts[-1])
    return (
        [(lowest, highest)] if lowest == highest else [broadcast.bounds(*piece) for piece in pairwise(cuts)]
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
def kept(shapes: Array, broadcast: int, elapsed: float) -> float:
    """A broadcast's strength some time into a piece, as a share of its bound there."""
    shape = shapes[broadcast]
    if shape.lowest == shape.highest:
        return 1.0
    return float(_intensity(shape, shape.piece_start + elapsed) / shape.highest)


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
        changing |= shapes[i].lowest < shapes[i].highest and news[i, 0] + news[i, 1] > 0
    return changing
