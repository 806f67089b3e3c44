"""Forecasts of real series, beside the naive forecast. An error is Σ|median − actual| / Σ actual.

python -m benchmarks.forecast_study wikipedia_events.csv.gz
python -m benchmarks.forecast_study everyday.csv.gz

A file of events has the columns ``event``, ``time``, ``hour`` (0 at the peak) and ``views``. The rest of the week after
each peak is forecast. The constants for bursts were chosen on every other event, in the order of their names,
beginning with the first. The baselines of ``benchmarks/decay_baselines.py`` are scored on the same events.

A file of other series has the columns ``series``, ``time`` and ``count``. Each is cut at eight evenly spaced times.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from benchmarks.decay_baselines import power_law, regression
from fitting import forecast

# For hours, days and months: the slots seen, the slots forecast, and those that the naive forecast repeats
_WINDOWS = {"h": (504, 168, 168), "D": (120, 14, 7), "MS": (72, 12, 12)}


def error(guess: Array, actual: Array) -> Any:
    return np.abs(guess - actual).sum(axis=-1) / actual.sum(axis=-1)


def score(seen: pd.Series, actual: Array, cycle: int) -> tuple[float, float, float]:
    """The error, that of repeating the last cycle, and the share of the slots in the band."""
    result, naive = forecast(seen, len(actual), seed=1), np.resize(seen.to_numpy()[-cycle:], len(actual))
    held = (result.low <= actual) & (actual <= result.high)
    return error(result.median, actual), error(naive, actual), held.mean()


def trial(hours: int, event: pd.DataFrame) -> tuple[float, float, float]:
    views, seen = event.set_index("time")["views"], event["hour"].to_numpy() <= hours
    return score(views[seen], views[~seen].to_numpy(), 24)


def cuts(rows: pd.DataFrame) -> Iterator[tuple[pd.Series, Array, int]]:
    counts = rows.set_index(pd.to_datetime(rows["time"]))["count"]
    days = np.median(np.diff(counts.index) / pd.Timedelta(days=1))
    slot = "h" if days < 0.5 else "D" if days < 2 else "MS"
    counts, (past, horizon, cycle) = counts.resample(slot).sum(min_count=1), _WINDOWS[slot]
    for cut in np.linspace(past, len(counts) - horizon, 8).astype(int):
        actual = counts.to_numpy()[cut : cut + horizon]
        if counts.iloc[cut - cycle : cut + horizon].notna().all() and actual.any():
            yield counts.iloc[cut - past : cut], actual, cycle


def events(table: pd.DataFrame, pool: ProcessPoolExecutor) -> None:
    each_event = [each for _, each in table.groupby("event")]
    views = table.pivot(index="event", columns="hour", values="views")
    peak, rows = views.columns.get_loc(0), {}
    for hours in (24, 48, 72):
        errors, naive, covered = np.array(list(pool.map(partial(trial, hours), each_event, chunksize=20))).T
        seen, actual = np.split(views.to_numpy(float), [peak + hours + 1], axis=1)
        curves = list(pool.map(partial(power_law, peak=peak, horizon=actual.shape[1]), seen, chunksize=20))
        baselines = {
            "a power law": error(np.array(curves), actual),
            "a regression": error(regression(seen, actual, peak), actual),
        }
        medians = {"forecast": errors, "chosen on": errors[::2], "checked on": errors[1::2], "naive": naive}
        for name, each in baselines.items():
            medians |= {name: each, f"{name}, checked half": each[1::2]}
        found = {name: f"{np.median(each):.3f}" for name, each in medians.items()}
        found |= {f"better than {name}": f"{(errors < each).mean():.0%}" for name, each in baselines.items()}
        for name, cell in (found | {"in the band": f"{covered.mean():.1%}"}).items():
            rows.setdefault(name, []).append(cell)
    print("| median error | 24 hours seen | 48 | 72 |\n" + "| --- " * 4 + "|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def everyday(table: pd.DataFrame, pool: ProcessPoolExecutor) -> None:
    found: dict[str, list[tuple[float, float, float]]] = {}
    for name, rows in table.groupby("series"):
        found.setdefault(str(name).partition("-")[0], []).extend(
            pool.map(score, *zip(*cuts(rows), strict=True))
        )
    found["all"] = [case for kind in found.values() for case in kind]
    print("| series | cuts | error over the naive one | poor | in the band |\n" + "| --- " * 5 + "|")
    for name, scores in found.items():
        errors, naive, covered = np.array(scores).T
        ratio, poor = np.exp(np.log(errors / naive).mean()), (errors > np.maximum(0.15, 1.5 * naive)).sum()
        print(f"| {name} | {len(errors)} | {ratio:.2f} | {poor} | {covered.mean():.1%} |")


def main(path: str) -> None:
    table = pd.read_csv(path)
    with ProcessPoolExecutor() as pool:
        (events if "event" in table else everyday)(table, pool)


if __name__ == "__main__":
    main(*sys.argv[1:])
