"""Workbooks and JSON, turned into tab-separated text so that one table reader serves every form."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

import pandas as pd

from abm.support.errors import InputError
from abm.support.files.text import check_file_size


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*"|\[\s*[\[{]|\[[^\n]*,[^\n]*\]\s*(\n|$))', text) is not None


def workbook_text(name: str, data: bytes, notes: list[str]) -> str:
    """The values on the fullest sheet of an .xlsx workbook. Formulas are not evaluated."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_file_size(f"{name} once unpacked", sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = _as_text(sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{name} is no readable .xlsx workbook ({error}); save it again, or as CSV."
        ) from None
    filled = {title: text for title, text in sheets.items() if text.strip()} or {"": ""}
    title = max(filled, key=lambda title: filled[title].count("\n"))
    if len(filled) > 1:
        notes.append(f"Read the sheet {title!r}, the longest of {len(filled)}.")
    return filled[title]


def json_text(name: str, text: str) -> tuple[str, bool]:
    """JSON Lines or a JSON list, and whether the first row holds names. Nested keys become ``a.b``."""
    records: Any = []
    try:
        records = json.loads(text)
    except (json.JSONDecodeError, RecursionError):
        for number, line in enumerate(text.split("\n"), 1):
            try:
                records += [json.loads(line)] if line.strip() else []
            except (json.JSONDecodeError, RecursionError):
                raise InputError(f"Line {number} of {name} is truncated or is not JSON; mend it.") from None
    if not isinstance(records, list) or not any(isinstance(record, dict | list) for record in records):
        records = [records]
    if all(isinstance(record, list) for record in records):
        return _as_text(records), False
    if not all(isinstance(record, dict) for record in records):
        raise InputError(f"{name} mixes kinds of JSON record; give one object per line.")
    flat = [_flatten(record) for record in records]
    names = list(dict.fromkeys(key for record in flat for key in record))
    return _as_text([names, *([record.get(key) for key in names] for record in flat)]), True


def _flatten(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _as_text(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):  # an exponent says for certain that the point is no thousands mark
        return int(value) if value.is_integer() else None if pd.isna(value) else f"{value:.16e}"
    return " ".join(value.splitlines()) if isinstance(value, str) else value
