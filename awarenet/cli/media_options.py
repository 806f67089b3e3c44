"""The flags that bring in measured media, beside a series or a table of adoptions."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import fitting
from abm.support.errors import InputError
from abm.support.terms import renaming
from awarenet.cli import console
from awarenet.cli.options import assignments, option

if TYPE_CHECKING:
    from fitting import Counts

_OWN_FLAGS = {name: f"media_{name}" for name in ("column", "where", "gaps", "slot")}
_FOR_THE_ATTENTION = ("end", "cumulative")  # a plan goes on past the end of the attention
_FOR_BOTH_FILES = ("day_first", "timezone", "day_zone", "gaps")


@dataclass
class MediaOptions:
    media: Annotated[
        list[str] | None,
        option("Media", "A file with the media's coverage or spending over time.", metavar="FILE"),
    ] = None
    media_column: Annotated[
        list[str] | None,
        option(
            "Media",
            "The column with the coverage. For several media, repeat --media or --media-column.",
            metavar="NAME",
        ),
    ] = None
    media_where: Annotated[
        list[str] | None,
        option(
            "Media",
            "Keep only the rows of the media's file that have this value. You can repeat this option.",
            metavar="COLUMN=VALUE",
        ),
    ] = None
    media_slot: Annotated[
        str | None,
        option(
            "Media", "Add up the media's rows in slots of this length, such as 1d or 1w.", metavar="LENGTH"
        ),
    ] = None
    media_gaps: Annotated[
        str | None,
        option(
            "Media",
            "What it means if the media's file has no row for a slot: zero coverage, or a missing value.",
            metavar="zero|missing",
        ),
    ] = None

    def load(self, beside: str | None = None, **reading: Any) -> "list[Counts] | None":
        """Load the media and print their notes; None if there are none.

        ``beside`` is the file that holds a column that comes with no file. ``reading`` says how that file is read.
        """
        files, columns = self.media or [], self.media_column or []
        if not (files or (columns and beside)):
            if given := [each.name for each in fields(MediaOptions) if getattr(self, each.name)]:
                raise InputError(
                    f"--{given[0].replace('_', '-')} is about the media; name their file with --media."
                )
            return None
        if len(files) > 1 and len(columns) not in (0, 1, len(files)):
            raise InputError("Give one --media-column for each --media, or one for them all.")
        count = max(len(files), len(columns))
        lists: tuple[Any, Any] = files or [beside], columns or [None]
        sources, names = ((each * count)[:count] for each in lists)
        found = [self._read(*pair, beside, reading) for pair in zip(sources, names, strict=True)]
        console.note(*dict.fromkeys(f"Media: {note}" for each in found for note in each.notes))
        return found

    def _read(self, source: Any, column: Any, beside: str | None, reading: dict[str, Any]) -> "Counts":
        if source == beside:
            reading = {name: value for name, value in reading.items() if name not in _FOR_THE_ATTENTION}
        else:
            reading = {name: reading[name] for name in _FOR_BOTH_FILES if name in reading}
        own: dict[str, Any] = {"slot": self.media_slot, "gaps": self.media_gaps}
        own["where"] = assignments("--media-where", self.media_where, may_be_empty=True)
        with renaming(**_OWN_FLAGS):
            try:
                given = reading | {name: value for name, value in own.items() if value} | {"column": column}
                return fitting.load_series(source, **given)
            except InputError as error:
                raise InputError(f"In the media series: {error}") from None
