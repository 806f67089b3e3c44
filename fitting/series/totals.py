"""Running totals as counts per slot."""

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.seconds import DAY, iso
from fitting.series.slots import Slot


def increments(name: str, totals: pd.Series, native: Slot, dated: bool, notes: list[str]) -> pd.Series:
    """Of totals that were written down once in each slot."""
    _check(name, totals, dated)
    longest = 31 * DAY * native.length if native.monthly else native.length
    counts = totals.diff().mask(np.diff(totals.index, prepend=0) > 1.01 * longest)
    if totals.iloc[0] <= 3 * counts.max():
        counts.iloc[0] = totals.iloc[0]
    else:
        notes.append(
            "The first running total is too large for one slot, so it is taken to include earlier posts."
        )
    return counts


def spread(
    name: str, totals: pd.Series, slot: Slot, origin: float, dated: bool, notes: list[str]
) -> pd.Series:
    """Of totals that were written down at uneven times: the growth in each slot that they cover whole."""
    _check(name, totals := totals.dropna(), dated)
    when = totals.index.to_numpy()
    edges = slot.edges(origin, when[-1], dated)
    edges = edges[(edges >= when[0]) & (edges <= when[-1])]
    if len(edges) < 2:
        raise InputError(f"The data do not fill one slot of {slot.describe(dated)}; give a shorter slot.")
    notes.append(
        f"The totals come at uneven times, so their growth was spread evenly between them, over slots of "
        f"{slot.describe(dated)}. That hides any burst between two rows; {term('slot', ...)} sets the length."
    )
    return pd.Series(np.diff(np.interp(edges, when, totals).round()), edges[:-1])


def _check(name: str, totals: pd.Series, dated: bool) -> None:
    if (falls := totals.dropna().diff() < 0).any():
        raise InputError(
            f"The running total in {name} falls at {iso(falls.idxmax(), dated)}, which makes a negative count; "
            f"correct it, or leave out {term('cumulative', True)}."
        )
    if totals.nunique() <= 1:
        raise InputError(
            f"The cumulative count in {name} is constant, so nothing was posted; choose another column."
        )
