"""How finely a series counts."""

from collections.abc import Callable

import numpy as np

from abm.support.arrays import Array

_ROUNDING_VARIANCE = 1 / 12  # that of an error which is uniform from −1/2 to 1/2
_LEAST_RELATIVE_NOISE = 0.005  # a standard deviation, as a part of the count; a judgement, as are those below
_SPARSE_SHARE = 0.1  # a series may be sparse if a larger share of its slots has the smallest count or 0
_FEWEST_FOR_STEP = 5  # positive counts that it takes to trust their common divisor
_POSTS_IN_MEDIAN = 100  # where values have fractions, their median counts as at least so many posts


def resolution(values: Array) -> tuple[float, Callable[[float], float]]:
    """What counts as one post, and the least variance that a slot with some number of them can have.

    Sparse counts vary at least as Poisson's law says. Others may be indices or averages, which vary less: down
    to their rounding, or half a percent.
    """
    smallest = float(values[values > 0].min())
    whole = not (values % 1).any() and values.max() < 2**53
    if not whole and _is_busy_between_zeros(values, smallest):
        values = values[values > 0]
    if np.mean(values <= smallest) > _SPARSE_SHARE and ((values == 0).any() or smallest == 1):
        if whole:  # an index may count in steps of 25, but one spike among zeros is not one post
            has_step = np.count_nonzero(values) >= _FEWEST_FOR_STEP
            smallest = float(np.gcd.reduce(values.astype(np.int64))) if has_step else 1.0
        return smallest, _poisson_variance
    if whole:
        return 1.0, _rounding_variance
    return min(smallest, float(np.median(values)) / _POSTS_IN_MEDIAN or smallest), _relative_variance


def _is_busy_between_zeros(values: Array, smallest: float) -> bool:
    """Then the zeros are closed times or outages. If the smallest value were one post, steps would be as large."""
    steps = np.abs(np.diff(values))[(values[1:] > 0) & (values[:-1] > 0)]
    in_runs = len(steps) >= max(_FEWEST_FOR_STEP, 0.6 * np.count_nonzero(values))
    return bool(in_runs and 0 < np.quantile(steps, 0.75) < 0.7 * smallest)


def _poisson_variance(count: float) -> float:
    return count


def _relative_variance(count: float) -> float:
    return (_LEAST_RELATIVE_NOISE * count) ** 2


def _rounding_variance(count: float) -> float:
    return max(_ROUNDING_VARIANCE, _relative_variance(count))
