"""The approximate master equation (Gleeson, 2013), extended to zealots.

Agents who can change are sorted by degree k, by their number z of zealot neighbours, by their number m of
aware neighbours, and by their own state. An agent's own changes are then exact. The only approximation is
that a neighbour changes at the mean rate of all neighbours in its state, of agents in this one's state.

There are 2·(k − z + 1) equations for each pair (k, z), and a step costs time in proportion to their number.
For each degree, the values of z are merged into at most nine groups, so there are at most 18 times as many
equations as the sum of the network's distinct degrees.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import binom

from abm.engine.tables import strengths_for
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from analytics.integration import integrate

LARGEST_DEGREE = 2000
_GROUP_ENDS = np.array([0.003, 0.03, 0.15, 0.38, 0.62, 0.85, 0.97, 0.997])  # quantiles of z


def beyond_ame(network: Network, parameters: Parameters) -> list[str]:
    """The parts of this setting that the equation cannot take, in the user's terms."""
    if network.windows or network.layers:
        return ["timed contacts" if network.windows else "layers"]
    kinds = [term(name, True) for name in ("directed", "weighted") if getattr(network, name)]
    return [*kinds, *map(term, parameters.differences)]


class MasterEquation:
    """The state is an array [row, (unaware, aware)], where consecutive rows step through m."""

    def __init__(self, network: Network, parameters: Parameters, start: Array, zealots: Array) -> None:
        if used := beyond_ame(network, parameters):
            cure = f"Use {term('method', 'node')}, or simulate."
            raise InputError(f"The ame method cannot take {' or '.join(used)}. {cure}")
        if parameters.clock != "continuous":
            raise InputError(
                f"The ame method describes the continuous clock. Use {term('clock', 'continuous')}, or "
                f"{term('method', 'node')}, which follows both clocks."
            )
        cure = "Use the node method, which has no such limit."
        limits.check_limit("neighbours of one node for ame", network.degrees.max(), LARGEST_DEGREE, cure)
        self.parameters = parameters
        k, z, share, aware, aware_around = _classes(network, start, zealots).T
        lengths = (k - z + 1).astype(int)
        k, z, share, aware, aware_around = (np.repeat(x, lengths) for x in (k, z, share, aware, aware_around))
        self.m = np.arange(len(k), dtype=float) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        self.rest = k - z - self.m  # unaware neighbours who can change
        share = share * binom.pmf(self.m, k - z, aware_around)
        self.start = np.column_stack((share * (1 - aware), share * aware)).ravel()
        self.pulls = np.column_stack(
            (
                strengths_for(parameters, False, self.m, k),
                strengths_for(parameters, True, k - self.m, k),
            )
        )

    def prevalence(self, times: Sequence[int]) -> Iterator[float]:
        solution = integrate(
            self._slope,
            self.start,
            self.parameters,
            times,
            band=2,
            jacobian=self._band,
            rtol=1e-6,
            atol=1e-11,
        )
        return (max(0.0, float(state[1::2].sum())) for state in solution)

    def _rates(self, flat: Array, up: float, down: float) -> tuple[Array, Array, Array]:
        """Each cell's rate of changing itself, of gaining an aware neighbour, and of losing one."""
        own, state = self.pulls + np.array([up, down]), flat.reshape(-1, 2).clip(min=0)
        leaving = own * state
        # Seen from unaware, then from aware agents: how fast unaware and aware neighbours change.
        seen = np.array([links @ leaving / (links @ state + 1e-300) for links in (self.rest, self.m)])
        return own.ravel(), np.outer(self.rest, seen[:, 0]).ravel(), np.outer(self.m, seen[:, 1]).ravel()

    def _slope(self, flat: Array, up: float, down: float) -> Array:
        own, more, fewer = (rate * flat for rate in self._rates(flat, up, down))
        slope: Array = -(own + more + fewer)
        slope[0::2] += own[1::2]
        slope[1::2] += own[0::2]
        slope[2:] += more[:-2]
        slope[:-2] += fewer[2:]
        return slope

    def _band(self, flat: Array, up: float, down: float) -> Array:
        """The Jacobian's five diagonals, with the neighbours' rates held still."""
        own, more, fewer = self._rates(flat, up, down)
        aware = np.arange(len(flat)) % 2
        band = np.array([fewer, own * aware, -(own + more + fewer), own * (1 - aware), more])
        return band if len(flat) > 2 else band[1:-1]


def _classes(network: Network, start: Array, zealots: Array) -> Array:
    """Rows of k, z, the share of all agents, and the chances that one of them, or a neighbour, starts aware."""
    matrix, free = network.to_scipy(), 1 - zealots
    certain = np.rint(matrix @ (zealots == 1)).astype(int)
    chance = float(zealots[zealots < 1].max(initial=0))
    aware_around = (matrix @ start / (matrix @ free + 1e-300)).clip(0, 1)
    rows = [np.zeros((1, 5))]
    for k in np.unique(network.degrees[free > 0]):
        nodes = np.flatnonzero((network.degrees == k) & (free > 0))
        known, group = np.unique(certain[nodes], return_inverse=True)
        z = np.arange(k + 1)
        chances = binom.pmf(z[:, None] - known, k - known, chance)
        share, aware, around = (
            chances @ np.bincount(group, values[nodes]) for values in (free, start, free * aware_around)
        )
        middles = (np.cumsum(share) - share / 2) / share.sum()
        merged = (
            z if np.count_nonzero(share) <= len(_GROUP_ENDS) + 1 else np.searchsorted(_GROUP_ENDS, middles)
        )
        total, *sums = (np.bincount(merged, values) for values in (share, share * z, aware, around))
        mean_z, aware, around = (each[total > 0] / total[total > 0] for each in sums)
        columns = (np.full(len(aware), k), np.rint(mean_z), total[total > 0] / network.nodes)
        rows.append(np.column_stack((*columns, aware.clip(0, 1), around.clip(0, 1))))
    return np.vstack(rows)
