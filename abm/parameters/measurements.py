"""The values of a measured broadcast: how they are read and checked, and what is known about them."""

import hashlib
import os
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from abm.support.errors import InputError, as_input_error
from abm.support.terms import term

if TYPE_CHECKING:  # NumPy is loaded only where it is used, so that the command starts quickly
    from abm.support.arrays import Array

# A step of an index is a gap if it is this many times the shortest step. The lengths of months differ by less.
_LONGEST_STEP = 1.5


class Measurements(tuple[float, ...]):
    """Checked values. All copies of a broadcast share them, so whatever takes a pass over them is done once."""

    source: Any = None  # the Counts or pandas Series that they came from, whose times a calibration needs

    @cached_property
    def padded(self) -> "Array":
        """With a 0 for the time before them, and a 0 for the time after them."""
        import numpy as np

        return np.array((0.0, *self, 0.0))

    @cached_property
    def changes(self) -> "Array":
        """The slots whose value differs from the one before."""
        import numpy as np

        return np.flatnonzero(np.diff(self.padded))

    @cached_property
    def on_air(self) -> range:
        """The slots from the first value above 0 to the last."""
        return range(self.changes[0], self.changes[-1]) if len(self.changes) else range(0)

    @cached_property
    def highest_so_far(self) -> "Array":
        """Of the padded values."""
        import numpy as np

        return np.maximum.accumulate(self.padded)

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.padded.tobytes()).hexdigest()[:12]

    def __hash__(self) -> int:
        return hash(self.checksum)

    def __repr__(self) -> str:
        return f"<{len(self):,} values, checksum {self.checksum}>"

    def __deepcopy__(self, memo: Any) -> "Measurements":
        return self


def as_measurements(given: Any) -> Measurements:
    """From a list, an array, a pandas Series or a ``Counts``."""
    import numpy as np

    if isinstance(given, Measurements):
        return given
    if isinstance(given, str | os.PathLike):
        raise InputError(
            f"A measured broadcast takes values, not a path; read the file with load_series({str(given)!r:.80})."
        )
    is_counts, is_series = hasattr(given, "edges") and hasattr(given, "times"), hasattr(given, "iloc")
    wanted = "give one number for each slot, as a list, an array, a pandas Series or a Counts."
    with as_input_error(lambda _: f"The media's values are {given!r:.60}; {wanted}", TypeError, ValueError):
        plain = given.to_numpy(na_value=np.nan, dtype=float) if is_series else given
        values: Array = np.ma.asarray(given.values if is_counts else plain, float).filled(np.nan)
    if values.ndim != 1:
        raise InputError(f"The media's values have the shape {values.shape}; {wanted}")
    if not len(values):
        raise InputError("The media series is empty; give at least one value.")
    if is_series:
        _check_index(given.index)
    zeros = f"read it with {term('gaps', 'zero')}" if is_counts else "put 0 there"
    for fault, found, cure in (
        ("a gap (a missing value)", np.isnan(values), f"If a gap means no coverage, {zeros}."),
        ("an infinite value", np.isinf(values), "Give finite values."),
        ("a negative value", values < 0, "Coverage is 0 or more; for news that makes agents unaware, use γ."),
    ):
        if found.any():
            slot, more = int(found.argmax()), int(found.sum()) - 1
            at = given.times()[slot] if is_counts else given.index[slot] if is_series else f"position {slot}"
            raise InputError(
                f"The media series has {fault} at {at}{f', and {more:,} more' * (more > 0)}. {cure}"
            )
    checked = Measurements((values + 0.0).tolist())  # adding 0 turns −0 into 0
    checked.source = given if is_counts else given.copy() if is_series else None
    return checked


def _check_index(index: Any) -> None:
    """An index of dates or of whole numbers must rise in equal steps. Any other index is only labels."""
    import numpy as np
    import pandas as pd

    times = index
    if index.inferred_type in ("date", "datetime", "string"):
        with suppress(ValueError):
            times = pd.to_datetime(index, format="ISO8601", utc=True)
    is_dated = isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    if len(index) < 2 or not (is_dated or times.dtype.kind in "iu"):
        return
    steps = np.diff(np.asarray(times.asi8 if is_dated else times, float))
    if steps.min() <= 0:
        raise InputError(
            f"The media series is not in order of time: {index[steps.argmin() + 1]} follows "
            f"{index[steps.argmin()]}. Sort it with sort_index(), and give each time once."
        )
    if (holes := steps >= _LONGEST_STEP * steps.min()).any():
        raise InputError(
            f"The media series has a gap between {index[holes.argmax()]} and {index[holes.argmax() + 1]}. "
            "If a gap means no coverage, add those slots with reindex(..., fill_value=0)."
        )
