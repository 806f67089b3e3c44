"""Studies on which a confident answer would be wrong, beside honest ones that look like them."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import load_network, simulate
from benchmarks.adoption_study import adoption_times, setting
from fitting import fit_adoption
from fitting.adoption.tally import exposures
from visualization import plot_adoption

SAMPLES = Path(__file__).parents[2] / "samples/doubtful"
ENDS = {"source_column": "user", "target_column": "retweeted_user"}


def fitted(times, network, **options):
    return fit_adoption(times, network, seed=1, **{"shuffles": 0} | options)


def command(cli, times, network, options="", status=0):
    return cli(
        "adoption",
        [str(SAMPLES / times), "--network", str(SAMPLES / network)],
        f"--seed 1 {options}",
        status=status,
    )


@pytest.mark.parametrize("name", ["comet_word_of_mouth.csv", "comet_media_only.csv"])
@pytest.mark.parametrize("columns", ["", "--source-column user --target-column retweeted_user"])
def test_reposts_as_their_own_network_get_no_verdict(cli, name, columns):
    text = command(cli, name, name, f"--reverse --slot 1d {columns}").out
    assert "no verdict" in text and "who follows whom" in text and "--population" in text
    assert "%" not in text and "A broadcast" not in text and "To simulate" not in text
    found = json.loads(
        command(cli, name, name, f"--reverse --slot 1d {columns} --population 3000 --json").out
    )
    assert (found["contagion"], found["word_of_mouth_share"], found["nodes"]) == (None, None, 3000)
    assert [each["period"] for each in found["broadcasts"]] == [11]


@pytest.mark.parametrize("name", ["comet_word_of_mouth.csv", "comet_media_only.csv"])
@pytest.mark.parametrize("keep", [{"reverse": True}, {"directed": True}, {}], ids=str)
def test_reposts_in_a_file_of_their_own_get_no_verdict(tmp_path, name, keep):
    posts = pd.read_csv(SAMPLES / name)
    posts[["user", "retweeted_user"]].dropna().to_csv(tmp_path / "ties.csv", index=False)
    network = load_network(tmp_path / "ties.csv", **ENDS, **keep)
    fit = fitted(posts[["user", "created_at"]], network, slot="1d", end="2024-01-20")
    assert fit.contagion is None and np.isnan(fit.word_of_mouth_share) and "no verdict" in repr(fit)
    with pytest.warns(match="no real spread"):
        fit.to_parameters()


@pytest.mark.parametrize("all_rows", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_real_retweets_get_no_verdict(shared, all_rows, directed):
    """Many people retweet several others, and most of those who are retweeted have no row."""
    posts = pd.read_csv(shared / "data/cascades/higgs_retweets.csv.gz").nsmallest(5000, "time")
    network = load_network(nx.DiGraph(posts[["other", "actor"]].to_numpy().tolist()), directed=directed)
    times = posts[["actor", "time"]] if all_rows else posts.groupby("actor")["time"].min()
    assert fitted(times, network, slot="1d").contagion is None


def test_the_figure_gives_no_share_without_a_verdict():
    posts = SAMPLES / "comet_media_only.csv"
    axes = plot_adoption(fitted(posts, load_network(posts, **ENDS), slot="1w")).axes[0]
    assert "no verdict" in axes.get_title("left") + axes.get_title()


HONEST = {
    "a tree": nx.barabasi_albert_graph(400, 1, seed=1),
    "a hierarchy": nx.bfs_tree(nx.barabasi_albert_graph(400, 1, seed=1), 0),
    "old to new": nx.DiGraph(sorted(edge) for edge in nx.barabasi_albert_graph(400, 3, seed=1).edges),
    "sparse arcs": nx.gnm_random_graph(400, 500, 1, directed=True),
    "hubs": nx.Graph((i % 3, i) for i in range(3, 400)),
    "followers of hubs": nx.DiGraph((i % 3, i) for i in range(3, 400)),
    "couples": nx.Graph((i, i + 1) for i in range(0, 400, 2)),
}


@pytest.mark.parametrize("name", HONEST)
@pytest.mark.parametrize("steps", [15, 80])
def test_honest_ties_are_not_suspected(name, steps):
    network = load_network(HONEST[name], directed=HONEST[name].is_directed())
    times, _ = adoption_times(network, setting(0.2, 0.01, 0, 1), steps, 0)
    assert fitted(times.dropna(), network, outside="constant").contagion is not None


def test_a_survey_may_hold_both_times_and_ties(tmp_path):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"id": range(300), "friend": (np.arange(300) + rng.integers(1, 300, 300)) % 300})
    rows.to_csv(path := tmp_path / "survey.csv", index=False)
    network = load_network(path, source_column="id", target_column="friend", reverse=True)
    rows.assign(toa=adoption_times(network, setting(0.1, 0.02, 0, 1), 20, 0)[0]).to_csv(path, index=False)
    assert fitted(path, network).contagion


@pytest.mark.parametrize("lam", [0, 0.012])
def test_adopters_alone_are_warned_of_and_the_population_mends_the_broadcasts(lam):
    network = load_network("ba:n=1500,m=3", 1)
    times, truth = adoption_times(network, setting(lam, 0.004, 0.06, 3), 30, 0)
    times = times.dropna()
    among_them = network.to_networkx().subgraph(times.index)
    alone, mended = (fitted(times, among_them, population=each) for each in (None, 1500))
    assert alone.broadcasts["period"].max() > 15 and "population=..." in alone.warnings[0]
    assert mended.broadcasts["period"].max() == 11 and mended.network.nodes == 1500
    assert mended.low <= truth <= mended.high and (lam or not mended.contagion)
    assert not fitted(times, network).warnings
    assert not any("population" in each for each in fitted(times, among_them, population=len(times)).warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--population 399", "already list 400"),
        ("--population 2000000000", "Too many people"),
        ("--population 500 --communities --by community", "have no community"),
        ("--shuffles 100001", "Too many shuffles"),
        ("--numbering 2", "0, 1, rows"),
        ("--numbering rows", "293 rows for 400 nodes"),
        ("--numbering 1", "has the id '0'"),
    ],
)
def test_refusals(cli, options, message):
    assert message in command(cli, "town_periods.csv", "town.csv", options, status=2).err


def test_the_verdict_says_when_the_forms_disagree():
    network, rng = load_network("ba:n=1500,m=3", 1), np.random.default_rng(1)
    growing_news = pd.Series(np.ceil(rng.normal(15, 4, 1200)).clip(1))
    assert (
        "disagree widely" in fitted(growing_news, network).summary().partition("verdict")[2].splitlines()[0]
    )
    assert (
        fitted(growing_news, network).rule == "product"
    )  # though most who hold out have only three neighbours
    assert "disagree" not in fitted(SAMPLES / "town_periods.csv", SAMPLES / "town.csv").summary()


@pytest.mark.parametrize(
    ("name", "numbering"), [("clinic_no_ids.csv", "rows"), ("clinic_ids_from_1.csv", "1")]
)
def test_a_matrix_is_not_lined_up_by_a_guess(cli, name, numbering):
    column = "--time-column adoption_date"
    assert f"--numbering {numbering}" in command(cli, name, "clinic_matrix.dat", column, status=2).err
    text = command(cli, name, "clinic_matrix.dat", f"{column} --numbering {numbering} --out who.csv").out
    by_row = pd.read_csv(SAMPLES / name)["adoption_date"]
    right = fitted(by_row, np.loadtxt(SAMPLES / "clinic_matrix.dat")).adopters()
    right["node"] = right["node"].astype(int) + (numbering == "1")
    assert text.startswith("33 of 40")
    pd.testing.assert_frame_equal(pd.read_csv("who.csv"), right, check_dtype=False)


def test_ids_that_could_start_at_0_or_1_are_asked_about():
    matrix = load_network(SAMPLES / "clinic_matrix.dat")
    with pytest.raises(ValueError, match="do not show where they start"):
        fitted({3: 1, 5: 2, 39: 3}, matrix)
    assert len(fitted({0: 1, 5: 2, 39: 3}, matrix).adopters()) == 3


@pytest.mark.parametrize("columns", [["age", "toa"], ["toa", "age", "doctor"], ["doctor", "toa"]], ids=str)
def test_only_a_column_that_names_each_person_is_taken_for_the_nodes(columns):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        {"doctor": rng.permutation(90), "age": rng.integers(25, 70, 90), "toa": rng.integers(1, 9, 90)}
    )
    if "doctor" in columns:
        found = fitted(rows[columns], "ba:n=100,m=2").adopters()
        assert dict(zip(found["node"], found["period"], strict=True)) == dict(
            rows[["doctor", "toa"]].to_numpy()
        )
    else:
        with pytest.raises(ValueError, match=r"'age'.* may match by chance"):
            fitted(rows[columns], "ba:n=100,m=2")


def test_a_panel_goes_by_its_column_of_0_and_1(cli):
    assert command(cli, "regions_panel.csv", "regions_ring.csv").out.startswith("5 of 12")
    rows, ring = pd.read_csv(SAMPLES / "regions_panel.csv"), SAMPLES / "regions_ring.csv"
    right = rows[rows["levy"] == 1].groupby("region")["year"].min() - 2029
    so_far = rows.groupby("region")["levy"].cumsum()
    for panel in (
        rows.assign(levy=rows["levy"].astype(bool), coastal=(rows["region"] < "RD") * 1),
        rows.assign(election=rows["year"] % 2, crisis=(rows["year"] > 2035) * 1).iloc[::-1],
        rows.assign(levy=(so_far == 1) * 1),
        rows[so_far <= 1],
    ):
        assert fitted(panel, ring).adopters().set_index("node")["period"].to_dict() == right.to_dict()
    with pytest.raises(ValueError, match=r"where=\{'levy': '1'\}.* where=\{'ban': '1'\}"):
        fitted(rows.assign(ban=(so_far > 2) * 1), ring)
    with pytest.raises(ValueError, match="a row for each person and period"):
        fitted(rows.assign(levy=rows["levy"] * 12.5), ring)
    with pytest.raises(ValueError, match="a row for each person and period"):
        fitted(pd.concat([rows.assign(policy="tax"), rows.assign(policy="ban", levy=0)]), ring)


@pytest.mark.parametrize("scale", [1e-30, 1e-3, 0.003, 50, 1e20])
def test_the_parameters_replay_the_fit_at_any_scale_of_the_weights(scale):
    plain = load_network(SAMPLES / "town.csv")
    networks = plain, replace(plain, weights=np.full(len(plain.indices), float(scale)))
    fits = [fitted(SAMPLES / "town_periods.csv", each, shuffles=19) for each in networks]
    runs = [
        simulate(network, fit.to_parameters(), steps=20, runs=5, seed=1).aware
        for network, fit in zip(networks, fits, strict=True)
    ]
    assert np.array_equal(*runs)
    for name in ("word_of_mouth_share", "low", "high", "shuffle_p"):
        assert getattr(fits[1], name) == pytest.approx(getattr(fits[0], name), abs=1e-3)
    pd.testing.assert_frame_equal(*(fit.table() for fit in fits), atol=1e-3)


def test_the_printed_options_replay_the_fit_with_small_weights(cli):
    found = json.loads(command(cli, "town_periods.csv", "town_small_weights.csv", "--weighted --json").out)
    network = shlex.quote(str(SAMPLES / "town_small_weights.csv"))
    cli(f"simulate --network {network} --weighted --runs 30 --seed 1 --out runs.csv", found["options"])
    ends = pd.read_csv("runs.csv").query("time == 20")["aware"]
    plain = fitted(SAMPLES / "town_periods.csv", SAMPLES / "town.csv")
    right = simulate(plain.network, plain.to_parameters(), steps=20, runs=30, seed=1).aware[:, -1]
    assert ends.tolist() == right.tolist() and ends.min() < 293 < ends.max() < 400


@pytest.mark.parametrize("spec", ["complete:n=30", "er:n=30,p=0.2"])
def test_exposures_are_those_counted_person_by_person(spec):
    network, rng = load_network(spec, 1), np.random.default_rng(1)
    when, groups = rng.integers(0, 7, 30), rng.integers(0, 2, 30)
    heard = np.array([(network.to_scipy() @ (when < t)) * (when > t) for t in range(1, 6)])
    assert exposures(network, when, 5, groups).tolist() == [
        heard[:, groups == g].sum(axis=1).tolist() for g in (0, 1)
    ]


@pytest.mark.parametrize("lam", [0, 0.005])
def test_periods_in_which_word_has_time_to_spread_get_a_warning(lam):
    network = load_network("er:n=3000,p=0.002", seed=1)
    times, truth = adoption_times(network, setting(lam, 0.001, 0, 1), 240, 0)
    short, long = (fitted(np.ceil(times / steps), network, outside="free") for steps in (1, 24))
    assert (long.high < truth - 0.05) == (lam > 0)
    assert any("in the same period" in each for each in long.warnings) == (lam > 0)
    assert not any("in the same period" in each for each in short.warnings)
