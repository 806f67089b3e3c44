"""What a calibration accepts, and what it says about its answer."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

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
from fitting.calibration.observed import read_observed
from tests.fitting.calibration.cases import BETA, CLUB, NEWS, QUICK, ROOT, SHARES, SOME
from visualization.app.agents.opening import opening
from visualization.app.agents.session import Session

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
    with pytest.warns(AwarenetWarning, match="'nroth': the network has no group"):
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
