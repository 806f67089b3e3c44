"""The scatter of counts around a curve: larger in busy slots, and partly shared by neighbouring slots."""

from itertools import product
from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import kernel

_QUIETEST = 0.02  # of a busy slot's count; no slot is trusted more than one with this much
_MEMORIES = (0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.985)
_LASTING_SHARES = (0.0, 0.1, 0.25, 0.45, 0.65, 0.8, 0.92, 1.0)
_VARIANCE_POWERS = (0.0, 0.5, 1.0, 1.5, 2.0)  # 1 is as for Poisson counts, and 2 for errors in percent


@kernel
def innovations(
    residuals: Array, noisiness: Array, memory: float, lasting: float
) -> tuple[Array, float, float]:
    """Kalman's filter for white noise plus a ``lasting`` share of AR(1) noise. A missing slot is NaN, and gives 0.

    The variance of each slot's white noise is multiplied by its ``noisiness``. Returns what each residual adds to the
    earlier ones, the logarithm of the covariance's determinant, and the expected residual of the next slot.
    """
    found, level, variance, log_determinant = np.zeros(len(residuals)), 0.0, lasting, 0.0
    for i in range(len(residuals)):
        if not np.isnan(residuals[i]):
            total = variance + noisiness[i] - lasting * noisiness[i]
            found[i] = (residuals[i] - level) / np.sqrt(total)
            level += variance / total * (residuals[i] - level)
            variance -= variance**2 / total
            log_determinant += np.log(total)
        level, variance = memory * level, memory**2 * variance + (1 - memory**2) * lasting
    return found, log_determinant, level


class Noise(NamedTuple):
    deviations: Array  # of each slot's count
    memory: float = 0.0  # the correlation of the lasting part between neighbouring slots
    lasting: float = 0.0  # that part's share of the variance

    def whiten(self, gaps: Array) -> Array:
        """From the counts minus a curve, to independent errors with the variance 1."""
        return innovations(gaps / self.deviations, np.ones(len(gaps)), self.memory, self.lasting)[0]

    @classmethod
    def around(cls, counts: Array, means: Array, unknowns: int) -> "Noise":
        """The likeliest one on a grid. ``unknowns`` is the number of parameters that the means were fitted with."""
        seen, even, best = ~np.isnan(counts), np.ones(len(counts)), []
        for power in _VARIANCE_POWERS:
            deviations = (means + _QUIETEST) ** (power / 2)
            residuals, size = (counts - means) / deviations, 2 * np.log(deviations[seen]).sum()
            for memory, lasting in product(_MEMORIES, _LASTING_SHARES):
                errors, log_determinant, _ = innovations(residuals, even, memory, lasting)
                squares = errors @ errors + 1e-12
                score = seen.sum() * np.log(squares) + log_determinant + size
                best.append((score, power, memory, lasting, squares))
        _, power, memory, lasting, squares = min(best)
        variance = max(squares / max(seen.sum() - unknowns, 1), 1e-8)
        return cls(np.sqrt(variance) * (means + _QUIETEST) ** (power / 2), memory, lasting)
