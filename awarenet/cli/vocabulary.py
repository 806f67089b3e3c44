"""The flag for each Python argument that a message may name."""

import shlex
from typing import Any

_RENAMED = {
    "start": "from",
    "end": "to",
    "roles": "role",
    "lam": "lambda",
    "model": "model-class",
    "keywords": "keyword",
}
_OPPOSITES = {"day-first": "month-first"}


def flag(name: str, value: Any) -> str:
    name = _RENAMED.get(name, name).replace("_", "-")
    if isinstance(value, dict):
        ((key, value),) = value.items()
        if (name, key) == ("role", "time"):
            return flag("time_column", value)
        value = f"{key}={('COLUMN' if name == 'role' else 'VALUE') if value is ... else value}"
    if value is False:
        return f"--{_OPPOSITES.get(name, f'no-{name}')}"
    if value is None or value is True or value is ...:
        return f"--{name}"
    return f"--{name} " + (f"'{value}'" if value in (".", ",") else shlex.quote(str(value)))


def network_flag(name: str, value: Any) -> str:
    """A command may read a series too, so the flags for a network's file say whose they are."""
    return flag(f"network_{name}" if name in ("format", "header", "encoding") else name, value)
