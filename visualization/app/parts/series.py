"""The controls that say how to read a series, and the dialog for a series of the media."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import solara

from abm.networks.links import counted
from abm.support.errors import InputError
from abm.support.times.seconds import iso
from fitting.series.columns import open_columns
from fitting.series.counts import Counts
from fitting.series.loading import load_series
from visualization.app.parts.options import DATES, Control, Form, show_row
from visualization.app.parts.reading import Draft, Reader
from visualization.app.parts.widgets import Box, Fold, Heading, Text


def _column(role: str) -> Control:
    return Control(f"{role.capitalize()} column", "roles", role, columns=True)


_ROWS_ARE: dict[str, dict[str, bool]] = {
    "One post each": {"posts": True},
    "Counts per slot": {"posts": False},
    "Running totals": {"cumulative": True},
}
_LAYOUT: dict[str, list[tuple[Control, ...]]] = {
    "": [
        (Control("Column", "column", columns=True),),
        (Control("From", "start"), Control("To", "end")),
        (Control("Slot: 6h, 1d, 1w", "slot"), Control("Zone of days", "day_zone")),
    ],
    "For a table of posts": [
        (Control("Keyword", "topic"), _column("text")),
        (Control("Country", "country"), _column("country")),
        (_column("user"), _column("followers")),
        (_column("id"),),
        (Control("Bots", choices={"Keep": {"keep_bots": True}}), _column("bot")),
    ],
    "If the file is ambiguous": [
        (Control("Rows: column=value", "where", pairs=True),),
        (Control("The rows are", choices=_ROWS_ARE), Control("Sheet", "sheet")),
        (
            Control("Slots with no row", choices={"Zero": {"gaps": "zero"}, "Missing": {"gaps": "missing"}}),
            Control("Repeated rows", choices={"Add up": {"add_repeats": True}}),
        ),
        (_column("time"), Control("Time zone", "timezone")),
        (
            DATES,
            Control("Decimal mark", choices={"Point": {"decimal": "."}, "Comma": {"decimal": ","}}),
        ),
        (Control("Encoding", "encoding"),),
    ],
}
SERIES = Form(tuple(control for rows in _LAYOUT.values() for row in rows for control in row))


class UploadedSeries(NamedTuple):
    counts: Counts
    draft: Draft


def columns_of(source: Any, values: Mapping[str, str]) -> list[str]:
    options = SERIES.arguments(values)
    with suppress(InputError):  # reading the series shows the same refusal
        return list(
            open_columns(source, options.get("encoding"), options.get("sheet"), options.get("column")).cells
        )
    return []


def main_controls(values: Mapping[str, str], columns: list[str], enter: Callable[..., None]) -> None:
    for row in _LAYOUT[""]:
        show_row(row, values, enter, columns)


def rare_controls(
    values: Mapping[str, str], columns: list[str], enter: Callable[..., None], unfolded: bool = False
) -> None:
    """Those that few files need."""
    for heading in filter(None, _LAYOUT):
        with Fold(heading, unfolded):
            for row in _LAYOUT[heading]:
                show_row(row, values, enter, columns)


def as_read(counts: Counts) -> str:
    first, last = (
        str(iso(counts.edges[i], counts.dated)).removesuffix("T00:00:00").replace("T", " ") for i in (0, -2)
    )
    total = np.nansum(counts.values)
    return f"Read {counted(len(counts), 'slot')}, from {first} to {last}, with a total of {total:,.12g}."


def _read_media(draft: Draft) -> UploadedSeries:
    return UploadedSeries(load_series(draft.file.path, **SERIES.arguments(draft.values)), draft)


@solara.component
def _MediaControls(draft: Draft, enter: Callable[..., None]) -> None:
    depends = [draft.file, *map(draft.values.get, ("Encoding", "Sheet"))]
    columns = solara.use_memo(lambda: columns_of(draft.file.path, draft.values), depends)
    with Box("group"):
        main_controls(draft.values, columns, enter)
        rare_controls(draft.values, columns, enter)


def _preview_media(series: UploadedSeries) -> None:
    Heading("As it was read")
    Text("lead", f"{as_read(series.counts)} The highest value is {np.nanmax(series.counts.values):,.12g}.")
    Text("small", " ".join(series.counts.notes))


MEDIA_READER = Reader(
    "measured coverage",
    "Use this series",
    "Change how the coverage is read",
    SERIES,
    _read_media,
    _MediaControls,
    _preview_media,
)
