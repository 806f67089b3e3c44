"""Other explanations of the same data. If one of them may be right, the intervals are widened to include it."""

from collections.abc import Sequence

import numpy as np

from abm.support.arrays import Array
from abm.support.terms import term
from fitting.adoption.exposure import Exposure
from fitting.adoption.inference import Findings, examine_all, needed_gain
from fitting.adoption.rates import Form, Steps
from fitting.adoption.records import Records
from fitting.adoption.spacing import HOUR
from fitting.adoption.tally import Heard, Tally, count

DECISIVE = 10  # a difference in AIC
_ZONES = 14  # hours by which a clock may be off


def widened(ours: Sequence[Findings], others: Sequence[Findings], up: bool = False) -> list[Findings]:
    """Our intervals, extended down to the lower ends of the ``others``. With ``up``, also up to their upper ends."""

    def both(own: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
        return min(own[0], other[0]), max(own[1], other[1]) if up else own[1]

    return [
        each._replace(contacts=both(each.contacts, other.contacts), shares=both(each.shares, other.shares))
        for each, other in zip(ours, others, strict=True)
    ]


def for_unknown_ties(
    ours: list[Findings], exposure: Exposure, records: Records, tally: Tally
) -> list[Findings]:
    """The fit takes people whose ties are unknown to have none, which gives the highest share that is possible.

    The intervals reach down to the other extreme, that they had as many adopted neighbours as the others.
    """
    heard = exposure.if_none_followed(records.when)
    more = heard * records.unknown_ties / (records.network.nodes - records.unknown_ties)
    return widened(ours, examine_all(Steps(tally._replace(exposure=tally.exposure + more), False)))


def for_company(
    ours: list[Findings], form: Form, exposure: Exposure, when: Array, groups: Array
) -> tuple[list[Findings], list[str]]:
    """People may adopt when they are among others, whoever those are: by day, or while they are online.

    The rival has further layers, in which people count whether or not they have adopted.
    """
    layers = len(exposure.units)
    tally = count(
        when, exposure.last, groups, exposure.heard(when).beside(exposure.company(when)), rounded=True
    )
    rival, without = form.on(tally), np.repeat([np.nan, 0], [layers, layers + 1])
    if 2 * (rival.fit().log_likelihood - rival.fit(without).log_likelihood) < needed_gain(layers + 1, 0.025):
        return ours, []
    found = examine_all(Steps(tally, False), layers)
    return widened(ours, found, up=True), [
        "People adopt more often when they meet others, even others who have not adopted. This happens if people "
        "both meet and adopt by day, or if news reaches only those who are present. The share and λ are then too "
        f"high. A fit that allows for this gives a share of {found[0].share:.0%}. The intervals were widened to "
        "include that result."
    ]


def adopted_on_meeting(exposure: Exposure, when: Array, groups: Array, in_company: bool) -> float:
    """The share of the adopters, beyond chance, who met somebody who adopted in the very same period; or 0."""
    real, more = exposure.heard(when), exposure.heard(when, (when - 1).clip(min=0))
    same = Heard(
        (more.counts - real.counts).clip(min=0), (more.exposure - real.exposure).clip(min=0), real.units
    )
    rows = same.beside(real).beside(exposure.company(when)) if in_company else same.beside(real)
    form = Steps(count(when, exposure.last, groups, rows, rounded=True), False)
    best, theirs = form.fit(), np.arange(len(rows.units)) < len(same.units)
    gain = 2 * (best.log_likelihood - form.fit(np.where(theirs, 0, np.nan)).log_likelihood)
    is_clear = gain > 2 * needed_gain(len(real.units), 0.005)  # they come in pairs, which doubles the gain
    return form.tally.share(best.contact, best.outside, theirs) * is_clear


def for_other_clocks(
    ours: list[Findings], exposure: Exposure, records: Records, groups: Array
) -> tuple[list[Findings], list[str]]:
    """The two files may be a period apart, or some hours where they have dates."""

    def form(late: int) -> Steps:
        heard = exposure.heard(records.when, late=late)
        return Steps(count(records.when, records.last, groups, heard, rounded=True), False)

    edges, dated = records.periods.edges, records.periods.starts.dtype.kind == "M"
    hours = np.arange(-_ZONES, _ZONES + 1) * dated * HOUR / (edges[1] - edges[0])
    values = {late: form(late).fit().log_likelihood for late in sorted({-1, 0, 1, *map(round, hours)})}
    late = max(values, key=values.__getitem__)
    if 2 * (values[late] - values[0]) <= DECISIVE + 2 * np.log(len(values)):
        return ours, []
    found = examine_all(form(late))
    option = term("timezone" if dated else "in_steps")
    return widened(ours, found, up=True), [
        f"The adoptions fit much better with the contacts of {abs(late):,} period{'s' * (abs(late) > 1)} "
        f"{'earlier' if late > 0 else 'later'}. The share is then {found[0].share:.0%}. The intervals were widened "
        f"to include that result. Check that both files use the same clock, and see the option {option}."
        + f" If people adopt some time after they meet, use a longer {term('slot')}."
        * (late > 0)
    ]
