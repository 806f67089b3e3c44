"""The outside rate as a background plus a coefficient times each measured medium, and what the media did."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from abm.support.arrays import Array
from fitting.adoption.broadcasts import AT_ONCE, Broadcasts, Shape, climb, slopes
from fitting.adoption.inference import Z_90, Findings
from fitting.adoption.rates import Estimate, Steps
from fitting.adoption.tally import Tally, chances
from fitting.adoption.timeline import Timeline
from fitting.media.shifts import by_shift

FEWEST_SHIFTS = 19  # that can reach p = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class MediaShare:
    """What the measured media did, under the form ``media``.

    Attributes:
        share: The share of the adoptions that the media caused directly. ``low`` and ``high`` are its 90% interval.
        supported: Whether the data show an effect: ``low`` is above 0, and ``shift_p`` is at most 0.05.
        shift_p: How often the media match the outside rate at least as well when they are shifted in time.
            ``shifts`` is the number of shifts that were tried.
        coefficients: What one unit of each medium (a row) adds to the outside rate of each group (a column).
        background: Each group's outside rate without the media.
        half_lives: The half-life of each medium's effect, in periods. It is 0 if the effect does not linger.
        delay: 1 if the effect comes a period late, and otherwise 0.
        values: Each medium's mean value in each period.
        felt: Those values after the delay, plus what lingers from earlier periods. The coefficients multiply these.
        misfit: The factor by which the share's variance was raised, because the outside rate has other causes too.
        rhythm: The length in periods of a cycle that the media have, or 0.
    """

    share: float
    low: float
    high: float
    supported: bool
    shift_p: float
    shifts: int
    coefficients: pd.DataFrame
    background: pd.Series
    half_lives: pd.Series
    delay: int
    values: pd.DataFrame
    felt: pd.DataFrame
    misfit: float
    rhythm: int

    @property
    def headline(self) -> str:
        """The share in words. Without support, other news may explain all of it, so only its range is given."""
        if self.supported:
            return f"{self.share:.0%} ({self.low:.0%} to {self.high:.0%})"
        return f"0% to {self.high:.0%}"

    def to_dict(self) -> dict[str, Any]:
        tables = {"coefficients": self.coefficients.to_dict("index")}
        tables |= {name: getattr(self, name).to_dict() for name in ("background", "half_lives")}
        return {name: value for name, value in vars(self).items() if name not in ("values", "felt")} | tables


@dataclass(frozen=True)
class Media(Broadcasts):
    """Each group has its own background and coefficients. All groups share the delay and the fades."""

    timeline: Timeline
    delay: int
    others: tuple[Shape, ...] = ()  # the best fits with and without a delay and a fade

    @property
    def unknowns(self) -> int:
        lingering = int((self.shape.fades > 2 * AT_ONCE).sum())
        return len(self.shape.contact) + self.shape.heights.size + lingering + self.delay


def fit_media(tally: Tally, timeline: Timeline) -> Media:
    """A delay, or an effect that lingers, must pay for its unknowns by the BIC over the adopters."""
    constant, size, tried = Steps(tally, constant=True).fit(), len(timeline.names), []
    half = -np.expm1(-constant.outside[:, :1]) / 2
    for delay in (0, 1):
        for fade in (AT_ONCE, 2.0):
            late, fades = timeline.delayed(delay), np.full(size, fade)
            curves = late.faded(fades)[0].clip(min=1e-3)
            heights = np.minimum(half / curves.mean(axis=1), 0.4 / curves.max(axis=1)) / size
            value, shape = climb(tally, Shape(constant.contact, np.hstack((half, heights)), (), fades, late))
            form = Media(tally, shape, timeline, delay)
            tried.append((2 * value - form.unknowns * math.log(max(tally.counts.sum(), 8)), form))
    best = max(tried, key=lambda each: each[0])[1]
    return Media(tally, best.shape, timeline, best.delay, tuple(form.shape for _, form in tried))


def media_effect(
    form: Media, free: Estimate, trusted: list[Findings], groups: pd.Index, circular: bool
) -> MediaShare:
    """The interval also allows for each share of word of mouth that is in the intervals of the ``trusted`` fits."""
    tally, shape, timeline = form.tally, form.shape, form.timeline
    last, names = tally.holdouts.shape[1], list(timeline.names)
    misfit, share = _misfit(tally, shape), _share(tally, shape)[0]
    low, high = _interval(form, misfit)
    of_outside = share / max(1 - tally.share(shape.contact, shape.outside(last)), 1e-9)
    ends = [low, high, *(of_outside * (1 - end) for each in trusted for end in each.shares)]
    p, shifts, rhythm = _shift_test(tally, free, timeline)
    supported = bool(p <= 0.05 and min(ends) > 0 and not circular)
    return MediaShare(
        share=math.nan if circular else share,
        low=min(ends) if supported else 0.0,
        high=1.0 if circular else min(max(ends), 1.0),
        supported=supported,
        shift_p=p,
        shifts=shifts,
        coefficients=pd.DataFrame((shape.heights[:, 1:].round(11) / timeline.peaks).T, names, groups),
        background=pd.Series(shape.heights[:, 0], groups),
        half_lives=pd.Series(math.log(2) * shape.fades * (shape.fades > 2 * AT_ONCE), names),
        delay=form.delay,
        values=pd.DataFrame(
            timeline.in_periods(timeline.values).T * timeline.peaks, range(1, last + 1), names
        ),
        felt=pd.DataFrame(shape.curves(last)[0][1:].T * timeline.peaks, range(1, last + 1), names),
        misfit=misfit,
        rhythm=rhythm,
    )


def _share(tally: Tally, shape: Shape) -> tuple[float, float]:
    """The media's share of the adoptions, and its variance from the luck of who was in fact swayed by what."""
    last, adopters = tally.holdouts.shape[1], tally.counts.sum()
    of_outside = 1 - shape.heights[:, :1] / (shape.heights @ shape.curves(last)[0])
    by_contact = chances(shape.contact @ tally.heard, shape.outside(last).ravel()[tally.slots])
    by_media = (1 - by_contact) * of_outside.ravel()[tally.slots]
    return float(tally.counts @ by_media / adopters), tally.counts @ (by_media * (1 - by_media)) / adopters**2


def _interval(form: Media, misfit: float) -> tuple[float, float]:
    """From the profile likelihood, also over the delay and the fades, whether or not the chosen fit has them.

    A price on each adoption by the media pushes the fit to a lower share, and a reward to a higher one. The ends
    are where that has cost too much likelihood.
    """
    tally, last, allowed = form.tally, form.tally.holdouts.shape[1], misfit * Z_90**2 / 2

    def value(shape: Shape) -> float:
        return tally.log_likelihood(shape.contact, shape.outside(last))

    def end(start: Shape, floor: float, far: float) -> float:
        near, pushed = 0.0, None
        for _ in range(10):  # bisection, over the square root of log(1 + price)
            middle = (near + far) / 2
            tried = climb(tally, start, price=math.expm1(middle * abs(middle)))[1]
            near, far, pushed = (middle, far, pushed) if value(tried) > floor else (near, middle, tried)
        return _share(tally, pushed or tried)[0]

    (share, luck), top = _share(tally, form.shape), max(map(value, form.others))
    floors = [(each, (value(each) if each is form.shape else top) - allowed) for each in form.others]
    ends = [end(each, floor, far) for each, floor in floors if value(each) > floor for far in (-2.0, 2.5)]
    below, above = (math.hypot(each - share, Z_90 * math.sqrt(luck)) for each in (min(ends), max(ends)))
    return max(share - below, 0.0), share + above


def _misfit(tally: Tally, shape: Shape) -> float:
    """How much more than by chance the residuals of the periods resemble the fitted media, over all their shifts."""
    last = tally.holdouts.shape[1]
    outside, at_risk = shape.outside(last), tally.holdouts + tally.adopters
    odds = 1 / np.expm1((shape.contact @ tally.heard + outside.ravel()[tally.slots]).clip(1e-12, 700))
    seen = np.bincount(tally.slots % last, tally.counts * odds * (1 + odds), last)
    usual = (at_risk / np.maximum(outside, 1 / (1 + at_risk))).sum(axis=0)
    weights = np.where(seen > 0, np.minimum(seen, usual), usual) + 1e-9
    residuals = slopes(tally, shape.contact, outside)[1].sum(axis=0) / np.sqrt(weights)
    curve = (shape.heights[:, 1:] @ shape.curves(last)[0][1:]).sum(axis=0)
    curve = (curve - np.average(curve, weights=weights)) * np.sqrt(weights)
    return max(float(np.mean(_matches(residuals, curve)[1:] ** 2)), 1.0) if last > 1 else 1.0


def _matches(series: Array, pattern: Array) -> Array:
    """Their product for each circular shift of the ``pattern``, which is scaled to a length of 1."""
    return np.asarray(by_shift(series, pattern) / max(float(np.linalg.norm(pattern)), 1e-300))


def _shift_test(tally: Tally, free: Estimate, timeline: Timeline) -> tuple[float, int, int]:
    """The p-value, the number of shifts, and the media's rhythm. The media are compared with the ``free`` rates.

    Square roots keep one burst from deciding. Taking off a part of the value before removes slow trends.
    """
    at_risk, used = (tally.holdouts + tally.adopters).sum(axis=0), timeline.periods >= 0
    by_outside = 1 - chances(free.contact @ tally.heard, free.outside.ravel()[tally.slots])
    won = np.bincount(tally.slots % len(at_risk), tally.counts * by_outside, len(at_risk))
    rates = np.sqrt(won / at_risk.clip(min=1))
    rates -= np.average(rates, weights=at_risk)
    scaled = rates * np.sqrt(at_risk)
    memory = max(scaled[1:] @ scaled[:-1] / max(scaled @ scaled, 1e-300), 0)
    changes = np.append(0, rates[1:] - memory * rates[:-1]) * at_risk
    changes = (changes / np.bincount(timeline.periods[used]))[timeline.periods] * used
    scores, rhythm = np.zeros((4, len(used))), 0
    for values in timeline.values[:, -len(used) :]:
        roots, cycle = _without_rhythm(np.sqrt(values))
        now = roots - memory * np.roll(roots, 1)
        lingering = np.sum([0.7**lag * np.roll(now, lag) for lag in range(10)], axis=0)
        patterns = ((1, now), (0.7, np.roll(now, 1)), (0.9, lingering), (0.8, np.roll(lingering, 1)))
        # The plainest pattern counts most. Or else a shift back, with a delay, would tie with the true times.
        scores += [weight * _matches(changes, each).clip(min=0) ** 2 for weight, each in patterns]
        rhythm = rhythm or cycle
    best = scores.max(axis=0)
    return float(np.mean(best >= best[0] * (1 - 1e-9) - 1e-12)), len(used) - 1, rhythm


def _without_rhythm(values: Array) -> tuple[Array, int]:
    """Less their mean, or their means in a cycle such as the week. People may share a rhythm for other reasons.

    The cycle is looked for in the ranks of the relative changes, so that a few bursts neither hide nor feign one.
    """
    logs = np.log(values + 0.1 * values.mean() + 1e-300)
    changes, size, best = pd.Series(np.diff(logs, prepend=logs[0])).rank().to_numpy(), len(values), (1e-4, 1)
    for cycle in (each for each in (*range(2, 32), 48, 52, 168) if 2.5 * each <= size):
        phases = np.arange(size) % cycle
        rest = changes - (np.bincount(phases, changes) / np.bincount(phases))[phases]
        ratio = (changes.var() / max(rest.var(), 1e-12) - 1) * (size - cycle) / (cycle - 1)
        best = min(best, (fdtrc(cycle - 1, size - cycle, max(ratio, 0)), cycle))
    phases = np.arange(size) % best[1]
    return values - (np.bincount(phases, values) / np.bincount(phases))[phases], best[1] * (best[1] > 1)
