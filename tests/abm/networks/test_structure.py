"""Measures of structure against networkx; blocks, communities and rewiring."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from abm import AwarenetWarning, InputError, describe_network, load_network


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_measures_are_those_of_networkx(directed, seed):
    graph = nx.gnp_random_graph(60, 0.02 + 0.04 * seed, seed, directed=directed)
    facts, plain = describe_network(load_network(graph, directed=directed)), graph.to_undirected()
    expected = {
        "edges": graph.number_of_edges(),
        "isolated_nodes": nx.number_of_isolates(graph),
        "components": nx.number_connected_components(plain),
        "largest_component": max(map(len, nx.connected_components(plain))),
        "clustering": nx.average_clustering(plain),
        "transitivity": nx.transitivity(plain),
        "assortativity": nx.degree_assortativity_coefficient(graph),
    }
    if directed:
        expected["reciprocity"] = nx.reciprocity(graph)
        expected["largest_strong_component"] = max(map(len, nx.strongly_connected_components(graph)))
    assert {name: facts[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "spec, clustering", [("complete:n=5", 1), ("er:n=5,p=0", 0), ("ws:n=20,k=4,p=0", 0.5)]
)
def test_equal_degrees_have_no_assortativity(spec, clustering):
    facts = describe_network(spec, 1)
    assert (facts["assortativity"], facts["clustering"]) == (None, clustering)


def test_each_pair_in_a_block_model_has_its_chance():
    networks = [load_network("sbm:n=8,blocks=2,k=2,mixing=0.25", seed) for seed in range(800)]
    block = np.array(list(networks[0].attributes["block"].values()))
    assert block.tolist() == [0] * 4 + [1] * 4
    chance = np.where(block[:, None] == block, 6 / 12, 2 / 16) * (1 - np.eye(8))  # 8 edges, a quarter between
    total = sum(network.to_scipy().toarray() for network in networks)
    assert (np.abs(total - 800 * chance) <= 4 * np.sqrt(800 * chance * (1 - chance))).all()


def test_planted_communities_are_found():
    found = load_network("sbm:n=300,blocks=3,k=20,mixing=0.03", 1, communities=True).attributes
    assert len({(found["block"][node], found["community"][node]) for node in range(300)}) == 3
    assert set(found["community"].values()) == {0, 1, 2}


def test_random_rewiring_reaches_every_graph_with_these_degrees_equally():
    """There are 70 graphs in which each of six nodes has two neighbours."""
    ring = load_network(nx.cycle_graph(6))
    seen = Counter(load_network(ring, seed, rewire=10).indices.tobytes() for seed in range(1400))
    assert len(seen) == 70 and stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    "targets",
    [
        {"assortativity": 0.2},
        {"assortativity": -0.3},
        {"clustering": 0.3},
        {"clustering": 0.2, "assortativity": -0.1},
    ],
)
def test_rewiring_reaches_its_target_and_keeps_the_degrees(targets):
    before, after = (load_network("sf:n=500,kmin=3", 1, **each) for each in ({}, targets))
    graph = after.to_networkx()
    assert dict(graph.degree) == dict(before.to_networkx().degree) and not nx.number_of_selfloops(graph)
    measures = {"assortativity": nx.degree_assortativity_coefficient, "clustering": nx.average_clustering}
    assert {name: measures[name](graph) for name in targets} == pytest.approx(targets, abs=0.001)
    spec = "sf:n=500,kmin=3," + ",".join(f"{name}={value}" for name, value in targets.items())
    assert np.array_equal(load_network(spec, 1).indices, after.indices)


def test_rewiring_can_also_undo_clustering():
    assert describe_network("ws:n=300,k=6,p=0,clustering=0.2", 1)["clustering"] == pytest.approx(
        0.2, abs=0.001
    )


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_keeps_direction_weights_and_attributes(directed):
    graph = nx.gnp_random_graph(80, 0.08, 1, directed=directed)
    nx.set_edge_attributes(graph, {edge: i + 1 for i, edge in enumerate(graph.edges)}, "weight")
    nx.set_node_attributes(graph, 7, "age")
    options = {"directed": directed, "weighted": True}
    before, after = (
        load_network(graph, **options),
        load_network(graph, 1, rewire=10, assortativity=0.3, **options),
    )
    new = after.to_networkx()
    assert nx.degree_assortativity_coefficient(new) == pytest.approx(0.3, abs=0.001)
    assert len(nx.intersection(graph, new).edges) < 0.2 * before.edges
    assert np.array_equal(before.degrees, after.degrees) and np.array_equal(before.indptr, after.indptr)
    assert (
        sorted(before.edge_weights()) == sorted(after.edge_weights())
        and after.attributes == before.attributes
    )
    matrix = after.to_scipy()
    assert np.array_equal(before.influence, after.influence) if directed else (matrix != matrix.T).nnz == 0


def test_a_target_out_of_reach_is_reported():
    with pytest.warns(AwarenetWarning, match=r"reached the assortativity -?0\.\d+, not 0.9"):
        load_network("karate", 1, assortativity=0.9)


@pytest.mark.parametrize(
    "source, options, message",
    [
        ("sbm:n=10,blocks=11,k=2,mixing=0", {}, "no more blocks"),
        ("sbm:n=10,blocks=5,k=4,mixing=0.1", {}, "within blocks"),
        ("ws:n=20,k=4,p=0", {"assortativity": 0.2}, "do not vary"),
        ("karate", {"clustering": 2}, "clustering is 2"),
        (nx.gn_graph(9, seed=1), {"directed": True, "clustering": 0.2}, "for undirected networks"),
    ],
)
def test_what_cannot_be_built(source, options, message):
    with pytest.raises(InputError, match=message):
        load_network(source, 1, **options)


def test_the_command_reports_and_saves_communities(cli):
    facts = json.loads(cli("network karate --communities --json --out groups.csv").out)
    assert facts["assortativity"] == pytest.approx(-0.4756, abs=1e-4)  # Newman (2002)
    assert facts["attributes"]["club"]["commonest"] == {"Mr. Hi": 17, "Officer": 17}
    saved = load_network("karate", nodes="groups.csv").attributes
    assert saved == load_network("karate", communities=True).attributes


@pytest.mark.parametrize("name", ["assortativity", "clustering"])
def test_a_target_leaves_the_mixing_of_blocks_alone(name):
    spec = "sbm:n=600,blocks=4,k=8,mixing=0.05"
    graphs = [load_network(each, 1).to_networkx() for each in (spec, f"{spec},{name}=0.3")]
    before, after = (sum(g.nodes[a]["block"] != g.nodes[b]["block"] for a, b in g.edges) for g in graphs)
    assert before == after
    assert describe_network(graphs[1])[name] == pytest.approx(0.3, abs=0.001)
