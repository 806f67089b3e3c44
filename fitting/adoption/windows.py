"""The periods of a study, on the windows of timed contacts."""

import math
from dataclasses import replace

import numpy as np

from abm.networks.network import Network
from abm.networks.timing import Timing
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import arguments_of, in_python, term, vocabulary
from abm.support.times.parsing import Times, parse_end, parse_moment
from abm.support.times.seconds import DAY, iso
from abm.support.times.spelling import Spelling
from abm.support.times.zones import offsets_at, offsets_of
from fitting.adoption.periods import Periods, Span, fixed_zone
from fitting.adoption.spacing import HOUR, seconds_in, spacing_of
from fitting.series.slots import Slot


def cut_by_windows(
    times: Times, span: Span, spelling: Spelling, network: Network, notes: list[str]
) -> tuple[Array, Periods, Network]:
    """Each time's period, the periods, and the network with one window for each period.

    No pauses are joined, since the contacts show when people could meet.
    """
    timing, dated = network.timing, times.dated
    assert timing is not None
    in_steps = _are_steps(times, timing, span.in_steps)
    values, ahead = _on_one_clock(times, timing, spelling, notes) if dated else (times.local, 0.0)
    first, window = (1.0, 1.0) if in_steps else (timing.first + ahead, timing.window)
    slot, origin = _grid(values, dated, first, window, span.slot)
    if span.start is not None:
        origin = parse_moment(term("start"), span.start, dated, spelling.day_first, fixed_zone(ahead))[0]
    size, skipped = round(slot.length / window), round((origin - first) / window, 6)
    covered = (
        math.inf if timing.loop else (timing.windows - skipped) / size
    )  # periods, until the contacts end

    def period_of(time: Array) -> Array:
        return np.asarray(np.floor((time - origin) / slot.length + 1e-9) + 1)

    rows = period_of(values)
    if not ((rows > max(-skipped // size, 0)) & (rows < covered + 1)).any():
        moved = f", or change {term('start')}" * (span.start is not None)
        raise InputError(
            f"Nobody in the study adopts while the contacts last. They run from {timing.text(timing.first)} to "
            f"{timing.text(timing.until)}, and the adoptions from {'step ' * in_steps}{iso(values.min(), dated)} to "
            f"{iso(values.max(), dated)}. Write the times of both files in the same way{moved}."
        )
    last = int(min(rows.max(), np.ceil(covered)))
    if span.periods is not None:
        last = whole(term("periods"), span.periods, 1)
    elif span.end is not None:
        if (end := parse_end(span.end, dated, spelling.day_first, fixed_zone(ahead))) < origin:
            raise InputError(
                f"{term('end')} is before the first period, which starts at {iso(origin, dated)}."
            )
        last = int(period_of(np.array(end)))
        rows[values > end + 1e-9] = last + 1
    cure = f"Use a longer {term('slot')}, or cut the study with {term('start')} and {term('end')}."
    limits.check_limit("periods", last, limits.PERIODS, cure)
    edges = (origin + slot.length * np.arange(last + 1)).round(9)
    starts = edges[:-1].astype("int64").astype("datetime64[s]") if dated else edges[:-1]
    starts = starts if dated or (starts % 1).any() else starts.astype(int)
    periods = Periods(starts, slot.describe(dated), edges, 0.0, np.full(last + 1, ahead), np.arange(last))
    notes += _notes(timing, in_steps, skipped, size, slot.describe(dated))
    if idle := max(last - np.ceil(covered), 0) + max(-skipped // size, 0):
        notes.append(
            f"The contacts do not cover {idle:,.0f} of the {last:,} periods, so nobody meets in those periods. If "
            f"people did meet then, the share is too low. In that case, shorten the study with {term('start')} and "
            f"{term('end')}."
        )
    return rows.clip(0, last + 1).astype(int), periods, _on_periods(network, skipped, size, last)


def _are_steps(times: Times, timing: Timing, said: bool | None) -> bool:
    """Whether the times count the steps of a run, as ``simulate`` gives them, or are on the contacts' clock."""
    values, windows = times.local, timing.windows
    if times.dated and (said or not timing.dated):
        raise InputError(
            f"The adoptions have dates, so leave out {term('in_steps')}."
            if timing.dated
            else "The adoptions have dates, but the contacts have plain numbers. Give the contacts dates too, or "
            "write the adoption times as numbers on the same scale as the contacts."
        )
    if times.dated:
        return False
    is_whole, most = not (values % 1).any(), values.max()
    if (
        timing.dated
        and not said
        and (said is False or not is_whole or (most > 1.5 * windows and not timing.loop))
    ):
        raise InputError(
            f"The contacts have dates, but the adoptions have plain numbers, up to {most:.10g}. Give them dates too. "
            f"If they count the {windows:,} windows of {timing.window_text}, from 1, use {term('in_steps', True)}."
        )
    if said is not None or not is_whole:
        return bool(said)
    reach = (most - timing.first) / (
        windows * timing.window
    )  # how far into the contacts they go, on that clock
    if timing.dated or reach < 0 or (timing.window == 1 and timing.first in (0, 1)):
        return True
    if most <= windows and not 1 / 3 <= reach <= 1.5:
        return True
    if most > 1.5 * windows and not timing.loop:
        return False
    raise InputError(
        f"The adoptions' times run from {values.min():.10g} to {most:.10g}, and can be read in two ways. They may "
        f"count the {windows:,} windows, as the steps of a run do. Or they may be times like those of the contacts, "
        f"which run from {timing.first:.10g} to {timing.until:.10g}. Say which, with {term('in_steps', True)} or "
        f"{term('in_steps', False)}."
    )


def _on_one_clock(times: Times, timing: Timing, spelling: Spelling, notes: list[str]) -> tuple[Array, float]:
    """The times on a clock that never changes, and how far that is ahead of the contacts' times."""
    if timing.offset is None:
        if times.offset is None:
            return times.local, 0.0
        name = "timezone" if vocabulary() is in_python else "network_timezone"
        with arguments_of("load_network"):
            cure = term(name, ...)
        raise InputError(
            f"The adoptions' times have a zone, but the contacts' times have none. Give their zone with {cure}."
        )
    offsets = times.offset
    if offsets is None:
        zone = timing.zone or f"UTC{timing.offset / HOUR:+g}".removesuffix("+0")
        notes.append(
            f"The adoptions' times have no zone, so they are read in the zone of the contacts, {zone}. "
            f"To choose another zone, use {term('timezone', ...)}."
        )
        offsets = offsets_of(times.local, zone) if timing.zone else np.full(len(times.local), timing.offset)
    ahead = float(offsets[times.local.argmin()])
    if not (times.local % DAY).any():  # a date stays that date when summer time begins
        return times.local, ahead
    if spelling.day_zone is not None:
        ahead = float(offsets_at(np.array([timing.first]), spelling.day_zone)[0])
    return times.local - offsets + ahead, ahead


def _grid(values: Array, dated: bool, first: float, window: float, given: object) -> tuple[Slot, float]:
    """A period's length, and where the first begins. A date stands for its whole day, and so no period parts it."""
    grain = next((each for each in ((DAY, HOUR, 60) if dated else (1,)) if not (values % each).any()), 0)
    slot = Slot(max(window, grain)) if given is None else Slot.parse(given, dated)
    shown, size = Slot(window).describe(dated), slot.length / window
    if slot.monthly or round(size) < 1 or not math.isclose(size, round(size)):
        with arguments_of("load_network"):
            other = term("window")
        raise InputError(
            f"A period lasts {slot.describe(dated)}, which is not a whole number of windows of {shown}. "
            f"Change {term('slot')} or {other}."
        )
    own = spacing_of(values, dated)
    coarse = own.strict and seconds_in(own.slot) > 1.2 * max(window, grain)
    if (coarse and given is None) or (grain == DAY > slot.length):
        usual = (own.slot if coarse else Slot(DAY)).describe(dated)
        raise InputError(
            f"The adoptions seem to be recorded only once in {usual}, so they do not tell in which window of {shown} "
            f"somebody adopted. Use longer periods, with {term('slot', usual)}."
            + f" If the times are exact, use {term('slot', shown)}."
            * (grain <= window)
        )
    if dated and coarse and own.slot == slot:
        return slot, first - (first - values.min()) % slot.length
    return slot, first - (first % grain if grain and (dated or window < grain) else 0)


def _notes(timing: Timing, in_steps: bool, skipped: float, size: int, length: str) -> list[str]:
    if in_steps:
        other = "give them as dates" if timing.dated else f"use {term('in_steps', False)}"
        notes = [
            f"The times count steps of {timing.window_text}, as in a run. So time 1 has the contacts of the first "
            f"window, which begins at {timing.text(timing.first)}, and time 0 is before the study. If your times are "
            f"on the same scale as the contacts' times, {other}."
        ]
    else:
        notes = [
            f"A period is {length}, and the first begins at {timing.text(timing.first + skipped * timing.window)}. "
            "Each adoption goes with the contacts of the period that holds its time."
        ]
    moved = "The windows were moved, so that they begin with the periods."
    summed = f"A period has {size:,} windows. Their contacts add up, and λ is the chance in one window."
    summed += " Word that spreads within a period is missed, which lowers the share."
    return notes + [moved] * bool(skipped % 1) + [summed] * (size > 1)


def _on_periods(network: Network, skipped: float, size: int, last: int) -> Network:
    """The first period begins after so many windows, and each has ``size`` of them."""
    contacts, timing = network.contacts, network.timing
    assert contacts is not None
    assert timing is not None
    if not skipped and size == 1:
        return network
    if timing.loop:
        with arguments_of("load_network"):
            loop, window = term("loop", True), term("window")
        raise InputError(
            f"With {loop}, the periods must be the windows, from the first one on. Count the adoption times in "
            f"windows, and leave out {term('start')} and {term('slot')}. Choose the length of a window with {window}."
        )
    origin, ahead = timing.first + skipped * timing.window, max(math.ceil(skipped), 0)
    contacts = replace(contacts, timing=replace(timing, first=origin - ahead * timing.window))
    if not ahead and size == 1:
        return replace(network, contacts=contacts)
    ties, firsts, lasts, weights = contacts.spells
    firsts, lasts = ((each - ahead).clip(0, size * last) for each in (firsts, lasts))
    # A spell has a part of one period, then whole periods, and then a part of another.
    head = np.minimum(-(-firsts // size) * size, lasts)
    tail = np.maximum(lasts // size * size, head)
    starts, ends = np.concatenate((firsts, head, tail)), np.concatenate((head, tail, lasts))
    kept = np.flatnonzero(starts < ends)
    starts, ends, spells = starts[kept], ends[kept], kept % len(ties)
    own = np.ones(len(spells)) if weights is None else weights[spells]
    length, weighted = size * timing.window, weights is not None or size > 1
    timing = replace(
        timing,
        starts=origin + starts // size * length,
        ends=origin - (-ends // size) * length,
        first=origin,
        last=origin,
        until=origin + last * length,
        window=length,
    )
    totals = np.bincount(ties[spells], own * (ends - starts), len(contacts.sources))
    amounts = own * np.minimum(ends - starts, size)
    contacts = replace(contacts, timing=timing, ties=ties[spells])
    contacts = replace(contacts, weights=totals, amounts=amounts) if weighted else contacts
    return replace(network, contacts=contacts).merged()
