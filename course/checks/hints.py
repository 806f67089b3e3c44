"""How a check tells a student what is off."""

from typing import Any

import numpy as np


class NotYet(Exception):
    """The answer is wrong, and the message is a hint."""


def expect(fine: object, hint: str) -> None:
    if not fine:
        raise NotYet(hint)


def expect_close(got: Any, wanted: Any, case: str, hint: str, within: float = 1e-9) -> None:
    expect(got is not None, "That gave None. Is a return missing?")
    try:
        values = np.asarray(got, float)
    except (TypeError, ValueError):
        raise NotYet(f"{case} gave {got!r}, which is no number.") from None
    fine = values.shape == np.shape(wanted) and np.all(np.abs(values - wanted) <= within)
    expect(fine, f"{case} gave {np.array2string(values, precision=4, threshold=6)}. {hint}")
