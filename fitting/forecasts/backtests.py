"""How the whole forecast did earlier in a series, beside the naive one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from fitting.results.findings import Findings
from fitting.results.forecast import Forecast
from fitting.series.counts import Counts
from fitting.triggers import calendar

_CUTS = 6


def look_back(
    fit: Findings, horizon: int, foresee: Callable[[Counts, int], Forecast], fewest: int
) -> pd.DataFrame:
    """Cuts are spread over the last two thirds of the series, and one comes soon after each of its largest peaks.

    A forecast supposes that no new trigger comes, so each is tried only up to the next that the ``fit`` has found.
    """
    counts, slot = fit.counts, fit.counts.elapsed[-1] / len(fit.counts)
    enough = (counts.observed.cumsum() >= fewest) & (np.nancumsum(counts.values) > 0)
    daily = calendar.has_days(counts)
    season = (
        round((1 if daily else 7) / slot) if daily or (counts.dated and calendar.has_weeks(counts)) else 1
    )
    onsets = np.array([fit.parameters[f"tau_{i + 1}"] for i in range(len(fit.triggers))])
    onsets = onsets * slot if fit.media else onsets
    leads = np.array([each.lead * each.anticipated if each.lead else 0 for each in fit.triggers])
    starts, ends = (
        np.searchsorted(counts.elapsed, each + 0.1 * slot) - 1 for each in (onsets, onsets - leads)
    )
    first = max(int(enough.argmax()) + 1, len(counts) // 3)
    last = len(counts) - min(horizon, max(len(counts) // 6, 1))
    cuts = set(np.linspace(first, last, _CUTS).astype(int).tolist()) if first <= last else set()
    for i in np.argsort([-(each.share or 0) for each in fit.triggers])[:3]:
        burst = fit.fitted[starts[i] : starts[i] + 1 + (season if daily else 3)]
        cuts.add(int(starts[i] + burst.argmax()) + 1 + (season if daily else 2))
    rows = []
    for cut in sorted(cut for cut in cuts if cut < len(counts) and enough[cut - 1]):
        actual = counts.values[cut : max(cut, min([cut + horizon, *ends[starts >= cut]]))]
        past = counts.part(0, cut)
        if not np.nansum(actual) or past.observed[-fewest:].sum() < fewest / 2:
            continue
        ours = foresee(past, len(actual))
        actual = np.where(np.isnan(ours.median), np.nan, actual)
        if not np.nansum(actual):
            continue
        known = ~np.isnan(actual)
        naive = np.resize(pd.Series(past.values).ffill().bfill().to_numpy()[-season:], len(actual))
        rows.append(
            {
                "cut": counts.moment(counts.elapsed[cut]),
                "slots": int(known.sum()),
                "error": np.nansum(np.abs(ours.median - actual)) / np.nansum(actual),
                "naive_error": np.nansum(np.abs(naive - actual)) / np.nansum(actual),
                "covered": ((ours.low <= actual) & (actual <= ours.high))[known].mean(),
            }
        )
    if not rows:
        raise InputError(
            f"A backtest needs {fewest} slots with data to forecast from, and later posts to compare with. Use a "
            "longer time window."
        )
    return pd.DataFrame(rows)
