"""Node attributes, from a network's own file and from tables."""

import contextlib
import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from abm import InputError, describe_network, load_network
from tests.damage import damaged
from tests.writers import PACKINGS, WHOLE, into_buffer

PEOPLE = pd.DataFrame(
    {"id": ["ann", "bo", "Zoë"], "team": ["NA", "x y", "x y"], "age": [31, 4, 50], "trust": [0.5, 1.25, 0]}
)
EXPECTED = PEOPLE.set_index("id").to_dict()
RING = nx.cycle_graph(PEOPLE["id"])
TABLES = {
    "csv": lambda table, out: table.to_csv(out, index=False),
    "labels last": lambda table, out: table.iloc[:, ::-1].to_csv(out, index=False),
    "with row numbers": lambda table, out: table.to_csv(out),
    "from R": lambda table, out: table.set_index("id").to_csv(out, sep=" ", index_label=False, quoting=2),
    "European": lambda table, out: table.to_csv(out, sep=";", decimal=",", index=False, encoding="utf-8-sig"),
    "UTF-16": lambda table, out: table.to_csv(out, sep="\t", index=False, encoding="utf-16"),
    "packed": lambda table, out: out.write(PACKINGS["gz"](table.to_csv(index=False).encode())),
    "xlsx": lambda table, out: table.to_excel(out, index=False),
    "jsonl": lambda table, out: table.to_json(out, orient="records", lines=True),
    "parquet": lambda table, out: table.to_parquet(out),
}


@pytest.fixture
def with_table(tmp_path):
    def load(content, network=RING):
        (tmp_path / "people").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_network(network, nodes=tmp_path / "people")

    return load


@pytest.mark.parametrize("form", TABLES)
def test_a_table_in_any_form(with_table, form):
    content = into_buffer(TABLES[form])(PEOPLE)
    assert with_table(content).attributes == EXPECTED
    for copy in damaged(content, 25):
        with contextlib.suppress(InputError):
            assert all(set(values) <= set(RING) for values in with_table(copy).attributes.values())


@pytest.mark.parametrize("nodes", [PEOPLE, PEOPLE.set_index("id"), EXPECTED])
def test_a_table_in_python(nodes):
    assert load_network(RING, nodes=nodes).attributes == EXPECTED


@pytest.mark.parametrize(
    "form", ["graphml", "igraph.graphml", "gexf", "gml", "json", "adjacency.json", "cytoscape.json"]
)
def test_a_networks_own_file(read, form):
    graph = RING.copy()
    graph.add_nodes_from(json.loads(PEOPLE.set_index("id").to_json(orient="index")).items())
    found = read(WHOLE[form](graph)).attributes
    assert {name: found[name] for name in EXPECTED} == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "graph { a [team=red]; node [team=blue]; b; a -- b }",
        "nodedef>name VARCHAR,team VARCHAR\na,red\nb,blue\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n",
        "*Node data\nID team\na red\nb blue\n*Tie data\nfrom to\na b\n",
    ],
)
def test_other_files_with_attributes(read, content):
    assert read(content).attributes == {"team": {"a": "red", "b": "blue"}}


def test_strays_and_gaps_are_reported(with_table):
    network = with_table("id,age\nann,31\nbo,NA\nnobody,7\n")
    assert network.attributes == {"age": {"ann": 31}}
    assert network.notes == (
        "Ignored 1 label in people with no node in the network: 'nobody'.",
        "people has no age for 2 nodes: 'bo', 'Zoë'.",
    )
    assert describe_network(network)["attributes"]["age"]["missing"] == 2


@pytest.mark.parametrize(
    "content, expected",
    [
        ("0 4\n1 4\n2 7\n", {"column2": {0: 4, 1: 4, 2: 7}}),
        ("0,red\n1,blue\n2,green\n", {"column2": {0: "red", 1: "blue", 2: "green"}}),
        ("# node dept\n0 4\n1 4\n2 7\n", {"dept": {0: 4, 1: 4, 2: 7}}),
        ("node,zip\n0.0,01234\n1.0,50000\n1.0,50000\n", {"zip": {0: "01234", 1: "50000"}}),
    ],
)
def test_numbered_nodes(with_table, content, expected):
    assert with_table(content, nx.path_graph(3)).attributes == expected


@pytest.mark.parametrize(
    "content, message",
    [
        ("age,friend\n31,ann\n4,bo\n", "put the column with those labels first"),
        ("id,age\nann,31\nann,32\n", "two values of 'age' to node 'ann': 31 and 32"),
        ("id\nann\nbo\n", "no attributes"),
        ("id,age,age\nann,1,2\n", "two columns called 'age'"),
    ],
)
def test_bad_tables(with_table, content, message):
    with pytest.raises(InputError, match=message):
        with_table(content)


def test_rows_numbers_give_way_to_labels_that_are_the_same_numbers(with_table):
    ring, sides = nx.cycle_graph([1, 2, 3]), {3: "a", 1: "b", 2: "c"}
    assert with_table('"","id","side"\n"1",3,"a"\n"2",1,"b"\n"3",2,"c"\n', ring).attributes == {"side": sides}
    table = pd.DataFrame({"rank": [3, 1, 2], "side": list("abc")}, [1, 2, 3])
    with pytest.raises(InputError, match="column 'rank' could be the labels"):
        load_network(ring, nodes=table)
    assert load_network(ring, nodes=table.rename(columns={"rank": "node"})).attributes == {"side": sides}
    assert load_network(ring, nodes=table.rename_axis("node")).attributes == table.to_dict()


def test_an_index_with_no_name_can_hold_the_labels():
    graph = nx.karate_club_graph()
    columns = {"degree": dict(graph.degree), "club": dict(graph.nodes(data="club"))}
    assert load_network(graph, nodes=pd.DataFrame(columns)).attributes == columns


def test_a_table_that_is_safe_for_spreadsheets_comes_back(cli):
    Path("a.csv").write_text("from,to\n@ann,@bo\n@bo,-cy\n")
    Path("b.csv").write_text("id,tag\n@ann,=x\n@bo,'y\n-cy,+\n")
    cli("network a.csv --nodes b.csv --out c.csv")
    assert load_network("a.csv", nodes="c.csv").attributes == {"tag": {"@ann": "=x", "@bo": "'y", "-cy": "+"}}
