"""Dates as seconds since 1970, and lengths of time such as ``6h``."""

import re
from typing import Any

import numpy as np

DAY = 86400.0
EARLIEST, LATEST = -62135596800.0, 253402300799.0  # the calendar runs from the year 1 to the end of 9999
_SECONDS = {
    "s|secs?|seconds?": 1,
    "m|mins?|minutes?": 60,
    "h|hrs?|hours?": 3600,
    "d|days?": DAY,
    "w|weeks?": 7 * DAY,
}
_MONTHS = {"mo|months?": 1, "q|quarters?": 3, "y|years?": 12}


def iso(time: float, dated: bool = True) -> str:
    """Seconds since 1970 in ISO 8601, or a step number as it is."""
    return str(np.datetime64(round(time), "s")) if dated else f"{time:.10g}"


def parse_length(text: Any) -> tuple[float, str]:
    """An amount, and what it counts: ``seconds``, ``months``, or with no unit ``steps``. It is 0 if it is no length.

    Example:
        >>> parse_length("1.5h"), parse_length("1y"), parse_length(20)
        ((5400.0, 'seconds'), (12.0, 'months'), (20.0, 'steps'))
    """
    if hasattr(text, "total_seconds"):
        text = f"{text.total_seconds()}s"
    found = re.fullmatch(r"(\d+\.?\d*)?\s*([a-z]*)", re.sub(r"(?<![A-Z])M$", "mo", str(text).strip()).lower())
    amount, unit = (float(found[1] or 1), found[2]) if found else (0.0, "")
    for kind, units in (("steps", {"|steps?": 1}), ("seconds", _SECONDS), ("months", _MONTHS)):
        for names, size in units.items():
            if re.fullmatch(names, unit):
                return amount * size, kind
    return 0.0, "steps"


def length_text(seconds: float) -> str:
    """In the longest unit that fits it a whole number of times."""
    size, unit = next(
        (each for each in ((DAY, "d"), (3600, "h"), (60, "min")) if seconds % each[0] == 0), (1, "s")
    )
    return f"{seconds / size:g}{unit}"
