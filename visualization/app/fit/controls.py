"""The controls that say how to read a series."""

from collections.abc import Callable
from contextlib import nullcontext

from solara import Reactive

from visualization.app.parts.options import Control, Form
from visualization.app.parts.widgets import Box, Fold

_ROLES = {
    role: f"{role.capitalize()} column" for role in ("time", "text", "country", "user", "followers", "bot")
}
SERIES = Form(
    (
        Control("Column", "column", columns=True),
        Control("From", "start"),
        Control("To", "end"),
        Control("Slot: 6h, 1d, 1w", "slot"),
        Control("Keyword", "topic"),
        Control("Country", "country"),
        Control(
            "The rows are",
            choices={
                "One post each": {"posts": True},
                "Counts per slot": {"posts": False},
                "Running totals": {"cumulative": True},
            },
        ),
        *(Control(label, "roles", role, columns=True) for role, label in _ROLES.items()),
        Control("Time zone", "timezone"),
        Control("Dates", choices={"Day first": {"day_first": True}, "Month first": {"day_first": False}}),
        Control("Decimal mark", choices={"Point": {"decimal": "."}, "Comma": {"decimal": ","}}),
        Control("Bots", choices={"Keep": {"keep_bots": True}}),
        Control("Encoding", "encoding"),
        Control("Sheet", "sheet"),
        Control("Rows: column=value", "where", pairs=True),
        Control("Zone of days", "day_zone"),
        Control("Slots with no row", choices={"Zero": {"gaps": "zero"}, "Missing": {"gaps": "missing"}}),
        Control("Repeated rows", choices={"Add up": {"add_repeats": True}}),
    )
)
_LAYOUT: dict[str, list[tuple[str, ...]]] = {
    "": [("Column",), ("From", "To"), ("Slot: 6h, 1d, 1w", "Zone of days")],
    "For a table of posts": [
        ("Keyword", "Text column"),
        ("Country", "Country column"),
        ("User column", "Followers column"),
        ("Bots", "Bot column"),
    ],
    "If the file is ambiguous": [
        ("Rows: column=value",),
        ("The rows are", "Sheet"),
        ("Slots with no row", "Repeated rows"),
        ("Time column", "Time zone"),
        ("Dates", "Decimal mark"),
        ("Encoding",),
    ],
}


def SeriesControls(
    values: Reactive[dict[str, str]], columns: list[str], fit: Callable[[], None], unfolded: bool
) -> None:
    """``fit`` shows the fit's own controls, above those that few files need."""
    for heading, rows in _LAYOUT.items():
        with Box("group"), Fold(heading, unfolded) if heading else nullcontext():
            for labels in rows:
                SERIES.show(labels, values, columns)
            if not heading:
                fit()
