import numpy as np
import pandas as pd
import pytest

from fitting import fit

DAYS = pd.date_range("2023-01-02", periods=90)
DAY = np.arange(90)
BURST = np.where(DAY >= 40, 1500 * np.exp(-(DAY - 40) / 4), 0)


def posts(means, times=DAYS, seed=0):
    return pd.Series(np.random.default_rng(seed).poisson(means), times)


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_the_end_of_an_outage_is_no_trigger(unit):
    working = (DAY < 40) | (DAY >= 50)
    series = posts(200 * working) * unit
    found = fit(series, seed=1)
    assert not found.triggers
    assert "An outage was left out: 10 of the slots" in found.warnings[0]
    assert found.table()["count"].tolist() == series.tolist()
    assert found.fitted == pytest.approx(200 * working * unit, rel=0.1)


@pytest.mark.parametrize("first", [15, 28])
def test_an_outage_leaves_a_real_share_right(first):
    working = (first > DAY) | (first + 10 <= DAY)
    (trigger,) = fit(posts((200 + BURST) * working), seed=1).triggers
    assert trigger.share_low <= BURST.sum() / ((200 + BURST) * working).sum() <= trigger.share_high


@pytest.mark.parametrize("days", [10, 16])
def test_office_hours_are_no_triggers(days):
    hours = pd.date_range("2023-01-02", periods=24 * days, freq="h")
    found = fit(posts(300 * (hours.day_of_week < 5) * (hours.hour > 8) * (hours.hour < 17), hours), seed=1)
    assert not found.triggers
    assert "always 0 at some times" in found.summary()


@pytest.mark.parametrize(
    ("means", "onsets"),
    [(200.0 * (DAY >= 20), [20]), (BURST + np.roll(BURST, -35), [5, 40])],
    ids=["a topic that begins", "bursts that fade to nothing"],
)
def test_real_silence_stays_in(means, onsets):
    found = fit(posts(means, DAY), seed=1)
    assert "left out" not in found.summary()
    assert [each.onset for each in found.triggers][: len(onsets)] == pytest.approx(onsets, abs=1)
