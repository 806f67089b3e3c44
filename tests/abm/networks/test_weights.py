"""Direction and weights, from every format that has them."""

import contextlib

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import AwarenessModel, AwarenetWarning, InputError, Parameters, load_network, scan, simulate
from abm.support.files import bulk
from analytics import prevalence
from tests.damage import damaged
from tests.weighted_writers import LINE_BY_LINE, WEIGHTED

BOTH = {"directed": True, "weighted": True}


def random_arcs(seed, whole=False):
    """A ring keeps every node linked."""
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph()
    graph.add_nodes_from(range(1, (n := int(rng.integers(5, 12))) + 1))
    nx.add_cycle(graph, list(graph))
    graph.add_edges_from((a, b) for a, b in rng.integers(1, n + 1, (2 * n, 2)).tolist() if a != b)
    for *_, data in graph.edges(data=True):
        data["weight"] = int(rng.integers(1, 40)) if whole else round(rng.lognormal() + 0.01, 4)
    return graph


def arcs_of(network):
    graph = network if isinstance(network, nx.Graph) else network.to_networkx()
    return {(str(a), str(b)): weight for a, b, weight in graph.to_directed().edges(data="weight", default=1)}


@pytest.mark.parametrize("form", WEIGHTED)
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
def test_arcs_and_weights_come_back(read, form, seed, whole):
    graph = random_arcs(seed, whole)
    content, arcs = WEIGHTED[form](graph), arcs_of(graph)
    assert arcs_of(read(content, **BOTH)) == arcs
    assert arcs_of(read(content, reverse=True)) == {(b, a): 1 for a, b in arcs}
    summed = {pair: w + arcs.get((b, a), 0) for (a, b), w in arcs.items() for pair in ((a, b), (b, a))}
    assert arcs_of(read(content, weighted=True)) == summed


@pytest.mark.parametrize("form", WEIGHTED)
def test_the_note_names_the_option_that_keeps_them(read, form):
    network = read(WEIGHTED[form](random_arcs(1)))
    assert not (network.directed or network.weighted)
    assert "directed=True" in " ".join(network.notes) and "weighted=True" in " ".join(network.notes)


@pytest.mark.parametrize("form", LINE_BY_LINE)
@pytest.mark.parametrize("bad", ["-2.5", "nan", "inf", "heavy"])
@pytest.mark.parametrize("place", [0, 7])
def test_a_bad_weight_is_refused_with_its_line(read, form, bad, place):
    graph = random_arcs(1)
    graph.edges[list(graph.edges)[place]]["weight"] = 777.25
    before, after = LINE_BY_LINE[form](graph).decode().split("777.25")
    spelt = f'"{bad}"' if form == "gml" and bad[0] != "-" else bad
    with pytest.raises(InputError, match=rf"(?i)\bline {before.count(chr(10)) + 1}\b"):
        read(before + spelt + after, **BOTH)


@pytest.mark.parametrize("form", [form for form in WEIGHTED if form not in LINE_BY_LINE])
@pytest.mark.parametrize("bad", [-2.5, float("nan")])
def test_other_formats_say_where_it_stands(read, form, bad):
    graph = random_arcs(1)
    graph.edges[3, 4]["weight"] = bad
    with pytest.raises(InputError, match=r"(line|record|row|link|edge) \(?'?\d.*give a finite number"):
        read(WEIGHTED[form](graph), **BOTH)


@pytest.mark.parametrize("form", WEIGHTED)
def test_a_damaged_copy_gives_fit_weights_or_a_refusal(read, form):
    for copy in damaged(WEIGHTED[form](random_arcs(1)), 25):
        with contextlib.suppress(InputError):
            weights = read(copy, **BOTH).edge_weights()
            assert np.isfinite(weights).all() and (weights > 0).all()


@pytest.mark.parametrize("label", ["{}", "user{}", '"u {}"'])
def test_a_long_list(read, monkeypatch, label):
    monkeypatch.setattr(bulk, "_PIECE", 100_000)
    rng = np.random.default_rng(0)
    ends, weights = rng.integers(3000, size=(2, 120_000)), rng.integers(1, 99, 120_000) / 8
    rows = [f"{label.format(a)},{label.format(b)},{w}" for a, b, w in zip(*ends, weights, strict=True)]
    network = read("\n".join(["from,to,weight", *rows]), **BOTH)
    order = network.positions(label.strip('"').format(i) for i in range(3000))
    expected = scipy.sparse.csr_array((weights * (ends[0] != ends[1]), ends))
    assert (network.to_scipy()[order][:, order] != expected).nnz == 0
    for bad in ("-1", "NaN", "some", ""):
        rows[100_000] = f"{label.format(1)},{label.format(2)},{bad}"
        with pytest.raises(InputError, match="line 100004 "):
            read("\n".join(["from,to,weight", "# a remark", "", *rows]), **BOTH)


@pytest.mark.parametrize(
    "content, options, expected",
    [
        ("a b 2\na b 0.5\nb c 1", BOTH, {"ab": 2.5, "bc": 1}),
        ("a b\na b\nb c", BOTH, {"ab": 2, "bc": 1}),
        ("a b 2\nb c 0\nc a 1", BOTH, {"ab": 2, "ca": 1}),
        ("a b 2\nb a 2\nb c 1\nc b 1", {"weighted": True}, {"ab": 2, "ba": 2, "bc": 1, "cb": 1}),
        ("a b 2\nb a 2\nb c 1", {"weighted": True}, {"ab": 4, "ba": 4, "bc": 1, "cb": 1}),
        ("from,to,x,y\na,b,2,3\nb,c,4,5", {"directed": True, "weight_column": "y"}, {"ab": 3, "bc": 5}),
        ("from,to,x,y\na,b,2,3\na,b,4,5", {"directed": True, "weight_column": "none"}, {"ab": 2}),
        ("a b 1262304000\na b 1262304020\nb c 1262304040", BOTH, {"ab": 2, "bc": 1}),
        ("*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2 3\n*Edges\n2 3 4", BOTH, {"ab": 3, "bc": 4, "cb": 4}),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected", {"directed": True}, {"ab": 1, "bc": 1, "cb": 1}),
        ("followee,follower\na,b\nb,c", {"directed": True}, {"ab": 1, "bc": 1}),
        ("follower,followee\na,b\nb,c", {"reverse": True}, {"ba": 1, "cb": 1}),
        (",a,b,c\na,,2,\nb,,,3\nc,1,,", BOTH, {"ab": 2, "bc": 3, "ca": 1}),
        (",a,b,c\na,0,,\nb,2,0,\nc,0,3,0", BOTH, {"ba": 2, "cb": 3}),
        ("graph { a -- b [weight=2] }", BOTH, {"ab": 2, "ba": 2}),
        ("digraph { edge [weight=3]; a -> b -> c }", BOTH, {"ab": 3, "bc": 3}),
    ],
)
def test_how_edges_add_up(read, content, options, expected):
    assert {a + b: w for (a, b), w in arcs_of(read(content, **options)).items()} == expected


@pytest.mark.parametrize(
    "name, content",
    [
        ("g.graph", "3 2 1\n2 5\n1 5 3 7\n2 7\n"),
        ("g.lgl", "# 1\n2 5\n# 2\n3 7\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n2 1 5\n3 2 7\n"),
        ("g.dl", "DL N=3 FORMAT=LOWERHALF\nDATA:\n0\n5 0\n0 7 0\n"),
    ],
)
def test_formats_with_weights_and_no_direction(read, name, content):
    assert arcs_of(read(content, name, **BOTH)) == {
        ("1", "2"): 5,
        ("2", "1"): 5,
        ("2", "3"): 7,
        ("3", "2"): 7,
    }


@pytest.mark.parametrize(
    "content",
    [
        "source,target,retweets\na,b,2\nb,c,NA\nc,d,3\nd,a,3",
        "source,target,kind,retweets\na,b,x,2\nb,c,y,high\nc,d,y,3",
        ",a,b,c\na,0,1,1\nb,NaN,0,1\nc,1,1,0",
        ",a,b,c,d\na,0,1,0,0\nb,2,0,,0\nc,0,1,0,0\nd,0,1,0,0",
        'source,target,weight\na,b,900\nb,c,"1,200"',
    ],
)
def test_one_bad_weight_does_not_change_how_the_rest_is_read(read, content):
    with pytest.raises(InputError, match="line 3 "):
        read(content, **BOTH)


@pytest.mark.parametrize("header", ["follower,followee", "followed,follower"])
@pytest.mark.parametrize("option, other", [("directed", "reverse"), ("reverse", "directed")])
def test_followers_who_would_do_the_influencing_are_noted(read, header, option, other):
    notes = " ".join(read(f"{header}\na,b\nb,c", **{option: True}).notes)
    assert (f"{other}=True" in notes) == (header.startswith("follower") == (option == "directed"))


@pytest.mark.parametrize(
    "use", [simulate, prevalence, lambda *both: scan(*both, {}), AwarenessModel.from_parameters]
)
def test_a_directed_graph_that_is_passed_as_it_is_gets_a_warning(use):
    graph = nx.cycle_graph(4, nx.DiGraph)
    with pytest.warns(AwarenetWarning, match="directed=True"):
        use(graph, Parameters(initial=0.5))
    use(load_network(graph), Parameters(initial=0.5))


def test_two_columns_that_could_be_weights_are_both_shown(read):
    with pytest.raises(InputError, match=r"weight_column='calls'.\n.*weight_column='texts'"):
        read("from,to,calls,texts\na,b,2,3\nb,c,4,5\nc,a,4,9", weighted=True)


def test_graphs_and_matrices():
    graph = nx.convert_node_labels_to_integers(random_arcs(2))
    for source in (graph, nx.MultiDiGraph(graph), nx.to_numpy_array(graph), nx.to_scipy_sparse_array(graph)):
        network = load_network(source, **BOTH)
        assert arcs_of(network) == arcs_of(graph)
        assert arcs_of(load_network(network, reverse=True)) == arcs_of(graph.reverse())
    assert network.weighted_degrees == pytest.approx([w for _, w in graph.in_degree(weight="weight")])
    graph.edges[2, 3]["weight"] = -1
    for source, place in ((graph, r"edge \(2, 3\)"), (nx.to_numpy_array(graph), "row 3, column 4")):
        with pytest.raises(InputError, match=place):
            load_network(source, weighted=True)
    with pytest.warns(AwarenetWarning, match="is not directed"):
        load_network("ba:n=10,m=2", 1, directed=True)
