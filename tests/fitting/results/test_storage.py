from pathlib import Path

import pandas as pd
import pytest

from abm import InputError, Parameters
from fitting import Swarm, fit, load_fit, load_series, synthetic_posts
from fitting.results.storage import fit_json

STORED = Path(__file__).parents[2] / "stored"


@pytest.mark.parametrize("model", ["bursts", "symmetric"])
def test_a_saved_fit_opens_whole(tmp_path, model):
    posts = synthetic_posts("sf:n=100", Parameters(initial=0.2), days=20, seed=1)
    result = fit(
        load_series(posts, topic="topic", slot="1d"), model, triggers=1, seed=9, swarm=Swarm(iterations=5)
    )
    result.save(tmp_path / "fit.json")
    again = load_fit(tmp_path / "fit.json")
    assert fit_json(again) == fit_json(result)
    assert (again.triggers, again.swarm, again.summary()) == (result.triggers, result.swarm, result.summary())
    pd.testing.assert_frame_equal(again.repeats, result.repeats)


def test_format_version_1_keeps_opening():
    result = load_fit(STORED / "fit-v1.json")
    assert (result.model, result.seed, len(result.counts)) == ("bursts", 1, 31)
    assert str(result.triggers[0].onset).startswith("2021-03-15")
    assert result.to_parameters().broadcasts[0].tau == result.parameters["tau_1"]
    assert (result.triggers[0].tail, result.triggers[0].anticipated) == (None, False)
    assert "2021-03-15" in result.summary()


def test_format_version_2_keeps_opening():
    result = load_fit(STORED / "fit-v2.json")
    (trigger,) = result.triggers
    assert trigger.anticipated
    early, late = result.to_parameters().broadcasts
    assert (early.lead, early.stop, late.tail) == (trigger.lead, late.tau, trigger.tail)
    assert None not in (trigger.lead, trigger.tail, trigger.evidence)
    assert (trigger.share_low, trigger.share_high) == (None, None)
    assert "59% (no interval saved)" in result.summary()


def test_format_version_3_keeps_opening():
    result = load_fit(STORED / "fit-v3.json")
    (trigger,) = result.triggers
    assert trigger.share_low < trigger.share < trigger.share_high
    assert "9% (0% to 24%)" in result.summary()


def test_format_version_4_keeps_opening():
    result = load_fit(STORED / "fit-v4.json")
    assert result.summary().startswith("58% (49% to 86%) of the attention followed the media.")
    assert 1 - result.without_media.sum() / result.fitted.sum() == pytest.approx(result.media.share)
    (news,) = result.to_parameters().broadcasts
    assert len(news.values) == len(result.coverage["articles.csv"]) == len(result.counts) == 75


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:300], "damaged"),
        (lambda text: text.replace('version": 1', 'version": 99'), "version 99"),
    ],
)
def test_bad_files(tmp_path, change, message):
    (tmp_path / "fit.json").write_text(change((STORED / "fit-v1.json").read_text()))
    with pytest.raises(InputError, match=message):
        load_fit(tmp_path / "fit.json")
