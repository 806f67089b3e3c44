"""Timed contacts and layers in scans, indices, scenarios, calibrations, placement and the theory."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import (
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    load_network,
    load_scan,
    scan,
    sensitivity,
    simulate,
)
from analytics import broadcast_effect, place, prevalence, stationary
from fitting import calibrate, fit, load_calibration, load_series, whatif
from visualization.animation.saving import _repeat

STORED = Path(__file__).parents[2] / "stored"
ROWS = np.arange(900)
TABLE = pd.DataFrame(
    {
        "time": pd.Timestamp("2021-03-01 08:00") + pd.to_timedelta(ROWS * 48, "s"),  # twelve hours
        "source": ROWS * 7 % 40,
        "target": (ROWS * 7 + 1 + ROWS**2 % 37) % 40,
        "layer": np.where(ROWS % 3, "work", "e-mail"),
    }
)
NEWS = Parameters(lam=0.1, initial=0.1, broadcasts=[Broadcast(tau="2021-03-01 14:00")])
QUIET = replace(NEWS, broadcasts=[])


def contacts(**options):
    return load_network(TABLE, **{"window": "1h", "layer_column": "layer"} | options)


def stored_scan(network=None, **where):
    vary = {"window": ["1h", "2h"], "shuffle_times": [False, True], "layer:work": [0, 0.5]}
    return scan(network or contacts(), NEWS, vary, runs=2, seed=1, causes=True, trajectories=True, **where)


def test_each_row_of_a_scan_is_the_run_on_its_own_network():
    result = stored_scan()
    for row, cells in result.table().iterrows():
        options = {"window": cells["window"], "shuffle_times": cells["shuffle_times"]}
        network = contacts(seed=1, layers={"work": cells["layer:work"]}, **options)
        alone = simulate(network, NEWS, seed=1, first_run=cells["run"], causes=True)
        assert (alone.steps, alone.parameters.broadcasts[0].tau) == (
            (12, 6) if cells["window"] == "1h" else (6, 3)
        )
        assert result.rerun(row).table().equals(alone.table())
        assert cells["won_by_contact:work"] + cells["won_by_contact:e-mail"] == cells["won_by_contact"]
        assert cells["layer:work"] or not cells["won_by_contact:work"]


def test_a_stored_scan_of_version_8_opens_and_resumes(tmp_path):
    assert json.loads((STORED / "scan-v8/scan.json").read_text())["format_version"] == 8
    stored, fresh, done = load_scan(STORED / "scan-v8"), stored_scan(), []
    assert stored.table().equals(fresh.table())
    assert all(stored.rerun(row).table().equals(fresh.rerun(row).table()) for row in (3, 15))
    shutil.copytree(STORED / "scan-v8-unfinished", tmp_path / "scan")
    later = TABLE.assign(time=TABLE["time"].mask(ROWS == 5, TABLE["time"][500]))
    for other, words in (
        (contacts(loop=True), "loop is off there and on here"),
        (contacts(layers={"e-mail": 2}), "layers e-mail is 1.0 there and 2.0 here"),
        (load_network(later, window="1h", layer_column="layer"), "checksum is different"),
    ):
        with pytest.raises(InputError, match=words):
            stored_scan(other, out=tmp_path / "scan")
    resumed = stored_scan(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows))
    assert done[0] > 3 and resumed.trajectories().equals(fresh.trajectories())


def test_a_model_keeps_a_window_of_its_own():
    class Remembering(AwarenessModel):
        extra_reporters = {"kept": "kept"}  # noqa: RUF012

        def __init__(self, **keywords):
            self.kept = keywords.pop("window")
            super().__init__(**keywords)

    result = scan("karate", QUIET, {"window": [3, 5]}, model=Remembering, steps=1, runs=1, seed=1, jobs=1)
    assert result.table()["kept"].tolist() == [3, 5]


def test_indices_find_the_layer_that_matters():
    layers = {"busy": nx.karate_club_graph(), "idle": nx.Graph([("x", "y")])}
    ranges = {"layer:idle": (0, 2), "layer:busy": (0, 2)}
    known = Parameters(lam=0.05, mu=0, initial=[0])
    totals = sensitivity(layers, known, ranges, samples=64, steps=8, seed=1).indices.set_index("name")[
        "total"
    ]
    assert totals["layer:idle"] == 0 and totals["layer:busy"] > 0.4


def test_closing_a_layer_is_one_scenario():
    scenarios = {
        "closed": "layer:work=0",
        "half": "layer:e-mail*=0.25, tau=2021-03-01 10:00, layer:work-=0.5",
    }
    result = whatif(contacts(layers={"e-mail": 2}), NEWS, scenarios, runs=50, seed=1)
    early = replace(NEWS, broadcasts=[Broadcast(tau=2)])
    for name, weights, parameters in (("closed", (2, 0), NEWS), ("half", (0.5, 0.5), early)):
        alone = simulate(
            contacts(layers=dict(zip(("e-mail", "work"), weights, strict=True))), parameters, runs=50, seed=1
        )
        assert result.values[name].tolist() == alone.prevalence().iloc[-1].tolist()
    assert result.steps == 12
    by_layer = whatif(contacts(), NEWS, scenarios, runs=50, seed=1, measure="won_by_contact:work").values
    assert by_layer["base"].mean() > 5 and not by_layer["closed"].any()


def test_place_follows_the_order_of_the_contacts():
    """The hub meets its many friends only at the end. The start of a chain reaches them too, and more."""
    steps = [nx.Graph([(i, i + 1)]) for i in range(5)] + [nx.star_graph([5, *range(6, 12)])]
    sure = Parameters(lam=1, mu=0, initial=0)
    best = place(load_network(steps), sure, "initial", 1, runs=2, effort=0.05, seed=1)
    assert best.steps == 6 and best.nodes[0] in (0, 1) and best.value == 1
    assert best.baselines.loc["hubs", "value"] == 8 / 12


@pytest.mark.slow
def test_a_calibration_finds_a_layers_weight_and_keeps_the_contacts(tmp_path):
    network, known = contacts(window="20min", loop=True), Parameters(lam=0.1, mu=0.1, initial=0.5)
    truth = simulate(network.with_layers({"work": 3}), known, steps=100, seed=5, causes=True)
    wins = np.diff(truth.table()["won_by_contact"])
    series = pd.Series(wins, pd.date_range("2021-03-01 08:00", periods=100, freq="20min"))[10:]
    found = calibrate(
        series, network, known, {"layer:work": (0, 8)}, observe="new", max_runs=2000, seed=1, jobs=1
    )
    (row,) = found.intervals.to_dict("records")
    assert row["low"] < 3 < row["high"] and found.plan.steps == 100
    assert "no values for the first 10 steps" in " ".join(found.observed.slots.notes)
    found.save(tmp_path / "c.json")
    assert load_calibration(tmp_path / "c.json").rerun(3).table().equals(found.rerun(3).table())


def stored_calibration():
    shares = [0.1, 0.15, 0.2, 0.3, 0.45, 0.6]
    return calibrate(shares, contacts(), QUIET, {"layer:work": (0, 4)}, max_runs=1000, seed=1, jobs=1)


def test_a_stored_calibration_of_version_2_opens():
    assert json.loads((STORED / "calibration-v2.json").read_text("utf-8"))["format_version"] == 2
    opened = load_calibration(STORED / "calibration-v2.json")
    runs = opened.rerun(7)
    network = contacts(layers={"work": opened.draws["layer:work"][7]})
    assert (simulate(network, QUIET, steps=5, seed=1, first_run=runs.numbers.start).aware == runs.aware).all()
    closed = whatif(calibration=opened, scenarios={"closed": "layer:work=0"}).differences
    assert closed["difference"][0] < -0.1


def hourly(start, slot="1h"):
    return pd.Series([0.1, 0.2, 0.3], pd.date_range(start, periods=3, freq=slot))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *(
            (
                lambda method=method: prevalence(contacts(), QUIET, method=method),
                f"{method} method cannot take timed",
            )
            for method in ("degree", "degree-weighted", "mixed", "ame")
        ),
        (lambda: prevalence(contacts(window=None), QUIET, method="ame"), "ame method cannot take layers"),
        (lambda: prevalence(contacts(window=None), QUIET, method="mixed"), "mixed method cannot take layers"),
        (lambda: broadcast_effect(contacts(), NEWS), "cannot take timed contacts"),
        (lambda: stationary(50, replace(NEWS, clock="continuous")), "tau is a date"),
        (
            lambda: fit(load_series("example", column="italian"), model="network", network=contacts()),
            "no timed contacts",
        ),
        (lambda: scan(contacts(), NEWS, {"layer:home": [1]}), "its layers are 'e-mail', 'work'"),
        (lambda: scan(contacts(), NEWS, {"layer:work": [1, -1]}), "layer work is -1"),
        (lambda: scan(contacts(), NEWS, {"shuffle_times": ["no"]}), "true or false"),
        (lambda: scan("karate", QUIET, {"layer:work": [1]}), "no layers at all"),
        (lambda: sensitivity(contacts(), NEWS, {"window": (1, 9)}), "on a grid"),
        (lambda: whatif(contacts(), NEWS, {"x": "layer:home=0"}), "its layers are 'e-mail', 'work'"),
        (lambda: whatif(contacts(), NEWS, {"x": "work=0"}), "layer:e-mail, layer:work"),
        (
            lambda: calibrate(hourly("2021-03-01", "2h"), contacts(), QUIET, {"lam": (0, 1)}),
            "make them equal",
        ),
        (
            lambda: calibrate(hourly("2021-04-01"), contacts(), QUIET, {"lam": (0, 1)}),
            "from the time of the contacts",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_the_commands_take_them(cli):
    TABLE.to_csv("c.csv", index=False)
    flags = "--network c.csv --layer-column layer --lambda 0.1 --initial 0.1 --tau 2021-03-01T14:00 --seed 1"
    cli(f"scan {flags} --vary window=1h,2h --vary shuffle-times=false,true --vary layer:work=0:0.5:2",
        "--runs 2 --causes --out folder")  # fmt: skip
    assert load_scan("folder").table().equals(stored_scan().table())
    flags += " --window 1h"
    shown = cli(
        f"simulate {flags} --causes --broadcast stop=2021-03-01T16:00,beta=0.1 --animate run.html"
    ).out
    assert "1 run of 12 steps" in shown and "  in e-mail" in shown
    assert "of 200 steps" in cli(f"simulate {flags} --steps 200 --loop").out
    assert "aware at 12" in cli(f"theory {flags} --compare 5 --plot t.png").out
    assert "aware at 6" in cli(f"theory {flags}").out
    assert "of 12 steps" in cli(f"whatif {flags} --scenario", ["close the office: layer:work=0"]).out
    assert "had 12 steps" in cli(f"place {flags} --effort 0.02 --runs 10").out


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_an_animation_shows_each_window(clock):
    runs = simulate(contacts(), replace(QUIET, clock=clock), seed=1)
    for step, edges in enumerate(_repeat(runs, 0).film.edges()):
        assert sorted(edges.tolist()) == runs.network.at(step).edge_array().tolist()
    assert step == 12


def test_a_scan_of_the_window_warns_of_options_that_count_steps():
    late = replace(NEWS, broadcasts=[Broadcast(tau=3, fade=2)])
    with pytest.warns(AwarenetWarning, match="these options count steps: steps, tau, fade"):
        found = scan(contacts(), late, {"window": ["1h", "2h"]}, steps=200, runs=1, seed=1)
    assert found.rerun(1).steps == 200
