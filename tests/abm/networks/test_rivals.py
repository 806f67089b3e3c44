"""Ends that share few labels: a better pair is taken or offered, and an honest pair stays."""

import numpy as np
import pytest

from abm import InputError, load_network
from tests.abm.networks.test_doubtful import FOLDER
from tests.abm.networks.test_weights import arcs_of
from tests.table_shapes import HONEST, MISLEADING

SIZES = [(11, 200), (12, 600)]


def edges_of(network):
    return {frozenset(arc) for arc in arcs_of(network)}


@pytest.mark.parametrize("name", MISLEADING)
@pytest.mark.parametrize("seed, rows", SIZES)
def test_the_true_ends_are_taken_or_offered(read, name, seed, rows):
    shape = MISLEADING[name](np.random.default_rng(seed), rows)
    a, b = (end if shape.header else list(shape.table).index(end) + 1 for end in shape.ends)
    try:
        network = read(shape.text())
    except InputError as error:
        assert f"source_column={a!r}, target_column={b!r}" in str(error)
        network = read(shape.text(), source_column=a, target_column=b)
    assert edges_of(network) == shape.edges()


@pytest.mark.parametrize("name", HONEST)
@pytest.mark.parametrize("seed, rows", SIZES)
def test_stars_trees_and_two_sides_are_read_with_no_question(read, name, seed, rows):
    shape = HONEST[name](np.random.default_rng(seed), rows)
    assert edges_of(read(shape.text())) == shape.edges()


def test_reposts_are_found_among_posts(read):
    arcs = {("ann", "bo"): 1, ("ann", "cy"): 1, ("bo", "di"): 1}
    assert arcs_of(load_network(FOLDER / "reposts.csv", reverse=True)) == arcs
    from_r = (FOLDER / "reposts.csv").read_text().replace(",,", ",NA,")
    assert arcs_of(read(from_r, reverse=True)) == arcs


@pytest.mark.parametrize(
    "header, row, cause",
    [
        ("user,text,likes\n", "u{1},look at comet {0},{1}", "holds texts"),
        ("user,lang,text\n", "u{0},l{1},look up", "lists posts"),
        ("user_id,user,text\n", "10{1},u{1},look up", "lists posts"),
        ("", "0.{0}1 7.{0}3", "holds decimals"),
        ("name,rank\n", "u{0},0.{0}1", "holds decimals"),
    ],
)
def test_a_table_with_no_ties_is_refused_unless_it_is_called_a_list_of_edges(read, header, row, cause):
    text = header + "".join(row.format(i * i % 23 if "{1}" in row else i, i % 7) + "\n" for i in range(40))
    with pytest.raises(InputError, match=f"{cause}.*source_column"):
        read(text)
    assert read(text, format="edges").edges >= 7


@pytest.mark.parametrize("more", ["", ",x"])
@pytest.mark.parametrize("source, target", [("source_did", "target_did"), ("src_ip", "dst_ip")])
def test_opposite_headings_are_a_header_and_give_the_direction(read, source, target, more):
    arcs = {("ann", "bo"): 1, ("bo", "cy"): 1, ("cy", "ann"): 1}
    rows = "".join(f"{a},{b}{more}\n" for a, b in arcs)
    head = ",kind" * bool(more) + "\n"
    assert arcs_of(read(f"{source},{target}{head}{rows}", directed=True)) == arcs
    assert arcs_of(read(f"{target},{source}{head}{rows}", reverse=True)) == arcs


def test_cytoscapes_table_has_both_ends_in_one_cell(read, monkeypatch):
    rows = "".join(f"{i},pp,P{i} (human) (pp) P{i + 1} (human),{i + 1}\n" for i in range(60))
    arcs = {(f"P{i} (human)", f"P{i + 1} (human)"): i + 1 for i in range(60)}
    text = "SUID,interaction,name,weight\n" + rows
    assert arcs_of(read(text, directed=True, weighted=True)) == arcs
    monkeypatch.setattr("abm.networks.readers.formats._TOP", 200)
    assert arcs_of(read(text, directed=True, weighted=True)) == arcs
    with pytest.raises(InputError, match=r"Line 62 .*'A \(kind\) B'"):
        read(text + "61,pp,renamed,1\n")
    assert read("name,w\nA (likes) B,1\nB (likes) C,2\n").labels == ("A", "B", "C")


def test_a_long_sparse_list_whose_ends_overlap_little_in_a_sample(read):
    rng = np.random.default_rng(3)
    ends = rng.integers(1, 100_000, (30_000, 2))
    ends[::500, 1] = ends[::500, 0]
    edges = len({frozenset(pair) for pair in ends.tolist() if pair[0] != pair[1]})

    def text(*columns):
        return "".join(" ".join(map(str, row)) + "\n" for row in np.column_stack(columns).tolist())

    assert read(text(1_400_000_000 + np.arange(len(ends)), ends)).edges == edges
    assert read(text(ends[ends[:, 0].argsort()], rng.integers(1, 100_000, len(ends)))).edges == edges
    with pytest.raises(InputError, match="source_column=2, target_column=3"):
        read(text(np.sort(rng.integers(1, 5, len(ends))), ends))


TIES = [np.random.default_rng(seed).choice(40, 2, replace=False) + 1 for seed in range(150)]


@pytest.mark.parametrize(
    "header, row",
    [
        ("x,age,y,age2", lambda k, i, j: (i, 18 + i * 7 % 23, j, 18 + j * 7 % 23)),
        ("age,x,y", lambda k, i, j: (18 + i * 7 % 23, i, j)),
        ("hg,ag,x,y", lambda k, i, j: (k % 5, k // 7 % 5, f"p{i}", f"p{j}")),
        ("hg,ag,x,y", lambda k, i, j: (k % 5, k // 7 % 5, 100 + i, 100 + j)),
        ("g1,g2,x,y", lambda k, i, j: ("MF"[i % 2], "MF"[j % 2], f"p{i}", f"p{j}")),
    ],
)
def test_first_columns_that_share_labels_do_not_hide_a_better_pair(read, header, row):
    text = "\n".join([header, *(",".join(map(str, row(k, *tie))) for k, tie in enumerate(TIES)), ""])
    with pytest.raises(InputError, match="source_column='x', target_column='y'"):
        read(text)


@pytest.mark.parametrize("lead", ["", "en,"])
def test_an_at_sign_in_one_column_makes_no_second_node(read, lead):
    rows = "".join(f"{lead}p{i},@p{j}\n" for i, j in TIES)
    network = read("lang," * bool(lead) + "who,whom\n" + rows)
    assert edges_of(network) == {frozenset((f"p{i}", f"p{j}")) for i, j in TIES}
    assert "read as one node" in network.notes[0]


def test_at_signs_in_both_columns_stay_with_a_note(read):
    network = read("source,target\n@home,work\nhome,@work\nhome,work\n")
    assert network.nodes == 4 and "Read @home and home as two nodes" in network.notes[0]


def test_na_among_a_few_whole_numbers_is_missing(read):
    assert list(read("source,target\n1,NA\n2,3\n3,1\n").labels) == [1, 2, 3]
