"""Figures C.1 and C.2, and the series that stands in for the paper's tweets."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from abm import InputError
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from fitting import Counts, load_series
from fitting.results.text import when
from fitting.run import check_fittable
from fitting.series.counts import running_totals
from visualization import plot_series
from visualization.figures import style

FIRST_DAY, LAST_DAY = "2021-02-09", "2021-04-12"


def series(setting: Setting) -> Counts:
    return _built_in("italian") if setting.series is None else setting.series


def source(setting: Setting) -> str:
    used = "all tweets about vaccines by language (VaccinEU), in the paper's window and slots"
    used = (
        f"the built-in series instead: {used}"
        if setting.series is None
        else f"your series instead: {setting.series.name}"
    )
    return f"The paper's 501 tweets are not public. This uses {used}."


def covers_march(counts: Counts) -> bool:
    """Only a series from the paper's own weeks can say anything about its dates."""
    times = counts.times()
    return (
        counts.dated and times[0] <= np.datetime64("2021-02-22") and times[-1] >= np.datetime64("2021-03-31")
    )


def figure_c1(setting: Setting) -> Exhibit:
    if setting.series is None:
        shown = {name.title(): _built_in(name) for name in ("italian", "german", "french")}
    else:
        shown = {setting.series.name: setting.series}
    figure, (axes,) = style.new_figure()
    tables, claims = [], []
    for (name, counts), dashes in zip(shown.items(), style.DASHES, strict=False):
        totals = running_totals(counts)
        axes.plot(counts.times(), totals, dashes, label=style.plain(name))
        tables.append(counts.table().assign(cumulative=totals[1:], series=name))
        if name == "French":
            continue
        gains = np.interp(counts.elapsed + 7, counts.elapsed, totals) - totals
        start = counts.moment(counts.elapsed[gains.argmax()])
        early = (
            pd.Timestamp("2021-03-01") <= start < pd.Timestamp("2021-03-16") if covers_march(counts) else None
        )
        claims.append(
            Claim(
                "Tweets on AstraZeneca in Italy and Germany rise steeply in early March 2021.",
                f"{name}: the steepest seven {counts.unit}s start at {when(start)}",
                "in the first half of March 2021",
                early,
            )
        )
    style.label(axes, "date" if counts.dated else "step", "cumulative count")
    if counts.dated:
        style.date_ticks(axes)
    style.count_ticks(axes)
    style.legend(axes)
    return Exhibit(
        "Cumulative tweets", Method("", source(setting)), pd.concat(tables), claims, figure, other_data=True
    )


def figure_c2(setting: Setting) -> Exhibit:
    counts = replace(series(setting), activity=None)
    size = len(counts) // 4
    coarse = replace(
        counts,
        edges=counts.edges[: 4 * size + 1 : 4],
        values=counts.values[: 4 * size].reshape(-1, 4).sum(axis=1),
    )
    paper, test = "The length of the slots does not change the trend.", "the onsets are within two long slots"
    try:
        check_fittable(coarse)
    except InputError:
        claim = Claim(paper, "the series is too short to merge its slots", test, None)
    else:
        onsets = [setting.fit(each, "symmetric").parameters["tau"] for each in (counts, coarse)]
        moved = abs(onsets[0] - onsets[1])
        ours = f"slots four times as long move the symmetric fit's onset by {moved:.2g} {counts.unit}s"
        claim = Claim(paper, ours, test, moved <= 2 * np.diff(coarse.elapsed).mean())
    table = counts.table().assign(cumulative=running_totals(counts)[1:])
    return Exhibit(
        "The series that is fitted",
        Method("9 February to 12 April 2021, in slots of 6 hours.", source(setting)),
        table,
        [claim],
        plot_series(counts),
        other_data=True,
    )


@cache
def _built_in(language: str) -> Counts:
    return load_series("example", column=language, start=FIRST_DAY, end=LAST_DAY, slot="6h")
