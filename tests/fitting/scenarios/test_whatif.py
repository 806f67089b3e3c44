"""With λ = μ = 0 the agents are independent, so the counts and their paired differences are binomial."""

import math
import re
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from abm.experiments.scans.plan import Setup
from abm.experiments.scans.planning import make_plan
from abm.experiments.scans.points import Points
from abm.networks.loading import as_network
from awarenet import AwarenessModel, Broadcast, Hubs, InputError, Parameters, plot, scan, simulate, whatif
from fitting import Calibration

N, STEPS, RUNS = 200, 10, 1000
COMPLETE = f"complete:n={N}"
NEWS = Broadcast(beta=0.5, gamma=0, reach=0.2, tau=2)
ALONE = Parameters(lam=0, mu=0, initial=0, broadcasts=[NEWS])
FIRST, SECOND = Broadcast(tau=1, stop=4, reach=0.3), Broadcast(tau=5, fade=2, reach=0.4, gamma=0.1)
TWO = Parameters(lam=0.1, initial=0.2, zealots=Hubs(0.1), broadcasts=[FIRST, SECOND])
QUICK = {"steps": 8, "runs": 6, "seed": 1, "jobs": 1}


def unaware(strength, time, clock="discrete"):
    return (1 - strength) ** time if clock == "discrete" else math.exp(-strength * time)


def assert_lost(row, chances, nodes=N, runs=RUNS):
    """That each node is aware only in the base with a chance, which is one of these in each pair."""
    counts = np.arange(nodes + 1)
    law = stats.binom.pmf(counts[:, None], nodes, np.atleast_1d(chances)).mean(axis=1)[::-1]
    differences = -counts[::-1] / nodes
    mean = law @ differences
    error = math.sqrt(law @ (differences - mean) ** 2 / runs)
    assert row["difference"] == pytest.approx(mean, abs=4 * error)
    assert row["standard_error"] == pytest.approx(error, rel=4 / math.sqrt(2 * runs))
    margin = 4 * math.sqrt(0.05 * 0.95 / runs)
    for end, level in (("low", 0.05), ("high", 0.95)):
        least, most = differences[np.searchsorted(law.cumsum(), [level - margin, level + margin])]
        assert least - 1e-12 <= row[end] <= most + 1e-12


def calibration_of(columns, network=COMPLETE, parameters=ALONE, warnings=(), **settings):
    setup = Setup(parameters=parameters, **{"steps": STEPS, "runs": 1, "seed": 3} | settings)
    plan = make_plan(setup, network, {}, Points(columns, shared_by=1), as_network, as_text=True)
    return Mock(Calibration, plan=plan, warnings=warnings, not_narrowed=[])


class Reporting(AwarenessModel):
    extra_reporters = {"echo": lambda model: model.volume * model.parameters.broadcasts[-1].tau}  # noqa: RUF012

    def __init__(self, volume=2, **keywords):
        if volume > 10:
            raise InputError("volume is above 10.")
        self.volume = len(range(volume))
        super().__init__(**keywords)


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_closed_form(clock):
    scenarios = {"none": "reach=0", "half": "reach*=0.5", "late": "tau+=3"}
    result = whatif(COMPLETE, replace(ALONE, clock=clock), scenarios, steps=STEPS, runs=RUNS, seed=1)
    none, half, late = result.to_dict()["scenarios"]
    left = unaware(0.1, 8, clock)
    assert_lost(none, 1 - left)
    assert none["value"] == 0 and none["base"] == result.to_dict()["base"]["value"] and not result.warnings
    for row, more in ((half, unaware(0.05, 8, clock)), (late, unaware(0.1, 5, clock))):
        assert row["difference"] == pytest.approx(left - more, abs=4 * row["standard_error"])
        if (
            clock == "discrete"
        ):  # there each agent has the same draws, so less news never informs anybody else
            assert_lost(row, more - left)
    curve = result.curves.query("name == 'none'")
    expected = [unaware(0.1, max(time - 2, 0), clock) - 1 for time in range(STEPS + 1)]
    assert curve["difference"].tolist() == pytest.approx(expected, abs=4 * 0.5 / math.sqrt(N * RUNS))
    assert curve.iloc[-1][["difference_low", "difference_high"]].tolist() == pytest.approx(
        [none["low"], none["high"]]
    )


@pytest.mark.parametrize("settings", [{}, {"clock": "continuous"}, {"engine": "mesa"}], ids=str)
def test_no_change_gives_exactly_zero(settings):
    base = replace(TWO, clock=settings.get("clock", "discrete"))
    same = {"text": "reach*=1, tau_2+=0, zealots*=1", "dict": {"lambda": 0.1}, "object": base}
    result = whatif("karate", base, same, by="club", engine=settings.get("engine"), **QUICK)
    assert result.values["base"].nunique() > 1 and len(result.table()) == 9
    assert not result.table()[["difference", "low", "high", "standard_error"]].to_numpy().any()
    assert sum("changed no run" in each for each in result.warnings) == 3


@pytest.mark.parametrize(
    ("scenario", "own", "first", "second"),
    [
        ("reach*=0.5, tau_2+=1", {}, {"reach": 0.15}, {"reach": 0.2, "tau": 6}),
        ("tau-=1,lambda = 0.3", {"lam": 0.3}, {"tau": 0}, {"tau": 4}),
        ("tau_1+=4, stop_1+=4", {}, {"tau": 5, "stop": 8}, {}),
        ("reach*=2, reach_2-=0.1", {}, {"reach": 0.6}, {"reach": 0.7}),
        ("fade=none, stop_1=none", {}, {"stop": None}, {"fade": None}),
        ("audience_2=nodes:0,1,2, mu=0", {"mu": 0}, {}, {"audience": [0, 1, 2]}),
        ("zealots*=2, initial-=0.1", {"zealots": Hubs(0.2), "initial": 0.1}, {}, {}),
        (
            "zealots=where:club=Officer, contact=fraction",
            {"zealots": "where:club=Officer", "contact": "fraction"},
            {},
            {},
        ),
        ({"zealots": [3, 4], "fade_2": "none"}, {"zealots": [3, 4]}, {}, {"fade": None}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_scenario_has_the_runs_of_its_parameters(scenario, own, first, second):
    meant = replace(TWO, broadcasts=[replace(FIRST, **first), replace(SECOND, **second)], **own)
    result = whatif("karate", TWO, {"changes": scenario, "object": meant}, measure="mean_prevalence", **QUICK)
    for name, parameters in (("base", TWO), ("changes", meant), ("object", meant)):
        expected = simulate("karate", parameters, **QUICK).prevalence().mean()
        assert result.values[name].tolist() == pytest.approx(expected.tolist())
    assert not result.values["base"].equals(result.values["changes"])


def test_arithmetic_is_that_of_decimals():
    sure = replace(ALONE, broadcasts=[Broadcast(beta=1, gamma=0, reach=1, tau=50)])
    result = whatif("karate", sure, {"later": "tau*=1.1"}, measure="peak_time", steps=60, runs=2, seed=1)
    assert result.differences["difference"].tolist() == [5]


def test_a_measured_broadcast_beside_another():
    media = Broadcast.measured([0, 4, 2, 1], beta=0.05, gamma=0, reach=1)
    scenarios = {"half": "beta_1*=0.5", "late": "tau_1+=8", "all": "reach=0"}
    base = replace(ALONE, broadcasts=[media, replace(NEWS, tau=4, stop=6)])
    half, late, none = whatif(COMPLETE, base, scenarios, steps=STEPS, runs=RUNS, seed=2).to_dict()[
        "scenarios"
    ]
    left = 0.8 * 0.9 * 0.95 * 0.9**2
    assert_lost(half, 0.9 * 0.95 * 0.975 * 0.9**2 - left)
    assert late["difference"] == pytest.approx(left - 0.8 * 0.9**2, abs=4 * late["standard_error"])
    assert_lost(none, 1 - left)


@pytest.mark.parametrize("measure", ["final_prevalence", "peak_prevalence", "won_by_broadcast"])
def test_by_group(measure):
    scenarios = {"officers": "audience=where:club=Officer"}
    result = whatif("karate", ALONE, scenarios, by="club", measure=measure, steps=STEPS, runs=RUNS, seed=1)
    rows = result.by_group.drop(columns="name").set_index("group") / (17 if measure.startswith("won") else 1)
    assert_lost(rows.loc["Mr. Hi"], 1 - unaware(0.1, 8), nodes=17)
    assert rows.loc["Officer", ["difference", "low", "high"]].tolist() == [0, 0, 0]
    assert "club = Mr. Hi" in result.summary() and len(result.to_dict()["scenarios"][0]["groups"]) == 2


def test_every_measure_is_that_of_a_scan():
    base, settings = replace(TWO, mu=0.9, broadcasts=[FIRST]), QUICK | {"by": "club", "steps": 30}
    scanned = scan("karate", base, {"lam": [0.1, 0.05]}, causes=True, **settings)
    for measure in scanned.plan.measures:
        values = whatif("karate", base, {"a": "lam*=0.5"}, measure=measure, **settings).values
        np.testing.assert_array_equal(values.to_numpy().T.ravel(), scanned.column(measure))


def test_a_subclass_with_its_keywords_and_reporters():
    scenarios = {"half": "volume*=0.5", "both": "volume=3, tau_2+=1"}
    own = {"model": Reporting, "keywords": {"volume": 4}}
    result = whatif("karate", TWO, scenarios, measure="echo", by="club", **own, **QUICK)
    assert result.differences["difference"].tolist() == [2 * 5 - 4 * 5, 3 * 6 - 4 * 5]
    assert result.by_group.empty and "echo has no separate value for each group" in result.warnings[0]
    for scenario, message in (("volume*=6", "volume is above 10"), ("pitch=1", "no keyword 'pitch'")):
        with pytest.raises(InputError, match=f"In the scenario 'a': .*{message}"):
            whatif("karate", TWO, {"a": scenario}, model=Reporting, progress=pytest.fail, **QUICK)


def test_workers_change_nothing():
    tables = [
        whatif(
            "karate", TWO, {"a": "reach=0", "b": "mu*=2"}, by="club", steps=8, runs=77, seed=1, jobs=jobs
        ).table()
        for jobs in (1, 3)
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_the_uncertainty_of_a_calibration_goes_into_the_band():
    betas = np.random.default_rng(1).uniform(0.1, 0.9, RUNS)
    found = calibration_of({"beta": betas.tolist()}, warnings=("It fits badly.",))
    result = whatif(calibration=found, scenarios={"half": "beta*=0.5", "none": "reach=0"})
    half, none = result.to_dict()["scenarios"]
    assert_lost(half, unaware(0.1 * betas, 8) - unaware(0.2 * betas, 8))
    assert_lost(none, 1 - unaware(0.2 * betas, 8))
    assert (result.runs, result.draws, result.steps, result.seed) == (RUNS, RUNS, STEPS, 3)
    assert result.warnings == ("From the calibration: It fits badly.",)


def test_pairs_take_the_draws_in_turn_with_their_networks():
    columns = {"n": [20, 40, 30], "lam": [0.1, 0.3, 0.2]}
    found = calibration_of(columns, "ba:n=20,m=2", TWO, first_run=100)
    result = whatif(calibration=found, scenarios={"a": "lam*=2"}, runs=7, steps=12, seed=9)
    for pair, row in result.values.iterrows():
        network, parameters, *_ = found.plan.setting(pair % 3)
        for name, factor in (("base", 1), ("a", 2)):
            meant = replace(parameters, lam=factor * parameters.lam)
            assert (
                row[name]
                == simulate(network, meant, steps=12, seed=9, first_run=100 + pair).prevalence().iloc[-1, 0]
            )


def test_repeating_the_draws_does_not_shrink_the_error_that_comes_from_them():
    found = calibration_of({"beta": [0, 1]}, parameters=replace(ALONE, broadcasts=[replace(NEWS, reach=1)]))
    result = whatif(calibration=found, scenarios={"none": "reach=0"}, runs=60)
    assert result.differences["standard_error"][0] == pytest.approx(stats.sem([0, -1]))


def test_a_calibrated_subclass_is_changed_from_each_draws_values():
    found = calibration_of({"tau_2": [3, 4, 6], "volume": [1, 4, 2]}, "karate", TWO, model=Reporting)
    result = whatif(calibration=found, scenarios={"a": "tau_2+=1", "b": "tau=2"}, measure="echo", jobs=1)
    assert result.values.to_dict("list") == {"base": [3, 16, 12], "a": [4, 20, 14], "b": [2, 8, 4]}
    with pytest.raises(InputError, match="volume is above 10"):
        whatif(calibration=found, scenarios={"a": "volume*=3"}, progress=pytest.fail, jobs=1)


def test_what_could_mislead_is_said():
    scenarios = {"too late": "tau_2+=3", "in time": "tau_2+=2"}
    late, few = whatif("karate", TWO, scenarios, **QUICK).warnings
    assert "'too late', a changed broadcast starts too late" in late and "only 6 pairs" in few
    dying = Parameters(lam=0, mu=0.1, initial=0.03)
    result = whatif("karate", dying, {"a": "mu*=2"}, measure="absorption_time", steps=3, runs=60, seed=1)
    complete = result.values.dropna()
    assert f"{60 - len(complete)} of 60 pairs have no absorption_time" in result.warnings[0]
    assert result.differences["difference"][0] == pytest.approx((complete["a"] - complete["base"]).mean())


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ("volume=1", "volume is no option that a scenario can change; choose one of: lambda, mu, beta"),
        ("steps=3", "steps is no option"),
        ("tau_3+=1", "use tau_1 to tau_2"),
        ("tau_0=1", "use tau_1 to tau_2"),
        ("reach*=3", "reach is 1.2; give a number from 0 to 1"),
        ("tau-=2", "tau is -1"),
        ("fade*=2", "fade_1 is off in the base, so it cannot be scaled or shifted; set it with fade_1=VALUE"),
        ("contact*=2", "contact is not a finite number"),
        ("tau*=half", "The number after tau*= is 'half'"),
        ("tau*=1e308", "too large"),
        ("reach/=2", "is not a change"),
        ("tau=+1", "is not a change"),
        ("", "is not a change"),
        ("lam=0, lambda=1", "changed twice"),
        ("zealots=nodes:0,99", "99"),
        ("exposure=wealth", "wealth"),
        ("contact=rules.py:mine", "choose one of: product"),
        (0.5, "give a text such as"),
    ],
)
def test_a_bad_scenario_is_refused_before_any_run(scenario, message):
    with pytest.raises(InputError, match=f"^In the scenario 'bad': .*{re.escape(message)}"):
        whatif("karate", TWO, {"good": "reach=0", "bad": scenario}, progress=pytest.fail, **QUICK)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": {}}, "at least one name"),
        ({"scenarios": {"a": "mu=0", " a": "mu=1"}}, "already in use"),
        ({"scenarios": {"base": "mu=0"}}, "already in use"),
        ({"parameters": replace(TWO, broadcasts=[])}, "the base has none"),
        ({"parameters": None}, "Give the base"),
        ({"measure": "fame"}, "choose one of: final_prevalence, .*won_by_contact"),
        ({"runs": 1}, "2 or more"),
        ({"runs": 10**8}, "Too many runs × steps, in all scenarios"),
        ({"calibration": "saved.json"}, "has its own network"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(arguments, message):
    given = {"network": "karate", "parameters": TWO, "scenarios": {"a": "reach=0"}, **QUICK}
    with pytest.raises(InputError, match=message):
        whatif(**given | arguments, progress=pytest.fail)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": {"a": "reach*=2"}}, "reach is 1.2; .* in 1 of the 3 draws"),
        ({"scenarios": {"a": ALONE}}, "would replace all calibrated values"),
        ({"model": Reporting}, "made with another model"),
        ({"calibration": ALONE}, "give a result of calibrate"),
    ],
)
def test_what_does_not_go_with_a_calibration_is_refused(arguments, message):
    given = {"calibration": calibration_of({"reach": [0.1, 0.6, 0.2]}), "scenarios": {"a": "reach=0"}}
    with pytest.raises(InputError, match=message):
        whatif(**given | arguments, progress=pytest.fail)


def test_the_figure_shows_each_scenario_with_its_band():
    result = whatif("karate", TWO, {"_$x$": "reach=0", "b": "mu*=3"}, by="club", **QUICK)
    figure = Figure(figsize=(18, 8), layout="constrained")
    assert plot(result, figure.subplots(1, 2)[1]) is figure
    figure.draw_without_rendering()
    _, in_time, _, differences = figure.axes
    assert [line.get_label().strip() for line in in_time.lines] == ["base", r"_\$x\$", "b"]
    assert [line.get_ydata()[-1] for line in in_time.lines] == pytest.approx(result.values.mean().tolist())
    rows = result.table().sort_values("name", kind="stable")
    assert [each.get_segments()[0][:, 0].tolist() for each in differences.collections] == rows[
        ["low", "high"]
    ].to_numpy().tolist()
    assert [each.get_text() for each in differences.get_yticklabels()][2:4] == ["club = Officer", "b"]
