"""Every engine against the exact Markov chain of a small graph, built here from the written rules alone."""

import itertools
import math
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

from abm import Broadcast, InputError, Parameters, load_network, simulate
from abm.rules import CONTACT_RULES, contact_strength
from analytics import prevalence

LAM, MU, ZEALOT, FIRST_AWARE, STEPS = 0.3, 0.2, 4, 0, 4
GRAPHS = {
    "kite": nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (0, 2), (2, 4)]),
    "isolated node": nx.from_dict_of_lists({0: [1, 2], 1: [4], 2: [], 3: [], 4: []}),
    "complete": nx.complete_graph(5),
}
ARCS = [(0, 1), (1, 0), (0, 2), (2, 1), (1, 3), (4, 3), (3, 2), (4, 0), (2, 4)]


def with_traits(graph, weights=None):
    traits = zip((1.3, 0.5, 1, 0.8, 1), (0.4, 1.5, 0, 1, 1), (0, 1, 0, 0, 1), strict=True)
    graph.add_nodes_from((i, {"s": s, "e": e, "side": side}) for i, (s, e, side) in enumerate(traits))
    if weights:
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=False)), "weight")
    return graph


REAL = (0.7, 2.5, 0.25, 1, 1.75, 3.1, 0.4, 1.2, 0.9)
GENERAL = {
    "arcs alone": nx.DiGraph(ARCS),
    "arcs with weights and traits": with_traits(nx.DiGraph(ARCS), REAL),
    "arcs with whole weights": with_traits(nx.DiGraph(ARCS), (1, 3, 2, 1, 2, 1, 1, 2, 4)),
    "edges with weights": with_traits(GRAPHS["kite"].copy(), REAL),
    "complete with traits": with_traits(nx.complete_graph(5)),
}
NEWS = {  # β, γ, B, τ, stop, fade
    "none": [],
    "steady": [(0.5, 0.8, 0.4, 1, None, None)],
    "overlapping": [(0.9, 0.2, 0.6, 0.5, 2.25, 0.7), (0.1, 0.7, 0.5, 1.5, None, 2.0)],
}
SHAPED = [  # those, then the tail and the lead
    (0.9, 0.2, 0.7, 1.25, None, 0.2, 0.6, 0.4),
    (0.2, 0.9, 0.6, 3.5, 3.5, None, None, 0.6),
]
MEASURED = {  # values take the place of the fade
    "whole onset": [(0.5, 0.3, 0.4, 1, None, [4, 0.5])],
    "two, between whole times": [
        (0.6, 0.2, 0.5, 0.25, None, [0, 2.5, 2.5, 0.3, 1]),
        (0.1, 0.4, 0.3, 0.75, 3.25, [3, 0, 1.5, 2]),
    ],
    "beside a fading one": [(0.6, 0.2, 0.5, 0.5, None, [2, 0, 1]), (0.1, 0.7, 0.5, 1.5, None, 2.0)],
}
STATES = list(itertools.product((0, 1), repeat=4))
OWN_RULES = {
    "threshold": lambda rate, opposed, degree: 2 * rate if opposed >= 2 else 0,
    "majority, and a pull with no opponents": (
        lambda rate, opposed, degree: 3 * rate * (opposed / degree >= 0.5),
        lambda rate, opposed, degree: rate * (degree - opposed) / degree,
    ),
}


def contact(graph, rule, state, node):
    side = [*state, 0]
    rate = MU if side[node] else LAM
    around = {
        other: data.get("weight", 1)
        for other, data in (graph.pred if graph.is_directed() else graph.adj)[node].items()
    }
    k, n = sum(around.values()), sum(weight for other, weight in around.items() if side[other] != side[node])
    rate, rule = (rate, rule[side[node]]) if isinstance(rule, tuple) else (rate, rule)
    return graph.nodes[node].get("s", 1) * strength(rule, side[node], rate, n, k)


def strength(rule, aware, rate, n, k):
    if rule in OWN_RULES:
        own = OWN_RULES[rule]
        return (own[aware] if isinstance(own, tuple) else own)(rate, n, k) if k else 0
    if rule == "squared":
        return rate * (n / k) ** 2 if k else 0
    return {"product": 1 - (1 - rate) ** n, "linear": rate * n, "fraction": rate * n / k if k else 0}[rule]


def broadcast(graph, news, state, node, time):
    """Where there are sides, each broadcast has one as its audience."""
    aware, own = state[node], graph.nodes[node]
    return own.get("e", 1) * sum(
        reach * (gamma if aware else beta) * intensity(time - tau, *shape)
        for i, (beta, gamma, reach, tau, stop, *shape) in enumerate(news)
        if time < (stop or math.inf) and own.get("side", i) == i
    )


def intensity(age, fade, tail=None, lead=None):
    if isinstance(fade, list):
        return fade[int(age)] if 0 <= age < len(fade) else 0
    if age < 0:
        return math.exp(age / lead) if lead else 0
    return (1 + age / (tail * fade)) ** -tail if tail else math.exp(-age / (fade or math.inf))


def phase(chance):
    flips = {a: [min(1, chance(a, i)) for i in range(4)] for a in STATES}
    return np.array(
        [
            [
                math.prod(p if x != y else 1 - p for p, x, y in zip(flips[a], a, b, strict=True))
                for b in STATES
            ]
            for a in STATES
        ]
    )


def generator(graph, rule, news, time):
    rates = np.zeros((16, 16))
    for (row, state), i in itertools.product(enumerate(STATES), range(4)):
        rates[row, row ^ (8 >> i)] = contact(graph, rule, state, i) + broadcast(graph, news, state, i, time)
    return rates - np.diag(rates.sum(axis=1))


def exact_laws(graph, rule, news, clock):
    law = np.eye(16)[8 >> FIRST_AWARE]
    for time in range(STEPS):
        if clock == "discrete":
            law = law @ phase(lambda state, i: contact(graph, rule, state, i))
            law = law @ phase(lambda state, i, time=time: broadcast(graph, news, state, i, time))
        else:
            for start in time + np.arange(4) / 4:  # every switch lies on a quarter
                slope = lambda t, p: p @ generator(graph, rule, news, t)  # noqa: E731
                law = integrate.solve_ivp(slope, (start, start + 0.25 - 1e-12), law, rtol=1e-8, atol=1e-12).y[
                    :, -1
                ]
        yield law


def as_broadcast(news, audience):
    names = ("beta", "gamma", "reach", "tau", "stop", "fade", "tail", "lead")
    options = dict(zip(names, news, strict=False), audience=audience)
    if isinstance(options["fade"], list):
        return Broadcast.measured(options.pop("fade"), **options)
    return Broadcast(**options)


def p_values(graph, rule, news, clock, engine, runs, lam=LAM):
    varied = "side" in graph.nodes[0]
    broadcasts = [as_broadcast(each, f"where:side={i}" if varied else None) for i, each in enumerate(news)]
    parameters = Parameters(
        lam=lam,
        mu=MU,
        zealots=[ZEALOT],
        initial=[FIRST_AWARE],
        broadcasts=broadcasts,
        contact=OWN_RULES.get(rule, rule),
        clock=clock,
        **({"susceptibility": "s", "exposure": "e"} if varied else {}),
    )
    network = load_network(graph, directed=graph.is_directed(), weighted=nx.is_weighted(graph))
    result = simulate(
        network, parameters, steps=STEPS, runs=runs, seed=7, engine=engine, record_states=True, jobs=1
    )
    states = result.recorded[:, :, result.network.positions(range(4))]
    assert ((result.recorded == 1).sum(axis=2) == result.aware).all()
    for time, law in enumerate(exact_laws(graph, rule, news, clock), 1):
        yield p_value(states[:, time], law)


def p_value(states, law):
    """``states`` has a row for each run."""
    seen, expected = np.bincount(states @ [8, 4, 2, 1], minlength=16), len(states) * law
    assert not seen[law < 1e-13].any()
    common = expected >= 5
    seen, expected = (np.append(x[common], x[~common].sum()) for x in (seen, expected))
    used = expected > 1e-6
    return stats.chi2.sf(((seen - expected)[used] ** 2 / expected[used]).sum(), max(used.sum() - 1, 1))


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("news", NEWS)
@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("rule", [*CONTACT_RULES, *OWN_RULES])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_compiled_engine_follows_the_exact_law(clock, rule, graph, news):
    # 360 chi-square tests in all: a right engine fails one of them with probability 0.4%.
    assert min(p_values(GRAPHS[graph], rule, NEWS[news], clock, "fast", 12_000)) > 1e-5


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("graph", GENERAL)
@pytest.mark.parametrize("rule", [*CONTACT_RULES, ("fraction", "product"), *OWN_RULES], ids=str)
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.slow
def test_direction_weights_and_traits_follow_the_exact_law(clock, rule, graph):
    runs = 3000 if rule in OWN_RULES else 10_000  # with real weights, those are called from Python
    assert min(p_values(GENERAL[graph], rule, NEWS["overlapping"], clock, "fast", runs)) > 1e-5


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("graph", ["kite", "complete", "arcs with weights and traits"])
@pytest.mark.parametrize("rule", ["product", "linear", "threshold"])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.slow
def test_tails_and_leads_follow_the_exact_law(clock, rule, graph):
    runs = 3000 if rule in OWN_RULES else 12_000
    assert min(p_values((GRAPHS | GENERAL)[graph], rule, SHAPED, clock, "fast", runs)) > 1e-5


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("rule", [*CONTACT_RULES, "threshold"])
def test_mesa_agents_follow_the_exact_law(rule):
    assert min(p_values(GRAPHS["kite"], rule, NEWS["overlapping"], "discrete", "mesa", 1500)) > 1e-4


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("rule", CONTACT_RULES)
def test_mesa_agents_follow_the_exact_law_with_weights_and_traits(rule):
    graph = GENERAL["arcs with weights and traits"]
    assert min(p_values(graph, rule, NEWS["overlapping"], "discrete", "mesa", 1000)) > 1e-4


@pytest.mark.filterwarnings("ignore:The (contact|broadcast) strength can reach")
@pytest.mark.parametrize("news", MEASURED)
@pytest.mark.parametrize("graph", ["kite", "complete", "arcs with weights and traits"])
@pytest.mark.parametrize("rule", ["product", "linear", "threshold"])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.slow
def test_a_measured_broadcast_follows_the_exact_law(clock, rule, graph, news):
    runs = 2000 if rule in OWN_RULES else 12_000
    assert min(p_values((GRAPHS | GENERAL)[graph], rule, MEASURED[news], clock, "fast", runs)) > 1e-5


@pytest.mark.filterwarnings("ignore:The (contact|broadcast) strength can reach")
@pytest.mark.parametrize("graph", ["kite", "arcs with weights and traits"])
def test_mesa_agents_follow_the_exact_law_of_a_measured_broadcast(graph):
    news = MEASURED["two, between whole times"]
    assert min(p_values((GRAPHS | GENERAL)[graph], "product", news, "discrete", "mesa", 1000)) > 1e-4


@pytest.fixture
def squared(monkeypatch):
    """A new built-in rule, added as docs/architecture.md says: a name, and a branch of contact_strength."""

    def with_branch(rule, rate, opposed, degree, aware=False, original=contact_strength):
        if rule == "squared":
            return rate * (opposed / (degree + (degree == 0))) ** 2
        return original(rule, rate, opposed, degree, aware)

    monkeypatch.setitem(CONTACT_RULES, "squared", "Squared share")
    for name, module in list(sys.modules.items()):
        if name.startswith(("abm.", "analytics.")) and "contact_strength" in vars(module):
            monkeypatch.setattr(module, "contact_strength", with_branch)


@pytest.mark.parametrize("graph", [*GRAPHS, *GENERAL])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_a_new_built_in_rule_runs_as_itself_on_every_engine(squared, clock, graph):
    assert min(p_values((GRAPHS | GENERAL)[graph], "squared", NEWS["steady"], clock, "fast", 2000)) > 1e-5


def test_the_mean_field_refuses_a_new_built_in_rule(squared):
    with pytest.raises(InputError, match="cannot take the contact rule squared"):
        prevalence("karate", Parameters(contact="squared", initial=0.2))


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_test_notices_a_rate_that_is_a_fifth_too_high(clock):
    assert (
        min(p_values(GRAPHS["kite"], "product", NEWS["steady"], clock, "fast", 12_000, lam=1.2 * LAM)) < 1e-5
    )
