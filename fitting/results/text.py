"""Times, durations and paragraphs, as every summary writes them."""

import textwrap
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from abm.support.times.seconds import DAY
from fitting.results.findings import Moment
from fitting.series.counts import Counts

DETAILS = "Details for experts:"
_HOUR = 1 / 24


def when(moment: Moment, grain: float = 0.0, rounding: Callable[[float], float] = round) -> str:
    """To about a quarter of ``grain``, which is in days or steps: as a date, an hour or a minute."""
    if not isinstance(moment, pd.Timestamp):
        digits = 1 if not grain else int(np.clip(np.ceil(-np.log10(grain / 4)), 0, 4))
        return f"step {rounding(moment * 10**digits) / 10**digits:.{digits}f}"
    if grain >= 2:
        return f"{moment:%Y-%m-%d}"
    unit = next(
        (each for each in (21600, 3600, 600) if each <= grain * DAY / 4),
        60 if not 0 < grain < _HOUR / 30 else 1,
    )
    rounded = pd.Timestamp(int(rounding(moment.timestamp() / unit)) * unit, unit="s")
    return format(rounded, "%Y-%m-%d " + ("%Hh" if unit >= 3600 else "%H:%M" if unit >= 60 else "%H:%M:%S"))


def exactly(moment: Moment) -> str:
    """The start of a slot, without the zeros at its end."""
    if not isinstance(moment, pd.Timestamp):
        return f"step {moment:.10g}"
    return str(moment.isoformat(" ", "seconds")).removesuffix(" 00:00:00").removesuffix(":00")


def slot_name(counts: Counts, slot: int) -> str:
    return exactly(counts.moment(counts.elapsed[slot]))


def duration(length: float, counts: Counts) -> str:
    """To about two digits."""
    size, name = 1.0, counts.unit
    if counts.dated:
        units = (
            (730, 365.25, "year"),
            (100, 30.44, "month"),
            (1, 1, "day"),
            (_HOUR, _HOUR, "hour"),
            (0, _HOUR / 60, "minute"),
        )
        size, name = next((size, name) for least, size, name in units if length >= least)
    return f"{length / size:.{1 if length / size < 10 else 0}f} {name}s"


def paragraphs(texts: Iterable[str]) -> str:
    """Each text starts on a new line."""
    return "\n".join(map(wrap, texts))


def wrap(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ")
