import itertools

import numpy as np
import pandas as pd
import pytest

from benchmarks.burst_study import long_series
from fitting import fit
from fitting.triggers.stretches import best_allocations


@pytest.mark.slow
def test_a_long_series_has_no_cap_of_ten_and_leads_with_the_largest():
    series, onsets = long_series(800, 13, seed=2)
    result = fit(series, seed=1, repeats=1)
    assert len(result.triggers) == 13
    assert all(abs(each.onset - onset).days < 1 for each, onset in zip(result.triggers, onsets, strict=True))
    assert min(each.evidence for each in result.triggers) > 0
    assert np.median(np.abs(result.fitted / series - 1)) < 0.12  # the noise alone makes 0.09
    largest = max(range(13), key=lambda i: result.triggers[i].share)
    assert result.summary().splitlines()[3].split()[0] == str(largest + 1)


def test_a_long_series_takes_a_number_bounds_and_empty_stretches():
    series, onsets = long_series(700, 3, seed=3)
    series = pd.concat([series, pd.Series(0, pd.date_range(series.index[-1], periods=401)[1:])])
    span = [str(onsets[1] + pd.Timedelta(days=days)) for days in (-8, 8)]
    (trigger,) = fit(series, triggers=1, bounds={"tau": span}, seed=1).triggers
    assert abs(trigger.onset - onsets[1]).days < 1


def test_triggers_are_allotted_as_an_exhaustive_search_would():
    scores = [np.random.default_rng(size).normal(size=size).tolist() for size in (3, 1, 4, 2)]
    ways = list(itertools.product(*(range(len(each)) for each in scores)))
    for total, (score, numbers) in enumerate(best_allocations(scores)):
        sums = {
            way: sum(own[i] for own, i in zip(scores, way, strict=True)) for way in ways if sum(way) == total
        }
        assert (score, sums[numbers]) == pytest.approx((min(sums.values()),) * 2)
