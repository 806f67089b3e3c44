"""A few numbers that stand for a series: its main directions, and a prediction of each unknown by regression.

The predictions keep what the series says about the unknowns (Fearnhead and Prangle, 2012).
"""

from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array

_DIRECTIONS = 10  # in which the features vary most
_RUNS_AN_INPUT = 10  # at least. With fewer runs, the regression uses only the directions that vary most.
_PENALTIES = np.logspace(-4, 1, 11)  # of the ridge regression, for each run


class Summaries(NamedTuple):
    """A linear map from features. For runs that it has not seen, its errors are ``optimism`` times as large."""

    centre: Array
    mapping: Array
    lowest: Array
    highest: Array
    optimism: float

    def of(self, features: Array) -> Array:
        """Nothing was learnt about values beyond those of the runs, so they count as the nearest ones."""
        return np.asarray(((features - self.centre) @ self.mapping).clip(self.lowest, self.highest))


def learn_summaries(features: Array, unknowns: Array) -> Summaries:
    centre, spread = features.mean(axis=0), features.std(axis=0)
    scales = np.divide(1, spread, out=0 * spread, where=spread > 1e-5)  # what never varies says nothing
    plain = (features - centre) * scales
    squares, directions = (
        each[..., -len(plain) // _RUNS_AN_INPUT :] for each in np.linalg.eigh(plain.T @ plain)
    )
    turned = plain @ directions
    slopes, optimism = _ridge(turned, squares, unknowns)
    predictions = directions @ slopes @ _whitening(turned @ slopes)
    main = directions[:, -_DIRECTIONS:] @ _whitening(turned[:, -_DIRECTIONS:]) / 2
    mapping = scales[:, None] * np.hstack((predictions, main))
    found = (features - centre) @ mapping
    return Summaries(centre, mapping, found.min(axis=0), found.max(axis=0), optimism)


def _whitening(columns: Array) -> Array:
    """A matrix that makes the columns uncorrelated, with variance 1. It drops those that repeat the others."""
    variances, turn = np.linalg.eigh(columns.T @ columns / len(columns))
    kept = variances > max(1e-7 * variances.max(initial=0), 1e-12)
    return np.asarray(turn[:, kept] / np.sqrt(variances[kept]))


def _ridge(inputs: Array, squares: Array, targets: Array) -> tuple[Array, float]:
    """The slopes, and their optimism. Each target gets the penalty that best predicts each row from the other rows.

    The columns of ``inputs`` are uncorrelated, and ``squares`` has the sum of squares of each.
    """
    targets = targets - targets.mean(axis=0)
    shrunk = 1 / (squares[:, None] + _PENALTIES * len(inputs))  # [input, penalty]
    slopes = shrunk[:, :, None] * (inputs.T @ targets)[:, None]
    errors = targets[:, None] - np.tensordot(inputs, slopes, 1)
    left_out = errors / (1 - inputs**2 @ shrunk)[:, :, None]
    best, each = (left_out**2).sum(axis=0).argmin(axis=0), np.arange(targets.shape[1])
    seen, unseen = (targets - kind[:, best, each] for kind in (errors, left_out))
    # The posterior is free to undo the penalty's shrinking, so both kinds of prediction are judged without it.
    factors = (seen * targets).sum(axis=0) / (seen**2).sum(axis=0).clip(min=1e-20)
    sizes = [np.linalg.norm(targets - factors * kind, axis=0) + 1e-12 for kind in (unseen, seen)]
    return slopes[:, best, each], float(np.max(sizes[0] / sizes[1]))
