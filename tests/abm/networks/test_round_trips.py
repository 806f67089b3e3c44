"""Random networks, written in every format and read back, whole and damaged."""

import contextlib
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import InputError, load_network
from abm.support import limits
from tests.damage import damaged
from tests.writers import NETWORKS, NUMBERED, PACKINGS, WHOLE

NAMES = [
    "NA",
    "007",
    "7",
    "null",
    "Ana María",
    "O'Neil, J.",
    "x;y",
    "1.0",
    "Müller",
    "東京",
    "a--b",
    "node",
    "{c}",
]
NEED_THEIR_SUFFIX = ("sif", "graph")


def random_graph(seed, named):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(5, len(NAMES) + 1))
    graph = nx.gnm_random_graph(nodes, int(rng.integers(4, 2 * nodes)), seed)
    return nx.relabel_nodes(
        graph, dict(enumerate(rng.permutation(NAMES).tolist())) if named else lambda i: i + 1
    )


def shape(graph):
    return {*map(str, graph)}, {frozenset(map(str, edge)) for edge in graph.edges}


@pytest.mark.parametrize("form", NETWORKS)
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([None, *PACKINGS]))
def test_a_random_network_comes_back(tmp_path, form, seed, named, packing):
    graph = random_graph(seed, named and form not in NUMBERED)
    content = NETWORKS[form](graph)
    if packing and not (form in NEED_THEIR_SUFFIX and packing in ("zip", "tar.bz2")):
        content = PACKINGS[packing](content)
    (path := tmp_path / f"g.{form if form in NEED_THEIR_SUFFIX else 'dat'}").write_bytes(content)
    graph.remove_nodes_from([] if form in WHOLE else list(nx.isolates(graph)))
    assert shape(load_network(path).to_networkx()) == shape(graph)


@pytest.mark.parametrize("form", [*NETWORKS, *PACKINGS])
def test_a_damaged_copy_gives_a_network_or_a_refusal(tmp_path, form):
    graph = random_graph(1, form not in NUMBERED)
    content = NETWORKS[form](graph) if form in NETWORKS else PACKINGS[form](NETWORKS["csv"](graph))
    refused, path = 0, tmp_path / f"g.{form}"
    for copy in damaged(content, 40):
        path.write_bytes(copy)
        try:
            assert load_network(path).nodes
        except InputError as error:
            refused += path.name in str(error)
    assert refused


@pytest.mark.parametrize("packing", [*PACKINGS, "xlsx", "parquet"])
def test_the_size_limit_counts_after_unpacking(tmp_path, monkeypatch, packing):
    if packing in PACKINGS:
        content = PACKINGS[packing](b"1 2\n" * 50_000)
    else:
        content = NETWORKS[packing](nx.MultiGraph([("a" * 50, "b" * 50)] * 2000))
    (path := tmp_path / "g").write_bytes(content)
    assert load_network(path).edges == 1
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    assert len(content) < limits.FILE_BYTES
    with pytest.raises(InputError, match="once unpacked"):
        load_network(path)


def test_a_file_that_unpacks_past_the_limit_is_never_held(tmp_path, monkeypatch):
    (path := tmp_path / "g").write_bytes(PACKINGS["zst"](b"1 2\n" * 2**20) * 80)
    monkeypatch.setattr(limits, "FILE_BYTES", 300 * 10**6)
    tracemalloc.start()
    with contextlib.ExitStack() as stack:
        stack.callback(tracemalloc.stop)
        with pytest.raises(InputError, match="once unpacked"):
            load_network(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
