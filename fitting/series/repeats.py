"""Rows that tell of the same post: copies, as where two downloads overlap, and snapshots of its totals."""

import re

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.table import word_key
from abm.support.terms import term, terms
from abm.support.times.parsing import Times
from fitting.series.columns import Columns
from fitting.series.numbers import MISSING_AS_WRITTEN

_OF_A_POST = re.compile(r"(tweet|post|status|message|comment|submission|toot|video|article)id(str)?")
_OF_ANYTHING = re.compile(
    r"id(str)?|gu?uid|[cm]id|(aweme|note)id|pk|shortcode|(post|tweet)?(ur[il]|(perma)?link)"
)
_LARGE_SHARE = 0.8


def id_columns(table: Columns) -> list[str]:
    """The columns that may tell one post from another. A link serves only where there is no id."""
    keys = {name: word_key(own) for name, own in table.own_names().items()}
    named = [name for name, key in keys.items() if _OF_A_POST.fullmatch(key) or _OF_ANYTHING.fullmatch(key)]
    given = [table.roles["id"]] if table.roles.get("id") in table.cells else []
    return (
        list(dict.fromkeys(given + [name for name in named if "id" in keys[name]]))
        or sorted(named, key=lambda name: -table.cells[name][:2000].nunique())[:1]
    )


def find_copies(table: Columns, times: Times, notes: list[str]) -> Array | None:
    """A number for each row, which the copies of one post share. None if there are no copies."""
    doubts = []
    for name in id_columns(table):
        if table.cells[name].is_unique:
            continue
        ids = _codes(table.cells[name])
        rows = pd.DataFrame({"id": ids, "time": times.universal})
        if not (again := rows.duplicated("id", keep=False).to_numpy()).any():
            continue
        for role in ("user", "text"):
            if table.roles.get(role) in table.cells:
                rows[role] = pd.factorize(table.cells[table.roles[role]])[0]
        if post := _what_copies_share(name, rows[again], times):
            copies = rows.groupby(post, sort=False).ngroup().to_numpy()
            extra = len(copies) - copies.max() - 1
            notes.append(
                f"{extra:,} {'post repeats' if extra == 1 else 'posts repeat'} the {name!r} of an earlier one. Each "
                f"post is counted once; {term('add_repeats', True)} counts every row."
            )
            return np.asarray(copies)
        if (repeats := int(rows.duplicated("id").sum())) <= len(rows) / 2 and "id" in word_key(name):
            doubts.append(
                f"{name!r} is repeated in {counted(repeats, 'row')}, but it does not seem to be the id of a post. "
                "So every row counts."
            )
    notes += doubts[:1] or _note_on_equal_rows(table, times)
    return None


def _note_on_equal_rows(table: Columns, times: Times) -> list[str]:
    """The ids may stand under a heading that is not known, or be left out."""
    roles = [role for role in ("user", "text") if table.roles.get(role) in table.cells]
    if not roles or id_columns(table) or not (times.local % 60).any():
        return []
    rows = (
        table.cells[[table.roles[role] for role in roles]]
        .set_axis(roles, axis=1)
        .assign(time=times.universal)
    )
    if not (repeats := int(rows[rows.duplicated("time", keep=False)].duplicated().sum())):
        return []
    return [
        f"Found {counted(repeats, 'row')} with the same {' and '.join(['time', *roles])} as an earlier post. "
        "Every row is counted as a post. If such rows are copies, name the column of the posts' ids with "
        f"{term('roles', {'id': ...})}."
    ]


def _codes(ids: pd.Series) -> Array:
    """A row with no id gets one of its own. So does one whose id a spreadsheet has rounded to 1.23457E+18."""
    codes, found = pd.factorize(ids)
    (shared,) = np.nonzero(np.bincount(codes[codes >= 0]) > 1)
    texts = found[shared].astype(str)
    useless = shared[texts.isin(MISSING_AS_WRITTEN) | texts.str.fullmatch(r"\d[.,]\d{1,8}[eE]\+\d+")]
    return np.where((codes < 0) | np.isin(codes, useless), -1 - np.arange(len(codes)), codes)


def _what_copies_share(name: str, repeated: pd.DataFrame, times: Times) -> list[str]:
    """The columns in which the copies of a post agree, or none if the ids are not those of posts.

    A post's id comes back with the same user, and the same time or text. That of a user or a topic does not.
    """
    groups, precise = repeated.groupby("id"), bool((times.local % 60).any())
    agree = groups.nunique() == 1
    by_name, few = _OF_A_POST.search(word_key(name)) is not None, groups.size().median() <= 3
    telling = "text" in repeated and repeated["text"].nunique() > len(agree) / 2
    user = ["user"] if "user" in repeated else []

    def mostly(*columns: str) -> bool:
        return bool(agree[[each for each in columns if each in agree]].all(axis=1).mean() >= _LARGE_SHARE)

    plausible = by_name or len(agree) >= 5
    if precise and plausible and mostly("time", "user"):  # the text may have been edited or cut short
        return ["id", "time", *user]
    # Two posts of one user may well share a date, and all posts on one topic may.
    if mostly("time", "user", "text") and (precise or telling or (few and plausible)):
        return ["id", "time", *user]
    if by_name and few and telling and mostly("user", "text"):  # the time is that of an edit or a download
        return ["id", "text", *user]
    return []


def growing_totals(table: Columns, times: Times) -> list[str]:
    """If the rows are snapshots of posts, the columns with their totals so far, such as likes."""
    key = table.roles.get("id")
    if key not in table.cells or table.cells[key][:2000].is_unique or not (names := table.numeric()):
        return []
    order = np.argsort(times.universal[:5000], kind="stable")
    rows = table.cells.iloc[order].assign(**{table.roles["time"]: times.universal[order]})
    rows = rows.drop_duplicates([key, table.roles["time"]])
    posts, text = rows.groupby(key), table.roles.get("text")
    if len(rows) - posts.ngroups < max(3, len(rows) / 2):
        return []
    if text in rows and (posts[text].nunique() > 1).mean() > 1 - _LARGE_SHARE:
        return []

    def grows(name: str) -> bool:
        totals = pd.to_numeric(rows[name].astype(str).str.replace(r"[,\s]", "", regex=True), errors="coerce")
        steps = totals.groupby(rows[key]).diff().dropna()
        rises, numbering = (steps > 0).sum(), totals.is_unique and np.ptp(totals) < 1.1 * len(table.cells)
        return bool(rises >= max(3, len(steps) / 4, 10 * (steps < 0).sum()) and not numbering)

    clerical = re.compile(r"(?i)step|index|rank|(^|[\W_])id|(?-i:I[Dd])|time|date|statuses|friends|following")
    return [name for name in names if not clerical.search(name) and grows(name)]


def refuse_snapshots(table: Columns, totals: list[str]) -> InputError:
    key = table.roles["id"]
    cure = terms(column=totals[0], cumulative=True)
    if table.cells[key].nunique() > 1:
        cure = terms(where={key: str(table.cells[key].iloc[0])}, column=totals[0], cumulative=True)
    return InputError(
        f"The rows of {table.name} seem to be snapshots: the same {key!r} comes back with growing totals under "
        f"{table.choices(totals)}. Use {cure} for the growth in each "
        f"slot, or {term('posts', True)} if each row is one post."
    )
