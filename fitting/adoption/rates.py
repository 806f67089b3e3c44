"""Maximum likelihood where the outside rate is constant, or free in each period; and a rival to the latter."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import ndtr

from abm.support.arrays import Array
from abm.support.compiled import kernel
from fitting.adoption.tally import CERTAIN, Tally


class Estimate(NamedTuple):
    """Hazards, as in :mod:`fitting.adoption.tally`."""

    contact: Array  # of each layer
    outside: Array  # [group, period]
    log_likelihood: float


class Form(Protocol):
    """A family of outside rates, with so many ``unknowns``."""

    @property
    def unknowns(self) -> int: ...

    @property
    def tally(self) -> Tally: ...

    def fit(self, contact: Array | None = None) -> Estimate:
        """The best, or the best with these hazards of contact. A layer whose hazard is NaN is fitted."""

    def on(self, tally: Tally) -> "Form":
        """The same form for another tally of the same study, which may have more layers."""

    def overcount(self, best: Estimate) -> float:
        """About how many adoptions too many it gives to the outside."""


def contact_bound(tally: Tally) -> Array:
    """No layer's best hazard is higher, since that would explain more adoptions than there are."""
    bounds = np.zeros(len(tally.heard))
    for layer, (heard, exposure) in enumerate(zip(tally.heard, tally.exposure.tolist(), strict=True)):
        if told := float(tally.counts @ (heard > 0)):
            bounds[layer] = min(told / max(exposure, 1e-300), CERTAIN / min(1, heard[heard > 0].min()))
    return bounds


def contact_ends(most: Array, contact: Array | None) -> Array:
    """A row for each layer: from 0 to the ``most``, unless its hazard is given."""
    ends = np.column_stack((np.zeros(len(most)), most))
    return ends if contact is None else np.where(np.isnan(contact)[:, None], ends, contact[:, None])


@dataclass(frozen=True)
class Steps:
    """Each group has one outside rate for all periods if ``constant``, and otherwise one for each."""

    tally: Tally
    constant: bool

    @property
    def unknowns(self) -> int:
        at_risk = self.tally.holdouts + self.tally.adopters > 0
        return len(self.tally.heard) + int((at_risk.any(axis=1) if self.constant else at_risk).sum())

    def on(self, tally: Tally) -> "Steps":
        return Steps(tally, self.constant)

    def fit(self, contact: Array | None = None) -> Estimate:
        tally = self.tally
        holdouts = tally.holdouts.sum(axis=1, keepdims=True) if self.constant else tally.holdouts
        classes = tally.slots // tally.holdouts.shape[1] if self.constant else tally.slots
        bounds = np.searchsorted(classes, np.arange(holdouts.size + 1))

        def solve(contact: Array) -> Array:
            rates = _solve(1.0, bounds, contact @ tally.heard, tally.counts, holdouts.ravel())[0]
            return np.broadcast_to(rates.reshape(holdouts.shape), tally.holdouts.shape).copy()

        def slope(contact: float) -> float:
            pull = _solve(contact, bounds, tally.heard[0], tally.counts, holdouts.ravel())[1]
            return float(
                pull - tally.exposure[0] * (1 + 1e-9) - 1e-9
            )  # where it is flat, no contact is claimed

        if contact is None and len(tally.heard) == 1:
            most = float(contact_bound(tally)[0])
            root = (
                0.0
                if slope(0.0) <= 0
                else most
                if slope(most) >= 0
                else brentq(slope, 0, most, xtol=1e-10 * most)
            )
            contact = np.array([root])
        elif contact is None or np.isnan(contact).any():
            contact = _best_hazards(tally, solve, contact)
        outside = solve(contact)
        return Estimate(contact, outside, tally.log_likelihood(contact, outside))

    def overcount(self, best: Estimate) -> float:
        """No rate can fall below 0, so each one that is near 0 errs upward, by the mean of the normal tail cut off."""
        if self.constant:
            return 0.0
        tally, rates = self.tally, best.outside.ravel()
        odds = 1 / np.expm1((best.contact @ tally.heard + rates[tally.slots]).clip(max=CERTAIN))
        information = np.bincount(tally.slots, tally.counts * odds * (1 + odds), rates.size)
        known = information > 0
        errors = information[known] ** -0.5
        z = (rates[known] / errors).clip(max=30)
        tails = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)
        return float(tally.holdouts.ravel()[known] @ (errors * tails))


def _best_hazards(tally: Tally, solve: Callable[[Array], Array], given: Array | None) -> Array:
    """Of several layers. ``solve`` gives the best outside hazards for any, and what is left is still concave."""
    most = contact_bound(tally)
    ends, scale = (
        contact_ends(most, given),
        np.sqrt((tally.heard > 0) @ tally.counts + 1) / np.where(most, most, 1),
    )

    def cost(scaled: Array) -> tuple[float, Array]:
        outside = solve(contact := scaled / scale)
        odds = 1 / np.expm1((contact @ tally.heard + outside.ravel()[tally.slots]).clip(max=700))
        return -tally.log_likelihood(contact, outside), (
            tally.exposure - tally.heard @ (tally.counts * odds)
        ) / scale

    start, options = (most / 2 / len(most)).clip(*ends.T), {"ftol": 1e-13, "gtol": 1e-5}
    found = minimize(
        cost, start * scale, jac=True, method="L-BFGS-B", bounds=ends * scale[:, None], options=options
    )
    return np.asarray(found.x / scale)


@kernel
def _solve(
    contact: float, bounds: Array, heard: Array, counts: Array, holdouts: Array
) -> tuple[Array, float]:
    """Each class's best outside hazard o, at which Σ count / (exp(h·n + o) − 1) equals its holdouts.

    That sum falls and is convex, so Newton's method climbs to the root from below. Returns too the adopters' part
    of the log-likelihood's slope in h.
    """
    outside, slope = np.zeros(len(holdouts)), 0.0
    for each in range(len(holdouts)):
        cells, rate, seen = range(bounds[each], bounds[each + 1]), 0.0, 0.0
        if not holdouts[each]:
            outside[each] = CERTAIN * (len(cells) > 0)
            continue
        for cell in cells:  # a start below the root, from the cells that have heard least
            seen = seen + counts[cell] if not contact * heard[cell] else seen
            rate = max(rate, math.log1p(max(seen, counts[cell]) / holdouts[each]) - contact * heard[cell])
        for _ in range(100):
            total = steepness = 0.0
            for cell in cells:
                odds = 1 / math.expm1(contact * heard[cell] + rate)
                total += counts[cell] * odds
                steepness += counts[cell] * odds * (1 + odds)
            if total <= holdouts[each] * (1 + 1e-12):
                break
            rate += (total - holdouts[each]) / steepness
        outside[each] = rate
        for cell in cells:
            slope += counts[cell] * heard[cell] / math.expm1(contact * heard[cell] + rate)
    return outside, slope


def with_uneven_activity(tally: Tally, mix: Array, exposures: Array) -> tuple[float, float]:
    """The log-likelihood and the share of a rival to the form ``free``, with as many unknowns.

    In it, both causes rise and fall together, as they do when people are more active at some times. The hazard is
    a·(1 − s + s·n / mean n), with an activity a for each group and period. ``exposures`` are the tally's
    exposure, split likewise. In both, each layer counts as much as its ``mix``.
    """
    heard = mix @ tally.heard
    mean = tally.counts @ heard / tally.counts.sum() or 1.0
    slots, cells = np.unique(tally.slots, return_inverse=True)

    def fit(part: float) -> tuple[float, float]:
        by_contact = part * heard / mean
        pulls = 1 - part + by_contact
        waited = ((1 - part) * tally.holdouts + part * exposures / mean).ravel()[slots].clip(min=1e-9)
        activity = np.bincount(cells, tally.counts) / (waited + np.bincount(cells, tally.counts * pulls) / 2)
        for _ in range(30):  # Newton's method, which climbs to the root from below
            odds = 1 / np.expm1((activity[cells] * pulls).clip(max=CERTAIN))
            slope = np.bincount(cells, tally.counts * pulls * odds) - waited
            activity += slope.clip(min=0) / np.bincount(cells, tally.counts * pulls**2 * odds * (1 + odds))
        value = tally.counts @ np.log(-np.expm1(-activity[cells] * pulls)) - activity @ waited
        return float(value), float(tally.counts @ (by_contact / pulls) / tally.counts.sum())

    best = minimize_scalar(lambda part: -fit(part)[0], bounds=(0, 1 - 1e-6), options={"xatol": 1e-3})
    return fit(best.x)
