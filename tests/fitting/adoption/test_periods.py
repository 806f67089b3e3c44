"""Any way of writing the same periods gives the same estimate, and a pause in the recording is no evidence."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm import load_network
from abm.support.times.parsing import Times
from abm.support.times.spelling import Spelling
from fitting import fit_adoption
from fitting.adoption.periods import Span, cut
from visualization import plot_adoption

SAMPLES = Path(__file__).parents[2] / "samples/doubtful"
ZONES = ("Europe/London", "Europe/Rome", "America/New_York", "Australia/Sydney", "Asia/Kolkata")


def spread(network, rng, lam, outside, activity):
    """Each one's period from 0, and the true share, by a simulation that is apart from the engine."""
    ties, when, causes = network.to_scipy(), np.full(network.nodes, -1), []
    for period, level in enumerate(activity):
        contact = lam * (ties @ (when >= 0))
        won = (when < 0) & (rng.random(network.nodes) < -np.expm1(-level * (contact + outside)))
        when[won] = period
        causes += [*(contact / (contact + outside))[won]]
    return pd.Series(when)[when >= 0], np.mean(causes)


def fitted(times, network, **options):
    return fit_adoption(times, network, shuffles=0, seed=1, **options)


@pytest.mark.parametrize(
    ("name", "options", "periods"),
    [
        ("periods", {}, 20),
        ("every_seventh_day", {}, 20),
        ("every_seventh_day", {"periods": 20}, 20),
        ("every_seventh_day", {"periods": 140}, 20),
        ("every_second_year", {}, 19),
        ("one_clock_time", {}, 19),
        ("local_midnights", {}, 19),
        ("local_midnights", {"start": "2021-03-22T00:00+01:00", "end": "2021-04-09"}, 19),
        ("dates", {}, 19),
        ("dates", {"timezone": "Europe/Rome"}, 19),
        ("dates", {"timezone": "Europe/London", "slot": "1d"}, 19),
    ],
)
def test_the_town(name, options, periods):
    fit = fitted(SAMPLES / f"town_{name}.csv", SAMPLES / "town.csv", **options)
    assert (round(fit.word_of_mouth_share, 2), fit.periods, fit.warnings) == (0.84, periods, ())
    assert fit.low < 0.82 < fit.high and fit.contagion


def dates(step, clock=None):
    def write(k, rng):
        start = pd.Timestamp("2019-02-25") + pd.Timedelta(days=int(rng.integers(900)))
        moments = pd.date_range(start, periods=k.max() + 1, freq=step)[k]
        return moments if clock is None else moments + pd.to_timedelta(clock(len(k), rng), unit="s")

    return write


def in_zone(step, spelled):
    def write(k, rng):
        start = rng.choice(["2021-03-10", "2021-03-22", "2021-09-25", "2021-10-24"])
        return spelled(pd.date_range(start, periods=k.max() + 1, freq=step, tz=rng.choice(ZONES))[k])

    return write


def a_few_odd(size, rng):
    return (rng.random(size) < 0.03) * rng.integers(1, 86_000, size)


def office_hours(size, rng):
    return rng.integers(9 * 3600, 17 * 3600, size)


WRITINGS = {
    **{
        step: (dates(step), {})
        for step in ("15min", "h", "bh", "D", "B", "W", "2W", "SMS", "ME", "BMS", "QS", "YE")
    },
    **{f"{step} with odd clocks": (dates(step, a_few_odd), {}) for step in ("D", "B", "W", "MS")},
    **{f"{step} in office hours": (dates(step, office_hours), {}) for step in ("D", "B", "W")},
    "evenings past midnight": (dates("D", lambda size, rng: rng.integers(20 * 3600, 27 * 3600, size)), {}),
    "days in slots of an hour": (dates("D"), {"slot": "1h"}),
    "months in slots of a week": (dates("MS"), {"slot": "1w"}),
    "local midnights": (in_zone("D", lambda moments: moments), {}),
    "local hours": (in_zone("h", lambda moments: moments), {}),
    "local weeks in UTC": (in_zone("W", lambda moments: moments.tz_convert("UTC")), {}),
    "Unix times": (in_zone("D", lambda moments: moments.as_unit("s").asi8), {"slot": "1d"}),
    "multiples": (lambda k, rng: (k + 1) * rng.integers(2, 60), {}),
    "multiples in slots of 1": (lambda k, rng: (k + 1) * 7, {"slot": 1}),
    "fractions": (lambda k, rng: (k + 1) / rng.choice([2, 4, 10]), {}),
    "decimal years": (lambda k, rng: (2020 + k / 12).round(3), {}),
    "numbered working days": (lambda k, rng: 1 + k + k // 5 * 2, {}),
    "uneven waves": (lambda k, rng: 1950 + rng.integers(1, 5, k.max() + 1).cumsum()[k], {}),
    "an outage": (lambda k, rng: 1 + k + (k > 9) * rng.integers(2, 12), {}),
    "any moment of the period": (lambda k, rng: k + rng.uniform(0.01, 1, len(k)), {}),
}


@cache
def study(seed):
    network, rng = load_network("ba:n=700,m=3", seed), np.random.default_rng(seed)
    times, _ = spread(network, rng, *[(0.03, 0.015), (0, 0.03)][seed], np.ones(17 + seed))
    return network, times, fitted(times + 1, network)


@pytest.mark.parametrize("name", WRITINGS)
@pytest.mark.parametrize("seed", [0, 1])
def test_any_writing_of_the_same_periods_gives_the_same_estimate(name, seed):
    (network, times, plain), (write, options) = study(seed), WRITINGS[name]
    rng = np.random.default_rng([seed, *name.encode()])
    rows = pd.DataFrame({"node": times.index, "time": pd.Series(write(times.to_numpy(), rng)).astype(str)})
    fit = fitted(rows.sample(frac=1, random_state=seed), network, **options)
    pd.testing.assert_frame_equal(fit.adopters(), plain.adopters())
    pd.testing.assert_frame_equal(fit.forms, plain.forms)
    assert (fit.low, fit.high, fit.contagion) == (plain.low, plain.high, plain.contagion)


def test_periods_that_are_empty_by_chance_are_kept():
    """Rates from 0.1 to 100 rows a period, with up to three broadcasts. A cliff now and then passes for a pause."""
    rng, changed = np.random.default_rng(1), 0
    for _ in range(200):
        t = np.arange(rng.choice([12, 20, 40, 100]))
        rates = 10 ** rng.uniform(-1, 2) * np.exp(rng.uniform(0, 2) * np.sin(t / len(t) * 3))
        for onset in rng.integers(len(t), size=rng.integers(4)):
            rates += (
                10 ** rng.uniform(0, 2.7) * np.exp(-(t - onset).clip(0) / rng.uniform(0.3, 5)) * (t >= onset)
            )
        steps = np.repeat(t + 1, rng.poisson(rates) + np.isin(t, (0, 1)))
        for times in (Times(steps * 1.0, dated=False), Times(steps * 86400.0)):
            changed += not np.array_equal(cut(times, Span(), Spelling(), [])[0], steps)
    assert changed <= 8


@pytest.mark.parametrize("lam", [0, 0.025])
@pytest.mark.parametrize("weekend", [0.05, 0.3, 0.5])
def test_quiet_weekends_do_not_lower_the_share(weekend, lam):
    network, activity = load_network("ba:n=2000,m=3", 1), np.where(np.arange(42) % 7 > 4, weekend, 1)
    times, truth = spread(network, np.random.default_rng(1), lam, 0.005, activity)
    fit = fitted(pd.Timestamp("2021-03-01") + pd.to_timedelta(times, unit="D"), network)
    assert fit.word_of_mouth_share == pytest.approx(truth, abs=fit.high - fit.low)  # 3.3 standard errors
    assert fit.contagion == (lam > 0) and any("joined" in note for note in fit.notes)


def test_continuous_times_keep_short_periods():
    network, rng = load_network("ba:n=2000,m=3", 1), np.random.default_rng(1)
    times, truth = spread(network, rng, 0.025, 0.005, np.full(720, 1 / 24))
    moments = pd.Timestamp("2021-03-01") + pd.to_timedelta(times + rng.random(len(times)), unit="h")
    fit = fitted(moments, network)
    assert fit.periods == 120 and not fit.warnings
    assert fit.word_of_mouth_share == pytest.approx(truth, abs=fit.high - fit.low)


def test_activity_that_no_calendar_explains_is_warned_of():
    network, rng = load_network("ba:n=2000,m=3", 1), np.random.default_rng(1)
    times, truth = spread(network, rng, 0.025, 0.004, 0.6 * rng.lognormal(size=40))
    fit = fitted(times + 1, network)
    assert fit.word_of_mouth_share < truth - 0.2 and fit.low < truth < fit.high
    assert "the share may be too low" in fit.summary()
    assert fit.rival_share == pytest.approx(truth, abs=0.04)


def test_the_zone_whose_days_count_can_be_named():
    times = {1: "2021-03-01T10:00Z", 2: "2021-03-01T16:00Z", 3: "2021-03-02T10:00Z"}
    for zone, periods in ((None, [1, 1, 2]), ("Asia/Tokyo", [1, 2, 2])):
        assert fitted(times, "karate", slot="1d", day_zone=zone).adopters()["period"].tolist() == periods


def test_a_study_that_runs_past_its_records_is_questioned():
    fit = fitted(SAMPLES / "town_periods.csv", SAMPLES / "town.csv", periods=25)
    assert fit.periods == 25 and "the last 5 periods are empty" in fit.notes[-1]


def test_the_figure_leaves_a_pause_blank():
    network, times, _ = study(0)
    fit = fitted(1 + times + (times > 9) * 10, network)
    areas = [each.get_paths()[0] for each in plot_adoption(fit).axes[0].collections[:2]]
    assert [any(area.contains_point((x, 1)) for area in areas) for x in (10, 15, 21)] == [True, False, True]
