"""What a caller said about the way in which a file is written."""

from dataclasses import dataclass

from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.zones import check_zone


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
