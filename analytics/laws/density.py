"""A density known by its logarithm, normalised on a mesh that follows its peaks and boundary layers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from abm.support.arrays import Array
from analytics.laws.distributions import Law

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def gauss_rule(left: Array, right: Array) -> tuple[Array, Array]:
    """Gauss–Legendre points and weights for each interval, along a new last axis."""
    half = (right - left)[..., None] / 2
    return left[..., None] + half * (1 + _NODES), half * _WEIGHTS


def graded_mesh(low: float) -> Array:
    """Panels from ``low`` to 1 that shrink geometrically toward both ends."""
    near = (1 - low) * np.geomspace(1e-13, 0.02, 50)
    return np.unique(np.concatenate((np.linspace(low, 1, 51), low + near, 1 - near)))


class Density(Law):
    """The stationary Fokker–Planck density of u, on the interval from the zealots' share to 1."""

    def __init__(
        self, log_shape: Callable[[Array], Array], slope: np.polynomial.Polynomial, low: float
    ) -> None:
        """``log_shape`` is the log-density up to a constant, and ``slope`` has the sign of its derivative."""
        self._log_shape, self._slope, self._low = log_shape, slope, low
        roots = np.sort(slope.trim(1e-14 * np.abs(slope.coef).max()).roots())
        self._turns = np.array([low, *(r.real for r in roots if not r.imag and low < r.real < 1), 1.0])
        mesh = np.union1d(graded_mesh(low), self._turns)
        for _ in range(60):  # halve every panel that holds mass and across which the density changes much
            logs = log_shape(mesh)
            steep = (np.abs(np.diff(logs)) > 2) & (np.maximum(logs[1:], logs[:-1]) > logs.max() - 80)
            if not steep.any():
                break
            mesh = np.union1d(mesh, (mesh[1:] + mesh[:-1])[steep] / 2)
        self._mesh = mesh
        self._points, weights = gauss_rule(mesh[:-1], mesh[1:])
        mass = weights * np.exp(log_shape(self._points) - logs.max())
        self._offset, self._mass = logs.max() + np.log(mass.sum()), mass / mass.sum()
        self._below = np.append(0, np.cumsum(self._mass.sum(axis=1)))

    def _masses(self) -> tuple[Array, Array]:
        return self._points.ravel(), self._mass.ravel()

    def logpdf(self, u: ArrayLike) -> Any:
        at = np.asarray(u, float)
        return np.where(
            (at < self._low) | (at > 1), -np.inf, self._log_shape(at.clip(self._low, 1)) - self._offset
        )[()]

    def pdf(self, u: ArrayLike) -> Any:
        return np.exp(self.logpdf(u))

    def cdf(self, u: ArrayLike) -> Any:
        at = np.asarray(u, float).clip(self._low, 1)
        panel = np.searchsorted(self._mesh, at, side="right") - 1
        points, weights = gauss_rule(np.asarray(self._mesh[panel]), at)
        return (self._below[panel] + (weights * self.pdf(points)).sum(axis=-1)).clip(max=1)

    def ppf(self, q: ArrayLike) -> Any:
        level = np.asarray(q, float)
        panel = np.searchsorted(self._below, level).clip(1, len(self._mesh) - 1)
        left, right = self._mesh[panel - 1], self._mesh[panel]
        u = np.interp(level, self._below, self._mesh).clip(left, right)
        for _ in range(6):  # Newton's method; the density is monotone and gentle within a panel
            u = (u - (self.cdf(u) - level) / np.maximum(self.pdf(u), 1e-300)).clip(left, right)
        return np.where(level <= 0, self._low, np.where(level >= 1, 1.0, u))[()]

    def modes(self) -> Array:
        if not self._slope.coef.any():
            return self._turns[:0]
        rises = np.concatenate(([True], self._slope((self._turns[1:] + self._turns[:-1]) / 2) > 0, [False]))
        return np.asarray(self._turns[rises[:-1] & ~rises[1:]])

    def peak(self) -> tuple[float, float]:
        """The position and height of the highest maximum. If two are equal, it is the one with the larger u."""
        modes = self.modes()[::-1] if len(self.modes()) else np.array([(self._low + 1) / 2])
        position = modes[np.argmax(self.logpdf(modes).round(8))]
        return float(position), float(self.pdf(position))

    def table(self) -> pd.DataFrame:
        """The columns ``u`` and ``density``, with more points where the density changes fast."""
        mesh = self._mesh[
            (np.minimum(self._mesh - self._low, 1 - self._mesh) > 1e-9) | np.isin(self._mesh, self._turns)
        ]
        u = np.union1d(np.linspace(mesh[:-1], mesh[1:], 21), np.linspace(self._low, 1, 1001))
        u = u[np.append(np.diff(u) > 1e-14, True)]
        return pd.DataFrame({"u": u, "density": self.pdf(u)})
