"""The sheets of an .xlsx workbook. Formulas are not evaluated."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from abm.support.errors import InputError, as_input_error, listing
from abm.support.files.cells import cell
from abm.support.files.sources import Source, check_file_size
from abm.support.terms import term


def is_workbook(source: Source) -> bool:
    return source.head.startswith(b"PK\x03\x04")


def read_sheets(source: Source) -> dict[str, str]:
    """Each sheet as tab-separated lines under ``sep=``, so that the reader of text serves them too."""
    import openpyxl

    data = source.read()
    with as_input_error(
        lambda error: f"{source.name} is not a readable .xlsx workbook ({error}); save it again, or as CSV.",
        Exception,  # openpyxl has no error class of its own for a damaged file
    ):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_file_size(
                f"{source.name} once unpacked", sum(part.file_size for part in archive.infolist())
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = as_text(sheet.iter_rows(values_only=True))
    return sheets


def choose_sheet(source: Source, sheets: dict[str, str], usual: tuple[str, ...] = ()) -> str:
    """The title that was asked for; or else one of the ``usual`` ones; or else that of the longest."""
    if (asked := source.choose("sheet", sheets)) is not None:
        return asked
    filled = [title for title, text in sheets.items() if text.removeprefix("sep=").strip()]
    if not filled:
        raise InputError(f"{source.name} has no rows; give a file with data.")
    likely = [title for title in filled if title.strip().lower() in usual] or filled
    title = max(likely, key=lambda title: sheets[title].count("\n"))
    if len(filled) > 1:
        source.notes.append(
            f"Read the sheet {title!r}{', the longest' * (likely is filled)}; {term('sheet', ...)} chooses among "
            f"{listing(filled)}."
        )
    return title


def as_text(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(map(cell, row) for row in rows)
    return "sep=\t\n" + out.getvalue()
