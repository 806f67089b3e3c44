"""The measures of trees against known shapes and networkx, for posts and for traces."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awarenet
from abm.experiments.trees import TREE_MEASURES, Shapes
from awarenet import Broadcast, InputError, Parameters, cascades, simulate
from tests.abm.experiments.test_traces import MODEL

pytestmark = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")


def posts(*rows):
    return pd.DataFrame(rows, columns=["time", "user", "retweeted_user"])


def posts_of(parents):
    return posts(*((i, f"u{i}", f"u{parent}" if parent >= 0 else None) for i, parent in enumerate(parents)))


def binary_virality(depth):
    """The Wiener index of a full binary tree with d levels is (d − 3)·4^d + (d + 3)·2^d."""
    levels, n = depth + 1, 2 ** (depth + 1) - 1
    return 2 * ((levels - 3) * 4**levels + (levels + 3) * 2**levels) / (n * (n - 1))


SHAPES = {  # the parents; and the depth, the breadth and the virality
    "star": ([-1] + [0] * 30, (1, 30, 2 - 2 / 31)),
    "chain": (range(-1, 30), (30, 1, 32 / 3)),
    "binary": ([(i - 1) // 2 for i in range(31)], (4, 16, binary_virality(4))),
}


@pytest.mark.parametrize("name", SHAPES)
def test_known_shapes_as_posts_and_as_runs(name):
    parents, expected = SHAPES[name]
    graph = nx.Graph((parent, i) for i, parent in enumerate(parents) if i)
    runs = simulate(graph, Parameters(lam=1, mu=0, initial=[0]), steps=40, seed=1, trace=True)
    for found in (cascades(posts_of(parents)), cascades(runs)):
        (tree,) = found.table().itertuples()
        assert (tree.depth, tree.breadth, tree.virality) == pytest.approx(expected)
        assert (found.people, found.trees, found.outside_share) == (31, 1, 1 / 31)


@given(st.lists(st.floats(0, 1, exclude_max=True), min_size=2, max_size=40))
def test_any_forest_has_the_measures_that_networkx_gives(draws):
    parents = [-1, 0] + [int(draw * (i + 3)) - 1 for i, draw in enumerate(draws)]
    found = cascades(posts_of(parents))
    graph = found.to_networkx()
    assert set(graph.edges) == {(f"u{parent}", f"u{i}") for i, parent in enumerate(parents) if parent >= 0}
    assert found.table()["size"].is_monotonic_decreasing and found.table()["size"].sum() == len(parents)
    for tree in found.table().itertuples():
        layers = list(nx.bfs_layers(graph, tree.root))
        members = [node for layer in layers for node in layer]
        assert (tree.size, tree.depth, tree.breadth) == (len(members), len(layers) - 1, max(map(len, layers)))
        assert tree.duration == max(int(node[1:]) for node in members) - int(tree.root[1:])
        distance = nx.average_shortest_path_length(graph.subgraph(members).to_undirected()) or np.nan
        assert tree.virality == pytest.approx(distance, nan_ok=True)


def test_a_chain_of_a_million():
    shapes = Shapes.of(np.arange(-1, 10**6 - 1))
    assert (shapes.depths[0], shapes.viralities[0]) == (10**6 - 1, pytest.approx((10**6 + 1) / 3))


def test_people_enter_once_and_the_cited_one_first():
    found = cascades(
        posts(
            (2, "cy", "bo"),
            (1, "bo", "ann"),
            (2, "di", "cy"),
            (3, "bo", "di"),
            (3, "ed", None),
            (4, "ann", "ed"),
        )
    )
    assert list(found.to_networkx().edges) == [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    assert found.table()[["root", "cause", "time"]].to_numpy().tolist() == [
        ["ann", "cited", 1],
        ["ed", "post", 3],
    ]
    slots = found.reproduction().set_index("time")
    assert slots.loc[1:3, ["began", "from_outside", "R"]].to_numpy().tolist() == [
        [2, 1, 1],
        [2, 0, 0.5],
        [1, 1, 0],
    ]


def test_r_is_that_of_a_branching_process():
    """On a tree with 3 branches, each spell lasts for ever and so wins all three."""
    runs = simulate(nx.balanced_tree(3, 4), Parameters(lam=1, mu=0, initial=[0]), steps=4, seed=1, trace=True)
    slots = cascades(runs).reproduction()
    assert "3.00: on average, each of the first 13 told" in cascades(runs).summary()
    assert slots[["began", "R", "unfinished"]].to_numpy().tolist() == [
        [3**t, 3 * (t < 4), 1] for t in range(5)
    ]


def test_a_person_who_becomes_aware_again_is_a_new_node():
    rows = [
        (0, "ann", "aware", "start", None),
        (1, "bo", "aware", "contact", "ann"),
        (2, "ann", "unaware", "broadcast", None),
        (3, "ann", "aware", "contact", "bo"),
        (3, "di", "aware", "broadcast", None),
        (4, "cy", "aware", "contact", "ann"),
    ]
    found = cascades(pd.DataFrame(rows, columns=["time", "node", "state", "cause", "source"]))
    assert found.table()[["root", "cause", "size", "depth"]].to_numpy().tolist() == [
        ["ann", "start", 4, 3],
        ["di", "broadcast", 1, 0],
    ]
    assert (found.people, found.outside_share, found.notes) == (4, 0.5, ())


@pytest.mark.parametrize(
    ("rows", "note", "sizes"),
    [
        ([(1, "ann", "ann"), (2, "bo", "ann")], "cites themself", [2]),
        (
            [(1, "ann", "bo"), (1, "bo", "cy"), (1, "cy", "ann")],
            "3 people cite each other in a circle",
            [2, 1],
        ),
        ([(1, "ann", "news"), (2, "bo", "ann")], "1 cited account never posted", [3]),
    ],
)
def test_odd_posts_give_a_result_and_a_note(rows, note, sizes):
    found = cascades(posts(*rows))
    assert found.table()["size"].tolist() == sizes
    assert note in " ".join(found.notes)


NAMES = ["=1+1", "007", "<b>$x$</b>", "Zoë, 李", "1e5", "@home", "-2"]


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_a_written_trace_gives_the_same_trees_and_names_stay_text(cli, clock):
    graph = nx.relabel_nodes(nx.complete_graph(len(NAMES)), dict(enumerate(NAMES)))
    nx.write_graphml(graph, "names.graphml")
    flags = "--lambda 0.2 --mu 0.1 --initial 0.3 --tau 2 --steps 20 --runs 3 --seed 1"
    cli(f"simulate --network names.graphml {flags} --clock {clock} --trace trace.csv")
    model = Parameters(lam=0.2, mu=0.1, initial=0.3, broadcasts=[Broadcast(tau=2)], clock=clock)
    expected = cascades(simulate("names.graphml", model, steps=20, runs=3, seed=1, trace=True))
    pd.testing.assert_frame_equal(cascades("trace.csv").nodes(), expected.nodes())
    assert set(expected.nodes()["person"]) == set(NAMES)

    printed = cli("cascades trace.csv --json --out trees.csv --graph trees.gexf --plot trees.svg").out
    assert json.loads(printed)["largest"] == expected.to_dict()["largest"]
    for name in ("trace.csv", "trees.csv"):
        assert ",=" not in Path(name).read_text(encoding="utf-8-sig")
    written = nx.read_gexf("trees.gexf")
    assert {label for _, label in written.nodes(data="label")} == set(NAMES)
    assert len(written) - written.size() == expected.trees


def test_real_against_simulated(cli):
    posts_of(SHAPES["binary"][0]).to_csv("posts.csv", index=False)
    cli("simulate --network karate --initial 0.1 --steps 5 --seed 1 --trace trace.csv")
    found = json.loads(cli("cascades posts.csv --against trace.csv --json --plot both.png").out)
    assert (found["largest"]["size"], found["against"]["trees"]) == (31, cascades("trace.csv").trees)
    assert (
        json.loads(cli("cascades trace.csv --against posts.csv --to 6 --json").out)["against"]["people"] == 7
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"time": [1, 2], "n": [3, 4]}), "no column with the authors"),
        (
            pd.DataFrame({"time": [1, 2], "user": ["a", "b"], "text": ["x", "y"]}),
            "reposts, answers or quotes",
        ),
        (
            pd.DataFrame(
                [["x", 1, "aware", "start", ""]], columns=["time", "node", "state", "cause", "source"]
            ),
            "'x'",
        ),
        (
            pd.DataFrame([[0, 1, "ill", "start", ""]], columns=["time", "node", "state", "cause", "source"]),
            "ill",
        ),
    ],
)
def test_what_holds_no_trees_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        cascades(table)


def test_the_higgs_retweets(shared):
    found = cascades(shared / "data/cascades/higgs_retweets.csv.gz")
    assert (found.people, found.trees, found.deepest) == (256_491, 32_854, 6)
    assert [found.largest[name] for name in ("root", "size", "depth")] == [88, 11_391, 4]
    assert found.largest["virality"] == pytest.approx(2.363076, abs=1e-6)


def measures_of(runs):
    found = cascades(runs)
    sizes, viralities = found.table()["size"], found.table()["virality"]
    return [found.trees, sizes.mean(), sizes.max(), found.deepest, viralities.mean(), found.outside_share]


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_a_scan_measures_the_trees_of_its_runs_and_resumes(engine, tmp_path):
    options = {"steps": 9, "runs": 1, "seed": 3, "engine": engine}
    found, again = (
        awarenet.scan("karate", MODEL, {"mu": [0.2]}, measure="largest_tree", out=tmp_path / "s", **options)
        for _ in range(2)
    )
    expected = measures_of(simulate("karate", MODEL, trace=True, **options))
    assert found.table()[list(TREE_MEASURES)].iloc[0].tolist() == pytest.approx(expected)
    pd.testing.assert_frame_equal(again.table(), found.table())


def test_sensitivity_and_whatif_ask_about_trees():
    model = Parameters(lam=0.2, mu=0, broadcasts=[Broadcast(tau=0, reach=0.1, beta=0.3, gamma=0)])
    common = {"steps": 10, "seed": 1, "measure": "outside_share"}
    scenarios = awarenet.whatif("karate", model, {"mute": "lambda=0"}, runs=20, **common).to_dict()[
        "scenarios"
    ]
    assert scenarios[-1]["value"] == 1 and scenarios[-1]["low"] > 0
    indices = awarenet.sensitivity(
        "karate", model, {"lam": (0, 0.5), "gamma": (0, 1e-9)}, samples=64, **common
    )
    total = indices.table().set_index("name")["total"]
    assert total["lam"] > 0.5 and total["gamma"] == pytest.approx(0, abs=0.01)
