"""All that the likelihood needs of a study, in one pass over the edges.

With the hazards h = −log(1 − λ) for each neighbour and o = −log(1 − b) from outside, someone with n adopted neighbours
holds out for a period with probability exp(−h·n − o). So the log-likelihood is

    Σ over adopters of log(1 − exp(−h·n − o))  −  h·exposure  −  Σ over groups and periods of o·holdouts,

where the exposure is the sum of n over all who held out, and all periods. It is concave in h and o. With
layers, h, n and the exposure have an entry for each, and h·n is the sum over them. Under another rule than
``product``, its dose takes the place of n.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.networks.network import Adjacency, Network
from abm.support.arrays import Array
from abm.support.compiled import kernel

CERTAIN = 30.0  # the hazard that stands for a probability of 1
_BINS = 128  # for each doubling of a sum of weights, where those are rounded


class Heard(NamedTuple):
    """Each has a row or an entry for each layer. A network without layers counts as one."""

    counts: Array  # each node's n in its own period
    exposure: Array
    units: Array  # by which the weights were divided

    def beside(self, other: "Heard") -> "Heard":
        return Heard._make(map(np.concatenate, zip(self, other, strict=True)))


class Tally(NamedTuple):
    """Adopters who are alike form a cell. Cells are in the order of their ``slots``, the places in ``holdouts``."""

    slots: Array
    heard: Array  # n, as [layer, cell]
    counts: Array
    holdouts: Array  # [group, period]
    exposure: Array
    units: Array

    @property
    def all_exposure(self) -> Array:
        """With that of the adopters in their own periods."""
        return np.asarray(self.exposure + self.heard @ self.counts)

    @property
    def adopters(self) -> Array:
        return np.bincount(self.slots, self.counts, self.holdouts.size).reshape(self.holdouts.shape)

    def log_likelihood(self, contact: Array, outside: Array) -> float:
        hazards = (contact @ self.heard + outside.ravel()[self.slots]).clip(min=1e-300)
        return float(
            self.counts @ np.log(-np.expm1(-hazards))
            - contact @ self.exposure
            - (outside * self.holdouts).sum()
        )

    def share(self, contact: Array, outside: Array, layers: Array | bool = True) -> float:
        """Of the adoptions, those that the chosen ``layers`` caused."""
        ours = contact * layers
        others = (contact - ours) @ self.heard + outside.ravel()[self.slots]
        return float(self.counts @ chances(ours @ self.heard, others) / self.counts.sum())

    def mean(self, contact: Array, layers: Array | bool = True) -> float:
        """The hazard in the network's own units. Each of the chosen ``layers`` counts as much as its exposure."""
        weights = (self.all_exposure * self.units).clip(min=1e-300) * layers
        return float(contact / self.units @ (weights / weights.sum()))


def chances(by_contact: Array, outside: Array) -> Array:
    """That a contact was the cause."""
    return np.asarray(by_contact / (by_contact + outside).clip(min=1e-300))


def unit_of(weights: Array) -> float:
    """The power of two near the usual weight, or 1 if that is near enough."""
    usual = np.median(weights[:: len(weights) // 10_000 + 1]) if len(weights) else 1
    unit = 2.0 ** np.round(np.log2(usual))
    return 1.0 if 1 / 16 <= unit <= 1024 else float(unit)


def in_units(network: Network) -> tuple[Network, float]:
    """A network without contacts, with its usual weight near 1; and the number by which its weights were divided."""
    if network.weights is None or (unit := unit_of(network.weights)) == 1:
        return network, 1.0
    return replace(network, weights=network.weights / unit), unit


def hearsay(network: Network, when: Array, last: int) -> tuple[Array, float]:
    """Each node's n in its own period, and the exposure."""
    if not network.is_complete:
        return _hearsay(
            Adjacency.of(network), np.empty(0) if network.weights is None else network.weights, when, last
        )
    counts = np.bincount(when, minlength=last + 2)
    before = np.cumsum(counts) - counts
    return before[when].astype(float), float(before[1:-1] @ (len(when) - np.cumsum(counts))[1:-1])


@kernel
def _hearsay(graph: Adjacency, weights: Array, when: Array, last: int) -> tuple[Array, float]:
    (indptr, indices), heard, exposure = graph, np.zeros(len(when)), 0.0
    for source in range(len(when)):
        if when[source] < last:
            for arc in range(np.uint64(indptr[source]), np.uint64(indptr[source + 1])):
                gap = when[indices[arc]] - when[source]
                if gap > 0:
                    weight = weights[arc] if len(weights) else 1.0
                    heard[indices[arc]] += weight
                    exposure += weight * (gap - 1)
    return heard, exposure


def exposures(network: Network, when: Array, last: int, groups: Array) -> Array:
    """The exposure of each group in each period."""
    changes = np.zeros((int(groups.max()) + 1, last + 2))
    if network.is_complete:
        np.add.at(changes, (groups, when), 1)
        holdouts = changes.sum(axis=1, keepdims=True) - changes.cumsum(axis=1)
        return np.asarray(holdouts[:, 1:-1] * changes.sum(axis=0).cumsum()[:-2])
    weights = np.empty(0) if network.weights is None else network.weights
    _mark_exposures(Adjacency.of(network), weights, when, groups, changes)
    return changes.cumsum(axis=1)[:, 1:-1].clip(min=0)


@kernel
def _mark_exposures(graph: Adjacency, weights: Array, when: Array, groups: Array, changes: Array) -> None:
    indptr, indices = graph
    for source in range(len(when)):
        for arc in range(np.uint64(indptr[source]), np.uint64(indptr[source + 1])):
            target = indices[arc]
            if when[target] > when[source]:
                weight = weights[arc] if len(weights) else 1.0
                changes[groups[target], when[source] + 1] += weight
                changes[groups[target], when[target]] -= weight


def adopted_together(network: Network, when: Array, last: int, groups: Array) -> float:
    """The share of the adopters, beyond chance, who adopted in the same period as their first neighbour; or 0.

    In the model, that is no likelier for them than for the others who had no adopted neighbour before that period.
    """
    if network.is_complete:
        return 0.0
    first = np.full_like(when, last + 1)  # the period of each node's first neighbour to adopt
    np.minimum.at(first, network.indices, np.repeat(when, np.diff(network.indptr)))
    end, width = np.minimum(when, first), last + 2
    cells = groups.astype(np.int64) * width + end
    ended, adopted, heard, both = (
        np.bincount(cells, each, (groups.max() + 1) * width).reshape(-1, width)[:, 1:]
        for each in (None, when == end, first == end, when == first)
    )
    waiting = ended[:, ::-1].cumsum(axis=1)[:, ::-1]
    expected = (adopted * heard / waiting.clip(min=1))[:, :-1].sum()
    excess = both[:, :-1].sum() - expected
    is_clear = excess > 3 * np.sqrt(2 * expected + 2)  # they come in pairs, which doubles the variance
    return float(excess / np.count_nonzero((when > 0) & (when <= last))) * bool(is_clear)


def count(when: Array, last: int, groups: Array, heard: Heard, rounded: bool = False) -> Tally:
    """``rounded`` puts sums of weights that are within half a percent in one cell, for a search or a shuffle."""
    size = int(groups.max()) + 1
    everyone = np.bincount(groups * (last + 2) + when, minlength=size * (last + 2)).reshape(size, -1)
    holdouts = (everyone.sum(axis=1, keepdims=True) - everyone.cumsum(axis=1))[:, 1:-1].astype(float)
    adopters = np.flatnonzero((when > 0) & (when <= last))
    slots, rows = groups[adopters].astype(np.int64) * last + when[adopters] - 1, heard.counts[:, adopters]
    return Tally(*in_cells(slots, rows, np.ones(len(slots)), rounded), holdouts, heard.exposure, heard.units)


def in_cells(slots: Array, rows: Array, counts: Array, rounded: bool) -> tuple[Array, Array, Array]:
    """The same three, with one entry for all that have the same slot and the same value in each row."""
    cells = slots
    for values in rows:
        codes = _codes(values, rounded)
        cells = pd.factorize(cells * (int(codes.max()) + 1) + codes, sort=True)[0]
    sums = np.bincount(cells, counts)
    places = np.empty(len(sums), np.int64)
    places[cells] = slots
    return places, np.array([np.bincount(cells, counts * values) / sums for values in rows]), sums


def _codes(values: Array, rounded: bool) -> Array:
    if not (values % 1).any() and values.max() < 2**31:
        return values.astype(np.int64)
    if rounded:
        return np.where(values > 0, np.log2(values.clip(min=1e-300)) * _BINS + 1000 * _BINS, 0).astype(
            np.int64
        )
    return np.unique(values, return_inverse=True)[1]
