import csv
import gzip
import io
import itertools
import json

import networkx as nx
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from abm import InputError, load_network
from abm.networks.readers import formats
from abm.support.files import bulk

REAL = {
    "ca-GrQc.txt": (5242, 14484),
    "facebook_combined.txt.gz": (4039, 88234),
    "email-Enron.edges.gz": (87273, 297456),
    "out.advogato": (6539, 39285),
    "socfb-Caltech36.mtx": (769, 16656),
    "asoiaf-all-edges.csv": (796, 2823),
    "polblogs.gml": (1490, 16715),
    "quakers-network.graphml": (96, 162),
    "ERDOS991.NET": (492, 1417),
}
LABELS = [
    "NA",
    "007",
    "7",
    "null",
    "Ana María",
    "O'Neil, J.",
    "x;y",
    "#tag",
    "1.0",
    "=A1",
    "Müller",
    "b",
    "c",
]
WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "edges": nx.write_edgelist,
    "adjlist": nx.write_adjlist,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
    "csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "top.csv": lambda graph, path: nx.to_pandas_adjacency(graph, dtype=int).to_csv(path, index=False),
    "side.csv": lambda graph, path: nx.to_pandas_adjacency(graph, dtype=int).to_csv(path, header=False),
    "indexed.csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "xlsx": lambda graph, path: nx.to_pandas_edgelist(graph).to_excel(path, index=False),
    "jsonl": lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path, orient="records", lines=True),
}


def edges_of(graph):
    return {frozenset(edge) for edge in graph.edges()}


@pytest.mark.parametrize("name", REAL)
def test_real_networks(shared, name):
    network = load_network(shared / "data/networks" / name)
    assert (network.nodes, network.edges) == REAL[name]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("graph", [nx.les_miserables_graph(), nx.Graph(nx.karate_club_graph().edges)])
@pytest.mark.parametrize("suffix", WRITERS)
def test_what_other_libraries_write_reads_back(tmp_path, suffix, graph, packed):
    path = tmp_path / f"g.{suffix}"
    WRITERS[suffix](graph, path)
    if packed:
        path.write_bytes(gzip.compress(path.read_bytes()))
    assert edges_of(load_network(path).to_networkx()) == edges_of(graph)


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml", "json", "csv", "top.csv", "side.csv", "xlsx"])
@pytest.mark.parametrize("kept", [0.3, 0.9])
def test_truncated_files_are_refused(tmp_path, read, suffix, kept):
    WRITERS[suffix](nx.les_miserables_graph(), path := tmp_path / f"g.{suffix}")
    with pytest.raises(InputError, match=r"truncated|again"):
        read(path.read_bytes()[: int(kept * path.stat().st_size)])


@pytest.mark.parametrize(("last_row", "is_short"), [("1,0", True), ("1,0,1,", False), ("1,0,1,0", False)])
def test_a_matrix_with_a_short_last_row_gets_a_note(read, last_row, is_short):
    network = read(f"0,1,0,1\n1,0,1,0\n0,1,0,1\n{last_row}\n")
    assert any("may be truncated" in note for note in network.notes) == is_short


@given(
    st.lists(st.lists(st.sampled_from(LABELS), min_size=2, max_size=2, unique=True), min_size=1, max_size=25),
    st.sampled_from(",;\t |"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([["Source", "Target"], [" FROM", "to "], ["source", "target", "weight"]]),
    st.sampled_from(["", "Who knows whom\n\n", "# exported\n"]),
)
def test_random_edge_lists_read_back(read, edges, delimiter, ending, encoding, header, title):
    text = io.StringIO()
    quoting = (
        csv.QUOTE_ALL if delimiter == " " or any("#tag" in edge for edge in edges) else csv.QUOTE_MINIMAL
    )
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    writer.writerows([header, *([*edge, "0,5"][: len(header)] for edge in edges)])
    network = read((title + text.getvalue()).replace("\n", ending).encode(encoding))
    assert {frozenset(map(str, edge)) for edge in edges_of(network.to_networkx())} == set(
        map(frozenset, edges)
    )


@given(st.integers(4, 12), st.integers(0, 99), st.sampled_from(",;\t "), st.booleans(), st.booleans())
def test_random_matrices_read_back(read, n, seed, delimiter, top, side):
    graph = nx.gnp_random_graph(n, 0.4, seed)
    names = [f"v{i}" for i in graph] if top or side else list(graph)
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    network = read(nx.to_pandas_adjacency(graph, dtype=int).to_csv(sep=delimiter, header=top, index=side))
    assert (list(network.labels), edges_of(network.to_networkx())) == (names, edges_of(graph))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("person,knows\n1,2\n2,3\n", [(1, 2), (2, 3)]),
        ("ann,bob\nbob,cy\n", [("ann", "bob"), ("bob", "cy")]),
        ("from,to\nA\xa0B,c\nA B,d\n", [("A B", "c"), ("A B", "d")]),
        (",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n", [("a", "b"), ("b", "c")]),
        ("0 1 1 0\n0 2 1 0\n0 3 1 1\n0 4 0 1\n0 5 1 1\n0 6 1 1\n", [(0, i) for i in range(1, 7)]),
        ("who,whom,since\nann,bob,2001\n", [("ann", "bob")]),
        ("id,weight,target,source\n0,5,1,2\n", [(1, 2)]),
        ("a,b,c\n1,2.0,x\n2,1e+05,y\n100000,3.0,z\n", [(1, 2), (2, 100000), (100000, 3)]),
        ("1.0 2.0\n2.0 3.0\n", [("1.0", "2.0"), ("2.0", "3.0")]),
        ("Who,,,How much\nlayer,node1,node2,weight\nw,a,b,1\nw,b,c,2\n", [("a", "b"), ("b", "c")]),
        ("from,to,length\n-,-,(s)\n1,2,30\n2,3,40\n", [(1, 2), (2, 3)]),
        ("007 7\n7 8\n", [("007", "7"), ("7", "8")]),
        ("7 8\n007 7\n", [("007", "7"), ("7", "8")]),
        ("1 2 0,5\n2 3 1,5\n", [(1, 2), (2, 3)]),
        ("1 2 3\n2 3 1\n3 4 2\n", [(1, 2), (2, 3), (3, 4)]),
        ("1 2\n2\t3\n\n# a remark\n  3   4  \n", [(1, 2), (2, 3), (3, 4)]),
        ("#a,#b\n#b,#c\n", [("#a", "#b"), ("#b", "#c")]),
        ("New York   Boston\nBoston     Rome\n", [("New York", "Boston"), ("Boston", "Rome")]),
        ("from;to;weight\n1;2;3\n2;3;4\n;;\nTotal;;7\n", [(1, 2), (2, 3)]),
        ("% bip unweighted\n1 1\n2 1\n", [("L1", "R1"), ("L2", "R1")]),
        ("*Vertices 3\n*Arcslist\n1 2 3\n", [(1, 2), (1, 3)]),
        ("*vertices 3\n1 a\n2 b\n3 c\n*matrix\n0 1 0\n1 0 1\n0 1 0\n", [("a", "b"), ("b", "c")]),
        ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", [("a", "b"), ("b", "c")]),
        (",a,b,c\nc,0,1,0\na,0,1,0\nb,1,0,1\n", [("a", "b"), ("b", "c")]),
    ],
)
def test_small_files(read, text, edges):
    assert edges_of(read(text).to_networkx()) == set(map(frozenset, edges))


@pytest.mark.parametrize("names", ["abcd", (0, 1, 2, 3), (1, 2, 3, 4)])
@pytest.mark.parametrize(("top", "side"), [(False, False), (True, False), (False, True), (True, True)])
def test_every_graph_of_three_or_four_nodes_reads_back_as_a_matrix(read, names, top, side):
    for n in (3, 4):
        pairs = list(itertools.combinations(names[:n], 2))
        for chosen in list(itertools.product((0, 1), repeat=len(pairs)))[1:]:
            matrix = pd.DataFrame(0, list(names[:n]), list(names[:n]))
            for a, b in itertools.compress(pairs, chosen):
                matrix.loc[a, b] = matrix.loc[b, a] = 1
            text = matrix.to_csv(header=top, index=side)
            assert read(text).to_scipy().toarray().tolist() == matrix.to_numpy().tolist(), text


def test_matrix_market_keeps_isolated_nodes(tmp_path):
    graph = nx.path_graph(4)
    graph.add_node(4)
    scipy.io.mmwrite(tmp_path / "g.mtx", nx.to_scipy_sparse_array(graph))
    network = load_network(tmp_path / "g.mtx")
    assert (network.nodes, network.edges) == (5, 3)


def test_other_code_pages_are_guessed_with_a_note_or_named(read):
    rows = pd.DataFrame({"source": ["Москва", "Казань"], "target": ["Казань", "Новосибирск"]})
    content = rows.to_csv(index=False).encode("cp1251")
    assert "Москва" in read(content, encoding="cp1251").labels
    assert "since it is not UTF-8" in read(content).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "no rows"),
        (",Unnamed: 0,user\n0,0,ann\n1,1,bob\n2,2,cy\n", "no two columns of nodes"),
        ("source,target\n", "no edges"),
        ("1 2\n2 3\n4", "Line 3 .* truncated"),
        ("1 2 5\n2 3 5\n3 4 5\n4 5", "Line 4 .* truncated"),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n", "declares 3 edges"),
        ("% sym\n% 3 4 4\n1 2\n", "declares 3 edges"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n", "truncated"),
        ('*Vertices 3\n1 "a"\n', "truncated"),
        ("*Vertices 2\n*Edges\n1 3\n", "outside"),
        (gzip.compress(b"1 2\n" * 999, mtime=0)[:-9], "truncated"),
        ('source,target\na,"b\n', "never closed"),
        ("cats,dogs\nann,bob\nbob,cy\n", "header=True. or load_network"),
        ("Boston New York\nBoston Rome\nRome San Luis Obispo\n", "quotes"),
        ("1 2 3 4\n2 3\n3 1 4\n4 1\n", "adjlist"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        (bytes(range(256)), "text"),
        ("source,target\nann,bob\nbob,c\0y\ncy,dee\n", "line 3 has a NUL"),
        (",a,b,c,note\na,0,1,1,x\nb,1,0,0,y\nc,1,0,0,z\n", "adjacency matrix"),
        ("a,b,c,\n0,1,1,a\n1,0,0,b\n1,0,0,c\n", "adjacency matrix"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nd,1,0,0\n", "such as 'd'"),
        (",ann,bob,cy\n", "no edges"),
        ("1 4 1 1 1\n2 3 1 1 1\n2 6 1 1 1\n4 5 1 1 1\n5 6 1 1 1\n", "or an edge list"),
    ],
)
def test_bad_files_name_their_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "  ", ", "])
@pytest.mark.parametrize("top", ["", "% bip\n", "weight|to|from\n"])
@pytest.mark.parametrize(
    "end",
    [
        "",
        "\n\n7|007|1\n",
        "é|x|1",
        '"q"|x|1\n',
        "# note|a|1\n",
        "Total|5|7\n",
        "a|b\n",
        "a||1\n",
        "a|b|1|c\n",
    ],
)
def test_the_short_cut_for_long_files_changes_nothing(read, monkeypatch, delimiter, top, end):
    rows = "".join(f"n{a}|n{b}|n{a + b}\n" for a, b in nx.gnm_random_graph(60, 300, seed=1).edges)
    taken, short_cut = [], formats._read_long
    monkeypatch.setattr(formats, "_read_long", lambda *given: taken.append(short_cut(*given)) or taken[-1])

    def outcome():
        try:
            network = read((top + rows + end).replace("|", delimiter))
        except InputError as error:
            return str(error)
        return network.labels, network.edge_array().tolist(), network.notes

    general = outcome()
    monkeypatch.setattr(formats, "_TOP", 500)
    monkeypatch.setattr(bulk, "_PIECE", 40)
    assert outcome() == general
    assert end or (taken[0] is None and taken[1] is not None)


def test_the_header_option_settles_the_doubt(read):
    assert [read("cats,dogs\nann,bob\nbob,cy\n", header=header).edges for header in (True, False)] == [2, 3]
