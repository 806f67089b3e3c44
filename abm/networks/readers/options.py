"""What a caller said about a network's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from abm.networks.links import Keep
from abm.support.errors import InputError
from abm.support.terms import term


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """None leaves it to the evidence."""

    format: str | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    where: Mapping[Any, Any] = field(default_factory=dict)
    keep: Keep = field(default_factory=Keep)

    def __post_init__(self) -> None:
        if (self.source_column is None) != (self.target_column is None):
            raise InputError(f"Give {term('source_column')} and {term('target_column')} together.")

    @property
    def picks_from_a_list(self) -> bool:
        return self.source_column is not None or bool(self.where)

    @property
    def leaves_format_open(self) -> bool:
        """Whether a table may be something other than a list of edges, if it looks so."""
        return self.format is None and not (self.picks_from_a_list or self.keep.contacts)

    @property
    def is_edge_list(self) -> bool:
        """Whether the user has said so, in which case odd rows are not questioned."""
        return self.format == "edges" or self.source_column is not None
