"""Do the intervals from coarse slots hold the onset that fine slots show? No event's date is used.

python -m benchmarks.onset_calibration FOLDER

FOLDER has a ``time,count`` file for each series, and may name them in cases.csv. Each is fitted as it is, and again
after summing 3, 4 and 5 slots into one, from random offsets. Triggers count if the fine fit gives them a tenth of
the posts and an evidence of 20. The table has a row for each scale of ``intervals.BLUR_SCALE``.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from fitting import Counts, fit, load_series
from fitting.triggers import intervals

SCALES = (0.001, 0.2, 0.25, intervals.BLUR_SCALE)
# The series on which the constants were chosen; the others check them.
CHOSEN_ON = (
    "search-charlottesville", "search-gorsuch", "tweets-glasgow-crash", "tweets-spain-train-crash", "wiki-bowie",
    "wiki-cornell", "wiki-crimea-mh17", "wiki-ebola", "wiki-hawking", "wiki-midterms-spring", "wiki-rosetta",
    "wiki-us-midterms", "wiki-world-cup",
)  # fmt: skip


def summed(counts: Counts, size: int, offset: int) -> Counts:
    slots = (len(counts) - offset) // size
    values = counts.values[offset : offset + slots * size].reshape(slots, size).sum(axis=1)
    return Counts(counts.name, counts.edges[offset::size][: slots + 1], values)


def trials(path: Path) -> list[dict[str, object]]:
    fine, rng, rows = load_series(path), np.random.default_rng(1), []
    onsets = [
        each.onset for each in fit(fine, seed=1, jobs=1).triggers if each.share > 0.1 and each.evidence > 20
    ]
    for size in (3, 4, 5) if onsets else ():
        for offset in rng.choice(size, 2, replace=False).tolist():
            if (coarse := summed(fine, size, offset)).observed.sum() < 16:
                continue
            start, slot = coarse.moment(0), pd.Timedelta(days=coarse.elapsed[1])
            for scale in SCALES:
                with patch.object(intervals, "BLUR_SCALE", scale):
                    triggers = fit(coarse, seed=1, repeats=1, jobs=1).triggers
                for onset in (each for each in onsets if each > start + 2 * slot):
                    near = min(triggers, key=lambda each: abs(each.onset - onset), default=None)
                    closed = near is not None and None not in (near.low, near.high)
                    rows.append(
                        {
                            "scale": scale,
                            "series": "chosen on" if path.stem in CHOSEN_ON else "checked on",
                            "covered": closed and near.low <= onset <= near.high,
                            "width": (near.high - near.low) / slot if closed else np.nan,
                        }
                    )
    return rows


def main(folder: str) -> None:
    paths = [path for path in sorted(Path(folder).glob("*.csv")) if path.name != "cases.csv"]
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame([row for rows in pool.map(trials, paths) for row in rows])
    table = rows.groupby(["scale", "series"]).agg(
        cases=("covered", "size"), covered=("covered", "mean"), width=("width", "median")
    )
    print(table.round(2).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
