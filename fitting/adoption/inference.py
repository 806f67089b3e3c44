"""How sure the share of word of mouth is: its interval, and λ against shuffled times."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, comb

from abm.support.arrays import Array
from abm.support.threads import Progress, checkpoint, map_threads
from fitting.adoption.exposure import Exposure
from fitting.adoption.rates import Estimate, Form, Steps, contact_bound
from fitting.adoption.tally import CERTAIN, count

Z_90 = 1.6448536  # of a 90% interval


class Findings(NamedTuple):
    """Of one form, for some of the layers. ``gain`` is twice the log-likelihood over that with their λ = 0."""

    best: Estimate
    contact: float  # their mean hazard, in the network's own units
    contacts: tuple[float, float]
    share: float
    shares: tuple[float, float]
    gain: float


def needed_gain(layers: int, chance: float = 0.05) -> float:
    """The gain that so many layers without an effect pass by this ``chance``. About half of their rates are 0."""
    above = np.arange(1, layers + 1)
    return float(brentq(lambda gain: comb(layers, above) @ chdtrc(above, gain) / 2**layers - chance, 0, 200))


def examine(form: Form, layers: Array | None = None, best: Estimate | None = None) -> Findings:
    """λ's interval is that of the profile likelihood, which starts at 0 unless the gain is above Z².

    The share's interval adds the luck of who was in fact swayed by what. At a hazard h, that has the variance
    h·d(share)/dh / adopters (Louis, 1982), so it too vanishes at λ = 0. ``layers`` marks those that are meant.
    """
    tally = form.tally
    chosen = np.ones(len(tally.heard), bool) if layers is None else layers
    without = form.fit(np.where(chosen, 0.0, np.nan))
    top = best or max(without, form.fit(), key=lambda each: each.log_likelihood)
    gain, share = 2 * (top.log_likelihood - without.log_likelihood), tally.share(*top[:2], chosen)
    lowest, highest = (_ends_of_one if chosen.sum() == 1 else _ends_of_mean)(form, chosen, top, gain)
    contact, high = tally.mean(top.contact, chosen), tally.mean(highest.contact, chosen)
    low = 0.0 if lowest is None else tally.mean(lowest.contact, chosen)

    def distance(end: Estimate, hazard: float) -> float:
        moved = abs(tally.share(end.contact, end.outside, chosen) - share)
        luck = (
            hazard * moved / abs(hazard - contact) / tally.counts.sum() if moved and hazard != contact else 0
        )
        return math.sqrt(moved**2 + Z_90**2 * luck)

    allowance = float(max(form.overcount(top), form.overcount(highest)) / tally.counts.sum())
    least = max(share - distance(lowest, low), 0.0) if lowest and low else 0.0
    return Findings(
        top, contact, (low, high), share, (least, min(share + distance(highest, high) + allowance, 1.0)), gain
    )


def examine_all(form: Form, layers: int | None = None, total: Findings | None = None) -> list[Findings]:
    """So many ``layers``, the first ones, together; and then each one, if they are several."""
    places = np.arange(len(form.tally.heard))
    chosen = places < (layers or len(places))
    total = total or examine(form, chosen)
    return [
        total,
        *(examine(form, places == each, total.best) for each in places[chosen] if chosen.sum() > 1),
    ]


def _loss(best: Estimate, value: float) -> float:
    """In standard errors."""
    return math.sqrt(2 * max(best.log_likelihood - value, 0))


def _ends_of_one(form: Form, layer: Array, best: Estimate, gain: float) -> tuple[Estimate | None, Estimate]:
    """The fits at the ends of one layer's interval; None for an end at 0."""

    def fit(contact: float) -> Estimate:
        found = form.fit(np.where(layer, contact, np.nan))
        return found._replace(contact=np.where(layer, contact, found.contact))  # without any rounding

    def slack(contact: float) -> float:
        return Z_90 - _loss(best, fit(contact).log_likelihood)

    own, most, exposure = (
        each[layer].item() for each in (best.contact, contact_bound(form.tally), form.tally.exposure)
    )
    far = max(2 * own, most / 8, 0.1 / (1 + exposure))
    while (room := slack(far)) > 0 and far < CERTAIN:
        far *= 2
    high = far if room > 0 else brentq(slack, own, far, xtol=1e-7 * far)
    low = brentq(slack, 0, own, xtol=1e-7 * own) if gain > Z_90**2 and slack(0) < 0 else 0.0
    return fit(low) if low else None, fit(high)


def _ends_of_mean(form: Form, layers: Array, best: Estimate, gain: float) -> tuple[Estimate | None, Estimate]:
    """The same for the mean of several layers. A price on their exposure pushes it down, and a reward up.

    Each layer adds a chance to gain by luck, so the lower end allows for a greater loss than Z².
    """
    tally = form.tally

    def end(sign: int, allowed: float) -> Estimate | None:
        @cache
        def fit(push: float) -> Estimate:
            priced = (tally.exposure + math.expm1(sign * push) * tally.all_exposure * layers).clip(min=0)
            return form.on(tally._replace(exposure=priced)).fit() if push else best

        def slack(push: float) -> float:
            return allowed - _loss(best, tally.log_likelihood(*fit(push)[:2]))

        far = 2 / math.sqrt(tally.counts.sum())
        while slack(far) > 0 and far < CERTAIN:
            far *= 2
        push = far if slack(far) > 0 else brentq(slack, 0, far, xtol=1e-4 * far)
        return fit(push) if abs(slack(push)) < 0.05 else None  # or the fit has jumped over that loss

    needed = needed_gain(int(layers.sum()))
    lowest = end(1, math.sqrt(needed)) if gain > needed else None
    if (
        highest := end(-1, Z_90)
    ) is None:  # as when no adopter was exposed; each layer's own end is then a bound
        places = np.flatnonzero(layers & (tally.all_exposure > 0) if tally.all_exposure @ layers else layers)
        contact = best.contact.copy()
        for each in places:
            contact[each] = _ends_of_one(form, np.arange(len(layers)) == each, best, 0)[1].contact[each]
        highest = form.fit(contact)
    return lowest, highest


def shuffled_contacts(
    exposure: Exposure,
    actual: Array,
    groups: Array,
    within: Array,
    constant: bool,
    *,
    seed: int,
    times: int,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[float, Array]:
    """The hazard of contact with the true times, and with each shuffle of them among the nodes of each ``within``.

    Only nodes of about the same degree trade times, or hubs who adopt early would pass for contagion. With timed
    contacts, only the neighbours' times are shuffled. Everyone still adopts at the same hour, in the same company.
    """
    sizes, timed = exposure.degree_classes(), exposure.network.timing is not None
    within = np.unique(within * (sizes.max() + 1) + sizes, return_inverse=True)[1]
    order, ends = np.argsort(within, kind="stable"), np.cumsum(np.bincount(within))

    def contact(when: Array) -> float:
        own = actual if timed else when
        tally = count(own, exposure.last, groups, exposure.heard(own, when), rounded=True)
        return tally.mean(Steps(tally, constant).fit().contact)

    def shuffle(number: int) -> float:
        checkpoint()
        rng, when, grouped = np.random.default_rng([seed, number]), actual.copy(), actual[order]
        for part in np.split(grouped, ends[:-1]):
            rng.shuffle(part)
        when[order] = grouped
        return contact(when)

    found = []
    for each in map_threads(shuffle, range(times), jobs if len(order) > 20_000 else 1):
        found.append(each)
        if progress is not None:
            progress(len(found), times)
    return contact(actual), np.array(found)
