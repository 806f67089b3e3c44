"""The exercises check themselves: ``check("1.2", your_answer)``."""

from importlib import import_module
from typing import Any

from checks.hints import NotYet


def check(exercise: str, answer: Any) -> None:
    """Say whether an answer is right. It never stops a notebook, unless the answer's own code fails."""
    lesson, number = exercise.split(".")
    test = getattr(import_module(f"checks.lesson_{lesson}"), f"exercise_{number}")
    try:
        if answer is ...:
            raise NotImplementedError
        test(answer)
    except NotImplementedError:
        print(f"Exercise {exercise}: not tried yet.")
    except NotYet as hint:
        print(f"Exercise {exercise}: not right yet. {hint}")
    else:
        print(f"Exercise {exercise}: correct.")
