"""Signs that a network was made from the adoptions, and so cannot tell what caused them."""

from collections.abc import Iterable

import numpy as np

from abm.networks.network import Network
from abm.support.arrays import Array

_NEARLY_ALL = 0.9
_FEWEST = 20  # ties or people, below which any pattern may be chance


class Ties:
    """A network's ties, beside the ``first`` time of each node, which is infinite for never."""

    def __init__(self, network: Network, first: Array) -> None:
        self.first, self.directed = first, network.directed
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
            return "most people have exactly one tie for each of their rows"
        return self._one_way() if self.directed else self._one_source()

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

    def _one_way(self) -> str | None:
        times = self.first[self.ends].T
        for (early, late), way in ((times, "forward"), (times[::-1], "backward")):
            told = np.isfinite(early) & (early != late)  # the source of a repost may have no row
            along = (early < late) & np.isfinite(late)
            if along.sum() >= max(_FEWEST, _NEARLY_ALL * told.sum()):
                return f"{along.sum() / told.sum():.0%} of the arcs from adopters point {way} in time"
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
