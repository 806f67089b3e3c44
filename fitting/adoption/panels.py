"""Tables with a row for each person and period, in which a column of 0 and 1 tells who has adopted by then."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series.columns import Columns

YES, NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")


def is_among(cells: pd.Series, texts: Collection[str]) -> Array:
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return np.asarray(np.array([str(each).lower() in texts for each in values], bool)[codes])


def is_switch(table: Columns, name: str) -> bool:
    cells = {cell.lower() for cell in table.sample(name)}
    return bool(cells) and cells <= {*YES, *NO}


def panel_status(table: Columns, switches: list[str], timed: Array, nodes: Array, times: Array) -> str | None:
    """The one of the ``switches`` that tells of adoption, if the table is a panel. Its first rows are no adoptions.

    ``nodes`` and ``times`` are those of the rows that are ``timed``.
    """
    order = np.lexsort((times, nodes))
    same, steps = np.diff(nodes[order]) == 0, np.diff(np.unique(times, return_inverse=True)[1][order])
    people = len(nodes) - same.sum()
    together = len(np.unique(nodes[times == times.min()])) >= 0.9 * people
    regular = same.sum() >= people and np.mean(steps[same] == 1) >= 0.8  # posts come at odd times
    if not (regular or (together and same.sum() >= people)):
        return None
    changing, lasting = [], []
    for name in switches:
        changes = np.diff(is_among(table.cells[name], YES)[timed][order].astype(int)) * same
        rises = nodes[order][1:][changes > 0]
        changing += [name] * bool(changes.any())
        if len(rises) == len(set(rises)) and len(set(times[order][1:][changes > 0])) > 1:
            lasting.append(name)
    if regular and len(lasting) == 1:
        return lasting[0]
    if changing or together:
        cures = [term("where", {name: _yes(table.cells[name])}) for name in (lasting or changing)[:4]]
        raise InputError(
            f"{table.name} has a row for each person and period, so a person's first row is no adoption. Keep the "
            f"rows of those who have adopted, with {' or '.join(cures) or term('where', {'COLUMN': ...})}."
        )
    return None


def _yes(cells: pd.Series) -> str:
    return str(cells[is_among(cells, YES)].iloc[0]).removesuffix(".0")
