import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.burst_study import make_series
from fitting import Counts, fit
from fitting.results.summary import trigger_table
from fitting.results.text import when
from fitting.triggers import intervals


def test_an_onset_that_may_be_anywhere_in_a_gap_gets_nine_tenths_of_it():
    """After a step that is long since complete, no time in the gap is likelier than another."""
    counts = np.repeat([1000.0, 5000.0], 100)
    counts[70:130] = np.nan
    quick = {"mu": 10, "lambda": 1e-3, "fade": 1e7, "lead": 0}
    (trigger,) = fit(pd.Series(counts), triggers=1, seed=0, fixed=quick).triggers
    assert trigger.low == pytest.approx(73, abs=0.3)  # 80% would give 76, and 99% 70.3
    assert trigger.high == pytest.approx(max(126.7, trigger.onset), abs=0.3)


def test_the_blur_holds_nine_in_ten_of_the_errors_that_it_stands_for():
    grid, rng, size = np.linspace(-3, 3, 601), np.random.default_rng(0), 20_000
    low, high = intervals.blurred(grid, (grid / 0.4) ** 2, 0.3)
    onsets = rng.normal(0, 0.4, size) + stats.t.rvs(4, scale=0.3, size=size, random_state=rng)
    assert np.mean((low < onsets) & (onsets < high)) == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / size))


@pytest.mark.parametrize("within", [0.1, 0.5, 0.7])
def test_a_huge_noisy_burst_is_not_placed_within_its_slot(within):
    """The slots of a burst of the wrong shape, summed from twenty times finer ones."""
    ages = np.arange(1200) / 20 - 30 - within
    fine = 50 + 2e5 * (ages >= 0) * (1 + ages.clip(min=0) * 8) ** -1.5 * (1 + 0.6 * np.sin(7 * ages))
    means = fine.reshape(60, 20).sum(axis=1) * np.random.default_rng(1).lognormal(0, 0.15, 60)
    (trigger,) = fit(Counts("burst", np.arange(61.0), means.round(), dated=False), seed=0).triggers
    assert trigger.low < 30 + within < trigger.high < trigger.low + 2


@pytest.mark.parametrize(
    ("days", "text"),
    [
        (3, "2021-03-15"),
        (1.3, "2021-03-15 12h"),
        (0.3, "2021-03-15 14h"),
        (0.05, "2021-03-15 13:50"),
        (0.01, "2021-03-15 13:47"),
    ],
)
def test_times_have_no_more_digits_than_their_interval_supports(days, text):
    assert when(pd.Timestamp("2021-03-15 13:47:12"), days) == text


def test_a_printed_interval_holds_the_exact_one():
    result = fit(make_series("two time scales", 0)[0], seed=0)
    low, high = (
        pd.Timestamp(each.replace("h", ":00"))
        for each in trigger_table(result)["90% interval"][1].split(" to ")
    )
    assert low <= result.triggers[0].low < result.triggers[0].high <= high
