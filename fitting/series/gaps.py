"""What a slot means if the file has no row for it: that nothing happened, or that nothing is known."""

import math

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.terms import term
from abm.support.times.seconds import DAY, iso
from fitting.series.counts import Counts
from fitting.series.slots import Slot, slot_of

GAPS = ("zero", "missing")
PART_FILLED = "The count of the last slot may be too low"
_LEFT_OUT = "The file seems to leave out the slots with a count of 0"


def finer_by_chance(native: Slot, asked: Slot, rows: int, dated: bool) -> Slot:
    """The table's own slots. A few days with views may all be an even number of days apart by chance.

    Many rows that keep to a longer spacing do have that spacing. A date never stands for less than a day.
    """
    if native.monthly > asked.monthly or native.length % 1 or asked.length % 1:
        return native
    wanted = DAY if asked.monthly > native.monthly else asked.length
    finer = Slot(math.gcd(int(native.length), int(wanted)), native.monthly)
    too_short = dated and native.is_whole_days and not finer.is_whole_days
    return native if too_short or (finer.length / native.length) ** (rows - 1) < 1e-3 else finer


def with_zeros(series: pd.Series, native: Slot, dated: bool, totals: bool, notes: list[str]) -> pd.Series:
    """With a row for every slot from the first to the last. Running ``totals`` stand still in the new ones."""
    when = series.index.to_numpy()
    edges = native.edges(when[0], when[-1], dated)
    slots, starts = slot_of(when, edges), edges[:-1].astype(float)
    starts[slots] = when
    filled = series.reindex(starts, method="ffill") if totals else series.reindex(starts, fill_value=0.0)
    if added := len(filled) - len(series):
        notes.append(f"Took {counted(added, 'slot')} with no row in the file as zero.")
    return filled


def note_left_out_zeros(counts: Array, absent: Array, notes: list[str]) -> None:
    """Wikimedia lists no day without views. The sign is a table with no 0, whose gaps lie among small counts."""
    beside = counts[np.convolve(absent, [1, 1, 1])[1:-1] > 0]
    beside = beside[~np.isnan(beside)]
    if len(beside) and 0 < np.nanmin(counts) <= 2 and np.median(beside) <= 10 and not (beside % 1).any():
        notes.append(
            f"{_LEFT_OUT}: it has small counts and gaps, but no 0. If so, use {term('gaps', 'zero')}. Otherwise fits "
            "and forecasts will be too high."
        )


def cautions(counts: Counts) -> list[str]:
    """The reader's notes that a fit or a forecast should repeat among its warnings."""
    return [note for note in counts.notes if note.startswith((_LEFT_OUT, PART_FILLED))]


def note_missing(edges: Array, missing: Array, dated: bool, notes: list[str]) -> None:
    if not missing.any():
        return
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    spans = [
        " to ".join(dict.fromkeys(iso(edges[i], dated) for i in (a, b - 1)))
        for a, b in zip(starts[:3], ends[:3], strict=True)
    ]
    more = f", and {counted(len(starts) - 3, 'more gap')}" if len(starts) > 3 else ""
    notes.append(
        f"Missing, and not taken as zero: {missing.sum():,} of the slots ({', '.join(spans)}{more})."
    )
