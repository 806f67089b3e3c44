"""What a caller asked of the series reader, in the groups that its stages take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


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
