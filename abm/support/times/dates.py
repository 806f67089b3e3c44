"""The calendar part of a time: ISO, day or month first, or with a month's name."""

import re
import unicodedata
from datetime import date

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_EPOCH = date(1970, 1, 1).toordinal()
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?))?[.日月]?(?: - [\d-]{10})?")
_YEAR_LAST = re.compile(r"(?:[^\W\d]+,? )?(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")


def parse_days(texts: list[str], day_first: bool | None, notes: list[str]) -> Array:
    """Days since 1970 for each distinct text; NaN where it is no date."""
    readings = [np.array([day_number(text, order) for text in texts]) for order in (True, False)]
    if day_first is None and (other := _year_first(texts, readings, notes)) is not None:
        return other
    if (mended := _unswapped(texts, readings, notes)) is not None:
        return mended
    if day_first is not None or np.array_equal(readings[0], readings[1], equal_nan=True):
        return readings[day_first is False]
    failures = [int(np.isnan(days).sum()) for days in readings]
    if failures[0] != failures[1] or failures[0]:
        return readings[failures[1] < failures[0]]
    example = texts[int((readings[0] != readings[1]).argmax())]
    even = [_is_even(days) for days in readings]
    if "." not in example and even[0] == even[1]:
        raise InputError(
            f"Dates such as {example!r} may have the day or the month first; "
            f"use {term('day_first', True)} or {term('day_first', False)}."
        )
    chosen = 0 if "." in example else int(even[1])
    notes.append(f"Read dates such as {example} with the {('day', 'month')[chosen]} first.")
    return readings[chosen]


def _year_first(texts: list[str], readings: list[Array], notes: list[str]) -> Array | None:
    """As in 21-03-15. Read the other way round, the days of one month would be as many years."""
    if len(texts) < 3 or not all(re.fullmatch(r"\d\d([-/.])\d\d\1\d\d", text) for text in texts):
        return None
    days = np.array([day_number(f"{_year(text[:2])}{text[2:]}", True) for text in texts])
    spans = [np.ptp(each) for each in readings if not np.isnan(each).any()]
    if np.isnan(days).any() or any(span < 5 * np.ptp(days) for span in spans):
        return None
    if all(text[:2] in ("01", "30", "31") for text in texts):
        return None  # the first or the last day of a month in each year
    notes.append(
        f"Read dates such as {texts[0]} with the year first. If the day comes first, use {term('day_first', True)}."
    )
    return days


def _unswapped(texts: list[str], readings: list[Array], notes: list[str]) -> Array | None:
    """A spreadsheet that expects the other order swaps the days up to 12, and leaves the rest as text."""
    made = [re.fullmatch(r"(\d{4})-(\d\d)-(0\d|1[012])", text) for text in texts]
    left = np.array([found is None for found in made])
    valid = [days for days in readings if not np.isnan(days).any()]
    if len(valid) != 1 or left.all() or not np.isnan(readings[0] + readings[1])[left].all():
        return None
    days = np.array(
        [
            day_number(f"{m[1]}-{m[3]}-{m[2]}", True) if m else day
            for m, day in zip(made, valid[0], strict=True)
        ]
    )
    if not np.ptp(days) < np.ptp(valid[0]):
        return None
    notes.append(
        "A spreadsheet had swapped day and month in the dates up to the 12th; they were swapped back."
    )
    return days


def day_number(text: str, day_first: bool) -> float:
    try:
        return _date(text, day_first).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan


def _date(text: str, day_first: bool) -> date:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(int(found[1]), int(found[2]), int(found[3] or 1))
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        return date(_year(found[4]), int(month), int(day))
    if found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return date(int(found[2]), int(found[1]), 1)
    if re.fullmatch(r"\d{8}|\d{4}-?W\d\d(-?\d)?", text):
        return date.fromisoformat(text)
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    words, numbers = re.findall(r"[a-z]{3,}", plain), re.findall(r"\d+", plain)
    months = [
        i
        for word in words
        for i, names in enumerate(_MONTHS, 1)
        if any(n.startswith(word) for n in names.split())
    ]
    if not months or len(words) > 3 or len(numbers) not in (1, 2):
        raise ValueError
    if len(numbers) == 1 and not (len(numbers[0]) == 4 or re.fullmatch(r"[a-z]+-\d\d", plain)):
        raise ValueError  # a day with no year
    numbers.sort(key=lambda number: len(number) == 4)
    return date(_year(numbers[-1]), months[-1], int(numbers[0]) if numbers[1:] else 1)


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _is_even(days: Array) -> bool:
    gaps = np.diff(np.unique(days))
    return len(gaps) > 1 and bool(np.ptp(gaps) == 0 or (gaps.min() >= 28 and gaps.max() <= 31))
