import gc
import json
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from filelock import FileLock

from abm import AwarenessModel, Broadcast, Hubs, InputError, Parameters, State, load_scan, scan, simulate

BASE = Parameters(initial=0.1, broadcasts=[Broadcast(tau=5)])
GRID = {"lam": [0.05, 0.3], "zealots": [0.0, Hubs(0.1)], "fade": [None, 2]}
STORED = Path(__file__).parents[2] / "stored"


def small(**changes):
    arguments = {
        "network": "ba:n=60,m=2",
        "parameters": BASE,
        "vary": GRID,
        "steps": 12,
        "runs": 9,
        "seed": 3,
    }
    return scan(**arguments | changes)


def test_every_row_is_a_run_of_simulate():
    result = small(trajectories=True)
    table = result.table()
    rows = table[(table["lam"] == 0.3) & (table["zealots"] == "hubs:0.1") & (table["fade"] == 2)]
    parameters = Parameters(lam=0.3, zealots=Hubs(0.1), initial=0.1, broadcasts=[Broadcast(tau=5, fade=2)])
    shares = simulate("ba:n=60,m=2", parameters, steps=12, runs=9, seed=3).prevalence()
    expected = {
        "final_prevalence": shares.iloc[-1],
        "mean_prevalence": shares.mean(),
        "peak_prevalence": shares.max(),
        "peak_time": shares.idxmax(),
    }
    for name, values in expected.items():
        assert rows[name].tolist() == pytest.approx(values.tolist())
    paths = result.trajectories()
    assert (paths[paths["row"] == rows.index[4]]["aware"] / 60).tolist() == shares[4].tolist()
    means = result.means().iloc[-1]
    assert [means["mean"], means["standard_error"]] == pytest.approx(
        [shares.iloc[-1].mean(), shares.iloc[-1].sem()]
    )


def test_the_engine_and_the_threads_do_not_change_the_table():
    tables = [small(runs=2, **each).table() for each in ({"jobs": 1}, {"jobs": 3}, {"engine": "mesa"})]
    assert tables[0].equals(tables[1])
    assert tables[0].equals(tables[2])


def test_mesa_models_do_not_pile_up():
    def alive():
        gc.collect()
        return sum(isinstance(each, AwarenessModel) for each in gc.get_objects())

    before = alive()
    small(runs=1, steps=1, engine="mesa")
    assert alive() <= before


def test_the_absorption_time():
    vary = {"beta": [0, 0.5], "zealots": [0, 0.25]}
    parameters = Parameters(
        lam=0.9, mu=0.6, initial=0.5, broadcasts=[Broadcast(tau=0, gamma=0)], contact="fraction"
    )
    result = scan("complete:n=4", parameters, vary, steps=150, runs=6, seed=1)
    for row, found in result.table().iterrows():
        aware = result.rerun(row).aware[0].tolist()
        ends = [0] * (found["beta"] == 0) + [4] * (found["zealots"] == 0)
        times = [time for time, count in enumerate(aware) if count in ends]
        assert found["absorption_time"] is pd.NA if not ends else found["absorption_time"] == times[0]


def test_a_stored_row_replays_as_agents_with_the_users_labels(tmp_path):
    graph = nx.relabel_nodes(nx.cycle_graph(8), dict(enumerate(['a,"b"', *"cdefghi"])))
    parameters = Parameters(lam=0.5, initial=['a,"b"'], broadcasts=[Broadcast(tau=3)])
    scan([graph, nx.complete_graph(graph)], parameters, {"steps": [4, 9]}, runs=3, out=tmp_path)
    result = load_scan(tmp_path)
    model = result.replay(4)
    assert [agent.pos for agent in model.agents if agent.state is State.AWARE] == ['a,"b"']
    for _ in range(9):
        model.step()
    assert model.prevalence == result.table()["final_prevalence"][4]


def test_an_interrupted_scan_resumes_to_the_same_files(tmp_path):
    def interrupt(done, total):
        if done > total / 3:
            raise KeyboardInterrupt

    small(out=tmp_path / "whole", trajectories=True)
    with pytest.raises(KeyboardInterrupt):
        small(out=tmp_path / "broken", trajectories=True, progress=interrupt)
    with pytest.raises(InputError, match="not finished"):
        load_scan(tmp_path / "broken")
    with (tmp_path / "broken/results.csv.part").open("a") as file:
        file.write("0.3,half a li")
    calls = []
    small(out=tmp_path / "broken", trajectories=True, seed=None, progress=lambda done, _: calls.append(done))
    assert calls[0] > 72 / 3
    for name in ("results.csv", "trajectories.csv", "scan.json"):
        assert (tmp_path / "broken" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"runs": 4}, "runs is 9 there and 4 here"),
        (
            {"parameters": Parameters(initial=0.1, broadcasts=[Broadcast(tau=6)])},
            "broadcast 1: tau is 5.0 there",
        ),
        ({"network": "ba:n=61,m=2"}, "nodes is 60 there and 61 here"),
        ({"vary": {"lam": [0.05]}}, "vary is"),
    ],
)
def test_a_folder_with_another_scan_is_refused_and_untouched(tmp_path, change, message):
    before = small(out=tmp_path).table()
    with pytest.raises(InputError, match=message):
        small(out=tmp_path, **change)
    assert load_scan(tmp_path).table().equals(before)


def test_a_network_with_the_same_nodes_and_degrees_but_other_edges_is_another_scan(tmp_path):
    first, second = (nx.circulant_graph(21, [offset]) for offset in (1, 2))
    scan(first, Parameters(initial=0.1), {}, steps=3, out=tmp_path)
    with pytest.raises(InputError, match="network 1: checksum"):
        scan(second, Parameters(initial=0.1), {}, steps=3, out=tmp_path)


def test_a_strangers_results_and_a_busy_folder_are_refused(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="Another process"):
        small(out=tmp_path)
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        small(out=tmp_path)


def test_format_version_1_keeps_opening_and_replaying(tmp_path):
    result = load_scan(STORED / "scan-v1")
    assert result.rerun(3).prevalence().iloc[-1, 0] == result.table()["final_prevalence"][3]
    shutil.copytree(STORED / "scan-v1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "scan.json").write_text(json.dumps({"format_version": 99, "settings": {}}))
    with pytest.raises(InputError, match="version 99"):
        load_scan(tmp_path)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"speed": [1]}, "choose one of"),
        ({"lam": 0.1}, "give a list"),
        ({"lam": [0.1, 0.1]}, "twice"),
        ({"zealots": [0.1, 0.95]}, "above 1"),
        ({"initial": ["nodes:x"]}, "'x'"),
    ],
)
def test_a_bad_point_is_found_before_anything_is_written(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        small(vary=vary, out=tmp_path / "scan")
    assert not list(tmp_path.iterdir())
