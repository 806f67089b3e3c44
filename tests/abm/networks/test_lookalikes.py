"""Columns that pass for the ends by their numbers or their headings, and weights that a comma has cut."""

import json

import networkx as nx
import numpy as np
import pytest

from abm import InputError, load_network
from tests.abm.networks.test_weights import arcs_of

EDGES = sorted(nx.gnm_random_graph(60, 200, seed=1).edges)
LOW, HIGH = np.array(EDGES).T
NAMES = [f"u{i}" for i in LOW], [f"u{i}" for i in HIGH]
STEPS = np.arange(200) // 4


def table(header, *columns):
    rows = (("," if header else " ").join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header] * bool(header) + [*rows, ""])


def numbers(seed, below=60, size=200):
    return np.random.default_rng(seed).integers(1, below, size)


def size(network):
    return network.nodes, network.edges


@pytest.mark.parametrize("header", ["", "round,p1,p2", "session,p1,p2"])
def test_days_in_the_range_of_the_ids_are_no_nodes(read, header):
    contacts = np.random.default_rng(0).permutation([*nx.gnm_random_graph(300, 900, seed=1).edges] * 3)
    network = read(table(header, np.sort(numbers(1, 366, 2700)), *(contacts.T + 1)))
    assert size(network) == (300, 900)
    assert "Read edges from columns 2 " in network.notes[0]


@pytest.mark.parametrize(
    "header, columns",
    [
        ("i,j,start,end", (LOW, HIGH, STEPS, STEPS + 3)),
        ("person1,person2,from,to", (*NAMES, 1990 + LOW % 9, 2000 + HIGH % 9)),
        ("person1,person2,from,to", (*NAMES, 1950 + STEPS, [1955 + t if t % 3 else "" for t in STEPS])),
        ("", (LOW, HIGH, numbers(2))),
        ("", (np.repeat(LOW, 3), np.repeat(HIGH, 3), numbers(3, size=600))),
        ("from,to,calls,texts", (LOW, HIGH, numbers(4), numbers(5))),
        ("name1,name2,from,to", (*NAMES, LOW, HIGH)),
    ],
)
def test_the_ends_are_taken_with_no_question(read, header, columns):
    network = read(table(header, *columns))
    assert size(network) == (60, 200)
    assert network.notes[0].startswith("Read edges from columns")


@pytest.mark.parametrize(
    "header, columns, ends",
    [
        ("", (STEPS, *np.random.default_rng(0).permutation(EDGES).T), (2, 3)),
        ("", (numbers(6, 30), LOW, HIGH, [1] * 200), (2, 3)),
        ("user,target,source", (*NAMES, ["Web App", "iPhone"] * 100), ("user", "target")),
        ("user,target,source", (LOW, HIGH, ["Web App", "iPhone"] * 100), ("user", "target")),
        ("kid,pal,start,end", (LOW, HIGH, numbers(7), numbers(7) + 3), ("kid", "pal")),
        ("kid,pal,from_class,to_class", (*NAMES, LOW % 5, HIGH % 5), ("kid", "pal")),
    ],
)
def test_the_ends_are_taken_or_offered(read, header, columns, ends):
    try:
        network = read(table(header, *columns))
    except InputError as error:
        assert f"source_column={ends[0]!r}, target_column={ends[1]!r}" in str(error)
        network = read(table(header, *columns), source_column=ends[0], target_column=ends[1])
    assert size(network) == (60, 200)


def test_two_kinds_of_nodes_with_the_same_numbers_get_a_note(read):
    users, films = np.sort(numbers(8, 30)), numbers(9, 50)
    header = "userId,movieId,rating"
    note = read(table(header, users, films, numbers(10, 6))).notes[0]
    assert "may be bipartite: equal numbers in userId and movieId" in note
    for text in (
        table(header, users, [f"m{i}" for i in films], numbers(10, 6)),
        table("source,target", users, films),
        table("user_id,friend_id", LOW, HIGH),
    ):
        assert "bipartite" not in " ".join(read(text).notes)


@pytest.mark.parametrize(
    "text, line, number",
    [
        ("source,target,weight\na,b,900\nb,c,1,200\nc,d,35\n", 3, "1,200"),
        ("source,target,weight\n1,2,1,200\n2,3,2,500\n1,3,7,000\n", 2, "1,200"),
        ("source,target,weight\na,b,2\nb,c,3\nc,d,1,5\n", 4, "1,5"),
        ("source,target,weight,year\na,b,900,2020\nb,c,1,200,2021\n", 3, "1,200"),
        ("source,target,price,weight\na,b,900,2\nb,c,1,200,4\n", 3, "200,4|1,200"),
    ],
)
def test_a_number_that_a_comma_has_cut_is_refused_with_its_line(read, text, line, number):
    with pytest.raises(InputError, match=f"Line {line} .*more cells than the header.*({number})"):
        read(text, weighted=True)
    assert read(text).edges == text.count("\n") - 1


def test_a_cut_weight_far_down_a_long_list(read, monkeypatch):
    monkeypatch.setattr("abm.networks.readers.formats._TOP", 200)
    with pytest.raises(InputError, match=r"Line 202 .*1,200"):
        read(table("source,target,weight", *NAMES, numbers(11)) + "u1,u2,1,200\n", weighted=True)


def test_other_cells_beyond_the_header_leave_the_weights_alone(read):
    text = "source,target,weight\na,b,1,old\nb,c,900\nc,a,3,2020\n"
    assert arcs_of(read(text, directed=True, weighted=True)) == {
        ("a", "b"): 1,
        ("b", "c"): 900,
        ("c", "a"): 3,
    }


def test_a_long_json_table_of_nominations_is_read_to_its_end(tmp_path):
    rows = [
        {"name": f"u{i}", "friend1": f"u{(i + 1) % 5000}", "friend2": f"u{(i + 2) % 5000}"}
        for i in range(5000)
    ]
    (path := tmp_path / "friends.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert size(load_network(path)) == (5000, 10_000)
