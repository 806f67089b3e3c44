"""A column of text as times: seconds since 1970, or plain step numbers."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series.counts import DAY, iso
from fitting.series.dates import day_number, parse_days
from fitting.series.options import Spelling

_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
_ZONES |= {
    "EET": 2,
    "EEST": 3,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "JST": 9,
}
_CLOCK = re.compile(
    r"(?:(?<=\d)T|(?<![\d:]))(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AaPp])\.?[Mm]\b\.?)?"
    rf"(?:\s*({'|'.join(_ZONES)})\b)?(?:\s*([-+]\d\d?):?(\d\d)?(?!\d))?"
)
_SHORT_CLOCK = re.compile(r"(?<=\d)T(\d\d)(\d\d)?(\d\d)?(?=$|Z|[-+])")
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_NUMERIC = re.compile(r"-?\d+([.,]\d+)?(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """``local`` is what the clock showed, and ``offset`` how far that was ahead of UTC, where it is known."""

    local: Array
    offset: Array | None = None
    dated: bool = True

    @property
    def universal(self) -> Array:
        return self.local if self.offset is None else self.local - self.offset


def is_date(cell: str) -> bool:
    text = _split(cell)[0]
    if _NUMERIC.fullmatch(cell):
        return False
    return len(text) < 60 and not np.isnan([day_number(text, True), day_number(text, False)]).all()


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def numbers_as_dates(values: Array, name: str = "") -> Array | None:
    """Seconds, if the numbers are compact dates, Unix times, or a spreadsheet's days under a name like ``date``."""
    low, high = values.min(), values.max()
    digits = len(str(int(low)))
    if digits in _COMPACT and 19 <= low / 10 ** (digits - 2) <= 21 and not (values % 1).any():
        parsed = pd.to_datetime(values.astype("int64").astype(str), format=_COMPACT[digits], errors="coerce")
        if not parsed.isna().any():
            return np.asarray(parsed.as_unit("s").astype("int64"), float)
    for per_second in (1, 1e3, 1e6):
        if 3e8 <= np.median(values) / per_second <= 4.2e9 and low >= 0 and high / per_second < 3e11:
            return np.asarray(values / per_second)
    if re.search(r"(?i)dat|time|day|week|month|created", name) and 30_000 < low <= high < 60_000:
        return np.asarray(np.round((values - 25569) * DAY))
    return None


def parse_times(column: pd.Series, spelling: Spelling, notes: list[str]) -> Times:
    codes, found = pd.factorize(column.astype(str).fillna(""))
    numeric = np.array([_NUMERIC.fullmatch(cell) is not None for cell in found])
    if numeric.mean() > 0.5:
        _refuse(column, ~numeric[codes])
        values = np.array([float(cell.replace(",", ".")) for cell in found])
        if (seconds := numbers_as_dates(values, str(column.name))) is None:
            return Times(values[codes], dated=False)
        if values.max() < 60_000:
            notes.append(
                f"Read {found[0]} as a spreadsheet's date, {iso(seconds[0])}. Name the column step if it counts steps."
            )
        return Times(seconds[codes])
    texts, clocks, offsets = zip(*map(_split, found), strict=True)
    day_codes, distinct = pd.factorize(np.array(texts, object))
    local = (parse_days(list(distinct), spelling.day_first, notes)[day_codes] * DAY + np.array(clocks))[codes]
    _refuse(column, np.isnan(local))
    offset = np.array(offsets)[codes]
    if spelling.timezone is not None:
        offset = np.where(np.isnan(offset), _zone_offsets(local, spelling.timezone), offset)
    if np.isnan(offset).all():
        return Times(local)
    if np.isnan(offset).any() and np.nanmax(np.abs(offset)) > 0:
        raise InputError(
            f"Some times in {column.name!r} have a zone and some do not; use {term('timezone', ...)} for the rest."
        )
    return Times(local, np.nan_to_num(offset))


def parse_moment(name: str, value: Any, dated: bool, day_first: bool | None = None) -> tuple[float, float]:
    """One time given as an option, and how long it lasts: a date alone means that whole day."""
    text = str(value).strip()
    try:
        times = parse_times(pd.Series([text]), Spelling(day_first=day_first), [])
    except InputError:
        times = None
    if times is None or times.dated != dated:
        raise InputError(
            f"{name} is {text!r}; give {'a date such as 2021-03-15' if dated else 'a step number'}."
        )
    start = float(times.universal[0])
    if dated and re.fullmatch(r"\d{4}-\d\d", text):
        return start, pd.Period(text).days_in_month * DAY
    return start, DAY if dated and start % DAY == 0 and not re.search(r":|\dT\d|\d{9}", text) else 0.0


def _split(cell: str) -> tuple[str, float, float]:
    """The calendar part, the seconds since midnight, and the zone's offset or NaN."""
    cell = _SHORT_CLOCK.sub(lambda m: f"T{m[1]}:{m[2] or '00'}:{m[3] or '00'}", cell)
    if (clock := _CLOCK.search(cell)) is None:
        return cell, 0.0, np.nan
    hours, minutes, seconds, half, zone, zone_hours, zone_minutes = clock.groups()
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    time = 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
    offset = 3600.0 * _ZONES[zone] if zone else np.nan
    if zone_hours:
        offset = np.copysign(3600 * abs(int(zone_hours)) + 60 * int(zone_minutes or 0), float(zone_hours))
    rest = f"{cell[: clock.start()]} {cell[clock.end() :]}".strip(" ,")
    return rest, time if time <= DAY and int(minutes) < 60 else np.nan, offset


def _zone_offsets(local: Array, timezone: str) -> Array:
    """Of an hour that the clocks show twice, the earlier row is taken for summer time."""
    stamps = pd.DatetimeIndex(local.astype("int64").astype("datetime64[s]"))
    summer = ~stamps.duplicated(keep="first" if local[0] <= local[-1] else "last")
    try:
        aware = stamps.tz_localize(timezone, ambiguous=summer, nonexistent="shift_forward")
    except (KeyError, ValueError):
        raise InputError(f"The timezone {timezone!r} is unknown; give a name such as Europe/Rome.") from None
    return np.asarray((stamps - aware.tz_convert(None)).total_seconds())


def _refuse(column: pd.Series, bad: Array) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"Row {column.index[row]} has {str(column.iloc[row])!r} in the column {column.name!r}, which is not "
            "a time like the others. Mend or remove it; 2021-03-15 or 2021-03-15 14:30 always works."
        )
