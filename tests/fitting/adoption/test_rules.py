import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from abm import load_network
from abm.support.errors import InputError
from benchmarks.adoption_study import NETWORK, RULE_SETTINGS, adoption_times, rule_fits, steady, takes_two
from fitting import fit_adoption


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("name", RULE_SETTINGS)
def test_the_planted_rule_is_named(name):
    fit, _ = next(rule_fits(name, 1))
    assert fit.rule == RULE_SETTINGS[name][0]
    assert fit.threshold == (2 if "two" in name else 3 if "three" in name else None)


@pytest.mark.slow
def test_the_share_under_a_threshold_is_that_which_the_engine_counted():
    errors = np.array([fit.word_of_mouth_share - truth for fit, truth in rule_fits("two neighbours", 20)])
    assert abs(errors.mean()) < 4 * errors.std() / 20**0.5 < 0.05


@pytest.mark.parametrize("rule", ["product", "threshold", "fraction"])
def test_the_table_and_the_likelihood_are_those_of_each_person_and_period(rule):
    rng = np.random.default_rng(1)
    ties = rng.integers(1, 3, (300, 300)) * (rng.random((300, 300)) < 0.015) * (1 - np.eye(300))
    network = load_network(ties, directed=True, weighted=True)
    times, _ = adoption_times(network, steady(0.15, 0.02, contact=takes_two), 12, 0)
    times[:3] = 0
    fit = fit_adoption(times, network, rule=rule, outside="free", periods=12, shuffles=0, seed=1)
    when, periods = times.fillna(13).to_numpy(), np.arange(1, 13)[:, None]
    heard, at_risk = (when < periods) @ ties, when >= periods
    chance = {
        "product": 1 - (1 - fit.lam) ** heard,
        "threshold": fit.lam * (heard >= 2),
        "fraction": fit.lam * heard / ties.sum(axis=0).clip(min=1),
    }[rule]
    chance = 1 - (1 - chance) * (1 - fit.outside_rate.to_numpy())
    plain = np.log(np.where(when == periods, chance, 1 - chance)[at_risk]).sum()
    assert fit.log_likelihood == pytest.approx(plain, abs=0.01)
    assert fit.by_neighbours()["at_risk"].sum() == at_risk.sum()
    for row in fit.by_neighbours().itertuples():
        cells = at_risk & (heard >= row.neighbours) & (heard <= row.up_to)
        assert (row.at_risk, row.adopted) == (cells.sum(), (cells & (when == periods)).sum())
        assert row.expected == pytest.approx(chance[cells].mean(), rel=1e-3)


@pytest.mark.parametrize("name", ["two neighbours", "fraction"])
def test_a_run_of_the_fit_follows_its_rule(cli, name):
    network = load_network(NETWORK, 1)
    times, share = adoption_times(network, RULE_SETTINGS[name][1], 40, 0)
    times.to_csv(Path("times.csv"), header=["time"], index_label="node")
    found = json.loads(cli(f"adoption times.csv --network {NETWORK} --seed 1 --shuffles 19 --json").out)
    assert found["rule"] == RULE_SETTINGS[name][0] and found["contagion"]
    cli(f"simulate --network {NETWORK} --seed 1", found["options"])
    parameters = pickle.loads(pickle.dumps(fit_adoption(times, network, shuffles=0, seed=1).to_parameters()))
    shares = [adoption_times(network, parameters, 40, run)[1] for run in range(1, 11)]
    assert np.mean(shares) == pytest.approx(share, abs=4 * np.std(shares) + found["high"] - found["low"])


def test_layers_have_only_the_default_rule():
    network = load_network("a=er:n=100,p=0.05+b=er:n=100,p=0.05", 1)
    times, _ = adoption_times(network, steady(0.05, 0.02), 10, 0)
    assert "no other rule is tried" in fit_adoption(times, network, shuffles=0, seed=1).summary()
    with pytest.raises(InputError, match="Only the rule product"):
        fit_adoption(times, network, threshold=2)
