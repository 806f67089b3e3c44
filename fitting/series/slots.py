"""Slots of a fixed length or of whole months, and the window that is cut from them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.seconds import DAY, EARLIEST, LATEST, iso, length_text, parse_length
from abm.support.times.zones import offsets_at

_LADDER = (1, 60, 600, 3600, 6 * 3600, DAY, 7 * DAY)


@dataclass(frozen=True)
class Slot:
    """A length in seconds or steps, or a number of calendar months."""

    length: float
    monthly: bool = False

    @classmethod
    def parse(cls, text: Any, dated: bool) -> "Slot":
        amount, kind = parse_length(text)
        if amount and not dated and kind == "steps":
            return cls(amount)
        if amount and dated and kind != "steps" and amount % 1 == 0:
            if amount * (31 * DAY if kind == "months" else 1) > LATEST - EARLIEST:
                raise InputError(f"{term('slot')} is {text!r}, longer than the calendar; shorten it.")
            return cls(amount, kind == "months")
        wanted = (
            "a length such as 30min, 6h, 1d, 1w or 1mo"
            if dated
            else "a number of steps, as the times are steps"
        )
        raise InputError(f"{term('slot')} is {text!r}; give {wanted}.")

    @classmethod
    def of(cls, times: Array, dated: bool, sparse: bool = False) -> "Slot | None":
        """The spacing of times that lie on a regular grid, gaps allowed; else None.

        In a ``sparse`` table most slots may lack a row, if they are whole minutes or steps.
        """
        distinct = np.unique(times)
        gaps = np.diff(distinct)
        if not len(gaps):
            return cls(DAY if dated else 1)
        if dated and gaps.min() >= 28 * DAY:
            into = [np.ptp(each - _month_start(_month(each))) for each in (distinct, distinct + DAY)]
            if min(into) == 0:
                return cls(int(np.gcd.reduce(np.diff(_month(distinct)))), monthly=True)
        multiples = gaps / gaps.min()
        even = np.abs(multiples - multiples.round()).max() < 1e-4 and np.median(multiples) < 4
        if not even and sparse and not (gaps % (60 if dated else 1)).any():
            return cls(float(np.gcd.reduce(gaps.astype("int64"))))
        return cls(float(f"{gaps.min():.9g}")) if even else None

    @classmethod
    def suited(cls, span: float, shortest: float, dated: bool) -> "Slot":
        """A round length that cuts the span into at most 500 slots, for times that bring none of their own."""
        fitting = [size for size in _LADDER if size >= shortest and span / size <= 500]
        return cls(min(fitting, default=7 * DAY) if dated else max(1, round(span / 300)))

    @property
    def is_whole_days(self) -> bool:
        return self.monthly or self.length % DAY == 0

    def describe(self, dated: bool) -> str:
        if self.monthly or not dated:
            return f"{self.length:g}{'mo' if self.monthly else ''}"
        return length_text(self.length)

    def origin(self, time: float, dated: bool) -> float:
        """Where slots naturally begin: counted from midnight, or from the start of the month."""
        if self.monthly:
            return float(_month_start(_month(np.array(time)) // int(self.length) * int(self.length)))
        return time - time % DAY % self.length if dated else time

    def edges(self, origin: float, last: float, dated: bool) -> Array:
        """From ``origin`` to the end of the slot that holds ``last``."""
        ends = np.array([origin, last])
        rounding = min(1e-6, 1e-4 / self.length) if dated else 1e-6  # a window ends 1 ms before midnight
        count = np.floor(np.diff(_month(ends) if self.monthly else ends)[0] / self.length + rounding) + 1
        cure = (
            f"The times run from {iso(origin, dated)} to {iso(last, dated)}. If one of them is wrong, correct it. "
            f"Otherwise keep a part with {term('start', ...)} and {term('end', ...)}, or use a longer {term('slot')}."
        )
        limits.check_limit("slots", count, limits.SLOTS, cure)
        steps = np.arange(count + 1) * self.length
        edges = (
            _month_start(_month(ends[0]) + steps.astype(int)) if self.monthly else (origin + steps).round(9)
        )
        if dated and edges[-1] > LATEST:
            raise InputError(
                f"The slot that holds {iso(last)} ends after the year 9999, where the calendar ends; correct that "
                f"time, or shorten {term('slot')}."
            )
        return edges


def slot_of(times: Array, edges: Array) -> Array:
    return np.asarray(
        np.searchsorted(edges, times + 1e-6 * (edges[1] - edges[0]) * (edges[1] - edges[0] < 1), side="right")
        - 1
    )


@dataclass(frozen=True)
class Window:
    """Both ends count."""

    first: float = -np.inf
    last: float = np.inf

    def holds(self, times: Array, name: str, dated: bool, notes: list[str], slack: float) -> Array:
        """Which times are inside. ``slack`` is how far it may overhang the data without a note."""
        inside = (times >= self.first) & (times <= self.last)
        span = f"{name} runs from {iso(times.min(), dated)} to {iso(times.max(), dated)}"
        if not inside.any():
            raise InputError(
                f"The window lies outside the data, or in a gap: {span}. Change {term('start')} and {term('end')}."
            )
        if -np.inf < self.first < times.min() - slack or times.max() + slack < self.last < np.inf:
            notes.append(f"The window is wider than the data: {span}.")
        return np.asarray(inside)


class Grid(NamedTuple):
    """The slots that were asked for. With no ``slot``, the data choose its length.

    With a ``zone``, the window and the slots are on that zone's clock.
    """

    window: Window
    slot: Slot | None
    zone: str | None = None

    def origin(self, slot: Slot, earliest: float, dated: bool) -> float:
        """Where the first slot begins, for times that lie on no grid of their own."""
        first = max(self.window.first, earliest)
        if np.isfinite(self.window.first) and not slot.monthly:
            return first - (first - self.window.first) % slot.length
        return slot.origin(first, dated)


def _month(seconds: Array) -> Array:
    return seconds.astype("int64").astype("datetime64[s]").astype("datetime64[M]").astype("int64")


def _month_start(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype("int64").astype(float)


def on_clock(universal: Array, slot: Slot, zone: str, notes: list[str]) -> Array:
    """Days follow the zone's clock through its changes. Shorter slots must stay even, so they keep its first offset."""
    offsets = offsets_at(universal, zone)
    first = offsets[universal.argmin()]
    steady = "" if slot.is_whole_days or not np.ptp(offsets) else f", at UTC{first / 3600:+g} throughout"
    notes.append(f"Times are given on the clock of {zone}{steady}.")
    return np.asarray(universal + (offsets if slot.is_whole_days else first))


def in_utc(slot: Slot | None) -> str:
    cut = (
        f" Days begin at midnight UTC; {term('day_zone', ...)} changes that."
        if slot and slot.is_whole_days
        else ""
    )
    return f"Times are given in UTC.{cut}"
