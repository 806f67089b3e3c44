"""What all results have in common. Each result defines its summary, table and findings, and inherits the rest."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, is_dataclass
from datetime import date
from typing import Any

_SHOWN_LINES = 40  # in a notebook


class Result(ABC):
    """Every result has ``summary()``, ``table()`` and ``to_dict()``. A notebook shows it, and ``plot`` can draw it."""

    table: Callable[..., Any]

    @abstractmethod
    def summary(self) -> str:
        """The findings as text, as the command line prints them."""

    @abstractmethod
    def _findings(self) -> Mapping[str, Any]:
        """What :meth:`to_dict` gives, in any types."""

    def to_dict(self) -> dict[str, Any]:
        """The findings as plain values, as ``--json`` prints them."""
        return dict(plain(self._findings()))

    def _repr_html_(self) -> str:
        """Within ``pre``, a notebook does not take a user's dollar signs for a formula."""
        title, *lines = (html.escape(line) for line in self.summary().splitlines())
        if len(lines) > _SHOWN_LINES:  # warnings come last
            half = _SHOWN_LINES // 2
            lines[half:-half] = ["… (print its summary() to see all lines)"]
        text = "\n".join([f"<strong>{title}</strong>", *lines]).replace(
            "\nWarning:", "\n<mark>Warning:</mark>"
        )
        return f'<pre style="white-space: pre; overflow-x: auto; line-height: 1.35">{text}</pre>'

    def _attributes(self, names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names.split()}


def aligned(title: str, rows: Mapping[str, object]) -> str:
    """A summary with a name and a value in each line."""
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in rows.items())])


def plain(value: Any) -> Any:
    """In the types of JSON. A table goes column by column, and a number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(name): plain(each) for name, each in value.items()}
    if is_dataclass(value) and not isinstance(value, type):
        return plain(asdict(value))
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "columns"):  # by its members, so that pandas need not be loaded
        return plain(value.to_dict("list"))
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)
