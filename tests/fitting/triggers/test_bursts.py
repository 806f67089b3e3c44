from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from abm import Broadcast, InputError, Parameters, simulate
from analytics import prevalence
from benchmarks.burst_study import KINDS, QUIET, WITHOUT, make_series, trial
from fitting import fit, load_series

WINDOW = {"start": "2021-02-09", "end": "2021-04-12"}
NEWS = [
    Broadcast(beta=0.3, gamma=0, reach=1, tau=20.4, fade=5),
    Broadcast(beta=0.15, gamma=0, reach=1, tau=55.7, fade=3),
]
TRUTH = Parameters(
    lam=0.4, mu=1.2, zealots=0.5, initial=0, broadcasts=NEWS, contact="fraction", clock="continuous"
)


def slot_means(parameters, slots=80, fine=20):
    news = [
        replace(
            each,
            beta=each.beta / fine,
            **{
                name: fine * time for name in ("tau", "stop", "fade", "lead") if (time := getattr(each, name))
            },
        )
        for each in parameters.broadcasts
    ]
    slow = replace(parameters, lam=parameters.lam / fine, mu=parameters.mu / fine, broadcasts=news)
    curve = prevalence("complete:n=10000000", slow, method="mixed", steps=slots * fine)[
        "prevalence"
    ].to_numpy()
    return ((curve[1:] + curve[:-1]) / 2).reshape(slots, fine).mean(axis=1)


@pytest.fixture(scope="module")
def clean():
    means = 1000 + 1e5 * slot_means(TRUTH)
    return fit(pd.Series(np.random.default_rng(0).poisson(means)), seed=0), means


def near(result, moment, hours):
    return any(
        abs(each.onset - pd.Timestamp(moment)) <= pd.Timedelta(hours=hours) for each in result.triggers
    )


def test_it_recovers_onsets_fades_and_shares(clean):
    result, means = clean
    assert [each.onset for each in result.triggers] == pytest.approx([20.4, 55.7], abs=0.1)
    assert [each.fade for each in result.triggers] == pytest.approx([5, 3], rel=0.1)
    without = [1000 + 1e5 * slot_means(replace(TRUTH, broadcasts=[other])) for other in NEWS[::-1]]
    assert [each.share for each in result.triggers] == pytest.approx(
        [1 - w.sum() / means.sum() for w in without], abs=0.01
    )
    assert result.warnings == ()
    assert [(each.tail, each.lead, each.anticipated) for each in result.triggers] == [(None, None, False)] * 2
    assert not result.settings["drift"]
    assert result.evidence["score"].idxmin() == 2


@pytest.mark.filterwarnings("ignore:initial = .* rounds to nobody")
def test_the_fit_is_the_model_that_theory_and_agents_run(clean):
    result, _ = clean
    parameters = result.to_parameters()
    expected = result.parameters["background"] + result.parameters["scale"] * slot_means(parameters)
    assert result.fitted == pytest.approx(expected, rel=5e-3)
    runs = simulate("complete:n=20000", parameters, steps=80, runs=20, seed=1).prevalence()
    theory = prevalence("complete:n=20000", parameters, steps=80)["prevalence"]
    assert (runs.mean(axis=1) - theory).abs().max() < 5 * runs.sem(axis=1).max()


@pytest.mark.filterwarnings("ignore:initial = .* rounds to nobody")
def test_an_anticipated_event_with_a_tail_is_one_trigger_that_replays():
    early = Broadcast(beta=0.06, gamma=0, reach=1, tau=40.3, stop=40.3, lead=6)
    late = Broadcast(beta=0.3, gamma=0, reach=1, tau=40.3, fade=2, tail=1)
    means = 1000 + 1e5 * slot_means(replace(TRUTH, broadcasts=[early, late]))
    result = fit(pd.Series(np.random.default_rng(0).poisson(means)), seed=0)
    (trigger,) = result.triggers
    assert trigger.anticipated
    assert trigger.low < 40.3 < trigger.high
    # (1 + t / 2)⁻¹ is 1 / e at t = 2(e − 1).
    assert (trigger.lead, trigger.tail, trigger.fade) == pytest.approx((6, 1, 2 * (np.e - 1)), rel=0.25)
    before = (means - 1000)[:40].sum() + 0.3 * (means[39] - 1000)
    assert trigger.share_before == pytest.approx(before / means.sum(), abs=0.01)
    assert trigger.share_before + trigger.share_after == pytest.approx(1 - 80_000 / means.sum(), abs=0.02)
    replayed = result.parameters["background"] + result.parameters["scale"] * slot_means(
        result.to_parameters()
    )
    assert result.fitted == pytest.approx(replayed, rel=5e-3)
    assert "before" in result.summary()


def test_a_drifting_background_is_no_trigger():
    level = 1000 * np.exp(0.7 * np.sin(np.arange(160) / 16))
    means = level + 3e4 * slot_means(replace(TRUTH, broadcasts=NEWS[1:]), 160)
    result = fit(pd.Series(np.random.default_rng(0).poisson(means)), seed=0)
    assert [round(each.onset) for each in result.triggers] == [56]
    assert result.baseline == pytest.approx(level, rel=0.1)


def test_released_options_keep_their_meaning_and_new_ones_turn_shapes_off():
    series = make_series("run-up to a date", 1)[0]
    assert any(name.startswith(("tail", "lead")) for name in fit(series, seed=0).parameters)
    plain = fit(series, triggers=1, seed=0, fixed={"fade": 3, "background": series.median(), "lead": 0})
    assert (plain.triggers[0].fade, plain.parameters["background"]) == pytest.approx((3, series.median()))
    assert (plain.triggers[0].tail, plain.triggers[0].lead, plain.settings["drift"]) == (None, None, False)
    held = fit(series, triggers=1, seed=0, fixed={"tail": 2, "lead": 4}).triggers[0]
    assert (held.tail, held.lead) == pytest.approx((2, 4))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_sample_of_the_study(kind):
    """At the promised rates, so many misses have a chance below 1%. benchmarks/ has the full study."""
    rows = pd.DataFrame([row for seed in range(4) for row in trial(kind, seed)])
    name, rate = ("right number", 0.9) if kind in WITHOUT + QUIET else ("covered", 0.85)
    assert rows[name].sum() >= binom.ppf(0.01, len(rows), rate) > 0


def test_the_weekday_factor_comes_only_with_a_weekly_rhythm():
    assert [
        fit(make_series(kind, 1)[0], seed=0).settings["weekday"] for kind in ("weekly rhythm", "flat")
    ] == [True, False]


def test_what_the_data_cannot_determine_is_none():
    rng = np.random.default_rng(1)
    (forced,) = fit(pd.Series(rng.poisson(50, 60)), triggers=1, seed=0).triggers
    assert None in (forced.low, forced.high)
    step = fit(pd.Series(rng.poisson(np.repeat([50, 300], 30))), seed=0)
    assert (step.triggers[0].fade, round(step.triggers[0].onset)) == (None, 30)
    assert "undetermined" in step.summary()


def test_an_onset_inside_a_gap_has_an_interval_that_spans_it():
    counts = (
        np.random.default_rng(2)
        .poisson(20 + 3000 * slot_means(replace(TRUTH, broadcasts=NEWS[:1])))
        .astype(float)
    )
    counts[18:24] = np.nan
    result = fit(pd.Series(counts), seed=0)
    (trigger,) = result.triggers
    assert "where slots are missing" in result.summary().splitlines()[0]
    assert 17 <= trigger.low < 20.4 < 23 < trigger.high <= 25


def test_it_warns_when_the_model_is_wrong():
    waves = 1000 + 600 * np.sin(np.arange(150) / 2.7)
    result = fit(pd.Series(np.random.default_rng(0).poisson(waves)), triggers=1, seed=0)
    assert "does not describe" in result.warnings[0]


def test_a_constant_series_has_no_trigger():
    assert fit(pd.Series([7] * 30), seed=0).triggers == ()


@pytest.mark.parametrize("seed", range(5))
def test_astrazeneca(shared, seed):
    result = fit(
        load_series(shared / "data/series/vaccine_brands_daily.csv", column="AstraZeneca", **WINDOW),
        seed=seed,
    )
    assert near(result, "2021-03-15 12:00", 24)
    assert near(result, "2021-04-07 00:00", 24)
    assert result.cost <= 0.005


def test_the_emilia_earthquakes(shared):
    result = fit(load_series(shared / "data/series/emilia_earthquakes_tweets.csv", slot="6h"), seed=0)
    assert near(result, "2012-05-20 02:03", 6)
    assert near(result, "2012-05-29 07:00", 6)
    assert result.triggers[0].low <= pd.Timestamp("2012-05-20 02:03") <= result.triggers[0].high


@pytest.mark.parametrize(
    ("name", "count", "main", "anticipated"),
    [
        ("tweets-spain-train-crash", 1, "2013-07-24 19", False),
        ("wiki-rosetta", 2, "2014-11-12 00", None),
        ("wiki-bowie", 1, "2016-01-11 06", False),
        ("wiki-world-cup", None, "2014-06-12 00", True),
    ],
)
def test_real_events(shared, name, count, main, anticipated):
    triggers = fit(load_series(shared / f"data/events/{name}.csv"), seed=1).triggers
    largest = max(triggers, key=lambda each: each.share)
    assert largest.low <= pd.Timestamp(main) <= largest.high
    assert count in (None, len(triggers))
    assert anticipated in (None, largest.anticipated)
    assert largest is triggers[0] or not anticipated  # no staircase in the run-up


@pytest.mark.parametrize(("language", "dates"), [("italian", ["03-11", "03-15"]), ("german", ["03-15"])])
def test_the_built_in_series(language, dates):
    result = fit(load_series("example", column=language, slot="6h", **WINDOW), seed=0)
    assert all(near(result, f"2021-{date} 12:00", 12) for date in dates)
    assert result.warnings == ()
    assert result.settings["time_of_day"]


def test_bad_input():
    with pytest.raises(InputError, match="too many for 20 slots"):
        fit(pd.Series(range(20)), triggers=9)
    with pytest.raises(InputError, match="well mixed"):
        fit(pd.Series(range(20)), network="karate")
    with pytest.raises(InputError, match="give an exponent"):
        fit(pd.Series(range(20)), fixed={"tail": 0})


@pytest.mark.parametrize(("spike", "strays", "found"), [(500, 0, 1), (500, 1, 1), (1, 0, 0), (2, 3, 0)])
def test_a_spike_among_zeros_counts_by_its_size(spike, strays, found):
    counts = np.zeros(60, int)
    counts[30], counts[[5, 17, 50][:strays]] = spike, 1
    assert [round(each.onset) for each in fit(pd.Series(counts), seed=1).triggers] == [30] * found
