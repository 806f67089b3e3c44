"""The command line's flag for each Python argument, for messages and for commands that repeat a result."""

import re
import shlex
from typing import Any

_RENAMED = {
    "start": "from",
    "end": "to",
    "roles": "role",
    "lam": "lambda",
    "model": "model-class",
    "keywords": "keyword",
    "layers": "layer",
}
_OPPOSITES = {"day-first": "month-first", "network-day-first": "network-month-first"}


def flag(name: str, value: Any = None) -> str:
    name = _RENAMED.get(name, name).replace("_", "-")
    if isinstance(value, dict):
        if name == "role" and "time" in value:
            return flag("time_column", value["time"])
        blank = "COLUMN" if name == "role" else "VALUE"
        return " ".join(flag(name, f"{key}={blank if each is ... else each}") for key, each in value.items())
    if value is False:
        return f"--{_OPPOSITES.get(name, f'no-{name}')}"
    if value is None or value is True or value is ...:
        return f"--{name}"
    return f"--{name} {_quoted(str(value))}"


def network_flag(name: str, value: Any, prefixed: tuple[str, ...] = ("format", "header", "encoding")) -> str:
    """A command may read a series too, so some flags for a network's file say whose they are."""
    return flag(f"network_{name}" if name in prefixed else name, value)


def _quoted(text: str) -> str:
    """Double quotes where they are enough, since Windows knows no others."""
    if re.fullmatch(r"[\w./=:+@-]*\w[\w./=:+@-]*", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
