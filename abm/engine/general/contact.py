"""Contact strengths where ties or agents differ, or where the ties change.

With whole weights, an agent's strength comes from the usual table. With any others, a closed form is worked out in the
kernel, and any other rule has to be called for each case as it comes up.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.engine.general.ties import ContactTerms, Ties, Turnover, first_heard, totals_in_windows
from abm.engine.tables import contact_table, strengths_for
from abm.engine.traits import Traits, warn_if_capped
from abm.networks.contacts import Contacts
from abm.networks.network import Network
from abm.networks.weights import fixed_point
from abm.parameters import Parameters
from abm.rules import CLOSED_FORMS, contact_strength, rule_for
from abm.support.arrays import Array
from abm.support.compiled import helper

_LARGEST_TABLE = 5_000_000


class _Sums(NamedTuple):
    """As :class:`abm.networks.weights.FixedPoint`. With timed contacts, the ``totals`` are the greatest ones."""

    units: Array
    scales: Array
    totals: Array
    tabled: Array | None  # the totals that need a row in a table, if one is to be used


class Talk(NamedTuple):
    """The contact of one run. With timed contacts, all of it changes as the run goes on."""

    heard: Array
    ties: Ties
    terms: ContactTerms
    turnover: Turnover | None


class Contact:
    """``bounds`` has each agent's greatest strength; for a rule that ``is_called``, only an estimate."""

    def __init__(self, network: Network, parameters: Parameters, traits: Traits) -> None:
        rules, rates = (
            [rule_for(parameters.contact, aware) for aware in (False, True)],
            (parameters.lam, parameters.mu),
        )
        own, contacts = not all(rule in CLOSED_FORMS for rule in rules), network.windows and network.contacts
        units, scales, totals, tabled = (
            _timed_sums(network, contacts, own) if contacts else _sums(network, own)
        )
        self._parameters, self.scales, self.is_called = parameters, scales, own and tabled is None
        table, tops, per_unit, products = np.empty(0), np.empty(0), np.empty((2, 0)), (False, False)
        rows = by_total = np.empty(0, np.uint32)
        if tabled is not None:
            found = contact_table(tabled, parameters)
            table, by_total, tops = found.strengths, found.rows, np.zeros(len(found.rows))
            tops[by_total > 0] = np.maximum.reduceat(table, by_total[by_total > 0].astype(np.int64))
            rows, strongest = (
                by_total[totals.astype(np.int64)],
                np.maximum.accumulate(tops) if contacts else tops,
            )
            bounds = strongest[totals.astype(np.int64)]
        else:
            bounds = _bounds(parameters, totals / scales)
        if self.is_called:
            rows = 2 * np.arange(network.nodes, dtype=np.uint32)
        elif tabled is None:
            per_unit = np.array(
                [_per_unit(str(rule), rate, totals, scales) for rule, rate in zip(rules, rates, strict=True)]
            )
            products = (rules[0] == "product", rules[1] == "product")
        self.bounds: Array = bounds * traits.susceptibility
        self._ties, stride = Ties(network.indptr, network.indices, units), 2 * (tabled is not None)
        self._terms = ContactTerms(totals, traits.susceptibility, per_unit, products, table, rows, stride)
        self._turnover, self.is_timed = None, bool(contacts)
        if contacts:
            up, down = (
                rate * (rule == "fraction" and not own) for rule, rate in zip(rules, rates, strict=True)
            )
            self._turnover = Turnover(
                contacts.seats, units, (up, down), by_total, tops, np.empty(0, np.int64)
            )

    def begin(self, states: Array) -> Talk:
        """With timed contacts, no window is open yet."""
        if (turnover := self._turnover) is None:
            return Talk(first_heard(states, self._ties), self._ties, self._terms, None)
        size, terms = len(turnover.seats.owners), self._terms
        rows = np.full(len(states), turnover.rows[0]) if len(turnover.rows) else terms.rows
        return Talk(
            np.zeros(len(states)),
            Ties(turnover.seats.indptr, np.zeros(size, np.uint32), np.zeros(size)),
            terms._replace(totals=np.zeros(len(states)), per_unit=terms.per_unit.copy(), rows=rows),
            turnover._replace(step=np.full(1, -1, np.int64)),
        )

    def call(self, aware: bool, nodes: Array, talk: Talk) -> Array:
        """The rule's strengths for these agents, before susceptibility."""
        totals, scales = talk.terms.totals[nodes], self.scales[nodes]
        opposed = totals - talk.heard[nodes] if aware else talk.heard[nodes]
        return strengths_for(self._parameters, aware, opposed / scales, totals / scales, probe=False)


def _sums(network: Network, own: bool) -> _Sums:
    """``own`` says that the rule has no closed form."""
    degrees, weights = network.weighted_degrees, network.weights
    if weights is None or (own and not (weights % 1).any() and np.unique(degrees).sum() <= _LARGEST_TABLE):
        units = np.empty(0) if weights is None else weights
        return _Sums(units, np.ones(network.nodes), degrees.astype(float), degrees.astype(np.int64))
    return _Sums(*network.in_fixed_point, None)


def _timed_sums(network: Network, contacts: Contacts, own: bool) -> _Sums:
    units = contacts.of_arcs(network.layer_weights)[1] if network.weighted else np.empty(0)
    scales, are_whole = np.ones(network.nodes), not (units % 1).any() and units.sum() < 2**53
    if not are_whole:
        units, scales, _ = fixed_point(contacts.seats.others, units, network.nodes)
    seen = np.zeros(_LARGEST_TABLE + 2 if own and are_whole else 1, bool)
    totals, seen[0] = totals_in_windows(contacts.seats, units, seen), True
    degrees = np.flatnonzero(seen[: int(totals.max()) + 1])
    return _Sums(
        units, scales, totals, degrees if len(seen) > 1 and degrees.sum() <= _LARGEST_TABLE else None
    )


def _bounds(parameters: Parameters, degrees: Array) -> Array:
    if parameters.contact in CLOSED_FORMS:
        rate = max(parameters.lam, parameters.mu)
        return np.asarray(contact_strength(str(parameters.contact), rate, degrees, degrees))
    cases = [(aware, share * degrees) for aware in (False, True) for share in (0, 0.5, 1)]
    return np.asarray(np.max([strengths_for(parameters, *case, degrees) for case in cases], axis=0))


def _per_unit(rule: str, rate: float, totals: Array, scales: Array) -> Array:
    if rule in ("linear", "fraction"):  # in proportion to the opposed weight
        return np.asarray(contact_strength(rule, rate, 1 / scales, totals / scales))
    assert rule == "product", f"The kernels have no closed form for the rule {rule}."
    return np.full(len(scales), 1e100) if rate == 1 else np.minimum(-math.log1p(-rate) / scales, 1e100)


def is_general(network: Network, parameters: Parameters) -> bool:
    return network.weighted or bool(parameters.differences or network.windows)


def check_strengths(network: Network, parameters: Parameters) -> tuple[float, Traits | None]:
    """Meet a rule's and an attribute's errors, and warn of caps. Returns the greatest contact strength too."""
    traits = Traits(network, parameters) if is_general(network, parameters) else None
    if traits is not None:
        strongest = float(Contact(network, parameters, traits).bounds.max())
    elif parameters.contact in CLOSED_FORMS:
        largest, rate = int(network.degrees.max()), max(parameters.lam, parameters.mu)
        strongest = float(contact_strength(str(parameters.contact), rate, largest, largest))
    else:
        strongest = contact_table(network.degrees, parameters).bound
    warn_if_capped(parameters, strongest, traits)
    return strongest, traits


@helper
def is_below(draw: float, product: bool, pull: float, susceptibility: float) -> bool:
    """Whether the draw is below the strength. The product rule's 1 − exp(−pull) lies between two quick ratios."""
    curve = 0.5 * product
    series = pull + curve * pull * pull
    surely = draw * (1 + product * series) < susceptibility * series
    if surely != (draw * (1 + curve * pull) < susceptibility * pull):
        return draw < -susceptibility * math.expm1(-pull)
    return surely
