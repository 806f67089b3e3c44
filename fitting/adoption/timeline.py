"""Measured media on the clock of a study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.seconds import DAY, iso
from fitting.adoption.periods import Periods
from fitting.series.counts import Counts
from fitting.series.media import MOST_MEDIA, Coverage, on_slots
from fitting.series.slots import in_utc


class Timeline(NamedTuple):
    """A slot is a period before pauses are joined. The media go on in a pause, and also before the study."""

    names: tuple[str, ...]
    values: Array  # [medium, slot], divided by the peaks; the study's slots are the last ones
    peaks: Array  # each medium's highest value in the study
    periods: Array  # of each slot of the study, from 0; or −1 if nobody was recorded in it
    has_past: bool  # whether the media are known before the study

    def in_periods(self, values: Array) -> Array:
        """The mean of each row in each period."""
        used = self.periods >= 0
        sums = [np.bincount(self.periods[used], row[-len(used) :][used]) for row in values]
        return np.asarray(sums / np.bincount(self.periods[used]))

    def delayed(self, slots: int) -> "Timeline":
        return self._replace(values=np.pad(self.values, ((0, 0), (slots, 0)))[:, : self.values.shape[1]])

    def faded(self, fades: Array) -> tuple[Array, Array]:
        """In each period, the sum of what is left of each medium's values, and its mean age in fades."""
        sums, ages = [], []
        for values, fade in zip(self.values, fades, strict=True):
            left = np.exp(-1 / fade)
            sums.append(lfilter([1], [1, -left], values))
            ages.append(lfilter([0, left / fade], [1, -left], sums[-1]))
        curves = self.in_periods(np.array(sums))
        return curves, self.in_periods(np.array(ages)) / curves.clip(min=1e-300)


def on_periods(media: Mapping[str, Counts], periods: Periods, notes: list[str]) -> Timeline:
    """The media must cover the whole study. Before it, an unknown value counts as 0."""
    if not 1 <= len(media) <= MOST_MEDIA:
        raise InputError(f"{term('media')} has {len(media)} series; give from 1 to {MOST_MEDIA}.")
    dated, slots, rows = periods.starts.dtype.kind == "M", len(periods.of_slots), []
    for name, medium in media.items():
        edges = periods.edges
        if medium.zoned or any(note.startswith(in_utc(None)) for note in medium.notes):
            edges = edges + periods.day_start - periods.offsets
        elif np.diff(medium.edges).min() < DAY:  # a value for a whole day belongs to the day of that date
            edges = edges + periods.day_start
        study = on_slots({name: medium}, edges, dated)
        counts_from_0 = not dated and medium.edges[0] == 0 and edges[0] == 1
        hint = [f"The times of {name} count from 0. If its time 0 means period 1, add 1 to them."]
        notes += [*study.notes, *hint * bool(counts_from_0)]
        if not study.is_known.all():
            ends = (*medium.edges[:-1][medium.observed][[0, -1]], *edges[:-1][~study.is_known][:1])
            first, last, missed = (iso(each, dated).removesuffix("T00:00:00") for each in ends)
            cure = f"shorten the study with {term('start')} and {term('end')}"
            if study.is_known[:-1].all():
                cure = f"drop the last period with {term('periods', slots - 1)}"
            raise InputError(
                f"The media series {name} runs from {first} to {last}, and so does not cover the whole study: it "
                f"misses {(~study.is_known).sum():,} of {slots:,} periods, the first at {missed}. Give a longer "
                f"series, or {cure}." + f" {hint[0]}" * bool(counts_from_0)
            )
        earlier = edges[0] - np.median(np.diff(edges)) * np.arange(slots, 0, -1)
        filled = replace(medium, values=np.nan_to_num(medium.values))
        rows.append(on_slots({name: filled}, np.append(earlier, edges), dated).values[0])
    values, has_past = np.nan_to_num(rows), not np.isnan(rows)[:, slots - 1].any()
    timeline = Timeline(tuple(media), values, values[:, slots:].max(axis=1), periods.of_slots, has_past)
    Coverage(timeline.names, timeline.in_periods(values)).check_varies()
    return timeline._replace(values=values / timeline.peaks[:, None])
