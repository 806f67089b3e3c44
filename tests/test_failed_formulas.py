"""A spreadsheet's errors start with #, but are neither comments nor labels."""

import numpy as np
import openpyxl
import pytest

from abm import InputError, Parameters, load_network, scan
from fitting import fit_adoption, load_series

RING = [(i, (i + 1) % 12) for i in range(12)]
SOME_ERRORS = pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NV", "#¿NOMBRE?", "#ЗНАЧ!"])


@pytest.fixture(params=[",", ";", " ", "xlsx"])
def write(request, tmp_path):
    def write(rows):
        if request.param == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(list(row))
            book.save(path := tmp_path / "table.xlsx")
        else:
            text = "".join(request.param.join(map(str, row)) + "\n" for row in rows)
            (path := tmp_path / "table.txt").write_text("# exported today\n" + text, "utf-8")
        return path

    return write


def edges(network):
    return {frozenset(edge) for edge in network.to_networkx().edges}


@SOME_ERRORS
@pytest.mark.parametrize("header", [[], [("source", "target")]])
@pytest.mark.parametrize("label", [int, "user{}".format])
def test_an_error_makes_no_hub(write, error, header, label):
    ring = [(label(a), label(b)) for a, b in RING]
    rows = [(error, label(2)), *ring[:5], (label(3), error), (error, error), *ring[5:], (error, label(7))]
    network = load_network(write(header + rows))
    assert edges(network) == set(map(frozenset, ring))
    assert any(note.startswith("Skipped 4 rows with a spreadsheet's error") for note in network.notes)


def test_an_error_far_down_a_long_list_is_noted(tmp_path):
    rows = [f"u{i},u{i + 1}" for i in range(150_000)]
    rows[100_000:100_000] = ["#REF!,u5", "u9,#REF!"]
    (path := tmp_path / "long.csv").write_text("source,target\n" + "\n".join(rows) + "\n")
    network = load_network(path)
    assert (network.nodes, network.edges) == (150_001, 150_000)
    assert network.notes == (
        "Skipped 2 rows with a spreadsheet's error in place of a node, such as line 100002.",
    )


def test_among_hashtags_nevada_stays(write):
    network = load_network(write([("source", "target"), ("#NV", "#CA"), ("#CA", "#OR"), ("#N/A", "#OR")]))
    assert set(network.labels) == {"#NV", "#CA", "#OR"}


def test_a_failed_weight_loses_no_edge(write):
    path = write([("weight", "source", "target"), *(("#DIV/0!" if a == 4 else 2, a, b) for a, b in RING)])
    assert edges(load_network(path)) == set(map(frozenset, RING))
    with pytest.raises(InputError, match="#DIV/0!"):
        load_network(path, weighted=True)


def test_a_failed_lookup_is_no_friend(write):
    rows = [("name", "friend1", "friend2", "friend3"), ("a", "b", "c", "#N/A"), ("#N/A", "b", "c", "d")]
    rows += [("b", "d", "#N/A", "#N/A")]
    wanted = set(map(frozenset, ["ab", "ac", "bd"]))
    assert edges(load_network(write(rows))) == wanted
    assert edges(load_network(write(rows[1:]), format="adjlist")) == wanted


@SOME_ERRORS
def test_a_failed_attribute_leaves_the_others_numbers(write, error):
    table = write([("id", "age"), *((i, error if i == 1 else 20 + i) for i in range(34))])
    assert load_network("karate", nodes=table).attributes["age"] == {i: 20 + i for i in range(34) if i != 1}


@SOME_ERRORS
@pytest.mark.parametrize("header", [[], [("count",)]])
@pytest.mark.parametrize("place", [0, 2])
def test_a_failed_count_keeps_its_step(write, error, header, place):
    counts = load_series(write(header + [(error if i == place else i + 1,) for i in range(9)]))
    np.testing.assert_array_equal(counts.values, [np.nan if i == place else i + 1 for i in range(9)])


def test_a_blank_line_among_steps_is_noted(tmp_path):
    (path := tmp_path / "counts.csv").write_text("count\n1\n2\n\n4\n5\n6\n")
    assert any(note.startswith("Line 4 has no value") for note in load_series(path).notes)
    path.write_text("count\n\n1\n\n2\n\n4\n\n5\n\n6\n")
    assert not any("has no value" in note for note in load_series(path).notes)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("column", [0, 1])
def test_a_failed_time_or_count_is_a_missing_slot(write, order, column):
    rows = [[f"2020-01-0{i}", 10 * i] for i in range(1, 10)]
    rows[2][column] = "#VALUE!"
    counts = load_series(write([row[::order] for row in [["date", "count"], *rows]]))
    np.testing.assert_array_equal(counts.values, [10, 20, np.nan, 40, 50, 60, 70, 80, 90])
    assert any("spreadsheet's error for a time" in note for note in counts.notes) == (column == 0)


def test_a_failed_point_is_refused(write):
    points = write([("lam", "mu"), (0.1, 0.1), ("#DIV/0!", 0.2), (0.3, 0.3)])
    with pytest.raises(InputError, match=r"row 2 .*#DIV/0!"):
        scan("karate", Parameters(initial=0.1), points=points, steps=2, runs=1, seed=1)


def test_failures_among_adoptions_are_noted(write):
    rows = [("node", "time"), *((i, 1 + i % 6) for i in range(20))]
    plain = fit_adoption(write(rows), "karate", seed=1)
    messy = fit_adoption(write([*rows, ("#N/A", 2), (25, "#VALUE!")]), "karate", seed=1)
    assert messy.lam == plain.lam
    assert sum("no node" in note or "read as 'never adopted'" in note for note in messy.notes) == 2
