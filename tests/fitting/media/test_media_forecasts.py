import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from abm import InputError
from fitting import forecast
from visualization import plot_forecast

SEEN = 210


def error(found, means):
    return np.abs(found.median - means).sum() / means.sum()


@pytest.mark.parametrize("settings", [{}, {"delay": 4}, {"kept": 0.0}, {"power": 0.5, "gain": 40}], ids=str)
def test_a_forecast_follows_the_plan(pair, settings):
    posts, media, effect = pair(**settings)
    found, means = forecast(posts[:SEEN], media=media, seed=1), 100 + effect[SEEN:]
    assert found.media.used and len(found.median) == 30 and not found.warnings
    assert error(found, means) < 0.08  # the noise of one slot
    assert error(found, means) < error(forecast(posts[:SEEN], 30, seed=1), means) / 2


def test_two_plans_differ_as_the_truth_does(pair):
    posts, media, _ = pair()
    quiet, loud = (media.where(np.arange(240) < SEEN + 10, level) for level in (0, 40))
    found = [forecast(posts[:SEEN], media=plan, seed=1) for plan in (quiet, loud)]
    truth = pair(media=loud.to_numpy())[2].sum() - pair(media=quiet.to_numpy())[2].sum()
    assert found[1].total.median - found[0].total.median == pytest.approx(truth, rel=0.15)
    assert found[0].median[:10].tolist() == found[1].median[:10].tolist()
    none = forecast(posts[:SEEN], media=media.where(np.arange(240) < SEEN, 0), seed=1)
    media = found[1].media
    assert (media.total_without, media.low_without, media.high_without) == none.total


@pytest.mark.slow
def test_the_band_holds(pair):
    held = []
    for seed in range(30):
        posts, media, _ = pair(seed)
        found, actual = forecast(posts[:SEEN], media=media, seed=1), posts[SEEN:].to_numpy()
        held.append(np.mean((found.low <= actual) & (actual <= found.high)))
    assert 0.9 - 3 * pd.Series(held).sem() < np.mean(held) < 0.97


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda media: media[::-1].set_axis(media.index), "have not helped to predict the past"),
        (lambda media: media[:SEEN], "does not go on after the attention"),
        (lambda media: media.where(np.arange(240) >= SEEN, 0), "is constant (0)"),
        (lambda media: media * 0, "is constant (0)"),
        (lambda media: media[SEEN - 12 :], "must share 25 slots"),
    ],
)
def test_it_falls_back_on_the_plain_forecast_and_says_why(pair, change, reason):
    posts, media, _ = pair()
    found = forecast(posts[:SEEN], 14, media=change(media), seed=1)
    assert not found.media.used and reason in found.warnings[0]
    pd.testing.assert_frame_equal(found.table(), forecast(posts[:SEEN], 14, seed=1).table())


def test_it_says_so_if_all_the_attention_came_before_the_media(pair):
    posts, media, _ = pair()
    found = forecast(posts[:SEEN].where(np.arange(SEEN) < 100, 0), 14, media=media[100:], seed=1)
    assert not found.media.used and "the attention is always 0" in found.warnings[0]


def test_media_that_stopped_working_are_not_used(pair):
    posts, media, _ = pair(gain=12)
    posts[120:] = pair(gain=0)[0][120:] * 2
    assert "In the last third" in forecast(posts[:SEEN], media=media, seed=1).warnings[0]


@pytest.mark.parametrize(("added", "words"), [((0, 400), "too large"), ((400, 0), "too small")])
def test_a_level_that_has_moved_gets_a_warning_about_comparing_plans(pair, added, words):
    posts, media, _ = pair()
    posts += np.where(np.arange(240) < SEEN - 40, *added)
    assert forecast(posts[:SEEN], media=media, seed=1).warnings[-1].endswith(f"{words}.")


def misleading_pasts():
    """The media, the true means, and the warning. In each, the past suggests too large an effect of the plan."""
    days, news = np.arange(240), np.random.default_rng(0).gamma(0.4, 40, 240)
    once = 50.0 * np.isin(days, [100, 101, 102, 215, 216, 217])
    yield once, 50 + 200 * np.exp(-np.abs(days - 100) / 4) * (days >= 100), "rests on one event"
    stopped = np.select([days < 80, days < SEEN], [news, 0], 30)
    yield stopped, 20 + 3 * stopped * (days < 80), "hardly varied in the last third"
    pulses = np.where(days < SEEN, 50.0 * (news > 50), 50)
    yield pulses, 250 - 200 * np.exp(-0.05 * lfilter([0.3], [1, -0.7], pulses)), "the highest level"


@pytest.mark.parametrize(
    ("media", "means", "words"), list(misleading_pasts()), ids=["event", "old", "saturated"]
)
def test_where_the_past_misleads_there_is_a_warning_and_the_band_holds_the_truth(media, means, words):
    posts = pd.Series(np.random.default_rng(1).poisson(means[:SEEN]))
    found = forecast(posts, media=pd.Series(media), seed=1)
    assert words in found.warnings[0]
    assert found.total.low < means[SEEN:].sum() < found.total.median / 1.3


def test_a_mistyped_value_is_pointed_out(pair):
    posts, media, _ = pair()
    media.iloc[100] = 10_000
    assert "One past value of news (10,000)" in " ".join(forecast(posts[:SEEN], media=media, seed=1).warnings)


@pytest.mark.parametrize("other", [{"kept": 0.92, "gain": 10}, {"kept": 0.3, "delay": 6}], ids=str)
def test_each_medium_has_its_own_timing(pair, other):
    news = {"tv": pair(1)[1], "radio": pair(2)[1]}
    for chosen in news:
        plan = {name: each.where(np.arange(240) < SEEN, 30 * (name == chosen)) for name, each in news.items()}
        means = (
            100
            + pair(media=plan["tv"].to_numpy(), kept=0.1)[2]
            + pair(media=plan["radio"].to_numpy(), **other)[2]
        )
        posts = pd.Series(np.random.default_rng(0).poisson(means), plan["tv"].index)
        assert error(forecast(posts[:SEEN], media=plan, seed=1), means[SEEN:]) < 0.08


@pytest.mark.parametrize(
    "change", [lambda media: media[:SEEN], lambda media: media * 0], ids=["no plan", "no past"]
)
def test_it_names_the_medium_that_cannot_be_used(pair, change):
    posts, media, _ = pair()
    found = forecast(posts[:SEEN], 14, media={"tv": media, "radio": change(media)}, seed=1)
    assert "series radio" in found.warnings[0] and "leave that series out" in found.warnings[0]


def test_a_plan_that_is_short_or_huge_gets_a_warning_and_a_wider_band(pair):
    posts, media, _ = pair()
    whole, short = (forecast(posts[:SEEN], 30, media=each, seed=1) for each in (media, media[:220]))
    assert "ends 20 slots before the forecast does" in short.warnings[0]
    assert (short.high / short.low)[15:].min() > (whole.high / whole.low)[15:].max()
    steady = forecast(posts[:SEEN], media=media.where(np.arange(240) < SEEN, media[:SEEN].max()), seed=1)
    assert "times the highest level that" in steady.warnings[0]
    huge = forecast(posts[:SEEN], media=media.where(np.arange(240) < SEEN, 20 * media[:SEEN].max()), seed=1)
    assert "reaches 20 times its highest past value" in huge.warnings[0]
    assert (huge.high / huge.low)[15:].min() > (whole.high / whole.low)[15:].max()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda media: media[SEEN:], "do not overlap"),
        (lambda media: media.drop(media.index[215]), "has a gap"),
    ],
)
def test_bad_plans_are_refused(pair, change, message):
    posts, media, _ = pair()
    with pytest.raises(InputError, match=message):
        forecast(posts[:SEEN], media=change(media))


def test_the_command_finds_the_plan_in_the_same_file(pair, cli):
    posts, media, _ = pair()
    pd.DataFrame({"posts": posts[:SEEN], "spend": media}).to_csv("open.csv", index_label="date")
    pd.DataFrame({"posts": posts, "spend": media}).to_csv("full.csv", index_label="date")
    common, expected = (
        "--column posts --media-column spend --seed 1 --json",
        forecast(posts[:SEEN], media=media, seed=1),
    )
    for source in ("open.csv", f"full.csv --to {posts.index[SEEN - 1].date()}"):
        printed = json.loads(cli("forecast", source, common).out)
        assert printed["media"]["used"] and printed["slots"]["median"] == expected.median.tolist()


def test_the_command_forecasts_and_draws_a_topic_without_coverage(pair, cli):
    posts = pair()[0][:SEEN]
    pd.DataFrame({"posts": posts, "spend": 0}, pair()[1].index).to_csv("none.csv", index_label="date")
    printed = cli("forecast none.csv --column posts --media-column spend --seed 1 --json --plot none.png").out
    assert json.loads(printed)["slots"]["median"] == forecast(posts, 30, seed=1).median.tolist()


def test_the_backtest_and_the_figure_have_the_media(pair):
    posts, media, _ = pair(days=120)
    found = forecast(posts[:110], media=media, backtest=True, seed=1)
    assert found.backtest["error"].median() < found.backtest["naive_error"].median() / 2
    drawn = plot_forecast(found).axes[1]
    assert drawn.get_title("left") == "news"
    assert drawn.dataLim.ymax == pytest.approx(media[50:].max())
