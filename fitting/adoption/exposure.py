"""Who is exposed to adopted neighbours in each period: in one layer or several, always or only when they meet."""

from typing import NamedTuple

import numpy as np

from abm.networks.network import Network
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from abm.support.errors import InputError
from abm.support.terms import arguments_of, term
from fitting.adoption.rules import PRODUCT, Rule
from fitting.adoption.spells import spells_of
from fitting.adoption.tally import Heard, exposures, hearsay, in_units, unit_of

_MOST_LAYERS = 20
_NO_LOOP = 2**40  # windows in a cycle that never comes round


class Arcs(NamedTuple):
    """Each is there from its window in ``firsts`` until before that in ``lasts``, and again after each ``cycle``."""

    sources: Array
    targets: Array
    layers: Array
    weights: Array
    firsts: Array
    lasts: Array
    cycle: int


class Exposure:
    """Window t − 1 of the network is period t of the study. Each method is one pass over the edges or contacts.

    Attributes:
        layers: The names of those whose rates are fitted; none if the network has no layers.
        units: For each of them, or for the whole network, the power of two by which its weights were divided.
        rule: Any other than ``product`` needs a network without contacts.
    """

    def __init__(self, network: Network, last: int, rule: Rule = PRODUCT) -> None:
        self.network, self.last, self.rule, self.arcs = network, last, rule, None
        self.layers = [name for name, weight in network.layers.items() if weight]
        if (contacts := network.contacts) is None:
            self.network, unit = in_units(network)
            self.units = np.array([unit])
            return
        if len(self.layers) > _MOST_LAYERS:
            with arguments_of("load_network"):
                raise InputError(
                    f"{network.name} has {len(self.layers):,} layers, and at most {_MOST_LAYERS} can have a rate of "
                    f"their own. Give some the weight 0 with {term('layers')}, or leave out {term('layer_column')}."
                )
        used, spells = network.layer_weights > 0, contacts.spells
        rows = np.flatnonzero(used[contacts.layers[spells.ties]])
        sources, targets, layers, weights = contacts.edges(used.astype(float), rows)
        layers = (used.cumsum() - 1).astype(np.uint8)[layers]
        self.units = np.array([unit_of(weights[layers == each]) for each in range(used.sum())])
        rest = (layers, weights / self.units[layers], spells.firsts[rows], spells.lasts[rows])
        ways = [(sources, targets, *rest), (targets, sources, *rest)][: 1 if network.directed else 2]
        columns = [np.concatenate(each) for each in zip(*ways, strict=True)]
        self.arcs = Arcs._make([*columns, contacts.windows if contacts.loops else _NO_LOOP])

    def heard(self, when: Array, theirs: Array | None = None, late: int = 0) -> Heard:
        """With contacts, the neighbours may have other times, ``theirs``, and each contact may act ``late``."""
        if self.rule != PRODUCT:
            spells, degrees = spells_of(self.network, when, self.last, theirs), self.network.weighted_degrees
            total = self.rule.dose(spells.heard, degrees[spells.nodes]) @ spells.lengths
            return Heard(self.rule.dose(spells.own, degrees)[None], np.array([total]), np.ones(1))
        if self.arcs is None:
            heard, exposure = hearsay(self.network, when, self.last)
            return Heard(heard[None], np.array([exposure]), self.units)
        theirs = when if theirs is None else theirs
        return Heard(*_heard(self.arcs, len(self.units), when, theirs, self.last, late), self.units)

    def company(self, when: Array) -> Heard:
        """Each layer as if all neighbours had adopted; and one more row, which is 1 for whoever meets anybody."""
        assert self.arcs is not None
        arcs, everyone, width = self.arcs, np.zeros_like(when), self.network.windows + 1
        firsts, lasts = (
            np.sort(arcs.targets.astype(np.int64) * width + each) for each in (arcs.firsts, arcs.lasts)
        )
        gaps = firsts[1:] > lasts[:-1]  # between two stretches in which a node has company
        firsts, lasts = firsts[np.append(True, gaps)], lasts[np.append(gaps, True)]
        nodes, firsts, lasts = (
            each.astype(np.int32) for each in (firsts // width, firsts % width, lasts % width)
        )
        present = Arcs(
            nodes, nodes, np.zeros(len(nodes), np.uint8), np.ones(len(nodes)), firsts, lasts, arcs.cycle
        )
        return self.heard(when, everyone).beside(
            Heard(*_heard(present, 1, when, everyone, self.last, 0), np.ones(1))
        )

    def if_none_followed(self, when: Array) -> Array:
        """Each layer's exposure if all whom the adopters influence had held out."""
        if self.arcs is None and self.rule == PRODUCT:
            return np.array([self.network.influence @ (self.last - when).clip(min=0).astype(float)])
        return self.heard(np.full_like(when, self.last + 1), when).exposure

    def by_period(self, when: Array, groups: Array, mix: Array) -> Array:
        """The exposure of each group in each period, with each layer's multiplied by its ``mix``."""
        if self.rule != PRODUCT:
            spells = spells_of(self.network, when, self.last)
            doses = self.rule.dose(spells.heard, self.network.weighted_degrees[spells.nodes])
            return spells.by_period(doses, groups, self.last)
        if self.arcs is None:
            return exposures(self.network, when, self.last, groups)
        changes = np.zeros((2, int(groups.max()) + 1, self.last + 1))
        _mark(self.arcs, mix, when, groups, changes)
        return np.asarray(changes.sum(axis=0).cumsum(axis=1)[:, :-1].clip(min=0))

    def degree_classes(self) -> Array:
        """The same number for nodes of about the same degree; and, more roughly, the same degree in each layer."""
        classes: Array = np.ceil(2 * np.log2(1 + self.network.degrees)).astype(np.int64)
        contacts = self.network.contacts
        if contacts is None or len(self.layers) < 2:
            return classes
        for layer in np.flatnonzero(self.network.layer_weights):
            ends = [each[contacts.layers == layer] for each in (contacts.targets, contacts.sources)]
            degrees = np.bincount(
                np.concatenate(ends[: 1 if contacts.directed else 2]), minlength=len(classes)
            )
            own = (2 * np.log2(1 + degrees) / len(self.layers)).astype(np.int64)
            classes = np.unique(classes * (own.max() + 1) + own, return_inverse=True)[1]
        return classes


@helper
def _met_before(window: int, first: int, last: int, cycle: int) -> int:
    """In how many windows before this one an arc was there."""
    laps = 0 if cycle == _NO_LOOP else window // cycle
    return laps * (last - first) + min(max(window - laps * cycle, first), last) - first


@kernel
def _heard(arcs: Arcs, layers: int, when: Array, theirs: Array, last: int, late: int) -> tuple[Array, Array]:
    heard, exposure = np.zeros((layers, len(when))), np.zeros(layers)
    for arc in range(len(arcs.sources)):
        since, own = theirs[arcs.sources[arc]], when[arcs.targets[arc]]
        if since < own and since < last:
            span, layer = (arcs.firsts[arc], arcs.lasts[arc], arcs.cycle), arcs.layers[arc]
            before = _met_before(own - 1 - late, *span)
            heard[layer, arcs.targets[arc]] += arcs.weights[arc] * (_met_before(own - late, *span) - before)
            exposure[layer] += arcs.weights[arc] * (before - _met_before(since - late, *span))
    return heard, exposure


@kernel
def _mark(arcs: Arcs, mix: Array, when: Array, groups: Array, changes: Array) -> None:
    """Where the exposure rises and falls. ``changes[0]`` has what happens once, and ``changes[1]`` in every cycle."""
    end, cycle = changes.shape[2] - 1, arcs.cycle
    for arc in range(len(arcs.sources)):
        since, own = np.int64(when[arcs.sources[arc]]), np.int64(when[arcs.targets[arc]])
        if since < own:
            group, weight = groups[arcs.targets[arc]], arcs.weights[arc] * mix[arcs.layers[arc]]
            for start, step in ((since, weight), (own - 1, -weight)):
                lap = start // cycle * cycle
                for window, change in ((arcs.firsts[arc], step), (arcs.lasts[arc], -step)):
                    changes[0, group, min(max(lap + window, start), end)] += change
                    changes[1, group, min(lap + cycle + window, end)] += change
    for window in range(cycle, end):
        changes[1, :, window] += changes[1, :, window - cycle]
