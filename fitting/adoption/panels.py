"""Tables in which a column of 0 and 1 tells who has adopted: panels, and the tables of survival analysis."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series.columns import Columns
from fitting.series.numbers import MISSING

YES, NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")


def is_among(cells: pd.Series, texts: Collection[str]) -> Array:
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return np.asarray(np.array([str(each).lower() in texts for each in values], bool)[codes])


def is_switch(table: Columns, name: str) -> bool:
    cells = {cell.lower() for cell in table.sample(name)}
    return bool(cells) and cells <= {*YES, *NO}


class Extras(NamedTuple):
    """What tells the kind of a table.

    Attributes:
        others: The unused columns that hold numbers or a few codes.
        switches, with_nodes: The unused columns that hold 0 and 1, and those in which nodes occur.
        all_rows: The node, and then the columns of the time, as they were before ``where`` chose rows.
    """

    others: list[str]
    switches: list[str]
    with_nodes: list[str]
    all_rows: pd.DataFrame


class _StateHistory:
    """How a state comes and goes in rows that are sorted by person and time. ``on`` marks the rows that have it."""

    def __init__(self, on: Array, nodes: Array, times: Array) -> None:
        so_far = pd.Series(on).groupby(nodes).cumsum().to_numpy()
        same, earlier = np.append(False, nodes[1:] == nodes[:-1]), so_far > on
        rises = on & ~np.roll(on, 1) & same
        self.on, self.firsts = on, on & ~earlier
        self.late = (self.firsts & same).sum() / max(self.firsts.sum(), 1)  # the share who begin without it
        self.staggered = len(set(times[rises])) > 1
        self.once = rises.sum() == len(set(nodes[rises]))
        before, after = (on[rows].sum() / max(rows.sum(), 1) for rows in (~earlier, earlier))
        personal = np.isin(times[on], times[~on]).any()  # and not the same for all, as a crisis is
        # Rain is as likely before its first time as after it. Use is much likelier after, or comes only once.
        self.like_adoption = (
            personal and self.late > 0 and (after > 1.5 * before or (self.once and before < 0.5))
        )


def panel_status(table: Columns, extras: Extras, timed: Array, nodes: Array, times: Array) -> str | None:
    """The column of 0 and 1 that tells of adoption, if the table is a panel. Its first rows are no adoptions.

    ``nodes`` and ``times`` are those of the rows that are ``timed``.
    """
    order = np.lexsort((times, nodes))
    rows, nodes, times = np.flatnonzero(timed)[order], nodes[order], times[order]
    same, steps = np.diff(nodes) == 0, np.diff(np.unique(times, return_inverse=True)[1])
    people = len(nodes) - same.sum()
    together = len(np.unique(nodes[times == times.min()])) >= 0.9 * people
    regular = same.sum() >= people and np.mean(steps[same] == 1) >= 0.8  # posts come at odd times
    if not (regular or (together and same.sum() >= people)):
        return None
    cells = table.cells.iloc[rows]
    chosen = _chosen_late(extras.all_rows, pd.Series(times, cells.index)) if table.spent else 0.0
    if chosen >= 0.5:
        table.notes.append(
            f"Assumed that each row that {term('where')} keeps shows a person who has adopted."
        )
        return None
    changing, lasting, possible = False, [], {}
    for name in extras.others:
        values, switch = cells[name].astype(str).fillna("").str.lower(), name in extras.switches
        usual = values[np.append(True, ~same)].mode()[0]
        # Adoption leads away from 0. In a column of codes, it may lead away from the code that most begin with.
        for nothing in (NO, (usual,)) if len({*values.unique()} - MISSING) <= 3 else (NO,):
            course = _StateHistory(~is_among(values, {*nothing, *MISSING}), nodes, times)
            changing |= switch and bool(np.diff(course.on)[same].any())
            plain = switch and nothing is NO and course.once and {*values[course.on]} <= {*YES}
            if course.staggered and (plain or course.like_adoption):
                lasting += [name] * bool(plain)
                possible[name] = course
                break
    agree = len({each.firsts.tobytes() for each in possible.values()}) == 1
    if regular and lasting and agree and chosen < 0.1:
        return lasting[0]
    if possible or changing or together:
        cures = [_cure(cells[name][each.on]) for name, each in possible.items()][:4] or [
            f"Keep the rows of those who have adopted, with {term('where', {'COLUMN': ...})}."
        ]
        raise InputError(
            f"{table.name} has a row for each person and period, so a person's first row is not an adoption. "
            + " ".join(cures)
            + " Or add a column called 'adopted', with 1 for those who have adopted and 0 for the others."
        )
    return None


def censoring_column(table: Columns, extras: Extras, times: Array) -> str | None:
    """With a row for each person, those who never adopted may stand at the study's end, with a 0 beside the time."""
    at_end, found, asked = times == times.max(), [], []
    for name in extras.others:
        cells = table.cells[name].astype(str).fillna("").str.removesuffix(".0")
        code = cells[at_end].mode()[0]
        marked = (cells == code).to_numpy()
        if (
            cells.nunique() > 3
            or marked.all()
            or at_end[marked].mean() < max(0.3, 3 * at_end[~marked].mean())
        ):
            continue
        from scipy.stats import hypergeom

        if hypergeom.sf((marked & at_end).sum() - 1, len(cells), marked.sum(), at_end.sum()) > 1e-3:
            continue
        if at_end[marked].all() and code.lower() in NO and is_among(cells[~marked], YES).all():
            found.append(name)
        asked.append(
            f"In {table.name}, {at_end[marked].mean():.0%} of the rows with {code!r} under {name!r} have the latest "
            "time in the file. That time may be the end of the study, and not an adoption. "
            f"If those people never adopted, use {term('where', {name: cells[~marked].mode()[0]})}. If they "
            "did, remove that column."
        )
    if found and len({is_among(table.cells[name], YES).tobytes() for name in found}) == 1:
        return found[0]
    if asked:
        raise InputError(asked[0])
    return None


def _cure(cells: pd.Series) -> str:
    """For a column that may show adoption. These are its cells that would mean yes."""
    shares = cells.astype(str).str.removesuffix(".0").value_counts(normalize=True)
    if shares.iloc[0] < 0.9:
        return f"If the amounts in {cells.name!r} show adoption, write 1 for each that is not 0."
    return f"If {cells.name!r} shows adoption, use {term('where', {cells.name: shares.index[0]})}."


def _chosen_late(all_rows: pd.DataFrame, kept: pd.Series) -> float:
    """If ``where`` chose rows as a column of adoption would, the share of its people whose first row it left out.

    ``kept`` has the times of the chosen rows. A choice of a group, a topic or some years gives 0.
    """
    node, *parts = (column for _, column in all_rows.items())
    own = kept.reindex(all_rows.index)
    on = own.notna().groupby([node, own.groupby(parts, dropna=False).transform("first")]).any()
    course = _StateHistory(on.to_numpy(), *(on.index.get_level_values(i).to_numpy() for i in (0, 1)))
    return float(course.late * course.like_adoption)
