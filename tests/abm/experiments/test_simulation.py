from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import AwarenetWarning, Broadcast, Hubs, InputError, Parameters, State, load_network, simulate

shares = st.floats(0, 1)
networks = st.sampled_from(["er:n=40,p=0.08", "er:n=12,p=0", "ba:n=30,m=2", "complete:n=20", "complete:n=1"])
models = st.builds(
    Parameters,
    lam=shares,
    mu=shares,
    zealots=st.floats(0, 0.5),
    initial=st.floats(0, 0.5),
    broadcasts=st.lists(
        st.builds(
            Broadcast,
            beta=shares,
            gamma=shares,
            reach=shares,
            tau=st.floats(0, 8),
            fade=st.none() | st.floats(0.1, 9),
        ),
        max_size=2,
    ),
    contact=st.sampled_from(["product", "linear", "fraction"]),
    clock=st.sampled_from(["discrete", "continuous"]),
)
quiet = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")


@quiet
@given(networks, models, st.integers(0, 2**64 - 1))
def test_agents_are_conserved_and_zealots_never_change(network, parameters, seed):
    runs = simulate(network, parameters, steps=10, runs=2, seed=seed, record_states=True)
    table = runs.table()
    for column, state in (("aware", State.AWARE), ("unaware", State.UNAWARE), ("zealots", State.ZEALOT)):
        assert (table[column] == (runs.recorded == state).sum(axis=2).ravel()).all()
    zealots = runs.recorded == State.ZEALOT
    assert (zealots == zealots[:, :1]).all()
    assert abs(runs.zealots - parameters.zealots * runs.network.nodes) <= 0.5 + 1e-6


@quiet
@given(networks, models, st.integers(0, 99))
def test_nothing_is_broadcast_before_tau(network, parameters, seed):
    silent = replace(parameters, lam=0, mu=0)
    states = simulate(network, silent, steps=10, seed=seed, record_states=True).recorded[0]
    onset = int(min((each.tau for each in parameters.broadcasts), default=10))
    assert (states[: onset + 1] == states[0]).all()


@quiet
@given(networks, models, st.integers(0, 99))
def test_a_run_depends_on_its_seed_and_number_alone(network, parameters, seed):
    whole = simulate(network, parameters, steps=10, runs=6, seed=seed, jobs=3)
    alone = simulate(network, parameters, steps=10, seed=seed, first_run=4, jobs=1, record_states=True)
    assert (whole.aware[4] == alone.aware[0]).all()


def test_a_certain_broadcast_acts_in_the_step_that_starts_at_tau():
    news = [Broadcast(beta=1, gamma=0, reach=1, tau=3, stop=4), Broadcast(beta=0, gamma=1, reach=1, tau=5)]
    runs = simulate("karate", Parameters(lam=0, mu=0, initial=0, broadcasts=news), steps=6, seed=0)
    assert runs.aware[0].tolist() == [0, 0, 0, 0, 34, 34, 0]


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_a_million_agents_on_a_complete_graph_follow_the_logistic_law(clock):
    parameters = Parameters(lam=0.5, mu=0.2, initial=0.1, contact="fraction", clock=clock)
    runs = simulate("complete:n=1000000", parameters, steps=5, seed=1)
    expected = 1 / (1 + 9 * np.exp(-1.5))
    if clock == "discrete":
        expected = 0.1
        for _ in range(5):
            expected += 0.3 * expected * (1 - expected)
    assert runs.prevalence().iloc[-1, 0] == pytest.approx(expected, abs=6e-3)  # a run's spread is 1.3e-3


def test_random_placement_is_uniform_and_new_in_each_run():
    runs = simulate(
        "complete:n=10", Parameters(zealots=0.2, initial=0.3), steps=0, runs=4000, seed=2, record_states=True
    )
    for state, share in ((State.ZEALOT, 0.2), (State.AWARE, 0.3)):
        error = np.sqrt(share * (1 - share) / 4000)
        assert np.abs((runs.recorded[:, 0] == state).mean(axis=0) - share).max() < 4 * error


def test_groups_by_label_and_on_hubs_keep_the_users_labels():
    graph = nx.relabel_nodes(nx.star_graph(3), dict(enumerate(["hub", "NA", (1, 2), 7])))
    runs = simulate(
        graph, Parameters(zealots=Hubs(0.25), initial="nodes:NA,7"), steps=0, seed=0, record_states=True
    )
    assert runs.states(0).iloc[0].to_dict() == {"hub": 2, "NA": 1, (1, 2): 0, 7: 1}


def test_progress_adds_up_to_the_whole():
    calls = []
    simulate(
        "karate", Parameters(initial=0.1), steps=7, runs=5, seed=0, progress=lambda *call: calls.append(call)
    )
    assert calls[-1] == (35, 35)


def test_warnings():
    with pytest.warns(AwarenetWarning, match="caps it at 1"):
        simulate("karate", Parameters(lam=0.2, initial=0.1, contact="linear"), steps=1)
    with pytest.warns(AwarenetWarning, match="rounds to nobody"):
        simulate("karate", Parameters(), steps=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Parameters(zealots=1.2), "zealots is 1.2"),
        (lambda: Parameters(lam=float("nan")), "lambda is nan"),
        (lambda: Parameters(mu=-0.1), "mu is -0.1"),
        (lambda: Parameters(lam=2), "probability"),
        (lambda: Parameters(zealots=0.7, initial=0.4), "above 1"),
        (lambda: Parameters(zealots="many"), "hubs:0.1"),
        (lambda: Parameters(zealots="nodes:"), "nodes:LABEL"),
        (lambda: Parameters(contact="sum"), "choose one of"),
        (lambda: Broadcast(tau=5, stop=5), "after the onset"),
        (lambda: Broadcast(reach=3), "reach is 3"),
        (lambda: simulate("karate", Parameters(initial=["x"])), "'x', which is not in karate"),
        (lambda: simulate("karate", Parameters(initial=[1], zealots=[1])), "in both"),
        (lambda: simulate("karate", Parameters(), runs=0), "runs is 0"),
        (lambda: simulate("karate", Parameters(), seed=-1), "seed is -1"),
        (lambda: simulate("karate", Parameters(), runs=10**6, steps=10**6), "runs × steps"),
        (lambda: simulate("karate", Parameters(initial=0.1, clock="continuous"), engine="mesa"), "discrete"),
        (lambda: simulate("complete:n=1000000", Parameters(), engine="mesa"), "for Mesa agents"),
        (lambda: load_network("er:n=1000000,p=0.5"), "Too many edges"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
