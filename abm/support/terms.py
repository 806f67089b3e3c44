"""How a message names an option: as a Python argument, unless the caller has words of its own.

Libraries know their arguments only. The command line and the app each bring a vocabulary.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeAlias

from abm.support.errors import temporarily

Vocabulary: TypeAlias = Callable[[str, Any], str]
"""Takes what :func:`term` takes."""


def in_python(name: str, value: Any) -> str:
    if value is None:
        return name
    setting = f"{name}={value!r}".replace("Ellipsis", "...")
    return f"Parameters({setting})" if name in ("clock", "contact") else setting


_vocabulary: ContextVar[Vocabulary] = ContextVar("vocabulary", default=in_python)


def term(name: str, value: Any = None) -> str:
    """An argument's name, or the argument with a value; ``...`` stands for one that the user must choose.

    Example:
        >>> term("start"), term("day_first", False), term("roles", {"time": ...})
        ('start', 'day_first=False', "roles={'time': ...}")
    """
    return _vocabulary.get()(name, value)


def vocabulary() -> Vocabulary:
    """The one in use, for another that builds on it."""
    return _vocabulary.get()


def terms(**settings: Any) -> str:
    """Several that go together, in a form that can be copied."""
    first, *others = (term(name, value) for name, value in settings.items())
    if first.endswith(")") and (call := first.partition("(...")[0]) != first:
        return ", ".join([first[:-1], *(each.removeprefix(f"{call}(..., ")[:-1] for each in others)]) + ")"
    return (" " if first.startswith("-") else ", ").join([first, *others])


def speaking(vocabulary: Vocabulary) -> AbstractContextManager[None]:
    return temporarily(_vocabulary, vocabulary)


def arguments_of(function: str) -> AbstractContextManager[None]:
    """For a function that others call on the user's behalf: in Python, say whose arguments are meant."""

    def within(name: str, value: Any) -> str:
        return f"{function}'s {name}" if value is None else f"{function}(..., {in_python(name, value)})"

    return speaking(within if _vocabulary.get() is in_python else _vocabulary.get())


def renaming(**names: str) -> AbstractContextManager[None]:
    """For a second file, whose arguments have other names than those that the readers know."""
    words = _vocabulary.get()
    return speaking(lambda name, value: words(names.get(name, name), value))
