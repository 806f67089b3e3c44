"""A measured broadcast, from its values to stored scans. test_exact_chain.py holds it to the exact law."""

import json
import math
import pickle
import re
import shutil
from dataclasses import replace
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import AwarenessModel, Broadcast, InputError, Parameters, load_scan, scan, sensitivity, simulate
from abm.support.errors import collect_warnings
from analytics import absorption, broadcast_effect, evolve, place, prevalence, stationary
from fitting import Counts

STORED = Path(__file__).parents[1] / "stored"
VALUES = [0, 3, 3, 0.5, 0, 8, 1]
RATES = {"beta": 0.2, "gamma": 0.05, "reach": 0.5}
NEWS = Broadcast.measured(VALUES, **RATES)
DAYS = pd.date_range("2021-03-26", periods=7, tz="Europe/Rome")  # one of them has 23 hours


def setting(*broadcasts, **options):
    return Parameters(**{"initial": 0.2, "broadcasts": broadcasts or [NEWS]} | options)


def one_for_each_slot(tau=0.0, beta=0.2):
    """NEWS, made of plain broadcasts."""
    return [
        Broadcast(beta=beta * value, gamma=0.05 * value, reach=0.5, tau=tau + k, stop=tau + (k + 1))
        for k, value in enumerate(VALUES)
    ]


@pytest.mark.parametrize(
    "values",
    [
        np.array(VALUES),
        pd.Series(VALUES, dtype="Float64"),
        pd.Series(VALUES, DAYS),
        pd.Series(VALUES, pd.date_range("2021", periods=7, freq="MS")),
        pd.Series(VALUES, pd.period_range("2021", periods=7, freq="W")),
        pd.Series(VALUES, list("gfedcba")),
        Counts("news", np.arange(8.0), np.array(VALUES), dated=False),
    ],
)
def test_every_form_of_the_values_gives_the_same_broadcast(values):
    news = Broadcast.measured(values, **RATES)
    assert (news, hash(news)) == (NEWS, hash(NEWS))
    assert pickle.loads(pickle.dumps(news)) == NEWS


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "is empty"),
        ([1, -2, -3], "negative value at position 1, and 1 more"),
        ([1, math.inf], "infinite value at position 1"),
        ([1, None], "gap .* at position 1"),
        (np.ma.masked_equal([1, 9], 9), "gap"),
        (pd.Series([1, pd.NA], dtype="Int64"), "gap"),
        (pd.Series(VALUES, DAYS).drop(DAYS[3]), "gap between 2021-03-28.* and 2021-03-30"),
        (pd.Series([1, 2, 3], ["2021-01-01", "2021-01-02", "2021-01-05"]), "gap between 2021-01-02"),
        (pd.Series([1, 2, 3], [0, 1, 3]), "gap between 1 and 3"),
        (pd.Series(VALUES, DAYS[::-1]), "not in order"),
        (Counts("news", np.arange(3.0), np.array([1, np.nan]), dated=False), "gap .* gaps='zero'"),
        ("news.csv", r"load_series\('news.csv'\)"),
        (pd.DataFrame({"a": [1], "b": [2]}), "shape"),
        (["many"], "one number for each slot"),
        (3, "one number for each slot"),
    ],
)
def test_bad_values_get_a_message_that_names_the_cause(values, message):
    with pytest.raises(InputError, match=message):
        Broadcast.measured(values)


@pytest.mark.parametrize("name", ["fade", "tail", "lead"])
def test_a_formula_is_refused_wherever_it_is_set(name):
    mix = setting(NEWS, Broadcast(tau=2, fade=1))
    for attempt in (
        lambda: Broadcast.measured(VALUES, **{name: 2}),
        lambda: replace(NEWS, **{name: 2}),
        lambda: scan("karate", mix, {name: [1, 2]}, steps=3),
        lambda: setattr(AwarenessModel.from_parameters("karate", mix), name, 2),
    ):
        with pytest.raises(InputError, match=f"measured broadcast takes no {name}"):
            attempt()
    assert len(scan("karate", mix, {f"{name}_2": [1, 2]}, steps=3, runs=1).table()) == 2


@given(
    st.lists(st.sampled_from([0, 1, 2.5]), min_size=1, max_size=12),
    st.sampled_from([0, 0.1, 0.3, 0.7, 1 / 3, 4.35, 1e-17, 1000.1]),
    st.none() | st.sampled_from([0.5, 1, 3, 3.2]),
)
def test_its_course_agrees_with_a_search_through_the_slots(values, tau, lasts):
    news = Broadcast.measured(values, tau=tau, stop=lasts and tau + lasts)
    edges, stop = [tau + k for k in range(len(values) + 1)], news.stop or math.inf

    def f(time):
        return sum(value for k, value in enumerate(values) if edges[k] <= time < min(edges[k + 1], stop))

    marks = sorted({0, *edges, min(stop, edges[-1]), edges[-1] + 1})
    times = sorted({*marks, *(math.nextafter(time, 0) for time in marks)})
    assert (
        list(map(news.intensity, times)) == news.intensities(np.array(times)).tolist() == list(map(f, times))
    )
    assert (news.peak, news.intensity(math.inf)) == (max(map(f, times)), 0)
    for end in marks:
        assert news.switches(end) == [t for t in marks if t < end and f(t) != f(math.nextafter(t, -1))]
        for start in (time for time in marks if time < end):
            inside = [f(time) for time in times if start <= time < end]
            assert news.bounds(start, end) == (min(inside), max(inside))


def test_its_defaults_are_the_usual_ones_and_its_repr_is_short():
    news, usual = Broadcast.measured(range(10_000)), Broadcast()
    assert (news.beta, news.gamma, news.reach, news.tau) == (usual.beta, usual.gamma, usual.reach, 0)
    assert len(repr(news)) < 200
    assert repr(news) != repr(Broadcast.measured(range(1, 10_001)))


class Subclass(AwarenessModel):
    def __init__(self, own=1, **keywords):
        super().__init__(**keywords)


@pytest.mark.parametrize("options", [{}, {"tau": 1.3, "audience": "hubs:0.5", "stop": 7}])
def test_agents_subclasses_and_the_engine_make_the_same_runs(options):
    parameters = setting(replace(NEWS, **options))
    runs = [
        simulate("karate", parameters, steps=10, runs=3, seed=2, record_states=True, **how).recorded
        for how in ({}, {"engine": "mesa"}, {"model": Subclass})
    ]
    assert (runs[0] == runs[1]).all()
    assert (runs[0] == runs[2]).all()


def test_batch_run_varies_its_beta():
    keywords = {"network": "karate", "broadcasts": [[NEWS]], "beta_1": [0, 0.2], "initial": 0, "run_seed": 1}
    rows = mesa.batch_run(AwarenessModel, keywords, max_steps=6, display_progress=False)
    assert {row["beta_1"]: row["aware"] > 0 for row in rows} == {0: False, 0.2: True}


def test_a_scan_varies_its_options_and_sees_that_it_ends():
    table = scan("karate", setting(), {"beta": [0.1, 0.2], "tau": [0, 2.5]}, steps=9, runs=3, seed=1).table()
    for (beta, tau), rows in table.groupby(["beta", "tau"]):
        runs = simulate("karate", setting(*one_for_each_slot(tau, beta)), steps=9, runs=3, seed=1)
        assert rows["final_prevalence"].tolist() == pytest.approx(runs.aware[:, -1] / 34)
    ended = scan("karate", setting(lam=0, mu=0.9), {"beta": [0.01]}, steps=40, runs=3, seed=1).table()
    assert ended["absorption_time"].between(7, 40).all()


def test_sensitivity_and_place_take_it():
    parameters = setting(Broadcast.measured([0] * 201 + [9], gamma=0), lam=0, mu=0, initial=0)
    found = sensitivity(
        "karate", parameters, {"beta": (0, 1), "gamma": (0, 1)}, samples=64, steps=203, seed=1
    )
    totals = found.table().set_index("name")["total"]
    assert totals["beta"] > 0.7 > 0.1 > totals["gamma"]
    chosen = place("karate", replace(parameters, lam=0.5), "audience", 1, steps=203, seed=1, effort=0.1)
    assert set(chosen.nodes) <= {0, 33}  # the two hubs


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_theory_equals_that_of_one_broadcast_for_each_slot(clock):
    ours, plain = setting(replace(NEWS, tau=0.3), clock=clock), setting(*one_for_each_slot(0.3), clock=clock)
    with collect_warnings():
        curves = [prevalence("karate", each, steps=10)["prevalence"].to_numpy() for each in (ours, plain)]
        assert curves[0] == pytest.approx(curves[1], abs=1e-6)
        assert broadcast_effect("karate", ours).effect == pytest.approx(0, abs=1e-5)


def test_the_laws_treat_it_as_a_broadcast_that_does_not_last():
    rules = {"contact": "fraction", "clock": "continuous"}
    alone = setting(replace(NEWS, gamma=0, tau=0.5), lam=0, mu=0, initial=0, **rules)
    assert evolve(20, alone, [9]).mean()[9] == pytest.approx(math.exp(-0.1 * sum(VALUES)), rel=1e-5)
    steady = Broadcast(tau=0)
    assert (
        stationary(20, setting(NEWS, steady, **rules)).mean()
        == stationary(20, setting(steady, **rules)).mean()
    )
    with pytest.raises(InputError, match="rates that never change"):
        absorption(20, setting(**rules))


@pytest.mark.parametrize(
    ("options", "others", "names"),
    [
        ({}, [], ["beta", "gamma"]),
        ({"gamma": 0, "tau": 0.4}, [], ["beta"]),
        ({"beta": 0, "audience": "hubs:0.2"}, [], ["gamma"]),
        ({}, [Broadcast(reach=0.8, tau=0)], ["beta", "gamma"]),
        ({}, [Broadcast.measured([1, 900, 2], reach=1)], ["beta", "gamma"]),
        ({"gamma": 0}, [Broadcast(beta=3, gamma=0, reach=1, tau=0)], ["beta"]),
    ],
)
def test_the_rates_in_the_warning_end_it_and_are_nearly_the_highest_that_do(options, others, names):
    broadcasts = [Broadcast.measured([12, 731, 40], **options), *others]

    def warnings(kind=Broadcast, **rates):
        changed = [replace(each, **rates) if isinstance(each, kind) else each for each in broadcasts]
        with collect_warnings() as found:
            simulate("karate", setting(*changed), steps=3, seed=1)
        return found

    (message,) = warnings()
    rates = {name: float(value) for name, value in re.findall(r"(beta|gamma)=([\d.e-]+)", message)}
    kind = Broadcast if "every broadcast" in message else type(NEWS)
    assert list(rates) == names
    assert not warnings(kind, **rates)
    assert warnings(kind, **{name: 1.02 * rate for name, rate in rates.items()})


def test_two_that_peak_at_different_times_get_no_warning():
    with collect_warnings() as found:
        simulate("karate", setting(*(Broadcast.measured(each) for each in ([9, 0], [0, 9]))), steps=3, seed=1)
    assert not found


def stored_scan(news=NEWS, **where):
    parameters = setting(replace(news, audience="hubs:0.5"), Broadcast(tau=4, fade=2))
    vary = {"beta_1": [0.05, 0.2], "tau_1": [0, 1.5]}
    return scan("florentine", parameters, vary, steps=9, runs=2, seed=4, trajectories=True, **where)


def test_a_stored_scan_of_version_7_opens_and_resumes(tmp_path):
    assert json.loads((STORED / "scan-v7/scan.json").read_text())["format_version"] == 7
    stored, fresh, done = load_scan(STORED / "scan-v7"), stored_scan(), []
    assert stored.table().equals(fresh.table())
    assert stored.rerun(7).parameters == fresh.rerun(7).parameters
    shutil.copytree(STORED / "scan-v7-unfinished", tmp_path / "scan")
    with pytest.raises(InputError, match=r"different scan: broadcast 1: the measured values differ\."):
        stored_scan(Broadcast.measured(VALUES[::-1], **RATES), out=tmp_path / "scan")
    resumed = stored_scan(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows))
    assert done[0] > 3
    assert resumed.trajectories().equals(fresh.trajectories())
