"""How finely a series counts."""

from collections.abc import Callable

import numpy as np

from abm.support.arrays import Array


def resolution(values: Array) -> tuple[float, Callable[[float], float]]:
    """What counts as one post, and the least variance that a slot with some number of them can have.

    Sparse counts vary at least as Poisson's law says. Others may be indices or averages, which vary less: down
    to their rounding, or half a percent.
    """
    smallest = float(values[values > 0].min())
    whole = not (values % 1).any() and values.max() < 2**53
    if np.mean(values <= smallest) > 0.1 and ((values == 0).any() or smallest == 1):
        if whole:  # an index may count in steps of 25, but one spike among zeros is not one post
            smallest = float(np.gcd.reduce(values.astype(np.int64))) if np.count_nonzero(values) >= 5 else 1.0
        return smallest, _poisson_variance
    if whole:
        return 1.0, _rounding_variance
    return min(smallest, float(np.median(values)) / 100 or smallest), _relative_variance


def _poisson_variance(count: float) -> float:
    return count


def _relative_variance(count: float) -> float:
    return (0.005 * count) ** 2


def _rounding_variance(count: float) -> float:
    return max(1 / 12, _relative_variance(count))
