"""Times that depend on the network: an onset that is given as a date, and the length of a run that is not given."""

from numbers import Real
from typing import Any

from abm.support.errors import number, whole


class Date(str):
    """A broadcast's ``tau`` or ``stop``, until the timed contacts of a network make a step of it."""

    __slots__ = ()


def as_time(name: str, value: Any) -> float | Date:
    if isinstance(value, Date):
        return value
    if isinstance(value, Real) or not (
        isinstance(value, str) or hasattr(value, "isoformat") or hasattr(value, "astype")
    ):
        return number(name, value)
    from abm.support.times.parsing import parse_date

    parse_date(name, value)
    return Date(str(value).strip())


class DefaultSteps(int):
    """So many steps, unless the network has timed contacts. A run then has a step for each window."""


USUAL_STEPS = DefaultSteps(200)


def run_length(steps: int, windows: int, name: str = "steps", least: int = 0) -> int:
    return whole(name, windows if windows and isinstance(steps, DefaultSteps) else steps, least)
