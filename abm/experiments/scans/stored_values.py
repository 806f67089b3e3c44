"""Python values in a scan's JSON. Code is never stored, only its name and checksums, so reading runs nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from abm.rules import rule_name
from abm.support.code.fingerprint import PYTHON, fingerprint
from abm.support.errors import InputError, warn

_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}


@dataclass(frozen=True)
class Absent:
    """Stands in an opened scan for a class, function or object that the folder does not hold."""

    __name__: str

    def __call__(self, *arguments: Any) -> NoReturn:
        raise InputError(f"{self.__name__} is not stored with the scan.")


def encode(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return list(map(encode, value))
    if kind in _COLLECTIONS.values():
        items = list(map(encode, value))
        return {kind.__name__: items if kind is tuple else sorted(items, key=repr)}
    if kind is dict:
        return {"dict": [[encode(key), encode(each)] for key, each in value.items()]}
    return {"name": rule_name(value), "checksums": fingerprint(value)}


def changed_parts(there: dict[str, Any], here: dict[str, Any]) -> str:
    old, new = there["checksums"], here["checksums"]
    names = sorted(name for name in old.keys() | new.keys() if name and old.get(name) != new.get(name))
    return f" ({', '.join(names[:4])}{', ...' * (len(names) > 4)})" if names else ""


def offered_code(model: Any, contact: Any) -> list[Any]:
    """The classes and functions among a ``model`` and a contact rule, a pair of rules, or a list of those."""
    rules = contact if isinstance(contact, list) else [contact]
    parts = [part for rule in rules for part in (rule if isinstance(rule, tuple) else [rule])]
    return list(filter(callable, [model, *parts]))


class Decoder:
    """Puts the ``offered`` code where the scan had it, and lists the names of what is still ``missing``."""

    def __init__(self, offered: Iterable[Any], python: str, what: str = "scan") -> None:
        self._offered, self._python, self._what = [(each, encode(each)) for each in offered], python, what
        self._used: set[int] = set()
        self._stale: dict[int, str] = {}
        self.missing: list[str] = []

    def decode(self, stored: Any) -> Any:
        if isinstance(stored, list):
            return list(map(self.decode, stored))
        if not isinstance(stored, dict):
            return stored
        if "checksums" in stored:
            return self._code(stored)
        ((kind, content),) = stored.items()
        if kind == "float":
            return float(content)
        return (dict if kind == "dict" else _COLLECTIONS[kind])(self.decode(content))

    def _code(self, stored: dict[str, Any]) -> Any:
        namesakes = [pair for pair in self._offered if pair[1]["name"] == stored["name"]]
        same = [code for code, encoded in namesakes if encoded == stored]
        if not same and len(namesakes) == 1 and self._python != PYTHON:
            warn(
                f"The {self._what} was made under Python {self._python}, "
                f"so changes to {stored['name']} would go unnoticed."
            )
            same = [namesakes[0][0]]
        if same:
            self._used.add(id(same[0]))
            return same[0]
        self.missing.append(stored["name"])
        self._stale = {id(code): changed_parts(stored, encoded) for code, encoded in namesakes} | self._stale
        return Absent(stored["name"])

    def check_all_used(self) -> None:
        for code, encoded in self._offered:
            if id(code) in self._stale.keys() - self._used:
                raise InputError(
                    f"The code of {encoded['name']} has changed since the {self._what}{self._stale[id(code)]}, "
                    f"so it would not repeat the {self._what}'s runs. Give the code as it was."
                )
            if id(code) not in self._used:
                raise InputError(
                    f"The {self._what} was not made with {encoded['name']}, so leave that out. "
                    f"The {self._what} needs {', '.join(self.missing) or 'no other code'}."
                )
