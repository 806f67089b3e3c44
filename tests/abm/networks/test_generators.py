import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy import stats

from abm import InputError, load_network

SPECS = ["er:n=300,p=0.02", "sf:n=300", "ba:n=300,m=2", "ws:n=300,k=6,p=0.1"]


@pytest.mark.parametrize("spec", SPECS)
def test_the_seed_fixes_a_simple_graph(spec):
    first, again, other = (load_network(spec, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.edge_array(), again.edge_array())
    assert not np.array_equal(first.edge_array(), other.edge_array())
    assert first.notes == ()


def test_every_erdos_renyi_pair_is_equally_likely():
    total = sum(load_network("er:n=7,p=0.3", seed).to_scipy().toarray() for seed in range(1000))
    assert np.abs(total[np.triu_indices(7, 1)] - 300).max() < 4 * np.sqrt(1000 * 0.3 * 0.7)


def test_barabasi_albert_degrees_follow_their_known_law():
    network = load_network("ba:n=40000,m=3", 1)
    assert network.edges == 3 * (40000 - 3)
    for k in (3, 4, 6, 10):
        share = 2 * 3 * 4 / (k * (k + 1) * (k + 2))
        assert (network.degrees == k).mean() == pytest.approx(share, abs=4 * np.sqrt(share / 40000))


def test_watts_strogatz_rewires_the_stated_share():
    assert nx.utils.graphs_equal(
        load_network("ws:n=20,k=4,p=0", 1).to_networkx(), nx.watts_strogatz_graph(20, 4, 0)
    )
    gaps = np.diff(load_network("ws:n=5000,k=4,p=0.2", 1).edge_array()).ravel()
    assert len(gaps) == 10_000
    assert (np.minimum(gaps, 5000 - gaps) > 2).mean() == pytest.approx(0.2, abs=4 * np.sqrt(0.16 / 10_000))


@pytest.mark.parametrize("exponent", [2.2, 3.5])
def test_scale_free_is_connected_with_power_law_degrees(exponent):
    network = load_network(f"sf:n=4000,exponent={exponent}", 3)
    assert nx.is_connected(network.to_networkx())
    law = np.arange(2, 64) ** -exponent
    expected = 4000 * np.append(law[:6], law[6:].sum()) / law.sum()
    assert stats.chisquare(np.bincount(network.degrees.clip(max=8))[2:], expected).pvalue > 1e-3


def test_graphs_and_matrices_become_simple_with_notes():
    graph = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("b", "a"), ("c", "c"), ("b", "c", {"weight": 2})])
    network = load_network(graph)
    assert (network.labels, network.edges) == (("a", "b", "c"), 2)
    assert all(word in " ".join(network.notes) for word in ("self-loop", "repeated", "direction", "weights"))
    assert load_network(scipy.sparse.csr_array(nx.to_numpy_array(nx.cycle_graph(5)))).edges == 5


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("er:n=10", "lacks p"),
        ("er:n=10,p=2", "p is 2"),
        ("ba:n=10,k=2", "no setting 'k'"),
        ("ws:n=10,k=3,p=0", "even"),
        ("er:n=ten,p=0.1", "n=NUMBER"),
        ("lattice:n=4", "no file or network"),
        (np.ones((2, 3)), "square"),
        (nx.Graph(), "no nodes"),
    ],
)
def test_bad_networks(source, message):
    with pytest.raises(InputError, match=message):
        load_network(source, 0)
