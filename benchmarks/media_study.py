"""How well ``fit`` finds the media's share, on runs of our own engine that real media series drive.

python -m benchmarks.media_study pairs.csv.gz [FIRST_SEED [RUNS]]

The file has the columns ``series`` and ``media``; the series whose names start with ``topic`` are used. The truth is
the share of the expected posts that vanishes when the same seed runs without the media. The constants were chosen
on seeds from 1,000 on.
"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from abm import Broadcast, Parameters, load_network, simulate
from abm.support.arrays import Array
from fitting import fit, forecast

_NETWORKS = (
    "er:n=2000,p=0.004",
    "ba:n=2000,m=3",
    "ws:n=2000,k=6,p=0.1",
    "sbm:n=2000,blocks=5,k=8,mixing=0.1",
)
_WARM_UP = 30  # steps before the first that is seen


def made_up_pair(series: list[Array], seed: int) -> tuple[pd.Series, pd.Series, float]:
    """Posts, media and the true share. In every fourth run the media do nothing."""
    rng = np.random.default_rng(seed)
    days, source = int(rng.choice([120, 240, 365])), series[rng.integers(len(series))]
    start = rng.integers(len(source) - days - _WARM_UP)
    media = source[start : start + days + _WARM_UP]
    network = load_network(str(rng.choice(_NETWORKS)), seed)
    forgetting, degree = np.exp(rng.uniform(np.log(0.08), np.log(0.7))), network.degrees.mean()
    strength = np.exp(rng.uniform(np.log(0.005), np.log(0.15))) * forgetting * (seed % 4 > 0)
    steady = Broadcast(beta=rng.uniform(0.002, 0.03) * forgetting, gamma=0, reach=1, tau=0)
    silent = Parameters(
        lam=rng.uniform(0, 1.1) * forgetting / degree,
        mu=forgetting / degree,
        zealots=rng.choice([0, 0.1, 0.3]),
        initial=0.02,
        broadcasts=[steady],
        clock=str(rng.choice(["discrete", "continuous"])),
    )
    measured = Broadcast.measured(media, beta=min(strength / media.mean(), 1 / media.max()), gamma=0, reach=1)
    scale, background = np.exp(rng.uniform(np.log(300), np.log(30_000))), rng.uniform(0, 0.03)
    with_media, without = (
        scale * (background + simulate(network, each, steps=len(media), seed=seed, jobs=1).prevalence()[0])
        for each in (replace(silent, broadcasts=[steady, measured]), silent)
    )
    with_media, without = (each.to_numpy()[_WARM_UP + 1 :] for each in (with_media, without))
    dates = pd.date_range("2021-01-04", periods=days)
    week = np.where(dates.day_of_week >= 5, rng.choice([1, 0.7]), 1)
    posts = rng.poisson(with_media * week * rng.lognormal(0, rng.choice([0, 0.1, 0.25]), days))
    share = 1 - (without * week).sum() / (with_media * week).sum()
    return pd.Series(posts, dates), pd.Series(media[_WARM_UP:], dates), float(share)


def trial(series: list[Array], seed: int) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore"):
        posts, media, truth = made_up_pair(series, seed)
    found = fit(posts, media=media, seed=1).media
    assert found is not None
    return {
        "truth": truth,
        "error": found.share - truth,
        "covered": found.low <= truth <= found.high,
        "width": found.high - found.low,
        "supported": found.supported,
    }


def seconds(series: list[Array]) -> str:
    posts, media, _ = next(
        pair for seed in range(1, 99) if len((pair := made_up_pair(series, seed))[0]) == 365
    )
    times = []
    for work in (partial(fit, posts, media=media), partial(forecast, posts[:-30], media=media)):
        work(seed=1)
        start = time.perf_counter()
        work(seed=1)
        times.append(time.perf_counter() - start)
    return "A year of days: fitted in {:.2f} s, and forecast in {:.2f} s.".format(*times)


def main(path: str, first: str = "0", runs: str = "200") -> None:
    table = pd.read_csv(path).query("series.str.startswith('topic')")
    series = [rows.to_numpy(float) for _, rows in table.groupby("series")["media"]]
    with ProcessPoolExecutor() as pool:
        found = pd.DataFrame(pool.map(partial(trial, series), range(int(first), int(first) + int(runs))))
    kinds = pd.cut(found["truth"], [-1, 0, 0.3, 0.6, 1], labels=["0", "up to 0.3", "0.3 to 0.6", "above 0.6"])
    print("| true share | runs | mean error | mean absolute error | covered | median width | supported |")
    print("| --- " * 7 + "|")
    for name, rows in [*found.groupby(kinds, observed=True), ("all", found)]:
        print(
            f"| {name} | {len(rows)} | {rows['error'].mean():+.3f} | {rows['error'].abs().mean():.3f} "
            f"| {rows['covered'].mean():.0%} | {rows['width'].median():.2f} | {rows['supported'].mean():.0%} |"
        )
    print(f"The highest true share is {found['truth'].max():.2f}.", seconds(series))


if __name__ == "__main__":
    main(*sys.argv[1:])
