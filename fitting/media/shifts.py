"""Does attention follow the media more closely than it follows the same media, shifted in time?

Both series lose their rhythms, and then whatever their own past foretells. What is left are their surprises. The test
compares the correlation of those with the correlation under every circular shift of the media. It assumes no model
of the effect, and no law of the noise. Two series may also share a season. So the test is made twice: on the whole
series, and without their slow parts.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import savgol_filter

from abm.support.arrays import Array
from fitting.forecasts.cycles import calendar_cycles, own_length, plain_cycle
from fitting.media.curve import longest_delay
from fitting.series.counts import Counts
from fitting.series.media import as_felt

LEVEL = 0.05  # an effect is supported if at most this share of the shifts does as well
_LEAD_LEVEL = 0.02
_STANDS_OUT = 4.0  # standard deviations of the matches at all shifts
_SEASON = 43  # slots; a parabola through so many is a series' slow part
FEWEST_SLOTS = 25  # with fewer, no rank among the shifts is as low as that
_LINGERINGS = (0.0, 1.5, 9.0)  # slots for which an effect may last
_DELAY_DISCOUNT = 0.6  # a delayed match counts for less, since there are more chances for one
_OWN_PAST = 5  # slots from which a series is foretold
_ALIKE = 0.9  # two media whose effects have this correlation cannot be told apart; a judgement
_ONE_EVENT = 0.75  # the share of the evidence within seven slots that counts as one event; a judgement
_CLIP = 4.0  # standard deviations; so one huge event cannot decide the test alone


class Shifts(NamedTuple):
    p_value: float  # the higher of the two
    quick_p_value: float  # for the series without their slow parts
    attention_leads: bool  # the media follow the attention of the slots before
    only_follows: bool  # and more clearly than attention follows them

    @property
    def supported(self) -> bool:
        return self.p_value <= LEVEL and not self.only_follows


def shift_tests(counts: Counts, media: Array) -> tuple[Shifts, list[Shifts]]:
    """For all media together; and, if there are several, for each one beyond what the others explain."""
    rows = _without_rhythms(counts, media)
    seasons = savgol_filter([_filled(row) for row in rows], min(_SEASON, len(counts)), 2)
    (whole, leading), (quick, _) = _matches(rows), _matches(rows - seasons)
    tests = [
        Shifts(max(p, quick_p), quick_p, lead_p <= _LEAD_LEVEL, lead_p <= _LEAD_LEVEL and is_stronger)
        for p, quick_p, lead_p, is_stronger in zip(
            *map(_ranks, (whole, quick, leading)), (leading[:, 0] > whole[:, 0]).tolist(), strict=True
        )
    ]
    best = min(tests, key=lambda test: (not test.supported, test.p_value))
    return best._replace(quick_p_value=min(each.quick_p_value for each in tests)), tests[1:]


def better_shift(counts: Counts, media: Array) -> int:
    """By how many slots to delay the media for a match that stands far out, if their true times give none; or 0."""
    attention, total, *_ = _without_rhythms(counts, media)
    weights, size = _foretelling(attention), len(counts)
    matches = by_shift(_surprise(attention, weights), _surprise(total, weights))
    shift = (int(matches.argmax()) + size // 2) % size - size // 2
    stands_out = matches.max() > max(_STANDS_OUT * matches.std(), 1.5 * matches[0])
    return shift if stands_out and abs(shift) <= size / 6 else 0


def _matches(rows: Array) -> Array:
    """[following or leading, try, shift]. The rows are those of :func:`_without_rhythms`."""
    attention, total, *each = rows
    tries = [(total, np.empty(0))]
    tries += [(medium, np.delete(each, i, axis=0)) for i, medium in enumerate(each) if len(each) > 1]
    return np.swapaxes([_compare(attention, *pair) for pair in tries], 0, 1)


def _ranks(matches: Array) -> list[float]:
    """The p-value of each try. Several tries give more chances, so each is compared with the best at every shift."""
    # A shift by a few slots may be the true delay, or the media's answer to the attention.
    near = longest_delay(matches.shape[1]) + 2
    others = matches.max(axis=0)[near:-near]
    return [float((1 + np.sum(others >= own - 1e-9)) / (1 + len(others))) for own in matches[:, 0]]


def is_one_event(evidence: Array) -> bool:
    """Whether an effect rests on one event. ``evidence`` says how much each slot tells about the effect."""
    return bool(np.convolve(evidence, np.ones(7)).max() > _ONE_EVENT * evidence.sum())


def alike_warning(names: tuple[str, ...], effects: Array) -> Iterator[str]:
    """``effects`` has a row for each medium."""
    for a, b in combinations(range(len(names)), 2):
        if np.ptp(effects[a]) and np.ptp(effects[b]) and np.corrcoef(effects[a], effects[b])[0, 1] > _ALIKE:
            yield (
                f"{names[a]} and {names[b]} rise and fall together, so their effects cannot be told apart. "
                "Report only their joint effect."
            )


def _without_rhythms(counts: Counts, media: Array) -> Array:
    """A row of square roots for the attention, one for the sum of the media, and one for each medium."""
    together = (media / media.mean(axis=1, keepdims=True)).sum(axis=0)
    rows = np.sqrt(np.vstack((counts.values, together, media)))
    cycles, size = calendar_cycles(counts, len(counts)), len(counts)
    if not counts.dated:
        cycles.append(plain_cycle(7, size))
    table = pd.DataFrame(rows.T)
    table -= table.mean()
    for places in (each.places for each in cycles if size >= 3 * each.length or each.length <= 52):
        table -= table.groupby(places).transform("mean")
    if length := own_length(table[0].to_numpy()):
        table -= table.groupby(np.arange(size) % length).transform("mean")
    return np.asarray(table.to_numpy().T)


def _foretelling(values: Array) -> Array:
    """The weights of a slot and those before it that give its surprise, by autoregression."""
    order = min(_OWN_PAST, len(values) // 15 + 1)
    rows = np.lib.stride_tricks.sliding_window_view(_filled(values), order + 1)[:, ::-1]
    return np.append(1, -np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0])


def _filled(values: Array) -> Array:
    known = np.flatnonzero(~np.isnan(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _surprise(values: Array, weights: Array) -> Array:
    """With the mean 0 and the length 1. It is 0 where the series is missing, and in its first slots."""
    found = np.convolve(_filled(values), weights)[: len(values)]
    known = ~np.isnan(values) & (np.arange(len(values)) >= len(weights) - 1)
    found = (found - found[known].mean()) * known
    found = found.clip(-_CLIP * found.std(), _CLIP * found.std())
    found = (found - found[known].mean()) * known
    return np.asarray(found / (np.linalg.norm(found) + 1e-9))


def by_shift(first: Array, second: Array) -> Array:
    """Their correlation, with the second one later by 0, 1, 2, … slots, around the circle."""
    return np.asarray(np.fft.irfft(np.fft.rfft(first) * np.fft.rfft(second).conj(), len(first)))


def _compare(attention: Array, medium: Array, others: Array) -> tuple[Array, Array]:
    """For each shift: how well attention follows the medium, and how well it leads it.

    The series have lost their rhythms. What the ``others`` explain of either does not count.
    """
    weights = _foretelling(attention)
    known = np.array(
        [_surprise(as_felt(each, lingering=time), weights) for each in others for time in _LINGERINGS]
    )

    def own(values: Array) -> Array:
        if len(others):
            values = values - np.linalg.lstsq(known.T, values)[0] @ known
        return np.asarray(values / (np.linalg.norm(values) + 1e-6))

    ours = own(_surprise(attention, weights))
    matches = np.max(
        [by_shift(ours, own(_surprise(as_felt(medium, lingering=time), weights))) for time in _LINGERINGS],
        axis=0,
    )
    delays = range(longest_delay(len(ours)) + 1)
    best = np.max([np.roll(matches, -delay) * (_DELAY_DISCOUNT if delay else 1) for delay in delays], axis=0)
    theirs = by_shift(ours, _surprise(medium, _foretelling(medium)))
    return best, np.max([np.roll(theirs, lead) for lead in (1, 2)], axis=0)
