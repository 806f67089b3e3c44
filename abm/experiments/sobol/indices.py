"""Sobol indices of a noisy model's mean, with bootstrap intervals.

SciPy's estimators (Saltelli and others, 2010) are products of two outcomes. Applied to the mean of R runs, they include
each run's product with itself, and so its noise. With Q for an estimate, (R·Q(mean) − mean of Q(run)) / (R − 1) keeps
only the products of different runs, whose noise is independent. That is unbiased for the model's mean.
"""

from typing import NamedTuple

import numpy as np

from abm.support.arrays import Array

LEVEL = 0.9
_RESAMPLES = 500


class Variances(NamedTuple):
    """Of the mean outcome. Those of many resamples have a further, first axis."""

    first: Array  # for each parameter
    total: Array
    explained: Array  # by all together
    noise: Array  # between the runs at one point; 0 with one run

    def shares(self, part: Array) -> Array:
        """Estimates, which may lie outside of 0 to 1."""
        whole = np.asarray(self.explained)[..., None]
        return np.asarray(part / np.where(whole > 0, whole, np.inf))

    @property
    def noise_share(self) -> Array:
        return np.asarray(self.noise / (self.noise + self.explained.clip(min=0)).clip(min=1e-300))


def variances(outcomes: Array) -> Variances:
    """``outcomes`` is [sample, (A, B, and A with each parameter in turn from B), run]."""
    from scipy.stats import sobol_indices

    samples, _, runs = outcomes.shape
    f = np.concatenate((outcomes.mean(axis=2, keepdims=True), outcomes), axis=2).transpose(1, 2, 0)
    whole = f[:2].var(axis=(0, 2))
    with np.errstate(divide="ignore", invalid="ignore"):  # an outcome that does not vary gets indices of 0
        found = sobol_indices(func={"f_A": f[0].copy(), "f_B": f[1].copy(), "f_AB": f[2:].copy()}, n=samples)

    def without_noise(each: Array) -> Array:
        return np.asarray((runs * each[0] - each[1:].mean(axis=0)) / (runs - 1) if runs > 1 else each[0])

    first, total = (
        without_noise(each.reshape(runs + 1, -1) * whole[:, None])
        for each in (found.first_order, found.total_order)
    )
    noise = outcomes.var(axis=2, ddof=1).mean() if runs > 1 else 0.0
    return Variances(first, total, without_noise(whole), np.asarray(noise))


def resampled(outcomes: Array, seed: int) -> Variances:
    """This takes the samples as independent. A Sobol sample is more even, so the intervals err on the wide side."""
    rng, samples = np.random.default_rng(seed), len(outcomes)
    found = [variances(outcomes[rng.integers(samples, size=samples)]) for _ in range(_RESAMPLES)]
    return Variances(*map(np.array, zip(*found, strict=True)))


def interval(resamples: Array) -> Array:
    return np.asarray(np.quantile(resamples, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0))


def with_intervals(found: Variances, others: Variances) -> dict[str, Array]:
    """Rows of indices, their low and their high ends, for ``first`` and ``total``.

    An estimate outside of 0 to 1 is moved inside with its whole interval. Where the mean may not vary at all, any
    share of its variance is possible, except for a parameter that changed no run.
    """
    rows = {}
    for kind in ("first", "total"):
        index, ends = found.shares(getattr(found, kind)), interval(others.shares(getattr(others, kind)))
        rows[kind] = (
            np.vstack((index, np.minimum(ends[0], index), np.maximum(ends[1], index)))
            - index
            + index.clip(0, 1)
        ).clip(0, 1) + 0.0
        if interval(others.explained)[0] <= 0:
            rows[kind][1:] = np.outer((0, 1), found.total != 0)
    rows["first"] = np.minimum(
        rows["first"], rows["total"]
    )  # as the true ones are; a small total is the surer estimate
    return rows
