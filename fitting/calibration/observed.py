"""The observed series, and whether they can be what the user says that they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from abm.networks.links import counted
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, listing, whole
from abm.support.terms import term
from abm.support.times.seconds import DAY, iso
from fitting.calibration.sources import one_series, series_by_group, side_by_side
from fitting.series.counts import Counts
from fitting.series.loading import allowing_zeros

KINDS = {
    "prevalence": "share aware",
    "new": "changes to aware",
    "posts": "posts",
}  # and what their values are
FIRST_YEAR = 1500  # an undated series that starts above this has years, and not steps
_UNITS = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}


@dataclass(frozen=True, eq=False)
class Observed:
    """Slot k is step k of the model.

    Attributes:
        kind: One of ``KINDS``.
        values: [slot, group], with NaN in the gaps.
        groups: The groups that have a series. Without groups, there is one column, and this is empty.
        slots: The name and the times of the series, with the mean of the groups as its values.
    """

    kind: str
    values: Array
    groups: tuple[Any, ...]
    slots: Counts
    sample_size: int | None = None

    @property
    def steps(self) -> int:
        return len(self.values) - (self.kind == "prevalence")

    @property
    def meaning(self) -> str:
        return KINDS[self.kind]

    @property
    def is_seen(self) -> Array:
        return np.asarray(~np.isnan(self.values))

    @property
    def step(self) -> str:
        """The length of a dated slot, in words."""
        widths = np.diff(self.slots.edges)
        width, is_calendar = (
            float(np.median(widths)),
            np.ptp(widths) >= DAY or np.median(widths) % (365 * DAY) == 0,
        )
        if is_calendar:  # months and years differ in length
            months = round(width / DAY / 30.44)
            return counted(months, "month") if months % 12 else counted(months // 12, "year")
        unit = next((name for name, length in _UNITS.items() if width % length == 0), "second")
        return counted(round(width / _UNITS[unit]), unit)

    def place(self, slot: int, column: int | None = None) -> str:
        """A slot's time and group, as the file names them."""
        time = iso(self.slots.edges[slot], self.slots.dated).removesuffix("T00:00:00")
        time = time if self.slots.dated else f"time {time}"
        return time + (f" in group {self.groups[column]}" if self.groups and column is not None else "")


def read_observed(
    series: Any, kind: str | None, sample_size: int | None, by: str | None, groups: Sequence[Any]
) -> Observed:
    """``groups`` are the values of the network's attribute ``by``, if the data have a series for each."""
    with allowing_zeros():
        found = {None: one_series(series)} if by is None else series_by_group(series, by, groups)
    slots, values = side_by_side(list(found.values()))
    limits.check_limit(
        "values in the series", values.size, limits.CALIBRATED_VALUES, "Use longer slots, or fewer groups."
    )
    if absent := [group for group in groups if group not in found]:
        note = f"There is no series for {counted(len(absent), 'group')}: {listing(absent, 8)}."
        slots = replace(slots, notes=(*slots.notes, note))
    seen = values[~np.isnan(values)]
    if kind is None and not (len(seen) and seen.max() <= 1 and (seen % 1).any()):
        raise InputError(
            f"Say what the series holds: {term('observe', 'prevalence')} for the share who are aware, "
            f"{term('observe', 'new')} for the number who became aware, "
            f"or {term('observe', 'posts')} for counts of posts."
        )
    kind = choice(term("observe"), "prevalence" if kind is None else kind, KINDS)
    if sample_size is not None:
        sample_size = whole(term("sample_size"), sample_size, 1)
        if kind != "prevalence":
            raise InputError(
                f"{term('sample_size')} is for a survey; leave it out, or use {term('observe', 'prevalence')}."
            )
    if kind == "prevalence":
        slots, values = _on_their_steps(slots, values)
    observed = Observed(kind, values, tuple(found) if groups else (), slots, sample_size)
    _check_values(observed)
    return observed


def _on_their_steps(slots: Counts, values: Array) -> tuple[Counts, Array]:
    """A share is read at one time. So whole numbers such as 0, 5, 10 are steps of the model, with gaps between them."""
    times = slots.edges[:-1]
    is_counting = times[0] == 1 and slots.edges[1] == 2  # rows that are numbered from 1
    if slots.dated or is_counting or (times % 1).any() or not 0 <= times[0] < FIRST_YEAR:
        return slots, values
    cure = "Number the rows by the steps of the model."
    limits.check_limit(
        "values in the series", (times[-1] + 1) * values.shape[1], limits.CALIBRATED_VALUES, cure
    )
    spread = np.full((int(times[-1]) + 1, values.shape[1] + 1), np.nan)
    spread[times.astype(int)] = np.column_stack((slots.values, values))
    return replace(slots, edges=np.arange(len(spread) + 1.0), values=spread[:, 0]), spread[:, 1:]


def _check_values(observed: Observed) -> None:
    values, asked = np.where(observed.is_seen, observed.values, 0), term("observe", observed.kind)
    faults = [((values < 0) | np.isinf(values), "Give finite values, 0 or more.")]
    if observed.kind == "prevalence":
        cure = (
            f"{asked} takes shares from 0 to 1. Divide percentages by 100, and numbers of aware people by the "
            f"number of all people. For other counts, use {term('observe', 'new')} or {term('observe', 'posts')}."
        )
        faults.append((values > 1, cure))
    else:
        cure = (
            f"{asked} takes counts, which are whole numbers. For shares, use {term('observe', 'prevalence')}."
        )
        faults.append((~np.isclose(values, values.round(), 0, 1e-6), cure))
    for wrong, cure in faults:
        refuse_first(observed, wrong, cure)
    if not observed.is_seen[observed.kind == "prevalence" :].any():
        raise InputError("The series has no value after time 0, so it says nothing about the runs.")
    if observed.kind == "posts" and not values.any():
        raise InputError("The series has no posts at all, so it says nothing about the runs.")


def refuse_first(observed: Observed, wrong: Array, cure: str) -> None:
    """Raise an error that names the first ``wrong`` value, if there is one."""
    if wrong.any():
        slot, column = np.argwhere(wrong)[0]
        raise InputError(
            f"The series has the value {observed.values[slot, column]:g} at {observed.place(slot, column)}. {cure}"
        )
