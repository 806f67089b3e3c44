"""A small neural network that gives, for any input, a mixture of normal distributions (Bishop, 1994).

For each part of the mixture, the output has the logarithm of its weight, its mean, and the upper triangle of a matrix
U, row by row, with logarithms on the diagonal. The part's covariance is the inverse of UᵀU.
"""

from itertools import pairwise

import numpy as np
from scipy.special import softmax

from abm.support.arrays import Array
from abm.support.compiled import helper, kernel
from abm.support.threads import checkpoint
from fitting.calibration.mixture import Mixture

_PARTS = 4
_WIDTH = 96  # of each of the two hidden layers
_BATCH = 128
_RATE = 6e-3  # of learning. It falls to 0 by the last step.
_DECAY = 0.3  # of the weights


class DensityNetwork:
    """Untrained, it gives about the standard normal distribution for every input."""

    def __init__(self, inputs: int, dimensions: int, rng: np.random.Generator) -> None:
        self._dimensions, self._rng = dimensions, rng
        sizes = (inputs, _WIDTH, _WIDTH, _PARTS * (1 + dimensions + dimensions * (dimensions + 1) // 2))
        # The last row of each layer holds its biases.
        self._layers = [
            np.vstack((rng.standard_normal((rows, columns)) / max(rows, 1) ** 0.5, np.zeros(columns))).astype(
                np.float32
            )
            for rows, columns in pairwise(sizes)
        ]
        self._layers[-1] *= 0.1
        self._layers[-1][-1].reshape(_PARTS, -1)[:, 1 : 1 + dimensions] = rng.normal(
            0, 0.5, (_PARTS, dimensions)
        )

    def train(self, inputs: Array, targets: Array, weights: Array, passes: int) -> None:
        """Make the targets likely, by Adam's method with weight decay (Loshchilov and Hutter, 2019)."""
        inputs, steps = inputs.astype(np.float32), passes * len(inputs) // _BATCH
        moments = [np.zeros((2, *layer.shape), np.float32) for layer in self._layers]
        for step, rows in enumerate(
            self._rng.choice(len(inputs), (steps, _BATCH), p=weights / weights.sum())
        ):
            checkpoint()
            values = self._forward(inputs[rows])
            slopes = np.zeros_like(values[-1])
            _slopes_of_loss(
                values.pop().reshape(_BATCH, _PARTS, -1), targets[rows], slopes.reshape(_BATCH, _PARTS, -1)
            )
            rate = _RATE * min((step + 1) / 50, 1) * (1 - step / steps)
            for layer, moment, before in zip(self._layers[::-1], moments[::-1], values[::-1], strict=True):
                gradient = np.vstack((before.T @ slopes, slopes.sum(axis=0)))
                slopes = (slopes @ layer[:-1].T) * (before > 0)
                _update(layer, gradient, moment, rate * (1 - 0.99 ** (step + 1)) ** 0.5, rate * _DECAY)

    def _forward(self, inputs: Array) -> list[Array]:
        """What goes into each layer, and then the output."""
        values = [inputs]
        for layer in self._layers:
            values.append(values[-1] @ layer[:-1] + layer[-1])
            if layer is not self._layers[-1]:
                np.maximum(values[-1], 0, out=values[-1])
        return values

    def mixture(self, one_input: Array) -> Mixture:
        size = self._dimensions
        output = self._forward(one_input[None])[-1].astype(float).reshape(_PARTS, -1)
        upper, diagonal = np.zeros((_PARTS, size, size)), np.arange(size)
        upper[:, *np.triu_indices(size)] = output[:, 1 + size :]
        upper[:, diagonal, diagonal] = np.exp(upper[:, diagonal, diagonal].clip(-3, 12))
        return Mixture(softmax(output[:, 0]) + 1e-12, output[:, 1 : 1 + size], np.linalg.inv(upper))


@kernel
def _slopes_of_loss(outputs: Array, targets: Array, slopes: Array) -> None:
    """Fill in the ``slopes`` of minus each target's log-density. They and the ``outputs`` are [row, part, number]."""
    (rows, parts, _), size = outputs.shape, targets.shape[1]
    weights, terms = np.empty(parts), np.empty(parts)
    for row in range(rows):
        for part in range(parts):
            output, slope, place = outputs[row, part], slopes[row, part], 1 + size
            weights[part] = terms[part] = output[0]
            for i in range(size):
                diagonal = np.exp(output[place])
                error = diagonal * (targets[row, i] - output[1 + i])
                for j in range(i + 1, size):
                    error += output[place + j - i] * (targets[row, j] - output[1 + j])
                terms[part] += output[place] - error**2 / 2
                slope[1 + i] -= error * diagonal
                slope[place] = error * diagonal * (targets[row, i] - output[1 + i]) - 1
                for j in range(i + 1, size):
                    slope[1 + j] -= error * output[place + j - i]
                    slope[place + j - i] = error * (targets[row, j] - output[1 + j])
                place += size - i
        _to_shares(weights)
        _to_shares(terms)
        for part in range(parts):
            for place in range(1, outputs.shape[2]):
                slopes[row, part, place] *= terms[part] * (terms[part] > 1e-12)  # tiny numbers are slow
            slopes[row, part, 0] = weights[part] - terms[part]


@helper
def _to_shares(logarithms: Array) -> None:
    highest, total = -np.inf, 0.0
    for each in logarithms:
        highest = max(highest, each)
    for i in range(len(logarithms)):
        logarithms[i] = np.exp(logarithms[i] - highest)
        total += logarithms[i]
    for i in range(len(logarithms)):
        logarithms[i] /= total


@kernel
def _update(layer: Array, gradient: Array, moments: Array, rate: float, decay: float) -> None:
    for i in range(len(layer)):
        weights, slope, mean, square = layer[i], gradient[i], moments[0, i], moments[1, i]
        kept = np.float32(1 - decay * (i < len(layer) - 1))
        for j in range(len(weights)):
            mean[j] += (slope[j] - mean[j]) / np.float32(10) + np.float32(1e-20)
            square[j] += (slope[j] * slope[j] - square[j]) / np.float32(100) + np.float32(1e-12)
            weights[j] = kept * weights[j] - np.float32(rate) * mean[j] / np.sqrt(square[j])
