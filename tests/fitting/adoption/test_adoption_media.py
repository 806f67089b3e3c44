import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from abm import load_network, simulate
from abm.support.errors import InputError
from benchmarks.adoption_study import MEDIA_SETTINGS, media_fit, real_media
from fitting import fit_adoption, load_series
from fitting.adoption.media import _shift_test
from fitting.adoption.rates import Steps
from fitting.adoption.tally import Heard, count
from fitting.adoption.timeline import Timeline
from visualization import plot_adoption

PEOPLE, PERIODS = 1500, 42
GROUP = np.arange(PEOPLE) % 2
NETWORK = load_network(f"ba:n={PEOPLE},m=2", 1, nodes={"side": dict(enumerate(GROUP))})
TIES = NETWORK.to_scipy()
MEDIA = np.random.default_rng(1).lognormal(2, 1.1, PERIODS).round()
STEPS = pd.Series(MEDIA, range(1, PERIODS + 1), name="tv")


def spread(outside, lam=0.004, seed=1):
    """Each one's period, or infinity, straight from the model. ``outside`` is [period] or [person, period]."""
    rng, when = np.random.default_rng(seed), np.full(PEOPLE, np.inf)
    for period in range(1, outside.shape[-1] + 1):
        stays = (1 - lam) ** (TIES @ (when < period).astype(float)) * (1 - outside[..., period - 1])
        when[np.isinf(when) & (rng.random(PEOPLE) > stays)] = period
    return when


WHEN = spread(0.004 + 0.0008 * MEDIA)


def fitted(when=WHEN, media=STEPS, labels=None, **options):
    """``labels`` are the times that stand for the periods."""
    adopters = np.flatnonzero(np.isfinite(when))
    periods = when[adopters].astype(int)
    times = pd.Series(periods if labels is None else labels[periods - 1], adopters)
    return fit_adoption(times, NETWORK, media=media, shuffles=0, seed=1, **options)


@pytest.mark.slow
def test_the_fit_is_the_maximum_of_the_plain_likelihood():
    radio = np.random.default_rng(2).lognormal(0, 1, PERIODS)
    truth = np.array([[0.004, 0.0008, 0.001], [0.002, 0.0002, 0.004]])
    curves = np.array([np.ones(PERIODS), MEDIA, radio])
    when = spread((truth @ curves)[GROUP])
    fit = fitted(when, {"tv": STEPS, "radio": pd.Series(radio, STEPS.index)}, by="side")
    periods = np.arange(1, PERIODS + 1)
    heard = TIES @ (when[:, None] < periods).astype(float)
    adopts, waits = when[:, None] == periods, when[:, None] > periods

    def plain(x):
        rates = (x[1:].reshape(2, 3) @ curves)[GROUP]
        hazards = -heard * np.log1p(-x[0]) - np.log1p(-rates)
        of_media = -np.log1p(-rates) / hazards * (1 - x[1::3][GROUP, None] / rates)
        return np.log(-np.expm1(-hazards[adopts])).sum() - hazards[waits].sum(), of_media[adopts].mean()

    ours = np.append(fit.lam, np.column_stack((fit.media.background, fit.media.coefficients.T)))
    assert (fit.outside, fit.forms.loc["media", "unknowns"]) == ("media", 7)
    assert (fit.log_likelihood, fit.media.share) == pytest.approx(plain(ours))
    rival = minimize(lambda x: -plain(x * np.append(0.004, truth))[0], np.ones(7), bounds=[(0.01, 4)] * 7)
    assert fit.log_likelihood == pytest.approx(-rival.fun, abs=1e-3)
    without = fitted(when, None, by="side")
    pd.testing.assert_frame_equal(without.forms, fit.forms.drop("media"))
    assert without.media is None
    assert "media" not in without.to_dict()


DAYS = pd.date_range("2021-03-01", periods=PERIODS)  # summer time begins among them
MONTHS = pd.date_range("2015-01-01", periods=PERIODS, freq="MS")
WEEKS = pd.date_range("2021-03-01", periods=PERIODS, freq="7D")
HOURS = pd.date_range("2021-03-01", "2021-04-12", freq="h", inclusive="left", tz="America/New_York")
LATE = (DAYS + pd.Timedelta("22h")).tz_localize("America/New_York")  # the next day, in UTC
CLOCKS = {
    "numbers": (STEPS.index, STEPS, {}),
    "fractions": (STEPS.index - 0.5, pd.Series(MEDIA), {"slot": 1}),
    "years": (STEPS.index + 1950, pd.Series(MEDIA, STEPS.index + 1950), {}),
    "days": (DAYS, pd.Series(MEDIA, DAYS), {}),
    "local days": (LATE, pd.Series(MEDIA, DAYS), {}),
    "another zone's days": (LATE.tz_convert("UTC"), pd.Series(MEDIA, DAYS), {"day_zone": "America/New_York"}),
    "local days of both": (LATE, pd.Series(MEDIA, DAYS.tz_localize("America/New_York")), {}),
    "hours in UTC": (LATE, pd.Series(MEDIA[pd.factorize(HOURS.date)[0]], HOURS.tz_convert("UTC")), {}),
    "weeks": (WEEKS, pd.Series(MEDIA.repeat(7), pd.date_range(WEEKS[0], periods=7 * PERIODS)), {}),
    "months": (MONTHS, pd.Series(MEDIA, MONTHS), {}),
    "ends of months": (MONTHS + pd.Timedelta("14D"), pd.Series(MEDIA, MONTHS + pd.offsets.MonthEnd()), {}),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.slow
def test_the_media_fall_on_their_own_periods(clock):
    labels, media, options = CLOCKS[clock]
    found = fitted(media=media, labels=labels, **options).media
    assert found.values.iloc[:, 0].tolist() == pytest.approx(MEDIA)
    assert (found.delay, found.half_lives.max(), found.supported) == (0, 0, True)
    assert found.coefficients.iloc[0, 0] == pytest.approx(0.0008, rel=0.2)  # 3 standard errors


def test_the_media_of_a_closed_weekend_do_not_act_on_friday():
    is_open = DAYS.day_of_week < 5
    when = spread(0.01 + 0.0008 * MEDIA[is_open])
    fit = fitted(when, pd.Series(MEDIA, DAYS), DAYS[is_open])
    assert fit.media.values.iloc[:, 0].tolist() == pytest.approx(MEDIA[is_open])
    assert fit.media.supported


def test_a_late_and_lingering_effect_is_found_and_replayed():
    felt = np.convolve(MEDIA, np.append(0, 0.5 ** np.arange(PERIODS)))[5:PERIODS]
    when = spread(0.002 + 0.0008 * felt)
    fit = fitted(when, pd.Series(1e12 * MEDIA, STEPS.index - 5))  # from before the study, in a huge unit
    assert (fit.outside, fit.media.delay, fit.warnings) == ("media", 1, ())
    assert fit.media.half_lives.iloc[0] == pytest.approx(1, abs=0.4)
    parameters = fit.to_parameters()
    strengths = [sum(each.strengths(step)[0] for each in parameters.broadcasts) for step in range(len(felt))]
    # The two come from separate searches for the same optimum, and each stops at a gradient of 1e-4.
    assert strengths == pytest.approx(fit.outside_rate["all"].tolist(), rel=1e-4)
    runs = simulate(NETWORK, parameters, steps=fit.periods, runs=50, seed=1)
    assert runs.aware[:, -1].mean() == pytest.approx(np.isfinite(when).sum(), abs=50)
    table = fit.table()
    assert table["adopted"].between(table["low"], table["high"]).mean() > 0.8


@pytest.mark.parametrize("weekly", [1, 3])
def test_unrelated_bursts_and_a_shared_rhythm_are_seldom_claimed(weekly):
    rng, claims, week = np.random.default_rng(3), 0, np.where(np.arange(70) % 7 < 5, weekly, 1)

    def bursty():
        return week * (1 + np.convolve(10 * (rng.random(70) < 0.05), 0.6 ** np.arange(9))[:70])

    for _ in range(200):
        when = np.searchsorted(np.cumsum(0.004 * bursty()), rng.exponential(size=PEOPLE)) + 1
        tally = count(when, 70, 0 * GROUP, Heard(np.zeros((1, PEOPLE)), np.zeros(1), np.ones(1)))
        media = Timeline(("tv",), bursty()[None] * rng.lognormal(0, 0.2, 70), np.ones(1), np.arange(70), True)
        claims += _shift_test(tally, Steps(tally, False).fit(np.zeros(1)), media)[0] <= 0.05
    assert claims <= 17  # 5%, and 2.3 standard errors


def test_a_short_study_cannot_support_an_effect():
    fit = fitted(periods=15)
    assert (fit.media.supported, fit.media.low) == (False, 0)
    assert "needs at least 20 periods" in fit.summary()


@pytest.mark.slow
def test_real_media_on_the_engine(shared):
    series = real_media()
    found = [media_fit(MEDIA_SETTINGS["strong"], series, run) for run in range(5)]
    assert np.mean([fit.media.share - share for fit, _, share in found]) == pytest.approx(0, abs=0.04)
    assert all(fit.media.supported for fit, _, _ in found)


@pytest.mark.parametrize(
    ("media", "message"),
    [
        (STEPS[:30], "runs from 1 to 30, and so does not cover the whole study: it misses 12 of 42"),
        (STEPS[:41], "drop the last period with periods=41"),
        (pd.Series(MEDIA), "If its time 0 means period 1, add 1"),
        (pd.Series(MEDIA, STEPS.index + 100), "do not overlap"),
        (pd.Series(MEDIA, DAYS), "are dates"),
        (STEPS * 0 + 3, "is constant"),
        (STEPS.drop(7), "has a gap"),
        (None, "needs a measured series"),
    ],
)
def test_media_that_cannot_serve(media, message):
    with pytest.raises(InputError, match=message):
        fitted(media=media, outside="media")


def test_a_gap_before_the_study_does_no_harm():
    media = load_series(pd.concat([pd.Series([5, 5], [-3, -2]), STEPS]))
    assert fitted(media=media).media.values.iloc[:, 0].tolist() == pytest.approx(MEDIA)


def test_the_command_and_the_figure(cli):
    pd.Series(WHEN, name="time").replace(np.inf, np.nan).to_csv("times.csv", index_label="node")
    pd.DataFrame({"tv": STEPS, "radio": 1}).to_csv("media.csv", index_label="step")
    command = f"adoption times.csv --network ba:n={PEOPLE},m=2 --seed 1 --shuffles 0 --media-column tv"
    found, fit = json.loads(cli(f"{command} --media media.csv --json").out), fitted()
    assert (found["outside"], found["options"], found["media"]["supported"]) == ("media", [], True)
    assert found["media"]["low"] < found["media"]["share"] == fit.media.share < found["media"]["high"]
    assert "an event may move both" in fit.summary()
    assert "no flags can be given" in fit.summary() and "A broadcast" not in fit.summary()
    assert "name their file with --media" in cli(command, status=2).err
    curve = plot_adoption(fit).axes[0].lines[0]
    assert curve.get_xdata().tolist() == STEPS.index.tolist()
    assert curve.get_ydata() / curve.get_ydata().max() == pytest.approx(MEDIA / MEDIA.max())
