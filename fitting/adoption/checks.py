"""Signs that a study cannot answer the question, however well the model fits it."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import minimize_scalar

from abm.networks.network import Network
from abm.support.arrays import Array
from fitting.adoption.tally import CERTAIN, Tally

_NEARLY_ALL = 0.9
_FEWEST = 20  # ties, below which any order in time may be chance


def circular_ties(network: Network, first: Array, cited: Iterable[Array], same_file: bool) -> str | None:
    """What shows that the ties were made by the adoptions, as reposts are; or None.

    ``first`` is the time of each node's adoption, and infinite for never. Each of ``cited`` is another column of
    the table of times, as pairs of a row's node and the node that the column names.
    """
    if network.is_complete or not network.edges:
        return None
    ends = network.edge_array()
    starts, stops = first[ends[:, 0]], first[ends[:, 1]]
    beyond_adopters = np.mean(np.isinf(starts) & np.isinf(stops)) > 1 - _NEARLY_ALL
    for pairs in cited if same_file or not beyond_adopters else ():
        pairs = pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
        enough = len(pairs) > (0 if same_file else len(ends) / 4)
        if enough and np.isfinite(first[pairs[:, 0]]).all():  # a survey asks those who never adopt too
            named, ties = _keys(pairs, len(first)), _keys(ends, len(first))
            shared = np.isin(named, ties).sum()
            if shared >= len(ties) / 2 or (same_file and shared >= _NEARLY_ALL * len(named)):
                return "the rows that give the times also give the ties"
    for early, late in ((starts, stops), (stops, starts)) if network.directed else ():
        told = np.isfinite(early) & (early != late)  # the source of a repost may be missing from the table
        along = (early < late) & np.isfinite(late)
        if along.sum() >= _FEWEST and (share := along.sum() / told.sum()) >= _NEARLY_ALL:
            way = "forward" if early is starts else "backward"
            return f"{share:.0%} of the arcs from adopters point {way} in time"
    if not network.directed and np.mean(np.isfinite(starts) & np.isfinite(stops)) >= 0.5:
        mixed, adopters = first.copy(), np.isfinite(first)
        mixed[adopters] = np.random.default_rng(0).permutation(first[adopters])
        real, usual = (_with_two_sources(ends, each) for each in (first, mixed))
        if usual >= _FEWEST / 2 and real <= (1 - _NEARLY_ALL) * usual:
            return "nearly nobody has more than one tie to an earlier adopter"
    return None


def _keys(pairs: Array, nodes: int) -> Array:
    return np.unique(pairs.min(axis=1).astype(np.int64) * nodes + pairs.max(axis=1))


def _with_two_sources(ends: Array, first: Array) -> int:
    """How many have more than one neighbour who adopted before them."""
    starts, stops = first[ends[:, 0]], first[ends[:, 1]]
    later = np.concatenate((ends[starts < stops, 1], ends[stops < starts, 0]))
    return int((np.bincount(later) > 1).sum())


def with_uneven_activity(tally: Tally, exposures: Array) -> tuple[float, float]:
    """The log-likelihood and the share of a rival to the form ``free``, with as many unknowns.

    In it, both causes rise and fall together, as they do when people are more active at some times. The hazard is
    a·(1 − s + s·n / mean n), with an activity a for each group and period. ``exposures`` are the tally's
    exposure, split likewise.
    """
    mean = tally.counts @ tally.heard / tally.counts.sum() or 1.0
    slots, cells = np.unique(tally.slots, return_inverse=True)

    def fit(part: float) -> tuple[float, float]:
        by_contact = part * tally.heard / mean
        pulls = 1 - part + by_contact
        waited = ((1 - part) * tally.holdouts + part * exposures / mean).ravel()[slots].clip(min=1e-9)
        activity = np.bincount(cells, tally.counts) / (waited + np.bincount(cells, tally.counts * pulls) / 2)
        for _ in range(30):  # Newton's method, which climbs to the root from below
            odds = 1 / np.expm1((activity[cells] * pulls).clip(max=CERTAIN))
            slope = np.bincount(cells, tally.counts * pulls * odds) - waited
            activity += slope.clip(min=0) / np.bincount(cells, tally.counts * pulls**2 * odds * (1 + odds))
        value = tally.counts @ np.log(-np.expm1(-activity[cells] * pulls)) - activity @ waited
        return float(value), float(tally.counts @ (by_contact / pulls) / tally.counts.sum())

    best = minimize_scalar(lambda part: -fit(part)[0], bounds=(0, 1 - 1e-6), options={"xatol": 1e-3})
    return fit(best.x)
