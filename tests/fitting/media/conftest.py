import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture(scope="session")
def pair():
    """Posts and media from a recursion that is no code of ours, and the expected posts that the media brought."""

    def make(seed=0, *, days=240, gain=6, kept=0.7, delay=0, power=1, rhythm=1, media=None):
        rng, dates = np.random.default_rng(seed), pd.date_range("2022-01-03", periods=days)
        news = lfilter([1], [1, -0.5], rng.gamma(0.4, 20, days)) * rhythm if media is None else media
        felt = np.append([news[0]] * delay, news)[:days] ** power
        effect = gain * lfilter([1 - kept], [1, -kept], felt) * rhythm
        posts = rng.poisson((100 * rhythm + effect) * rng.lognormal(0, 0.08, days))
        return pd.Series(posts, dates), pd.Series(news, dates, name="news"), effect

    return make
