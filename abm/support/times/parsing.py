"""A column of text as times: seconds since 1970, or plain step numbers."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.text import STRAY
from abm.support.terms import term
from abm.support.times.dates import day_number, parse_days
from abm.support.times.seconds import DAY, EARLIEST, LATEST, iso
from abm.support.times.spelling import Spelling
from abm.support.times.zones import offsets_at, place_in_zone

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
    r"(?:(?<=\d)T|(?<![\d:]))(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AaPp])(?:\.\s?)?[Mm]\b\.?)?"
    rf"(?:\s*({'|'.join(_ZONES)})\b)?(?:\s*([-+]\d\d?):?(\d\d)?(?!\d))?"
)
_NAMED_ZONE = re.compile(
    r"\s*[(\[]?((?!(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC|MON|TUE|WED|THU|FRI|SAT|SUN|UHR))[A-Z]{2,5}"
    r"|[A-Z][a-z]+(?:/[A-Za-z_-]+)+|(?:[A-Z][a-z]+ )+Time)\b[)\]]?"
)
_MINUTES = re.compile(r"(?<=\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?)(?![\d,]))?(?![\d:])")
_ISO = re.compile(r"[-\d]{10}[T ](?!24)\d\d:[0-5]\d:[0-5]\d(?:\.0+)?(?:Z|[-+][\d:]+)?", re.ASCII)
_ISO_MINUTES = [14, 15, 17, 18]  # where that form has its minutes and seconds
_SHORT_CLOCK = re.compile(r"(?<=\d)T(\d\d)(\d\d)?(\d\d)?(?=$|Z|[-+])")
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_OF_DATES = re.compile(r"(?i)(date|timestamp|unix|epoch|created)(?!.*id)")
_OUT_OF_RANGE = (
    "is too early or too late for the calendar. A date must be after 0001-01-01 and before 9999-12-31"
)
_NUMERIC = re.compile(r"-?\d+([.,]\d+)?(e[-+]?\d+)?", re.IGNORECASE)


class NotATime(InputError):
    """Its one argument names the cell, for a caller that knows another cure. ``row`` is its position."""

    row = 0

    def __str__(self) -> str:
        return f"{self.args[0]} Correct or remove it. The forms 2021-03-15 and 2021-03-15 14:30 always work."


@dataclass(frozen=True)
class Times:
    """``local`` is what the clock showed, and ``offset`` how far that was ahead of UTC, where it is known.

    ``doubt`` is the length of the hour that repeats in autumn, for the rows that could be in either copy of it.
    ``unit`` is how many seconds the number 1 stands for, where the times were numbers and that is known.
    """

    local: Array
    offset: Array | None = None
    dated: bool = True
    doubt: Array | None = None
    unit: float | None = None

    @property
    def universal(self) -> Array:
        return self.local if self.offset is None else self.local - self.offset

    def of_rows(self, rows: Array) -> "Times":
        offset, doubt = (None if each is None else each[rows] for each in (self.offset, self.doubt))
        return Times(self.local[rows], offset, self.dated, doubt, self.unit)


class _Parts(NamedTuple):
    calendar: str
    clock: float  # seconds since midnight
    offset: float  # NaN unless the text gives it
    zone: str  # its name, known or not


def is_date(cell: str) -> bool:
    text = _split(cell).calendar
    if _NUMERIC.fullmatch(cell):
        return False
    return len(text) < 60 and not np.isnan([day_number(text, True), day_number(text, False)]).all()


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def numbers_as_dates(values: Array, name: str = "") -> Times | None:
    """If the numbers are compact dates, Unix times, or a spreadsheet's days under a name like ``date``."""
    low, high = values.min(), values.max()
    if not -1e19 < low <= high < 1e19:
        return None
    digits = len(str(int(low)))
    if digits in _COMPACT and 19 <= low / 10 ** (digits - 2) <= 21 and not (values % 1).any():
        parsed = pd.to_datetime(values.astype("int64").astype(str), format=_COMPACT[digits], errors="coerce")
        if not parsed.isna().any():
            return Times(np.asarray(parsed.as_unit("s").astype("int64"), float))
    for per_second in (1, 1e3, 1e6, 1e9)[
        : 3 + bool(_OF_DATES.search(name))
    ]:  # a post's id looks like nanoseconds
        if 3e8 <= np.median(values) / per_second <= 4.2e9 and low >= 0 and high / per_second <= LATEST:
            return Times(values / per_second, np.zeros(len(values)), unit=1 / per_second)
    if re.search(r"(?i)dat|time|day|week|month|created", name) and 30_000 < low <= high < 60_000:
        return Times(np.round((values - 25569) * DAY), unit=DAY)
    return None


def parse_times(column: pd.Series, spelling: Spelling, notes: list[str]) -> Times:
    if column.dtype.kind in "iuf" and column.notna().all() and not column.between(190_001, 209_953).all():
        codes, numbers = pd.factorize(column)  # they are no weeks, so there is no need to spell them out
        return _of_numbers(column, codes, np.asarray(numbers, float), spelling, notes)
    codes, found = pd.factorize(
        column if column.dtype == object else column.astype(str).fillna("").astype(object)
    )
    found = _with_weeks(list(found), str(column.name), notes)
    if rounded := [cell for cell in found[:1000] if re.fullmatch(r"1[.,]\d{1,5}E\+(09|12)", cell)][2:]:
        raise InputError(
            f"The column {column.name!r} has times such as {rounded[0]}, which a spreadsheet has rounded. "
            "They may be wrong by hours or days. Export them again, as text."
        )
    digits = all(map(str.isdecimal, found))  # as Unix times are, which need no closer look
    numeric = (
        np.ones(len(found), bool) if digits else np.array([bool(_NUMERIC.fullmatch(cell)) for cell in found])
    )
    if numeric.mean() <= 0.5:
        local, offset, names = (each[codes] for each in _read_texts(list(found), spelling, notes))
        _refuse(column, np.isnan(local))
        if spelling.timezone is not None or offset.any(where=~np.isnan(offset)):  # a zone moves them by hours
            _refuse(column, (local < EARLIEST + DAY) | (local > LATEST - DAY), _OUT_OF_RANGE)
        return _zoned(str(column.name), Times(local, offset), names, spelling, notes)
    _refuse(column, ~numeric[codes])
    values = np.fromiter(map(float, found if digits else (cell.replace(",", ".") for cell in found)), float)
    return _of_numbers(column, codes, values, spelling, notes)


def _of_numbers(
    column: pd.Series, codes: Array, values: Array, spelling: Spelling, notes: list[str]
) -> Times:
    """``values`` are the column's distinct numbers, and ``codes`` each row's place among them."""
    _refuse(column, ~(np.abs(values) < 9e18)[codes], _OUT_OF_RANGE)
    times = numbers_as_dates(values, str(column.name))
    if times is None:
        _refuse(
            column, _strays(values, str(column.name))[codes], "is far from the other times, or is not a date"
        )
        if _OF_DATES.search(str(column.name)):
            _refuse(column, ((values > LATEST) | (values < EARLIEST))[codes], _OUT_OF_RANGE)
    if spelling.timezone is not None and (times is None or times.offset is not None):
        kind = (
            "steps"
            if times is None
            else f"Unix times, which are in UTC. To start each day at local midnight, use "
            f"{term('day_zone', spelling.timezone)}"
        )
        notes.append(f"{term('timezone')} has no effect, since the times are {kind}.")
    if times is None:
        return Times(values[codes], dated=False)
    if times.offset is not None:
        return times.of_rows(codes)
    if values.max() < 60_000:
        notes.append(
            f"Read {column.iloc[0]} as a spreadsheet's date, {iso(times.local[0])}. "
            "If these numbers count steps, rename the column to 'step'."
        )
    unknown = Times(times.local[codes], np.full(len(codes), np.nan))
    zoned = _zoned(str(column.name), unknown, np.full(len(codes), "", object), spelling, notes)
    return replace(zoned, unit=times.unit)


def _strays(values: Array, name: str) -> Array:
    """The few numbers that keep the others from being dates, such as milliseconds among seconds."""
    usual = np.sort(values)[(len(values) - 1) // 2]
    far = np.asarray((values < usual / 10) | (values > usual * 10))
    dates = usual > 30_000 and far.any() and numbers_as_dates(values[~far], name) is not None
    return np.asarray(far & bool(dates and np.ptp(values[~far]) < usual / 2))


def _with_weeks(cells: list[str], name: str, notes: list[str]) -> list[str]:
    """202037 and 2020-37 are weeks, unless they can all be months."""
    if not all(re.fullmatch(r"(19|20)\d\d[-/]?(0[1-9]|[1-4]\d|5[0-3])", cell) for cell in cells):
        return cells
    if max((cell[-2:] for cell in cells), default="") <= "12" and not re.search("(?i)week", name):
        return cells
    if all(int(cell[-2:]) == (int(cell[:4]) + 1) % 100 for cell in cells):  # a season, such as 2020-21
        return cells
    notes.append(f"Read {cells[0]} as a year and its ISO week, which starts on a Monday.")
    return [f"{cell[:4]}-W{cell[-2:]}" for cell in cells]


def _read_texts(cells: list[str], spelling: Spelling, notes: list[str]) -> tuple[Array, Array, Array]:
    """Each cell's clock time, offset and zone. Without their minutes few cells differ, and only those are parsed."""
    within, hours, codes = _without_minutes(cells)
    texts, clocks, offsets, names = zip(*map(_split, hours), strict=True)
    day_codes, distinct = pd.factorize(np.array(texts, object))
    local = parse_days(list(distinct), spelling.day_first, notes)[day_codes] * DAY + np.array(clocks)
    return local[codes] + within, np.array(offsets)[codes], np.array(names, object)[codes]


def _without_minutes(cells: list[str]) -> tuple[Array, list[str], Array]:
    """Each cell's seconds since the full hour, the distinct texts of those hours, and each cell's place among them."""
    if len(set(map(len, cells))) == 1 and all(map(_ISO.fullmatch, cells)):  # a short cut for the usual form
        letters = np.frombuffer(bytearray("\n".join([*cells, ""]), "ascii"), np.uint8).reshape(len(cells), -1)
        within = (letters[:, _ISO_MINUTES] - ord("0")) @ np.array([600.0, 60, 10, 1])
        letters[:, _ISO_MINUTES] = ord("0")
        codes, full = pd.factorize(np.array(letters.tobytes().decode().splitlines(), object))
        return within, list(full), codes
    within, hours, codes = np.zeros(len(cells)), dict[str, int](), np.empty(len(cells), np.int64)
    for i, cell in enumerate(cells):
        if (found := _MINUTES.search(cell)) and found.start() == cell.find(":"):
            before = cell[: found.start()]
            if not before.endswith("24") and before[-3:-2] not in ("+", "-"):
                within[i] = 60 * int(found[1]) + float(found[2] or 0)
                cell = f"{before}:00{cell[found.end() :]}"
        codes[i] = hours.setdefault(cell, len(hours))
    return within, list(hours), codes


def _zoned(column: str, times: Times, names: Array, spelling: Spelling, notes: list[str]) -> Times:
    """Fill in the offsets that the text leaves open."""
    assert times.offset is not None
    local, offset, unknown = times.local, times.offset, np.isnan(times.offset)
    if not unknown.any():
        return times
    strange = sorted(set(names[unknown]) - {""})
    zone = spelling.timezone
    if zone is None and len(strange) == 1 and "/" in strange[0] and (names[unknown] == strange[0]).all():
        zone = Spelling(timezone=strange[0]).timezone
    if zone is not None:
        found, doubt = place_in_zone(local, zone, names)
        if (skipped := unknown & (local % DAY > 0) & (offsets_at(local - found, zone) != found)).any():
            notes.append(f"The clocks of {zone} never showed {iso(local[skipped][0])}; check the zone.")
        return Times(local, np.where(unknown, found, offset), doubt=doubt * unknown)
    cure = f"{term('timezone', ...)} with a name such as Europe/Rome"
    if strange and (len(strange) > 1 or not unknown.all()):
        raise InputError(
            f"The times in {column!r} name the zone {strange[0]}, which is ambiguous or unknown. Use {cure}."
        )
    if strange:
        notes.append(
            f"The zone {strange[0]} is ambiguous or unknown, so the times stay as written. "
            f"To convert them to UTC, use {cure}."
        )
    if unknown.all():
        return Times(local)
    if np.nanmax(np.abs(offset)) > 0:
        raise InputError(
            f"Some times in {column!r} have a zone and some do not. Give the missing zone with {term('timezone', ...)}."
        )
    return Times(local, np.nan_to_num(offset))


def parse_moment(
    name: str, value: Any, dated: bool, day_first: bool | None = None, zone: str | None = None
) -> tuple[float, float]:
    """One time given as an option, and how long it lasts: a date alone means that whole day.

    One with an offset comes in UTC, or on the clock of ``zone``.
    """
    text = str(value).strip()
    try:
        times = parse_times(pd.Series([text], dtype=object), Spelling(day_first=day_first), [])
    except InputError:
        times = None
    if times is None or times.dated != dated:
        raise InputError(
            f"{name} is {text!r}; give {'a date such as 2021-03-15' if dated else 'a step number'}."
        )
    start = float(times.universal[0])
    if zone is not None and times.offset is not None:
        start += float(offsets_at(times.universal, zone)[0])
    if dated and re.fullmatch(r"\d{4}-\d\d", text):
        return start, pd.Period(text).days_in_month * DAY
    return start, DAY if dated and start % DAY == 0 and not re.search(r":|\dT\d|\d{9}", text) else 0.0


def parse_date(name: str, value: Any) -> Times:
    """One date given as an option, whose spelling must leave no doubt."""
    try:
        if is_date(text := str(value).strip()):
            return parse_times(pd.Series([text], dtype=object), Spelling(), [])
    except InputError:
        pass
    raise InputError(f"{name} is {value!r}; give a number, 0 or more, or a date such as 2021-03-15T14:30.")


def parse_end(value: Any, dated: bool, day_first: bool | None, zone: str | None = None) -> float:
    """The last moment of the time given as the option ``end``."""
    start, lasts = parse_moment(term("end"), value, dated, day_first, zone)
    return start + max(lasts - 1e-3, 0)


def _split(cell: str) -> _Parts:
    cell = _SHORT_CLOCK.sub(lambda m: f"T{m[1]}:{m[2] or '00'}:{m[3] or '00'}", cell)
    if (clock := _CLOCK.search(cell)) is None:
        return _Parts(cell, 0.0, np.nan, "")
    hours, minutes, seconds, half, zone, zone_hours, zone_minutes = clock.groups()
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    time = 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
    offset = 3600.0 * _ZONES[zone] if zone else np.nan
    if zone_hours:
        offset = np.copysign(3600 * abs(int(zone_hours)) + 60 * int(zone_minutes or 0), float(zone_hours))
    after = cell[clock.end() :]
    if named := _NAMED_ZONE.match(after):
        after, zone = after[named.end() :], zone or named[1]
        if np.isnan(offset):
            offset = 3600.0 * _ZONES.get(zone, np.nan)
    rest = f"{cell[: clock.start()]} {after}".strip(" ,")
    return _Parts(rest, time if time <= DAY and int(minutes) < 60 else np.nan, offset, zone or "")


def _refuse(column: pd.Series, bad: Array, fault: str = "is not a time like the others") -> None:
    if bad.any():
        row = int(bad.argmax())
        error = NotATime(
            f"Row {column.index[row]} has {str(column.iloc[row]).replace(STRAY, '?')[:60]!r} in the column "
            f"{column.name!r}, which {fault}."
        )
        error.row = row
        raise error
