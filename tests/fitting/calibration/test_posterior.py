"""The posterior against answers that are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from awarenet import (
    calibrate,
)
from benchmarks.calibration_study import exact_case, exact_quantiles
from tests.fitting.calibration.cases import BETA, NEWS, SOME


def assert_near(found, name, exact):
    """As wide as the exact interval, and in the same place."""
    row, (low, median, high) = found.intervals.set_index("name").loc[name], exact
    assert 0.8 <= (row["high"] - row["low"]) / (high - low) <= 1.3
    assert abs(row["median"] - median) <= (high - low) / 4


def on_grid(log_likelihood, high):
    values = (np.arange(4000) + 0.5) / 4000 * high
    weights = np.exp((logs := log_likelihood(values)) - logs.max())
    return np.interp([0.05, 0.5, 0.95], weights.cumsum() / weights.sum(), values)


@pytest.mark.slow
def test_two_unknowns_match_the_exact_posterior():
    """On average over both kinds of series. One case in twenty may miss by chance, and CPUs differ in their luck."""
    found = pd.DataFrame(map(exact_case, [0, 1])).mean()
    assert found.filter(like="width").between(0.8, 1.3).all() and (found.filter(like="shift") < 0.25).all()


def test_the_exact_posterior_of_the_study_is_a_beta_distribution_with_no_contact():
    found = exact_quantiles(np.array([0, 30, 50]), 100, 0, {"lam": (0, 1e-12), "beta": (0, 1)})
    assert found["beta"] == pytest.approx(stats.beta(51, 121).ppf([0.05, 0.5, 0.95]), abs=1e-3)


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_changes_with_a_gap_match_the_exact_posterior(clock):
    """Each agent's time is geometric. The gap merges its slot with 'never'."""
    new = np.array([21, 17, np.nan, 15, 12])
    found = calibrate(new, "complete:n=200", replace(NEWS, clock=clock), BETA, observe="new", **SOME)

    def log_likelihood(beta):
        chance = beta if clock == "discrete" else -np.expm1(-beta)
        seen = np.array([chance * (1 - chance) ** step for step in (0, 1, 3, 4)])
        return new[[0, 1, 3, 4]] @ np.log(seen) + (200 - 65) * np.log1p(-seen.sum(axis=0))

    assert_near(found, "beta", on_grid(log_likelihood, 0.5))
    assert found.can_produce_data and found.settled


def test_one_survey_matches_the_exact_posterior():
    shares = [np.nan, np.nan, np.nan, 11 / 40]
    found = calibrate(shares, "complete:n=60", NEWS, BETA, sample_size=40, **SOME)

    def log_likelihood(beta):
        aware = np.arange(61)[:, None]
        return np.log(
            (stats.binom.pmf(aware, 60, 1 - (1 - beta) ** 3) * stats.binom.pmf(11, 40, aware / 60)).sum(
                axis=0
            )
        )

    assert_near(found, "beta", on_grid(log_likelihood, 0.5))


@pytest.mark.slow
def test_groups_tell_two_audiences_apart_and_a_group_of_zeros_counts(tmp_path):
    news = [replace(NEWS.broadcasts[0], audience=f"where:club={name}") for name in ("Mr. Hi", "Officer")]
    table = pd.DataFrame({"step": range(3), "Officer": [0, 0, 0], "Mr. Hi": [6, 4, 2]})
    table.to_csv(tmp_path / "new.csv", index=False)
    ranges = {"beta_1": (0, 1), "beta_2": (0, 0.3)}
    found = calibrate(
        tmp_path / "new.csv",
        "karate",
        replace(NEWS, broadcasts=news),
        ranges,
        observe="new",
        by="club",
        **SOME | {"max_runs": 6000},
    )
    assert_near(found, "beta_1", stats.beta(1 + 12, 1 + 11 + 7 + 5).ppf([0.05, 0.5, 0.95]))
    assert_near(found, "beta_2", on_grid(lambda beta: 51 * np.log1p(-beta), 0.3))
    assert "The best values of beta_2 reach 0, which is as far as it can go." in found.summary()
    assert found.summary().startswith("The model can produce these data.")
    assert found.band().query("group == 'Mr. Hi'")["observed"].tolist() == [6, 4, 2]
