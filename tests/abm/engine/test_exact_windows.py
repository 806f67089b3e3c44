"""Timed contacts and layers against the exact product of transition matrices, built from the written rules alone."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from abm import AwarenessModel, Broadcast, Parameters, load_network, simulate
from abm.experiments import simulation
from abm.rules import CONTACT_RULES
from analytics import node_probabilities
from tests.abm.engine import test_exact_chain as chain

pytestmark = pytest.mark.filterwarnings("ignore:The contact strength can reach")
# Five windows of 10 from the time 100, of which the third is empty. Node 4 is a zealot.
CONTACTS = pd.DataFrame(
    [
        (0, 1, 100, 100, 0.7, "work"),
        (0, 1, 103, 103, 1.5, "work"),
        (0, 1, 104, 112, 0.4, "home"),
        (2, 0, 109, 109, 2.5, "home"),
        (0, 2, 110, 110, 1.2, "work"),
        (1, 3, 105, 120, 0.9, "work"),
        (4, 1, 119, 119, 3.1, "home"),
        (1, 0, 115, 116, 1.0, "online"),
        (2, 3, 130, 145, 1.75, "home"),
        (2, 3, 138, 141, 0.25, "home"),
        (3, 1, 131, 131, 2.0, "work"),
        (4, 0, 133, 133, 0.6, "work"),
        (1, 2, 149, 149, 1.1, "online"),
        (0, 3, 140, 140, 0.8, "home"),
    ],
    columns=["source", "target", "start", "end", "weight", "layer"],
)
LAYERS, WINDOWS, STEPS = {"work": 0.5, "home": 1.25, "online": 1}, 5, 7
EVERYTHING = {"directed": True, "weighted": True, "layers": LAYERS}
KINDS = {
    "everything": EVERYTHING,
    "everything, in a loop": EVERYTHING | {"loop": True},
    "times alone": {},
    "whole weights of layers": {"layers": {"work": 2, "home": 1, "online": 0}, "loop": True},
}
RULES = [*CONTACT_RULES, *chain.OWN_RULES]


def network_of(kind):
    traits = pd.DataFrame([each for _, each in chain.with_traits(nx.Graph()).nodes(data=True)]).rename_axis(
        "node"
    )
    column = "layer" if "layers" in kind else None
    return load_network(CONTACTS, window=10, layer_column=column, nodes=traits, **kind)


def graph_at(step, kind):
    """Each edge has its weight, and that of each layer."""
    graph, seen = chain.with_traits((nx.DiGraph if kind.get("directed") else nx.Graph)()), set()
    window = step % WINDOWS if kind.get("loop") else step
    begins, ends = 100 + 10 * window, 110 + 10 * window
    for a, b, start, end, weight, layer in CONTACTS.itertuples(index=False):
        layer = layer if "layers" in kind else None
        tie = ((a, b) if kind.get("directed") else frozenset((a, b)), layer)
        if start < ends and (end > begins or start >= begins) and (kind.get("weighted") or tie not in seen):
            seen.add(tie)
            if added := (weight if kind.get("weighted") else 1) * kind.get("layers", {None: 1})[layer]:
                graph.add_edge(a, b)
                for name in ("weight", layer):
                    graph[a][b][name] = graph[a][b].get(name, 0) + added
    return graph


def exact_laws(kind, rule, clock):
    law, news = np.eye(16)[8 >> chain.FIRST_AWARE], chain.NEWS["overlapping"]
    for time in range(STEPS):
        graph = graph_at(time, kind)
        if clock == "discrete":
            law = law @ chain.phase(lambda state, i, graph=graph: chain.contact(graph, rule, state, i))
            law = law @ chain.phase(lambda state, i, g=graph, t=time: chain.broadcast(g, news, state, i, t))
        else:
            for start in time + np.arange(4) / 4:  # every switch lies on a quarter
                slope = lambda t, p, graph=graph: p @ chain.generator(graph, rule, news, t)  # noqa: E731
                law = integrate.solve_ivp(slope, (start, start + 0.25 - 1e-12), law, rtol=1e-5, atol=1e-9).y[
                    :, -1
                ]
        yield law


def parameters_of(rule, clock="discrete"):
    news = chain.NEWS["overlapping"]
    return Parameters(
        lam=chain.LAM,
        mu=chain.MU,
        zealots=[chain.ZEALOT],
        initial=[chain.FIRST_AWARE],
        broadcasts=[chain.as_broadcast(each, f"where:side={i}") for i, each in enumerate(news)],
        contact=chain.OWN_RULES.get(rule, rule),
        clock=clock,
        susceptibility="s",
        exposure="e",
    )


def lowest_p(network, kind, rule, clock):
    runs = 1500 if rule in chain.OWN_RULES else 8000  # with real weights, those are called from Python
    result = simulate(
        network, parameters_of(rule, clock), steps=STEPS, runs=runs, seed=3, record_states=True, jobs=1
    )
    assert ((result.recorded == 1).sum(axis=2) == result.aware).all()
    laws = enumerate(exact_laws(kind, rule, clock), 1)
    return min(chain.p_value(result.recorded[:, time, :4], law) for time, law in laws)


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        pytest.param(
            kind, rule, marks=[] if kind == "everything" and rule in CONTACT_RULES else pytest.mark.slow
        )
        for kind in KINDS
        for rule in RULES
    ],
)
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_engines_follow_the_exact_law(clock, kind, rule):
    # 280 chi-square tests in all: right engines fail one of them with probability 0.3%.
    assert lowest_p(network_of(KINDS[kind]), KINDS[kind], rule, clock) > 1e-5


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_test_notices_a_wrong_weight_of_one_layer(clock):
    assert lowest_p(network_of(EVERYTHING).with_layers({"work": 0.65}), EVERYTHING, "product", clock) < 1e-5


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_agents_equal_the_engine(kind, rule):
    fast, agents = (
        simulate(
            network_of(KINDS[kind]),
            parameters_of(rule),
            steps=12,
            runs=15,
            seed=5,
            engine=engine,
            record_states=True,
            causes=True,
            by="side",
        )
        for engine in ("fast", "mesa")
    )
    assert (fast.recorded == agents.recorded).all()
    assert fast.causes().equals(agents.causes()[fast.causes().columns])


@pytest.mark.parametrize("kind", KINDS)
def test_the_grid_and_the_network_give_each_window(kind):
    def edges(graph):
        pair = tuple if graph.is_directed() else frozenset
        return {pair(ends): weight for *ends, weight in graph.edges(data="weight", default=1)}

    model = AwarenessModel(network := network_of(KINDS[kind]), initial=0.2, run_seed=1)
    for step in range(12):
        assert edges(model.grid.G) == pytest.approx(edges(graph_at(step, KINDS[kind])))
        assert edges(network.at(step).to_networkx()) == pytest.approx(edges(model.grid.G))
        assert [len(agents) for _, agents in model.grid.G.nodes(data="agent")] == [1] * 5
        model.step()


@given(
    rows=st.lists(st.tuples(*(st.integers(0, most) for most in (7, 7, 9, 3, 4, 1))), min_size=1, max_size=40),
    directed=st.booleans(),
    weighted=st.booleans(),
    loop=st.booleans(),
    rule=st.sampled_from(RULES),
)
def test_the_agents_equal_the_engine_on_any_list(rows, directed, weighted, loop, rule):
    table = pd.DataFrame(rows, columns=CONTACTS.columns).eval("end = start + end").eval("weight = weight / 4")
    network = load_network(
        table, window=1, layer_column="layer", directed=directed, weighted=weighted, loop=loop
    )
    parameters = replace(
        parameters_of(rule),
        zealots=0,
        initial=0.5,
        broadcasts=[Broadcast(tau=2)],
        susceptibility=None,
        exposure=None,
    )
    fast, agents = (
        simulate(network, parameters, steps=25, seed=1, engine=engine, causes=True).table()
        for engine in ("fast", "mesa")
    )
    assert fast.equals(agents[fast.columns])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("options", [{}, {"weighted": True}, {"weighted": True, "directed": True}], ids=str)
def test_contacts_that_never_change_give_the_static_run(options, rule):
    graph = nx.gnp_random_graph(60, 0.1, seed=1, directed="directed" in options)
    weights = np.random.default_rng(0).lognormal(size=len(graph.edges))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    parameters = Parameters(
        zealots="hubs:0.1",
        initial=0.3,
        broadcasts=[Broadcast(tau=9)],
        contact=chain.OWN_RULES.get(rule, rule),
    )
    static, *timed = (
        simulate(
            load_network(source, loop=loop, **options),
            parameters,
            steps=20,
            runs=5,
            seed=1,
            record_states=True,
        )
        for source, loop in ((graph, False), ([graph] * 20, False), ([graph], True), ([graph] * 3, True))
    )
    assert len(np.unique(static.aware)) > 5
    assert all((each.recorded == static.recorded).all() for each in timed)


@pytest.mark.parametrize("kind", ["everything, in a loop", "times alone"])
@pytest.mark.parametrize("rule", ["linear", "fraction"])
def test_the_per_node_equation_is_exact_where_the_rates_are_equal(kind, rule, monkeypatch):
    monkeypatch.setattr(chain, "MU", chain.LAM)
    chances = node_probabilities(network_of(KINDS[kind]), parameters_of(rule, "continuous"), steps=STEPS)
    exact = np.array(list(exact_laws(KINDS[kind], rule, "continuous"))) @ np.array(chain.STATES)
    assert chances.to_numpy()[1:, :4] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", CONTACT_RULES)
def test_the_per_node_equation_goes_from_window_to_window(kind, rule):
    network, parameters = network_of(KINDS[kind]), Parameters(lam=0.3, mu=0.2, initial=[0], contact=rule)
    timed = node_probabilities(network, parameters, steps=STEPS).to_numpy()
    for step in range(STEPS):
        static = node_probabilities(network.at(step), parameters, steps=1, initial=timed[step])
        assert static.to_numpy()[1] == pytest.approx(timed[step + 1])


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("rule", ["linear", "product"])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_a_layer_gets_the_wins_in_proportion_to_its_aware_weight(clock, rule, timed):
    """Node 0 hears from the aware nodes 1 and 2. Node 3 stays unaware, so its layer has no part."""
    rows = [(1, 0, 1, "a"), (2, 0, 2, "a"), (2, 0, 4, "b"), (1, 0, 9, "closed"), (3, 0, 5, "quiet")]
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "layer"]).assign(start=0, end=30)
    options = {"layer_column": "layer", "layers": {"b": 0.25, "closed": 0}, "window": 1 if timed else None}
    network = load_network(table, directed=True, weighted=True, **options)
    parameters = Parameters(lam=0.1, mu=0.05, initial=[1, 2], contact=rule, clock=clock)
    wins = simulate(network, parameters, steps=30, runs=400, seed=1, causes=True).to_dict()["causes"]
    total, first = (round(400 * wins[name]) for name in ("won_by_contact", "won_by_contact:a"))
    assert wins["won_by_contact:a"] + wins["won_by_contact:b"] == pytest.approx(wins["won_by_contact"])
    assert total > 1000 and stats.binomtest(first, total, 3 / 4).pvalue > 1e-4


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_counting_by_layer_changes_no_run_and_outlasts_a_full_log(clock, monkeypatch):
    def run(**counted):
        parameters = parameters_of("fraction", clock)
        return simulate(
            network_of(KINDS["everything, in a loop"]), parameters, steps=60, runs=4, seed=1, **counted
        )

    roomy, done = run(causes=True), []
    monkeypatch.setattr(simulation, "_LOG", 5)
    assert run(causes=True, progress=lambda steps, _: done.append(steps)).table().equals(roomy.table())
    assert done[-1] == 4 * 60 and (run().aware == roomy.aware).all()
