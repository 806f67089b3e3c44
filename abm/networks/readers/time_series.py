"""A series of counts is a table of numbers too, and would pass for a list of edges."""

import re
import warnings

import numpy as np
import pandas as pd

from abm.networks.readers.columns import sampled_columns
from abm.networks.readers.headings import are_twins, named_ends
from abm.support.errors import InputError, warn
from abm.support.files.table import word_key
from abm.support.terms import term

_HEADING = re.compile(r"(date)?time(stamp|step)?|dates?|t|ts|step|slot|period|year|month|week|day|hour")
_DATE = re.compile(r"\d{4}-\d\d.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}\b.*|(\d\d? )?[A-Za-z]{3,9}\.? (\d\d?,? )?\d{4}")
_ROWS, _FEWEST = 60, 5


def check_not_a_series(file: str, names: list[str] | None, body: pd.DataFrame, ends: tuple[int, int]) -> None:
    """Evenly spaced times beside numbers. Edges may come at even times too, so those get only a warning."""
    if len(body) < _FEWEST or (names and (named_ends(names) or are_twins(*(names[i] for i in ends)))):
        return
    columns = sampled_columns(names, body[:_ROWS].iloc[:, : max(ends) + 1])
    for times in columns[:2]:
        counts = [columns[i].cells for i in ends if i != times.place]
        if all(map(_are_counts, counts)) and _is_evenly_timed(times.heading, times.cells):
            finding = f"{file} looks like a time series, and not like a network: column {times.place + 1} has evenly "
            finding += f"spaced times, from {times.cells.iloc[0]} on. To analyse a series, use fit."
            cure = f"If its rows are edges, say so with {term('format', 'edges')}."
            if times.place in ends:
                raise InputError(f"{finding} {cure}")
            warn(f"{finding} {cure}")
            return


def _are_counts(cells: pd.Series) -> bool:
    return bool(cells.str.fullmatch(r"[-<]? ?[\d.,]*(e[-+]?\d+)?|NA|NaN").all())


def _is_evenly_timed(heading: str, cells: pd.Series) -> bool:
    readings = []
    if _HEADING.fullmatch(word_key(heading)):
        readings.append(pd.to_numeric(cells, errors="coerce").diff())
    if all(map(_DATE.fullmatch, cells)):
        with warnings.catch_warnings(action="ignore"):  # of zones and orders that it does not know
            for day_first in (False, True):
                dates = pd.to_datetime(cells, errors="coerce", format="mixed", dayfirst=day_first, utc=True)
                readings.append(dates.diff().dt.total_seconds())
    gaps = (each.to_numpy(float)[1:] for each in readings)
    return any((np.abs(each - np.median(each)) < 0.12 * abs(np.median(each))).mean() >= 0.8 for each in gaps)
