"""The posterior for any series, learnt from runs alone (neural posterior estimation; Papamakarios and Murray, 2016).

Each unknown is on a scale on which its prior is the standard normal distribution. A linear regression on the
summaries gives a first, normal answer. Neural networks then learn how the true posterior differs from that.
"""

from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.threads import map_threads
from fitting.calibration.mixture import Mixture
from fitting.calibration.neural import DensityNetwork
from fitting.calibration.summaries import learn_summaries


class Effort(NamedTuple):
    networks: int  # their mean is steadier than any one of them
    passes: int  # over the runs


class Posterior:
    """The runs' ``weights`` make their unknowns a sample of the prior, or of a part of it."""

    def __init__(
        self,
        unknowns: Array,
        features: Array,
        weights: Array,
        effort: Effort,
        rng: np.random.Generator,
        jobs: int,
    ) -> None:
        self.summaries = learn_summaries(features, unknowns)
        summaries = self.summaries.of(features)
        self._centre = unknowns.mean(axis=0)
        self._slopes = np.linalg.lstsq(summaries, unknowns - self._centre, rcond=1e-6)[0]
        errors = unknowns - self._centre - summaries @ self._slopes
        self._root = np.linalg.cholesky(errors.T @ errors / len(errors) + 1e-12 * np.eye(len(self._centre)))
        targets = errors @ np.linalg.inv(self._root).T

        def trained(own: np.random.Generator) -> DensityNetwork:
            network = DensityNetwork(summaries.shape[1], len(self._centre), own)
            network.train(summaries, targets, weights, effort.passes)
            return network

        self._networks = list(map_threads(trained, rng.spawn(effort.networks), jobs))

    def given(self, features: Array) -> Mixture:
        """The posterior for the series with these features."""
        summary, root = self.summaries.of(features), self._root * self.summaries.optimism
        weights, means, roots = Mixture.mean_of(*(each.mixture(summary) for each in self._networks))
        return Mixture(weights, self._centre + summary @ self._slopes + means @ root.T, root @ roots)
