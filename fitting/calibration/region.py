"""The part of the ranges in which a round's runs are placed (as in Deistler, Gonçalves and Macke, 2022).

It holds nearly all of the posterior so far. Within it, the runs follow the prior, so their placement does not bias
the next posterior.
"""

import numpy as np

from abm.support.arrays import Array
from fitting.calibration.mixture import Mixture

_LEFT_OUT = 0.001  # of the posterior
_CANDIDATES = 60_000


class Region:
    """``share`` is its probability under the prior."""

    def __init__(self, posterior: Mixture, rng: np.random.Generator) -> None:
        self._posterior, self.dimensions = posterior, posterior.means.shape[1]
        prior = Mixture.standard(self.dimensions)
        self._least = np.quantile(posterior.log_density(posterior.sample(20_000, rng)), _LEFT_OUT)
        wide = Mixture.mean_of(
            posterior.widened(1.3), posterior.widened(2), prior._replace(weights=np.full(1, 0.2))
        )
        candidates = wide.sample(_CANDIDATES, rng)
        self._inside = candidates[self.holds(candidates)]
        self._weights = np.exp(prior.log_density(self._inside) - wide.log_density(self._inside))
        self.share = float(self._weights.sum() / _CANDIDATES)

    def holds(self, unknowns: Array) -> Array:
        return np.asarray(self._posterior.log_density(unknowns) >= self._least)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """By systematic resampling, in random order."""
        totals = self._weights.cumsum()
        places = totals.searchsorted((np.arange(count) + rng.random()) / count * totals[-1])
        return rng.permutation(self._inside[places.clip(max=len(totals) - 1)])
