"""Series without a burst: rhythms, trends, outages and gaps."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from abm import InputError
from benchmarks.forecast_study import cuts, score
from fitting import fit, forecast, load_series
from fitting.series.counts import Counts

DOUBTFUL = Path(__file__).parents[2] / "samples" / "doubtful"
WEEK = np.array([1, 1, 1, 1, 1, 0.2, 0.2])


def sample(name, horizon=None, **options):
    return forecast(load_series(DOUBTFUL / f"{name}.csv", **options), horizon, seed=1)


def dated(values, slot="D"):
    return pd.Series(values, pd.date_range("2021-01-04", periods=len(values), freq=slot) if slot else None)


def counted(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(float)


def has_no_burst(result):
    quiet = result.to_come == result.calm_in == (0, 0, 0)
    return quiet and result.peak is None and "No burst is under way" in result.summary()


def test_quiet_weekends():
    result = sample("quiet_weekends")
    assert result.median == pytest.approx(1000 * np.tile(WEEK, 2), rel=0.05)
    assert has_no_burst(result)
    assert result.warnings == ()


def test_closed_weekends():
    result = sample("closed_weekends")
    table = result.table()
    assert not table[table["time"].dt.day_of_week >= 5][["median", "low", "high"]].any(axis=None)
    assert 850 < result.total.low < 1000 < result.total.high < 1150
    assert has_no_burst(result)


def test_office_hours():
    result = sample("office_hours")
    assert result.total == pytest.approx([7 * (10 * 200 + 14 * 10)] * 3, rel=0.04)
    assert has_no_burst(result)


def test_an_outage_is_left_out_and_named():
    result = sample("outage")
    assert result.background == pytest.approx(100, rel=0.05)
    assert result.low.min() > 75
    assert "4 of the slots are almost empty. The latest outage began at 2021-02-13" in result.warnings[0]


def test_a_series_that_ends_in_an_outage_says_so():
    result = forecast(dated(counted([100] * 57 + [0] * 3)), seed=1)
    assert result.background == pytest.approx(100, rel=0.05)
    assert "ends in an outage" in result.warnings[0]


def test_a_late_start_of_the_counting_is_an_outage():
    result = forecast(dated(counted([0] * 6 + [100] * 30)), seed=1)
    assert result.background == pytest.approx(100, rel=0.1)
    assert "6 of the slots are almost empty" in result.warnings[0]


@pytest.mark.parametrize(
    "after",
    [[100] * 10, [100] * 14, 100 * np.exp(np.arange(60) / 40), 400 * np.exp(-np.arange(60) / 40)],
    ids=["short", "two weeks", "growing", "falling"],
)
def test_a_late_start_is_an_outage_in_any_ordinary_series(after):
    result = forecast(dated(counted([0] * 6 + [*after])), seed=1)
    assert result.median[0] == pytest.approx(after[-1], rel=0.2)
    assert "6 of the slots are almost empty" in result.warnings[0]


@pytest.mark.parametrize("seen", [8, 11, 16])
def test_the_quiet_days_before_a_new_topic_are_its_background(seen):
    fall = 1 + 3000 * (1 + np.arange(seen) / 2) ** -0.8
    result = forecast(dated(counted([1] * 5 + [*fall])), seed=1)
    assert result.background < 5
    assert not any("outage" in each for each in result.warnings)


def test_the_rise_of_a_new_topic_is_no_lasting_trend():
    rise = [0, 0, 0, 40, 60, 50, 70, 250, 800, 1500, 1900, 2100, 1800, 2500]
    assert forecast(dated(counted(rise)), 10, seed=1).median.max() < 2500


def test_a_topic_that_died_is_no_outage():
    assert forecast(dated(counted([100] * 75 + [0] * 25)), seed=1).median.max() == 0


def test_frequent_zeros_are_neither_outages_nor_the_background_of_bursts():
    values = counted([60] * 120) * (np.random.default_rng(1).random(120) < 0.6)
    result = forecast(dated(values), seed=1)
    assert has_no_burst(result)
    assert result.low.max() < 5 < 70 < result.high.min()
    assert "No method did well" in result.warnings[0]


def test_a_seasonal_index():
    result = sample("seasonal_index", 12)
    months = (
        load_series(DOUBTFUL / "seasonal_index.csv").table().groupby(lambda row: row % 12)["count"].median()
    )
    usual = months.to_numpy(float)[result.table()["time"].dt.month - 1]
    assert np.corrcoef(result.median, usual)[0, 1] > 0.9
    assert result.high.max() < 2 * 100


def test_no_number_for_hours_that_were_never_seen(cli):
    result = sample("nights_missing")
    table = result.table()
    assert table[["median", "low", "high"]].isna().eq(table["time"].dt.hour < 8, axis=0).all(axis=None)
    assert result.total.median == pytest.approx(np.nansum(result.median), rel=0.02)
    assert "only the 112 slots" in result.summary()
    found = json.loads(cli("forecast", DOUBTFUL / "nights_missing.csv", "--json --plot next.png").out)
    assert found["slots"]["median"].count(None) == 56
    assert "--gaps zero" in found["warnings"][0]


def test_no_number_for_weekends_that_were_never_seen():
    series = dated(counted([80] * 61), "D")
    result = forecast(series[series.index.day_of_week < 5], 2, seed=1)
    assert np.isnan([*result.median, *result.total]).all()
    assert "None of the coming slots can be forecast" in result.summary()


def test_a_series_shorter_than_a_day_says_that_its_background_is_a_guess():
    result = sample("one_evening", 22, end="2031-02-02T01:00")
    assert "shorter than a day, so its background is a guess" in result.warnings[0]
    assert result.total.low < 5278 < result.total.high


def test_days_that_were_left_out_for_having_no_posts():
    assert "gaps='zero'" in sample("zero_days_left_out").warnings[0]
    assert "gaps='zero'" in fit(DOUBTFUL / "zero_days_left_out.csv", repeats=1, seed=1).warnings[0]
    assert sample("zero_days_left_out", gaps="zero").total.median == 5


@pytest.mark.slow
@settings(max_examples=15)
@given(
    kind=st.sampled_from(
        [("D", 7), ("h", 24), ("6h", 28), ("MS", 12), ("QS", 4), ("W", 52), ("D", 10), (None, 5), (None, 12)]
    ),
    cycles=st.integers(6, 12),
    closed=st.sampled_from([0, 0.3]),
    swing=st.sampled_from([0.3, 2, 5]),
    seed=st.integers(0, 10**6),
)
def test_a_steady_cycle_of_any_shape_goes_on_nearly_as_well_as_its_own_mean(
    kind, cycles, closed, swing, seed
):
    """In expectation over the coming counts. Repeating the last cycle has at least 1.3 times the error.

    The ratio of the errors varies by 0.1 from one short series to the next, so three series are taken together.
    """
    (slot, length), rng = kind, np.random.default_rng(seed)
    means = 2000 * np.exp(-swing * rng.random(length)) * np.append(1, rng.random(length - 1) >= closed)
    pasts, coming = rng.poisson(means, (3, cycles, length)), rng.poisson(means, (200, 1, length))
    results = [forecast(dated(past.ravel(), slot), length, seed=1) for past in pasts]
    ours, own = (
        np.abs(each - coming).mean() for each in ([each.median for each in results], pasts.mean(axis=1))
    )
    assert ours < 1.25 * own
    assert not any(each.calm_in.median for each in results)


def test_four_years_of_weeks_go_on_without_slipping_by_a_week():
    means = 2000 * np.exp(-3 * np.random.default_rng(0).random(52))
    result = forecast(dated(counted(np.tile(means, 4)), "W"), 52, seed=1)
    assert np.abs(result.median - means).sum() < 0.04 * means.sum()


def test_the_week_and_the_year_together():
    days = np.arange(3 * 365 + 150)
    means = WEEK[days % 7] * (50 + 500 * np.exp(2 * np.cos((days - 60) / 365.25 * 2 * np.pi) - 2))
    result = forecast(dated(counted(means[:-150])), 150, seed=1)
    assert np.abs(result.median - means[-150:]).sum() < 0.05 * means[-150:].sum()


@pytest.mark.parametrize("means", [100 * 1.02 ** np.arange(134), 2000 - 13.0 * np.arange(134)])
def test_a_trend_goes_on_and_is_no_burst(means):
    means = means * WEEK[np.arange(134) % 7]
    result = forecast(dated(counted(means[:120])), seed=1)
    assert result.median == pytest.approx(means[120:], rel=0.15)
    assert has_no_burst(result)
    assert result.check.error < result.check.naive_error


def test_a_rise_that_has_stayed_is_a_new_level():
    result = forecast(dated(counted([100] * 80 + [400] * 20)), seed=1)
    assert result.median == pytest.approx(400, rel=0.1)
    assert has_no_burst(result)


def test_a_change_too_recent_to_trust_gets_a_warning():
    assert "far below the level" in forecast(dated(counted([400] * 96 + [100] * 4)), seed=1).warnings[0]


def test_a_rhythm_that_has_changed_is_taken_from_the_last_cycles():
    means = 1000 * np.append(np.tile(WEEK, 12), np.tile(WEEK[::-1], 5))
    assert forecast(dated(counted(means)), 7, seed=1).median == pytest.approx(means[-7:], rel=0.15)


@pytest.mark.parametrize("scatter", [0, 0.3])
def test_the_band_holds_nine_in_ten(scatter):
    """The chance of a count in the band is known exactly, and varies by about 0.04 from series to series.

    So the mean of 12 has a standard error of 0.012. A band of 80% or of 97% fails.
    """
    law, held = stats.lognorm(scatter, scale=5000) if scatter else stats.poisson(5000), []
    for seed in range(12):
        result = forecast(dated(law.rvs(150, random_state=seed).round()), 7, seed=seed)
        held.append(np.mean(law.cdf(result.high) - law.cdf(result.low - 1)))
    assert np.mean(held) == pytest.approx(0.9, abs=0.036)


def test_the_first_slots_do_not_depend_on_the_horizon():
    series = dated(counted(300 * np.tile(WEEK, 9) * 1.01 ** np.arange(63)))
    assert forecast(series, 3, seed=1).table().equals(forecast(series, 40, seed=1).table()[:3])


@pytest.mark.slow
@settings(max_examples=40)
@given(
    pieces=st.lists(
        st.tuples(st.sampled_from([0, 0.2, 3, 500, 1e9, np.nan]), st.integers(1, 40)), max_size=6
    ),
    slot=st.sampled_from([60, 3600, 5 * 3600, 86400, 7 * 86400]),
)
def test_any_series_gets_an_ordered_band_or_a_clear_refusal(pieces, slot):
    means = np.array([5.0] * 3 + [mean for mean, length in pieces for _ in range(length)] + [0.0] * 7)
    values = np.where(np.isnan(means), np.nan, counted(np.nan_to_num(means)))
    result = forecast(Counts("made up", slot * np.arange(len(values) + 1.0), values), 5, seed=1)
    band = np.array([result.low, result.median, result.high])[:, ~np.isnan(result.median)]
    assert (np.diff(band, axis=0, prepend=0) >= 0).all()
    assert np.isfinite([*band.ravel(), result.background, *result.to_come, *result.calm_in]).all()
    assert result.summary()


def test_the_calendar_ends():
    years = dated(counted([50] * 12), "YS")
    with pytest.raises(InputError, match="past the year 9999"):
        forecast(years, 9000)
    assert "further ahead than" in forecast(years, 400, seed=1).warnings[0]


@pytest.mark.slow
def test_real_series(shared):
    table = pd.read_csv(shared / "data/forecast/everyday.csv.gz")
    errors, naive, held = np.array(
        [score(*case) for _, rows in table.groupby("series") for case in cuts(rows)]
    ).T
    assert np.exp(np.log(errors / naive).mean()) <= 0.78
    assert (errors > np.maximum(0.15, 1.5 * naive)).sum() <= 3
    assert 0.85 < held.mean() < 0.95


def test_a_rhythm_follows_the_change_to_summer_time():
    times = pd.date_range("2024-02-20", periods=58 * 24, freq="h", tz="Europe/Rome")
    means = 200 * ((times.hour >= 9) & (times.hour < 17))
    result = forecast(pd.Series(counted(means[:-168]), times[:-168]), seed=1)
    assert result.median == pytest.approx(means[-168:], rel=0.05)
    assert has_no_burst(result)


@pytest.mark.parametrize("days", [200, 720])
@pytest.mark.parametrize("busy", [[1], range(26, 32)], ids=["the first", "the end"])
def test_a_rhythm_of_the_month(days, busy):
    means = 100 + 400 * dated(np.zeros(days + 62)).index.day.isin(busy)
    result = forecast(dated(counted(means[:days])), 62, seed=1)
    assert np.abs(result.median - means[days:]).sum() < 0.05 * means[days:].sum()


def test_some_quiet_days_do_not_make_a_rare_event_impossible():
    result = forecast(dated(np.append(np.tile([1.0, 0, 0, 1, 0, 0], 3), np.zeros(12))), seed=1)
    assert result.total.high >= 4
    assert result.background > 0.05


def test_far_ahead_the_band_allows_for_the_moves_that_the_level_has_made():
    """The series is too short to show that its wave is a season. It is cut in each month of the wave."""
    held = []
    for month in range(12):
        counts = counted(1000 * np.exp(np.sin(2 * np.pi * (np.arange(560) / 365 + month / 12))))
        result = forecast(dated(counts[:440]), 120, seed=1)
        held.append((result.low <= counts[440:]) & (counts[440:] <= result.high))
        assert result.background == pytest.approx(counts[440:447].mean(), rel=0.15)
    assert min(part.mean() for part in np.split(np.array(held), [14, 49], axis=1)) > 0.85


def test_a_trend_that_is_carried_far_gets_a_warning():
    series = dated(counted(100 * 1.02 ** np.arange(120)))
    assert "continues a trend until" in forecast(series, 60, seed=1).warnings[0]
    assert not forecast(series, 7, seed=1).warnings


def test_the_time_before_a_drop_is_no_burst():
    assert has_no_burst(forecast(dated(counted([500] * 90 + [100] * 30)), seed=1))


def test_a_rise_too_recent_to_be_a_new_level_gets_a_warning():
    assert "has not begun to fade" in forecast(dated(counted([100] * 110 + [400] * 8)), seed=1).warnings[0]


@pytest.mark.parametrize("silent", [np.arange(91) % 7 >= 5, np.isin(np.arange(91), range(70, 82))])
def test_zeros_do_not_make_a_series_in_small_units_look_sparse(silent):
    posts = pd.Series(
        np.random.default_rng(0).poisson(200 * ~silent), pd.date_range("2023-01-02", periods=91)
    )
    monday = forecast(posts / 1000, 1, seed=1).table().iloc[0]
    assert monday[["low", "high"]].tolist() == pytest.approx([0.177, 0.224], rel=0.08)  # Poisson's 5% and 95%
