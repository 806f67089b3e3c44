"""The one way from a file to a table."""

from collections.abc import Callable, Iterable
from typing import Any

from abm.support.files.delimited import parse_table
from abm.support.files.documents import Documents, is_json
from abm.support.files.parquet import is_parquet, parquet_table
from abm.support.files.records import json_table
from abm.support.files.sources import Source
from abm.support.files.table import Table
from abm.support.files.text import read_text
from abm.support.files.workbooks import choose_sheet, is_workbook, read_sheets


def read_table(
    source: Source,
    usual: tuple[str, ...] = (),
    cut: Callable[[str], str] = str,
    documents: Callable[[Source], Iterable[Any]] = Documents,
) -> Table:
    """``usual`` are the titles of a workbook's sheet that is likely to be meant. ``cut`` picks a part of a text.

    ``documents`` reads JSON, and may rearrange it.
    """
    if is_workbook(source):
        sheets = read_sheets(source)
        table = parse_table(source.name, sheets[choose_sheet(source, sheets, usual)], source.notes)
    elif is_parquet(source):
        table = parquet_table(source)
    elif is_json(source):
        table = json_table(source, documents(source))
    else:
        table = parse_table(source.name, cut(read_text(source)), source.notes)
    source.check_part_taken()
    return table
