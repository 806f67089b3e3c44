"""The options of ``series``, which ``fit``, ``forecast`` and ``reproduce`` share."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fitting
from awarenet.cli import console
from awarenet.cli.options import ZONE_HELP, assignments, option

if TYPE_CHECKING:
    from fitting import Counts

SeriesFile = Annotated[
    str,
    typer.Argument(
        help="A file of counts or posts: CSV, .xlsx, JSON or Parquet. It may be compressed. "
        "To use the built-in tweets, give the word example."
    ),
]


@dataclass
class SeriesOptions:
    column: Annotated[
        str | None,
        option(
            "Series",
            "The column of counts. In a file of posts, name a column to add up, such as likes, "
            "or a column that has 1 for each post on the topic.",
            metavar="COLUMN",
        ),
    ] = None
    start: Annotated[str | None, option("Series", "The first time to keep.", "--from", metavar="TIME")] = None
    end: Annotated[
        str | None,
        option("Series", "The last time to keep. A date includes that whole day.", "--to", metavar="TIME"),
    ] = None
    slot: Annotated[
        str | None,
        option(
            "Series",
            "Add up the counts in slots of this length, such as 6h, 1d, 1w or 1mo.",
            metavar="LENGTH",
        ),
    ] = None
    sheet: Annotated[
        str | None,
        option(
            "Series",
            "Which part of the file to read: a sheet of a workbook, a file in an archive, or a table in a report.",
            metavar="NAME",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            "Series",
            "Keep only the rows with this value, such as country=Italy. You can repeat this option.",
            metavar="COLUMN=VALUE",
        ),
    ] = None
    day_zone: Annotated[
        str | None,
        option(
            "Series",
            "Days begin at midnight in this time zone, such as Asia/Tokyo. The default is UTC.",
            metavar="ZONE",
        ),
    ] = None
    gaps: Annotated[
        str | None,
        option(
            "Series",
            "If the file has no row for a slot, is the count zero or missing? "
            "The default is missing for a table of counts, and zero for a file of posts.",
            metavar="zero|missing",
        ),
    ] = None
    cumulative: Annotated[bool, option("Series", "The column holds running totals.", "--cumulative")] = False
    posts: Annotated[
        bool | None,
        option("Posts", "Whether each row of the file is one post, and not a count.", "--posts/--no-posts"),
    ] = None
    topic: Annotated[
        str | None,
        option(
            "Posts",
            "Count only the posts on this topic. Give a word that they contain, "
            "or name a column that has 1 for these posts and 0 for the others.",
            metavar="WORD",
        ),
    ] = None
    country: Annotated[
        str | None, option("Posts", "Keep only the rows from this country.", metavar="CODE")
    ] = None
    keep_bots: Annotated[
        bool,
        option("Posts", "Keep the rows that are marked as bots. By default they are dropped.", "--keep-bots"),
    ] = False
    role: Annotated[
        list[str] | None,
        option(
            "Posts",
            "Say which column holds the id, user, followers, bot, country or text. Example: user=author.",
            metavar="ROLE=COLUMN",
        ),
    ] = None
    time_column: Annotated[
        str | None, option("Ambiguous files", "The column of times.", metavar="COLUMN")
    ] = None
    day_first: Annotated[
        bool | None,
        option(
            "Ambiguous files",
            "Whether 01/02/2021 means 1 February (day first) or 2 January (month first).",
            "--day-first/--month-first",
        ),
    ] = None
    timezone: Annotated[
        str | None,
        option("Ambiguous files", ZONE_HELP, metavar="ZONE"),
    ] = None
    add_repeats: Annotated[
        bool,
        option(
            "Ambiguous files",
            "Add up rows that have the same time. In a file of posts, count every row, even if its id repeats.",
            "--add-repeats",
        ),
    ] = False
    decimal: Annotated[
        str | None, option("Ambiguous files", "The decimal mark: '.' or ','.", metavar="MARK")
    ] = None
    encoding: Annotated[
        str | None, option("Ambiguous files", "The file's encoding, such as cp1250.", metavar="NAME")
    ] = None

    def load(self, source: str) -> "Counts":
        """Load the series and print its notes."""
        counts = fitting.load_series(source, **self.arguments())
        console.note(*counts.notes)
        return counts

    def load_all(self, source: str) -> "dict[str, Counts]":
        found = fitting.load_columns(source, **self.arguments())
        notes = (note for counts in found.values() for note in counts.notes)
        console.note(
            *dict.fromkeys(note for note in notes if not re.fullmatch(r"Kept \S+ of \S+ rows\.", note))
        )
        return found

    def arguments(self) -> dict[str, Any]:
        settings = dict(vars(self))
        settings["where"] = assignments("--where", self.where, may_be_empty=True)
        roles, time = assignments("--role", settings.pop("role")), settings.pop("time_column")
        return settings | {"roles": roles | ({"time": time} if time else {})}
