"""Traces, against the written rules: who may be a source, how often, and that nothing else changes."""

import pickle
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import (
    AwarenessAgent,
    AwarenessModel,
    Broadcast,
    InputError,
    Parameters,
    State,
    load_network,
    simulate,
)
from abm.rules import CONTACT_RULES
from tests.abm.engine import test_exact_windows as timed

pytestmark = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")

MODEL = Parameters(
    lam=0.3, mu=0.2, initial=0.3, zealots=0.1, broadcasts=[Broadcast(tau=2, reach=0.3, beta=0.4, gamma=0.2)]
)
CLOCKS, STEPS = ("discrete", "continuous"), 9


def weighted(kind):
    graph, rng = nx.gnm_random_graph(30, 90, seed=1, directed=kind is nx.DiGraph), np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 2) for edge in graph.edges}, "weight")
    return graph


def static(graph, **options):
    return load_network(graph, **options), lambda step: graph


def in_windows(kind):
    return timed.network_of(kind), lambda step: timed.graph_at(step, kind)


def in_layers():
    rng = np.random.default_rng(2)
    rows = [(a, b, rng.choice(["home", "work", "off"])) for a, b in rng.integers(20, size=(90, 2)) if a != b]
    ties = pd.DataFrame(rows, columns=["source", "target", "layer"])
    network = load_network(ties, layer_column="layer", layers={"home": 2, "work": 0.5, "off": 0})
    return network, lambda step: nx.Graph([(a, b) for a, b, layer in rows if layer != "off"])


NETWORKS = {  # each with the graph of a step
    "plain": lambda: static(nx.relabel_nodes(nx.karate_club_graph(), "n{}".format), weighted=False),
    "complete": lambda: (load_network("complete:n=21"), lambda step: nx.complete_graph(21)),
    "weighted": lambda: static(weighted(nx.Graph), weighted=True),
    "directed": lambda: static(weighted(nx.DiGraph), directed=True, weighted=False),
    "directed and weighted": lambda: static(weighted(nx.DiGraph), directed=True, weighted=True),
    "layers": in_layers,
    "timed": lambda: in_windows({"loop": True}),
    "timed, with everything": lambda: in_windows(timed.EVERYTHING | {"loop": True}),
}


def traced(network, model=MODEL, **options):
    return simulate(network, model, **{"steps": STEPS, "runs": 8, "seed": 3, "trace": True} | options)


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("rule", CONTACT_RULES)
@pytest.mark.parametrize("name", NETWORKS)
def test_each_source_was_an_opposed_neighbour_and_the_trace_adds_up(name, rule, clock):
    (network, graph_at), model = NETWORKS[name](), replace(MODEL, contact=rule, clock=clock)
    runs, plain = traced(network, model, causes=True), traced(network, model, trace=False)
    pd.testing.assert_frame_equal(runs.table()[list(plain.table())], plain.table())
    trace, counts, causes = runs.trace(), runs.table(), runs.causes()
    assert list(trace) == ["run", "time", "node", "state", "cause", "source"]
    assert (trace["cause"] == "contact").sum() > 8
    assert ((trace["cause"] == "contact") == trace["source"].notna()).all()
    for run, rows in trace.groupby("run"):
        aware, sizes = set(), []
        for time in range(STEPS + 1):
            seen = set(aware) if clock == "discrete" else aware
            for node, state, cause, source in rows[rows["time"] == time].iloc[:, 2:].to_numpy():
                assert (node in aware) == (state == "unaware")
                if cause == "contact":
                    assert graph_at(time - 1).has_edge(source, node)
                    assert (source in seen) == (state == "aware")
                aware ^= {node}
            sizes.append(len(aware))
        assert sizes == counts.loc[counts["run"] == run, "aware"].tolist()
    found = Counter(zip(trace["run"], trace["time"], trace["state"], trace["cause"], strict=True))
    for state, verb in (("aware", "won"), ("unaware", "lost")):
        for cause in ("contact", "broadcast"):
            expected = [found[*key, state, cause] for key in zip(causes["run"], causes["time"], strict=True)]
            so_far = pd.Series(expected).groupby(causes["run"]).cumsum()
            assert causes[f"{verb}_by_{cause}"].tolist() == so_far.tolist()


@pytest.mark.parametrize("rule", CONTACT_RULES)
@pytest.mark.parametrize("name", NETWORKS)
def test_the_agents_give_the_engines_trace(name, rule):
    network, model = NETWORKS[name]()[0], replace(MODEL, contact=rule)
    agents, engine = (traced(network, model, runs=3, engine=each).trace() for each in ("mesa", "fast"))
    pd.testing.assert_frame_equal(agents, engine)


def listeners(layered):
    """Each of 500 listeners hears the speakers 0 to 3, who hear nobody. Speaker 3 is not aware."""
    rows = [(speaker, 4 + i, WEIGHTS[speaker], "ab"[speaker % 2]) for speaker in range(4) for i in range(500)]
    ties = pd.DataFrame(rows, columns=["source", "target", "weight", "layer"])
    layers = {"layer_column": "layer", "layers": {"a": 1, "b": 3}} if layered else {}
    return load_network(
        ties if layered else ties.drop(columns="layer"), directed=True, weighted=True, **layers
    )


WEIGHTS = (0.5, 1, 2.5, 4)


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("layered", [False, True])
def test_sources_are_picked_in_proportion_to_weight(layered, clock):
    model = Parameters(lam=0.05, mu=0, initial=[0, 1, 2], clock=clock, contact="linear")
    picked = traced(listeners(layered), model).trace()["source"].value_counts().sort_index()
    weights = np.array(WEIGHTS[:3]) * [1, 3 if layered else 1, 1]
    assert picked.index.tolist() == [0, 1, 2] and picked.sum() > 3000
    assert stats.chisquare(picked, picked.sum() * weights / weights.sum()).pvalue > 0.001


@pytest.mark.parametrize("clock", CLOCKS)
def test_on_a_complete_graph_all_opposed_agents_are_equally_likely(clock):
    first = [0, 3, 4, 11, 12]
    model = Parameters(lam=0.1, mu=0, initial=first, clock=clock)
    trace = traced("complete:n=13", model, steps=1, runs=2000).trace()
    picked = trace[trace["cause"] == "contact"].groupby("run")["source"].first().value_counts()
    assert sorted(picked.index) == first
    assert stats.chisquare(picked).pvalue > 0.001


def test_a_trace_does_not_depend_on_the_workers_and_survives_a_pickle():
    one, two = (traced("karate", runs=40, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.trace(), pickle.loads(pickle.dumps(two)).trace())


def test_runs_without_a_trace_say_how_to_get_one():
    with pytest.raises(InputError, match="trace=True"):
        traced("karate", trace=False).trace()


def test_an_agent_knows_its_source_also_in_a_copy():
    model = AwarenessModel.from_parameters("karate", MODEL, run_seed=3)
    for _ in range(STEPS):
        model.step()
    latest = traced("karate", runs=1).trace().groupby("node")["source"].agg(lambda each: each.iloc[-1])
    expected = {node: None if pd.isna(source) else source for node, source in latest.items()}
    assert len(set(expected.values())) > 5
    for each in (model, pickle.loads(pickle.dumps(model))):
        found = {agent.pos: agent.source and agent.source.pos for agent in each.agents}
        assert found == dict.fromkeys(range(34)) | expected


class Relay(AwarenessAgent):
    """Hears from the node before it, and forgets in the step after."""

    def listen_to_neighbours(self):
        self.teller = next((each for each in self.neighbours if each.is_aware and each.pos < self.pos), None)

    def act_on_contact(self):
        if self.is_aware:
            self.state = State.UNAWARE
        elif self.teller is not None:
            self.become(State.AWARE, "relay", source=self.teller)


class RelayModel(AwarenessModel):
    agent_class = Relay


def test_a_subclass_names_a_source_and_no_change_is_left_out():
    runs = simulate(nx.path_graph(3), Parameters(initial=[0]), model=RelayModel, steps=2, seed=1, trace=True)
    assert runs.trace().iloc[:, 1:].to_numpy().tolist() == [
        [0, 0, "aware", "start", None],
        [1, 0, "unaware", "other", None],
        [1, 1, "aware", "relay", 0],
        [2, 1, "unaware", "other", None],
        [2, 2, "aware", "relay", 1],
    ]
    with pytest.raises(InputError, match="give an agent"):
        runs.replay(0).agents[0].become(State.AWARE, "relay", source=1)


def test_a_subclass_may_keep_something_else_under_the_name_source():
    agent = AwarenessModel.from_parameters("karate", MODEL, run_seed=3).agents[0]
    agent.source = "radio"
    agent.model.step()
    assert agent.source == "radio"
