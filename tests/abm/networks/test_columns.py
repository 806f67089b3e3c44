"""The two ends of the edges are found among other columns, or the reader stops and offers them."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import AwarenetWarning, InputError, load_network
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


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("", lambda i: f"2021-03-{i + 1:02}"),
        ("Tag,Wert\n", lambda i: f"{i + 1:02}.03.2021"),
        ("month,n\n", lambda i: f"{2020 + i // 12}-{i % 12 + 1:02}"),
        ("year,posts\n", lambda i: 1990 + i),
        ("timestamp,views\n", lambda i: 1_600_000_000 + 3600 * i),
    ],
)
def test_a_time_series_is_refused_unless_it_is_called_a_list_of_edges(tmp_path, header, time):
    (path := tmp_path / "series.csv").write_text(
        header + "".join(f"{time(i)},{i * 7 % 11}\n" for i in range(25))
    )
    with pytest.raises(InputError, match=r"looks like a time series.*format='edges'"):
        load_network(path)
    assert load_network(path, format="edges", header=bool(header)).edges == 25


def test_edges_at_even_times_are_warned_of_only_under_other_headings(tmp_path):
    rows = "".join(f"2021-03-{i + 1:02},{i % 9},{(i * 2 + 1) % 9 + 9}\n" for i in range(25))
    (path := tmp_path / "timed.csv").write_text("date,german,italian\n" + rows)
    with pytest.warns(AwarenetWarning, match="looks like a time series"):
        warned = load_network(path)
    path.write_text("date,from,to\n" + rows)
    assert load_network(path).edges == warned.edges == 9
