"""Chosen nodes on their network, beside what each adds."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from abm.support import limits
from analytics.placement.selection import BASELINE_NAMES
from analytics.placement.task import holders
from visualization.figures import style
from visualization.figures.agents import draw_edges
from visualization.figures.layout import layout

if TYPE_CHECKING:
    from analytics import Selection

_NAMED = 20  # nodes, up to which each is numbered and named


def plot_selection(selection: "Selection", axes: style.Place = None) -> Figure:
    """The chosen nodes in order, and the measure as they are added. A network too large to draw is left out."""
    network = selection.network
    drawn = network.nodes <= limits.ANIMATED_NODES and len(network.indices) <= 2 * limits.ANIMATED_EDGES
    figure, panels = style.new_figure(1, 1 + drawn, (6 + 5.5 * drawn, 5.4), axes)
    if drawn:
        _draw_network(panels[0], selection)
    _draw_gains(panels[-1], selection)
    style.heading(panels[0], f"{style.measure_name(selection.title)} on {style.plain(network.name)}", axes)
    return figure


def _draw_network(axes: Axes, selection: "Selection") -> None:
    network, points = selection.network, layout(selection.network)
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    if not network.is_complete or network.nodes <= 100:
        lines = axes.add_collection(LineCollection([], color=style.FAINT, linewidth=0.6, zorder=1))
        draw_edges(lines, network, points, network.edge_array())  # type: ignore[arg-type]
    axes.scatter(
        points[:, 0],
        points[:, 1],
        s=float(np.clip(5000 / network.nodes, 2, 60)),
        c=style.UNAWARE,
        linewidths=0,
        zorder=2,
    )
    chosen, hubs = (
        points[network.positions(each)]
        for each in (selection.nodes, selection.baselines.loc["hubs", "nodes"])
    )
    if earlier := _already_there(selection):
        there = points[network.positions(earlier)]
        axes.scatter(
            there[:, 0], there[:, 1], s=70, c=style.ZEALOT, marker="s", zorder=3, label="there already"
        )
    size = 260 if len(chosen) <= _NAMED else 25
    axes.scatter(
        hubs[:, 0],
        hubs[:, 1],
        s=2.2 * size,
        c="none",
        edgecolors=style.ZEALOT,
        linewidths=1.1,
        zorder=3,
        label="hubs",
    )
    axes.scatter(
        chosen[:, 0],
        chosen[:, 1],
        s=size,
        c=style.AWARE,
        edgecolors="white",
        linewidths=0.6,
        zorder=4,
        label="chosen, by rank" if len(chosen) <= _NAMED else "chosen",
    )
    for number, (x, y) in enumerate(chosen if len(chosen) <= _NAMED else (), 1):
        axes.text(
            x,
            y,
            f"#{number}",
            color="white",
            size=7,
            weight="bold",
            ha="center",
            va="center_baseline",
            zorder=5,
        )
    style.legend(
        axes, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, markerscale=0.6 if size > 100 else 1
    )


def _already_there(selection: "Selection") -> list[Any]:
    return list(
        {node for group in holders(selection.parameters, selection.role).values() for node in group}
        - {*selection.nodes}
    )


def _draw_gains(axes: Axes, selection: "Selection") -> None:
    count, baselines, gains = len(selection.nodes), selection.baselines, selection.gains
    start = baselines.loc["nobody"]
    values = np.array([start["value"], *gains["value"]], float)
    errors = np.array([start["standard_error"], *gains["standard_error"]], float) * (not selection.exact)
    known = np.flatnonzero(np.isfinite(values))
    axes.errorbar(
        known, values[known], 2 * errors[known], fmt="o-", color=style.AWARE, markersize=5, label="chosen"
    )
    looks = {"hubs": ("s", style.ZEALOT), "pagerank": ("D", style.THEORY), "random": ("^", style.CONTACT)}
    for place, (name, (marker, colour)) in enumerate(looks.items(), 1):
        row = baselines.loc[name]
        error = 2 * row["standard_error"] * (name == "random" or not selection.exact)
        label = f"{count:,} by {BASELINE_NAMES[name]}".replace("by hubs", "hubs").replace(
            "by random", "at random"
        )
        beside = offset_copy(axes.transData, axes.get_figure(root=True), x=9 * place, units="points")
        axes.errorbar(count, row["value"], error, fmt=marker, color=colour, label=label, transform=beside)
        axes.update_datalim([(1.1 * count, row["value"] + side * error) for side in (-1, 1)])
    axes.autoscale_view()
    if count > _NAMED:
        axes.set_xticks(np.linspace(0, count, 6).round())
    else:
        names = [
            f"#{i}: {'node ' * isinstance(node, int)}{style.plain(str(node)[:22])}"
            for i, node in enumerate(selection.nodes, 1)
        ]
        axes.set_xticks(
            range(count + 1), ["none", *names], rotation=40, ha="right", rotation_mode="anchor", size=9
        )
    exact = (
        "Exact values; the random choice's bar is"
        if selection.exact
        else f"Means of {selection.runs:,} fresh runs; bars are"
    )
    style.label(
        axes,
        "nodes, in order of choice",
        style.measure_name(selection.measure),
        f"{exact} two standard errors",
    )
    style.legend(axes)
