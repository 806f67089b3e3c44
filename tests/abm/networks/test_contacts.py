"""Reading timed contacts and layers."""

import json
import tracemalloc
from collections import Counter
from datetime import timedelta
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import AwarenetWarning, InputError, Parameters, describe_network, load_network, simulate
from abm.networks.readers import formats
from tests.abm.networks.contact_cases import SECONDS, TABLE, TIMES

HOURLY = {0: {"ann bo", "bo cy"}, 1: {"cy di"}, 3: {"ann di"}, 25: {"bo di"}}
SURE = Parameters(lam=1, mu=0, initial=[1])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(content, name="c.csv", **how):
    if isinstance(content, str):
        Path(name).write_text(content, "utf-8")
    else:
        content.to_csv(name, index=False, **how)
    return name


def by_window(network):
    found = {step: network.at(step).to_networkx().edges for step in range(network.windows)}
    return {step: {" ".join(sorted(map(str, pair))) for pair in each} for step, each in found.items() if each}


def weights(network):
    return {(a, b): weight for a, b, weight in network.to_networkx().edges(data="weight")}


@pytest.mark.parametrize(
    "columns",
    [
        {"time": SECONDS},
        {"time": SECONDS * 1000},
        {"seen": SECONDS + 0.25},
        {"when": TIMES.strftime("%Y%m%d%H%M")},
        {"date": TIMES.to_julian_date() - 2415018.5},
        {"start": TIMES.to_julian_date() - 2415018.5},
        *(
            {"at": TIMES.strftime(form)}
            for form in (
                "%Y-%m-%dT%H:%M:%SZ",
                "%Y-%m-%d %H:%M+05:30",
                "%d.%m.%Y %H:%M",
                "%m/%d/%Y %I:%M %p",
                "%a %b %d %H:%M:%S +0000 %Y",
                "%d %B %Y, %H:%M",
            )
        ),
        {
            "at": TIMES.tz_localize("UTC").tz_convert("America/New_York").astype(str)
        },  # its clocks change meanwhile
        {"date": TIMES.strftime("%d/%m/%Y"), "time": TIMES.strftime("%H:%M")},
        {"date": TIMES.strftime("%Y-%m-%d"), "hour": TIMES.hour, "minute": TIMES.minute},
        {"year": TIMES.year, "month": TIMES.month, "day": TIMES.day, "time": TIMES.strftime("%H:%M")},
    ],
    ids=lambda columns: str(next(iter(columns.values()))[0]),
)
def test_every_spelling_of_the_times_gives_the_same_windows(columns):
    table = TABLE.assign(**{name: list(values) for name, values in columns.items()})
    table.to_json("c.jsonl", orient="records", lines=True)
    for source in (written(table), written(table.iloc[::-1, ::-1], "d.tsv", sep="\t"), "c.jsonl", table):
        assert by_window(load_network(source, window="1h")) == HOURLY


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,hour,i,j\n2024-03-04,9,9,10\n2024-03-04,10,10,11\n2024-03-04,11,11,9\n", {"window": "1h"}),
        ("year,week,i,j\n2020,52,9,10\n2020,53,10,11\n2021,1,11,9\n", {"window": "1w"}),
        (
            "t,i,j\n2024-03-30,9,10\n2024-03-31,10,11\n2024-04-01,11,9\n",
            {"window": "1d", "timezone": "Europe/Rome"},
        ),
        (
            "t,i,j\n2024-03-30T09:00+01,9,10\n2024-03-31T09:00+02,10,11\n2024-04-01T09:00+02,11,9\n",
            {"window": "1d"},
        ),
    ],
)
def test_hours_weeks_and_days_get_a_window_each(text, options):
    assert by_window(load_network(written(text), **options)) == {0: {"10 9"}, 1: {"10 11"}, 2: {"11 9"}}


def test_months_in_windows_of_days_get_a_warning():
    with pytest.warns(AwarenetWarning, match="some windows hold two"):
        load_network(written("year,month,i,j\n2021,1,a,b\n2021,2,b,c\n2021,3,c,a\n"), window="30d")


def test_a_shuffle_that_makes_more_meetings_gets_a_warning():
    table = pd.DataFrame({"i": np.arange(200) // 20, "j": np.arange(200) // 20 + 1, "time": range(200)})
    with pytest.warns(AwarenetWarning, match="gives 10 meetings with the real times"):
        load_network(table, 1, window=20, shuffle_times=True)
    load_network(table, 1, window=20, shuffle_times=True, weighted=True)


def test_among_layers_a_file_without_the_named_column_has_no_times():
    files = written("at,i,j\n1,a,b\n2,b,c\n") + "+" + written("i,j,since\na,c,2019-05-01\n", "home.csv")
    with pytest.raises(InputError, match=r"In the layer 'home': .*window is 1, but the times are dates"):
        load_network(files, window=1)
    assert by_window(load_network(files, window=1, contact_time_column="at")) == {
        0: {"a b", "a c"},
        1: {"b c", "a c"},
    }
    with pytest.raises(InputError, match="no single column that matches 'when'"):
        load_network(files, window=1, contact_time_column="when")


def test_typed_times_and_graphs_give_the_same_windows():
    table = TABLE.assign(time=TIMES)
    table.to_parquet("c.parquet")
    table.to_excel("c.xlsx", index=False)
    graph = nx.from_pandas_edgelist(TABLE.assign(t=SECONDS), edge_attr=True, create_using=nx.MultiGraph)
    nx.write_graphml(graph, "c.graphml")
    zoned, elapsed = TABLE.assign(time=TIMES.tz_localize("Asia/Tokyo")), TABLE.assign(time=TIMES - TIMES[0])
    for source in (table, table.set_index("time"), zoned, elapsed, graph, "c.parquet", "c.xlsx", "c.graphml"):
        assert by_window(load_network(source, window=timedelta(hours=1))) == HOURLY


def test_a_number_is_in_the_units_of_the_file():
    for times, window in (
        (SECONDS, 3600),
        (SECONDS * 1000, "3600000"),
        ((SECONDS - SECONDS[0]) / 36_000, 0.1),
    ):
        assert by_window(load_network(written(TABLE.assign(time=times)), window=window)) == HOURLY


def test_a_list_of_graphs_has_one_for_each_step():
    graphs = [nx.Graph(), nx.Graph([("b", "a")]), nx.empty_graph(["c"]), nx.Graph([("a", "c")]), nx.Graph()]
    network = load_network(graphs)
    assert (network.windows, network.labels) == (5, ("b", "a", "c"))
    assert by_window(network) == {1: {"a b"}, 3: {"a c"}}
    assert by_window(load_network(graphs, window=2)) == {0: {"a b"}, 1: {"a c"}}
    assert simulate(graphs, Parameters(lam=1, mu=0, initial=["b"]), seed=1).aware.tolist() == [
        [1, 1, 2, 2, 3, 3]
    ]


def test_a_contact_that_lasts_is_in_each_window_that_it_touches():
    file = written("i,j,start,end\n1,2,0,25\n2,3,10,20\n3,4,20,20\n1,2,15,31\n")
    assert by_window(load_network(file, window=10)) == {
        0: {"1 2"},
        1: {"1 2", "2 3"},
        2: {"1 2", "3 4"},
        3: {"1 2"},
    }
    assert weights(load_network(file, window=10, weighted=True).at(1)) == {(1, 2): 2, (2, 3): 1}
    assert by_window(load_network(file, window=10, contact_end_column="none"))[2] == {"3 4"}
    days = written(
        "a,b,from,until\nx,y,2021-03-01,2021-03-02\ny,z,2021-03-02,2021-03-02\nz,x,2021-03-04,2021-03-04\n"
    )
    assert by_window(load_network(days, window="1d")) == {0: {"x y"}, 1: {"x y", "y z"}, 3: {"x z"}}
    clocks = written("source,target,date,start,end\nx,y,2021-03-01,09:00,11:00\ny,z,2021-03-01,10:30,11:30\n")
    assert by_window(load_network(clocks, window="1h")) == {0: {"x y"}, 1: {"x y", "y z"}, 2: {"y z"}}


def test_direction_and_weights_work_as_without_times():
    file = written("t,source,target,weight\n0,a,b,2\n1,b,a,0.5\n1,a,b,1\n5,b,c,4\n6,c,c,1\n7,a,c,0\n")
    for options in ({}, {"weighted": True}, {"weighted": True, "directed": True}, {"reverse": True}):
        static, timed = load_network(file, **options), load_network(file, window=8, **options)
        assert weights(timed) == weights(timed.at(0)) == weights(static)
    turned = load_network(load_network(file, window=5, directed=True, weighted=True), reverse=True)
    assert weights(turned.at(0)) == {("b", "a"): 3, ("a", "b"): 0.5}


def test_a_list_that_has_every_contact_both_ways_counts_each_once():
    mirrored, replies = (f"t,source,target\n0,a,b\n{time},b,a\n" for time in (0, 1))
    assert weights(load_network(written(mirrored), window=5, weighted=True)) == {("a", "b"): 1}
    assert weights(load_network(written(replies), window=5, weighted=True)) == {("a", "b"): 2}


def test_a_column_of_times_is_neither_an_end_nor_a_weight():
    file = written("1 2 5\n2 3 7\n1 2 6\n")
    assert weights(load_network(file, window=1, weighted=True)) == {(1, 2): 2, (2, 3): 1}
    assert by_window(load_network(file, window=1, contact_time_column=1)) == {0: {"2 5", "2 6"}, 1: {"3 7"}}


def test_shuffling_keeps_who_meets_whom_and_the_times_of_each_layer():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"i": rng.integers(9, size=300), "j": rng.integers(9, 20, 300), "time": range(300)})
    options = {"window": 10, "weighted": True, "layer_column": "layer"}
    table["layer"] = np.where(table["time"] % 20 < 10, "day", "night")
    plain, first, again, other = (
        load_network(table, seed, shuffle_times=seed is not None, **options) for seed in (None, 1, 1, 2)
    )
    assert weights(first) == weights(plain)
    assert by_window(first) == by_window(again) != by_window(other) != by_window(plain)
    by_day = first.with_layers({"night": 0})
    assert [by_day.at(step).edge_weights().sum() for step in range(30)] == [10, 0] * 15


def test_layers_add_with_their_weights_from_a_column_or_from_several_files():
    table = pd.DataFrame(
        [("work", 1, 2, 2), ("work", 2, 1, 1), ("work", 2, 3, 4), ("home", 1, 2, 5), ("home", 0, 1, 1)],
        columns=["layer", "source", "target", "weight"],
    )
    parts = {name: rows.drop(columns="layer") for name, rows in table.groupby("layer")}
    files = "+".join(written(rows, f"{name}.csv") for name, rows in parts.items())
    for source, column in ((written(table), "layer"), (table, 1), (parts, None), (files, None)):
        network = load_network(source, layer_column=column, layers={"work": 0.5})
        assert (list(network.labels), network.layers) == ([0, 1, 2, 3], {"home": 1, "work": 0.5})
        assert weights(network) == {(0, 1): 1, (1, 2): 1.5, (2, 3): 0.5}
        heavy = load_network(source, layer_column=column, weighted=True, layers={"WORK": 0})
        assert weights(heavy) == {(0, 1): 1, (1, 2): 5}
    assert network.to_networkx()[1][2]["layers"] == {"home": 1, "work": 0.5}


def test_a_layer_with_no_times_is_there_in_every_window():
    written("time,source,target\n10,1,2\n35,2,3\n", "calls.csv")
    written("source,target\n1,mum\n", "home.csv")
    network = load_network("phone=calls.csv + home.csv", window=10)
    assert list(network.layers) == ["phone", "home"]
    assert by_window(network) == {0: {"1 2", "1 mum"}, 1: {"1 mum"}, 2: {"2 3", "1 mum"}}
    assert by_window(load_network(network, window=20)) == {0: {"1 2", "1 mum"}, 1: {"2 3", "1 mum"}}


def test_specs_can_be_layers_and_a_plus_in_a_number_or_a_name_is_none():
    both = load_network("a=er:n=1e+2,p=0.05+b=er:n=100,p=0.05", seed=1)
    assert both.nodes == 100 and Counter(both.edge_weights())[2] < 0.1 * both.edges  # each has its own seed
    assert not load_network(written("source,target\n1,2\n", "c++.csv")).layers


def test_the_notes_say_what_was_dropped():
    file = written(TABLE.assign(sent=TIMES, layer=list("aabbab")))
    notes = " ".join(load_network(file).notes)
    assert (
        "Ignored the times in column 'sent'" in notes
        and "window=" in notes
        and "layer_column='layer'" in notes
    )
    assert "Ignored" not in " ".join(load_network(file, window="1h", layer_column="layer").notes)
    seconds = written(
        "".join(f"{20 * (i // 2)} {900 + i % 7} {900 + (i + 1 + i % 3) % 7}\n" for i in range(60)), "tij.dat"
    )
    assert "Column 1 may hold times" in " ".join(load_network(seconds).notes)
    slips = load_network(TABLE.assign(layer=["work", "Work.", *"aaaa"]), layer_column="layer")
    assert "'Work.' and 'work' as two layers" in " ".join(slips.notes)
    assert "times" not in " ".join(
        load_network(written(TABLE.assign(weight=range(6), post_id=SECONDS))).notes
    )


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("t,i,j\n1,a,b\n\n2,b,c\nsoon,a,c\n", {"window": 1}, r"line 5 of c.csv \(column 't'\) is 'soon'"),
        ("t,i,j\n2021-02-27,a,b\n2021-02-30,b,c\n", {"window": "1d"}, "line 3 of c.csv.*'2021-02-30'"),
        ("t,i,j\n1,a,b\n,b,c\n3,a,c\n", {"window": 1}, "line 3 of c.csv.* is empty"),
        ("i,j,start,end\na,b,1,2\nb,c,3,x\n", {"window": 1}, r"line 3 of c.csv \(column 'end'\)"),
        ("i,j,start,end\na,b,1,2\nb,c,3,2\n", {"window": 1}, "line 3 of c.csv ends before it starts"),
        ("t,i,j\n01/02/2021,a,b\n03/02/2021,b,c\n", {"window": "1d"}, "day_first=True"),
        ("time,i,j\n09:00,a,b\n10:00,b,c\n", {"window": "1h"}, "a clock time with no day"),
        (
            "soon a b\n" + "2021-02-27 b c\n2021-02-28 a b\n2021-02-28 c a\n" * 9,
            {"window": "1d"},
            "line 1 of c.csv.* is 'soon'",
        ),
        (
            "t,i,j,d\n2021-02-27,a,b,60\n",
            {"window": "1d", "contact_end_column": "d"},
            "not how long it lasts",
        ),
        ("t,i,j\n20,a,b\n40,b,c\n", {"window": "1h"}, "their unit is unknown.*3600, if they are seconds"),
        ("t,i,j\n2021-02-27,a,b\n", {"window": 60}, "give it a unit"),
        ("t,i,j\n2021-02-27,a,b\n", {"window": "1mo"}, "months differ in length"),
        *(("t,i,j\n1,a,b\n", {"window": each}, "number above 0") for each in (0, -1, "x", "", np.nan, True)),
        ("source,target\na,b\n", {"window": 1}, "Found no times"),
        ("start,end,weight,type\n1,2,7,x\n2,3,9,y\n", {"window": 1}, "Found no times"),
        ("source,target,age\na,b,3\n", {"window": 1}, "Found no times.*contact_time_column.*'age'"),
        ("i,j,sent,read\na,b,2021-02-27,2021-02-28\n", {"window": "1d"}, "More than one column"),
        ("t,i,j\n1,a,b\n", {"contact_time_column": "t"}, "Add window.*so that the times are used"),
        ("t,i,j\n1,a,b\n", {"loop": True}, "loop is for timed contacts"),
        ("t,i,j\n1,a,b\n", {"shuffle_times": True}, "shuffle_times is for timed contacts"),
        ("t,i,j\n1,a,b\n", {"window": 1, "rewire": 1}, "Rewiring cannot take timed contacts"),
        ("t,i,j\n1,a,b\n", {"window": 1, "layer_column": "t", "contact_time_column": "t"}, "already in use"),
        ("l,i,j\nx,a,b\n,b,c\n", {"layer_column": "l"}, "layer in line 3 of c.csv"),
        (
            "l,i,j\nx,a,b\ny,b,c\n",
            {"layer_column": "l", "layers": {"z": 0}},
            "no layer 'z'; its layers are 'x', 'y'",
        ),
        ("l,i,j\nx,a,b\n", {"layer_column": "l", "layers": {"x": -1}}, "layer x is -1"),
        ("source,target\na,b\n", {"layers": {"x": 1}}, "no layers at all"),
    ],
)
def test_bad_input_is_refused_with_its_cause(text, options, words):
    with pytest.raises(InputError, match=words):
        load_network(written(text), **options)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("karate", {"window": 1}, "has no times|Found no times"),
        ("er:n=9,p=0.5", {"window": 1}, "has no times"),
        (np.eye(3), {"layer_column": "x"}, "no column of layers"),
        ([(0, 1), (1, 2)], {}, r"networkx.Graph\(edges\)"),
        ("karate+karate", {}, "a name of its own"),
        ({"a": "karate", "b": "davis"}, {"window": 1}, "has no times|Found no times"),
        (TABLE.assign(time=[*TIMES[:5], pd.NaT]), {"window": "1h"}, "index 5 of the table.* is empty"),
        (pd.DataFrame(np.eye(3)), {}, "is a matrix"),
    ],
)
def test_other_sources_are_refused_with_their_cause(source, options, words):
    with pytest.raises(InputError, match=words):
        load_network(source, **options)


def peak_memory(task):
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_too_many_windows_are_refused_before_any_memory_is_taken():
    def load():
        with pytest.raises(InputError, match=r"Too many windows: 90,000,001.*Raise .*window"):
            load_network(TABLE.assign(time=SECONDS), window=0.001)

    load()
    assert peak_memory(load) < 2e6


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_memory_does_not_grow_with_windows_times_edges(clock):
    """5,000 edges last for 5,000 windows. One byte for each edge in each window would be 25 MB."""
    ends = np.array(nx.gnm_random_graph(300, 5000, seed=1).edges)
    table = pd.DataFrame(ends, columns=["i", "j"]).assign(start=range(5000), end=range(5000, 10_000))

    def run():
        assert simulate(load_network(table, window=1), Parameters(clock=clock), seed=1).steps == 9999

    run()
    assert peak_memory(run) < 8e6


@pytest.mark.parametrize("times", ["numbers", "texts"])
def test_the_short_cut_for_long_lists_reads_the_same(times, monkeypatch):
    rng, taken = np.random.default_rng(0), []
    starts = pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(10**5, size=3000), "s")
    table = pd.DataFrame(
        {name: [f"n{i}" for i in rng.integers(40, size=3000)] for name in ("source", "target")}
    )
    table["start"] = starts if times == "texts" else rng.random(3000) * 1e5
    table["end"] = table["start"] + (pd.Timedelta("2h") if times == "texts" else 7200)
    file = written(
        table.assign(weight=rng.integers(1, 5, 3000) / 2, layer=rng.choice(["a", "b c", "7"], 3000))
    )
    options = {"window": "1h" if times == "texts" else 3600, "weighted": True, "layer_column": "layer"}
    general, short_cut = load_network(file, **options), formats.read_long_edge_list
    monkeypatch.setattr(formats, "_TOP", 2000)
    monkeypatch.setattr(
        formats, "read_long_edge_list", lambda *given: taken.append(short_cut(*given)) or taken[-1]
    )
    quick = load_network(file, **options)
    assert taken[0] is not None and describe_network(quick) == describe_network(general)
    assert all(weights(quick.at(step)) == weights(general.at(step)) for step in range(quick.windows))
    written(Path(file).read_text("utf-8") + "n1,n2,never,never,1,a\n")
    with pytest.raises(InputError, match="line 3002 "):
        load_network(file, **options)


def test_the_command_describes_the_windows_and_the_layers(cli):
    written(TABLE.assign(time=TIMES, kind=list("aabbab")))
    assert "--window" in cli("network c.csv").err
    shown = cli("network c.csv --window 1h --layer-column kind --layer a=0.5").out
    assert "26 (each lasts 1h)" in shown and "2021-03-14T23:30:00" in shown and "3 edges, weight 0.5" in shown
    facts = json.loads(cli("network c.csv --window 1h --json").out)
    assert [facts[name] for name in ("contacts", "span", "windows", "empty_windows")] == [6, 90_000, 26, 22]
    written(TABLE, "d.csv")
    assert "is an input" in cli("network c.csv+x=d.csv --out d.csv", status=2).err


@pytest.mark.parametrize(
    ("file", "options", "sizes", "reached"),
    [
        ("highschool2013", {"window": "1h"}, (327, 188_508, 101), {1: 20, 2: 42, 3: 123, 24: 311, 101: 326}),
        ("highschool2013", {"window": 300}, (327, 188_508, 1212), {12: 120, 288: 322}),
        (
            "collegemsg",
            {"window": "1d", "directed": True},
            (1899, 59_835, 194),
            {10: 6, 20: 264, 30: 825, 194: 1691},
        ),
    ],
)
def test_the_reach_in_real_contacts(shared, file, options, sizes, reached):
    network = load_network(shared / f"data/timed/{file}.csv.gz", **options)
    runs = simulate(network, SURE, seed=1)
    assert (network.nodes, describe_network(network)["contacts"], runs.steps) == sizes
    assert {time: runs.aware[0, time] for time in reached} == reached
    assert (simulate(network, SURE, steps=30, seed=1, engine="mesa").aware == runs.aware[:, :31]).all()


@pytest.mark.parametrize(
    ("file", "size", "layers"),
    [
        ("aarhus_cs", (61, 353), {"coauthor": 21, "facebook": 124, "leisure": 88, "lunch": 193, "work": 194}),
        ("copenhagen", (833, 6584), {"calls": 621, "facebook": 6418, "sms": 697}),
    ],
)
def test_the_counts_of_real_layers(shared, file, size, layers):
    facts = describe_network(load_network(shared / f"data/layers/{file}.csv", layer_column="layer"))
    assert (facts["nodes"], facts["edges"]) == size
    assert {name: each["edges"] for name, each in facts["layers"].items()} == layers
