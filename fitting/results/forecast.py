"""A forecast, as numbers and in words."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.results import Result
from abm.support.times.seconds import DAY, LATEST
from fitting.results.findings import Moment
from fitting.results.text import DETAILS, exactly, paragraphs, slot_name, when, wrap
from fitting.series.counts import Counts

_LEAST_HELD = 0.75  # the summary doubts a 90% band that held fewer of the slots in the backtest
NEAR = 0.25  # attention is back near its background once it is less than this share above it
_MOST_ROWS = 14


class Estimate(NamedTuple):
    """A median, and a 90% band."""

    median: float
    low: float
    high: float


class Check(NamedTuple):
    """The errors of this forecast and of the naive one on the recent past, as Σ|forecast − actual| / Σ actual."""

    error: float
    naive_error: float


class MediaUse(NamedTuple):
    """How a forecast used measured media."""

    names: tuple[str, ...]
    used: bool  # if not, the forecast is the one without them, and a warning says why
    p_value: float | None  # the share of their shifts in time that match the past attention as well
    total_without: float | None  # the forecast's total if they were 0 from now on
    notes: tuple[str, ...]  # on how they were aligned with the attention
    low_without: float | None = None  # the 90% band of total_without
    high_without: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Result):
    """The expected counts after the end of a series, if no new trigger comes. Get one from :func:`forecast`.

    Attributes:
        counts: The series that the forecast continues.
        median, low, high: The forecast for each coming slot, and its 90% band. They are NaN at a time of day or
            week for which the series has no data.
        total: The sum over the coming slots. It has a ``median``, a ``low`` and a ``high``.
        to_come: The posts that the current burst will still add to the background, also after the last coming slot.
            It has the same three parts as ``total``, and is 0 if no burst is under way.
        calm_in: The days, or steps, until attention is less than 25% above its background. It has the same three
            parts as ``total``, and is 0 if no burst is under way.
        background: The usual count in one slot, once the burst is over. With no burst, the usual count now.
        peak: The start of the slot in which the latest burst peaked. None if there was no recent burst.
        check: How well the forecast's methods did on the recent past of the series. It has their ``error``, and the
            ``naive_error`` of simply repeating the last cycle or slot. None if there is too little data.
        backtest: If you asked for it, a table with a row for each earlier time at which the series was ``cut``.
            ``slots`` is the number of slots that were forecast from there. ``error`` is Σ|median − actual| /
            Σ actual. ``naive_error`` is the error of repeating the last day, week or slot. ``covered`` is the share
            of the slots that lay in the band.
        media: With measured media, it says whether they were ``used``. Its ``p_value`` comes from shifting the media
            to other dates. Its ``total_without`` is the total if the media were 0 from now on, with a 90% band from
            ``low_without`` to ``high_without``.
        coverage: The values of each medium, in the past and in the coming slots.
    """

    counts: Counts
    median: Array
    low: Array
    high: Array
    total: Estimate
    to_come: Estimate
    calm_in: Estimate
    background: float
    peak: Moment | None
    seed: int
    check: Check | None = None
    warnings: tuple[str, ...] = ()
    backtest: pd.DataFrame | None = None
    media: MediaUse | None = None
    coverage: dict[str, Array] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Forecast({self.counts.name!r}, {len(self.median)} slots, total={amount(self.total.median)})"

    def table(self) -> pd.DataFrame:
        """The columns ``time`` (the start of the slot), ``median``, ``low`` and ``high``."""
        times = self.counts.extended(len(self.median)).times()[len(self.counts) : -1]
        band = np.column_stack((self.median, self.low, self.high))
        whole = not (band % 1).any() and band.max() < 2**53
        table = pd.DataFrame(band.astype(np.int64) if whole else band, columns=["median", "low", "high"])
        table.insert(0, "time", times)
        return table

    def _findings(self) -> dict[str, Any]:
        found = self._attributes("total to_come calm_in background peak backtest warnings seed check")
        found |= {"media": self.media} if self.media else {}
        return found | {"time_unit": self.counts.unit, "slots": self.table()}

    def summary(self) -> str:
        """The findings in words, with the expected total first."""
        ahead, now = self.counts.extended(len(self.median)), len(self.counts)
        steps = range(min(len(self.median), _MOST_ROWS))
        slots = pd.DataFrame(
            [
                (
                    slot_name(ahead, now + i),
                    *_amounts(Estimate(*(float(each[i]) for each in (self.median, self.low, self.high)))),
                )
                for i in steps
            ],
            columns=["slot", "median", "low", "high"],
        )
        some = f"\nThose are the first {len(steps)} of the {len(self.median):,} slots." * (
            len(steps) < len(self.median)
        )
        parts = [
            paragraphs([*sentences(self), "The brackets, and the columns low and high, are 90% bands."]),
            paragraphs(f"Warning: {each}" for each in self.warnings),
            slots.to_string(index=False) + some,
        ]
        if self.backtest is not None:
            parts += [wrap(verdict(self.backtest)), backtest_table(self).to_string(index=False)]
        details = [
            DETAILS,
            f"Data: {self.counts.name}, with {now:,} slots. The forecast used seed {self.seed}.",
        ]
        details += self.media.notes if self.media else ()
        return "\n\n".join(filter(None, [*parts, paragraphs(details)]))


def amount(value: float, digits: int = 2) -> str:
    return "-" if np.isnan(value) else f"{float(f'{value:.{digits}g}'):,.12g}"


def _amounts(estimate: Estimate) -> list[str]:
    """To two digits, or three if the band is narrow."""
    return [amount(each, 2 + (estimate.high < 1.25 * estimate.low)) for each in estimate]


def _range(estimate: Estimate) -> str:
    return "about {} ({} to {})".format(*_amounts(estimate))


def sentences(forecast: Forecast) -> list[str]:
    count, known = len(forecast.median), np.count_nonzero(~np.isnan(forecast.median))
    slots = "the count in the next slot" if count == 1 else f"the total count in the next {count:,} slots"
    media = forecast.media if forecast.media and forecast.media.used else None
    start = "With the planned media" if media else "If no new trigger comes"
    lines = [f"{start}, {slots} will be {_range(forecast.total)}."] * bool(known)
    if known < count:
        lines.append(
            f"That total covers only the {known:,} slots that can be forecast."
            if known
            else "None of the coming slots can be forecast."
        )
    if media and media.total_without is not None and known:
        without = Estimate(media.total_without, media.low_without or 0, media.high_without or 0)
        lines.append(
            f"If the media were 0 from now on, the total would be {_range(without)}. "
            "This assumes that the media cause the attention that follows them, and that no new trigger comes."
        )
    lines += _about_the_burst(forecast)
    if forecast.check and not forecast.calm_in.median:
        lines.append(
            f"In a test on the recent past of this series, the error was {forecast.check.error:.1%} of the counts. "
            f"A naive forecast, which repeats the last values{' and knows the same media' * bool(media)}, had an "
            f"error of {forecast.check.naive_error:.1%}."
        )
    return lines


def _about_the_burst(forecast: Forecast) -> list[str]:
    counts, calm = forecast.counts, forecast.calm_in
    level = f"about {amount(forecast.background)} per slot"
    level += ", with the recent coverage" * bool(forecast.media and forecast.media.used)
    if not calm.median or forecast.peak is None:
        return [f"No burst is under way. The usual level is now {level}."]
    room = min(3e4, (LATEST - counts.edges[-1]) / DAY - 1) if counts.dated else np.inf

    def date(later: float) -> str:
        end = counts.moment(counts.elapsed[-1] + min(later, room))
        is_vague = counts.dated and calm.high - calm.low > 60
        text = f"{end:%Y-%m}" if is_vague else when(end, (calm.high - calm.low) / 2)
        return text + " or later" * (later > room)

    return [
        f"A burst peaked at {exactly(forecast.peak)}. The usual level, without a burst, is {level}. "
        f"The burst has not ended yet, and its remaining total is {_range(forecast.to_come)}.",
        f"Attention should be calm again around {date(calm.median)} ({date(calm.low)} to {date(calm.high)}). "
        f"Calm means less than {NEAR:.0%} above the usual level.",
    ]


def verdict(backtest: pd.DataFrame) -> str:
    ours, naive = backtest["error"], backtest["naive_error"]
    held = np.average(backtest["covered"], weights=backtest["slots"])
    caution = "So the bands are probably too narrow for this series. " if held < _LEAST_HELD else ""
    return (
        f"Backtest: the forecast did better than a naive forecast at {(ours < naive).sum()} of {len(ours)} cuts. "
        f"The median error was {ours.median():.2f} for awarenet, and {naive.median():.2f} for the naive forecast. "
        f"The true count was inside the 90% band in {held:.0%} of the slots. {caution}"
        "A cut is an earlier time from which the series was forecast, at most up to the next trigger. The naive "
        "forecast repeats the last day, week or slot. An error of 0.10 means 10% of the real counts."
    )


def backtest_table(forecast: Forecast) -> pd.DataFrame:
    """As readable text."""
    assert forecast.backtest is not None
    rows = forecast.backtest
    return pd.DataFrame(
        {
            "cut at": rows["cut"].map(exactly),
            "slots": rows["slots"].map(str),
            "error": rows["error"].map("{:.2f}".format),
            "naive error": rows["naive_error"].map("{:.2f}".format),
            "in the band": rows["covered"].map("{:.0%}".format),
        }
    )
