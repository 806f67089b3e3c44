"""Draws of how a burst may fade."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from fitting.forecasts.aftermath import BEND, SHAPE_ERROR, Aftermath
from fitting.forecasts.bands import Normal
from fitting.results.forecast import NEAR


class Remainder(NamedTuple):
    """For each draw: the background, the posts still to come above it, and the slots until it is near."""

    background: Array
    to_come: Array
    calm_in: Array


class Fading:
    def __init__(self, found: Aftermath, normal: Normal) -> None:
        self._found, self._normal = found, normal
        sizes, axes = np.linalg.eigh(found.covariance)
        drawn = found.mean[:, None] + axes * np.sqrt(sizes.clip(min=0)) @ normal(6)
        # The data know the sum of the two far better than either, so each draw keeps that as the linear model has it.
        level = np.logaddexp(*found.mean[:2])
        level += np.exp(found.mean[:2] - level) @ (drawn[:2] - found.mean[:2, None])
        drawn[1] = drawn[1].clip(max=found.ceiling)
        self._background, self._excess = drawn[:2] + level - np.logaddexp(*drawn[:2])
        self._exponent, self._cut_off = np.exp(drawn[2:4])
        self._wobble, self._drift = drawn[4:]

    def _fallen(self, slots: float) -> Array:
        bent = np.log1p(slots / (self._found.bend + self._found.age))
        return np.asarray(self._exponent * bent + slots / self._cut_off)

    def remainder(self, factor: float) -> Remainder:
        """``factor`` is the mean of the rhythm."""
        far = np.append(0, np.geomspace(0.5, 30 * np.quantile(self._cut_off, 0.99), 200))
        above = np.array([np.exp(self._excess + self._drift - self._fallen(slots)) for slots in far])
        usual = np.exp(self._background + self._drift)
        return Remainder(
            (usual - 1).clip(min=0) * factor,
            (np.diff(far[1:]) @ (above[1:-1] + above[2:]) / 2) * factor,
            far[np.minimum((above > NEAR * usual).sum(axis=0), len(far) - 1)],
        )

    def means(self, factors: Array) -> Iterator[Array]:
        """The expected count of each draw, for one coming slot after another."""
        found, noise = self._found, self._found.noise
        excess, wobble, drift, kept = self._excess, self._wobble, self._drift, np.exp(-1 / noise.memory)
        for step, factor in enumerate(factors, 1):
            shape, swing, walk, white = self._normal(4)
            excess = excess + SHAPE_ERROR * np.sqrt(np.log1p(1 / (BEND + found.age + step - 1))) * shape
            wobble = kept * wobble + noise.wobble * np.sqrt(1 - kept**2) * swing
            drift = drift + noise.drift * walk
            logs = (
                np.logaddexp(self._background, excess - self._fallen(step))
                + wobble
                + drift
                + noise.white * white
            )
            yield np.expm1(logs.clip(0, 200)) * factor
