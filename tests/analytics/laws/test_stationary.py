from dataclasses import replace

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from abm import AwarenetWarning, Broadcast, InputError, simulate
from analytics import graph_parameters, mixed_parameters, peaks, phi_and_alpha, stationary, symmetric_density

FIGURES = {  # λ, μ, β, γ, zealots
    "B1a": (0.1, 0.1, 5e-5, 5e-5, 0),
    "B1b": (0.1, 0.1, 5e-4, 5e-4, 0),
    "B1c": (0.1, 0.12, 2e-4, 1e-4, 0),
    "B2a": (0.1, 0.1, 1e-4, 1e-4, 0),
    "B2b": (0.1, 0.1, 1e-4, 1e-4, 0.001),
    "B2c": (0.1, 0.1, 1e-4, 1e-4, 0.03),
    "B3a": (0.1, 0.08, 1e-4, 1e-4, 0),
    "B3b": (0.1, 0.08, 1e-4, 1e-4, 0.001),
    "B3c": (0.1, 0.08, 1e-4, 1e-4, 0.03),
}
lenient = pytest.mark.filterwarnings("ignore:Fokker–Planck is unreliable")


def setting(lam, mu, beta, gamma, zealots):
    return mixed_parameters(lam=lam, mu=mu, beta=beta, gamma=gamma, zealots=zealots)


@lenient
@pytest.mark.parametrize("case", [*FIGURES, "weak_broadcast", "two_modes_with_zealot"])
def test_reference_values(shared, case):
    n, lam, mu, beta, gamma, zealots, *values = pd.read_csv(
        shared / "reference/stationary.csv", index_col=0
    ).loc[case]
    exact, density = (
        stationary(n, setting(lam, mu, beta, gamma, zealots / n), m) for m in ("exact", "fokker-planck")
    )
    assert [exact.mean(), exact.var(), exact.pmf(1)] == pytest.approx(values[:3], rel=1e-8, abs=0)
    assert [density.mean(), density.var(), density.pdf(1)] == pytest.approx(values[3:], rel=1e-5, abs=0)


@pytest.mark.parametrize(("n", "zealots"), [(50, 0), (1000, 30), (10**6, 1)])
def test_equal_contact_rates_give_a_beta_binomial(n, zealots):
    law = stationary(n, setting(0.1, 0.1, 0.3 / n, 0.05 / n, zealots / n))
    aware = stats.betabinom(n - zealots, 3, zealots + 0.5)
    assert law.mean() == pytest.approx(1 - aware.mean() / n, rel=1e-8)
    assert law.var() == pytest.approx(aware.var() / n**2, rel=1e-7)
    assert law.cdf(1 - 10 / n) == pytest.approx(aware.sf(9), rel=1e-6)
    assert law.pmf(1 - 0.5 / n) == 0


@pytest.mark.parametrize("case", FIGURES)
def test_simulated_samples_follow_the_exact_law(case):
    """Kolmogorov–Smirnov on the randomised probability transform of 300 independent runs, at the 0.1% level.

    All runs start at one point, and last five times the slowest relaxation time, 1/(β + γ + λũ) for λ = μ.
    """
    lam, mu, beta, gamma, zealots = FIGURES[case]
    parameters = replace(setting(*FIGURES[case]), initial=0.5)
    speed = 100  # all rates alike, which leaves the law as it is and needs fewer steps
    steps = int(5 / (beta + gamma + lam * zealots) / speed) if lam == mu else 20
    fast = replace(setting(lam * speed, mu * speed, beta * speed, gamma * speed, zealots), initial=0.5)
    runs = simulate("complete:n=1000", graph_parameters(1000, fast), steps=steps, runs=300, seed=1)
    u, law = 1 - runs.aware[:, -1] / 1000, stationary(1000, parameters)
    levels = law.cdf(u) - np.random.default_rng(0).random(300) * law.pmf(u)
    assert stats.kstest(levels, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("contact", ["product", "linear", "fraction"])
def test_graph_parameters_match_a_tiny_population_exactly(contact):
    parameters = replace(setting(0.6, 0.3, 0.05, 0.1, 0.25), contact=contact)
    runs = simulate("complete:n=4", graph_parameters(4, parameters), steps=150, runs=6000, seed=2)
    seen = np.bincount(runs.aware[:, -1])[::-1]
    assert stats.chisquare(seen, 6000 * stationary(4, parameters).probability).pvalue > 1e-3


@lenient
@pytest.mark.parametrize("zealots", [0, 0.01, 0.3])
@pytest.mark.parametrize("phi", [1e-6, 1e-3, 1])
@pytest.mark.parametrize("n", [100, 10**6])
def test_the_closed_form_is_the_general_density_and_is_normalised(n, phi, zealots):
    closed, general = (
        symmetric_density(n, phi, zealots),
        stationary(n, setting(1, 1, phi, phi, zealots), "fokker-planck"),
    )
    u = closed.ppf(np.linspace(0.001, 0.999, 41))
    assert general.logpdf(u) == pytest.approx(closed.logpdf(u), abs=1e-6)
    assert general.cdf(u) == pytest.approx(np.linspace(0.001, 0.999, 41), abs=1e-6)
    assert integrate.quad(closed.pdf, u[0], u[-1], points=u[1:-1], limit=500)[0] == pytest.approx(
        0.998, abs=1e-6
    )
    table = general.table()
    assert np.trapezoid(table["density"], table["u"]) == pytest.approx(1, abs=1e-3)


def test_the_closed_form_is_equation_2_15_as_printed():
    n, phi, z = 1000, mpmath.mpf("0.003"), mpmath.mpf("0.01")
    root = mpmath.sqrt((z - 2) ** 2 + 8 * phi * (1 - z))

    def printed(u):
        x, d2 = (2 - 4 * u + z) / root, -2 * u**2 + u * (z + 2) + phi - z - phi * z
        return ((1 - x) / (1 + x)) ** (n / 2 * (2 * phi + 2 - z) * z / root) * d2 ** (
            n / 2 * (2 * phi + z) - 1
        )

    total = mpmath.quad(lambda u: printed(u) / printed(0.9), mpmath.linspace(z, 1, 30)) * printed(0.9)
    assert symmetric_density(n, 0.003, 0.01).pdf(0.8) == pytest.approx(float(printed(0.8) / total), rel=1e-8)


@pytest.mark.parametrize("method", ["exact", "fokker-planck"])
def test_regimes(method):
    regimes = [
        stationary(1000, setting(*FIGURES[case]), method).regime() for case in ("B1a", "B2a", "B1b", "B2b")
    ]
    assert regimes == ["bimodal", "flat", "unimodal", "unimodal"]
    assert phi_and_alpha(1000, setting(*FIGURES["B1b"])) == pytest.approx((0.005, 4))


def test_a_zealot_leaves_two_modes_where_the_rates_are_unequal():
    assert stationary(1000, setting(0.1, 0.099, 1e-5, 1e-5, 0.001)).modes().tolist() == [0.012, 1]


def test_the_peak_moves_from_consensus_to_the_deterministic_level():
    table = peaks(1000, [1e-5, 1.0], [0.05])
    assert table["position"].tolist() == pytest.approx([1, 1 - 0.95 / 2.05], abs=1e-3)


def test_a_weak_broadcast_warns_and_points_to_the_exact_method():
    with pytest.warns(AwarenetWarning, match=r"0.9147.*0.9902.*exact method"):
        stationary(1000, setting(0.1, 0.1, 1e-6, 1e-6, 0.001), "fokker-planck")


@pytest.mark.parametrize(
    ("change", "method", "message"),
    [
        ({"broadcasts": []}, "exact", "no broadcast lasts.*quasi-stationary"),
        ({"broadcasts": [Broadcast(fade=5)]}, "fokker-planck", "no broadcast lasts"),
        ({"broadcasts": [Broadcast(beta=0)]}, "exact", "one way only"),
        ({"clock": "discrete"}, "exact", "continuous"),
        ({"contact": "product"}, "fokker-planck", "fraction and linear"),
        ({}, "quasi-stationary", "the broadcast breaks every consensus"),
    ],
)
def test_where_there_is_no_such_law(change, method, message):
    with pytest.raises(InputError, match=message):
        stationary(100, replace(setting(*FIGURES["B1b"]), **change), method)
