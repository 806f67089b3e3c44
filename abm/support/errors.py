"""The one error and the one warning of awarenet, and the checks on plain values that raise them."""

import math
import numbers
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, NamedTuple


class InputError(ValueError):
    """A value or a file cannot be used. The message names the cause and the cure."""


class AwarenetWarning(UserWarning):
    """awarenet gives a result, but it may not be what you meant. The message says why."""


class _Given(NamedTuple):
    keys: set[str]
    but_for_numbers: bool


_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)
_given: ContextVar[_Given | None] = ContextVar("warnings already given", default=None)


def warn(message: str) -> None:
    if (given := _given.get()) is not None:
        key = re.sub(r"\d[\d.,]*(e[-+]\d+)?", "#", message) if given.but_for_numbers else message
        if key in given.keys:
            return
        given.keys.add(key)
    if (collected := _collected.get()) is None:
        warnings.warn(message, AwarenetWarning, stacklevel=3)
    elif message not in collected:
        collected.append(message)


@contextmanager
def as_input_error(message: Callable[[Exception], str], *kinds: type[Exception]) -> Iterator[None]:
    """Turn the ``kinds`` of error that a damaged file causes into an InputError with that ``message``."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except kinds as error:
        raise InputError(message(error)) from None


@contextmanager
def temporarily(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. ``warnings.catch_warnings`` would take every thread's."""
    messages: list[str] = []
    with temporarily(_collected, messages), temporarily(_given, None):
        yield messages


def each_warning_once(but_for_numbers: bool = False) -> AbstractContextManager[None]:
    """For work that meets the same doubt in every run; or at every point of a sample, with other numbers."""
    outer = _given.get() or _Given(set(), False)
    return temporarily(_given, _Given(outer.keys, outer.but_for_numbers or but_for_numbers))


def listing(names: Iterable[Any], most: int = 30) -> str:
    listed = list(islice(names, most + 1))
    return ", ".join(map(repr, listed[:most])) + ", ..." * (len(listed) > most)


def number(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """Return ``value`` as a finite float between ``low`` and ``high``."""
    if high < math.inf:
        wanted = f"a number from {low:g} to {high:g}"
    else:
        wanted = "a finite number" + (f", {low:g} or more" if low > -math.inf else "")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} is {value!r}; give {wanted}.")
    if not (math.isfinite(value) and low <= float(value) <= high):
        raise InputError(f"{name} is {value}; give {wanted}.")
    return float(value)


def whole(name: str, value: object, low: int = 0) -> int:
    """Return ``value`` as an int of at least ``low``."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise InputError(f"{name} is {value!r}; give a whole number, {low} or more.")
    return int(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of: {', '.join(choices)}.")
    return value


def key_values(text: str, known: Collection[str], what: str) -> dict[str, float]:
    """Parse ``a=1,b=2``, the form of network specs and of ``--broadcast``."""
    values: dict[str, float] = {}
    for item in filter(None, (part.strip() for part in text.split(","))):
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in known:
            raise InputError(f"{what} has no setting {key!r}; its settings are {', '.join(known)}.")
        if key in values:
            raise InputError(f"{what} sets {key} twice; keep one.")
        try:
            values[key] = float(value)
        except ValueError:
            raise InputError(f"{what} has {item!r}; write {key}=NUMBER.") from None
    return values


def parse_value(text: str) -> Any:
    """A number, a truth value, None, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"none": None, "true": True, "false": False}.get(text.strip().lower(), text.strip())
