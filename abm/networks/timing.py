"""When contacts happened, and the windows that turn those times into the model's steps."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, warn
from abm.support.terms import term
from abm.support.times.seconds import iso, length_text, parse_length

TIMING = ("window", "loop", "shuffle_times")  # the arguments of load_network that a scan can vary


class NoTimes(InputError):
    """Timed contacts were asked for, and the source has no times."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Timing:
    """Window t holds the times from ``first + t·window`` until just before ``first + (t + 1)·window``.

    Attributes:
        starts, ends: Of each contact. There are no ``ends`` where all contacts are moments.
        first, last, until: The earliest start, the latest start, and the latest end.
        dated: Whether the times are seconds since 1970. Otherwise they are the source's own numbers.
        unit: How many seconds the source's number 1 stands for, if it has numbers and that is known.
        zone, offset: The clock on which dates are shown and given: a zone's name, or else seconds ahead of UTC.
            With neither, the source names no zone, and its times stand as they were written.
    """

    starts: Array
    ends: Array | None = None
    first: float
    last: float
    until: float
    dated: bool = False
    unit: float | None = None
    zone: str | None = None
    offset: float | None = None
    window: float = 1.0
    loop: bool = False

    @classmethod
    def of(cls, starts: Array, ends: Array | None = None, **clock: Any) -> "Timing":
        first, last = float(starts.min()), float(starts.max())
        until = last if ends is None else float(ends.max())
        return cls(starts=starts, ends=ends, first=first, last=last, until=until, **clock)

    def of_contacts(self, rows: Any) -> "Timing":
        """The span stays that of the whole list."""
        return replace(self, starts=self.starts[rows], ends=None if self.ends is None else self.ends[rows])

    def in_windows_of(self, length: Any) -> "Timing":
        timing = replace(self, window=self._length(length)).checked()
        times = np.unique(self.starts[:: len(self.starts) // 100_000 + 1])
        is_regular = len(times) > 2 and np.allclose(np.diff(times), timing.window, rtol=0.12, atol=0)
        if is_regular and (np.diff(timing.touched(times, None, math.inf)[0]) != 1).any():
            warn(
                f"The times are nearly, but not exactly, {timing.window_text} apart. So some windows hold two times, "
                f"or none. To give each time its own step, write the times as 1, 2, 3, … and use {term('window', 1)}."
            )
        return timing

    def checked(self) -> "Timing":
        cure = (
            f"The contacts run from {self.text(self.first)} to {self.text(self.until)}. "
            f"Raise {term('window')}, or correct a time that is far from the others."
        )
        limits.check_limit("windows", (self.until - self.first) / self.window + 1, limits.STEPS, cure)
        return self

    def _length(self, given: Any) -> float:
        if isinstance(given, np.timedelta64):
            given = f"{given / np.timedelta64(1, 's')}s"
        is_number = isinstance(given, Real) and not isinstance(given, bool)
        amount, kind = (float(given), "steps") if is_number else parse_length(given)
        shown, in_seconds = f"{term('window')} is {given!r}", self.dated or self.unit is not None
        if not 0 < amount < math.inf or not str(given).strip():
            wanted = "a length such as 20s, 5min, 1h or 1d" if in_seconds else "a number above 0"
            raise InputError(f"{shown}; give {wanted}.")
        if kind == "steps":
            if self.dated and self.unit is None:
                raise InputError(
                    f"{shown}, but the times are dates; give it a unit, as in 20s, 5min, 1h or 1d."
                )
            return amount * (self.unit or 1)
        if not in_seconds:
            example = f": {amount:.10g}, if they are seconds" * (kind == "seconds")
            raise InputError(
                f"{shown}, but the times are plain numbers from {self.first:.10g} to {self.until:.10g}, and their "
                f"unit is unknown. Give the window as a number in the same unit{example}."
            )
        if kind == "months":
            raise InputError(
                f"{shown}, but months differ in length; give days, such as {30 * amount:g}d. If the times are whole "
                "months, write them as 1, 2, 3, … instead, and give the window as a number."
            )
        return amount

    @property
    def windows(self) -> int:
        firsts, lasts = self.touched(np.array([self.last]), np.array([self.until]), math.inf)
        return int(max(firsts[0] + 1, lasts[0]))

    def touched(self, starts: Array, ends: Array | None, most: float) -> tuple[Array, Array]:
        """Each contact's first window, and the one after its last. One that ends as a window begins is not in it."""
        slack = 4 * np.spacing(max(abs(self.first), abs(self.until))) / self.window  # so that 0.3 is 3 × 0.1
        firsts = np.floor((starts - self.first) / self.window + slack).astype(np.int32)
        if ends is None:
            return firsts, firsts + 1
        lasts = np.ceil((ends - self.first) / self.window - slack).clip(firsts + 1, most)
        return firsts, lasts.astype(np.int32)

    @property
    def window_text(self) -> str:
        return length_text(self.window) if self.dated or self.unit else f"{self.window:.10g}"

    def text(self, time: float) -> str:
        """A date in ISO 8601, on the contacts' clock; or else the number."""
        if not self.dated or self.offset is None:
            return iso(time, self.dated)
        from abm.support.times.zones import offsets_at

        offset = self.offset if self.zone is None else offsets_at(np.array([time]), self.zone)[0]
        hours, minutes = divmod(round(abs(offset) / 60), 60)
        return f"{iso(time + offset)}{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"

    def step_of(self, date: Any, name: str) -> float:
        """``name`` is the option that gives the date. One with no zone is on the contacts' clock."""
        from abm.support.times.parsing import parse_date
        from abm.support.times.zones import offsets_of

        given = parse_date(name, date)
        if given.offset is not None and self.offset is None:
            raise InputError(
                f"{name} is {date}, with a zone, but the times of the contacts have none. "
                "Leave out the zone, or say which time zone the contacts are in."
            )
        time = float(given.universal[0])
        if given.offset is None:
            time -= (self.offset or 0) if self.zone is None else float(offsets_of(given.local, self.zone)[0])
        return round((time - self.first) / self.window, 9)
