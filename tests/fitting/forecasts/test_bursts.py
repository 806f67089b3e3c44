import numpy as np
import pandas as pd
import pytest
from scipy import stats

from abm import InputError
from benchmarks.forecast_study import trial
from fitting import forecast, load_series
from fitting.results.forecast import verdict


def hourly(means, seed=0):
    counts = np.random.default_rng(seed).poisson(means)
    return pd.Series(counts, pd.date_range("2024-01-01", periods=len(means), freq="h"))


def burst(hours=800):
    ages = np.arange(hours) - 200.0
    excess = 2e4 * (ages >= 0) * (1 + ages.clip(min=0) / 3) ** -0.8 * np.exp(-ages.clip(min=0) / 90)
    return excess, 1 + 0.4 * np.sin(2 * np.pi * np.arange(hours) / 24)


def test_a_known_decay_its_total_and_its_end():
    excess, rhythm = burst(3000)
    means = (500 + excess) * rhythm
    result = forecast(hourly(means[:272]), 120, seed=1)
    assert result.median == pytest.approx(means[272:392], rel=0.2)
    truths = {
        "total": means[272:392].sum(),
        "to_come": (excess * rhythm)[272:].sum(),
        "calm_in": (excess[272:] > 0.25 * 500).sum() / 24,
    }
    for name, truth in truths.items():
        median, low, high = getattr(result, name)
        assert low < truth < high
        assert median == pytest.approx(truth, rel=0.35)
    assert result.background == pytest.approx(500, rel=0.2)
    assert result.warnings == ()


@pytest.mark.parametrize("swing", [0.2, 1.0])
def test_a_long_history_gives_the_background_however_quiet_the_nights(swing):
    """Weeks of data pin the level to 1%. The rest of the 10% is for the prior's low quantile."""
    hours = np.arange(530)
    rhythm = np.exp(swing * np.sin(2 * np.pi * hours / 24))
    excess = 5000 * (hours >= 504) * np.exp(-(hours - 504).clip(min=0) / 12)
    result = forecast(hourly((500 + excess) * rhythm), 24, seed=1)
    assert result.background == pytest.approx(500 * rhythm[:24].mean(), rel=0.1)


def test_the_band_narrows_as_the_parameters_become_known():
    excess, rhythm = burst()
    series = hourly((500 + excess) * rhythm)
    early, late = (forecast(series[:end], 400 - end, seed=1) for end in (206, 330))
    assert np.log(early.high[-1] / early.low[-1]) > 1.5 * np.log(late.high[-1] / late.low[-1])


@pytest.mark.parametrize("mean", [0.3, 4, 400])
def test_a_quiet_series_gets_about_poissons_band(mean):
    results = [forecast(pd.Series(np.random.default_rng(i).poisson(mean, 150)), 5, seed=i) for i in range(8)]
    median, low, high = (
        np.concatenate([getattr(each, name) for each in results]) for name in ("median", "low", "high")
    )
    law = stats.poisson(mean)
    assert np.mean(law.cdf(high) - law.cdf(low - 1)) > 0.87
    assert np.mean(high - low) < 2 * (law.ppf(0.95) - law.ppf(0.05))  # the level might wander
    assert np.mean(median) == pytest.approx(law.median(), abs=0.4 * law.std())


def test_it_starts_from_the_latest_burst_and_not_the_highest():
    days = np.arange(90.0)
    means = 100 + sum(
        size * (days >= at) * np.exp(-(days - at).clip(min=0) / 3) for at, size in ((20, 9000), (86, 2000))
    )
    result = forecast(pd.Series(np.random.default_rng(0).poisson(means)), seed=1)
    assert result.peak == 86
    assert result.median[0] == pytest.approx(100 + 2000 * np.exp(-4 / 3), rel=0.25)


def test_a_series_that_ends_at_its_peak_gets_a_warning():
    assert "may still be rising" in forecast(pd.Series([10, 12, 9, 11] * 5 + [40, 400]), seed=1).warnings[0]


def test_the_unit_of_the_numbers_does_not_matter():
    series = hourly(500 + burst()[0][:230]) + 0.5
    small, large = (forecast(series * factor, 24, seed=1).median / factor for factor in (1e-6, 1e3 + 0.1))
    assert small == pytest.approx(large, rel=0.03)


def test_months_go_on_as_months_and_gaps_are_allowed():
    series = pd.Series(
        [50.0, 60, np.nan, 55] * 6 + [np.nan], pd.date_range("2020-01-01", periods=25, freq="MS")
    )
    table = forecast(load_series(series[:24]), 3, seed=1).table()
    assert table["time"].dt.strftime("%F").tolist() == ["2022-01-01", "2022-02-01", "2022-03-01"]
    assert table["median"].between(40, 70).all()


@pytest.mark.slow
def test_a_backtest_is_the_forecast_from_each_cut_and_stops_at_the_next_trigger():
    excess, rhythm = burst(380)
    series = hourly((500 + excess) * rhythm)
    rows = forecast(series, 96, backtest=True, seed=1).backtest
    for row in rows.itertuples():
        past, actual = series[series.index < row.cut], series[row.cut :][: row.slots].to_numpy()
        naive = np.resize(past.to_numpy()[-24:], row.slots)
        errors = [
            np.abs(each - actual).sum() / actual.sum()
            for each in (forecast(past, row.slots, seed=1).median, naive)
        ]
        assert [row.error, row.naive_error] == pytest.approx(errors)
        assert not len(past) < 200 < len(past) + row.slots
    after = rows[rows["cut"] > series.index[205]]
    assert len(after) >= 3
    assert (after["error"] < after["naive_error"]).all()


@pytest.mark.parametrize(("covered", "doubted"), [([1.0, 0.6], True), ([0.6, 1.0], False)])
def test_a_backtest_doubts_a_band_that_missed_many_slots(covered, doubted):
    rows = pd.DataFrame({"slots": [10, 30], "error": 0.2, "naive_error": 0.3, "covered": covered})
    assert ("too narrow" in verdict(rows)) is doubted


@pytest.mark.slow
def test_real_events(shared):
    """benchmarks/forecast_study.py has them all. A median of 53 has a standard error of about 0.025."""
    events = [
        each for _, each in pd.read_csv(shared / "data/forecast/wikipedia_events.csv.gz").groupby("event")
    ]
    errors, _, covered = np.array([trial(24, each) for each in events[1::8]]).T
    assert np.median(errors) < 0.28 + 2 * 0.025
    assert 0.85 < covered.mean() < 0.95


def test_bad_input():
    with pytest.raises(InputError, match="Too few slots"):
        forecast(pd.Series([1, 2, 3]))
    with pytest.raises(InputError, match="slots to forecast"):
        forecast(pd.Series(range(30)), 10**7)
    with pytest.raises(InputError, match="backtest needs"):
        forecast(pd.Series(range(10)), backtest=True)


@pytest.mark.parametrize("lead_in", [0, 1, 3, 10])
def test_a_window_that_begins_at_its_peak_goes_on_from_where_it_is(lead_in):
    held = []
    for end in range(12, 32):
        means = np.append(np.full(lead_in, 50), 50 + 1000 * np.exp(-np.arange(end + 1) / 4))
        counts = np.random.default_rng(end).poisson(means)
        result = forecast(
            pd.Series(counts[:-1], pd.date_range("2022-01-01", periods=len(counts) - 1)), 1, seed=1
        )
        assert result.median[0] == pytest.approx(means[-1], rel=0.4)
        assert any("begins in a burst" in each for each in result.warnings) == (lead_in < 3)
        held.append(result.low[0] <= counts[-1] <= result.high[0])
    assert sum(held) >= stats.binom.ppf(0.01, 20, 0.9)


def test_an_old_run_of_zeros_does_not_coarsen_the_counts():
    counts = np.random.default_rng(0).poisson(50, 500) * (np.arange(500) // 100 != 1)
    result = forecast(pd.Series(counts), 3, seed=1)
    assert 25 < result.low.min() < 50 < result.high.max() < 85


@pytest.mark.parametrize("swing", [0, 1.0])
def test_a_short_flat_lead_in_gives_the_background_too(swing):
    hours = np.arange(150)
    rhythm = np.exp(swing * np.sin(2 * np.pi * hours / 24))
    excess = 5000 * (hours >= 130) * np.exp(-(hours - 130).clip(min=0) / 12)
    result = forecast(hourly((500 + excess) * rhythm), 24, seed=1)
    assert result.background == pytest.approx(500 * rhythm[:24].mean(), rel=0.1)


def test_a_burst_keeps_the_closed_weekends():
    days = np.arange(102)
    means = (300 + 1e4 * (days >= 84) * np.exp(-(days - 84).clip(min=0) / 3)) * (days % 7 < 5)
    counts = np.random.default_rng(0).poisson(means)
    result = forecast(pd.Series(counts[:88], pd.date_range("2024-01-01", periods=88)), seed=1)
    assert result.peak == pd.Timestamp("2024-03-25")
    assert (result.high == 0).tolist() == (means[88:] == 0).tolist()
    assert ((result.low <= means[88:]) & (means[88:] <= result.high)).all()


def test_a_burst_that_is_over_leaves_no_trace():
    days = np.arange(120)
    means = 100 + 2e4 * (days >= 80) * np.exp(-(days - 80).clip(min=0) / 2)
    result = forecast(pd.Series(np.random.default_rng(0).poisson(means)), seed=1)
    assert (result.peak, result.to_come) == (80, (0, 0, 0))
    assert 70 < result.low.min() < result.high.max() < 140


def test_a_slow_rise_in_a_short_series_is_not_carried_on_for_a_week():
    """Eight days cannot show that a rise lasts. In real page views, such a rise leads up to an event."""
    means = 30 * 3 ** (np.arange(192).clip(max=168) / 168) * burst(192)[1]
    for seed in range(3):
        noisy = means * np.random.default_rng(seed).lognormal(0, 0.25, 192)
        assert forecast(hourly(noisy), 144, seed=1).median[-24:].mean() < means[-24:].mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_burst_that_has_died_out_has_a_small_band(seed):
    means = 5000 * (np.arange(120) >= 100) * np.exp(-(np.arange(120) - 100).clip(min=0) / 2)
    assert forecast(pd.Series(np.random.default_rng(seed).poisson(means)), seed=1).total.high < 100


def test_a_burst_does_not_undo_the_growth_before_it():
    days = np.arange(120)
    means = 100 + 8 * days + 5000 * (days >= 110) * np.exp(-(days - 110).clip(min=0) / 2)
    result = forecast(pd.Series(np.random.default_rng(0).poisson(means)), seed=1)
    assert result.median.min() > means[100]
