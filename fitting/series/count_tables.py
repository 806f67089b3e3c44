"""Tables with a count for each slot. A slot that the table lacks is missing, unless gaps are zeros."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.parsing import Times
from abm.support.times.seconds import DAY, iso
from abm.support.times.zones import offsets_at, offsets_of
from fitting.series.columns import Columns
from fitting.series.counts import Counts
from fitting.series.gaps import PART_FILLED, finer_by_chance, note_left_out_zeros, note_missing, with_zeros
from fitting.series.options import Binning
from fitting.series.slots import Grid, Slot, Window, in_utc, on_clock, slot_of
from fitting.series.totals import increments, spread
from fitting.series.unfinished import note_unfinished


def on_grid(times: Times, sparse: bool = False) -> tuple[Array, Slot | None]:
    """Slots of an hour or less are even in UTC. Longer ones follow the local clock through its changes."""
    local, universal = (Slot.of(each, times.dated, sparse) for each in (times.local, times.universal))
    if local is not None and (universal is None or local.monthly or local.length >= DAY):
        return times.local, local
    return times.universal, universal


def evened(given: Times) -> Array | None:
    """A logger is a little late now and then, and local midnight moves by an hour in UTC when the clocks change."""
    times = on_grid(given)[0]
    if not given.dated or len(distinct := np.unique(times)) < 4:
        return None
    gap = np.median(np.diff(distinct))
    for unit in (DAY, 3600, 60):
        if (step := round(gap / unit) * unit) and abs(gap - step) <= step / 50:
            origin = np.round(distinct[0] / 60) * 60
            even = origin + np.round((times - origin) / step) * step
            close = np.abs(even - times).max() <= min(step / 20, 3660)
            return even if close and len(np.unique(even)) == len(distinct) else None
    return None


def from_slot_starts(starts: Times, ends: Times) -> Times | None:
    """Where the first row covers only the end of a slot, as in a rolling window: the starts of the whole slots."""
    lengths, first = ends.universal - starts.universal, starts.universal.argmin()
    usual = np.median(lengths)
    if (
        not 0 < lengths[first] < usual
        or (lengths != usual).sum() > 2
        or Slot.of(starts.universal, starts.dated)
    ):
        return None
    local = starts.local.copy()
    local[first] -= usual - lengths[first]
    return replace(starts, local=local)


def bin_counts(
    table: Columns,
    times: Times,
    values: pd.Series,
    grid: Grid,
    binning: Binning,
    unfinished: Array,
    rolling: bool,
) -> tuple[Array, Array]:
    """The slots' edges and counts. ``values`` is indexed by row number.

    The ``unfinished`` rows are missing. Only longer slots over a ``rolling`` window keep their part-filled ends.
    """
    (window, slot, zone), name, notes, dated = grid, table.name, table.notes, times.dated
    when, native = on_grid(times)
    if native is None and (even := evened(times)) is not None:
        notes.append(f"Moved the times by up to {np.abs(even - when).max():,.0f} s, to make them even.")
        when, native = on_grid(times := replace(times, local=times.local + even - when))
    if native is None and binning.gaps is not None:
        when, native = on_grid(times, sparse=True)
    if native is not None and slot is not None and binning.gaps is not None:
        native = finer_by_chance(native, slot, len(np.unique(when)), dated)
    if zone is not None and native is not None and native.is_whole_days:
        notes.append(
            f"The counts come in whole days, so {term('day_zone')} cannot change where a day begins."
        )
        zone = None
    elif zone is not None and not (slot and slot.is_whole_days):
        when, zone = on_clock(times.universal, Slot(1), zone, notes), None
    elif zone is not None:  # its days differ in length, so the work is done in UTC
        notes.append(f"Times are given on the clock of {zone}.")
        when = times.universal
        window = Window(
            *(
                _to_utc(np.array([end]), zone)[0] if np.isfinite(end) else end
                for end in (window.first, window.last)
            )
        )
    elif (when != times.local).any():
        notes.append(in_utc(slot))
    if rolling := rolling and slot not in (None, native):
        unfinished = np.zeros(len(values), bool)
        notes.append(
            f"{PART_FILLED}. The same holds for the first slot: the data may cover only a part of each."
        )
    note_unfinished(when[unfinished], dated, notes)
    values = values.mask(unfinished)
    if (values < 0).any():
        row = (values < 0).idxmax()
        raise InputError(
            f"Row {row} of {name} has the negative count {values[values < 0].iloc[0]:g}; correct it or leave it empty."
        )
    if (again := pd.Index(when).duplicated()).any():
        moment = when[again.argmax()]
        rows = " and ".join(map(str, values.index[when == moment][:2]))
        if not binning.add_repeats:
            raise InputError(
                f"The time {iso(moment, dated)} is repeated in {name}, in rows {rows}. Use "
                f"{term('add_repeats', True)} to add such rows up, {term('where', ...)} to keep some of them, "
                f"{term('timezone', ...)} if the clocks went "
                f"back then, or {term('posts', True)} if each row is one post."
            )
        notes.append(f"Added {counted(int(again.sum()), 'row')} to earlier ones with the same time.")
    if native is None and not binning.cumulative:
        gaps = np.diff(distinct := np.unique(when))
        odd = distinct[1:][(gaps % np.median(gaps) > 0).argmax()]
        sparse = on_grid(times, sparse=True)[1]
        zeros = f"{term('gaps', 'zero')} if the slots with no count are left out, "
        zeros += f"{term('gaps', 'missing')} if the other slots were not observed, "
        raise InputError(
            f"The times in {name} are not evenly spaced; see {iso(odd, dated)}. Correct them, or use "
            f"{zeros * (sparse is not None and (not dated or sparse.length >= 3600))}"
            f"{term('timezone', ...)} if the clocks changed then, {term('cumulative', True)} if the numbers are "
            f"running totals, or {term('posts', True)} if each row is one post."
        )
    series = values.groupby(when).sum(min_count=1)
    if binning.add_repeats and unfinished.any():
        series.loc[when[unfinished]] = np.nan
    if native is None:
        series.index += offsets_at(series.index.to_numpy(), zone) if zone else 0
        window, zone = grid.window, None
        native = slot or Slot.suited(np.ptp(when), np.median(np.diff(series.index)) / 2, dated)
        series = spread(name, series, native, grid.origin(native, series.index[0], dated), dated, notes)
    else:
        series = _per_slot(name, series, native, binning, dated, notes)
    when = series.index.to_numpy()
    series = series[window.holds(when, name, dated, notes, 32 * DAY if native.monthly else native.length)]
    when = series.index.to_numpy()
    edges = native.edges(when[0], when[-1], dated)
    counts = np.full(len(edges) - 1, np.nan)
    counts[slot_of(when, edges)] = series
    absent = np.bincount(slot_of(when, edges), minlength=len(counts)) == 0
    if binning.gaps is None and not binning.cumulative:
        note_left_out_zeros(counts, absent, notes)
    if slot is not None and slot != native:
        edges, counts = _rebin(
            Counts(name, edges, counts, dated), native, Grid(window, slot, zone), rolling, notes
        )
    if (missing := np.isnan(counts)).all():
        zeros = f" If the slots that it leaves out had no count, use {term('gaps', 'zero')}."
        raise InputError(
            f"Every slot of {name} is missing in this window; choose another window, column or slot."
            + zeros * bool(absent.any())
        )
    note_missing(edges, missing, dated, notes)
    return edges, counts


def _per_slot(
    name: str, series: pd.Series, native: Slot, binning: Binning, dated: bool, notes: list[str]
) -> pd.Series:
    if binning.gaps == "zero":
        series = with_zeros(series, native, dated, binning.cumulative, notes)
    if binning.cumulative:
        return increments(name, series, native, dated, notes)
    if len(series) >= 12 and series.is_monotonic_increasing and series.nunique() > len(series) / 2:
        notes.append(f"The counts never fall. If they are running totals, use {term('cumulative', True)}.")
    return series


def _to_utc(clock: Array, zone: str | None) -> Array:
    return clock if zone is None else clock - offsets_of(clock, zone)


def _rebin(
    series: Counts, native: Slot, grid: Grid, keep_ends: bool, notes: list[str]
) -> tuple[Array, Array]:
    """A longer slot is missing if any part of it is."""
    (window, slot, zone), fine, counts, dated = grid, series.edges, series.values, series.dated
    assert slot is not None
    marks = np.array([window.first if np.isfinite(window.first) else fine[0], fine[0], fine[-2]])
    asked, start, last_start = marks if zone is None else marks + offsets_at(marks, zone)
    origins = (
        [asked] * bool(np.isfinite(window.first)) + [slot.origin(start, dated)] + [start] * (zone is None)
    )
    for origin in origins:
        shown = slot.edges(origin, last_start, dated)
        edges = _to_utc(shown, zone)
        whole = (edges >= fine[0]) & (edges <= fine[-1])
        if np.isin(edges[whole], fine).all():
            break
    else:
        raise InputError(
            f"The counts come in slots of {native.describe(dated)}, which do not add up to slots of "
            f"{slot.describe(dated)}. Give a slot length that is a whole multiple of {native.describe(dated)}."
            if zone is None
            else f"The days of {zone} do not begin where the counts' slots do; leave out {term('day_zone')}."
        )
    if keep_ends:
        whole[np.searchsorted(edges, fine[0], side="right") - 1 :] = True
    if whole.sum() < 2:
        raise InputError(f"The data do not fill one slot of {slot.describe(dated)}; give a shorter slot.")
    first, *_, last = cuts = np.searchsorted(fine, edges[whole]).clip(max=len(counts))
    if first or last < len(counts):
        left_out = np.nansum(counts[:first]) + np.nansum(counts[last:])
        notes.append(
            f"Left out {left_out:,.10g} counts at the ends, where the data cover only part of a slot."
        )
    return shown[whole], np.add.reduceat(counts[:last], cuts[:-1])
