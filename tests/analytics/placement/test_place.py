import json
import shlex
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import AwarenetWarning, Broadcast, Hubs, InputError, Parameters, Where, load_network, scan, simulate
from analytics import place
from analytics.placement.baselines import pagerank
from analytics.placement.task import make_task
from analytics.placement.theory import Theory
from benchmarks.placement_study import cases, share_of_best_gain
from visualization import plot_selection

WEAK = Broadcast(beta=0.1, gamma=0.01, tau=0)
VOTERS = Parameters(lam=0.1, mu=0.1, initial=0, contact="fraction", clock="continuous", broadcasts=[WEAK])
QUICK = {"runs": 40, "effort": 0.02, "seed": 1, "steps": 20}


def arcs(nodes, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.lognormal(size=(nodes, nodes)) * (rng.random((nodes, nodes)) < 4 / nodes)
    return load_network(matrix * (1 - np.eye(nodes)), directed=True, weighted=True)


def test_the_best_zealots_of_karate():
    result = place("karate", VOTERS, "zealots", 3, steps=2000, runs=200, seed=1, effort=0.3)
    assert result.nodes == [33, 0, 32]
    assert result.gains["value"].tolist() == pytest.approx([0.481301, 0.253063, 0.197888], abs=1e-6)
    assert result.gains["gain"].sum() == pytest.approx(10 / 11 - result.value)
    assert (abs(result.gains["simulated"] - result.gains["value"]) < 4 * result.gains["standard_error"]).all()
    assert result.exact and not result.beats_hubs
    assert "no better than the hubs: it is the hubs" in result.summary()


@pytest.mark.parametrize(("role", "aim"), [("zealots", "lower"), ("zealots", "raise"), ("audience", "raise")])
@pytest.mark.slow
def test_it_matches_an_exhaustive_search_of_the_linear_equation(role, aim):
    network = arcs(22, 3)
    heard = network.to_scipy().toarray().T
    flow = 0.1 * (heard / heard.sum(axis=1, keepdims=True).clip(min=1e-300))
    flow -= np.diag(flow.sum(axis=1))

    def long_run(nodes):
        chosen = np.isin(range(22), nodes)
        free, told = (~chosen, np.ones(22)) if role == "zealots" else (np.ones(22, bool), chosen * 1.0)
        matrix = (np.diag(0.011 * told + 1e-3) - flow)[np.ix_(free, free)]
        return np.linalg.solve(matrix, 0.01 * told[free]).sum() / 22

    # Everyone also forgets, which a named audience that is everyone keeps apart from the placed one.
    forgetting = Broadcast(beta=0, gamma=0.01, tau=0, audience=range(22))
    result = place(
        network,
        replace(VOTERS, broadcasts=[WEAK, forgetting]),
        role,
        3,
        aim=aim,
        steps=5000,
        runs=2,
        seed=1,
        effort=0.3,
    )
    values = [long_run(each) for each in combinations(range(22), 3)]
    best = min(values) if aim == "lower" else max(values)
    assert result.value == pytest.approx(long_run(result.nodes), abs=1e-6)
    assert result.value == pytest.approx(best, abs=0.02 * abs(best - long_run(())))


@pytest.mark.parametrize("case", [0, 2, 3])
@pytest.mark.slow
def test_it_nears_an_exhaustive_search_of_the_exact_chain(case):
    assert share_of_best_gain(*list(cases(5, largest=10))[case], seed=1, effort=0.2)[0] >= 0.98


@pytest.mark.parametrize("role", ["zealots", "initial", "audience"])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_shortlist_follows_the_full_theory(role, clock):
    parameters = Parameters(
        lam=0.03, mu=0.02, initial=0.1, clock=clock, broadcasts=[Broadcast(tau=5, gamma=0.2)]
    )
    task = make_task(
        arcs(40, 1),
        replace(parameters, initial=0) if role == "initial" else parameters,
        role,
        None,
        "mean_prevalence",
        30,
        None,
        None,
    )
    theory = Theory(task)
    values = pd.Series([theory.value((node,)) for node in range(40)])
    assert values.corr(pd.Series(theory.promise(())), method="spearman") > 0.95


def test_runs_overrule_a_theory_that_cannot_take_the_rule():
    """Two voices are needed. Only a pair on the ring can set it off, and they are no hubs."""
    graph = nx.disjoint_union_all([nx.star_graph(6), nx.star_graph(6), nx.circulant_graph(9, [1, 2])])

    def two_voices(rate, opposed, degree):
        return rate * (opposed >= 2)

    result = place(
        graph, Parameters(lam=0.9, mu=0, contact=two_voices), "initial", 2, **QUICK | {"effort": 0.3}
    )
    assert result.value == pytest.approx(9 / 23)
    assert result.baselines.loc["hubs", "value"] == pytest.approx(2 / 23)
    assert result.beats_hubs


@pytest.mark.parametrize(
    "measure", ["peak_prevalence", "peak_time", "won_by_contact", "final_prevalence:Officer"]
)
def test_scores_are_those_of_a_scan_of_the_result(measure):
    parameters = Parameters(initial=0.1, broadcasts=[Broadcast(tau=5)])
    result = place("karate", parameters, "audience", 2, measure=measure, by="club", **QUICK)
    assert result.parameters.broadcasts[0].audience == tuple(result.nodes)
    tables = [
        scan(
            "karate", parameters, {"audience": [nodes]}, steps=20, runs=40, seed=1, by="club", causes=True
        ).table()[measure]
        for nodes in (result.nodes, result.baselines.loc["hubs", "nodes"])
    ]
    assert (result.value, result.standard_error) == pytest.approx((tables[0].mean(), tables[0].sem()))
    gaps = tables[0] - tables[1]
    assert result.baselines.loc["hubs", ["advantage", "advantage_error"]].tolist() == pytest.approx(
        [gaps.mean(), gaps.sem()]
    )


def test_candidates_and_groups_that_are_already_there():
    parameters = Parameters(initial=[33], zealots=Hubs(1 / 34), broadcasts=[WEAK])
    result = place("karate", parameters, "zealots", 2, candidates=Where("club", "Officer"), **QUICK)
    officers = {node for node, club in nx.karate_club_graph().nodes(data="club") if club == "Officer"} - {33}
    assert result.parameters.zealots == (0, *result.nodes)
    assert {*result.nodes, *result.baselines.loc["pagerank", "nodes"]} <= officers
    with pytest.warns(AwarenetWarning, match="chosen nodes replace that random group"):
        assert len(place("karate", replace(parameters, zealots=0.2), **QUICK).parameters.zealots) == 1


def test_many_nodes_and_a_complete_graph():
    result = place(
        "complete:n=200", Parameters(lam=0, mu=0, initial=0), "initial", 90, **QUICK | {"steps": 1}
    )
    assert len(set(result.nodes)) == 90
    assert result.gains["gain"].tolist() == pytest.approx([1 / 200] * 90)
    assert len(plot_selection(result).axes) == 2


def test_a_seed_fixes_the_choice_whatever_the_threads():
    one, two = (place(arcs(30, 2), Parameters(initial=0.1), count=3, jobs=jobs, **QUICK) for jobs in (1, 2))
    assert one.gains.equals(two.gains)


def test_pagerank_is_that_of_networkx_against_the_arcs():
    network = arcs(30, 5)
    expected = nx.pagerank(network.to_networkx().reverse(), tol=1e-12, max_iter=500)
    assert pagerank(network) == pytest.approx([expected[node] for node in range(30)], abs=1e-8)


@pytest.mark.slow
def test_ten_zealots_in_congress_beat_the_hubs(shared):
    network = load_network(shared / "data/networks/congress.edgelist", directed=True, weighted=True)
    parameters = Parameters(lam=0.5, mu=0.3, broadcasts=[WEAK])
    result = place(network, parameters, "zealots", 10, steps=80, runs=100, effort=0.1, seed=1)
    ours, hubs = (
        simulate(network, replace(parameters, zealots=each), steps=80, runs=200, seed=2).aware[:, -1]
        for each in (result.nodes, Hubs(10 / 475))
    )
    assert result.beats_hubs
    assert (hubs - ours).mean() > 3 * (hubs - ours).std() / 200**0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"role": "hubs"}, "choose one of: zealots, initial, audience"),
        ({"role": "audience"}, "no broadcast to aim"),
        ({"count": 0}, "1 or more"),
        ({"count": 3, "candidates": [1, 2]}, "only 2 can be chosen"),
        ({"count": 34}, "initial needs 3 agents"),
        ({"candidates": 0.5}, "candidates is 0.5; give hubs"),
        ({"candidates": "1,2"}, "candidates is '1,2'; give hubs"),
        ({"candidates": ["nobody"]}, "not in karate"),
        ({"aim": "up"}, "lower, raise"),
        ({"measure": "final_prevalence:Officer"}, "name the attribute"),
        ({"runs": 1}, "2 or more"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        place("karate", Parameters(initial=0.1), **QUICK | options)


def test_the_commands_choice_can_be_pasted_into_simulate(cli):
    Path("ties.csv").write_text(
        "source,target\n" + "".join(f'"$a, b$",{leaf}\n=c,{leaf}\n' for leaf in "defg")
    )
    model = "--network ties.csv --initial 0 --tau 0 --steps 20 --runs 50 --seed 1"
    found = json.loads(
        cli("place --count 2 --effort 0.05 --json --plot nodes.png --out gains.csv", model).out
    )
    assert sorted(found["nodes"]) == ["$a, b$", "=c"]
    assert list(found["baselines"]) == ["hubs", "pagerank", "random", "nobody"]
    assert "'=c" in pd.read_csv("gains.csv")["node"].tolist()
    advice = cli("place --count 2 --effort 0.05", model).out.partition("To use them: ")[2]
    cli("simulate --out runs.csv", model, shlex.split(advice))
    assert pd.read_csv("runs.csv").query("time == 20")["aware"].mean() / 6 == pytest.approx(found["value"])
