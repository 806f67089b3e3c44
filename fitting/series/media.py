"""Measured media, laid on the slots of another series by their dates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import arguments_of, in_python, term, vocabulary
from abm.support.times.seconds import DAY, iso
from fitting.series.counts import Counts
from fitting.series.loading import load_columns, load_series

MOST_MEDIA = 8


@dataclass(frozen=True, eq=False)
class Coverage:
    """``values`` is [medium, slot]: each medium's mean value in the slot, or NaN where its series does not reach."""

    names: tuple[str, ...]
    values: Array
    notes: tuple[str, ...] = ()

    @property
    def is_known(self) -> Array:
        """The slots that every medium reaches."""
        return np.asarray(~np.isnan(self.values).any(axis=0))

    def part(self, first: int, last: int) -> "Coverage":
        return replace(self, values=self.values[:, first:last])

    def why_constant(self) -> str | None:
        """A message, if one of the media never changes."""
        for name, values in zip(self.names, self.values, strict=True):
            if np.ptp(values) <= 1e-9 * values.max():
                return (
                    f"The media series {name} is constant ({values[0]:g}) in the time that it shares with the "
                    "data, so its effect looks the same as the background. Give a period in which it varies."
                )
        return None

    def check_varies(self) -> None:
        if reason := self.why_constant():
            raise InputError(reason)


def as_felt(medium: Array, power: float = 1, delay: float = 0, lingering: float = 0) -> Array:
    """After diminishing returns, a ``delay``, and a fading that makes it on average ``lingering`` slots later still.

    Before its first slot, the medium is taken to be as in its first few.
    """
    slots, felt, kept = np.arange(len(medium)), medium**power, lingering / (1 + lingering)
    felt = np.interp(slots - delay, slots, felt) if delay else felt
    return fading_mean(felt, kept, felt[:7].mean()) if kept else felt


def fading_mean(values: Array, kept: float, before: float) -> Array:
    """In each slot, the share ``kept`` of the last mean remains. ``before`` is the mean before the first slot."""
    return np.asarray(lfilter([1 - kept], [1, -kept], values, zi=[kept * before])[0])


def load_media(media: Any) -> dict[str, Counts]:
    """By name. Each is a ``Counts``, a pandas Series or a file; several are a DataFrame, a list or a dict."""
    if isinstance(media, pd.DataFrame):
        return dict(_loaded(load_columns, media))
    if isinstance(media, Mapping):
        return {str(name): _one(each) for name, each in media.items()}
    found = list(map(_one, media if isinstance(media, list | tuple) else [media]))
    names = list(map(_short_name, found))
    return {
        name if names.count(name) == 1 else f"{name} {number}": each
        for number, (name, each) in enumerate(zip(names, found, strict=True), 1)
    }


def _short_name(medium: Counts) -> str:
    """Its column, or else its file."""
    column, _, file = medium.name.rpartition(" in ")
    return column if column not in ("", "count") else "media" if file == "the table" else file


def _one(medium: Any) -> Counts:
    if isinstance(medium, np.ndarray | int | float):
        raise InputError(
            f"{term('media')} has numbers with no times. Give a pandas Series with the same kind of index as the "
            "attention, or a file."
        )
    return medium if isinstance(medium, Counts) else _loaded(load_series, medium)


def _loaded(read: Any, source: Any) -> Any:
    with arguments_of("load_series"):
        try:
            return read(source)
        except InputError as error:
            raise InputError(f"In the media series: {error}") from None


def on_slots(media: Mapping[str, Counts], edges: Array, dated: bool, needed: int | None = None) -> Coverage:
    """The media must overlap the first ``needed`` slots, and by default all count. A gap among the slots is refused."""
    if not 1 <= len(media) <= MOST_MEDIA:
        raise InputError(f"{term('media')} has {len(media)} series; give from 1 to {MOST_MEDIA}.")
    rows, notes, shared = [], [], edges[: None if needed is None else needed + 1]
    for name, medium in media.items():
        if medium.dated != dated:
            with_dates, without = (name, "the data") if medium.dated else ("the data", name)
            raise InputError(
                f"The times of {with_dates} are dates, and those of {without} are plain steps, so the media cannot be "
                "aligned. Give both the same kind of time."
            )
        seen = np.flatnonzero(medium.observed)
        medium = medium.part(seen[0], seen[-1] + 1)
        rows.append(_resampled(name, medium, edges))
        if np.isnan(rows[-1][: len(shared) - 1]).all():
            raise InputError(
                f"The media series {name} ({_span(medium.edges, dated)}) and the data ({_span(shared, dated)}) "
                "do not overlap. Give series that cover the same period."
            )
        notes += _about_the_slots(name, medium, edges)
    coverage = Coverage(tuple(media), np.array(rows), tuple(notes))
    if not coverage.is_known[: len(shared) - 1].any():
        raise InputError("The media series do not overlap each other within the time of the data.")
    return coverage


def _gaps_are_zero() -> str:
    return "load_series(..., gaps='zero')" if vocabulary() is in_python else term("media_gaps", "zero")


def _span(edges: Array, dated: bool) -> str:
    return " to ".join(iso(each, dated).removesuffix("T00:00:00") for each in edges[[0, -2]])


def _resampled(name: str, medium: Counts, edges: Array) -> Array:
    """The mean over each slot, where the medium keeps each value for as long as its own slot lasts."""
    slack = 1e-6 * np.diff(edges)
    inside = (edges[:-1] + slack >= medium.edges[0]) & (edges[1:] - slack <= medium.edges[-1])

    def means(values: Array) -> Array:
        totals = np.append(0, np.cumsum(values * np.diff(medium.edges)))
        return np.asarray(np.diff(np.interp(edges, medium.edges, totals)) / np.diff(edges))

    if (gaps := inside & (means(~medium.observed) > 1e-6)).any():
        raise InputError(
            f"The media series {name} has a gap: it has no value for {counted(int(gaps.sum()), 'slot')}, the first at "
            f"{iso(edges[gaps.argmax()], medium.dated)}. If there was no coverage then, write 0 in "
            f"empty cells, and use {_gaps_are_zero()} for absent rows. Otherwise fill the gap, or leave that time out."
        )
    values = np.nan_to_num(medium.values)
    own = np.searchsorted(medium.edges, edges[:-1] + slack).clip(1, len(medium)) - 1
    # A slot within one of the medium's gets its very value, free of rounding.
    exact = np.where(medium.edges[own + 1] >= edges[1:] - slack, values[own], means(values).clip(min=0))
    return np.where(inside, exact, np.nan)


def _about_the_slots(name: str, medium: Counts, edges: Array) -> list[str]:
    ratio = np.median(np.diff(medium.edges)) / np.median(np.diff(edges))
    if ratio > 1.1:
        return [
            f"The slots of {name} are {ratio:.3g} times as long as the slots of the data. Its value is taken as "
            "constant within each of its own slots."
        ]
    if ratio < 0.9:
        return [
            f"The slots of {name} are shorter, so each slot of the data gets the mean of {1 / ratio:.3g} of them."
        ]
    return []


def aligned(counts: Counts, media: Mapping[str, Counts]) -> tuple[Counts, Coverage]:
    """Both, in the time that they share. The notes say what was dropped."""
    coverage = on_slots(media, counts.edges, counts.dated)
    known = np.flatnonzero(coverage.is_known)
    first, last = int(known[0]), int(known[-1]) + 1
    notes = list(coverage.notes)
    hourly = [
        each for each in (counts, *media.values()) if each.dated and np.diff(each.edges).max() < 0.9 * DAY
    ]
    if len({each.zoned for each in hourly}) > 1:
        notes.append("Only one of the series has a time zone. The times of the other were taken as UTC.")
    for side, slots in (("before the media begin", first), ("after the media end", len(counts) - last)):
        notes += [f"Dropped {counted(slots, 'slot')} of the attention {side}."] * bool(slots)
    if last - first < len(counts):
        notes.append(
            "If there was no coverage in those slots, you can keep them. Extend the media series to the first and "
            "the last date of the attention: add a row with 0 for each of these two dates that it lacks. Then read "
            "the media's gaps as zeros."
        )
    counts = counts.part(first, last)
    for name, medium in media.items():
        outside = (medium.edges[1:] <= counts.edges[0]) | (medium.edges[:-1] >= counts.edges[-1])
        if slots := int((outside & medium.observed).sum()):
            notes.append(
                f"Dropped {counted(slots, 'slot')} of {name} outside the time that all series share."
            )
    coverage = replace(coverage.part(first, last), notes=tuple(notes))
    coverage.check_varies()
    return counts, coverage
