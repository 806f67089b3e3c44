"""The options of ``series``, which ``fit``, ``forecast`` and ``reproduce`` share."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fitting
from awarenet.cli import console
from awarenet.cli.options import assignments, option

if TYPE_CHECKING:
    from fitting import Counts

SeriesFile = Annotated[
    str,
    typer.Argument(
        help="Counts or posts: CSV, .xlsx, JSON or Parquet, packed or not. Or example, the built-in tweets."
    ),
]


@dataclass
class SeriesOptions:
    column: Annotated[
        str | None,
        option(
            "Series", "The column of counts; among posts, one to add up, or a topic's flag.", metavar="COLUMN"
        ),
    ] = None
    start: Annotated[str | None, option("Series", "The first time to keep.", "--from", metavar="TIME")] = None
    end: Annotated[
        str | None,
        option("Series", "The last time to keep; a date means that whole day.", "--to", metavar="TIME"),
    ] = None
    slot: Annotated[
        str | None, option("Series", "Re-bin to slots such as 6h, 1d, 1w or 1mo.", metavar="LENGTH")
    ] = None
    sheet: Annotated[
        str | None,
        option("Series", "A workbook's sheet, an archive's file, or a report's table.", metavar="NAME"),
    ] = None
    where: Annotated[
        list[str] | None,
        option("Series", "Keep the rows with this value; repeatable.", metavar="COLUMN=VALUE"),
    ] = None
    day_zone: Annotated[
        str | None,
        option("Series", "The zone whose midnight begins a day: Asia/Tokyo. UTC by default.", metavar="ZONE"),
    ] = None
    gaps: Annotated[
        str | None,
        option(
            "Series",
            "What a slot with no row means. By default it is missing among counts, and zero among posts.",
            metavar="zero|missing",
        ),
    ] = None
    cumulative: Annotated[bool, option("Series", "The column holds running totals.", "--cumulative")] = False
    posts: Annotated[bool | None, option("Posts", "Whether each row is one post.", "--posts/--no-posts")] = (
        None
    )
    topic: Annotated[
        str | None, option("Posts", "A flag column, or a keyword to find in the text.", metavar="WORD")
    ] = None
    country: Annotated[str | None, option("Posts", "Keep this country's rows.", metavar="CODE")] = None
    keep_bots: Annotated[bool, option("Posts", "Keep the rows flagged as bots.", "--keep-bots")] = False
    role: Annotated[
        list[str] | None,
        option("Posts", "Names the id, user, followers, bot, country or text column.", metavar="ROLE=COLUMN"),
    ] = None
    time_column: Annotated[
        str | None, option("Ambiguous files", "The column of times.", metavar="COLUMN")
    ] = None
    day_first: Annotated[
        bool | None, option("Ambiguous files", "How to read 01/02/2021.", "--day-first/--month-first")
    ] = None
    timezone: Annotated[
        str | None,
        option("Ambiguous files", "The zone of times that have none: Europe/Rome.", metavar="ZONE"),
    ] = None
    add_repeats: Annotated[
        bool,
        option(
            "Ambiguous files", "Add up rows with the same time, or posts with the same id.", "--add-repeats"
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
