from typing import TYPE_CHECKING

import visualization
from awarenet.cli import console
from awarenet.cli.options import Outputs
from awarenet.cli.series_options import SeriesFile, SeriesOptions

if TYPE_CHECKING:
    from fitting import Counts


def run(file: SeriesFile, series: SeriesOptions, outputs: Outputs) -> None:
    """Turn counts or posts into counts per slot."""
    counts = series.load(file)
    outputs.deliver(lambda: _describe(counts), counts.table, lambda: visualization.plot_series(counts))


def _describe(counts: "Counts") -> None:
    import numpy as np

    from fitting.series.counts import iso

    peak, missing = int(np.nanargmax(counts.values)), int((~counts.observed).sum())
    first, last, busiest = (iso(counts.edges[i], counts.dated) for i in (0, -2, peak))
    rows = {
        "slots": f"{len(counts):,}" + (f", of which {missing:,} are missing" if missing else ""),
        "first slot": first,
        "last slot": last,
        "total": f"{np.nansum(counts.values):,.12g}",
        "peak": f"{counts.values[peak]:,.12g} at {busiest}",
    }
    console.summary(counts.name, rows | ({"users": f"{counts.activity.users:,}"} if counts.activity else {}))
