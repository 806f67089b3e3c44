"""The two ends of the edges are found among other columns, or the reader stops and offers them."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import InputError
from tests.abm.networks.test_readers import edges_of

BEFORE = {
    "seconds": lambda rng, n: 20 * np.sort(rng.integers(7, 17_000, n)),
    "unix": lambda rng, n: 1353303380 + rng.integers(0, 10**6, n),
    "date": lambda rng, n: pd.to_datetime(rng.integers(18_000, 18_400, n), unit="D").astype(str),
    "row": lambda rng, n: np.arange(1, n + 1),
    "layer": lambda rng, n: np.sort(rng.integers(1, 4, n)),
    "fraction": lambda rng, n: rng.random(n).round(3),
}
AFTER = BEFORE | {
    "rating": lambda rng, n: rng.integers(1, 6, n),
    "kind": lambda rng, n: rng.choice(["call", "text"], n),
}
LABELS = [lambda i: i, lambda i: 1100 + 7 * i, "user{}".format]


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from(list(BEFORE)), max_size=1),
    st.lists(st.sampled_from(list(AFTER)), max_size=2, unique=True),
    st.sampled_from(LABELS),
    st.sampled_from(",\t "),
)
def test_the_ends_are_found_or_offered(read, seed, before, after, label, delimiter):
    rng = np.random.default_rng(seed)
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(int(rng.integers(30, 90)), 3, seed), label)
    contacts = rng.permutation(np.array([*graph.edges] * 2))
    others = [[AFTER[name](rng, len(contacts)) for name in names] for names in (before, after)]
    table = pd.DataFrame(dict(enumerate([*others[0], *contacts.T, *others[1]])))
    text = table.to_csv(sep=delimiter, header=False, index=False)
    try:
        network = read(text)
    except InputError as error:
        offered = re.findall(r"source_column=(\d), target_column=(\d)", str(error))
        ends = str(len(before) + 1), str(len(before) + 2)
        assert len(offered) > 1 and ends in offered
        network = read(text, source_column=ends[0], target_column=ends[1])
    assert edges_of(network.to_networkx()) == edges_of(graph)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("thiers_2012.csv.gz", (180, 2220)),
        ("congress.edgelist", (475, 10222)),
        ("email-Eu-core.txt", (1005, 16064)),
    ],
)
def test_real_lists_with_other_columns(read, shared, name, size):
    network = read((shared / "data/networks" / name).read_bytes())
    assert (network.nodes, network.edges) == size
