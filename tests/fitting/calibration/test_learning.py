"""The parts that learn a posterior, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import stats

from fitting.calibration import neural, posterior
from fitting.calibration.mixture import Mixture
from fitting.calibration.region import Region
from fitting.calibration.rounds import Budget, _in_last, run_rounds


def some_mixture(rng):
    return Mixture(np.array([0.3, 0.7]), rng.normal(size=(2, 3)), rng.normal(size=(2, 3, 3)) + np.eye(3))


@pytest.mark.parametrize("size", [3, 2])
def test_a_mixture_and_its_marginal_match_scipy(size):
    rng = np.random.default_rng(0)
    whole, points = some_mixture(rng), rng.normal(size=(5, size))
    expected = sum(
        weight * stats.multivariate_normal(mean[:size], (root @ root.T)[:size, :size]).pdf(points)
        for weight, mean, root in zip(*whole, strict=True)
    )
    assert np.exp(whole.marginal(size).log_density(points)) == pytest.approx(expected)
    below = (whole.sample(10_000, rng) < 0.3).mean(axis=0)
    assert below == pytest.approx(whole.share_below(np.full(3, 0.3)), abs=4 * 0.5 / 100)


def test_the_slopes_of_the_loss_are_those_of_the_mixtures_density():
    rng = np.random.default_rng(1)
    network, target = neural.DensityNetwork(1, 3, rng), rng.normal(size=(1, 3))
    output = rng.normal(0, 0.5, network._layers[-1].shape[1])

    def loss(values):
        network._forward = lambda _: [values[None]]
        return -network.mixture(np.zeros(1)).log_density(target)[0]

    expected = [(loss(output + step) - loss(output - step)) / 2e-5 for step in 1e-5 * np.eye(len(output))]
    slopes = np.zeros((1, 4, 10), np.float32)
    neural._slopes_of_loss(output.astype(np.float32).reshape(slopes.shape), target, slopes)
    assert slopes.ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("count", [2, 250])
def test_features_of_pure_noise_do_not_narrow_the_posterior(count):
    """With nearly as many features as runs, a regression fits the runs that it has seen almost perfectly."""
    rng = np.random.default_rng(2)
    unknowns, features = rng.normal(size=(2, 600, 3)), rng.normal(size=(2, 600, count))
    found = posterior.Posterior(unknowns[0], features[0], np.ones(600), posterior.Effort(2, 20), rng, 1)
    ranks = np.array(
        [found.given(row).share_below(truth) for row, truth in zip(features[1], unknowns[1], strict=True)]
    )
    assert (abs(ranks - 0.5) < 0.45).mean() == pytest.approx(0.9, abs=0.04)


def test_runs_from_overlapping_regions_count_as_a_sample_of_the_prior():
    rng = np.random.default_rng(3)
    regions = [
        Region(Mixture(np.ones(1), np.array([[mean]]), np.array([[[0.3]]])), rng) for mean in (1.5, 0.8)
    ]
    ends = 0.8 + 0.3 * stats.norm.ppf([0.0005, 0.9995])
    assert regions[1].share == pytest.approx(np.diff(stats.norm.cdf(ends))[0], rel=0.04)
    rows, weights = _in_last(regions, [each.sample(5000, rng) for each in regions])
    expected = stats.truncnorm(*ends)
    assert np.average(rows[:, 0], weights=weights) == pytest.approx(expected.mean(), abs=0.03)
    assert rows.mean() > expected.mean() + 0.1


def noisy_sum(rng):
    """The first two unknowns show only in their sum, and the third not at all."""
    return lambda unknowns: (
        unknowns[:, :2].sum(axis=1, keepdims=True) + rng.normal(0, 0.2, (len(unknowns), 4))
    ).astype("f4")


@pytest.mark.slow
def test_the_posterior_of_a_linear_model_is_the_exact_one():
    rng = np.random.default_rng(4)
    found = run_rounds(noisy_sum(rng), np.full(4, 1.5, "f4"), 3, Budget(1000, 10, 3000, 1000), rng, 1)
    design = np.array([[1.0, 1, 0]])
    covariance = np.linalg.inv(np.eye(3) + design.T @ design / 0.01)
    draws = found.posterior.sample(4000, rng)
    for direction in (*np.eye(3), design[0]):
        spread = (direction @ covariance @ direction) ** 0.5
        assert (draws @ direction).mean() == pytest.approx(
            direction @ covariance @ design[0] * 150, abs=0.2 * spread
        )
        assert (draws @ direction).std() == pytest.approx(spread, rel=0.12)
    assert found.settled
    assert found.covered.mean(axis=0) == pytest.approx(0.9, abs=4 * 0.3 / 400**0.5)


@pytest.mark.slow
def test_both_modes_are_found():
    rng = np.random.default_rng(5)

    def square(unknowns):
        return (unknowns**2 + rng.normal(0, 0.1, unknowns.shape)).astype("f4")

    draws = run_rounds(square, np.ones(1, "f4"), 1, Budget(1000, 10, 3000, 200), rng, 1).posterior.sample(
        2000, rng
    )
    assert (draws > 0).mean() == pytest.approx(0.5, abs=0.12)
    assert np.quantile(abs(draws), [0.1, 0.9]) == pytest.approx(
        1 + 0.05 * stats.norm.ppf([0.1, 0.9]), abs=0.03
    )


@pytest.mark.slow
def test_the_test_of_the_intervals_notices_narrow_ones(monkeypatch):
    given, rng = posterior.Posterior.given, np.random.default_rng(6)
    monkeypatch.setattr(posterior.Posterior, "given", lambda *arguments: given(*arguments).widened(0.6))
    found = run_rounds(noisy_sum(rng), np.ones(4, "f4"), 3, Budget(500, 3, 1000, 1000), rng, 1)
    assert found.covered.mean(axis=0).max() < 0.8
