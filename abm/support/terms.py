"""How a message names an option: as a Python argument, unless the caller has words of its own.

Libraries know their arguments only. The command line and the app each bring a vocabulary.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

Vocabulary: TypeAlias = Callable[[str, Any], str]
"""Takes what :func:`term` takes."""


def in_python(name: str, value: Any) -> str:
    return name if value is None else f"{name}={value!r}".replace("Ellipsis", "...")


_vocabulary: ContextVar[Vocabulary] = ContextVar("vocabulary", default=in_python)


def term(name: str, value: Any = None) -> str:
    """An argument's name, or the argument with a value; ``...`` stands for one that the user must choose.

    Example:
        >>> term("start"), term("day_first", False), term("roles", {"time": ...})
        ('start', 'day_first=False', "roles={'time': ...}")
    """
    return _vocabulary.get()(name, value)


@contextmanager
def speaking(vocabulary: Vocabulary) -> Iterator[None]:
    token = _vocabulary.set(vocabulary)
    try:
        yield
    finally:
        _vocabulary.reset(token)
