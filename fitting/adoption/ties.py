"""Signs that a network was made from the adoptions, and so cannot tell what caused them."""

from collections.abc import Iterable

import numpy as np

from abm.networks.network import Network
from abm.support.arrays import Array

AS_LISTED = "ties of adopters, as they are listed,"
_NEARLY_ALL = 0.9
_FEWEST = 20  # ties or people, below which any pattern may be chance
_FIRST = 0.1  # the share of the adopters who count as the first ones


class Ties:
    """A network's ties, beside the ``first`` time of each node, which is infinite for never."""

    def __init__(self, network: Network, first: Array) -> None:
        self.first, self.directed, self.listed = first, network.directed, network.listed
        self.ends = np.empty((0, 2), np.int32) if network.is_complete else network.edge_array()
        self.adopted = np.isfinite(first)[self.ends]
        self.among_holdouts = int((~self.adopted.any(axis=1)).sum())

    def of_adopters_only(self) -> bool:
        """Whether many adopters have ties to people who never adopted, but those people have none of their own."""
        (starts, stops), mixed = self.adopted.T, self.adopted[:, 0] != self.adopted[:, 1]
        tied = np.count_nonzero(np.bincount(self.ends[mixed][self.adopted[mixed]]))
        if tied < max(5 * _FEWEST, np.isfinite(self.first).sum() / 4):  # or they may be a few hubs
            return False
        fewer, more = sorted(((~starts).sum(), (~stops).sum()))
        if self.directed:
            return bool(fewer <= 0.002 * more)
        by_chance = ((fewer + more) / 2) ** 2 / len(starts)
        return bool(by_chance >= 2 * _FEWEST and self.among_holdouts <= 0.01 * by_chance)

    def from_adoptions(self, rows: Array, cited: Iterable[Array], same_file: bool) -> str | None:
        """What shows that the adoptions made the ties, as reposts do; or None.

        ``rows`` counts each node's rows in the table of times. Each of ``cited`` is another column of that
        table, as pairs of a row's node and the node that the column names.
        """
        if not len(self.ends):
            return None
        near_adopters = self.among_holdouts <= (1 - _NEARLY_ALL) * len(self.ends)
        if (same_file or near_adopters) and any(self._are_named(each, same_file) for each in cited):
            return "the rows that give the times also give the ties"
        if near_adopters and self._match(rows):
            return "most people have exactly one tie for each of their rows in the table of times"
        if self.directed:
            return self._one_way(self.ends, "arcs from adopters")
        return self._one_source() or self._listed_one_way()

    def unknown(self, when: Array, last: int) -> int:
        """How many never adopted and have no neighbours, if that holds for nearly all who never adopted."""
        tied = np.bincount(self.ends[:, 1] if self.directed else self.ends.ravel(), minlength=len(when)) > 0
        holdouts = np.isinf(self.first)
        alone = int((holdouts & ~tied).sum())
        many = alone >= max(_FEWEST, len(when) / 20, 0.98 * holdouts.sum())
        return alone if many and tied[when <= last].mean() >= 0.5 else 0

    def weaker_signs(self, when: Array, last: int) -> list[str]:
        """Reposts give each of these, but so does real word of mouth. ``when`` is each node's period."""
        if not len(self.ends):
            return []
        met, mixed = self._met(when, last), np.random.default_rng(0).permutation(when)
        later = when[when <= last].min() + 1  # the very first adopters can have no earlier neighbour
        alone, usual = (
            int(((own >= later) & (own <= last) & (heard >= own)).sum())
            for own, heard in ((when, met), (mixed, self._met(mixed, last)))
        )
        signs = {
            "nearly every later adopter has a neighbour who adopted earlier": usual >= _FEWEST
            and alone <= 0.02 * usual,
            "people copy the first adopters much faster than later ones": _first_lead(when, met, last),
        }
        return [text for text, applies in signs.items() if applies]

    def _met(self, when: Array, last: int) -> Array:
        """The period in which each node's first neighbour adopted."""
        met = np.full(len(when), last + 1, when.dtype)
        for sources, targets in (self.ends.T, self.ends.T[::-1])[: 1 if self.directed else 2]:
            np.minimum.at(met, targets, when[sources])
        return met

    def _are_named(self, pairs: Array, same_file: bool) -> bool:
        pairs = pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
        if len(pairs) <= (0 if same_file else len(self.ends) / 4) or np.isinf(self.first[pairs[:, 0]]).any():
            return False  # a survey asks those who never adopt too
        named, ties = (
            np.unique(each.min(axis=1).astype(np.int64) * len(self.first) + each.max(axis=1))
            for each in (pairs, self.ends)
        )
        shared = np.isin(named, ties).sum()
        return bool(shared >= len(ties) / 2 or (same_file and shared >= _NEARLY_ALL * len(named)))

    def _match(self, rows: Array) -> bool:
        if (busy := rows > 1).sum() < _FEWEST:
            return False
        for side in self.ends.T if self.directed else [self.ends.ravel()]:
            same = busy & (np.bincount(side, minlength=len(rows)) == rows)
            if same.sum() >= busy.sum() / 2 and len(np.unique(rows[same])) > 2:
                return True
        return False

    def _listed_one_way(self) -> str | None:
        """A file shows the direction of reposts by its two columns, also if it is read without direction."""
        if self.listed is None or min(len(np.unique(side)) for side in self.listed.T) < _FEWEST:
            return None  # a few hubs may well adopt before all their followers
        times = self.first[self.listed[:, 0]]
        if (times[1:] >= times[:-1]).all():
            return None  # half of a matrix whose people are sorted by their times
        return self._one_way(self.listed, AS_LISTED)

    def _one_way(self, ends: Array, name: str) -> str | None:
        times = self.first[ends].T
        for (early, late), way in ((times, "forward"), (times[::-1], "backward")):
            told = np.isfinite(early) & (early != late)  # the source of a repost may have no row
            along = (early < late) & np.isfinite(late)
            if along.sum() >= max(_FEWEST, _NEARLY_ALL * told.sum()):
                return f"{along.sum() / told.sum():.0%} of the {name} point {way} in time"
        return None

    def _one_source(self) -> str | None:
        """Without their direction, reposts still give each person one earlier neighbour, where chance gives more."""

        def with_several(first: Array) -> int:
            starts, stops = first[self.ends].T
            later = np.concatenate((self.ends[starts < stops, 1], self.ends[stops < starts, 0]))
            return int((np.bincount(later) > 1).sum())

        if self.adopted.all(axis=1).mean() < 0.5:
            return None
        mixed, adopters = self.first.copy(), np.isfinite(self.first)
        mixed[adopters] = np.random.default_rng(0).permutation(mixed[adopters])
        usual = with_several(mixed)
        if usual >= _FEWEST / 2 and with_several(self.first) <= (1 - _NEARLY_ALL) * usual:
            return "nearly nobody has more than one tie to an earlier adopter"
        return None


def layer_from_adoptions(network: Network, first: Array, rows: Array) -> str | None:
    """The same as :meth:`Ties.from_adoptions` for each layer, since reposts may be one layer among others."""
    used = [name for name, weight in network.layers.items() if weight]
    for name in used if len(used) > 1 else ():
        alone = network.with_layers({other: 0 for other in used if other != name})
        if sign := Ties(alone, first).from_adoptions(rows, (), same_file=False):
            return f"in the layer {name}, {sign}"
    return None


def _first_lead(when: Array, met: Array, last: int) -> bool:
    """Whether people follow the first adopters over twice as often as later ones, in the very next period.

    Early reposts have few sources to choose from, and so pile up on them. Each rate is taken over that of the
    people who have no adopted neighbour in the same period, since news may also be stronger at the start.
    """

    def count(periods: Array) -> Array:
        return np.bincount(periods, minlength=last + 3)[1 : last + 1]

    waiting = np.bincount(np.minimum(when, met), minlength=last + 2)[::-1].cumsum()[::-1][1 : last + 1]
    outside = count(when[when <= met]) / waiting.clip(min=1)
    new, quick = count(met[when > met] + 1), count(when[when == met + 1])
    early = np.arange(last) <= np.quantile(when[when <= last], _FIRST, method="lower")
    if min(new[early].sum(), new[~early].sum()) < _FEWEST:
        return False
    excess, usual = quick - new * outside, quick.sum() / new.sum()
    noise = new * usual * (1 - usual) + new**2 * outside / waiting.clip(min=1)
    first, rest = (excess[each].sum() / new[each].sum() for each in (early, ~early))
    variance = sum(noise[each].sum() / new[each].sum() ** 2 for each in (early, ~early))
    return bool(first > 2 * rest and first - max(rest, 0) > 3 * np.sqrt(variance))
