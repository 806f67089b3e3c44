import gc
import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from abm import Broadcast, Hubs, InputError, Parameters, load_network, simulate
from analytics import broadcast_effect, compare, node_probabilities, prevalence

A1 = Parameters(broadcasts=[Broadcast()], clock="continuous")
A2 = Parameters(lam=0.5, mu=0.22, broadcasts=[Broadcast(beta=0.75, gamma=0.8)], clock="continuous")


def curve(network, parameters, method, steps):
    return prevalence(network, parameters, method=method, steps=steps, seed=1)["prevalence"].to_numpy()


def solved(slope, start, steps):
    return solve_ivp(slope, (0, steps), start, t_eval=range(steps + 1), rtol=1e-10, atol=1e-12).y


def test_node_is_equation_2_10_as_printed_with_values_per_node():
    rng, graph = np.random.default_rng(0), nx.karate_club_graph()
    a = nx.to_numpy_array(graph, weight=None)
    zealots, start, reach = rng.random((3, 34)) / 2

    def printed(t, p):
        on, gain = (t >= 4) * reach, np.prod(1 - 0.2 * a * p, axis=1)
        return -p * (2 + 1.45 * on - gain - np.prod(1 - 0.1 * a * (1 - p), axis=1)) + (1 - zealots) * (
            1 - gain + 0.55 * on
        )

    parameters = Parameters(lam=0.2, mu=0.1, broadcasts=[Broadcast(tau=4)], clock="continuous")
    result = node_probabilities(
        graph, parameters, steps=10, zealots=zealots, initial=dict(enumerate(start)), reach=reach
    )
    assert result.to_numpy() == pytest.approx(solved(printed, start, 10).T, abs=1e-6)


def test_degree_is_the_corrected_equation_e4():
    k = load_network("sf:n=200", 1).degrees

    def corrected(t, p):
        return -p * (2 * 0.88 * (t >= 2) + 0.6 * k) + 0.9 * (0.6 * k * p.mean() + 0.88 * (t >= 2))

    news = [Broadcast(beta=0.88, gamma=0.88, reach=1, tau=2)]
    parameters = Parameters(
        lam=0.6, mu=0.6, zealots=0.1, broadcasts=news, contact="linear", clock="continuous"
    )
    assert curve("sf:n=200", parameters, "degree", 6) == pytest.approx(
        solved(corrected, np.full(200, 0.01), 6).mean(0), abs=1e-6
    )


def test_mixed_is_the_solution_of_e3_and_misses_no_short_pulse():
    news = [Broadcast(beta=60, gamma=60, reach=1, tau=500.25, stop=500.26)]
    parameters = Parameters(
        lam=0.02, mu=0.02, zealots=0.4, initial=0, broadcasts=news, contact="fraction", clock="continuous"
    )
    rate = 120 + 0.008
    after = 0.6 * 60 / rate * -np.expm1(-0.01 * rate) * np.exp(-0.008 * (600 - 500.26))
    assert curve("karate", replace(parameters, zealots=0), "mixed", 500).max() == 0
    assert curve("complete:n=10", parameters, "mixed", 600)[-1] == pytest.approx(after, rel=1e-6)


@pytest.mark.parametrize("contact", ["product", "linear", "fraction"])
@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_mean_field_methods_coincide_on_a_regular_graph(clock, contact):
    parameters = Parameters(
        lam=0.2, zealots=0.2, initial=0.1, broadcasts=[Broadcast(tau=5, fade=3)], contact=contact, clock=clock
    )
    curves = [
        curve("ws:n=50,k=4,p=0", parameters, method, 20)
        for method in ("node", "degree", "degree-weighted", "mixed")
    ]
    assert np.ptp(curves, axis=0).max() < 1e-6


@pytest.mark.parametrize(
    ("clock", "method"), [("discrete", "node"), ("continuous", "node"), ("continuous", "ame")]
)
def test_theory_is_exact_for_the_symmetric_voter_rule(clock, method):
    """With λ = μ and no zealots the means obey linear equations, so only sampling error is left."""
    parameters = Parameters(
        lam=0.6,
        mu=0.6,
        initial=0.2,
        broadcasts=[Broadcast(tau=3, reach=0.7, fade=4)],
        contact="fraction",
        clock=clock,
    )
    table = compare(simulate("ws:n=60,k=4,p=0", parameters, steps=12, runs=3000, seed=1), method).table[1:]
    assert ((table["simulated"] - table["theory"]).abs() < 4 * table["standard_error"]).all()


@pytest.mark.parametrize("zealots", [0, 0.3])
@pytest.mark.parametrize("parameters", [A1, A2])
@pytest.mark.slow
def test_ame_stays_within_0_02_of_a_large_erdos_renyi_graph(parameters, zealots):
    runs = simulate("er:n=50000,p=0.00009", replace(parameters, zealots=zealots), steps=100, runs=8, seed=1)
    assert compare(runs, "ame").distance < 0.02 < compare(runs, "node").distance


@pytest.mark.parametrize("zealots", [0.3, Hubs(0.02)])
def test_ame_beats_node_on_the_papers_scale_free_graph(zealots):
    runs = simulate("sf:n=1800,exponent=2.2", replace(A1, zealots=zealots), steps=80, runs=100, seed=1)
    assert compare(runs, "ame").distance < compare(runs, "node").distance / 2


def test_node_handles_the_enron_network(shared):
    shares = curve(shared / "data/networks/email-Enron.edges.gz", replace(A1, contact="linear"), "node", 20)
    assert shares[0] == pytest.approx(0.01, abs=1e-4)
    assert (np.diff(shares) > 0).all()


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_long_run_effect(clock):
    parameters = Parameters(
        lam=0.3, mu=0.1, zealots=0.2, broadcasts=[Broadcast()], contact="fraction", clock=clock
    )
    result = broadcast_effect("complete:n=100", parameters)
    assert result.without_broadcast == pytest.approx(1 - 0.2 * 0.3 / 0.2, abs=1e-6)
    assert result.with_broadcast == pytest.approx(
        curve("complete:n=100", parameters, "mixed", 2000)[-1], abs=1e-6
    )
    assert (
        result.effect < 0 < broadcast_effect("er:n=300,p=0.02", replace(parameters, lam=0.05), seed=1).effect
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: prevalence("ba:n=100,m=2", Parameters(), method="ame"), "continuous"),
        (lambda: prevalence("complete:n=5000", A1, method="ame"), "limit is 2,000"),
        (lambda: prevalence("karate", A1, method="pair"), "choose one of"),
        (lambda: node_probabilities("karate", A1, reach={0: 2}), "reach is 2.0 at node 0"),
        (
            lambda: node_probabilities("karate", A1, initial=np.ones(34), zealots={3: 0.5}),
            "above 1 at node 3",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_repeated_solutions_keep_no_memory():
    network, kept = load_network("er:n=20000,p=0.0002", 1), []
    tracemalloc.start()
    try:
        for _ in range(4):
            prevalence(network, replace(A1, clock="continuous"), steps=2)
            gc.collect()
            kept.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert kept[-1] - kept[1] < 2 * 3 * 8 * network.nodes  # a work array has some twenty floats a node


def test_random_zealots_keep_off_the_nodes_that_start_aware():
    parameters = replace(A1, zealots=0.2, initial=[0, 5])
    by_chance = node_probabilities("karate", parameters, steps=9, initial={0: 1, 5: 1})
    assert by_chance.to_numpy() == pytest.approx(node_probabilities("karate", parameters, steps=9).to_numpy())
