"""Lists of edges whose rows are not just two ends, and formats that list nodes in other ways."""

import io
import json
import zipfile

import networkx as nx
import numpy as np
import pytest

from abm import InputError

CLUB = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1)
EDGES = list(CLUB.edges)


def lines(form, rows=EDGES):
    return "".join(form.format(*row) + "\n" for row in rows)


def edges_of(network):
    return {frozenset(str(end).lstrip("u") for end in edge) for edge in network.to_networkx().edges}


def archive():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as packed:
        packed.writestr("edges.csv", "# source, target\n" + lines("{},{}"))
        packed.writestr("nodes.csv", "# index, name\n" + lines("{0},p{0}", zip(range(1, 36))))
    return out.getvalue()


NODES = list(zip(range(1, 36)))
MATRIX = nx.to_numpy_array(CLUB, weight=None, dtype=int)
PAIRS = [(a, b, int(CLUB.has_edge(a, b))) for a in CLUB for b in CLUB if a < b]
ROWS = [(i, ",".join(map(str, row))) for i, row in enumerate(MATRIX, 1)]
FILES = {  # the content, and the number of nodes
    "steps.txt": ("".join(lines(f"{step} {{}} {{}}") for step in range(1, 21)), 34),
    "layers.txt": ("".join(lines(f"{layer} {{}} {{}} 1") for layer in range(1, 38)), 34),
    "r.csv": ('"from","to"\n' + lines('"u{0}","u{1}"\n"u{0}",NA'), 34),
    "na.csv": ("source,target\n1,NA\n" + lines("{},{}"), 34),
    "replies.csv": ("source,target\n" + lines("u{0},u{1}\nu{0},"), 34),
    "pairs.csv": ("source,target,weight\n" + lines("{},{},{}", PAIRS), 34),
    "pandas.csv": ("0,1\n" + lines("u{},u{}"), 34),
    "mentions.csv": (
        "source,target\n" + lines('u{},"{}"', [(a, ", ".join(f"u{b}" for b in CLUB[a])) for a in CLUB]),
        34,
    ),
    "survey.csv": (
        "name,"
        + ",".join(f"friend {i}" for i in range(17))
        + "\n"
        + lines("{},{}", [(a, ",".join(map(str, CLUB[a]))) for a in CLUB]),
        34,
    ),
    "lists.json": (json.dumps(nx.to_dict_of_lists(CLUB)), 34),
    "dicts.json": (json.dumps(nx.to_dict_of_dicts(CLUB)), 34),
    "long.adjlist": ("\n".join(nx.generate_multiline_adjlist(CLUB)), 34),
    "g.lgl": (lines("# {}\n{} 2"), 34),
    "g.col": ("c a club\np edge 35 78\n" + lines("e {} {}"), 35),
    "g.tgf": (lines("{0} a {0}", NODES) + "#\n" + lines("{} {}"), 35),
    "g.gdf": (
        "nodedef>name VARCHAR,label VARCHAR\n"
        + lines("{0},'a, {0}'", NODES)
        + "edgedef>node1 VARCHAR,node2 VARCHAR\n"
        + lines("{},{}"),
        35,
    ),
    "g.vna": (
        "*Node data\nID sex\n" + lines("{} f", NODES) + "*Tie data\nFROM TO talk\n" + lines("{} {} 1"),
        35,
    ),
    "g.xgmml": (
        "<graph>" + lines('<node id="{}"/>', NODES) + lines('<edge source="{}" target="{}"/>') + "</graph>",
        35,
    ),
    "g.csv.zip": (archive(), 35),
    "v.csv": ("".join(f",V{i}" for i in CLUB) + "\n" + lines("{},{}", ROWS), 34),
    "x.csv": ("".join(f",X{i}" for i in CLUB) + "\n" + lines("{},{}", ROWS), 34),
}


@pytest.mark.parametrize("name", FILES)
def test_the_club_comes_back(read, name):
    content, nodes = FILES[name]
    network = read(content, name)
    assert (network.nodes, edges_of(network)) == (nodes, {frozenset(map(str, edge)) for edge in EDGES})


def test_a_sorted_weighted_list_with_loops_keeps_its_first_columns(read):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        rows = sorted(map(tuple, rng.integers(1, 30, (400, 3)).tolist()))
        assert edges_of(read(lines("{} {} {}", rows))) == {
            frozenset((str(a), str(b))) for a, b, _ in rows if a != b
        }


def test_people_by_events_is_a_bipartite_network(read):
    graph = nx.davis_southern_women_graph()
    table = nx.to_pandas_adjacency(graph).loc[graph.graph["top"], graph.graph["bottom"]]
    assert edges_of(read(table.to_csv())) == set(map(frozenset, graph.edges))


def test_names_with_commas_are_no_lists(read):
    assert read('source,target\nAnn,"Lee, Bo"\nCy,"Lee, Bo"\nAnn,Cy\n').nodes == 3


def test_a_neighbour_list_can_have_a_header(read):
    assert read("who,first,second\na,b,c\nb,c\n", format="adjlist", header=True).labels == ("a", "b", "c")


@pytest.mark.parametrize(
    "content, cause",
    [
        ("post,fan,star\n" + lines("t{0}x{1},f{0},s{1}"), "source_column='fan'"),
        ("lang,user,tag\n" + lines("en,f{0},s{1}\nit,f{1},s{0}"), "source_column='user'"),
        (
            "Id,Label,class,Degree\n" + lines("{0},n{0},1,1{0}\n10{0},m{0},2,5", NODES),
            "not be a list of edges",
        ),
        ("source,target\n" + lines("1.{:05}E+18,1.{:05}E+18"), "rounded the ids"),
    ],
    ids=["row ids", "a language", "a table of nodes", "rounded ids"],
)
def test_columns_that_are_hardly_nodes_are_questioned(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
