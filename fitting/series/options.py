"""What a caller asked of the series reader, in the groups that its stages take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series.zones import check_zone


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """How the file writes its text, times and numbers. None leaves it to the evidence."""

    day_first: bool | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    day_zone: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{term('decimal')} is {self.decimal!r}; give '.' or ','.")
        for name in ("timezone", "day_zone"):
            check_zone(name, getattr(self, name))


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which columns and rows count."""

    column: str | None
    topic: str | None
    country: str | None
    keep_bots: bool
    roles: Mapping[str, str]
    sheet: str | int | None
    where: Mapping[Any, Any]


@dataclass(frozen=True, kw_only=True)
class Binning:
    """What a row stands for, and the slots that the rows go into."""

    start: Any
    end: Any
    slot: Any
    cumulative: bool
    posts: bool | None
    add_repeats: bool
    gaps: str | None
