"""A time series of posts, searches or views: what every fit takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.results import Result, aligned
from abm.support.times.seconds import DAY, iso
from fitting.series.activity import Activity


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Result):
    """Counts in consecutive slots. Get one from :func:`fitting.load_series`.

    Attributes:
        edges: The start of each slot, and the end of the last slot. They are seconds since 1970 if the series is
            ``dated``, and otherwise steps.
        values: The count in each slot. It is NaN where a slot is missing.
        notes: What was assumed, dropped or missing.
        activity: How often users post on any topic, as an :class:`Activity`. Only posts with users and follower
            counts have it.
    """

    name: str
    edges: Array
    values: Array
    dated: bool = True
    notes: tuple[str, ...] = ()
    activity: Activity | None = None
    zoned: bool = False  # slots under a day, from times with a zone; only these can be put on another clock

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"Counts({self.name!r}, {len(self)} slots from {iso(self.edges[0], self.dated)})"

    @property
    def unit(self) -> str:
        """The time unit of every fitted rate, whatever the slots are."""
        return "day" if self.dated else "step"

    @property
    def elapsed(self) -> Array:
        """The edges, in days or steps since the start of the series."""
        return np.asarray((self.edges - self.edges[0]) / (DAY if self.dated else 1))

    @property
    def observed(self) -> Array:
        return np.asarray(~np.isnan(self.values))

    @property
    def are_whole(self) -> bool:
        """Whether every observed count is a whole number."""
        return not (self.values[self.observed] % 1).any()

    def moment(self, elapsed: float) -> "pd.Timestamp | float":
        """The date or step that lies this many units after the start."""
        if not self.dated:
            return round(float(self.edges[0] + elapsed), 6)
        return pd.Timestamp(np.datetime64(round(self.edges[0] + elapsed * DAY), "s"))

    def part(self, first: int, last: int) -> "Counts":
        """The slots from ``first`` to before ``last``, without the users' activity."""
        return replace(
            self, edges=self.edges[first : last + 1], values=self.values[first:last], activity=None
        )

    def extended(self, slots: int) -> "Counts":
        """The series with this many missing slots added at its end. Monthly slots follow the calendar."""
        width, steps = float(np.median(np.diff(self.edges))), np.arange(1, slots + 1)
        later = self.edges[-1] + width * steps
        if self.dated and width > 27 * DAY and np.ptp(np.diff(self.edges)) >= DAY:
            last, months = pd.Timestamp(self.times()[-1]), round(width / DAY / 30.44)
            later = np.array(
                [(last + pd.DateOffset(months=months * step)).timestamp() for step in steps.tolist()]
            )
        values = np.append(self.values, np.full(slots, np.nan))
        return replace(self, edges=np.append(self.edges, later), values=values, activity=None)

    def times(self) -> Array:
        """The edges as dates, or as steps."""
        if self.dated:
            return self.edges.astype("int64").astype("datetime64[s]")
        return self.edges if (self.edges % 1).any() else self.edges.astype(int)

    def summary(self) -> str:
        """The span, the total and the peak."""
        peak, missing = int(np.nanargmax(self.values)), int((~self.observed).sum())
        first, last, busiest = (iso(self.edges[i], self.dated) for i in (0, -2, peak))
        rows = {
            "slots": f"{len(self):,}" + (f", of which {missing:,} are missing" if missing else ""),
            "first slot": first,
            "last slot": last,
            "total": f"{np.nansum(self.values):,.12g}",
            "peak": f"{self.values[peak]:,.12g} at {busiest}",
        }
        return aligned(self.name, rows | ({"users": f"{self.activity.users:,}"} if self.activity else {}))

    def _findings(self) -> dict[str, Any]:
        return self._attributes("name notes") | {"time_unit": self.unit, "slots": self.table()}

    def table(self) -> pd.DataFrame:
        """The columns ``time`` (the start of the slot) and ``count``."""
        whole = self.are_whole and np.nanmax(self.values) < 2**53
        return pd.DataFrame(
            {"time": self.times()[:-1], "count": pd.array(self.values, "Int64" if whole else float)}
        )


def running_totals(counts: Counts, values: Array | None = None) -> Array:
    """The total at each edge, from 0, of the counts or of curves over their slots. Missing slots add nothing."""
    added = np.where(counts.observed, counts.values if values is None else values, 0)
    return np.insert(added.cumsum(axis=-1), 0, 0, axis=-1)
