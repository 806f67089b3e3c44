"""From a list, a file or a table to one series, or to one for each group."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.attributes import place_of
from abm.support.arrays import Array
from abm.support.errors import InputError, as_input_error, listing, warn
from abm.support.terms import arguments_of, term
from fitting.series.counts import Counts
from fitting.series.loading import load_columns, load_series


class Source(NamedTuple):
    """A file or a table, and the options with which :func:`load_series` reads it."""

    table: Any
    options: Mapping[str, Any]


def one_series(series: Any) -> Counts:
    if isinstance(series, Counts):
        return series
    if isinstance(series, str | os.PathLike | pd.Series | pd.DataFrame):
        series = Source(series, {})
    if isinstance(series, Source):
        with arguments_of("load_series"):
            return load_series(series.table, **series.options)
    wanted = f"give one file, pandas Series or list of numbers. Several series need {term('by')}."
    with as_input_error(lambda _: f"The series is {series!r:.60}; {wanted}", TypeError, ValueError):
        values: Array = np.ma.asarray(series, float).filled(np.nan)
    if values.ndim != 1 or not len(values):
        raise InputError(f"The series has the shape {values.shape}; {wanted}")
    return Counts("the series", np.arange(len(values) + 1.0), values, dated=False)


def series_by_group(series: Any, by: str, groups: Sequence[Any]) -> dict[Any, Counts]:
    wanted = (
        f"With {term('by')}, give one series for each group, named like the group: "
        f"in columns of a table, or in its rows. The groups are {listing(groups, 12)}."
    )
    if isinstance(series, str | os.PathLike | pd.DataFrame):
        series = Source(series, {})
    if isinstance(series, Source):
        with arguments_of("load_series"):
            series = _in_table(series, by, groups)
    if not isinstance(series, Mapping) or not series:
        raise InputError(wanted)
    found = {}
    for name, each in series.items():
        if not (places := place_of(groups, name)):
            raise InputError(f"The series {name!r} is not named after a group of the network. {wanted}")
        if places[0] in found:
            raise InputError(f"There are two series for the group {groups[places[0]]!r}; keep one.")
        found[places[0]] = one_series(each)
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
    if not (found := known | named):
        return others
    if len(found) < len(groups) and (unused := [name for name in others if not place_of(groups, name)]):
        warn(
            f"Left out the series {listing(unused, 8)}: the network has no group of that name. Check the spelling."
        )
    return found


def side_by_side(series: list[Counts]) -> tuple[Counts, Array]:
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
    notes = series[0].notes
    if len(series) > 1:  # what is said of only some groups, such as their gaps, is said once for them all
        notes = tuple(
            note
            for note in notes
            if all(note in each.notes for each in series) and not note.startswith("Kept ")
        )
        if gaps := int(np.isnan(values).sum()):
            notes += (
                f"In all groups together, {gaps:,} of {values.size:,} values are missing, and are left out.",
            )
    means = np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)
    return Counts(name, edges, means, series[0].dated, notes, zoned=series[0].zoned), values
