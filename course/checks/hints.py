"""How a check tells a student what is off."""

from collections.abc import Mapping
from typing import Any

import numpy as np


class NotYet(Exception):
    """The answer is wrong, and the message is a hint."""


def expect(fine: object, hint: str) -> None:
    if not fine:
        raise NotYet(hint)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)


def expect_close(
    got: Any,
    wanted: Any,
    case: str,
    hint: str,
    within: float = 1e-9,
    mistakes: Mapping[str, Any] | None = None,
) -> None:
    """``mistakes`` has, for each further hint, the value that its misunderstanding would give."""
    expect(got is not None, "That gave None. Is a return missing?")
    try:
        values = np.asarray(got, float)
    except (TypeError, ValueError):
        raise NotYet(f"{case} gave {got!r:.80}, which is no number.") from None

    def matches(other: Any) -> bool:
        return values.shape == np.shape(other) and bool(np.all(np.abs(values - other) <= within))

    if not matches(wanted):
        hint = next((text for text, value in (mistakes or {}).items() if matches(value)), hint)
        shown = np.array2string(values, threshold=6, formatter={"float_kind": "{:.4g}".format})
        raise NotYet(f"{case} gave {shown}. {hint}")
