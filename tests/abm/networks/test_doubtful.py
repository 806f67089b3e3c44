"""Values that are easy to misread in GML, DOT, GEXF and GraphML, and numbers with thousands marks."""

from pathlib import Path

import pytest

from abm import InputError, load_network
from tests.abm.networks.test_weights import BOTH, arcs_of

FOLDER = Path(__file__).parents[2] / "samples/doubtful"


@pytest.mark.parametrize(
    "name, edges",
    [
        ("exponent.gml", {("1", "2"): 2e-05, ("2", "3"): 0.5}),
        ("comma_weights.csv", {("a", "b"): 0.5, ("b", "c"): 1200, ("c", "a"): 12.25}),
        ("strict.dot", {("a", "b"): 5, ("b", "c"): 1}),
    ],
)
def test_the_samples_have_their_weights(name, edges):
    both_ways = edges | {(b, a): weight for (a, b), weight in edges.items()}
    assert arcs_of(load_network(FOLDER / name, weighted=True)) == both_ways


def test_values_that_change_over_time_are_noted(read):
    notes = load_network(FOLDER / "changing_weights.gexf", weighted=True).notes
    changing = [note for note in notes if "change over time" in note]
    assert len(changing) == 2 and "party" in changing[0] and "Weight" in changing[1]
    steady = (FOLDER / "changing_weights.gexf").read_text().replace('"R"', '"L"').replace('ue="0"', 'ue="9"')
    assert "change over time" not in " ".join(read(steady, weighted=True).notes)


def test_a_nested_graph_has_its_own_direction(read):
    text = (FOLDER / "nested.graphml").read_text()
    assert set(arcs_of(read(text, directed=True))) == {("a", "g::b"), ("g::b", "a"), ("g::b", "g::c")}
    swapped = (
        text.replace('"undirected"', '"x"').replace('"directed"', '"undirected"').replace('"x"', '"directed"')
    )
    assert set(arcs_of(read(swapped, directed=True))) == {("a", "g::b"), ("g::c", "g::b"), ("g::b", "g::c")}


def gml(top="", node="", edge=""):
    return f"{top}graph [ directed 1 node [ id 1 {node} ] node [ id 2 ] edge [ source 1 target 2 {edge} ] ]"


@pytest.mark.parametrize("number", ["2e-05", "1E+3", "3e2", "+4e-1", "1.5e-07", "12"])
def test_numbers_with_exponents(read, number):
    network = read(gml(node=f"size {number} e2 7", edge=f"weight\t{number}"), **BOTH)
    assert network.edge_weights().tolist() == [float(number)]
    assert network.attributes == {"size": {1: float(number)}, "e2": {1: 7}}
    dot = f"digraph {{ a -> b [weight={number.lstrip('+')}] }}"
    assert read(dot, **BOTH).edge_weights().tolist() == [float(number)]


@pytest.mark.parametrize("word", ["NaN", "nan", "-nan", "NA", "Inf", "-Inf", "inf", "Infinity"])
def test_gml_values_that_are_not_finite(read, word):
    network = read(gml(node=f'age {word} inf 3 note "a {word} b 2e5"'))
    ages = {} if "a" in word.lower() else {"age": {1: float(word)}}
    assert network.attributes == ages | {"inf": {1: 3}, "note": {1: f"a {word} b 2e5"}}
    with pytest.raises(InputError, match="give a finite number"):
        read(gml(edge=f"weight {word}"), weighted=True)


@pytest.mark.parametrize(
    "top",
    [
        'comment "my graph [2]"\n',
        'Creator "a\n\nb" Version 2.2 ',
        '# one\nname "x"\n# two\nyear 2020\n',
        "Creator made by hand\n",
    ],
)
def test_gml_may_begin_with_other_keys(read, top):
    assert arcs_of(read(gml(top), directed=True)) == {("1", "2"): 1}


@pytest.mark.parametrize(
    "text, arcs",
    [
        ("strict digraph { a -> b [weight=2]; b -> a [weight=3]; a -> b }", {"ab": 2, "ba": 3}),
        ("strict digraph { a -> b; edge [weight=4]; a -> {b c} }", {"ab": 1, "ac": 4}),
        ("strict digraph { a -> {b c} [weight=2]; a -> c [weight=7] }", {"ab": 2, "ac": 7}),
        ("digraph { a -> b [weight=2]; a -> b [weight=5] }", {"ab": 7}),
        ("digraph { a -> b [key=0, weight=2]; a -> b [key=0, weight=5]; a -> b [key=1] }", {"ab": 6}),
    ],
)
def test_an_edge_that_dot_names_again(read, text, arcs):
    assert {a + b: weight for (a, b), weight in arcs_of(read(text, **BOTH)).items()} == arcs


def as_list(cells):
    return "source;target;weight\n" + "".join(
        f"a;{node};{cell}\n" for node, cell in zip("bc", cells, strict=True)
    )


def as_matrix(cells):
    return ";a;b;c\na;0;{};{}\nb;0;0;0\nc;0;0;0\n".format(*cells)


@pytest.mark.parametrize("write", [as_list, as_matrix])
@pytest.mark.parametrize(
    "cells, weights",
    [
        (("1.200", "0,5"), [1200, 0.5]),
        (("1,200", "0.5"), [1200, 0.5]),
        (("1,200", "0,5"), [1.2, 0.5]),
        (("1.200", "0.5"), [1.2, 0.5]),
        (("1.200", "3.000"), [1.2, 3]),
        (("1.125", "2"), [1.125, 2]),
        (("1.2000", "900"), [1.2, 900]),
        (("1.5", "0,5"), [1.5, 0.5]),
        (("1.200,5", "2.000"), [1200.5, 2000]),
        (("1,200,000", "2,000"), [1_200_000, 2000]),
        (("1.200.000", "2.000"), [1_200_000, 2000]),
        (("1 200", "2'000"), [1200, 2000]),
        (("1.200", "900"), None),
        (("1.234", "900"), None),
        (("1,200", "900"), None),
    ],
)
def test_all_weights_together_decide_what_a_mark_means(read, write, cells, weights):
    if weights is None:
        with pytest.raises(InputError, match=r"line 2 .*thousands or decimals"):
            read(write(cells), **BOTH)
    else:
        assert arcs_of(read(write(cells), **BOTH)) == {("a", "b"): weights[0], ("a", "c"): weights[1]}


def test_thousands_marks_far_down_a_long_list(read, monkeypatch):
    monkeypatch.setattr("abm.networks.readers.formats._TOP", 200)
    rows = "".join(f"u{i};u{i + 1};{i + 1}\n" for i in range(200))
    assert read(f"from;to;weight\nx;y;0,5\n{rows}y;z;1.200\n", **BOTH).edge_weights().max() == 1200
    with pytest.raises(InputError, match="line 202 "):
        read(f"from;to;weight\n{rows}y;z;1.200\n", **BOTH)


def test_thousands_marks_in_a_table_of_nodes(read, tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text("id;reach\na;0,5\nb;1.200\n")
    assert read("from,to\na,b\n", nodes=nodes).attributes == {"reach": {"a": 0.5, "b": 1200}}


def test_na_among_names_is_a_node_and_is_noted_if_it_has_many_edges(read):
    assert read("source,target\nNA,EU\nEU,AS\n").labels == ("AS", "EU", "NA")
    many = read("source,target\n" + "".join(f"u{i},NA\n" for i in range(6)))
    assert "Read NA as a node, with 6 edges" in " ".join(many.notes)
