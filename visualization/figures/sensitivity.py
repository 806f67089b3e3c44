"""Sobol indices, above the outcome against each parameter."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from visualization.figures import style
from visualization.figures.scans import draw_against_options, option_name, option_panels

if TYPE_CHECKING:
    from abm import Sensitivity


def plot_sensitivity(result: "Sensitivity", axes: style.Place = None) -> Figure:
    """The indices with their intervals, and the measure against each parameter, the most important first."""
    table = result.indices.sort_values("total", ascending=False, kind="stable")
    names, rows = table["name"].tolist(), np.arange(len(table))
    heights = [1.3 + 0.42 * len(names), 0.5 + 2.3 * -(-len(names) // 3)]
    figure = style.canvas(axes, (9.3, sum(heights)))
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
    axes = style.dress(top.subplots())
    for kind, shift, colour, label in (
        ("total", -0.19, style.THEORY, "total: with its interactions"),
        ("first", 0.19, style.UNAWARE, "first order: alone"),
    ):
        errors = table[kind] - table[f"{kind}_low"], table[f"{kind}_high"] - table[kind]
        axes.barh(rows + shift, table[kind], 0.36, xerr=errors, color=colour, ecolor=style.DATA, label=label)
    axes.set_yticks(rows, [option_name(name) for name in names])
    axes.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
    axes.grid(False, axis="y")
    noise = "" if result.noise is None else f"; noise, left out, is {result.noise:.1%} of all variance"
    doubt = "" if result.ranked else "\nThe sample is too small to rank the parameters"
    title = f"What drives {style.measure_name(result.measure)}{noise}{doubt}"
    style.label(axes, "share of the variance of the mean, with its 90% interval", "", title)
    style.legend(axes, loc="lower right")
    means = result.scan.means(result.measure)
    independent = means[means.index % (len(names) + 2) < 2]
    draw_against_options(option_panels(bottom, len(names)), result.scan, independent, names, result.measure)
    bottom.suptitle("Dots: the sampled points. Line: their mean, over all the other parameters.", fontsize=10)
    return style.whole_figure(figure)
