"""The second of the two forecasts, against the means that made the counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fitting import forecast, load_series
from fitting.forecasts.history import take_apart
from fitting.media.noise import innovations
from fitting.media.regression import by_regression

SEEN, SLOTS = 150, 180
NOISE = 0.05  # of one slot. A forecast of the mean should be better than a single count is.


def error(means, media, *, missing=()):
    counts = means * np.random.default_rng(0).lognormal(0, NOISE, SLOTS)
    counts[list(missing)] = np.nan
    history = take_apart(load_series(pd.Series(counts[:SEEN])), SLOTS - SEEN)
    found = by_regression(history, np.reshape(media, (-1, SLOTS))) * history.unit
    return np.abs(found - means[SEEN:]).sum() / means[SEEN:].sum()


def test_the_filter_agrees_with_the_dense_normal_law():
    rng, memory, lasting = np.random.default_rng(0), 0.8, 0.6
    residuals, noisiness = rng.normal(size=12), rng.uniform(0.5, 4, 12)
    residuals[[3, 11]] = np.nan
    seen = np.flatnonzero(~np.isnan(residuals))
    covariance = lasting * memory ** np.abs(seen[:, None] - seen) + np.diag((1 - lasting) * noisiness[seen])
    pulls = np.linalg.solve(covariance, residuals[seen])
    errors, log_determinant, level = innovations(residuals, noisiness, memory, lasting)
    assert errors @ errors == pytest.approx(residuals[seen] @ pulls)
    assert log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
    assert level == pytest.approx(lasting * memory ** (12 - seen) @ pulls)


@pytest.mark.parametrize("missing", [(), range(40, 70), range(1, SEEN - 1, 3)], ids=["whole", "gap", "holes"])
def test_the_level_follows_the_level_of_the_coverage(missing):
    media = np.repeat([30.0, 10, 25, 8, 20, 5], 30)
    means = 500 * lfilter([0.07], [1, -0.93], media, zi=[0.93 * 20])[0] ** 0.3
    assert error(means, media, missing=missing) < NOISE < error(means, [], missing=missing)


@pytest.mark.parametrize(
    "means",
    [
        9000 * np.arange(1, SLOTS + 1) ** -0.6,
        200 * np.exp(0.01 * np.arange(SLOTS)),
        np.where((np.arange(SLOTS) > 80) & (np.arange(SLOTS) < 100), 9000.0, 300),
    ],
    ids=["ageing", "growth", "old burst"],
)
def test_it_follows_a_level_that_the_media_do_not_explain(means):
    assert error(means, []) < NOISE


def test_a_burst_of_other_origin_is_left_to_the_first_forecast(pair, monkeypatch):
    posts, media, _ = pair()
    burst = posts[:210].copy()
    burst.iloc[-3:] += [6000, 4000, 2900]
    before = [forecast(each, media=media, seed=1).median for each in (posts[:210], burst)]
    monkeypatch.setattr("fitting.media.forecasts.by_regression", lambda history, media: np.zeros(30))
    after = [forecast(each, media=media, seed=1).median for each in (posts[:210], burst)]
    assert (after[0] < before[0]).all() and (after[1] == before[1]).all()
