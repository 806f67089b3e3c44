"""Mixtures of normal distributions."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import qmc

from abm.support.arrays import Array


class Mixture(NamedTuple):
    weights: Array  # [part]
    means: Array  # [part, dimension]
    roots: Array  # [part, dimension, dimension]: a covariance is its root times the root's transpose

    @classmethod
    def standard(cls, dimensions: int) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, dimensions)), np.eye(dimensions)[None])

    @classmethod
    def mean_of(cls, *mixtures: "Mixture") -> "Mixture":
        weights, means, roots = map(np.concatenate, zip(*mixtures, strict=True))
        return cls(weights / weights.sum(), means, roots)

    def log_density(self, points: Array) -> Array:
        squares = [
            (((points - mean) @ inverse.T) ** 2).sum(axis=1)
            for mean, inverse in zip(self.means, np.linalg.inv(self.roots), strict=True)
        ]
        heights = np.log(self.weights) - np.linalg.slogdet(np.sqrt(2 * np.pi) * self.roots)[1]
        return np.asarray(logsumexp(heights[:, None] - np.array(squares) / 2, axis=0))

    def share_below(self, point: Array) -> Array:
        """In each dimension alone."""
        return np.asarray(self.weights @ ndtr((point - self.means) / np.linalg.norm(self.roots, axis=2)))

    def marginal(self, dimensions: int) -> "Mixture":
        """Of the first so many."""
        roots = np.linalg.qr(self.roots[:, :dimensions].mT).R.mT
        return Mixture(self.weights, self.means[:, :dimensions], roots)

    def widened(self, factor: float) -> "Mixture":
        """With parts that are so many times as wide, and weights that are more equal."""
        weights = self.weights ** (1 / factor)
        return Mixture(weights / weights.sum(), self.means, self.roots * factor)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """In random order. The points are quasi-random, so their quantiles are more exact than those of random ones."""
        cube = qmc.Sobol(1 + self.means.shape[1], bits=52, rng=rng).random_base2((count - 1).bit_length())[
            :count
        ]
        parts, normal = (
            self.weights.cumsum()[:-1].searchsorted(cube[:, 0]),
            ndtri(cube[:, 1:].clip(min=1e-16)),
        )
        for part, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            normal[parts == part] = mean + normal[parts == part] @ root.T
        return np.asarray(rng.permutation(normal))
