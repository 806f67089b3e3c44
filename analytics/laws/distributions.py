"""Laws of the unaware share u, used like frozen ``scipy.stats`` distributions."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from abm.support.arrays import Array
from abm.support.results import Result, aligned

_LEAST_MASS = 0.001  # the summary says so if a peak holds less of the probability than this


class Law(Result):
    """What exact laws and Fokker–Planck densities have in common."""

    # Whoever makes a law may say what it is, and how to get further facts for its summary.
    subject = "The law of u"
    facts: Callable[[], dict[str, str]] | None = None
    _legend: tuple[str, ...] = ()  # lines that explain those facts

    @abstractmethod
    def _masses(self) -> tuple[Array, Array]:
        """Points and their probabilities, which integrate any smooth function of u."""

    @abstractmethod
    def cdf(self, u: ArrayLike) -> Any: ...

    @abstractmethod
    def ppf(self, q: ArrayLike) -> Any: ...

    @abstractmethod
    def modes(self) -> Array:
        """Where the law has a local maximum, the ends included. A flat law has none."""

    @abstractmethod
    def table(self) -> pd.DataFrame: ...

    @property
    def title(self) -> str:
        return f"{self.subject}: {self.regime()}"

    def summary(self) -> str:
        """Its shape, mean, standard deviation and modes."""
        rows = {
            "mean": f"{self.mean():.6g}",
            "standard deviation": f"{self.std():.6g}",
            "modes": ", ".join(f"{mode:.6g}" for mode in self.modes()) or "none",
        }
        modes, is_empty = self.modes(), self._peak_masses() < _LEAST_MASS
        return "\n".join(
            [
                f"On average, {self.mean():.2%} of the agents are not aware. This share is called u.",
                _about_peaks(modes[~is_empty]),
                *(
                    f"A further peak at u = {mode:.6g} holds almost no probability (under {_LEAST_MASS:.1%})."
                    for mode in modes[is_empty]
                ),
                aligned(self.title, rows if self.facts is None else rows | self.facts()),
                "A mode is a peak of the law, however small it is.",
                *self._legend,
            ]
        )

    def _peak_masses(self) -> Array:
        """The probability that each mode holds. The lowest point between two modes is their border."""
        if len(modes := self.modes()) < 2:
            return np.ones(len(modes))
        u, heights = self.table().to_numpy().T
        places = np.searchsorted(u, modes).clip(max=len(u) - 1)
        borders = [u[left + heights[left : right + 1].argmin()] for left, right in pairwise(places)]
        points, masses = self._masses()
        return np.bincount(np.searchsorted(borders, points), masses, len(modes))

    def _findings(self) -> dict[str, Any]:
        return {name: getattr(self, name)() for name in ("regime", "mean", "std", "modes")}

    def support(self) -> tuple[float, float]:
        return float(self.ppf(0.0)), 1.0

    def sf(self, u: ArrayLike) -> Any:
        return 1 - self.cdf(u)

    def moment(self, order: int) -> float:
        u, mass = self._masses()
        return float(mass @ u**order)

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        u, mass = self._masses()
        return float(mass @ (u - self.mean()) ** 2)

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def median(self) -> float:
        return float(self.ppf(0.5))

    def rvs(self, size: int | None = None, random_state: int | np.random.Generator | None = None) -> Any:
        return self.ppf(np.random.default_rng(random_state).random(size))

    def regime(self) -> str:
        """``flat``, ``unimodal``, ``bimodal`` or ``multimodal``."""
        return ("flat", "unimodal", "bimodal", "multimodal")[min(len(self.modes()), 3)]


def _about_peaks(modes: Array) -> str:
    if not len(modes):
        return "Every value of u is equally likely."
    return (
        f"The law has {'a peak' if len(modes) == 1 else 'peaks'} "
        + " and ".join(f"at u = {mode:.6g}" for mode in modes)
        + "."
    )


@dataclass(frozen=True, eq=False)
class ExactLaw(Law):
    """The exact law of u among ``n`` agents. With Z zealots, u takes the values Z/n, (Z + 1)/n, …, 1."""

    n: int
    u: Array
    log_probability: Array

    @classmethod
    def from_log_ratios(cls, n: int, u: Array, ratios: Array) -> "ExactLaw":
        """From log P(U + 1) − log P(U). Sums run outward from the peak, where precision matters most."""
        peak = int(np.append(0, np.cumsum(ratios)).argmax())
        logs = np.concatenate((-np.cumsum(ratios[:peak][::-1])[::-1], [0], np.cumsum(ratios[peak:])))
        return cls(n, u, logs - np.log(np.exp(logs).sum()))

    @property
    def probability(self) -> Array:
        return np.asarray(np.exp(self.log_probability))

    def _masses(self) -> tuple[Array, Array]:
        return self.u, self.probability

    def logpmf(self, u: ArrayLike) -> Any:
        index = np.searchsorted(self.u, np.asarray(u) - 1e-12).clip(max=len(self.u) - 1)
        return np.where(np.abs(self.u[index] - np.asarray(u)) <= 1e-12, self.log_probability[index], -np.inf)[
            ()
        ]

    def pmf(self, u: ArrayLike) -> Any:
        return np.exp(self.logpmf(u))

    def cdf(self, u: ArrayLike) -> Any:
        return np.append(0, np.cumsum(self.probability)).clip(max=1)[
            np.searchsorted(self.u, np.asarray(u) + 1e-12)
        ]

    def ppf(self, q: ArrayLike) -> Any:
        return self.u[np.searchsorted(np.cumsum(self.probability), q).clip(max=len(self.u) - 1)]

    def modes(self) -> Array:
        steps = np.diff(self.log_probability)
        moves = np.flatnonzero(np.abs(steps) > 1e-9)
        if not len(moves) and len(self.u) > 1:
            return self.u[:0]
        rises = np.concatenate(([True], steps[moves] > 0, [False]))
        return np.asarray(self.u[np.append(0, moves + 1)[rises[:-1] & ~rises[1:]]])

    def table(self) -> pd.DataFrame:
        """The columns ``u`` and ``probability``."""
        return pd.DataFrame({"u": self.u, "probability": self.probability})
