"""Theory with direction, weights and differences between agents: what each method takes, refuses and warns of."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from abm import AwarenetWarning, Broadcast, InputError, Parameters, load_network, simulate
from analytics import compare, node_probabilities, prevalence, stationary

RNG = np.random.default_rng(0)
WEIGHTS = RNG.lognormal(-0.5, 0.5, (12, 12)) * (RNG.random((12, 12)) < 0.3) * (1 - np.eye(12))
S, E = RNG.random((2, 12))
NODES = {"s": dict(enumerate(S)), "e": dict(enumerate(E))}
NEWS = Broadcast(beta=0.6, gamma=0.2, reach=0.5, tau=0, audience=range(5))
MODEL = Parameters(
    lam=0.1, mu=0.05, initial=[0, 7], zealots=[3], broadcasts=[NEWS], susceptibility="s", exposure="e"
)
PLAIN = Parameters(initial=0.1, clock="continuous")


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.parametrize("rule", ["product", "linear", "fraction"])
def test_the_per_node_equation_takes_everything(clock, rule):
    free, heard = np.arange(12) != 3, E * (np.arange(12) < 5)

    def pull(rate, opposed):
        """The mean strength, with independent neighbours."""
        if rule == "product":
            return S * (1 - np.prod(1 - opposed[:, None] * (1 - (1 - rate) ** WEIGHTS), axis=0))
        return S * rate * (opposed @ WEIGHTS) / (WEIGHTS.sum(axis=0).clip(1e-9) if rule == "fraction" else 1)

    def contact(p):
        return (free - p) * pull(0.1, p) - p * pull(0.05, 1 - p)

    def news(p):
        return heard * ((free - p) * 0.3 - p * 0.1)

    p = np.isin(range(12), [0, 7]) * 1.0
    if clock == "continuous":
        p = solve_ivp(lambda _, p: contact(p) + news(p), (0, 6), p, rtol=1e-10, atol=1e-12).y[:, -1]
    for _ in range(6 * (clock == "discrete")):
        p = p + contact(p)
        p = p + news(p)
    network = load_network(WEIGHTS, directed=True, weighted=True, nodes=NODES)
    found = node_probabilities(network, replace(MODEL, contact=rule, clock=clock), steps=6)
    assert found.loc[6].to_numpy() == pytest.approx(p, abs=1e-6)


@pytest.mark.parametrize("method", ["node", "degree", "degree-weighted", "mixed"])
@pytest.mark.parametrize("audience", [range(5), 0.5])
def test_with_no_contact_every_method_is_exact(method, audience):
    news = replace(NEWS, audience=audience)
    parameters = Parameters(lam=0, mu=0, initial=0, broadcasts=[news], exposure="e", clock="continuous")
    inside = 0.5 if audience == 0.5 else np.arange(12) < 5
    curve = prevalence(load_network(WEIGHTS, directed=True, nodes=NODES), parameters, method=method, steps=4)
    assert curve["prevalence"][4] == pytest.approx(np.mean(inside * 0.75 * -np.expm1(-0.4 * E * 4)), abs=1e-6)


@pytest.mark.parametrize("method", ["degree", "degree-weighted", "mixed"])
def test_the_coarse_methods_follow_a_dense_weighted_network(method):
    """Each node has about 300 neighbours, so they are a fair sample of all."""
    rng = np.random.default_rng(1)
    weights = rng.random((600, 600)) * (rng.random((600, 600)) < 0.5)
    network = load_network(weights, directed=True, weighted=True, nodes={"s": {i: i % 3 for i in range(600)}})
    parameters = replace(PLAIN, lam=0.3, mu=0.1, contact="fraction", susceptibility="s")
    last = simulate(network, parameters, steps=8, runs=200, seed=1).prevalence().loc[8]
    found = prevalence(network, parameters, method=method, steps=8)["prevalence"][8]
    assert abs(found - last.mean()) < 4 * last.sem() + 1 / 300


@pytest.mark.parametrize(
    "options, changes, method, named",
    [
        ({"directed": True}, {}, "ame", "directed"),
        ({"weighted": True}, {}, "ame", "weighted"),
        ({}, {"susceptibility": "s"}, "ame", "susceptibility"),
        ({}, {"exposure": "e", "broadcasts": [Broadcast()]}, "ame", "exposure"),
        ({}, {"broadcasts": [NEWS]}, "ame", "audience"),
        ({"weighted": True}, {}, "degree", "weight"),
        ({"weighted": True}, {}, "mixed", "weight"),
    ],
)
def test_the_rest_is_refused_by_name(options, changes, method, named):
    with pytest.raises(InputError, match=named):
        prevalence(load_network(WEIGHTS, nodes=NODES, **options), replace(PLAIN, **changes), method=method)


def test_the_mixed_laws_refuse_differences():
    with pytest.raises(InputError, match="audience"):
        stationary(100, replace(PLAIN, broadcasts=[Broadcast(audience=0.5)]))


@pytest.mark.parametrize(
    "spec, method, audience, cause",
    [
        ("ws:n=300,k=6,p=0.05", "ame", None, "strong clustering"),
        ("er:n=300,p=0.02,assortativity=0.6", "ame", None, "correlated degrees"),
        ("sbm:n=300,blocks=3,k=6,mixing=0.05", "degree", "where:block=0", "mostly linked to each other"),
    ],
)
def test_a_poor_method_warns(spec, method, audience, cause):
    parameters = replace(PLAIN, broadcasts=[Broadcast(audience=audience)])
    with pytest.warns(AwarenetWarning, match=cause):
        prevalence(spec, parameters, method=method, steps=1, seed=1)
    prevalence(load_network(load_network(spec, 1), 1, rewire=10), parameters, method=method, steps=1)


@pytest.mark.parametrize(
    "changes, exact",
    [
        ({}, True),
        ({"zealots": [2]}, True),
        ({"zealots": 0.1}, False),
        ({"contact": "product"}, False),
        ({"clock": "discrete"}, False),
    ],
)
def test_it_says_when_it_is_exact(changes, exact):
    parameters = replace(replace(PLAIN, lam=0.1, mu=0.1, contact="fraction"), **changes)
    assert prevalence(nx.path_graph(20), parameters, steps=1).attrs["exact"] is exact


@pytest.mark.parametrize("method", ["ame", "degree", "mixed"])
@pytest.mark.parametrize("group", ["zealots", "initial"])
def test_a_start_in_one_community_warns(group, method):
    parameters = replace(PLAIN, **{group: "where:block=0"})
    with pytest.warns(AwarenetWarning, match="mostly linked to each other"):
        prevalence("sbm:n=300,blocks=3,k=6,mixing=0.05", parameters, method=method, steps=1, seed=1)
    prevalence("sbm:n=300,blocks=3,k=6,mixing=0.67", parameters, method=method, steps=1, seed=1)


def test_a_comparison_by_group_where_the_theory_is_exact():
    parameters = Parameters(
        lam=0.2, mu=0.2, initial="where:club=Officer", contact="fraction", clock="continuous"
    )
    runs = simulate("karate", parameters, steps=10, runs=2000, seed=1, by="club")
    table = compare(runs, by_group=True).table.set_index(["time", "group"])
    assert table.loc[0, "simulated"].to_dict() == {"Mr. Hi": 0, "Officer": 1}
    assert ((table["simulated"] - table["theory"]).abs() <= 4 * table["standard_error"] + 1e-9).all()
