"""The cycles that a series may follow: the day and week, the month, the year, or one of its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.times.seconds import DAY
from fitting.series.counts import Counts
from fitting.triggers.calendar import slot_middles

YEAR = 365.25 * DAY
_LONGEST_OWN = 400  # slots
_CLEARLY_MOVED = 0.5  # moving the days' shape by an hour must halve its difference from the later one


class Cycle(NamedTuple):
    """Lays the slots, past and coming, out as a table: with days as rows and hours as columns, for example."""

    length: int  # in slots
    rows: Array
    columns: Array
    groups: tuple[Array, ...]  # of each row, from coarse to fine: all days, the weekend or not, the weekday

    @property
    def width(self) -> int:
        return int(self.columns.max()) + 1

    @property
    def places(self) -> Array:
        """The same number for slots at the same place in the cycle."""
        return np.asarray(self.groups[-1][self.rows] * self.width + self.columns)


def slot_length(counts: Counts) -> float:
    return float(np.median(np.diff(counts.edges)))


def calendar_cycles(ahead: Counts, past: int) -> list[Cycle]:
    """Those of which the first ``past`` slots hold enough."""
    slot, middles, found = slot_length(ahead), slot_middles(ahead), []
    span = past * slot
    if ahead.dated and slot <= DAY and span >= 2 * DAY:
        middles = _on_todays_clock(middles, ahead.values[:past], slot)
        days, width = (middles // DAY).astype(int), round(DAY / slot)
        weekdays = (np.arange(days[0], days[-1] + 1) + 3) % 7  # 1970 began on a Thursday
        groups = (weekdays * 0, weekdays // 5, weekdays)
        if span < 14 * DAY:
            groups = groups[: 1 + _has_quiet_weekend(ahead.values[:past], days[:past])]
        columns = (middles % DAY / DAY * width).astype(int)
        found.append(Cycle(width * (7 if len(groups) > 1 else 1), days - days[0], columns, groups))
    if ahead.dated and slot <= YEAR / 1.9 and span >= 1.5 * YEAR:
        found.append(_year(middles, slot))
    return found


def _dates(seconds: Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"))


def _on_todays_clock(middles: Array, values: Array, slot: float) -> Array:
    """Summer time moves a rhythm in UTC by an hour. If the data show such a move, the past is moved too."""
    days, hours = np.divmod(middles[: len(values)] // 3600, 24)
    table = (
        pd.Series(np.log1p(values)).groupby([days, hours]).mean().unstack().reindex(columns=np.arange(24.0))
    )
    dates, best = _dates(table.index.to_numpy() * DAY), (_CLEARLY_MOVED, 0.0, 0)
    for sunday in table.index[
        (dates.day_of_week == 6) & dates.month.isin([3, 4, 9, 10, 11]) & (slot <= 3600)
    ]:
        before, after = (table.loc[first : first + 13].mean() for first in (sunday - 14, sunday + 1))
        gaps = {move: (after - np.roll(before, move)).std() for move in (-1, 0, 1)}
        for move in (-1, 1):
            if gaps[move] < best[0] * gaps[0]:
                best = (gaps[move] / gaps[0], sunday, move)
    return np.asarray(middles + 3600 * best[2] * (middles < best[1] * DAY))


def month_cycle(ahead: Counts, past: int) -> Cycle | None:
    """For a daily series of four months or more. The last three days of a month are counted from its end."""
    if not ahead.dated or slot_length(ahead) != DAY or past < 4 * 30:
        return None
    dates = _dates(slot_middles(ahead))
    rows, left = np.asarray(dates.year * 12 + dates.month), np.asarray(dates.days_in_month - dates.day)
    columns = np.where(left < 3, 30 - left, dates.day - 1)
    return Cycle(31, rows - rows[0], columns, (np.zeros(rows[-1] - rows[0] + 1, int),))


def _year(middles: Array, slot: float) -> Cycle:
    length = round(YEAR / slot)
    if DAY < slot <= 28 * DAY:  # weeks do not fit into a year, so each is compared with the one 52 before it
        return plain_cycle(length, len(middles))
    dates = _dates(middles)
    day = np.asarray(dates.day_of_year - 1 - (dates.is_leap_year & (dates.day_of_year > 59)))
    rows = np.asarray(dates.year - dates.year[0])
    return Cycle(length, rows, day * min(length, 365) // 365, (np.zeros(rows[-1] + 1, int),))


def _has_quiet_weekend(values: Array, days: Array) -> bool:
    """A weekend that was seen only once counts if it was far quieter than all other days. A busy one may be a burst."""
    means = pd.Series(values).groupby(days).mean()
    weekend = (means.index + 3) % 7 >= 5
    return bool(len(means) >= 7 and means[weekend].max() < 0.75 * means[~weekend].iloc[1:-1].min())


def plain_cycle(length: int, slots: int) -> Cycle:
    rows, columns = np.divmod(np.arange(slots), length)
    return Cycle(length, rows, columns, (np.zeros(rows[-1] + 1, int),))


def own_length(logs: Array) -> int | None:
    """The lag at which the series repeats itself, if it clearly does so four times or more.

    At that lag it differs far less from itself than at the shorter ones. Noise and a wandering level do not.
    """
    logs = logs[-5 * _LONGEST_OWN :]
    lags = np.arange(1, min(len(logs) // 4, _LONGEST_OWN) + 1)
    distances, pairs = np.zeros(len(lags)), np.zeros(len(lags))
    for lag in lags:
        changes = logs[lag:] - logs[:-lag]
        changes = changes[~np.isnan(changes)]
        if len(changes):
            distances[lag - 1], pairs[lag - 1] = np.abs(changes - np.median(changes)).mean(), len(changes)
    usual = distances.cumsum() / np.maximum((pairs > 0).cumsum(), 1)
    ratios = (distances + 1e-3) / (usual + 1e-3)
    clear = ratios < np.minimum(0.8, 1 - 2.5 / np.sqrt(np.maximum(pairs, 1)))
    if not clear.any():
        return None
    # A multiple of the true lag may be lowest by chance.
    best = int(lags[clear][ratios[clear].argmin()])
    return int(lags[clear & (best % lags == 0) & (ratios <= 1.25 * ratios[best - 1])][0])


def never_seen(ahead: Counts, past: int) -> Array:
    """The coming slots at a time of day or week that the series has passed, but always without data."""
    slot, middles, unseen = slot_length(ahead), slot_middles(ahead), np.zeros(len(ahead) - past, bool)
    if not ahead.dated or slot > DAY:
        return unseen
    # A whole hour or weekday counts at once. One slot may be missing by chance, so it must be missed twice.
    for cycle, step, fewest in (
        (DAY, 3600, 1),
        (7 * DAY, DAY, 1),
        (DAY, slot, 2),
        (7 * DAY, max(slot, 3600), 2),
    ):
        places = (middles % cycle // step).astype(int)
        passed, seen = (
            np.bincount(places[:past], each, places.max() + 1) for each in (None, ahead.observed[:past])
        )
        unseen |= ((passed >= fewest * max(step // slot, 1)) & (seen == 0))[places[past:]]
    return unseen


def not_reached(ahead: Counts, past: int) -> str | None:
    """``day`` or ``week``, if coming slots lie in a part of it that the series is too short to have passed."""
    for name, cycle, step in (("day", DAY, 3600), ("week", 7 * DAY, DAY)):
        places = slot_middles(ahead) % cycle // step
        if (
            ahead.dated
            and ahead.edges[past] - ahead.edges[0] < cycle
            and not np.isin(places[past:], places[:past]).all()
        ):
            return name
    return None
