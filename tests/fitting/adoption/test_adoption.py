import json
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from abm import Broadcast, Parameters, Where, load_network, simulate
from analytics import place
from benchmarks.adoption_study import SETTINGS, adoption_times, fits, setting
from fitting import fit_adoption
from visualization import plot_adoption


@pytest.mark.parametrize("row", range(6))
def test_the_classic_studies(shared, cli, row):
    expected = pd.read_csv(shared / "reference/adoption.csv").iloc[row]
    files = shared / "data/adoption" / expected["study"]
    arguments = [f"{files}_times.csv", "--network", f"{files}_edges.csv", "--outside", expected["outside"]]
    found = json.loads(cli("adoption --directed --json --seed 1 --shuffles 0", arguments).out)
    for name, digits in (("lam", 6), ("log_likelihood", 4), ("word_of_mouth_share", 4)):
        assert found[name] == pytest.approx(expected[name], abs=10**-digits)
    assert np.ravel(found["b"]) == pytest.approx(np.array(expected["b"].split(), float), abs=2e-6)
    assert all(found[name] == expected[name] for name in ("nodes", "arcs", "adopters", "periods"))


def person_by_person(ties, when, periods, lam, outside):
    """The log-likelihood and the share, straight from the model. ``outside`` is [person, period]."""
    total, causes = 0.0, []
    for period in range(1, periods + 1):
        heard, b = (when < period) @ ties, outside[:, period - 1]
        stays = (1 - lam) ** heard * (1 - b)
        total += np.log(stays[when > period]).sum() + np.log1p(-stays[when == period]).sum()
        causes += [*heard[when == period] * np.log1p(-lam) / np.log(stays[when == period])]
    return total, np.mean(causes)


@pytest.mark.parametrize("outside", ["constant", "free", "broadcasts"])
@pytest.mark.parametrize("kind", ["arcs", "complete"])
def test_the_fit_is_the_maximum_of_the_plain_likelihood(outside, kind):
    rng, group = np.random.default_rng(1), np.arange(200) % 2
    ties = (
        rng.lognormal(size=(200, 200)) * (rng.random((200, 200)) < 0.02)
        if kind == "arcs"
        else np.ones((200, 200))
    )
    ties *= 1 - np.eye(200)
    source, kept = (ties, {"directed": True, "weighted": True}) if kind == "arcs" else ("complete:n=200", {})
    network = load_network(source, 1, nodes={"side": dict(enumerate(group))}, **kept)
    times, _ = adoption_times(network, setting(0.03 if kind == "arcs" else 0.0005, 0.02, 0.4, 1), 14, 0)
    times[:3] = 0
    fit = fit_adoption(times, network, outside=outside, by="side", periods=14, shuffles=0, seed=1)
    when, rates = times.fillna(15).to_numpy(), fit.outside_rate.to_numpy().T.clip(min=1e-300)
    slack = 1e-6 if outside != "broadcasts" or kind == "complete" else 1e-2  # it rounds sums of weights
    assert (fit.log_likelihood, fit.word_of_mouth_share) == pytest.approx(
        person_by_person(ties, when, 14, fit.lam, rates[group]), abs=slack
    )
    assert fit.adopters()["chance_of_contact"].mean() == pytest.approx(fit.word_of_mouth_share, abs=slack)

    def spread(x):
        if outside == "broadcasts":
            since = np.arange(14) - 10
            return x[:2, None] + x[2:4, None] * np.exp(-since.clip(min=0) / (10 * x[4])) * (since >= 0)
        return np.broadcast_to(x.reshape(2, -1), (2, 14))

    size = {"constant": 2, "free": 28, "broadcasts": 5}[outside]
    rival = minimize(
        lambda x: -person_by_person(ties, when, 14, x[0] / 100, spread(x[1:])[group].clip(max=0.99))[0],
        np.full(size + 1, 0.05),
        bounds=[(0, 20)] + [(1e-9, 0.9)] * size,
        method="SLSQP",
        options={"ftol": 1e-9, "maxiter": 400},
    )
    assert fit.log_likelihood == pytest.approx(-rival.fun, abs=1e-2)


@pytest.mark.parametrize("name", ["weak", "strong"])
@pytest.mark.slow
def test_the_share_is_that_which_the_engine_counted(name):
    found, truths = zip(*fits(SETTINGS[name], 25, 0), strict=True)
    errors = np.array([each.word_of_mouth_share for each in found]) - truths
    assert abs(errors.mean()) < 0.02
    covered = [each.low <= truth <= each.high for each, truth in zip(found, truths, strict=True)]
    assert np.mean(covered) >= 0.9 - 2.5 * (0.09 / 25) ** 0.5
    widths = np.mean([each.high - each.low for each in found]) / 2 / 1.645
    assert widths < errors.std() * (1 + 3 / 50**0.5)  # and no wider than the errors call for


@pytest.mark.slow
def test_a_sharp_broadcast_is_dated_and_not_taken_for_contagion():
    found = [fit for fit, _ in fits(SETTINGS["none, and a sharp broadcast"], 20, 19)]
    assert sum(each.contagion for each in found) <= 3  # more has a chance under 2%
    assert all(each.low == 0 <= each.high for each in found if each.forms.loc["free", "gain"] < 2.7)
    strongest = pd.DataFrame([each.broadcasts.loc[each.broadcasts["gain"].idxmax()] for each in found])
    assert set(strongest["period"]) == {11}
    for name, truth in (("height", 0.2), ("fade", 2)):
        assert strongest[name].mean() == pytest.approx(truth, abs=4 * strongest[name].sem())


def test_news_that_reaches_communities_in_turn_is_unmasked_by_their_groups():
    network = load_network("sbm:n=1500,blocks=3,k=8,mixing=0.05", 1)
    news = [Broadcast(beta=0.1, gamma=0, reach=1, tau=5 * i, audience=Where("block", i)) for i in range(3)]
    times, _ = adoption_times(network, Parameters(lam=0, mu=0, initial=0, broadcasts=news), 16, 0)
    naive, shuffled, grouped = (
        fit_adoption(times, network, seed=1, **each) for each in ({}, {"within": "block"}, {"by": "block"})
    )
    assert naive.contagion and naive.low > 0.1
    assert shuffled.low == naive.low and not shuffled.contagion
    assert "shuffled times often give an equally high λ" in shuffled.summary()
    assert grouped.low == 0


@pytest.mark.parametrize("outside", ["constant", "free", "broadcasts"])
def test_the_parameters_have_the_fitted_rates(outside):
    sides = dict.fromkeys(range(150), "left") | dict.fromkeys(range(150, 300), "right")
    network = load_network("ba:n=300,m=2", 1, nodes={"side": sides})
    times, _ = adoption_times(network, setting(0.03, 0.01, 0.3, 2), 15, 0)
    times[[7, 8]], times["stranger"] = 0, 3
    with pytest.warns(match="There is no side for 1 of 301"):
        fit = fit_adoption(times, network, outside=outside, by="side", shuffles=0, seed=1)
    parameters = fit.to_parameters()
    assert (parameters.lam, parameters.mu, parameters.initial) == (fit.lam, 0, (7, 8))
    for group, rates in fit.outside_rate.items():
        audience = ("stranger",) if group == "(missing)" else Where("side", group)
        heard = [each for each in parameters.broadcasts if each.audience == audience]
        summed = [min(1, sum(each.strengths(period - 1)[0] for each in heard)) for period in rates.index]
        assert summed == pytest.approx(rates.tolist(), abs=1e-5)
    table = fit.table()
    assert table["adopted"].tolist() == [(times == period).sum() for period in table["period"]]
    if outside != "constant":
        assert table["adopted"].between(table["low"], table["high"]).mean() > 0.7


def test_the_command_and_what_follows_from_it(cli):
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(150, 2, seed=1), lambda node: f"={node}")
    nx.write_edgelist(graph, "ties.csv", delimiter=",", data=False)
    times, _ = adoption_times(load_network(graph), setting(0.05, 0.01, 0, 1), 20, 0)
    times.rename("time").rename_axis("node").to_csv("times.csv")
    printed = cli(
        "adoption times.csv --network ties.csv --outside constant --seed 1",
        "--out who.csv --by-period when.csv --plot fit.svg",
    ).out
    assert "need not be because of them" in " ".join(printed.split())
    who, when = pd.read_csv("who.csv"), pd.read_csv("when.csv")
    assert len(who) == times.count() and who["node"].str.startswith("'=").all()
    assert when["by_contact"].sum() == pytest.approx(who["chance_of_contact"].sum())
    cli(
        "simulate --network ties.csv --seed 2 --out run.csv",
        shlex.split(printed.partition("To simulate it: ")[2]),
    )
    fit = fit_adoption("times.csv", "ties.csv", outside="constant", seed=1)
    run = simulate(fit.network, fit.to_parameters(), steps=fit.periods, seed=2)
    assert pd.read_csv("run.csv")["aware"].tolist() == run.aware[0].tolist()
    assert (
        place(fit.network, fit.to_parameters(), "initial", steps=10, runs=50, effort=0.02, seed=1).gains[
            "gain"
        ][0]
        > 0
    )
    assert "is an input" in cli("adoption times.csv --network ties.csv --by-period times.csv", status=2).err
    assert Path("fit.svg").stat().st_size


@pytest.mark.parametrize(
    "times",
    [{0: 2}, dict.fromkeys(range(34), 2), {node: 1 + (node > 0) for node in range(34)}, {0: 0, 1: 5}],
    ids=len,
)
@pytest.mark.parametrize("outside", ["constant", "free", "broadcasts"])
def test_the_smallest_studies_give_sane_figures(times, outside):
    fit = fit_adoption(times, "karate", outside=outside, shuffles=19, seed=1)
    assert (fit.forms["low"] >= 0).all() and (fit.forms["high"] <= 1).all()
    assert fit.forms["word_of_mouth_share"].between(fit.forms["low"], fit.forms["high"]).all()
    assert len(plot_adoption(fit).axes) == 3


def test_the_well_connected_adopting_early_is_no_contagion():
    network = load_network("ba:n=2000,m=3", 1)
    times = pd.Series(np.random.default_rng(1).geometric((0.004 * network.degrees).clip(max=0.9)))
    fit = fit_adoption(times, network, periods=30, seed=1)
    assert fit.low > 0.1 and not fit.contagion


def test_where_all_hear_the_same_nothing_can_be_told():
    times, _ = adoption_times(load_network("complete:n=300", 1), setting(0.001, 0.01, 0, 1), 25, 0)
    fit = fit_adoption(times, "complete:n=300", outside="free", seed=1)
    assert fit.low == 0 and fit.lam_interval[1] > 0.001
    assert "can hardly tell the causes apart" in fit.summary()
