"""A column of text as numbers. The whole column decides what its commas and points mean."""

import re

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.cells import FAILED
from abm.support.files.text import STRAY
from abm.support.terms import term
from abm.support.times.parsing import is_date

MISSING = {"", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "-", "–", "—", "..", "?"}
MISSING |= {each.lower() for each in FAILED}
MISSING_AS_WRITTEN = {"NaN", "NaT", *FAILED, *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)}
_NUMBER = re.compile(r"<?[-+]?([.,]?\d[\d.,]*)([eE][-+]?\d+)?%?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{2,3})*[.,]\d{3}")


def _bare(cell: str) -> str:
    """Without the spaces and apostrophes that group digits, and with full-width digits as plain ones."""
    cell = cell[1:-1] if cell[:1] == "[" and cell[-1] == "]" and " " not in cell else cell  # a list of one
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))|(?<=<)\s+|\s+(?=%)", "", cell).replace("−", "-")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_bare(cell)) is not None


def is_number_or_date(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def parse_numbers(column: pd.Series, delimiter: str, decimal: str | None, notes: list[str]) -> Array:
    """NaN where a cell is missing. Google Trends' ``<1`` counts as 0.5."""
    if column.dtype.kind in "iufb":
        values = column.to_numpy(float, na_value=np.nan)
    else:
        codes, found = pd.factorize(column)
        cells = ["" if cell.lower() in MISSING else _bare(cell) for cell in found]
        mark = decimal or _decimal_mark(
            str(column.name), [c for c in cells if is_number(c)], delimiter, notes
        )
        values = np.array([_value(cell, mark) for cell in cells])[codes]
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise InputError(
            f"Row {column.index[row]} has {str(column.iloc[row]).replace(STRAY, '?')[:60]!r} in the column "
            f"{column.name!r}; "
            "write a number there, or leave it empty if the value is missing."
        )
    return np.asarray(values)


def check_not_shrunk(column: pd.Series, values: Array) -> None:
    """A program that took 1.200 for a decimal saves it as 1.2, beside 950. No option can undo that."""
    parts, whole = values[(values % 1 > 0)], values[(values % 1 == 0) & (values > 0)]
    if (
        len(parts) >= 2
        and len(whole) >= 3
        and 1 < parts.min() <= parts.max() < 1000
        and max(100, 30 * np.median(parts)) < np.median(whole) <= whole.max() < 1000
        and np.allclose(parts, parts.round(3), rtol=0, atol=1e-9)
        and np.mean(np.abs(parts - parts.round(2)) > 1e-9) >= 0.5
    ):
        raise InputError(
            f"The column {column.name!r} mixes small decimals, such as {parts[0]:g}, with whole numbers near "
            f"{np.median(whole):.0f}. A program may have read thousands marks as decimal marks, so that 1,234 became "
            "1.234. Export the column again with no thousands marks, or use "
            f"{term('decimal', ...)} if these are decimals."
        )


def _value(cell: str, decimal: str) -> float:
    """Infinite for a cell that is no number."""
    if not cell:
        return np.nan
    whole, mark, fraction = cell.strip("<%").partition(decimal)
    thousands = "," if decimal == "." else "."
    if not _NUMBER.fullmatch(cell) or (thousands in whole and not _GROUPED.fullmatch(whole)):
        return np.inf
    try:
        value = float(whole.replace(thousands, "") + ("." if mark else "") + fraction)
    except ValueError:
        return np.inf
    return value / 2 if cell.startswith("<") else value


def _decimal_mark(name: str, cells: list[str], delimiter: str, notes: list[str]) -> str:
    marked = [cell for cell in cells if "." in cell or "," in cell]
    for cell in marked:
        last = cell[max(cell.rfind("."), cell.rfind(","))]
        if ("." in cell and "," in cell) or not _GROUPED.fullmatch(cell):
            return last
        if cell.count(last) > 1:
            return "," if last == "." else "."
    if not marked:
        return "."
    # Every mark has three digits after it, as both 1,234 and 1.234 may.
    mark, other = (",", ".") if "," in marked[0] else (".", ",")
    plain = [abs(_value(cell, ".")) for cell in cells if "." not in cell and "," not in cell]
    decimals, alike = [abs(_value(cell, mark)) for cell in marked], all(mark in cell for cell in marked)
    # Spanish and Polish write 9800 beside 12.500. Other large numbers with no mark speak for decimals.
    unmarked = max(plain, default=0) >= (10_000 if min(decimals) >= 10 else 1000)
    if alike and (mark == delimiter or (not unmarked and _are_thousands(decimals, plain, marked))):
        notes.append(
            f"Read {marked[0]} as {_value(marked[0], other):.0f}; {term('decimal', mark)} overrides that."
        )
        return other
    small = delimiter == "," and max(plain, default=0) < 10
    if alike and mark == "." and (small or (unmarked and len(marked) < 3)):
        notes.append(f"Read {marked[0]} as a decimal; {term('decimal', other)} overrides that.")
        return mark
    raise InputError(
        f"{marked[0]!r} in the column {name!r} may have a decimal mark or a thousands mark. "
        f"Use {term('decimal', mark)} if it is a decimal mark, or {term('decimal', other)} if it is a thousands mark."
    )


def _are_thousands(as_decimals: list[float], plain: list[float], marked: list[str]) -> bool:
    """Whole numbers stand beside them. Had those been rounded decimals, no other would keep a last 0."""
    whole = [value for value in plain if value > 0]
    if not whole:
        return False
    nearer = max(whole) > 30 * min(as_decimals)  # 900 lies nearer to 1037 than to 1.037
    return (
        nearer
        or any(cell.endswith("0") for cell in marked)
        or (len(whole) >= 3 and len(whole) >= len(marked) / 2 and max(whole) >= 10)
    )
