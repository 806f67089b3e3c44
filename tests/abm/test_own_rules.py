"""A user's contact rule. engine/test_exact_chain.py holds it to the exact law."""

import math
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import analytics
from abm import (
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    load_network,
    load_scan,
    scan,
    simulate,
)

BASE = Parameters(lam=0.4, mu=0.2, initial=0.3, zealots=0.1, broadcasts=[Broadcast(tau=4, fade=5)])


def threshold(rate, opposed, degree, needed=2):
    return rate if opposed >= needed else 0


def states(network, engine="fast", **changes):
    return simulate(
        network, replace(BASE, **changes), steps=10, runs=2, seed=3, engine=engine, record_states=True
    ).recorded


@pytest.mark.parametrize(
    "contact", [threshold, (threshold, "fraction"), ["product", partial(threshold, needed=3)]]
)
@pytest.mark.parametrize("network", ["er:n=300,p=0.01", "complete:n=12"])
def test_agents_and_engine_agree_on_every_state(network, contact):
    assert (states(network, contact=contact) == states(network, "mesa", contact=contact)).all()
    assert (states(network, contact=contact) != states(network)).any()


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.parametrize("network", ["er:n=300,p=0.01", "complete:n=12"])
def test_a_built_in_rule_written_as_a_function_gives_the_same_run(network, clock):
    def fraction(rate, opposed, degree):
        assert (type(opposed), type(degree)) == (int, int) and 0 <= opposed <= degree > 0
        return rate * opposed / degree

    assert (
        states(network, contact=fraction, clock=clock) == states(network, contact="fraction", clock=clock)
    ).all()


def test_the_master_equation_follows_a_threshold_rule():
    parameters = replace(BASE, contact=("fraction", threshold), clock="continuous")
    runs = simulate(nx.random_regular_graph(4, 20_000, seed=1), parameters, steps=15, runs=20, seed=1)
    standard = analytics.prevalence(
        runs.network, replace(parameters, contact="fraction"), method="ame", steps=15
    )
    comparison = analytics.compare(runs, "ame")
    assert comparison.distance < 0.015  # the closure's error on built-in rules; the mean's is 0.001
    assert (standard["prevalence"] - comparison.table["simulated"]).abs().max() > 0.04


@pytest.mark.parametrize("method", ["node", "degree", "degree-weighted", "mixed"])
def test_the_other_theories_say_that_they_cannot(method):
    parameters = replace(BASE, contact=threshold, clock="continuous")
    with pytest.raises(InputError, match=r"cannot take the contact rule threshold.*method='ame'"):
        analytics.prevalence("karate", parameters, method=method)
    with pytest.raises(InputError, match="cannot take the contact rule"):
        analytics.stationary(100, parameters)


@pytest.mark.parametrize("kind", ["directed", "weighted"])
def test_the_theory_does_not_suggest_a_method_that_would_refuse_too(kind):
    network = load_network(nx.DiGraph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})]), **{kind: True})
    parameters = replace(BASE, contact=threshold, clock="continuous", zealots=0)
    with pytest.raises(InputError, match=f"ame method cannot take {kind}=True"):
        analytics.prevalence(network, parameters, method="ame")
    with pytest.raises(InputError, match="Simulate instead"):
        analytics.prevalence(network, parameters, method="node")


USES = {
    "discrete": lambda parameters: simulate("karate", parameters),
    "continuous": lambda parameters: simulate("karate", replace(parameters, clock="continuous")),
    "complete": lambda parameters: simulate("complete:n=6", parameters),
    "agents": lambda parameters: AwarenessModel.from_parameters("karate", parameters),
    "scan": lambda parameters: scan("karate", parameters, {"mu": [0.1]}),
    "ame": lambda parameters: analytics.prevalence(
        "karate", replace(parameters, clock="continuous"), method="ame"
    ),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "bad", [math.nan, -0.5, math.inf, None, "0.5", 1j, np.ones(2), ZeroDivisionError], ids=repr
)
def test_a_bad_strength_is_refused_with_its_inputs(use, bad):
    def faulty(rate, opposed, degree):
        if (rate, opposed, degree) != (0.4, 3, 5):
            return 0.1
        return 1 / 0 if bad is ZeroDivisionError else bad

    with pytest.raises(InputError, match=r"faulty (returns|raises) .* for rate=0.4, opposed=3, degree=5"):
        USES[use](replace(BASE, contact=faulty))


@pytest.mark.parametrize(
    "contact", [lambda rate, opposed: 0, 3, (threshold,), (threshold, "sum"), "rules.py:threshold"]
)
def test_what_is_no_rule_is_refused(contact):
    with pytest.raises(InputError, match="contact is"):
        Parameters(contact=contact)


@pytest.mark.parametrize("use", ["discrete", "complete", "agents", "scan"])
def test_the_cap_is_noticed_wherever_the_rule_peaks(use):
    with pytest.warns(AwarenetWarning, match="can reach 1.5"):
        USES[use](replace(BASE, contact=lambda rate, opposed, degree: 1.5 * (opposed == 2)))


def test_a_scan_over_rules_and_its_replay_from_the_folder(tmp_path):
    rules = ["product", threshold, partial(threshold, needed=3), (threshold, "fraction")]
    table = scan("karate", BASE, {"contact": rules}, steps=10, runs=1, seed=3, out=tmp_path).table()
    assert table["contact"].tolist() == ["product", "threshold (2)", "threshold (3)", "threshold / fraction"]
    finals = [(states("karate", contact=rule)[0, -1] == 1).mean() for rule in rules]
    assert table["final_prevalence"].tolist() == finals
    assert load_scan(tmp_path).table().equals(table)
    with pytest.raises(InputError, match="holds no code"):
        load_scan(tmp_path).rerun(1)
    assert [load_scan(tmp_path, contact=rules).rerun(row).aware[0, -1] / 34 for row in range(4)] == finals
    with pytest.raises(InputError, match="code of threshold has changed"):
        scan(
            "karate",
            BASE,
            {"contact": [*rules[:2], partial(threshold, needed=4), rules[3]]},
            steps=10,
            runs=1,
            out=tmp_path,
        )


def test_a_consensus_is_absorbing_only_if_the_rule_leaves_it_alone():
    def ends(contact, **start):
        parameters = Parameters(lam=0.01, mu=0.01, contact=contact, **start)
        return scan("karate", parameters, {}, steps=1, runs=1, seed=1).table()["absorption_time"].notna()[0]

    assert ends(threshold, initial=0) and not ends(lambda rate, opposed, degree: rate, initial=0)
    assert ends(threshold, zealots=[0], initial=range(1, 34))
    assert not ends(threshold, zealots=[0, 1], initial=range(2, 34))


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_a_rule_that_draws_for_itself_is_refused(engine):
    chance = np.random.default_rng(1)

    def gambling(rate, opposed, degree):
        return float(chance.random() < rate)

    with pytest.raises(InputError, match=r"gambling returns . and then . for rate=0.3"):
        simulate("karate", Parameters(contact=gambling, lam=0.3, mu=0.3, initial=0.2), engine=engine)
