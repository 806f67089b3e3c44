from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

from abm import Broadcast, Parameters, load_network
from benchmarks.share_study import NETWORKS, engine_trial, expected_posts
from fitting import Counts, fit
from fitting.results.summary import share_text, trigger_table
from visualization import plot_fit

AGES = np.arange(80) + 0.5 - 40
BURST = 3000 * np.exp(-AGES / 3) * (AGES > 0)


def fitted(means, seed=0, **options):
    return fit(pd.Series(np.random.default_rng(seed).poisson(means)), seed=seed, repeats=1, **options)


def labels(result):
    return [text.get_text() for text in plot_fit(result).axes[0].texts]


@pytest.fixture(scope="module")
def passing():
    return fitted(200 + BURST)


def test_a_burst_that_passes_has_a_narrow_interval_everywhere(passing):
    (trigger,) = passing.triggers
    truth = BURST.sum() / (200 + BURST).sum()
    assert truth - 0.07 < trigger.share_low < truth < trigger.share_high < truth + 0.07
    (printed,) = passing.to_dict()["triggers"]
    assert (printed["share_low"], printed["share_high"]) == (trigger.share_low, trigger.share_high)
    text = share_text(passing, trigger)
    assert text in passing.summary()
    assert text in labels(passing)[0]


@pytest.mark.parametrize(
    ("values", "text"),
    [((0.364, 0.308, 0.411), "36% (30% to 42%)"), ((0.0204, 0.0008, 0.0561), "2.0% (0.0% to 5.7%)")],
)
def test_a_printed_interval_is_rounded_outward(passing, values, text):
    trigger = replace(passing.triggers[0], share=values[0], share_low=values[1], share_high=values[2])
    assert share_text(passing, trigger) == text


def test_a_label_that_is_too_long_for_either_side_of_its_onset_is_drawn(passing):
    trigger = replace(
        passing.triggers[0], low=None, anticipated=True, share=0.02, share_low=0, share_high=0.125
    )
    assert labels(replace(passing, triggers=(trigger,))) == [
        "step 40.0: share 2.0% (0.0% to 12.5%), anticipated, uncertain"
    ]


def test_the_interval_does_not_depend_on_the_units_of_time(passing):
    monthly = Counts("posts", 30 * np.arange(81.0), passing.counts.values, dated=False)
    (one,), (other,) = passing.triggers, fit(monthly, seed=0, repeats=1).triggers
    assert (other.share_low, other.share_high) == pytest.approx((one.share_low, one.share_high), abs=0.005)


def test_growth_that_was_already_under_way_leaves_the_share_undetermined():
    """The broadcast only hastens the growth. The fitted curve calls all of it a trigger with a build-up."""
    posts, without = (50 + 3000 * expit((AGES + 15) / 4 + push * (AGES > -20)) for push in (2, 0))
    result = fitted(posts, triggers=1, fixed={"lead": 4})
    (trigger,) = result.triggers
    assert trigger.share > 1 - without.sum() / posts.sum() + 0.5
    assert (trigger.share_low, trigger.share_high) == (None, None)
    assert trigger_table(result)["share of posts"].tolist() == ["undetermined"]
    assert "grows by itself" in result.summary()
    assert "%" not in labels(result)[0] + trigger_table(result).to_string(header=False)


def test_two_triggers_in_one_rise_may_each_be_the_whole_burst():
    burst = sum(1e5 * age * np.exp(-age / 4) for age in (AGES.clip(min=0), (AGES - 2).clip(min=0)))
    triggers = fitted(1e5 + burst, triggers=2, fixed={"mu": 0.25, "fade": 4}).triggers
    truth = burst.sum() / (1e5 + burst).sum()
    assert max(each.share for each in triggers) < truth - 0.05
    assert all(each.share_high > truth for each in triggers)


def test_the_interval_allows_for_attention_that_would_have_grown_without_the_broadcast():
    """Contact keeps up a level of its own here, so the fitted share is often far too high."""
    network, runs, held, errors = load_network("ba:n=1000,m=15", seed=1), 8, 0, []
    news = Broadcast(beta=0.1, gamma=0, reach=1, tau=25, fade=5)
    parameters = Parameters(lam=0.01, mu=0.0125, initial=0.03, broadcasts=[news])
    for seed in range(runs):
        posts, without = expected_posts(network, parameters, 80, seed)
        truth, (trigger,) = 1 - without.sum() / posts.sum(), fitted(posts, seed, triggers=1).triggers
        held += trigger.share_low is not None and trigger.share_low <= truth <= trigger.share_high
        errors.append(trigger.share - truth)
    assert max(errors) > 0.1
    assert held >= binom.ppf(0.05, runs, 0.8)


def test_a_lasting_step_may_be_growth_that_would_have_come_anyway():
    posts = 1000 + 1000 * -np.expm1(-AGES.clip(min=0) / 2)
    (trigger,) = fitted(posts, triggers=1).triggers
    rival = np.minimum(posts, 1000 * np.exp(AGES.clip(min=0) / 50))
    assert trigger.share == pytest.approx(1 - 80_000 / posts.sum(), abs=0.02)
    assert trigger.share_low < 1 - rival.sum() / posts.sum()


@pytest.mark.slow
def test_the_interval_holds_the_truth_in_a_hundred_engine_runs():
    networks = [load_network(name, seed=2) for name in NETWORKS]
    rows = pd.DataFrame([row for seed in range(5000, 5100) for row in engine_trial(networks, seed)])
    assert rows["undetermined"].mean() <= 0.25
    assert rows["held"][rows["undetermined"] == 0].mean() >= 0.8
    assert rows["width"].median() < 0.25


def test_the_start_of_a_plateau_may_claim_all_of_it():
    posts = 100 + 600 * (np.abs(AGES - 7) < 7)
    result = fitted(posts)
    first, *others = result.triggers
    assert first.share_low < 1 - 8000 / posts.sum() < first.share_high
    assert all((each.share_low or 0) < 0.05 for each in others)
    assert any("end of the earlier burst" in each for each in result.remarks)


def test_a_level_that_stays_higher_after_a_burst_may_be_its_effect():
    posts = 100 + 100 * (AGES > 0) + BURST
    (trigger,) = fitted(posts).triggers
    assert trigger.share_low < 1 - 8000 / posts.sum() < trigger.share_high


@pytest.mark.parametrize(("second", "is_close"), [(1000, True), (200, False)])
def test_the_headline_says_if_the_largest_trigger_is_not_clear(second, is_close):
    day = np.arange(100)
    bursts = sum(size * np.exp(-(day - at) / 3) * (day >= at) for at, size in ((20, 1000), (60, second)))
    found = fit(pd.Series(np.random.default_rng(1).poisson(30 + bursts)), seed=1)
    assert len(found.triggers) == 2
    assert ("Another may be as large" in found.summary().splitlines()[0]) == is_close
