"""Forecasts of hourly page views after the peaks of real events.

python -m benchmarks.forecast_study wikipedia_events.csv.gz

The file has the columns ``event``, ``time``, ``hour`` (0 at the peak) and ``views``. An event's error is
Σ|median − actual| / Σ actual over the rest of the week after its peak. The constants were chosen on every other
event, in the order of their names, beginning with the first.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from fitting import forecast


def trial(hours: int, event: pd.DataFrame) -> tuple[float, float, float]:
    """The error, that of repeating the last day, and the share of the hours in the band."""
    seen, actual = event[event["hour"] <= hours], event["views"][event["hour"] > hours].to_numpy()
    result = forecast(seen[["time", "views"]], len(actual), seed=1)
    naive = np.resize(seen["views"].to_numpy()[-24:], len(actual))
    ours, theirs = (np.abs(each - actual).sum() / actual.sum() for each in (result.median, naive))
    return ours, theirs, ((result.low <= actual) & (actual <= result.high)).mean()


def main(path: str) -> None:
    events = [each for _, each in pd.read_csv(path).groupby("event")]
    print("| hours seen | median error | chosen on | checked on | repeating the last day | in the band |")
    print("| --- " * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for hours in (24, 48, 72):
            errors, naive, covered = np.array(list(pool.map(partial(trial, hours), events, chunksize=20))).T
            cells = [f"{np.median(each):.3f}" for each in (errors, errors[::2], errors[1::2], naive)]
            print(f"| {hours} | {' | '.join(cells)} | {covered.mean():.1%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
