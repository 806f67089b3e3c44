"""Scans: a curve for one varied option, a heat map for two, and dots for a table of points."""

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.experiments.scans.plan import layer_of
from abm.parameters import MODEL_OPTIONS, split_name
from abm.support.errors import InputError
from visualization.figures import style
from visualization.figures.groups import draw_groups, legend_beside

if TYPE_CHECKING:
    import pandas as pd

    from abm import Scan


def check_drawable(varied: int) -> None:
    if varied not in (1, 2):
        raise InputError(
            f"A plot shows one or two varied options, and this scan has {varied}; leave out the plot."
        )


def plot_scan(scan: "Scan", measure: str = "final_prevalence", axes: style.Place = None) -> Figure:
    """The mean of a measure at each point. An option with a single value gets no axis.

    One varied option gives a curve, and two give a heat map. If the scan was made with ``by``, the curve of the final
    prevalence comes with a curve for each group. A table or a sample of points gets a panel for each option.
    """
    varied = {name: values for name, values in scan.varied.items() if len(values) > 1}
    if scan.plan.table and varied:
        return _plot_points(scan, measure, list(varied), axes)
    check_drawable(len(varied))
    figure, axes = style.panel(axes)
    means, quantity = scan.means(measure), style.measure_name(measure)
    (first, values), *second = varied.items()
    title = f"Mean of {means['count'].max():,} runs a point, seed {scan.seed}"
    x = _positions(axes.xaxis, values)
    if second:
        name, others = second[0]
        y, grid = _positions(axes.yaxis, others), means["mean"].to_numpy().reshape(len(values), -1).T
        mesh = axes.pcolormesh(
            np.sort(x),
            np.sort(y),
            grid[np.ix_(np.argsort(y), np.argsort(x))],
            cmap="viridis",
            shading="nearest",
        )
        axes.figure.colorbar(mesh, ax=axes, label=quantity)
        axes.grid(False)
        style.label(axes, option_name(first), option_name(name), title)
        return figure
    means = means.iloc[np.argsort(x)]
    groups = scan.groups if measure == "final_prevalence" else {}
    line = "o-" if is_numeric(values) else "o"
    axes.errorbar(
        np.sort(x),
        means["mean"],
        2 * means["standard_error"],
        fmt=line,
        markersize=4,
        capsize=3,
        **style.own_look(axes, "black" if groups else style.AWARE, "all" if groups else "scan"),
    )
    if groups:
        curves = {
            group: scan.means(column)["mean"].to_numpy()[np.argsort(x)] for group, column in groups.items()
        }
        draw_groups(axes, np.sort(x), curves, {}, joined=is_numeric(values))
        legend_beside(axes, "group")
    elif len(axes.containers) > 1:
        style.legend(axes)
    style.label(axes, option_name(first), quantity, f"{title}; bars: two standard errors")
    return figure


def _plot_points(scan: "Scan", measure: str, names: list[str], place: style.Place) -> Figure:
    panels, means = option_panels(place, len(names)), scan.means(measure)
    draw_against_options(panels, scan, means, names, measure)
    line = ". Line: their mean" * any(each.lines for each in panels)
    title = f"Dots: mean of {means['count'].max():,} runs a point, seed {scan.seed}{line}"
    style.heading(panels[0], title, place, weight="normal")
    return style.whole_figure(panels[0])


def option_panels(place: style.Place, count: int, same_height: bool = True) -> list[Axes]:
    """In rows of three."""
    rows, columns = -(-count // 3), min(count, 3)
    _, panels = style.new_figure(
        rows, columns, (max(6, 3.1 * columns), 0.6 + 2.6 * rows), place, sharey=same_height
    )
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def draw_against_options(
    panels: list[Axes], scan: "Scan", means: "pd.DataFrame", names: list[str], measure: str
) -> None:
    """A dot for each point, and where there are many, a line through the means of equally full bins."""
    for i, (axes, name) in enumerate(zip(panels, names, strict=True)):
        values, y = scan.varied[name], means["mean"].to_numpy()
        places = dict(zip(values, _positions(axes.xaxis, values), strict=True))
        x, many = means[name].map(places).to_numpy(float), len(means) >= 64
        size, alpha = (5, max(0.15, min(0.7, 12 / len(x) ** 0.5))) if many else (22, 0.9)
        axes.scatter(x, y, size, style.THEORY, alpha=alpha, linewidths=0, rasterized=len(x) > 5000)
        if many and is_numeric(values):
            ranks = means[name].rank(method="min") - 1
            bins = means.groupby(ranks * min(12, len(x) // 16) // len(x))[[name, "mean"]].mean()
            axes.plot(bins[name], bins["mean"], color=style.AWARE, linewidth=2)
        if scan.plan.design.get("ranges", {}).get(name, {}).get("log"):
            axes.set_xscale("log")
        elif is_numeric(values):
            axes.locator_params(axis="x", nbins=4, integer=all(isinstance(each, int) for each in values))
        style.label(axes, option_name(name), "" if i % 3 else style.measure_name(measure))


def option_name(name: str) -> str:
    """The paper's options go by their symbols. Any other name may be that of a user's own keyword."""
    if layer := layer_of(name):
        return f"Weight of the layer {style.plain(layer)}"
    option, number = split_name(name)
    if (declared := MODEL_OPTIONS.get(option)) is None or not declared.symbol:
        return style.plain(name)
    return f"{declared.symbol}{'' if number is None else f' of broadcast {number}'} ({declared.meaning})"


def is_numeric(values: list[Any]) -> bool:
    return all(
        isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))
        for value in values
    )


def _positions(axis: Any, values: list[Any]) -> Any:
    """Numbers stand where they belong, and anything else in a labelled row."""
    if is_numeric(values):
        return np.array(values, float)
    axis.set_ticks(range(len(values)), [style.plain(value) for value in values], fontsize=9)
    return np.arange(len(values))
