"""A user's subclass in simulate and scan."""

import json
import os
import shutil
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import mesa
import networkx as nx
import pandas as pd
import pytest

import analytics
from abm import (
    AwarenessAgent,
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    State,
    load_scan,
    scan,
    simulate,
)
from abm.support.code.loading import load_object
from tests.abm.test_mesa_habits import TIRED, Fatigue
from visualization import plot_agents, plot_runs, plot_scan

BASE = Parameters(lam=0.2, initial=0.2, zealots=0.1, broadcasts=[Broadcast(tau=3)])
STORED = Path(__file__).parents[2] / "stored"


class Flexible(AwarenessModel):
    extra_reporters: ClassVar = {"setting": lambda model: f"is {model.setting!r}"}

    def __init__(self, setting=1, **keywords):
        self.setting = setting
        super().__init__(**keywords)


def small(model=Fatigue, vary=None, **changes):
    options = {"steps": 6, "runs": 2, "seed": 1, "jobs": 1} | changes
    return scan(options.pop("network", "karate"), BASE, vary or {"lam": [0.1, 0.3]}, model=model, **options)


def test_a_run_that_changes_a_keywords_value_keeps_that_to_itself():
    class Consuming(Flexible):
        def step(self):
            self.setting.pop()
            super().step()

    agenda = [1, 2, 3, 4]
    runs = simulate("karate", BASE, model=Consuming, keywords={"setting": agenda}, steps=2, runs=2, seed=1)
    assert runs.table()["setting"].tolist() == ["is [1, 2, 3, 4]", "is [1, 2, 3]", "is [1, 2]"] * 2
    assert runs.replay(1).setting == agenda == [1, 2, 3, 4]


def test_a_run_is_the_model_stepped_by_hand():
    runs = simulate(
        "karate",
        BASE,
        model=Fatigue,
        keywords={"mood": "cross"},
        steps=8,
        runs=2,
        first_run=4,
        seed=1,
        record_states=True,
    )
    for model in (Fatigue.from_parameters("karate", BASE, mood="cross", run_seed=1, run=5), runs.replay(5)):
        for _ in range(8):
            model.step()
        by_hand = model.datacollector.get_model_vars_dataframe().rename(columns={"zealot_count": "zealots"})
        table = runs.table().query("run == 5").drop(columns="run")
        assert table.to_dict("list") == by_hand.drop(columns="prevalence").to_dict("list")
        assert runs.states(5).iloc[-1].tolist() == model.agents.get("state")
    assert (runs.states(5) == TIRED).sum(axis=1).tolist() == table["tired"].tolist() != [0] * 9


def test_figures_show_an_extra_state_in_its_colour():
    runs = simulate("karate", BASE, model=Fatigue, steps=8, runs=3, seed=1)
    (line,) = (each for each in plot_runs(runs).axes[0].lines if each.get_label() == "tired")
    assert (line.get_color(), line.get_ydata()[-1]) == (
        "grey",
        pytest.approx(runs.collected["tired"][:, -1].mean() / 34),
    )
    model = runs.replay(0)
    for _ in range(8):
        model.step()
    model.grid.G.add_edge(0, "newcomer")
    model.grid.place_agent(AwarenessAgent(model, 34, TIRED), "newcomer")
    axes = plot_agents(model).axes[0]
    (marks,) = (each for each in axes.lines if each.get_label() == "tired")
    assert (marks.get_color(), len(marks.get_xdata())) == ("grey", model.count(TIRED))
    assert len(axes.collections[0].get_segments()) == 79
    assert plot_scan(small(), "tired").axes[0].get_ylabel() == "tired"
    with pytest.warns(AwarenetWarning, match="standard agents only"):
        analytics.compare(runs)


def test_a_model_that_stops_itself_removes_agents_and_has_its_own_collector():
    class Shrinking(AwarenessModel):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            self.datacollector = mesa.DataCollector({"left": lambda model: len(model.agents), "run": "run"})

        def step(self):
            next(iter(self.agents)).remove()
            super().step()
            self.running = self.steps < 3

    runs = simulate("karate", BASE, model=Shrinking, steps=5, seed=1, record_states=True)
    table = runs.table()
    assert table.eval("aware + unaware + zealots").tolist() == [34, 33, 32, 31, 31, 31]
    assert table["left"].fillna(0).tolist() == [0, 33, 32, 31, 31, 31]
    assert "model_run" in table
    assert runs.states(0).isna().sum(axis=1).tolist() == [0, 1, 2, 3, 3, 3]


def test_a_scan_varies_own_keywords_of_any_type_and_replays_them(tmp_path):
    values = [-0.5, 2, None, (1, "a"), "=text", float("inf"), State.AWARE, max]
    table = small(Flexible, {"setting": values}, runs=1, out=tmp_path).table()
    assert table["model_setting"].tolist() == [f"is {value!r}" for value in values]
    assert table["setting"].tolist()[:2] == ["-0.5", "2"] and table["setting"][4] == "'=text"
    assert [
        small(Flexible, {"setting": values}, runs=1, out=tmp_path).replay(row).setting for row in (2, 7)
    ] == [None, max]
    small(Flexible, {"setting": values[:6]}, runs=1, out=tmp_path / "plain")
    assert [load_scan(tmp_path / "plain", model=Flexible).replay(row).setting for row in range(6)] == values[
        :6
    ]


def test_a_scan_keeps_the_last_of_each_state_and_reporter():
    result = small(trajectories=True, keywords={"mood": "cross"})
    last = result.trajectories().query("time == 6")
    for column in ("tired", "links", "mood"):
        assert result.table()[column].tolist() == last[column].tolist()
    assert result.means("tired")["mean"].tolist() == last.groupby(last["row"] // 2)["tired"].mean().tolist()
    with pytest.raises(InputError, match="holds text"):
        result.means("mood")


@pytest.mark.slow
def test_processes_give_the_same_results_and_hand_back_warnings():
    class Local(Fatigue):
        extra_reporters: ClassVar = {"process": lambda model: os.getpid()}

        def step(self):
            next(iter(self.agents)).state = "lost"
            super().step()

    with pytest.warns(AwarenetWarning, match="'lost'") as warned:
        there = small(Local, runs=4, jobs=2).table()
    assert len(warned) == 1
    with pytest.warns(AwarenetWarning):
        here = small(Local, runs=4).table()
        ensembles = [
            simulate("karate", BASE, model=Local, steps=6, runs=3, seed=1, jobs=jobs).table()
            for jobs in (2, 1)
        ]
    for remote, local in ((there, here), ensembles):
        assert os.getpid() not in set(remote.pop("process")) and set(local.pop("process")) == {os.getpid()}
        pd.testing.assert_frame_equal(remote, local)


def test_what_cannot_travel_names_the_cure():
    lock = threading.Lock()
    model = type("Locked", (AwarenessModel,), {"extra_reporters": {"locked": lambda model: lock.locked()}})
    with pytest.raises(InputError, match=r"cannot be sent to another process.*jobs=1"):
        small(model, jobs=2)


def test_a_folder_keeps_labels_and_attributes_for_the_users_agents(tmp_path):
    graph = nx.grid_2d_graph(4, 4)
    nx.set_node_attributes(graph, {node: (node[0], float("inf")) for node in graph}, "row")
    small(network=graph, out=tmp_path)
    model = load_scan(tmp_path, model=Fatigue).replay(0)
    assert {agent.pos: dict(agent.attributes) for agent in model.agents} == dict(graph.nodes(data=True))
    graph.nodes[0, 0]["row"] = 7
    with pytest.raises(InputError, match="checksum is"):
        small(network=graph, out=tmp_path)


def test_a_folder_refuses_another_model_or_other_keywords(tmp_path):
    small(out=tmp_path, keywords={"mood": "cross"})
    for change, message in (
        ({"keywords": {"mood": "glad"}}, "mood is cross there and glad here"),
        ({"model": Flexible}, "model is Fatigue there and Flexible here"),
        ({"model": None, "engine": "mesa"}, "model is Fatigue there and none here"),
    ):
        with pytest.raises(InputError, match=message):
            small(out=tmp_path, **change)
    with pytest.raises(InputError, match="not made with Flexible"):
        load_scan(tmp_path, model=Flexible)


@pytest.mark.filterwarnings("ignore:The scan was made under Python")
def test_format_version_2_keeps_opening_replaying_and_resuming(tmp_path):
    model, rule = (
        load_object("", f"{STORED / 'scan-v2' / 'code.py'}:{name}") for name in ("Clubs", "two_voices")
    )
    result = load_scan(STORED / "scan-v2", model=model, contact=rule)
    assert [result.rerun(row).collected["tired"][0, -1] for row in range(4)] == result.table()[
        "tired"
    ].tolist()

    shutil.copytree(STORED / "scan-v2-unfinished", tmp_path, dirs_exist_ok=True)

    def resume():
        parameters = replace(BASE, contact=rule)
        return scan(
            "karate", parameters, {"fatigue": [0.1, 0.5]}, model=model, steps=6, runs=2, out=tmp_path, jobs=1
        )

    if sys.version_info[:2] == (3, 11):
        assert resume().table().equals(result.table())
    else:
        with pytest.raises(InputError, match=r"begun under Python 3\.11"):
            resume()


def test_opening_a_scan_runs_no_code_whatever_the_folder_says(tmp_path):
    small(out=tmp_path / "scan")
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\nclass Model: pass")
    header = json.loads((tmp_path / "scan/scan.json").read_text())
    header["settings"]["model"]["name"] = f"{tmp_path / 'trap.py'}:Model"
    (tmp_path / "scan/scan.json").write_text(json.dumps(header))
    with pytest.raises(InputError, match="holds no code"):
        load_scan(tmp_path / "scan").replay(0)
    header["settings"]["parameters"]["contact"] = f"{tmp_path / 'trap.py'}:Model"
    (tmp_path / "scan/scan.json").write_text(json.dumps(header))
    with pytest.raises(InputError, match="damaged"):
        load_scan(tmp_path / "scan")
    assert not (tmp_path / "ran").exists()


class Silent(AwarenessModel):
    def __init__(self, **keywords):
        super().__init__(mu=0, reach=0, **keywords)


class Closed(AwarenessModel):
    def __init__(self, size=10):
        super().__init__(f"complete:n={size}")


class Swallowing(AwarenessModel):
    def __init__(self, **keywords):
        super().__init__("karate", initial=0.1)


class Demanding(AwarenessModel):
    def __init__(self, needed, **keywords):
        super().__init__(**keywords)


def test_what_a_class_fixes_itself_stands():
    runs = simulate("karate", BASE, model=Silent, steps=9, seed=1)
    assert runs.parameters == replace(BASE, mu=0, broadcasts=[Broadcast(tau=3, reach=0)])
    assert (runs.aware == simulate("karate", runs.parameters, steps=9, seed=1).aware).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": dict}, "give a subclass of AwarenessModel"),
        ({"model": Closed}, "must take the standard keywords"),
        ({"model": Swallowing}, "must take the standard keywords"),
        ({"model": Demanding}, "needs needed"),
        ({"model": Silent, "vary": {"mu": [0.03, 0.2]}}, "sets mu itself"),
        ({"vary": {"moood": [1]}}, "no keyword 'moood'; its own keywords are mood"),
        ({"vary": {"clock": ["continuous"]}}, "discrete clock"),
        ({"keywords": {"lam": 0.1}}, "option of every model"),
        ({"model": None, "keywords": {"mood": 1}}, "a model of your own"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        small(out=tmp_path / "scan", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_class_from_a_notebook_uses_processes_and_resumes_in_a_new_kernel(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    cells = [
        "import os\nfrom awarenet import *\nBORED = ExtraState('bored', 'grey', False)",
        "class Mine(AwarenessModel):\n    extra_states = [BORED]\n"
        "    extra_reporters = {'process': lambda model: os.getpid()}",
        "table = scan('karate', Parameters(initial=0.1), {'mu': [0, 0.1]}, model=Mine, jobs=2, out='scan').table()\n"
        "assert os.getpid() not in set(table['process'])",
    ]
    for lead in ([], ["'another cell first'"]):
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, lead + cells)))
        NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
        assert [output for cell in notebook.cells[-3:] for output in cell.outputs] == []
