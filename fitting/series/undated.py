"""Rows that have no time are skipped, with a note."""

import pandas as pd

from abm.networks.links import counted
from abm.support.errors import InputError
from abm.support.files.cells import FAILED
from fitting.series.columns import Columns
from fitting.series.numbers import MISSING_AS_WRITTEN
from fitting.series.time_column import TimeColumn

# Databases and some programming languages write a zero date where they have none.
_ZERO_DATES = {"0000-00-00", "0000-00-00 00:00:00", "0001-01-01T00:00:00", "0001-01-01T00:00:00Z"}
_NO_TIME = MISSING_AS_WRITTEN | _ZERO_DATES


def drop_undated(table: Columns, time: TimeColumn) -> None:
    if not time.columns:
        return
    cells = table.cells[list(time.columns)]
    written = {cell.partition(".")[0] for cell in table.sample(time.parts[0])} - {"0"}
    unix = bool(written) and all(len(cell) > 9 and cell.isdecimal() for cell in written)
    failed = cells.isin(FAILED).any(axis=1)
    undated = failed.copy()
    for _, column in cells[list(time.parts)].items():
        if column.dtype.kind in "iuf":
            undated |= column.isna() | (unix & (column == 0))
        else:
            undated |= column.isin(_NO_TIME | {"0"} if unix else _NO_TIME)
    if not undated.any():
        return
    if undated.all():
        raise InputError(
            f"No row of {table.name} has a time under {table.choices(time.columns)}; add the times."
        )
    _check_not_merged(table.name, cells[time.parts[0]], undated)
    for rows, kind in ((failed, "a spreadsheet's error for a time"), (undated & ~failed, "no time")):
        if rows.any():
            table.notes.append(
                f"Skipped {counted(int(rows.sum()), 'row')} with {kind}, such as row {rows.idxmax()}."
            )
    table.cells = table.cells[~undated]


def _check_not_merged(file: str, dates: pd.Series, undated: pd.Series) -> None:
    """A spreadsheet's merged cells leave the date in the first row of each day, and the others empty."""
    blank, written = (dates == "").to_numpy(), dates[~undated].astype(str)
    followed = blank[1:][~blank[:-1]]
    if (
        len(written) > 1
        and not blank[0]
        and followed.mean() > 0.8
        and written.is_unique
        and not written.str.contains(r"[1-9]\d?:|:\d?[1-9]|\d{9}").any()
    ):
        raise InputError(
            f"{file} seems to give each date only once, and leaves it out of the rows below, as in row "
            f"{undated.idxmax()}. Write the date into every row."
        )
