"""Tables with a row for each post (Appendix C): drop bots, keep a country, select a topic, and bin."""

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.parsing import Times
from abm.support.times.seconds import DAY, iso
from fitting.series.activity import Activity
from fitting.series.columns import Columns
from fitting.series.gaps import PART_FILLED, note_missing
from fitting.series.numbers import MISSING, parse_numbers
from fitting.series.options import Selection
from fitting.series.slots import Grid, Slot, in_utc, on_clock, slot_of

_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai", "bot"}
_NO = {"0", "0.0", "false", "f", "no", "n", "falsch", "faux", "human", *MISSING}


def _words(column: pd.Series) -> pd.Series:
    return column.astype(str).fillna("").str.normalize("NFKC").str.casefold()


def is_flag(column: pd.Series) -> bool:
    return all(_words(part).isin(_YES | _NO).all() for part in (column[:100], column))


def flags(column: pd.Series) -> Array:
    if not (known := _words(column).isin(_YES | _NO)).all():
        raise InputError(
            f"Row {known.idxmin()} has {str(column[~known].iloc[0])[:60]!r} in the column {column.name!r}; that must "
            "be a flag, 1 or 0. Correct it, or choose another column."
        )
    return np.asarray(_words(column).isin(_YES))


def _needed(columns: Columns, role: str, purpose: str, advice: str = "") -> pd.Series:
    if role not in columns.roles:
        raise InputError(
            f"{purpose} needs a {role} column; use {term('roles', {role: ...})} with one of: {columns.choices()}."
            + advice
        )
    return columns.cells[columns.roles[role]]


def keep_rows(columns: Columns, selection: Selection) -> Array:
    """The wider discussion: people, in the chosen country."""
    keep = np.ones(len(columns.cells), bool)
    if "bot" in columns.roles and not selection.keep_bots:
        keep = ~flags(columns.cells[columns.roles["bot"]])
        columns.notes.append(f"Dropped {counted(int((~keep).sum()), 'row')} by bots.")
    if (country := selection.country) is not None:
        places = _needed(columns, "country", "Keeping one country")
        keep &= np.asarray(_words(places) == country.strip().casefold())
        if not keep.any():
            common = columns.choices(places.value_counts().index[:10])
            raise InputError(
                f"No row of {columns.name} is from {country!r}; its commonest countries are {common}."
            )
        columns.notes.append(f"Kept {counted(int(keep.sum()), 'row')} from {country}.")
    if not keep.any():
        raise InputError(
            f"Every row of {columns.name} is by a bot; use {term('keep_bots', True)} to count them."
        )
    return keep


def on_topic(columns: Columns, topic: str) -> Array:
    """By the flag column of that name, or else by finding the keyword in the text, in any case."""
    if flagged := [name for name in columns.cells if name.casefold() == topic.casefold()]:
        return flags(columns.cells[flagged[0]])
    advice = f" If a column holds the topic's name, choose the rows with {term('where')} instead."
    text = _needed(columns, "text", f"{term('topic', topic)} searches the text of posts, so it", advice)
    return np.asarray(_words(text).str.contains(_words(pd.Series([topic]))[0], regex=False))


def bin_posts(
    columns: Columns, times: Times, weights: Array, grid: Grid, gaps: str | None, decimal: str | None
) -> tuple[Array, Array, Activity | None]:
    """The slots' edges, the sum of the posts' ``weights`` in each, and the activity of all posts in the window."""
    (window, slot, zone), when, dated, notes = grid, times.universal, times.dated, columns.notes
    if dated and not (times.local % DAY).any():  # dates alone stay the dates that they are
        when, zone = times.local, None
    if slot is None:
        span = min(window.last, when.max()) - max(window.first, when.min())
        resolution = np.diff(np.unique(when)).min(initial=np.inf if np.ptp(when) else 1)
        slot = Slot.suited(span, resolution, dated)
        notes.append(f"Counted posts in slots of {slot.describe(dated)}; {term('slot', ...)} changes that.")
    if zone is not None:
        when = on_clock(when, slot, zone, notes)
    elif (when != times.local).any():
        notes.append(in_utc(slot))
    inside = window.holds(when, columns.name, dated, notes, DAY if dated else 1)
    edges = slot.edges(grid.origin(slot, when.min(), dated), min(window.last, when.max()), dated)
    slots = slot_of(when[inside], edges)
    counts = np.bincount(slots, weights[inside], len(edges) - 1)
    _check_end_slots(counts, edges, when, inside, dated, notes)
    if gaps == "missing":
        counts[empty := np.bincount(slots, minlength=len(counts)) == 0] = np.nan
        note_missing(edges, empty, dated, notes)
    if not (zone and slot.is_whole_days):
        _blank_doubtful(counts, edges, when, times, weights != 0, notes)
    if not {"user", "followers"} <= columns.roles.keys():
        return edges, counts, None
    users, followers = (columns.cells[columns.roles[role]][inside] for role in ("user", "followers"))
    sizes = parse_numbers(followers, columns.delimiter, decimal, notes)
    known = (sizes >= 0) & np.asarray(users != "")
    if not known.all():
        notes.append(
            f"Found {counted(int((~known).sum()), 'post')} with no user or no follower count. Such posts count in the "
            "series, but are not used to measure how active the users are."
        )
    activity = (
        Activity.of(users.to_numpy()[known], sizes[known], slots[known], len(counts)) if known.any() else None
    )
    return edges, counts, activity


def _check_end_slots(
    counts: Array, edges: Array, when: Array, inside: Array, dated: bool, notes: list[str]
) -> None:
    """A slot that the window cuts short is missing. Where the posts only stop early, they may truly have ended."""
    cut = np.unique(slot_of(when[~inside & (when >= edges[0]) & (when < edges[-1])], edges))
    if 0 < len(cut) < len(counts):
        counts[cut] = np.nan
        notes += [
            f"The window covers only a part of the slot from {iso(edges[i], dated)}, so its count is missing."
            for i in cut.tolist()
        ]
    if len(counts) > 2 and (last := when.max()) < edges[-1] and not np.isnan(counts[-1]):
        before = when[(when >= edges[-3]) & (when < edges[-2])] - edges[-3]
        if (before > last - edges[-2]).sum() >= max(20, len(before) / 5) and counts[-1] < counts[-2]:
            notes.append(
                f"{PART_FILLED}: the posts stop at {iso(last, dated)}. If they were only collected until then, "
                f"leave that slot out with {term('end', iso(edges[-2] - 1, dated))}."
            )


def _blank_doubtful(
    counts: Array, edges: Array, when: Array, times: Times, chosen: Array, notes: list[str]
) -> None:
    """Where a post could be in either of two slots, neither count is known."""
    if times.doubt is None or times.offset is None or not (rows := (times.doubt > 0) & chosen).any():
        return
    took_the_later = times.offset[rows] < times.offset[times.doubt > 0].max()
    earlier = when[rows] - took_the_later * times.doubt[rows]
    either = np.searchsorted(edges, [earlier, earlier + times.doubt[rows]], side="right") - 1
    unknown = np.intersect1d(either[:, either[0] != either[1]], np.arange(len(counts)))
    if len(unknown):
        counts[unknown] = np.nan
        notes.append(
            f"The clocks went back after {iso(times.local[rows][0])}, and the order of the rows does not tell which "
            f"posts came before the change. So {len(unknown):,} slots are missing, and not taken as zero."
        )
