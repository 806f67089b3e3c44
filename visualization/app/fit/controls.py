"""The controls that say how to read a series."""

from collections.abc import Callable
from contextlib import nullcontext

from solara import Reactive

from visualization.app.parts.options import Control, Form, show_row
from visualization.app.parts.widgets import Box, Fold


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
            Control("Dates", choices={"Day first": {"day_first": True}, "Month first": {"day_first": False}}),
            Control("Decimal mark", choices={"Point": {"decimal": "."}, "Comma": {"decimal": ","}}),
        ),
        (Control("Encoding", "encoding"),),
    ],
}
SERIES = Form(tuple(control for rows in _LAYOUT.values() for row in rows for control in row))


def SeriesControls(
    values: Reactive[dict[str, str]], columns: list[str], fit: Callable[[], None], unfolded: bool
) -> None:
    """``fit`` shows the fit's own controls, above those that few files need."""
    for heading, rows in _LAYOUT.items():
        with Box("group"), Fold(heading, unfolded) if heading else nullcontext():
            for row in rows:
                show_row(row, values, columns)
            if not heading:
                fit()
