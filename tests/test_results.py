"""The same checks for every kind of result, and for every figure."""

import html
import inspect
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import awarenet
from abm.support.results import Result
from awarenet import Broadcast, InputError, Parameters, plot
from visualization.figures.style import render

pytestmark = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")

USERS_TEXT = "<i>$\\x$ & y</i>"
MODEL = Parameters(initial=0.2, broadcasts=[Broadcast(tau=2)])
MIXED = awarenet.mixed_parameters(lam=0.1, mu=0.1, beta=0.01, gamma=0.02)
TIMES = pd.DataFrame({"node": range(25), "period": [1 + node * 7 % 9 for node in range(25)]})
RANGES = {"mu": (0, 0.2), "tau": (0, 8)}
SHARES = pd.Series([7, 8, 11, 12, 14, 13], name=USERS_TEXT) / 34
CHANGES = {"quiet": "reach=0", USERS_TEXT.replace(" ", ""): "tau+=2"}


def make_results(network, counts):
    common, swarm = {"steps": 8, "seed": 1}, {"candidates": 2, "repeats": (1, 1), "seed": 1}
    runs = awarenet.simulate(network, MODEL, runs=5, causes=True, trace=True, **common)
    comparison = awarenet.compare(runs)
    return {
        "Runs": runs,
        "Scan": awarenet.scan(network, MODEL, {"mu": [0.1, 0.2], "fade": [None, 2]}, **common),
        "Sensitivity": awarenet.sensitivity(network, MODEL, RANGES, samples=8, **common),
        "Scenarios": awarenet.whatif(network, MODEL, CHANGES, runs=5, **common),
        "Calibration": awarenet.calibrate(SHARES, network, MODEL, RANGES, max_runs=1000, seed=1),
        "Selection": awarenet.place(network, MODEL, runs=10, effort=0.01, **common),
        "Comparison": comparison,
        "Solution": comparison.solution,
        "ExactLaw": awarenet.stationary(50, MIXED),
        "Density": awarenet.stationary(50, MIXED, "fokker-planck"),
        "Evolution": awarenet.evolve(50, replace(MIXED, initial=0.2), [0, 5, 50]),
        "Counts": counts,
        "Fit": awarenet.fit(counts, seed=1),
        "Forecast": awarenet.forecast(counts, seed=1),
        "Tuning": awarenet.tune(counts, **swarm),
        "Adoption": awarenet.fit_adoption(TIMES, network, shuffles=19, seed=1),
        "Cascades": awarenet.cascades(runs),
    }


@pytest.fixture(scope="module")
def results():
    network = replace(awarenet.load_network("karate"), name=USERS_TEXT)
    counts = awarenet.load_series("example", column="german", start="2021-03-01", end="2021-03-20", slot="1d")
    return make_results(network, replace(counts, name=USERS_TEXT))


KINDS = """Runs Scan Sensitivity Scenarios Calibration Selection Comparison Solution ExactLaw Density Evolution
    Counts Fit Forecast Tuning Adoption Cascades"""


def tags_of(page):
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(page)
    return tags


@pytest.mark.parametrize("kind", KINDS.split())
def test_every_result_works_alike(results, kind):
    result = results[kind]
    assert type(result).__name__ == kind
    summary, table, found, page = result.summary(), result.table(), result.to_dict(), result._repr_html_()
    assert len(summary.splitlines()) > 1
    assert type(table) is pd.DataFrame and len(table) and all(isinstance(name, str) for name in table)
    assert found and json.loads(json.dumps(found, allow_nan=False)) == found
    assert all(html.escape(line.removeprefix("Warning:")) in page for line in summary.splitlines()[:20])
    assert tags_of(page) <= {"pre", "strong", "mark"}
    assert render(plot(result), "png", dpi=20)

    figure = plot({USERS_TEXT: result, "_other": result})
    assert render(figure, "png", dpi=20)
    for axes in figure.axes:
        colours = {
            re.split(r",| \(", line.get_label())[0].strip(): to_hex(line.get_color()) for line in axes.lines
        }
        colours.pop("data", None)  # which both share
        assert list(colours) == [USERS_TEXT.replace("$", r"\$"), "_other"]
        assert len(set(colours.values())) == 2
        assert len(axes.get_legend().get_texts()) == len(axes.lines)


def test_no_kind_of_result_is_left_out(results):
    def leaves(kind):
        return {name for each in kind.__subclasses__() for name in leaves(each)} or {kind.__name__}

    assert leaves(Result) == set(results) == set(KINDS.split())


def test_a_long_summary_is_cut_in_a_notebook():
    page = awarenet.scan(
        "karate", MODEL, {"mu": np.linspace(0, 1, 50)}, steps=2, runs=1, seed=1
    )._repr_html_()
    assert len(page.splitlines()) == 42
    assert "summary() to see all" in page


def test_tables_that_were_released_as_attributes_still_are(results):
    for result in (results["Comparison"], results["Tuning"]):
        assert isinstance(result.table, pd.DataFrame)
        pd.testing.assert_frame_equal(result.table, result.table())
    assert results["Comparison"].table.attrs["exact"] is False


ON_KARATE = "--network karate --initial 0.2 --tau 2 --steps 8 --seed 1"
SERIES = "example --column german --from 2021-03-01 --to 2021-03-20 --slot 1d"
MIXED_FLAGS = "--n 50 --lambda 0.1 --mu 0.1 --beta 0.01 --gamma 0.02 --reach 1 --tau 0"
COMMANDS = {
    "Runs": f"simulate {ON_KARATE} --runs 5 --causes",
    "Scan": f"scan {ON_KARATE} --vary mu=0.1,0.2 --vary fade=none,2",
    "Selection": f"place {ON_KARATE} --runs 10 --effort 0.01",
    "Sensitivity": f"sensitivity {ON_KARATE} --vary mu=0:0.2 --vary tau=0:8 --samples 8",
    "Scenarios": f"whatif {ON_KARATE} --runs 5"
    + "".join(f" --scenario {name}:{text}" for name, text in CHANGES.items()),
    "Comparison": f"theory {ON_KARATE} --compare 5",
    "ExactLaw": f"stationary {MIXED_FLAGS}",
    "Counts": f"series {SERIES}",
    "Fit": f"fit {SERIES} --seed 1",
    "Forecast": f"forecast {SERIES} --seed 1",
    "Adoption": "adoption times.csv --network karate --shuffles 19 --seed 1",
}


def test_commands_print_just_the_summary_or_the_dict(cli):
    def without_cures(text):
        """A warning names flags on the command line, and arguments in Python."""
        return [line for line in text.replace("the table", "times.csv").splitlines() if "Warning" not in line]

    TIMES.to_csv("times.csv", index=False)
    counts = awarenet.load_series("example", column="german", start="2021-03-01", end="2021-03-20", slot="1d")
    results = make_results("karate", counts)
    for kind, command in COMMANDS.items():
        assert without_cures(cli(command).out) == without_cures(results[kind].summary()), kind
        printed, found = json.loads(cli(command, "--json").out), results[kind].to_dict()
        for name in ("warnings", "notes"):
            assert len(printed.pop(name, ())) == len(found.pop(name, ())), kind
        assert printed == found, kind


def figure_arguments(results):
    return {
        "plot_adoption": [results["Adoption"]],
        "plot_agents": [results["Runs"].replay(0)],
        "plot_cascades": [results["Cascades"]],
        "plot_comparison": [results["Comparison"]],
        "plot_fit": [results["Fit"]],
        "plot_forecast": [results["Forecast"]],
        "plot_laws": [results["ExactLaw"], results["Density"]],
        "plot_repeats": [results["Fit"]],
        "plot_runs": [results["Runs"]],
        "plot_scan": [results["Sensitivity"].scan],
        "plot_selection": [results["Selection"]],
        "plot_sensitivity": [results["Sensitivity"]],
        "plot_series": [results["Counts"]],
        "plot_theory": [results["Solution"].curve, MODEL],
    }


@pytest.mark.parametrize("name", [name for name in awarenet.__all__ if name.startswith("plot_")])
@pytest.mark.parametrize("place", ["axes", "subfigure"])
def test_every_figure_goes_into_its_part_of_a_users_figure(results, name, place):
    figure = Figure(figsize=(20, 7), layout="constrained")
    figure.suptitle("Mine")
    left, right = figure.subplots(1, 2) if place == "axes" else figure.subfigures(1, 2)
    mine = left if place == "axes" else left.subplots()
    function = getattr(awarenet, name)
    assert function(*figure_arguments(results)[name], axes=right) is figure
    assert inspect.signature(function).parameters["axes"].default is None
    figure.draw_without_rendering()
    others = [axes for axes in figure.axes if axes is not mine]
    assert figure.get_suptitle() == "Mine" and not mine.has_data()
    assert any(axes.has_data() for axes in others)
    assert min(axes.bbox.x0 for axes in others) > mine.bbox.x1


def test_scenarios_in_one_axes_get_their_own_colours_and_labels(results):
    axes = Figure().subplots()
    longer = awarenet.simulate("karate", MODEL, runs=5, steps=20, seed=1)
    for runs, label in ((longer, None), (results["Runs"], None), (results["Runs"], "Plan $B")):
        awarenet.plot_runs(runs, axes, label)
    curves = {line.get_label(): line.get_color() for line in axes.lines if len(line.get_xdata()) > 2}
    assert list(curves) == ["mean of 5 runs", "mean of 5 runs (2)", r"Plan \$B"]
    assert len(set(curves.values())) == 3
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert len(labels) == len(set(labels))
    assert axes.get_xlim() == (0, 20)


def test_results_with_the_same_axes_share_a_panel(results):
    theory = awarenet.prevalence("karate", MODEL, steps=8)
    figure = plot(
        {"agents": results["Runs"], "theory": theory, "fit": results["Fit"], "next": results["Forecast"]}
    )
    top, bottom = figure.axes
    assert np.allclose(top.lines[0].get_ydata(), results["Runs"].prevalence().mean(axis=1))
    assert np.allclose(top.lines[1].get_ydata(), theory["prevalence"])
    assert np.allclose(bottom.lines[0].get_ydata(), results["Fit"].fitted)
    assert np.allclose(bottom.lines[1].get_ydata(), results["Forecast"].median)
    assert [line.get_label() for line in bottom.lines[2:]] == [" data"]  # which both share
    many = plot([results["Runs"]] * 12).axes[0].lines
    assert len({to_hex(line.get_color()) for line in many}) == 12


@pytest.mark.parametrize(
    "wrong", [3, {}, {"a": nx.path_graph(2)}, pd.DataFrame({"x": [1]})], ids=lambda _: ""
)
def test_what_cannot_be_drawn_is_refused(wrong):
    with pytest.raises(InputError, match=r"Cannot draw|nothing to draw"):
        plot(wrong)


def test_axes_that_gave_way_to_several_panels_are_refused(results):
    axes = Figure().subplots()
    plot(results["Fit"], axes)
    for kind in ("Fit", "Forecast", "Runs"):
        with pytest.raises(InputError, match="give plot a dict"):
            plot(results[kind], axes)


def test_a_second_law_leaves_the_first_in_view():
    axes = Figure().subplots()
    for rate in (0.05, 0.005):
        plot(
            awarenet.stationary(100, awarenet.mixed_parameters(lam=0.1, mu=0.1, beta=rate, gamma=rate)), axes
        )
    assert axes.get_ylim()[1] > max(axes.lines[0].get_ydata()) > 2 * max(axes.lines[1].get_ydata())


def test_a_grid_of_three_options_gets_a_panel_for_each():
    vary = {"mu": [0, 0.1], "tau": [1, 2], "fade": ["none", 2]}
    result = awarenet.scan("karate", MODEL, vary, steps=4, runs=2, seed=1, measure="peak_time")
    assert [axes.get_ylabel() for axes in plot(result).axes] == ["peak time"] * 3
    assert result.to_dict()["measure"] == "peak_time"
