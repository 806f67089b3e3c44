"""Scans: a curve for one varied option, and a heat map for two."""

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.support.errors import InputError
from visualization.figures import style
from visualization.figures.groups import draw_groups, legend_beside

if TYPE_CHECKING:
    from abm import Scan

_NAMES = {
    "lam": "λ (contact rate toward aware)",
    "lambda": "λ (contact rate toward aware)",
    "mu": "μ (contact rate toward unaware)",
    "beta": "β (broadcast rate toward aware)",
    "gamma": "γ (broadcast rate toward unaware)",
    "reach": "B (reach)",
    "tau": "τ (onset)",
    "zealots": "ũ (zealots)",
}


def check_drawable(varied: int) -> None:
    if varied not in (1, 2):
        raise InputError(
            f"A plot shows one or two varied options, and this scan has {varied}; leave out the plot."
        )


def plot_scan(scan: "Scan", measure: str = "final_prevalence", axes: Axes | None = None) -> Figure:
    """The mean of a measure at each point. Options with a single value are no axis.

    With one axis, the final prevalence of a scan by group has a curve for each group too.
    """
    varied = {name: values for name, values in scan.varied.items() if len(values) > 1}
    check_drawable(len(varied))
    figure, axes = style.panel(axes)
    means, quantity = scan.means(measure), style.plain(measure).replace("_", " ")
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
        figure.colorbar(mesh, ax=axes, label=quantity)
        axes.grid(False)
        style.label(axes, _name(first), _name(name), title)
        return figure
    means = means.iloc[np.argsort(x)]
    groups = scan.groups if measure == "final_prevalence" else {}
    line = "o-" if _is_numeric(values) else "o"
    axes.errorbar(
        np.sort(x),
        means["mean"],
        2 * means["standard_error"],
        fmt=line,
        color="black" if groups else style.AWARE,
        markersize=4,
        capsize=3,
        label="all",
    )
    if groups:
        curves = {
            group: scan.means(column)["mean"].to_numpy()[np.argsort(x)] for group, column in groups.items()
        }
        draw_groups(axes, np.sort(x), curves, {}, joined=_is_numeric(values))
        legend_beside(axes, "group")
    style.label(axes, _name(first), quantity, f"{title}; bars: two standard errors")
    return figure


def _name(option: str) -> str:
    return _NAMES.get(option, style.plain(option))


def _is_numeric(values: list[Any]) -> bool:
    return all(
        isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))
        for value in values
    )


def _positions(axis: Any, values: list[Any]) -> Any:
    """Numbers stand where they belong, and anything else in a labelled row."""
    if _is_numeric(values):
        return np.array(values, float)
    axis.set_ticks(range(len(values)), [style.plain(value) for value in values], fontsize=9)
    return np.arange(len(values))
