"""Time-dependent and absorbing laws, against dense linear algebra on the generator."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from abm import Broadcast, InputError
from analytics import absorption, evolve, mixed_parameters, no_broadcast_law, prevalence, stationary

TABLE_B1 = [  # λ, μ, the printed slope
    (0.4, 0.001, 1.00), (0.3, 0.001, 1.00), (0.4, 0.01, 1.01), (0.3, 0.01, 1.02), (0.4, 0.1, 1.33),
    (0.3, 0.1, 1.50), (0.4, 0.15, 1.60), (0.3, 0.15, 2.01), (0.4, 0.2, 2.01), (0.4, 0.25, 2.65),
    (0.3, 0.2, 3.00), (0.4, 0.27, 3.09), (0.3, 0.25, 6.0), (0.3, 0.27, 9.7),
]  # fmt: skip


def generator(n, z, lam, mu, beta=0.0, gamma=0.0):
    count = np.arange(z, n + 1)
    rises, falls = (n - count) * (mu * count / n + gamma), (count - z) * (lam * (n - count) / n + beta)
    return np.diag(rises[:-1], 1) + np.diag(falls[1:], -1) - np.diag(rises + falls)


def test_the_exact_law_across_the_onset_and_the_stop():
    parameters = mixed_parameters(lam=0.5, mu=0.3, beta=0, gamma=0, zealots=0.1, initial=0.2)
    parameters = replace(parameters, broadcasts=[Broadcast(beta=0.2, gamma=0.4, reach=0.5, tau=2.5, stop=4)])
    silent, loud = generator(30, 3, 0.5, 0.3), generator(30, 3, 0.5, 0.3, 0.1, 0.2)
    expected = (
        scipy.linalg.expm(2.5 * silent) @ scipy.linalg.expm(1.5 * loud) @ scipy.linalg.expm(3 * silent)
    )[21]
    assert evolve(30, parameters, [0, 3, 7]).probability.loc[7].to_numpy() == pytest.approx(
        expected, abs=1e-8
    )


@pytest.mark.parametrize("start", [None, 1.0, lambda u: u**2])
@pytest.mark.parametrize(("mu", "news", "zealots"), [(0.1, 5e-5, 0), (0.08, 1e-4, 0.03), (0.1, 0.02, 0.001)])
def test_fokker_planck_conserves_mass_and_tends_to_the_stationary_density(mu, news, zealots, start):
    parameters = mixed_parameters(lam=0.1, mu=mu, beta=0, gamma=0, zealots=zealots, initial=0.3)
    parameters = replace(parameters, broadcasts=[Broadcast(beta=news, gamma=news, reach=1, tau=40)])
    result = evolve(1000, parameters, [0, 20, 40, 100, 3e5], method="fokker-planck", start=start)
    assert result.probability.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-9)
    final = result.probability.iloc[-1].cumsum().to_numpy()
    assert final == pytest.approx(
        stationary(1000, parameters, "fokker-planck").cdf(result.edges[1:]), abs=1e-4
    )


def test_fokker_planck_follows_the_exact_law_and_the_mean_field_through_a_fading_burst():
    parameters = mixed_parameters(lam=0.1, mu=0.1, beta=0, gamma=0, zealots=0.05, initial=0.3)
    parameters = replace(parameters, broadcasts=[Broadcast(gamma=0.1, tau=20, fade=10)])
    exact, smooth = (
        evolve(500, parameters, range(61), method=method) for method in ("exact", "fokker-planck")
    )
    mean_field = prevalence("complete:n=500", parameters, steps=60)["prevalence"].to_numpy()
    assert 1 - exact.mean().to_numpy() == pytest.approx(
        mean_field, abs=1e-6
    )  # exact, as λ = μ makes it linear
    assert 1 - smooth.mean().to_numpy() == pytest.approx(mean_field, abs=1e-4)
    spreads = [
        law.probability.loc[60] @ (law.probability.columns - law.mean()[60]) ** 2 for law in (exact, smooth)
    ]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.01)


@pytest.mark.parametrize(
    ("z", "lam", "mu", "beta", "gamma"),
    [
        (0, 0.3, 0.3, 0, 0),
        (0, 0.3, 0.25, 0, 0),
        (4, 0.4, 0.2, 0, 0),
        (4, 0.2, 0.3, 0, 0.01),
        (0, 0.2, 0.25, 0.01, 0),
    ],
)
def test_absorption_and_the_quasi_stationary_law(z, lam, mu, beta, gamma):
    rates = generator(40, z, lam, mu, beta, gamma)
    inside = np.diag(rates) < 0
    inner, start = rates[np.ix_(inside, inside)], inside[: 30 - z].sum()
    parameters = mixed_parameters(lam=lam, mu=mu, beta=beta, gamma=gamma, zealots=z / 40, initial=0.25)
    end = absorption(40, parameters)
    assert end.mean_time == pytest.approx(np.linalg.solve(-inner, np.ones(len(inner)))[start], rel=1e-8)
    assert end.fixation == pytest.approx(0 if inside[0] else np.linalg.solve(-inner, rates[inside, 0])[start])
    values, vectors = np.linalg.eig(inner.T)
    leading = vectors[:, values.real.argmax()].real
    assert stationary(40, parameters, "quasi-stationary").probability == pytest.approx(
        leading / leading.sum(), abs=1e-9
    )


def test_a_lifetime_past_the_range_of_floats_is_given_as_a_logarithm():
    parameters = mixed_parameters(lam=0.4, mu=0.1, beta=0, gamma=0, zealots=0.3, initial=0.5)
    end = absorption(100_000, parameters)
    assert end.mean_time == np.inf
    assert 300 < end.log10_mean_time < np.inf
    assert stationary(100_000, parameters, "quasi-stationary").mean() == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(("lam", "mu", "printed"), TABLE_B1)
def test_the_slopes_of_table_b1(lam, mu, printed):
    law = no_broadcast_law(lam, mu)
    assert law.slope == pytest.approx(printed, rel=0.05)
    shares = np.round(np.linspace(0.1, 0.7, 7) * law.cutoff, 3)
    settings = [mixed_parameters(lam=lam, mu=mu, beta=0, gamma=0, zealots=share) for share in shares]
    modes = [stationary(1000, each, "quasi-stationary").modes()[0] for each in settings]
    assert np.polyfit(shares, modes, 1)[0] == pytest.approx(printed, rel=0.1)


def test_bad_input():
    parameters = mixed_parameters(lam=0.1, mu=0.1, beta=0.1, gamma=0.1)
    with pytest.raises(InputError, match="ascending"):
        evolve(10, parameters, [2, 1])
    with pytest.raises(InputError, match="not a valid density"):
        evolve(10, parameters, [1], start=lambda u: u - 0.5)
    with pytest.raises(InputError, match="dies out"):
        no_broadcast_law(0.1, 0.2)
