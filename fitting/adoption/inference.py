"""How sure the share of word of mouth is: its interval, and λ against shuffled times."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.networks.network import Network
from abm.support.arrays import Array
from abm.support.threads import Progress, checkpoint, map_threads
from fitting.adoption.rates import Estimate, Form, Steps, contact_bound
from fitting.adoption.tally import CERTAIN, Tally, count, hearsay

Z_90 = 1.6448536  # of a 90% interval


class Findings(NamedTuple):
    """Of one form. ``gain`` is twice the log-likelihood over that with λ = 0."""

    best: Estimate
    contacts: tuple[float, float]
    share: float
    shares: tuple[float, float]
    gain: float


def examine(form: Form, tally: Tally) -> Findings:
    """λ's interval is that of the profile likelihood, which starts at 0 unless the gain is above Z².

    The share's interval adds the luck of who was in fact swayed by what. At a hazard h, that has the variance
    h·d(share)/dh / adopters (Louis, 1982), so it too vanishes at λ = 0.
    """
    best, without = form.fit(), form.fit(0.0)
    best = without if without.log_likelihood >= best.log_likelihood else best
    gain, share = 2 * (best.log_likelihood - without.log_likelihood), tally.share(best.contact, best.outside)

    def slack(contact: float) -> float:
        return Z_90 - math.sqrt(2 * max(best.log_likelihood - form.fit(contact).log_likelihood, 0))

    far = max(2 * best.contact, contact_bound(tally) / 8, 0.1 / (1 + tally.exposure))
    while (room := slack(far)) > 0 and far < CERTAIN:
        far *= 2
    high = far if room > 0 else brentq(slack, best.contact, far, xtol=1e-7 * far)
    low = brentq(slack, 0, best.contact, xtol=1e-7 * best.contact) if gain > Z_90**2 and slack(0) < 0 else 0.0

    def distance(contact: float) -> float:
        moved = abs(tally.share(contact, form.fit(contact).outside) - share)
        luck = (
            contact * moved / abs(contact - best.contact) / tally.counts.sum()
            if moved and contact != best.contact
            else 0
        )
        return math.sqrt(moved**2 + Z_90**2 * luck)

    allowance = float(max(form.overcount(best), form.overcount(form.fit(high))) / tally.counts.sum())
    shares = max(share - distance(low), 0.0) if low else 0.0, min(share + distance(high) + allowance, 1.0)
    return Findings(best, (low, high), share, shares, gain)


def shuffled_contacts(
    network: Network,
    actual: Array,
    last: int,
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

    Only nodes of about the same degree trade times, or hubs who adopt early would pass for contagion.
    """
    sizes = np.ceil(2 * np.log2(1 + network.degrees)).astype(np.int64)
    within = np.unique(within * (sizes.max() + 1) + sizes, return_inverse=True)[1]
    order, ends = np.argsort(within, kind="stable"), np.cumsum(np.bincount(within))

    def contact(when: Array) -> float:
        tally = count(when, last, groups, hearsay(network, when, last), rounded=True)
        return Steps(tally, constant).fit().contact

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
