"""A series, and what may follow it."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from fitting.results.forecast import sentences
from fitting.results.text import exactly
from visualization.figures import style
from visualization.figures.fits import draw_counts, draw_media

if TYPE_CHECKING:
    from fitting import Forecast


def plot_forecast(forecast: "Forecast", axes: style.Place = None) -> Figure:
    """The end of the series, and the forecast's median and 90% band. Any media and backtest are drawn below."""
    counts, slots, tests = forecast.counts, len(forecast.median), forecast.backtest
    place, media = axes, len(forecast.coverage)
    heights = [2, *[0.6] * media, *[1] * (tests is not None)]
    size = (9, 0.2 + 2.2 * sum(heights))
    figure, (axes, *below) = style.new_figure(len(heights), 1, size, place, height_ratios=heights)
    shown = counts.part(max(len(counts) - max(3 * slots, 60), 0), len(counts))
    draw_counts(axes, shown, "data")
    times = counts.extended(slots).times()[len(counts) :]
    steps = np.repeat(times, 2)[1:-1]
    median, low, high = (np.repeat(each, 2) for each in (forecast.median, forecast.low, forecast.high))
    axes.fill_between(steps, low, high, color=style.THEORY, alpha=0.2, linewidth=0, label="90% band")
    axes.plot(steps, median, color=style.THEORY, linewidth=1.4, label="median")
    level = "level with the recent coverage" if media else "background"
    axes.axhline(forecast.background, color=style.CONTACT, linestyle="--", linewidth=1.1, label=level)
    axes.set(xlim=(shown.times()[0], times[-1]), xlabel="date" if counts.dated else "step")
    low, high, seen = low[~np.isnan(low)], high[~np.isnan(high)], shown.values[shown.observed]
    # A high peak would flatten the forecast.
    if len(high) and seen.max(initial=0) > 5 * high.max() and high.min() > 0:
        axes.set_yscale("log")
        axes.set(ylim=(max(low.min(), high.min() / 20) / 2, None), ylabel=f"{axes.get_ylabel()} (log scale)")
        axes.yaxis.set_major_formatter("{x:,.10g}")
    else:
        style.count_ticks(axes)
        axes.set_ylim(top=1.1 * axes.get_ylim()[1])  # room for the legend
    if counts.dated:
        style.date_ticks(axes)
    draw_media(below[:media], np.append(shown.times()[:-1], times), forecast.coverage)
    for each in below[:media]:
        each.sharex(axes)
        each.axvline(times[0], color=style.DATA, linewidth=0.8)
    style.legend(axes, loc="upper right", ncols=5)
    axes.set_title(style.plain(counts.name) + style.cautions(forecast.warnings), loc="left", fontsize=10)
    style.heading(axes, sentences(forecast)[0], place)
    if tests is not None:
        places = np.arange(len(tests))
        below[-1].bar(places - 0.2, tests["error"], 0.4, color=style.THEORY, label="forecast")
        below[-1].bar(places + 0.2, tests["naive_error"], 0.4, color=style.FAINT, label="naive")
        below[-1].set_xticks(places, [exactly(cut).replace(" ", "\n") for cut in tests["cut"]], fontsize=8)
        style.label(
            below[-1], "where the series was cut", "error / actual total", "Backtest: lower is better"
        )
        below[-1].set_ylim(top=1.3 * below[-1].get_ylim()[1])  # room for the legend
        style.legend(below[-1], loc="upper right", ncols=2)
    return figure
