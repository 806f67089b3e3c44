"""Between a zone's clock and UTC. Times are seconds since 1970."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term


def check_zone(option: str, zone: Any) -> None:
    if zone is None:
        return
    try:
        if not str(zone).strip() or pd.Timestamp(0).tz_localize(zone).tz is None:
            raise ValueError
    except Exception:  # looking a name up may fail in any way that opening a file can
        raise InputError(
            f"{term(option)} is {zone!r}, which is unknown; give a name such as Europe/Rome."
        ) from None


def _stamps(seconds: Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.floor(seconds).astype("int64").astype("datetime64[s]"))


def offsets_at(universal: Array, zone: str) -> Array:
    """How far the zone's clock is ahead of UTC at these moments."""
    stamps = _stamps(universal)
    return np.asarray((stamps.tz_localize("UTC").tz_convert(zone).tz_localize(None) - stamps).total_seconds())


def offsets_of(local: Array, zone: str, first: bool = True) -> Array:
    """The same for what the clock showed. Of a time that it showed twice, the ``first`` or the second."""
    stamps = _stamps(local)
    both = [
        (
            stamps
            - stamps.tz_localize(
                zone, ambiguous=np.full(len(stamps), summer), nonexistent="shift_forward"
            ).tz_convert(None)
        ).total_seconds()
        for summer in (True, False)
    ]
    return np.asarray(np.max(both, axis=0) if first else np.min(both, axis=0))


def place_in_zone(local: Array, zone: str, names: Array) -> tuple[Array, Array]:
    """Each row's offset, and by how much it is in doubt.

    The hour that repeats in autumn is told apart by the zone's name beside the time, if there is one, or else by
    the one place at which the rows' order jumps back. Failing both, a time's first row is taken for its first
    occurrence, which is right for a table of counts.
    """
    early, late = offsets_of(local, zone), offsets_of(local, zone, first=False)
    offset, doubt = early.copy(), early - late
    twice = np.flatnonzero(doubt)
    direction = 1 if local[0] <= local[-1] else -1
    others = np.delete(local, twice)
    in_order = np.mean(np.diff(others) * direction < 0) < 0.02 if len(others) > 1 else True
    for day in np.unique(local[twice] // 86400 // 30):
        rows = twice[local[twice] // 86400 // 30 == day][::direction]
        info = pd.Timestamp(0).tz_localize(zone).tz
        called = [
            str(datetime.fromtimestamp(local[rows[0]] - each[rows[0]], UTC).astimezone(info).tzname())
            for each in (early, late)
        ]
        # Where the clocks go back, the true gap is an ordinary one. Rows that are merely out of order leave an hour.
        steps, hour = np.diff(local[rows]), doubt[rows[0]]
        (jumps,) = np.nonzero((steps < -60) & (steps + hour <= 20 * hour / len(rows)))
        if called[0] != called[1] and np.isin(names[rows], called).all():
            second, doubt[rows] = rows[names[rows] == called[1]], 0
        elif in_order and len(jumps) == 1 and np.ptp(rows) == len(rows) - 1:
            second, doubt[rows] = rows[jumps[0] + 1 :], 0
        else:
            second = rows[pd.Index(local[rows]).duplicated()]
        offset[second] = late[second]
    return offset, doubt
