"""Direction, weights and differences between agents: against the agents, the plain model and the linear equation."""

import copy
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import analytics
from abm import AwarenessModel, Broadcast, Hubs, Parameters, State, load_network, simulate

pytestmark = pytest.mark.filterwarnings("ignore:The (contact|broadcast) strength can reach")


def half(rate, opposed, degree):
    return 2 * rate * (opposed / degree >= 0.5)


def random_network(seed, directed=True, weights="real"):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(30, 0.15, seed, directed=directed)
    draw = {
        "real": lambda: rng.lognormal(),
        "whole": lambda: rng.integers(4),
        "tenths": lambda: 0.1,
        None: lambda: 1,
    }
    for *_, data in graph.edges(data=True):
        data["weight"] = draw[weights]()
    for _, data in graph.nodes(data=True):
        data.update(s=rng.choice([0, 0.5, 1.7]), e=2 * rng.random(), team=int(rng.integers(3)))
    return load_network(graph, directed=directed, weighted=weights is not None)


@settings(max_examples=80)
@given(
    st.integers(0, 10**6),
    st.booleans(),
    st.sampled_from(["real", "whole", "tenths", None]),
    st.sampled_from(["product", "linear", "fraction", half, ("linear", "product"), (half, "product")]),
    st.sampled_from([None, 0.3, Hubs(0.2), [1, 2, 3], "where:team=1"]),
    st.booleans(),
    st.sampled_from([0.2, 1]),
)
def test_agents_and_engine_agree_on_everything(seed, directed, weights, rule, audience, traits, lam):
    parameters = Parameters(
        lam=lam,
        mu=0.15,
        contact=rule,
        zealots=Hubs(0.1),
        initial=0.3,
        broadcasts=[
            Broadcast(tau=2, reach=0.4, fade=5, audience=audience),
            Broadcast(tau=4, audience=audience and 0.6),
        ],
        **({"susceptibility": "s", "exposure": "e"} if traits else {}),
    )
    network, options = (
        random_network(seed, directed, weights),
        {"steps": 12, "runs": 2, "seed": seed, "record_states": True},
    )
    fast, agents = (
        simulate(network, parameters, engine=each, by="team", causes=True, **options)
        for each in ("fast", "mesa")
    )
    assert np.array_equal(fast.recorded, agents.recorded)
    assert np.array_equal(fast.recorded, simulate(network, parameters, **options).recorded)
    pd.testing.assert_frame_equal(fast.table(), agents.table())
    pd.testing.assert_frame_equal(fast.causes(), agents.causes())


@pytest.mark.parametrize("rule", ["product", "linear", "fraction", half])
def test_weights_of_one_and_arcs_both_ways_give_the_plain_run(rule):
    graph = nx.Graph(nx.karate_club_graph().edges)
    parameters = Parameters(contact=rule, initial=0.3, zealots=0.1, broadcasts=[Broadcast(tau=3)])
    plain, general = (
        simulate(network, parameters, steps=20, runs=20, seed=1, record_states=True).recorded
        for network in (graph, load_network(graph.to_directed(), directed=True, weighted=True))
    )
    assert np.array_equal(plain, general)


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_ten_tenths_make_one(engine):
    star = load_network(
        nx.DiGraph([(i, 0, {"weight": 0.1}) for i in range(1, 11)]), directed=True, weighted=True
    )
    parameters = Parameters(initial=range(1, 11), contact=lambda rate, opposed, degree: opposed >= 1)
    assert simulate(star, parameters, steps=1, seed=1, engine=engine).aware[0, 1] == 11


def test_tiny_weights_beside_huge_ones_still_count():
    graph = nx.DiGraph([(0, 1, {"weight": 1e-30}), (0, 2, {"weight": 1e30})])
    parameters = Parameters(lam=1, initial=[0], contact="fraction")
    assert (
        simulate(load_network(graph, directed=True, weighted=True), parameters, steps=1, seed=1).aware[0, 1]
        == 3
    )


def test_hubs_are_those_who_influence_most():
    graph = nx.DiGraph(
        [("a", "fan", {"weight": 9}), *(("b", each, {"weight": 1}) for each in ("a", "c", "fan"))]
    )
    for options, hub in (
        ({"directed": True}, "b"),
        ({"reverse": True}, "fan"),
        ({"directed": True, "weighted": True}, "a"),
    ):
        model = AwarenessModel(load_network(graph, **options), zealots=Hubs(0.25), initial=0, seed=1)
        assert [agent.pos for agent in model.agents if agent.state is State.ZEALOT] == [hub]


def test_a_drawn_audience_has_its_size_and_differs_between_runs():
    news = [
        Broadcast(beta=1, gamma=0, reach=1, tau=tau, audience=share)
        for tau, share in ((0, 0.2), (1, 0.5), (2, 0.2))
    ]
    runs = simulate(
        "complete:n=50",
        Parameters(lam=0, mu=0, initial=0, broadcasts=news),
        steps=3,
        runs=400,
        seed=1,
        record_states=True,
    )
    assert (runs.aware == [0, 10, 25, 25]).all()
    assert np.abs(runs.recorded[:, 1].mean(axis=0) - 0.2).max() < 4.5 * np.sqrt(0.2 * 0.8 / 400)


def test_edits_to_weights_arcs_and_attributes_take_effect():
    model = AwarenessModel(
        random_network(1), initial=0.5, susceptibility="s", contact="linear", lam=0.01, mu=0.01, seed=1
    )
    graph = model.grid.G
    edits = [
        lambda: graph.edges[next(iter(graph.edges))].update(weight=7.5),
        lambda: graph.add_edge(3, 4, weight=0.3),
        lambda: graph.add_edge(5, 4),
        lambda: graph.remove_edge(3, 4),
        lambda: graph.nodes[4].update(s=3),
        lambda: model.grid.move_agent(model.agents[7], 5),
    ]
    for edit in edits:
        edit()
        model.step()
        for each in (model, copy.deepcopy(model)):
            for agent in each.agents:
                others = [
                    other
                    for node in graph.pred[agent.pos]
                    for other in each.grid.get_cell_list_contents([node])
                ]
                opposed = sum(
                    graph[other.pos][agent.pos].get("weight", 1)
                    for other in others
                    if other.is_aware != agent.is_aware
                )
                assert agent.neighbours == others
                assert agent.contact_probability() == pytest.approx(
                    0.01 * opposed * graph.nodes[agent.pos]["s"], abs=1e-12
                )


def test_a_subclass_keeps_its_own_use_of_the_new_names():
    class Own(AwarenessModel):
        def __init__(self, susceptibility=0.5, **keywords):
            self.audience = []
            super().__init__(**keywords)
            self.susceptibility = susceptibility

        def step(self):
            self.exposure = 2.5
            super().step()

    own = simulate(
        "karate", Parameters(initial=0.2), steps=5, seed=1, model=Own, keywords={"susceptibility": 0.1}
    )
    assert np.array_equal(own.aware, simulate("karate", Parameters(initial=0.2), steps=5, seed=1).aware)
    model = own.replay(0)
    model.step()
    assert (model.susceptibility, model.exposure, model.audience) == (0.1, 2.5, [])


def test_an_audience_can_be_set_in_mid_run():
    model = AwarenessModel(
        "karate", lam=0, mu=0, initial=0, beta=1, reach=1, gamma=0, tau=0, audience=[0], seed=1
    )
    model.step()
    model.audience = "where:club=Officer"
    model.step()
    assert model.count(State.AWARE) == 18


def linear_means(weights, rule, rate, s, e, up, down, start, free, time):
    """The closed equation, with ``weights[j, i]`` from j to i."""
    w = weights.T / (weights.sum(axis=0).clip(min=1e-300)[:, None] if rule == "fraction" else 1)
    slope = (s * rate)[:, None] * (w - np.diag(w.sum(axis=1))) - np.diag(e * (up + down))
    whole = np.block([[slope * free[:, None], (e * up * free)[:, None]], [np.zeros(len(w) + 1)]])
    return (expm(whole * time) @ np.append(start, 1))[:-1]


def check_linear(network, weights, rule, rate, by, value, traits):
    column = {
        name: np.array(list(map(values.get, network.labels))) for name, values in network.attributes.items()
    }
    s, e = (column[name] if traits else np.ones(network.nodes) for name in "se")
    start, free = np.arange(network.nodes) % 7 == 1, np.arange(network.nodes) % 11 != 0
    parameters = Parameters(
        lam=rate,
        mu=rate,
        contact=rule,
        clock="continuous",
        zealots=np.array(network.labels)[~free].tolist(),
        initial=np.array(network.labels)[start & free].tolist(),
        broadcasts=[Broadcast(beta=0.5, gamma=0.1, reach=0.5, tau=0, audience=f"where:{by}={value}")],
        **({"susceptibility": "s", "exposure": "e"} if traits else {}),
    )
    exact = linear_means(weights, rule, rate, s, e * (column[by] == value), 0.25, 0.05, start & free, free, 8)
    runs, theory = (
        simulate(network, parameters, steps=8, runs=1500, seed=1, by=by),
        analytics.prevalence(network, parameters, steps=8, by=by),
    )
    assert theory.attrs["exact"]
    for group in runs.groups:
        last, expected = runs.prevalence(group).loc[8], exact[column[by] == group].mean()
        assert abs(last.mean() - expected) <= 4.2 * max(
            last.sem(), np.sqrt(expected / 1500 / runs.groups[group]) / 2
        )
        assert theory.query("time == 8 and group == @group")["prevalence"].item() == pytest.approx(
            expected, abs=1e-6
        )
    assert not analytics.prevalence(network, replace(parameters, mu=0.9 * rate), steps=0).attrs["exact"]


@pytest.mark.parametrize("rule", ["linear", "fraction"])
def test_means_by_group_follow_the_linear_equation(rule):
    network = random_network(3)
    check_linear(network, nx.to_numpy_array(network.to_networkx()), rule, 0.2, "team", 1, traits=True)


@pytest.mark.parametrize("rule", ["linear", "fraction"])
def test_congress_follows_the_linear_equation(shared, rule):
    path = shared / "data/networks/congress.edgelist"
    network = load_network(
        path, directed=True, weighted=True, nodes={"third": {i: i % 3 for i in range(475)}}
    )
    assert (network.nodes, network.edges, round(network.weights.sum(), 6)) == (475, 13_289, 77.229417)
    graph = nx.read_edgelist(path, nodetype=int, create_using=nx.DiGraph)
    check_linear(network, nx.to_numpy_array(graph, range(475)), rule, 0.8, "third", 1, traits=False)


@pytest.mark.parametrize("rule, rate", [("linear", 0.01), ("fraction", 0.3)])
def test_departments_follow_the_linear_equation(shared, rule, rate):
    folder = shared / "data/networks"
    network = load_network(
        folder / "email-Eu-core.txt", directed=True, nodes=folder / "email-Eu-core-department-labels.txt"
    )
    sizes = pd.Series(network.attributes["column2"]).value_counts()
    assert (network.nodes, network.edges, len(sizes), sizes[4]) == (1005, 24_929, 42, 109)
    weights = np.zeros((1005, 1005))
    weights[tuple(np.loadtxt(folder / "email-Eu-core.txt", int).T)] = 1
    check_linear(network, weights * (1 - np.eye(1005)), rule, rate, "column2", 4, traits=False)
