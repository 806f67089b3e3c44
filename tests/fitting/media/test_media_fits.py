import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from abm import Broadcast, InputError
from analytics import prevalence
from benchmarks.media_study import trial
from fitting import fit, load_fit, load_series
from fitting.media.shifts import LEVEL, shift_tests
from fitting.results.storage import fit_json

ROOT = Path(__file__).parents[3]
DAY = np.arange(240)
WEEK = np.where(DAY % 7 < 5, 1, 0.4)


@pytest.mark.parametrize(
    "settings", [{}, {"delay": 3}, {"rhythm": WEEK}, {"power": 0.5, "gain": 40}, {"kept": 0.9}], ids=str
)
def test_it_finds_the_share_the_half_life_and_the_shape(pair, settings):
    posts, media, effect = pair(**settings)
    found = fit(posts, media=media)
    truth = effect.sum() / (effect + 100 * settings.get("rhythm", 1)).sum()
    assert found.media.supported and not found.triggers and not found.warnings
    assert found.media.low < truth < found.media.high < found.media.low + 0.4
    assert (
        found.media.half_life_low
        < np.log(0.5) / np.log(settings.get("kept", 0.7))
        < found.media.half_life_high
    )
    assert found.media.delay == pytest.approx(settings.get("delay", 0), abs=0.6)
    assert ("Returns diminish" in found.summary()) == ("power" in settings)


@pytest.mark.parametrize(("onsets", "is_full"), [((20,), False), ((8, 20, 32), True)])
def test_a_short_series_warns_when_it_has_no_room_for_another_trigger(pair, onsets, is_full):
    posts, media, _ = pair(days=44)
    for onset in onsets:
        posts += (2000 * np.exp(-(DAY[:44] - onset).clip(min=0) / 1.5) * (DAY[:44] >= onset)).round()
    found = fit(posts, media=media)
    assert len(found.triggers) == min(len(onsets), 2)
    assert any("stopped at 2 triggers" in each for each in found.warnings) == is_full


def test_a_burst_of_other_origin_is_a_trigger_and_not_the_medias(pair):
    posts, media, effect = pair()
    posts += (2000 * np.exp(-(DAY - 100).clip(min=0) / 3) * (DAY >= 100)).round()
    found = fit(posts, media=media)
    (trigger,) = found.triggers
    assert trigger.low <= posts.index[100] <= trigger.high
    assert found.media.low < effect.sum() / posts.sum() < found.media.high < found.media.low + 0.3


def test_the_theory_replays_the_fit(pair):
    posts, media, _ = pair(days=27 + 60, power=0.5, gain=40, delay=2)
    found, fine = fit(posts, media=media), 10
    values, model = found.parameters, found.to_parameters()
    (news,) = model.broadcasts
    slow = Broadcast.measured(np.repeat(news.values, fine), beta=news.beta / fine, gamma=0, reach=1)
    model = replace(model, lam=model.lam / fine, mu=model.mu / fine, broadcasts=[slow])
    curve = prevalence("complete:n=10000000", model, method="mixed", steps=87 * fine)["prevalence"].to_numpy()
    means = ((curve[1:] + curve[:-1]) / 2).reshape(-1, fine).mean(axis=1)
    seen = (1 - values["at_end"]) * means + values["at_end"] * curve[fine::fine]
    factors = pd.Series(found.fitted / (values["background"] + values["scale"] * seen))
    # Only the weekday's factor is left. The theory has a whole number of aware agents at first.
    assert (factors / factors.groupby(DAY[:87] % 7).transform("median")).to_numpy() == pytest.approx(
        1, abs=0.005
    )
    assert np.log(factors[:84]).mean() == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize(
    "shared",
    [1, WEEK, np.linspace(0.3, 3, 240), 1 + 0.8 * np.sin(DAY / 20)],
    ids=["none", "week", "trend", "season"],
)
def test_a_shared_rhythm_is_seldom_taken_for_an_effect(pair, shared):
    pairs = (pair(seed, gain=0, rhythm=shared) for seed in range(60))
    claims = sum(
        shift_tests(load_series(posts), media.to_numpy()[None])[0].supported for posts, media, _ in pairs
    )
    assert claims <= binom.ppf(0.99, 60, LEVEL)


def test_no_effect_has_an_interval_from_zero(pair):
    found = fit(pair(gain=0)[0], media=pair(1)[1])
    assert (found.media.supported, found.media.low) == (False, 0)
    assert found.summary().startswith("An effect of the media is not supported.")


def test_media_that_follow_the_public_get_no_credit(pair):
    posts = pair()[0]
    found = fit(posts, media=(posts.shift(1).bfill() / 5).round())
    assert found.media.attention_leads and not found.media.supported
    assert "Attention leads the media" in found.summary()


def test_one_event_gives_no_narrow_interval(pair):
    posts, media, _ = pair(days=60, media=300.0 * (DAY[:60] == 30) + np.random.default_rng(0).random(60))
    found = fit(posts, media=media)
    assert found.media.low == 0 and "rests on one event" in found.summary()


def test_two_media_are_told_apart_only_if_they_differ(pair):
    posts, media, effect = pair()
    found = fit(posts, media={"tv": media, "radio": pair(1)[1]})
    tv, radio = found.media.each
    assert (found.media.supported, tv.supported, radio.supported) == (True, True, False)
    assert tv.low < effect.sum() / posts.sum() < tv.high and radio.share < 0.1
    assert not found.warnings
    echo = media * np.random.default_rng(2).lognormal(0, 0.05, len(media))
    assert "tv and web rise and fall together" in fit(posts, media={"tv": media, "web": echo}).summary()


def test_other_units_slots_and_spans_give_the_same_share(pair):
    posts, media, _ = pair()
    share = fit(posts[10:200], media=media[10:200]).media.share
    hourly = media.resample("6h").ffill()[40:] * 1e6
    found = fit(posts[:200] / 1000, media=hourly)
    assert found.media.share == pytest.approx(share, abs=1e-3)
    assert "Dropped 10 slots of the attention before the media begin." in found.remarks


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda media: media.shift(1000, "D"), "do not overlap"),
        (lambda media: media * 0 + 3, r"news is constant \(3\)"),
        (lambda media: media - 5, "media series.*negative"),
        (
            lambda media: media.drop(media.index[50:53]),
            "gap: it has no value for 3 slots, the first at 2022-02-22",
        ),
        (lambda media: media.reset_index(drop=True), "plain steps"),
        (lambda media: media.to_numpy(), "numbers with no times"),
        (lambda media: media[-5:], "Too few slots: 5 that the attention shares"),
    ],
)
def test_bad_media_are_refused_with_the_cause(pair, change, message):
    posts, media, _ = pair()
    with pytest.raises(InputError, match=message):
        fit(posts, media=change(media))


def test_the_command_saves_and_draws(pair, cli):
    posts, media, _ = pair()
    pd.DataFrame({"posts": posts, "$tv$": media, "web": pair(1)[1]}).to_csv("both.csv", index_label="date")
    command = "fit both.csv --column posts --media-column $tv$ --media-column web --seed 1"
    printed = json.loads(cli(command, "--json --save fit.json --out fit.csv --plot fit.png").out)["media"]
    again = load_fit("fit.json")
    assert (printed["share"], printed["supported"]) == (again.media.share, True)
    assert fit_json(again) == Path("fit.json").read_text("utf-8")
    table = pd.read_csv("fit.csv")
    assert 1 - table["without_media"].sum() / table["fitted"].sum() == pytest.approx(printed["share"])
    assert table["media:$tv$"].to_numpy() == pytest.approx(media.to_numpy())
    assert "uses no swarm" in cli(command, "--repeats 3", status=2).err
    assert list(
        json.loads(cli(command.replace("--column posts", "--all-columns"), "--json").out)["fits"]
    ) == ["posts"]


@pytest.mark.slow
def test_the_interval_holds_on_runs_of_the_engine(pair):
    series = [pair(seed, days=730)[1].to_numpy() for seed in range(5)]
    runs = pd.DataFrame([trial(series, seed) for seed in range(40)])
    assert runs["covered"].sum() >= binom.ppf(0.01, 40, 0.9)
    assert abs(runs["error"].mean()) < 3 * runs["error"].sem()
    assert runs.query("supported")["width"].median() < 0.5  # the others start at 0


@pytest.mark.parametrize("other", [{"kept": 0.93}, {"delay": 5}], ids=str)
def test_each_medium_has_its_own_timing(pair, other):
    (posts, tv, quick), (_, web, slow) = pair(kept=0.4), pair(1, **other)
    found = fit(posts + slow.round(), media={"tv": tv, "web": web})
    for each, effect in zip(found.media.each, (quick, slow), strict=True):
        assert each.low < effect.sum() / (posts + slow).sum() < each.high < each.low + 0.25
    assert found.media.each[1].half_life > 1.5 * found.media.each[0].half_life
    assert found.media.each[1].delay == pytest.approx(other.get("delay", 0), abs=1)


@pytest.mark.parametrize(("days", "cure"), [(9, "9 slots earlier"), (-24, "24 slots later")])
def test_dates_that_do_not_line_up_give_no_upper_bound(pair, days, cure):
    posts, media, _ = pair()
    found = fit(posts, media=media.shift(days, "D"))
    assert cure in found.warnings[0] and found.media.high == 1


def test_one_switch_is_one_event_and_a_regular_campaign_is_a_rhythm(pair):
    posts, media, _ = pair(media=20.0 * (DAY >= 120))
    assert fit(posts, media=media).media.low == 0
    posts, media, _ = pair(media=20.0 * (DAY // 14 % 2))
    assert "The media repeat every 28 slots" in fit(posts, media=media).summary()


def test_the_theory_of_a_measured_broadcast_can_be_drawn(cli):
    cli(
        "theory --network karate --gamma 0 --beta 0.002 --plot theory.png --media",
        ROOT / "docs/data/articles.csv",
    )
    assert Path("theory.png").stat().st_size
