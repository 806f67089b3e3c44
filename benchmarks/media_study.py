"""``fit`` and ``forecast`` with measured media: on runs of our engine that real media drive, and on real pairs.

python -m benchmarks.media_study pairs.csv.gz [FIRST_SEED [RUNS]]

The file has the columns ``series``, ``time``, ``attention`` and ``media``. A series' name starts with ``topic`` or
``video``. The topics' media drive the engine. The truth there is the share of the expected posts that vanishes when
the same seed runs without the media. The constants were chosen on seeds from 1,000 on, and on every second series.
"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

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


def forecast_errors(number: int, rows: pd.DataFrame) -> list[dict[str, Any]]:
    """A topic is cut at six times, and forecast for 60 days. A video is seen for 90 days, and forecast for 30."""
    kind, found = rows["series"].iloc[0].partition("-")[0], []
    rows = rows.set_index(pd.to_datetime(rows["time"]) if kind == "topic" else rows["time"].astype(int))
    for cut, horizon in [(cut, 60) for cut in range(365, 666, 60)] if kind == "topic" else [(90, 30)]:
        seen, actual = rows["attention"].iloc[:cut], rows["attention"].to_numpy()[cut : cut + horizon]
        if not (seen.iloc[1:].any() and actual.any()):
            continue
        ours = forecast(seen, horizon, seed=1, media=rows["media"].iloc[: cut + horizon])
        medians = {"with": ours.median, "without": forecast(seen, horizon, seed=1).median}
        found.append(
            {"kind": kind, "half": "checked" if number % 2 else "chose"}
            | {name: np.abs(each - actual).sum() / actual.sum() for name, each in medians.items()}
            | {
                "held": np.mean((ours.low <= actual) & (actual <= ours.high)),
                "used": bool(ours.media and ours.media.used),
            }
        )
    return found


def print_forecasts(pairs: list[pd.DataFrame]) -> None:
    with ProcessPoolExecutor() as pool:
        found = pd.DataFrame(chain.from_iterable(pool.map(forecast_errors, range(len(pairs)), pairs)))
    print(
        "| pairs | cases | media used | median error ± its standard error | without the media | ratio | in the band |"
    )
    print("| --- " * 7 + "|")
    for name, rows in [*found.groupby(["kind"]), *found.groupby(["kind", "half"])]:
        again = np.median(np.random.default_rng(0).choice(rows["with"], (2000, len(rows))), axis=1)
        ratio = np.exp(np.log(rows["with"] / rows["without"]).mean())
        print(
            f"| {', '.join(name)} | {len(rows)} | {rows['used'].mean():.0%} | {rows['with'].median():.3f} ± "
            f"{again.std():.3f} | {rows['without'].median():.3f} | {ratio:.2f} | {rows['held'].mean():.1%} |"
        )


def main(path: str, first: str = "0", runs: str = "200") -> None:
    pairs = dict(list(pd.read_csv(path, dtype={"time": str}).groupby("series")))
    series = [rows["media"].to_numpy(float) for name, rows in pairs.items() if name.startswith("topic")]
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
    print_forecasts(list(pairs.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
