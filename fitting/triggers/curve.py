"""The bursts model's expected counts, and their derivatives.

A point ``x`` holds the logarithms of the background, the scale, the initial prevalence, λ and μ; then the
coefficients of the calendar factors and of the background's drift; then a row for each trigger. Time is counted in
slots. A slot is cut into pieces, in which the broadcasts are held at their mean strength.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from fitting.paper.riccati import advance

BACKGROUND, SCALE, INITIAL, LAM, MU, CALENDAR = range(6)
# A trigger's row: τ, log β, log fade, 1 / tail, log(the build-up's height / β), and log lead.
TAU, BETA, FADE, HEAVINESS, BEFORE, LEAD, ROW = range(7)
OFF = -700.0  # the logarithm of what is absent
# Further than this from an onset, derivatives are left out, so that they cost no more in a long series.
_DERIVATIVE_REACH = 400  # slots; a judgement


class Data(NamedTuple):
    counts: Array  # NaN where missing
    edges: Array
    grid: Array  # the edges of the pieces
    calendar: Array  # [slot, coefficient] of the logarithm of the time-of-day and weekday factors
    knots: Array  # the first of the three coefficients of the drift that bear on each slot
    splines: Array  # [slot, which of the three]
    zealots: float


class Slopes(NamedTuple):
    """The derivative by ``x[j]`` is ``values[offsets[j]:offsets[j + 1]]`` from the slot ``firsts[j]`` on, or 0."""

    values: Array
    offsets: Array
    firsts: Array


def piece_edges(edges: Array, pieces: int) -> Array:
    return np.asarray(
        np.interp(np.arange((len(edges) - 1) * pieces + 1) / pieces, np.arange(len(edges)), edges)
    )


@helper
def first_knot(data: Data) -> int:
    return int(CALENDAR + data.calendar.shape[1])


@helper
def first_trigger(data: Data) -> int:
    return int(first_knot(data) + data.knots[-1] + 3)


@helper
def _fade_integral(age: float, heaviness: float) -> tuple[float, float]:
    """The integral of f up to an age, in fade times, and −log f there."""
    fallen = math.log1p(heaviness * age) / heaviness if abs(heaviness) > 1e-9 else age
    return -math.expm1((heaviness - 1) * fallen) / (1 - heaviness) if heaviness != 1 else fallen, fallen


@helper
def _broadcast_integral(trigger: Array, sizes: Array, time: float, totals: Array) -> None:
    """``totals[BETA]`` becomes the broadcast's integral up to a time; the others, if there is room, its derivatives."""
    age, beta, fade, lead = time - trigger[TAU], sizes[BETA], sizes[FADE], sizes[LEAD]
    early = beta * sizes[BEFORE] * lead * math.exp(min(age, 0.0) / lead) if trigger[BEFORE] > OFF else 0.0
    late, fallen = _fade_integral(age / fade, trigger[HEAVINESS]) if age > 0 else (0.0, np.inf)
    totals[BETA] = early + beta * fade * late
    if len(totals) == ROW:
        now = beta * math.exp(-fallen)
        heavier = _fade_integral(age / fade, trigger[HEAVINESS] + 1e-5)[0] if age > 0 else 0.0
        totals[TAU] = -now if age > 0 else -early / lead
        totals[FADE] = beta * fade * late - age * now
        totals[HEAVINESS] = beta * fade * (heavier - late) / 1e-5
        totals[BEFORE], totals[LEAD] = early, early * (1 - min(age, 0.0) / lead)


@helper
def _add_broadcast(trigger: Array, grid: Array, pieces: int, means: Array) -> None:
    """Add its mean strength in each piece to ``means[BETA]``, and its derivatives to the other rows if there are ROW.

    Far from the onset it changes so slowly that several pieces share a mean.
    """
    sizes, width = np.exp(trigger), (grid[-1] - grid[0]) / (len(grid) - 1)
    earliest = trigger[TAU] - 30 * sizes[LEAD] * (trigger[BEFORE] > OFF)
    latest = trigger[TAU] + 30 * sizes[FADE] if trigger[HEAVINESS] == 0 else np.inf
    first = max(np.searchsorted(grid, earliest) - 1, 0)
    before = np.empty(len(means))
    after = np.empty(len(means))
    _broadcast_integral(trigger, sizes, grid[first], before)
    while first < len(grid) - 1 and grid[first] < latest:
        last = min(first + 1 + int(abs(grid[first] - trigger[TAU]) / (32 * pieces * width)), len(grid) - 1)
        _broadcast_integral(trigger, sizes, grid[last], after)
        for row in range(0 if len(means) == ROW else BETA, len(means)):
            mean, before[row] = (after[row] - before[row]) / (grid[last] - grid[first]), after[row]
            for piece in range(first, last):
                means[row, piece] += mean
        first = last


@kernel
def _aware_time(x: Array, data: Data) -> tuple[Array, Array]:
    """The integral of the prevalence over each piece, and the broadcasts' strength there."""
    grid = data.grid
    news, areas = np.zeros((BETA + 1, len(grid) - 1)), np.empty(len(grid) - 1)
    for row in range(first_trigger(data), len(x), ROW):
        _add_broadcast(x[row : row + ROW], grid, len(areas) // len(data.counts), news)
    p, lam, mu, strengths = math.exp(x[INITIAL]), math.exp(x[LAM]), math.exp(x[MU]), news[BETA]
    for piece in range(len(areas)):
        p, areas[piece] = advance(
            p, grid[piece + 1] - grid[piece], lam, mu, data.zealots, max(strengths[piece], 0.0), 0.0
        )
        p = max(p, 1e-100)
    return areas, strengths


@kernel
def _posts_by_source(x: Array, data: Data, areas: Array) -> tuple[Array, Array, Array]:
    """In each slot: the background's posts, the aware agents', and the calendar's factor, which both include."""
    slots = len(data.counts)
    pieces = len(areas) // slots
    knots = first_knot(data)
    scale = math.exp(x[SCALE])
    background, aware, factors = np.empty(slots), np.zeros(slots), np.empty(slots)
    for slot in range(slots):
        rhythm, level = 0.0, x[BACKGROUND]
        for j in range(knots - CALENDAR):
            rhythm += data.calendar[slot, j] * x[CALENDAR + j]
        for j in range(3):
            level += data.splines[slot, j] * x[knots + data.knots[slot] + j]
        factors[slot] = math.exp(rhythm)
        background[slot] = factors[slot] * math.exp(level) * (data.edges[slot + 1] - data.edges[slot])
        for piece in range(slot * pieces, (slot + 1) * pieces):
            aware[slot] += factors[slot] * scale * max(areas[piece], 0.0)
    return background, aware, factors


@kernel
def expected(x: Array, data: Data) -> Array:
    background, aware, _ = _posts_by_source(x, data, _aware_time(x, data)[0])
    return np.asarray(background + aware)


@kernel
def _response(sources: Array, carryover: Array, change: float, gains: Array, out: Array) -> None:
    """The change in each slot's posts, if ``sources`` add to dp/dt in each piece and ``change`` to the first p."""
    pieces = len(sources) // len(out)
    for slot in range(len(out)):
        area = 0.0
        for piece in range(slot * pieces, (slot + 1) * pieces):
            area += carryover[piece, 1] * change + carryover[piece, 2] * sources[piece]
            change = carryover[piece, 0] * change + carryover[piece, 1] * sources[piece]
        out[slot], change = gains[slot] * area, change if abs(change) > 1e-200 else 0.0


@kernel
def _empty_slopes(x: Array, free: Array, data: Data) -> Slopes:
    """Room for each derivative, over the slots in which it matters."""
    slots, knots, triggers = len(data.counts), first_knot(data), first_trigger(data)
    firsts, offsets = np.zeros(len(x), np.int64), np.zeros(len(x) + 1, np.int64)
    for j in range(len(x)):
        first, last = 0, slots
        if j >= triggers:
            row = j - (j - triggers) % ROW
            onset = min(max(np.searchsorted(data.edges, x[row + TAU]) - 1, 0), slots - 1)
            first = max(onset - _DERIVATIVE_REACH * (x[row + BEFORE] > OFF), 0)
            last = min(onset + _DERIVATIVE_REACH, slots)
        elif j >= knots:
            first = int(np.searchsorted(data.knots, j - knots - 2))
            # One slot more than the knot bears on, for correlated noise.
            last = min(int(np.searchsorted(data.knots, j - knots + 1)) + 1, slots)
        firsts[j], offsets[j + 1] = first, offsets[j] + (last - first) * free[j]
    return Slopes(np.zeros(offsets[-1]), offsets, firsts)


@kernel
def linearised(x: Array, free: Array, data: Data) -> tuple[Array, Slopes]:
    """The expected counts and their derivatives. Within a piece, these take the prevalence as steady."""
    areas, strengths = _aware_time(x, data)
    background, aware, factors = _posts_by_source(x, data, areas)
    lam, mu, gains = math.exp(x[LAM]), math.exp(x[MU]), factors * math.exp(x[SCALE])
    carryover, rate_terms = np.empty((len(areas), 3)), np.zeros((MU + 1, len(areas)))
    reachable, pieces = np.empty(len(areas)), len(areas) // len(gains)
    for piece in range(len(areas)):
        span = data.grid[piece + 1] - data.grid[piece]
        p = areas[piece] / span
        reachable[piece] = 1 - data.zealots - p
        rate_terms[LAM, piece], rate_terms[MU, piece] = lam * p * reachable[piece], -mu * p * (1 - p)
        z = (strengths[piece] + mu * (1 - 2 * p) - lam * (reachable[piece] - p)) * span
        late = (z + math.expm1(-z)) / (z * z) if abs(z) > 1e-4 else 0.5
        carryover[piece, 0] = 1 - z + z * z * late  # the part of a change in p that outlasts the piece
        carryover[piece, 1] = span * (1 - z * late)  # its integral over the piece
        carryover[piece, 2] = span * span * late  # the integral of that

    slopes, knots, triggers = _empty_slopes(x, free, data), first_knot(data), first_trigger(data)
    news, news_row = np.zeros((ROW, 0)), -1
    for j in range(len(x)):
        if not free[j]:
            continue
        out, first = slopes.values[slopes.offsets[j] : slopes.offsets[j + 1]], slopes.firsts[j]
        start, end = first * pieces, (first + len(out)) * pieces
        if j >= triggers:
            row = j - (j - triggers) % ROW
            if news_row != row:
                news, news_row = np.zeros((ROW, end - start)), row
                _add_broadcast(x[row : row + ROW], data.grid[start : end + 1], pieces, news)
            _response(news[j - row] * reachable[start:end], carryover[start:end], 0.0, gains[first:], out)
        elif INITIAL <= j <= MU:
            _response(rate_terms[j], carryover, math.exp(x[j]) if j == INITIAL else 0.0, gains, out)
        else:
            for slot in range(first, first + len(out)):
                if j <= SCALE:
                    out[slot] = background[slot] if j == BACKGROUND else aware[slot]
                elif j < knots:
                    out[slot] = (background[slot] + aware[slot]) * data.calendar[slot, j - CALENDAR]
                elif j - knots >= data.knots[slot]:
                    out[slot - first] = background[slot] * data.splines[slot, j - knots - data.knots[slot]]
    return background + aware, slopes
