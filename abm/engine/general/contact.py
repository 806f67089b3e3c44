"""Contact strengths where ties or agents differ.

Each agent keeps the sum that it *hears* from aware neighbours, in the fixed-point units of
:func:`abm.networks.weights.fixed_point`. With whole weights, its strength comes from the usual table. With any
others, a closed form is worked out in the kernel, and any other rule has to be called for each case as it comes up.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.engine.tables import contact_table, strengths_for
from abm.engine.traits import Traits, warn_if_capped
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import CLOSED_FORMS, State, contact_strength, rule_for
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel

_LARGEST_TABLE = 5_000_000


class Ties(NamedTuple):
    """Whom each agent influences, and how much. A complete graph has no entries."""

    indptr: Array
    indices: Array
    units: Array  # empty where all are 1


class ContactTerms(NamedTuple):
    """What a kernel needs to work out an agent's contact strength. Sides are 0 for unaware and 1 for aware."""

    totals: Array  # of each agent's units
    susceptibility: Array
    per_unit: (
        Array  # [side, agent]: what one opposed unit adds to the strength, or to the product rule's exponent
    )
    products: tuple[bool, bool]  # by side, whether it is that exponent
    table: Array  # if not empty, the strength is ``table[rows[agent] + stride·heard + side]`` instead
    rows: Array
    stride: int


class Contact:
    """``bounds`` has each agent's greatest strength; for a rule that ``is_called``, only an estimate."""

    def __init__(self, network: Network, parameters: Parameters, traits: Traits) -> None:
        self._parameters, degrees = parameters, network.weighted_degrees
        rules = [rule_for(parameters.contact, aware) for aware in (False, True)]
        own = not all(rule in CLOSED_FORMS for rule in rules)
        tabled = not network.weighted or (own and _fits_a_table(network))
        self.is_called = own and not tabled
        table, rows = np.empty(0), np.empty(0, np.uint32)
        if tabled:
            found = contact_table(degrees.astype(np.int64), parameters)
            units = np.empty(0) if network.weights is None else network.weights
            totals, scales = degrees.astype(float), np.ones(network.nodes)
            table, rows = found.strengths, found.rows[degrees.astype(np.int64)]
            starts = found.rows[found.rows > 0]
            bounds = np.maximum.reduceat(table, starts.astype(np.int64))[np.searchsorted(starts, rows)]
        else:
            units, scales, totals = network.in_fixed_point
            if parameters.contact in CLOSED_FORMS:
                bounds = contact_strength(
                    str(parameters.contact), max(parameters.lam, parameters.mu), degrees, degrees
                )
            else:
                cases = [(aware, share * degrees) for aware in (False, True) for share in (0, 0.5, 1)]
                bounds = np.max([strengths_for(parameters, *case, degrees) for case in cases], axis=0)
        if self.is_called:
            rows = 2 * np.arange(network.nodes, dtype=np.uint32)
        per_unit, products = np.empty((2, 0)), (False, False)
        if not (own or tabled):
            sides = zip(rules, (parameters.lam, parameters.mu), strict=True)
            per_unit = np.array([_per_unit(str(rule), rate, totals, scales) for rule, rate in sides])
            products = (rules[0] == "product", rules[1] == "product")
        self.ties, self.scales = Ties(network.indptr, network.indices, units), scales
        self.terms = ContactTerms(totals, traits.susceptibility, per_unit, products, table, rows, 2 * tabled)
        self.bounds: Array = bounds * traits.susceptibility

    def call(self, aware: bool, nodes: Array, heard: Array) -> Array:
        """The rule's strengths for these agents, before susceptibility."""
        totals, scales = self.terms.totals[nodes], self.scales[nodes]
        opposed = totals - heard[nodes] if aware else heard[nodes]
        return strengths_for(self._parameters, aware, opposed / scales, totals / scales, probe=False)


def _per_unit(rule: str, rate: float, totals: Array, scales: Array) -> Array:
    if rule in ("linear", "fraction"):  # in proportion to the opposed weight
        return np.asarray(contact_strength(rule, rate, 1 / scales, totals / scales))
    assert rule == "product", f"The kernels have no closed form for the rule {rule}."
    return np.full(len(scales), 1e100) if rate == 1 else np.minimum(-math.log1p(-rate) / scales, 1e100)


def _fits_a_table(network: Network) -> bool:
    assert network.weights is not None
    return not (network.weights % 1).any() and np.unique(network.weighted_degrees).sum() <= _LARGEST_TABLE


def is_general(network: Network, parameters: Parameters) -> bool:
    return network.weighted or bool(parameters.differences)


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


@kernel
def first_heard(states: Array, ties: Ties) -> Array:
    (indptr, indices, units), heard = ties, np.zeros(len(states))
    for node in range(len(indptr) - 1):
        if states[node] == State.AWARE.value:
            tell(node, 1.0, heard, indptr, indices, units)
    return heard


@helper
def tell(node: int, change: float, heard: Array, indptr: Array, indices: Array, units: Array) -> None:
    """Let those whom an agent influences know of its change.

    With a branch around this loop, numba would count references to the arrays in every call, at twice the cost.
    """
    for arc in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
        heard[indices[arc]] += change * units[arc] if len(units) else change


@helper
def is_below(draw: float, product: bool, pull: float, susceptibility: float) -> bool:
    """Whether the draw is below the strength. The product rule's 1 − exp(−pull) lies between two quick ratios."""
    curve = 0.5 * product
    series = pull + curve * pull * pull
    surely = draw * (1 + product * series) < susceptibility * series
    if surely != (draw * (1 + curve * pull) < susceptibility * pull):
        return draw < -susceptibility * math.expm1(-pull)
    return surely
