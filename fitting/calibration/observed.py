"""The observed series: how they are read, and whether they can be what the user says that they are."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.attributes import place_of
from abm.networks.links import counted
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, as_input_error, choice, listing, whole
from abm.support.terms import arguments_of, term
from fitting.series.counts import Counts, iso
from fitting.series.loading import allowing_zeros, load_columns, load_series

KINDS = {
    "prevalence": "share aware",
    "new": "changes to aware",
    "posts": "posts",
}  # and what their values are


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

    def place(self, slot: int, column: int | None = None) -> str:
        """In the file's own words."""
        time = iso(self.slots.edges[slot], self.slots.dated).removesuffix("T00:00:00")
        return time + (f" in group {self.groups[column]}" if self.groups and column is not None else "")


class Source(NamedTuple):
    """A file or a table, and the options with which :func:`load_series` reads it."""

    table: Any
    options: Mapping[str, Any]


def read_observed(
    series: Any, kind: str | None, sample_size: int | None, by: str | None, groups: Sequence[Any]
) -> Observed:
    """``groups`` are the values of the network's attribute ``by``, if the data have a series for each."""
    with allowing_zeros(), arguments_of("load_series"):
        found = {None: _one(series)} if by is None else _by_group(series, by, groups)
    slots, values = _side_by_side(list(found.values()))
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
            f"{term('observe', 'new')} for the number who became aware, or {term('observe', 'posts')}."
        )
    kind = choice(term("observe"), "prevalence" if kind is None else kind, KINDS)
    if sample_size is not None:
        sample_size = whole(term("sample_size"), sample_size, 1)
        if kind != "prevalence":
            raise InputError(
                f"{term('sample_size')} is for a survey; leave it out, or use {term('observe', 'prevalence')}."
            )
    observed = Observed(kind, values, tuple(found) if groups else (), slots, sample_size)
    _check_values(observed)
    return observed


def _one(series: Any) -> Counts:
    if isinstance(series, Counts):
        return series
    if isinstance(series, str | os.PathLike | pd.Series | pd.DataFrame):
        return load_series(series)
    if isinstance(series, Source):
        return load_series(series.table, **series.options)
    wanted = f"give one file, pandas Series or list of numbers. Several series need {term('by')}."
    with as_input_error(lambda _: f"The series is {series!r:.60}; {wanted}", TypeError, ValueError):
        values: Array = np.ma.asarray(series, float).filled(np.nan)
    if values.ndim != 1 or not len(values):
        raise InputError(f"The series has the shape {values.shape}; {wanted}")
    return Counts("the series", np.arange(len(values) + 1.0), values, dated=False)


def _by_group(series: Any, by: str, groups: Sequence[Any]) -> dict[Any, Counts]:
    wanted = (
        f"With {term('by')}, give one series for each group, named like the group: "
        f"in columns of a table, or in its rows. The groups are {listing(groups, 12)}."
    )
    if isinstance(series, str | os.PathLike | pd.DataFrame):
        series = Source(series, {})
    if isinstance(series, Source):
        series = _in_table(series, by, groups)
    if not isinstance(series, Mapping) or not series:
        raise InputError(wanted)
    found = {}
    for name, each in series.items():
        if not (places := place_of(groups, name)):
            raise InputError(f"The series {name!r} is no group of the network. {wanted}")
        if places[0] in found:
            raise InputError(f"There are two series for the group {groups[places[0]]!r}; keep one.")
        found[places[0]] = _one(each)
    return {groups[place]: found[place] for place in sorted(found)}


def _in_table(source: Source, by: str, groups: Sequence[Any]) -> dict[Any, Counts]:
    """Each group is asked for by name, since a column such as 0, 0, 0 or 0, 1, 2 does not look like counts."""
    table, options = source
    where, named = options.get("where") or {}, {}
    for group in groups:
        for way in ({"where": {**where, by: group}}, {"column": str(group)}):
            with suppress(InputError):
                counts = load_series(table, **{**options, **way})
                if "where" in way or counts.name.casefold().startswith(f"{group} in ".casefold()):
                    named[group] = counts
                    break
    if len(named) == len(groups):
        return named
    try:  # it also finds other layouts, and warns of a series that cannot be read
        others = load_columns(table, **options)
    except InputError:
        if not named:
            raise
        return named
    known = {groups[places[0]]: each for name, each in others.items() if (places := place_of(groups, name))}
    return known | named or others


def _side_by_side(series: list[Counts]) -> tuple[Counts, Array]:
    """The slots that hold all series, and the values as [slot, series]."""
    edges = np.unique(np.concatenate([each.edges for each in series]))
    values = np.full((len(edges) - 1, len(series)), np.nan)
    for column, each in zip(values.T, series, strict=True):
        places = edges.searchsorted(each.edges)
        if (
            (np.diff(places) != 1).any()
            or each.dated != series[0].dated
            or np.diff(edges).max() > 1.5 * np.diff(each.edges).max()
        ):
            raise InputError(
                f"The slots of {each.name} differ from those of the other groups. Give all groups a row for the "
                "same times, and leave a cell empty where it is unknown."
            )
        column[places[:-1]] = each.values
    name = series[0].name if len(series) == 1 else series[0].name.rpartition(" in ")[2]
    notes = tuple(
        dict.fromkeys(
            note for each in series for note in each.notes if not note.startswith("Kept ") or len(series) == 1
        )
    )
    means = np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)
    return Counts(name, edges, means, series[0].dated, notes, zoned=series[0].zoned), values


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
    """If any of the values is ``wrong``."""
    if wrong.any():
        slot, column = np.argwhere(wrong)[0]
        raise InputError(
            f"The series has {observed.values[slot, column]:g} at {observed.place(slot, column)}. {cure}"
        )
