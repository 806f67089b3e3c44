"""Each example against a limit whose answer is known."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from awarenet import Broadcast, Parameters, load_network, simulate
from examples import structure
from examples.bounded_confidence import BoundedConfidence
from examples.sentiment import Sentiment
from examples.threshold import two_voices

BASE = Parameters(lam=0.2, mu=0.1, initial=0.1, zealots=0.1, broadcasts=[Broadcast(tau=5)])
RUNS = {"steps": 15, "runs": 2, "seed": 1}


def test_a_certain_threshold_rule_is_bootstrap_percolation():
    graph, aware = nx.gnp_random_graph(300, 0.02, seed=1), set(range(20))
    parameters = Parameters(lam=1, mu=0, initial=aware, contact=two_voices)
    for count in simulate(graph, parameters, steps=10, seed=1).aware[0]:
        assert count == len(aware)
        aware |= {node for node in graph if len(aware & set(graph[node])) >= 2}
    assert len(aware) > 200


def test_full_confidence_is_the_standard_model():
    trusting = simulate("les-miserables", BASE, model=BoundedConfidence, keywords={"confidence": 1}, **RUNS)
    assert (trusting.aware == simulate("les-miserables", BASE, **RUNS).aware).all()


def test_bounded_confidence_is_the_standard_model_on_the_network_of_trust():
    graph = nx.gnp_random_graph(100, 0.1, seed=1)
    outlook = dict(enumerate(np.random.default_rng(1).random(100)))
    nx.set_node_attributes(graph, outlook, "outlook")
    selective = simulate(graph, BASE, model=BoundedConfidence, **RUNS)
    graph.remove_edges_from([(a, b) for a, b in graph.edges if abs(outlook[a] - outlook[b]) > 0.2])
    assert (selective.aware == simulate(graph, BASE, **RUNS).aware).all()


def test_the_two_sentiments_add_up_to_the_standard_model():
    table = simulate("les-miserables", BASE, model=Sentiment, **RUNS).table()
    assert (table["positive"] + table["negative"]).tolist() == simulate(
        "les-miserables", BASE, **RUNS
    ).aware.ravel().tolist()
    assert not table.query("time <= 5")["positive"].any() and table["positive"].any()


def test_with_no_contact_sentiment_follows_the_tone():
    parameters = replace(BASE, lam=0, mu=0, initial=0)
    last = simulate("er:n=3000,p=0", parameters, model=Sentiment, steps=20, seed=1).table().iloc[-1]
    assert abs(last["positive"] / last["aware"] - 0.8) < 4 * np.sqrt(0.8 * 0.2 / last["aware"])


def test_news_cannot_leak_with_no_links_and_is_not_late_with_no_communities():
    apart = load_network("sbm:n=800,blocks=4,k=6,mixing=0", seed=1)
    inside, outside = structure.inside_and_outside(apart)
    assert structure.mixing(apart) == outside.max() == 0 and inside.max() > 0.95
    mixed = load_network(apart, seed=1, rewire=10)
    assert abs(structure.mixing(mixed) - 0.75) < 4 * np.sqrt(0.75 * 0.25 / mixed.edges)
    assert abs(np.subtract(*map(structure.time_to_half, structure.inside_and_outside(mixed)))) < 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["threshold", "bounded_confidence", "sentiment", "structure"])
def test_it_draws_its_figure(tmp_path, name):
    script = Path(__file__).parents[1] / "examples" / f"{name}.py"
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert [path.name for path in tmp_path.iterdir()] == [f"{name}.png"]
