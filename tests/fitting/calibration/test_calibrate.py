import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from awarenet import (
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    calibrate,
    load_calibration,
    load_network,
    load_series,
    simulate,
    whatif,
)
from benchmarks.calibration_study import exact_case, exact_quantiles
from fitting.calibration import run as calibrating
from fitting.calibration import trials
from fitting.calibration.observed import read_observed
from visualization.app.agents.opening import opening
from visualization.app.agents.session import Session

ROOT = Path(__file__).parents[3]
QUICK = {"max_runs": 1000, "seed": 1, "jobs": 1}
SOME = QUICK | {"max_runs": 4000}
NEWS = Parameters(lam=0, mu=0, initial=0, broadcasts=[Broadcast(beta=0.1, gamma=0, reach=1, tau=0)])
BETA = {"beta": (0, 0.5)}
CLUB = Parameters(mu=0.05, initial=0.2)
SHARES = [each / 34 for each in (7, 9, 12, 15, 17, 21)]


def assert_near(found, name, exact):
    """As wide as the exact interval, and in the same place."""
    row, (low, median, high) = found.intervals.set_index("name").loc[name], exact
    assert 0.8 <= (row["high"] - row["low"]) / (high - low) <= 1.3
    assert abs(row["median"] - median) <= (high - low) / 4


def on_grid(log_likelihood, high):
    values = (np.arange(4000) + 0.5) / 4000 * high
    weights = np.exp((logs := log_likelihood(values)) - logs.max())
    return np.interp([0.05, 0.5, 0.95], weights.cumsum() / weights.sum(), values)


@pytest.fixture(scope="module")
def club():
    return calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK)


@pytest.mark.slow
def test_two_unknowns_match_the_exact_posterior():
    """On average over both kinds of series. One case in twenty may miss by chance, and CPUs differ in their luck."""
    found = pd.DataFrame(map(exact_case, [0, 1])).mean()
    assert found.filter(like="width").between(0.8, 1.3).all() and (found.filter(like="shift") < 0.25).all()


def test_the_exact_posterior_of_the_study_is_a_beta_distribution_with_no_contact():
    found = exact_quantiles(np.array([0, 30, 50]), 100, 0, {"lam": (0, 1e-12), "beta": (0, 1)})
    assert found["beta"] == pytest.approx(stats.beta(51, 121).ppf([0.05, 0.5, 0.95]), abs=1e-3)


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_changes_with_a_gap_match_the_exact_posterior(clock):
    """Each agent's time is geometric. The gap merges its slot with 'never'."""
    new = np.array([21, 17, np.nan, 15, 12])
    found = calibrate(new, "complete:n=200", replace(NEWS, clock=clock), BETA, observe="new", **SOME)

    def log_likelihood(beta):
        chance = beta if clock == "discrete" else -np.expm1(-beta)
        seen = np.array([chance * (1 - chance) ** step for step in (0, 1, 3, 4)])
        return new[[0, 1, 3, 4]] @ np.log(seen) + (200 - 65) * np.log1p(-seen.sum(axis=0))

    assert_near(found, "beta", on_grid(log_likelihood, 0.5))
    assert found.can_produce_data and found.settled


def test_one_survey_matches_the_exact_posterior():
    shares = [np.nan, np.nan, np.nan, 11 / 40]
    found = calibrate(shares, "complete:n=60", NEWS, BETA, sample_size=40, **SOME)

    def log_likelihood(beta):
        aware = np.arange(61)[:, None]
        return np.log(
            (stats.binom.pmf(aware, 60, 1 - (1 - beta) ** 3) * stats.binom.pmf(11, 40, aware / 60)).sum(
                axis=0
            )
        )

    assert_near(found, "beta", on_grid(log_likelihood, 0.5))


@pytest.mark.slow
def test_groups_tell_two_audiences_apart_and_a_group_of_zeros_counts(tmp_path):
    news = [replace(NEWS.broadcasts[0], audience=f"where:club={name}") for name in ("Mr. Hi", "Officer")]
    table = pd.DataFrame({"step": range(3), "Officer": [0, 0, 0], "Mr. Hi": [6, 4, 2]})
    table.to_csv(tmp_path / "new.csv", index=False)
    ranges = {"beta_1": (0, 1), "beta_2": (0, 0.3)}
    found = calibrate(
        tmp_path / "new.csv",
        "karate",
        replace(NEWS, broadcasts=news),
        ranges,
        observe="new",
        by="club",
        **SOME | {"max_runs": 6000},
    )
    assert_near(found, "beta_1", stats.beta(1 + 12, 1 + 11 + 7 + 5).ppf([0.05, 0.5, 0.95]))
    assert_near(found, "beta_2", on_grid(lambda beta: 51 * np.log1p(-beta), 0.3))
    assert "The best values of beta_2 reach 0, which is as far as it can go." in found.summary()
    assert found.summary().startswith("The model can produce these data.")
    assert found.band().query("group == 'Mr. Hi'")["observed"].tolist() == [6, 4, 2]


BURST = Parameters(
    lam=0,
    mu=0.2,
    contact="fraction",
    initial=0,
    broadcasts=[Broadcast(beta=0.2, gamma=0, reach=1, tau=8, fade=2)],
)
OF_BURST = {"mu": (0.05, 0.6), "tau": (2, 20)}


def posts_of(parameters):
    shares = simulate("complete:n=400", parameters, steps=36, seed=7).aware[0] / 400
    return np.random.default_rng(7).poisson(40 + 900 * (shares[1:] + shares[:-1]) / 2)


@pytest.mark.slow
def test_posts_give_the_truth_their_scale_and_a_band_for_no_broadcast():
    found = calibrate(posts_of(BURST), "complete:n=400", BURST, OF_BURST, observe="posts", **SOME)
    rows = found.intervals.set_index("name")
    for name, truth in {"mu": 0.2, "tau": 8, "background": 40, "scale": 900}.items():
        assert 0.005 < (found.draws[name] < truth).mean() < 0.995, name  # all four hold in 96% of data sets
    assert rows["low"]["tau"] < 8 <= rows["high"]["tau"]
    assert not (found.posts_are_flat or found.misfit.rhythm)
    assert found.can_produce_data and rows["narrowed"]["tau"] == "yes"
    true = -simulate("complete:n=400", BURST, steps=36, seed=7).aware.mean() / 400
    pairs = whatif(calibration=found, scenarios={"none": "reach=0"}, measure="mean_prevalence").values
    assert 0.005 < (pairs["none"] - pairs["base"] < true).mean() < 0.995


def test_two_bursts_for_one_broadcast_are_the_headline():
    twice = replace(BURST, broadcasts=[*BURST.broadcasts, replace(BURST.broadcasts[0], tau=24)])
    found = calibrate(posts_of(twice), "complete:n=400", BURST, OF_BURST, observe="posts", **SOME)
    assert found.summary().startswith("The model cannot produce these data")
    assert found.to_dict()["can_produce_data"] is False
    assert "cannot produce" in whatif(calibration=found, scenarios={"none": "reach=0"}, runs=50).warnings[0]


def test_a_wrong_start_and_unstated_surveys_are_noticed():
    true = 1 - 0.95 ** np.arange(25)
    late = calibrate(0.3 + 0.7 * true, "complete:n=1000", NEWS, BETA, **QUICK)
    assert not late.can_produce_data and not late.misfit.rough
    surveys = np.random.default_rng(1).binomial(100, true) / 100
    assert "sample_size" in calibrate(surveys, "complete:n=1000", NEWS, BETA, **QUICK).warnings[0]
    assert calibrate(surveys, "complete:n=1000", NEWS, BETA, sample_size=100, **QUICK).can_produce_data


@pytest.mark.slow
def test_it_says_what_was_narrowed_what_trades_off_and_what_presses():
    new, ranges = [21, 17, 16, 15, 12], {"beta_1": (0.1, 1), "reach_1": (0.1, 0.9), "gamma_2": (0, 0.1)}
    never = replace(NEWS, broadcasts=[*NEWS.broadcasts, Broadcast(tau=99)])
    found = calibrate(new, "complete:n=200", never, ranges, observe="new", **SOME)
    assert [(one, other, value < -0.8) for one, other, value in found.trade_offs] == [
        ("beta_1", "reach_1", True)
    ]
    assert "The data did not narrow" in found.summary() and found.intervals["narrowed"][2] == "no"
    found = calibrate(new, "complete:n=200", NEWS, {"beta": (0.01, 0.085)}, observe="new", **SOME)
    assert "beta press against the high end of its range, 0.085" in " ".join(found.warnings)


def test_intervals_that_fail_their_test_are_reported(club):
    narrow = replace(club, coverage={"lam": 0.6})
    assert not narrow.intervals_hold and "too narrow for lam" in narrow.summary()


class Leaky(AwarenessModel):
    def __init__(self, leaks: int = 0, scale: float = 1.0, **keywords):
        super().__init__(**keywords)
        self.leaks, self.own_scale = leaks, scale

    def step(self):
        for agent in [each for each in self.agents if not each.is_aware][: self.leaks]:
            agent.become(type(agent.state).AWARE, "leak")
        super().step()


def test_a_subclass_with_a_whole_number_and_a_cause_of_its_own(tmp_path):
    quiet, path = Parameters(lam=0, mu=0, initial=0), tmp_path / "leaks.json"
    found = calibrate(
        [2, 2], "florentine", quiet, {"leaks": (0, 6)}, observe="new", model=Leaky, save=path, **QUICK
    )
    assert found.draws["leaks"].dtype.kind == "i" and (found.draws["leaks"] == 2).mean() > 0.75
    assert found.replay().leaks == 2
    with pytest.raises(InputError, match="needs 'Leaky'"):
        load_calibration(path).replay()
    assert load_calibration(path).summary() == found.summary()
    assert load_calibration(path, model=Leaky).rerun(5).aware.tolist() == found.rerun(5).aware.tolist()


def test_a_number_of_the_network_and_ranges_for_the_posts(tmp_path):
    ranges = {"m": (1, 4), "scale": (50, 500)}
    found = calibrate(
        [30, 45, 70, 88], "ba:n=40,m=1", replace(CLUB, lam=0.1), ranges, observe="posts", **QUICK
    )
    assert list(found.draws) == ["m", "background", "scale", "overdispersion"]
    assert found.draws["scale"].between(50, 500).all()
    found.save(tmp_path / "m.json")
    for draw in range(4):
        edges = load_calibration(tmp_path / "m.json").rerun(draw).network.edges
        assert edges == load_network(f"ba:n=40,m={found.draws['m'][draw]}", 1).edges


def test_media_are_moved_to_the_dates_of_the_data():
    media = pd.Series([9.0, 9, 0, 2, 0, 1, 5], pd.date_range("2024-01-01", periods=7))
    new = pd.Series([0, 40, 0, 17], pd.date_range("2024-01-03", periods=4))
    for source in (media, load_series(media)):
        news = replace(NEWS, broadcasts=[Broadcast.measured(source, gamma=0, reach=1)])
        found = calibrate(new, "complete:n=200", news, {"beta": (0, 0.2)}, observe="new", **QUICK)
        assert found.to_parameters().broadcasts[0].values == (0, 2, 0, 1, 5)
        assert found.can_produce_data and "by its dates" in found.summary()


@pytest.mark.parametrize(
    ("times", "kind", "words"),
    [
        ([0, 5, 10], "new", "5 apart"),
        ([3, 4, 5], "new", "starts at 3"),
        ([1, 2, 3], "prevalence", "starts at 1"),
        (pd.date_range("2024-01-01", periods=3, freq="5D"), "prevalence", "One step is 5 days"),
    ],
)
def test_steps_that_may_be_misread_get_a_warning(club, times, kind, words):
    observed = read_observed(
        pd.Series(SHARES[:3] if kind == "prevalence" else [1, 2, 2], times), kind, None, None, []
    )
    assert words in " ".join(replace(club, observed=observed).warnings)


@pytest.mark.parametrize(
    ("unit", "words"),
    [("6h", "6 hours"), ("7D", "1 week"), ("MS", "1 month"), ("QS", "3 months"), ("YS", "1 year")],
)
def test_the_length_of_a_step_is_told(unit, words):
    assert (
        read_observed(
            pd.Series(SHARES, pd.date_range("2020-01-01", periods=6, freq=unit)), None, None, None, []
        ).step
        == words
    )


def test_surveys_are_numbered_by_the_steps_of_the_model():
    values = read_observed(pd.Series([0.1, 0.2, 0.4], [2, 4, 8]), None, None, None, []).values
    assert pd.Series(values[:, 0]).dropna().to_dict() == {2: 0.1, 4: 0.2, 8: 0.4}


def test_groups_in_rows_and_a_misspelt_group():
    wide = pd.DataFrame({"step": range(3), "1": [0, 1, 2], "2": [4, 4, 4]})
    long = wide.melt("step", var_name="village", value_name="new").astype(int)
    for table in (wide, long):
        assert read_observed(table, "new", None, "village", [1, 2]).values.tolist() == [
            [0, 4],
            [1, 4],
            [2, 4],
        ]
    misspelt = pd.DataFrame({"step": range(3), "nroth": [1, 5, 2], "south": [3, 1, 4]})
    with pytest.warns(AwarenetWarning, match="'nroth' is no group"):
        assert read_observed(misspelt, "new", None, "side", ["north", "south"]).groups == ("south",)


@pytest.mark.slow
def test_posts_of_pure_noise_give_no_sure_scenario():
    noise = np.random.default_rng(3).poisson(100, 30)
    found = calibrate(
        noise, "complete:n=200", BURST, {"beta": (0.02, 0.5), "tau": (5, 20)}, observe="posts", **SOME
    )
    warnings = " ".join(whatif(calibration=found, scenarios={"none": "reach=0"}, runs=50).warnings)
    assert "no clear sign of the agents" in warnings and "did not narrow beta" in warnings
    assert found.misfit.rhythm is None


def test_a_weekly_rhythm_is_noticed():
    weekly = (posts_of(BURST) * np.where(np.arange(36) % 7 < 5, 1, 0.3)).round()
    found = calibrate(weekly, "complete:n=400", BURST, OF_BURST, observe="posts", **QUICK)
    assert found.misfit.rhythm == pytest.approx(7, abs=0.4) and "rhythm of about" in found.summary()


def test_two_separate_answers_are_told(club):
    lam = np.where(np.arange(200) % 2, 0.1, 0.4) + np.random.default_rng(0).normal(0, 0.01, 200)
    assert "separate answers for lam" in replace(club, draws=pd.DataFrame({"lam": lam})).summary()
    assert "separate answers" not in club.summary()


def test_a_draw_replays_as_agents_and_in_the_app(club):
    for draw in (None, 3):
        runs, model, setting = club.rerun(draw), club.replay(draw), club.setting(draw)
        session = Session(
            AwarenessModel, {}, opening=opening(setting.network, setting.parameters, (1, runs.numbers[0]))
        )
        session.start_again()
        for _ in range(5):
            model.step()
            session.step()
        aware = model.datacollector.get_model_vars_dataframe()["aware"].tolist()
        assert aware == runs.aware[0].tolist() == [each.row["aware"] for each in session.timeline.moments]
    assert club.to_parameters(3) == replace(CLUB, lam=club.table()["lam"][3])
    distances = [np.abs(club.rerun(draw).aware[0] / 34 - SHARES).sum() for draw in (None, *range(40))]
    assert distances[0] <= np.quantile(distances, 0.1)
    with pytest.raises(InputError, match="0 to 199"):
        club.replay(200)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["processes", "agents", "threads", "cluster"])
def test_the_result_does_not_depend_on_the_workers(club, how, monkeypatch):
    options = {"jobs": 3} if how != "agents" else {"jobs": 2, "engine": "mesa"}
    if how == "threads":
        monkeypatch.setattr(calibrating, "_LONG_RUN", 0)
    if how == "cluster":
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None) as client:
            found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK | {"scheduler": client})
    else:
        found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK | options)
    assert found.to_dict() == club.to_dict() and found.table().equals(club.table())


@pytest.fixture
def batches(monkeypatch):
    """The first run of each batch that is made."""
    made = []
    monkeypatch.setattr(
        calibrating, "run_batch", lambda *job: made.append(job[1].first_run) or trials.run_batch(*job)
    )
    return made


def stop_after(runs):
    def progress(done, total):
        assert done <= total
        if done >= runs:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    "damage",
    [lambda data: data, lambda data: data[:-7], lambda data: data[:-20] + bytes(20)],
    ids=["whole", "cut", "zeros"],
)
def test_an_interrupted_calibration_resumes(club, tmp_path, batches, damage):
    path, kept = tmp_path / "club.json", tmp_path / "club.json.part"
    with pytest.raises(KeyboardInterrupt):
        calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=path, progress=stop_after(350), **QUICK)
    kept.write_bytes(damage(kept.read_bytes()))
    for other in ({"vary": {"lam": (0, 0.4)}}, {"series": SHARES[::-1]}, {"parameters": replace(CLUB, mu=0)}):
        given = {"series": SHARES, "network": "karate", "parameters": CLUB, "vary": {"lam": (0, 0.5)}} | other
        with pytest.raises(InputError, match="different, unfinished calibration"):
            calibrate(**given, save=path, **QUICK)
    with pytest.raises(InputError, match="not finished"):
        load_calibration(path)
    batches.clear()
    found = calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=path, max_runs=1000, jobs=1)
    assert batches[0] in (349, 350) and found.table().equals(club.table())
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_in_the_way_is_kept(tmp_path):
    (tmp_path / "club.json.part").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=tmp_path / "club.json", **QUICK)
    assert (tmp_path / "club.json.part").read_text() == "mine"


def test_a_saved_calibration_is_whole(club, tmp_path):
    club.save(path := tmp_path / "club.json")
    opened = load_calibration(path)
    assert opened.to_dict() == club.to_dict() and opened.summary() == club.summary()
    assert opened.table().equals(club.table()) and opened.band().equals(club.band())
    by_club = [
        whatif(calibration=each, scenarios={"less": "lam*=0.5"}, by="club", runs=60) for each in (club, path)
    ]
    assert by_club[0].table().equals(by_club[1].table())
    text = path.read_text()
    for wrong, words in (
        (text[:-50], "damaged"),
        (text.replace('"networks": ["UEs', '"networks": ["AAA'), "damaged"),
        (text.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
        ((ROOT / "tests/stored/fit-v1.json").read_text("utf-8"), "not a saved calibration"),
    ):
        path.write_text(wrong, "utf-8")
        with pytest.raises(InputError, match=words):
            load_calibration(path)


def test_format_version_1_keeps_opening_and_resuming(tmp_path, batches):
    opened = load_calibration(ROOT / "tests/stored/calibration-v1.json")
    assert opened.intervals["median"][0] == pytest.approx(0.135424302443) and opened.can_produce_data
    assert opened.rerun().aware.tolist() == [[7, 10, 12, 15, 17, 21]]
    opened.save(tmp_path / "again.json")
    assert load_calibration(tmp_path / "again.json").version == "0.1.0"  # the release whose methods made it
    shutil.copy(ROOT / "tests/stored/calibration-v1-unfinished.json.part", tmp_path / "club.json.part")
    found = calibrate(
        SHARES, "karate", CLUB, {"lam": (0, 0.5)}, save=tmp_path / "club.json", max_runs=1000, jobs=1
    )
    assert found.seed == 1 and batches[0] >= 200


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vary": {}}, "Nothing is varied"),
        ({"vary": {"lam": (0.5, 0.1)}}, "lower end first"),
        ({"vary": {"lam": (0, 1, "log")}}, "above 0"),
        ({"vary": {"lam": (0, 2)}}, "Somewhere in the ranges.*probability"),
        ({"vary": {"lam": (-1, 1)}}, "Somewhere in the ranges"),
        ({"vary": {"zealots": (0, 0.9)}}, "Somewhere in the ranges.*above 1"),
        ({"vary": {"tau": (0, 9), "stop": (5, 20)}}, "after the onset"),
        ({"vary": {"tau": (5, 9)}}, "would never act"),
        ({"vary": {"lamda": (0, 1)}}, "lamda"),
        ({"vary": {"contact": (0, 1)}}, "not a number"),
        ({"vary": {"steps": (1, 9)}}, "cannot be an unknown"),
        ({"vary": {"scale": (1, 9)}}, "unknown of posts"),
        ({"vary": {"scale": (1, 9)}, "observe": "posts"}, "No option of the model"),
        ({"series": [20, 30]}, "Say what the series holds"),
        ({"series": [20, 30], "observe": "prevalence"}, "value 20 at time 0.*Divide percentages"),
        ({"observe": "new"}, "whole numbers"),
        ({"observe": "posts"}, "whole numbers"),
        ({"observe": "views"}, "choose one of"),
        ({"series": [1, 35], "observe": "new"}, "value 35 at time 1.*more than there are agents"),
        ({"series": [1, -1], "observe": "new"}, "0 or more"),
        ({"series": [1, np.inf], "observe": "new"}, "finite"),
        ({"series": [0.2, np.nan]}, "no value after time 0"),
        ({"series": [0, 0], "observe": "posts"}, "no posts"),
        ({"series": [[1, 2]]}, "shape"),
        ({"series": [1, 2], "observe": "new", "sample_size": 9}, "for a survey"),
        ({"by": "club"}, "one series for each group"),
        ({"by": "club", "series": {"Boss": SHARES}}, "'Boss' is no group"),
        (
            {"by": "club", "series": {"Officer": SHARES, "Mr. Hi": pd.Series([0.1, 0.2], [0, 2])}},
            "slots of .* differ",
        ),
        ({"series": [0.5] * 20_001}, "Too many values"),
        (
            {"series": [0.5] * 1000, "network": "complete:n=1000000", "max_runs": 50_000},
            "Too many steps of a node",
        ),
        ({"max_runs": 10}, "1000 or more"),
        ({"max_runs": 10**7}, "Too many runs"),
        ({"network": ["karate", "davis"]}, "one network"),
        ({"parameters": replace(CLUB, clock="continuous"), "engine": "mesa"}, "discrete clock"),
        ({"save": "no/such/folder.json"}, "Cannot write"),
    ],
)
def test_mistakes_are_refused_before_any_run(batches, changes, words):
    given = {"series": SHARES, "network": "karate", "parameters": CLUB, "vary": {"lam": (0, 0.5)}}
    with pytest.raises(InputError, match=words):
        calibrate(**given | QUICK | changes)
    assert batches == []


def test_the_command_equals_the_function_and_feeds_whatif(club, cli):
    pd.DataFrame({"step": range(6), "share": SHARES}).to_csv("club.csv", index=False)
    command = "calibrate club.csv --network karate --mu 0.05 --initial 0.2 --reach 0"
    command += " --vary lambda=0:0.5 --max-runs 1000 --seed 1 --jobs 1"
    printed = cli(command, "--save club.json --out draws.csv --plot club.png").out
    assert printed.strip() == load_calibration("club.json").summary().replace("max_runs", "--max-runs")
    assert pd.read_csv("draws.csv")["lambda"].tolist() == pytest.approx(club.draws["lam"].tolist())
    assert "-0." in cli("whatif --calibration club.json --scenario none:lambda=0").out
    assert "--observe prevalence" in cli(command, "--observe new", status=2).err
    assert "is an input" in cli(command, "--save club.csv", status=2).err
    assert "--calibration" in cli("app --draw 3", status=2).err
    assert "0 to 199" in cli("app --calibration club.json --draw 300", status=2).err


@pytest.mark.slow
def test_the_guides_villages_agree_with_the_times_of_each_woman(shared, monkeypatch):
    monkeypatch.chdir(shared / "data/adoption")
    names = {}
    for code in re.findall(
        r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/methods/calibration.md").read_text("utf-8")
    ):
        exec(code, names)
    reference = pd.read_csv(shared / "reference/adoption.csv").query(
        "study == 'korean' and outside == 'constant'"
    )
    lam = names["steady"].intervals.iloc[0]
    assert (
        abs(lam["median"] - reference["lam"].item()) < lam["high"] - lam["low"] < 0.02
    )  # 3.3 standard deviations
    assert not names["steady"].can_produce_data
