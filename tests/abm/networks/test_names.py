"""What nodes are called, and what a file's reader must not drop in silence."""

import itertools
import json

import pytest

from abm import InputError, Parameters, load_network, load_scan, scan, simulate
from analytics import node_probabilities
from tests.abm.networks.test_readers import edges_of


def graphml(names, top='<?xml version="1.0"?>'):
    nodes = "".join(
        f'<node id="n{i}">' + (f'<data key="k">{name}</data>' if name else "") + "</node>"
        for i, name in enumerate(names)
    )
    return (
        f'{top}<graphml><key id="k" for="node" attr.name="name"/><graph>{nodes}'
        '<edge source="n0" target="n1"/><edge source="n1" target="n2"/></graph></graphml>'
    )


GML = """graph [ node [ id 0 name "ann" note "two

paragraphs" ] node [ id 1 name "bob" ] node [ id 2 name "cy" ]
edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""


@pytest.mark.parametrize(("content", "old"), [(graphml(["ann", "bob", "cy"]), "n1"), (GML, 1)])
def test_nodes_go_by_their_names_and_still_answer_to_their_ids(read, content, old):
    network = read(content)
    assert network.labels == ("ann", "bob", "cy")
    by_name, by_id = (
        simulate(network, Parameters(lam=0.5, initial=[node]), steps=5, seed=1, record_states=True).states(0)
        for node in ("bob", old)
    )
    assert by_name.equals(by_id) and by_id.loc[0].tolist() == [0, 1, 0]
    assert by_id[old].equals(by_id["bob"])
    assert node_probabilities(network, Parameters(initial=[old]), steps=1)[old][0] == 1


@pytest.mark.parametrize("names", [["ann", "ann", "cy"], ["ann", "", "cy"], ["n1", "n0", "cy"]])
def test_names_that_could_be_confused_give_way_to_the_ids(read, names):
    network = read(graphml(names))
    assert network.labels == ("n0", "n1", "n2") and "labelled by their ids" in network.notes[0]


def test_a_scan_that_began_with_the_ids_resumes_with_the_names(read, tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    options = {"parameters": Parameters(lam=0.5, initial=["n1"]), "vary": {"mu": [0.1, 0.5]}, "seed": 1}
    with pytest.raises(KeyboardInterrupt):
        scan(read(graphml([""] * 3)), **options, out=tmp_path / "scan", jobs=1, progress=interrupt)
    named = read(graphml(["ann", "bob", "cy"]))
    scan(named, **options, out=tmp_path / "scan")
    assert load_scan(tmp_path / "scan").table().equals(scan(named, **options).table())


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("ISO-8859-2", "Łódź"), ("KOI8-R", "Омск"), ("Shift_JIS", "東京"), ("UTF-16", "Zoë")],
)
def test_xml_is_read_in_the_encoding_that_it_declares(read, encoding, name):
    content = graphml([name, "bob", "cy"], f"<?xml version='1.0' encoding='{encoding}'?>").encode(encoding)
    assert read(content).labels[0] == name


@pytest.mark.parametrize("keys", list(itertools.permutations(["name", "nodes", "links"])))
@pytest.mark.parametrize("key", ["id", "name"])
def test_node_link_keys_come_in_any_order_and_links_may_give_places(read, keys, key):
    parts = {
        "name": "friends",
        "nodes": [{key: name} for name in "abc"],
        "links": [{"source": 0, "target": 2}, {"source": 2, "target": 1}],
    }
    network = read(json.dumps({each: parts[each] for each in keys}))
    assert edges_of(network.to_networkx()) == {frozenset("ac"), frozenset("bc")}


def test_a_pajek_project_tells_of_its_other_networks(read):
    project = "*Network work\n*Vertices 3\n*Edges\n1 2\n\n*Network home\n*Vertices 4\n*Edges\n1 2\n3 4\n"
    assert (read(project).edges, read(project, sheet="home").edges) == (1, 2)
    assert "'home'" in read(project).notes[0]
    assert "further networks" in read("*Vertices 3\n*Edges\n1 2\n*Vertices 4\n*Edges\n3 4\n").notes[0]
    with pytest.raises(InputError, match="no network 'school'"):
        read(project, sheet="school")


@pytest.mark.parametrize("times", ['start="2001" end="2002">', '><spells><spell start="1"/></spells>'])
def test_the_times_of_gexf_edges_leave_a_note(tmp_path, times):
    (path := tmp_path / "g").write_text(
        f'<gexf><graph><node id="a"/><node id="b"/><edge source="a" target="b" {times}</edge></graph></gexf>'
    )
    assert "times of edges" in load_network(path).notes[0]
