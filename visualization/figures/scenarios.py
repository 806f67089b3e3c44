"""Scenarios beside their base: in time, and as differences in the measure."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from visualization.figures import style
from visualization.figures.prevalence import PREVALENCE

if TYPE_CHECKING:
    from fitting import Scenarios

_MOST_GROUPS = 6  # for each scenario
_LONGEST_LABEL, _LEGEND_WIDTH = 40, 120  # in letters


def plot_scenarios(result: "Scenarios", axes: style.Place = None) -> Figure:
    """The prevalence and its difference from the base in time, above each scenario's difference in the measure."""
    names = result.differences["name"].tolist()
    many = colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))
    colours = dict(zip(names, style.CURVES if len(names) <= len(style.CURVES) else many, strict=False))
    groups = list(result.groups)[:_MOST_GROUPS] if len(result.by_group) else []
    heights = [3.2, min(0.5 + 0.27 * len(names) * (1 + len(groups)), 30)]
    figure = style.canvas(axes, (9.3, 1.6 + sum(heights)))
    top, bottom = figure.subfigures(2, 1, height_ratios=np.add(heights, 0.7), squeeze=False).flat
    left, right = map(style.dress, top.subplots(1, 2))
    alpha = min(0.15, 0.6 / len(names))  # of each band, so that many together hide no curve
    for name, rows in result.curves.groupby("name", sort=False):
        colour, time = colours.get(name, style.DATA), rows["time"]
        left.plot(
            time,
            rows["mean"],
            "-" if name in colours else "--",
            color=colour,
            label=f" {_short(name)}",
            zorder=2 + (name not in colours),
        )
        left.fill_between(time, rows["low"], rows["high"], color=colour, alpha=alpha, linewidth=0)
        right.plot(time, rows["difference"], "-" if name in colours else "--", color=colour)
        right.fill_between(
            time, rows["difference_low"], rows["difference_high"], color=colour, alpha=alpha, linewidth=0
        )
    style.label(left, "time", PREVALENCE, "Mean, and 90% of the runs")
    style.label(right, "time", "difference in prevalence", "Scenario minus base, and 90% of the pairs")
    columns = min(6, _LEGEND_WIDTH // (8 + max(len(_short(name)) for name in names)))
    top.legend(loc="outside lower center", ncols=max(columns, 1), fontsize=9, frameon=False)
    _draw_differences(style.dress(bottom.subplots()), result, colours, groups)
    draws = "" if result.draws is None else f" from {result.draws:,} draws of a calibration"
    title = f"What if: {result.runs:,} pairs of runs{draws}, seed {result.seed}"
    figure.suptitle(title + style.cautions(result.warnings[:3]), x=0.01, ha="left", fontsize=10)
    return style.whole_figure(figure)


def _draw_differences(axes: Axes, result: "Scenarios", colours: dict[str, Any], groups: list[Any]) -> None:
    labels: list[str] = []
    parts = result.by_group[result.by_group["group"].isin(groups)].to_dict("records")
    for scenario in result.differences.to_dict("records"):
        colour = colours[scenario["name"]]
        for row in [scenario, *(each for each in parts if each["name"] == scenario["name"])]:
            width = 2.4 if row is scenario else 1
            axes.hlines(len(labels), row["low"], row["high"], color=colour, linewidth=width)
            axes.plot(row["difference"], len(labels), "o", color=colour, markersize=2 + 2 * width)
            labels.append(_short(row["name"] if row is scenario else f"{result.by} = {row['group']}"))
    axes.axvline(0, color=style.DATA, linestyle="--", linewidth=1)
    axes.set_yticks(range(len(labels)), labels)
    for label in axes.get_yticklabels():
        label.set_fontweight("bold" if label.get_text() in map(_short, colours) else "normal")
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(False, axis="y")
    cut = f"; the {len(groups)} largest of {len(result.groups):,} groups" * (
        0 < len(groups) < len(result.groups)
    )
    style.label(
        axes, f"difference in {style.measure_name(result.measure)}", "", f"Mean, and 90% of the pairs{cut}"
    )


def _short(name: str) -> str:
    """Long names lose their middle, since they often differ only at the end."""
    half = _LONGEST_LABEL // 2
    return style.plain(name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}")
