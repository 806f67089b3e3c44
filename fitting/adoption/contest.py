"""Fits of several rules to one study, with an outside rate that is free in each group and period."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from abm.support.arrays import Array
from fitting.adoption.hazard_rule import SHAPES
from fitting.adoption.rates import Steps, with_uneven_activity
from fitting.adoption.records import Records
from fitting.adoption.rules import Rule
from fitting.adoption.spells import Spells
from fitting.adoption.tally import Heard, count, in_cells

Dose = Callable[[Array, Array], Array]  # from n and the degree
_HIGHEST = 20  # of the thresholds that are tried


class Contest:
    """People are pooled by n and their degree once, so that a fit needs no pass over the edges."""

    def __init__(self, records: Records, spells: Spells, groups: Array) -> None:
        self.records, self.spells, self.groups = records, spells, groups
        self.degrees = records.network.weighted_degrees.astype(float)
        both = Heard(np.array([spells.own, self.degrees]), np.zeros(2), np.ones(2))
        self.tally = count(records.when, records.last, groups, both, rounded=True)

    @cached_property
    def waited(self) -> tuple[Array, Array]:
        """Pairs of n and a degree, as two rows; and how many periods were held out with each."""
        held = self.spells.lengths > 0
        if not held.any():
            return np.zeros((2, 0)), np.zeros(0)
        rows = np.array([self.spells.heard[held], self.degrees[self.spells.nodes[held]]])
        return in_cells(np.zeros(rows.shape[1], np.int64), rows, self.spells.lengths[held], True)[1:]

    def among(self, groups: Array) -> "Contest":
        """With each group split by these."""
        both = np.unique(self.groups.astype(np.int64) * (groups.max() + 1) + groups, return_inverse=True)[1]
        other = Contest(self.records, self.spells, both)
        other.waited = self.waited
        return other

    def form(self, *doses: Dose) -> Steps:
        """Each dose has a hazard of its own, as a layer has."""
        tally, (pairs, periods) = self.tally, self.waited
        slots, heard, counts = in_cells(
            tally.slots, np.array([each(*tally.heard) for each in doses]), tally.counts, True
        )
        exposure, units = np.array([each(*pairs) @ periods for each in doses]), np.ones(len(doses))
        return Steps(
            tally._replace(slots=slots, heard=heard, counts=counts, exposure=exposure, units=units), False
        )

    def value(self, *doses: Dose) -> float:
        return self.form(*doses).fit().log_likelihood

    def uneven_value(self, dose: Dose) -> float:
        """The same if both causes may also rise and fall together."""
        spells, form = self.spells, self.form(dose)
        exposures = spells.by_period(
            dose(spells.heard, self.degrees[spells.nodes]), self.groups, self.records.last
        )
        return max(form.fit().log_likelihood, with_uneven_activity(form.tally, np.ones(1), exposures)[0])

    def best_threshold(self, needed: int | None) -> Rule:
        """A threshold of 1 is not searched for: people who differ in how open they are give the same picture."""
        values: dict[Rule, float] = {}
        highest = int(np.clip(self.tally.heard[0].max(), 2, _HIGHEST))
        for each in range(2, highest + 1) if needed is None else [needed]:
            rules = [Rule("threshold", each, shape) for shape in SHAPES]
            values |= {rule: round(self.value(rule.dose), 3) for rule in rules}
            if max(values[rule] for rule in rules) < max(values.values()) - 20:  # the peak has been passed
                break
        return max(values, key=values.__getitem__)

    def best_fraction(self) -> Rule:
        """The one whose dose is exact at the fitted λ. Nobody can have held out against a chance of 1."""

        def excess(near: float) -> float:
            return float(self.form(Rule("fraction", near=near).dose).fit().contact[0]) - near

        (heard, degrees), least = self.waited[0], Rule("fraction").near
        if (first := excess(least)) <= 0:
            return Rule("fraction")
        most = min(first, 1 / (heard / degrees).max(initial=1e-3))  # a higher λ has a higher dose
        return Rule("fraction", near=most if excess(most) >= 0 else brentq(excess, least, most, rtol=1e-3))
