"""A few numbers that stand for a series: its main directions, and a prediction of each unknown by regression.

The predictions keep what the series says about the unknowns (Fearnhead and Prangle, 2012).
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from abm.support.arrays import Array

_DIRECTIONS = 10  # in which the features vary most
_PENALTIES = np.logspace(-4, 1, 11)  # of the ridge regression, for each run

Summarise: TypeAlias = Callable[[Array], Array]


def learn_summaries(features: Array, unknowns: Array) -> tuple[Summarise, Array]:
    """A function from features to summaries, and the summaries of these runs, each predicted without that run."""
    centre, spread = features.mean(axis=0), features.std(axis=0)
    scales = np.divide(1, spread, out=0 * spread, where=spread > 1e-5)  # what never varies says nothing
    plain = (features - centre) * scales
    variances, directions = np.linalg.eigh(plain.T @ plain)
    turned = plain @ directions
    slopes, left_out = _ridge(turned, variances, unknowns)
    own, main = _whitening(left_out), _whitening(turned[:, -_DIRECTIONS:]) / 2
    summaries = np.hstack((left_out @ own, turned[:, -_DIRECTIONS:] @ main))
    mapping = np.hstack((directions @ slopes @ own, directions[:, -_DIRECTIONS:] @ main))
    ends = summaries.min(axis=0), summaries.max(axis=0)  # nothing is learnt about values beyond these
    return lambda rows: ((rows - centre) * scales @ mapping).clip(*ends), summaries


def _whitening(columns: Array) -> Array:
    """A matrix that makes the columns uncorrelated, with variance 1. It drops those that repeat the others."""
    variances, turn = np.linalg.eigh(columns.T @ columns / len(columns))
    kept = variances > max(1e-7 * variances.max(initial=0), 1e-12)
    return np.asarray(turn[:, kept] / np.sqrt(variances[kept]))


def _ridge(inputs: Array, squares: Array, targets: Array) -> tuple[Array, Array]:
    """The slopes, and each row's prediction from the other rows. Each target gets the penalty that predicts it best.

    The columns of ``inputs`` are uncorrelated, and ``squares`` has the sum of squares of each.
    """
    targets = targets - targets.mean(axis=0)
    shrunk = 1 / (squares[:, None] + _PENALTIES * len(inputs))  # [input, penalty]
    slopes = shrunk[:, :, None] * (inputs.T @ targets)[:, None]
    errors = (targets[:, None] - np.tensordot(inputs, slopes, 1)) / (1 - inputs**2 @ shrunk)[:, :, None]
    best, each = (errors**2).sum(axis=0).argmin(axis=0), np.arange(targets.shape[1])
    return slopes[:, best, each], targets - errors[:, best, each]
