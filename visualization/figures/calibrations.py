"""The data in the band of a calibration's runs, above each unknown's range and posterior."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from visualization.figures import style
from visualization.figures.scans import option_name, option_panels

if TYPE_CHECKING:
    from fitting import Calibration

_MOST_GROUPS = 30


def plot_calibration(result: "Calibration", axes: style.Place = None) -> Figure:
    observed, rows = result.observed, result.intervals.to_dict("records")
    count = observed.values.shape[1]
    shown = sorted(np.argsort(-np.nansum(observed.values, axis=0), kind="stable")[:_MOST_GROUPS])
    across = min(len(shown), 3 if len(shown) <= 9 else 5)
    down = -(-len(shown) // across)
    heights = [
        (3.6 if count == 1 else 1.3 + 1.5 * down) + 0.2 * len(result.warnings),
        0.7 + 1.7 * -(-len(rows) // 3),
    ]
    figure = style.canvas(axes, (9.3, sum(heights)))
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
    panels = [style.dress(top.add_subplot(down, across, place + 1)) for place in range(len(shown))]
    for panel, column in zip(panels, shown, strict=True):
        _draw_series(panel, result, column)
    for panel in panels[::across]:
        panel.set_ylabel(observed.meaning)
    for panel in panels[-across:]:
        panel.set_xlabel("date" if observed.slots.dated and count == 1 else "step")
    some = f" (the {len(shown)} busiest of {count} groups)" * (len(shown) < count)
    title = f"The agents, calibrated to {style.plain(observed.slots.name)}{some}"
    top.suptitle(title + style.cautions(result.warnings), x=0.01, ha="left", fontsize=11)
    top.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=9, frameon=False
    )
    for panel, row in zip(panels := option_panels(bottom, len(rows), same_height=False), rows, strict=True):
        _draw_unknown(panel, result, row)
    bottom.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=9, frameon=False
    )
    return style.whole_figure(figure)


def _draw_series(axes: Axes, result: "Calibration", column: int) -> None:
    observed, (low, median, high) = result.observed, result.quantiles[:, :, column]
    has_dates = observed.slots.dated and len(observed.groups) < 2
    times = observed.slots.times()[:-1] if has_dates else np.arange(len(median))
    axes.fill_between(
        times, low, high, color=style.AWARE, alpha=0.25, linewidth=0, label="90% of the simulated runs"
    )
    axes.plot(times, median, color=style.AWARE, linewidth=1.4, label="their median")
    size = 4 if len(times) < 150 else 2
    axes.plot(
        times, observed.values[:, column], "o", color=style.DATA, markersize=size, label="data", clip_on=False
    )
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="y", integer=observed.kind != "prevalence")
    if has_dates:
        style.date_ticks(axes)
    else:
        axes.locator_params(axis="x", integer=True)
    if observed.groups:
        axes.set_title(style.plain(f"{result.plan.by} = {observed.groups[column]}"), loc="left", fontsize=9)


def _draw_unknown(axes: Axes, result: "Calibration", row: dict[Any, Any]) -> None:
    """The bars are equally wide on the scale of the range, so before the data they would all be equally high."""
    draws, given = result.draws[row["name"]], result.ranges.get(row["name"])
    if given is None:
        edges = np.histogram_bin_edges(draws, 40, tuple(draws.quantile([0.005, 0.995])))
    elif given.step and given.high - given.low < 60 * given.step and not given.log:
        edges = np.arange(given.low - given.step / 2, given.high + given.step, given.step)
    else:
        bins = 32 if given.of_network else 60
        edges = (np.geomspace if given.log else np.linspace)(given.low, given.high, bins + 1)
    if given is not None:
        even = np.full(len(edges) - 1, 1 / (len(edges) - 1))
        axes.stairs(even, edges, fill=True, color=style.FAINT, label="the range that you gave")
        axes.set_xscale("log" if given.log else "linear")
    shares = np.histogram(draws, edges)[0] / len(draws)
    axes.stairs(shares, edges, fill=True, color=style.THEORY, alpha=0.75, label="posterior")
    level = [1.1 * shares.max()] * 3
    ends = [row["low"], row["median"], row["high"]]
    axes.plot(ends, level, "|-", color=style.DATA, label="90% interval, with the median")
    axes.set(xlabel=option_name(row["name"]), yticks=[], ylim=(0, 1.22 * shares.max()))
    axes.spines["left"].set_visible(False)
    if axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=4)
