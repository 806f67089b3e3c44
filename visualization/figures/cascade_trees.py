"""Cascade trees: their sizes, their virality, R over time, and the largest tree."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from abm.support.arrays import Array
from abm.support.errors import InputError
from visualization.figures import style

if TYPE_CHECKING:
    import pandas as pd

    from fitting import Cascades

SIZES = ("size of a tree", "share of trees at least as large")
VIRALITY = ("size of a tree", "structural virality")
R = "R (mean number of children)"
_MOST_NODES = 20_000  # of a tree that is drawn


def size_curve(trees: "pd.DataFrame") -> tuple[Array, Array]:
    sizes, counts = np.unique(trees["size"], return_counts=True)
    return sizes, counts[::-1].cumsum()[::-1] / counts.sum()


def plot_cascades(cascades: "Cascades | Mapping[Any, Cascades]", axes: style.Place = None) -> Figure:
    """The sizes of the trees, virality against size, R over time, and the largest tree.

    Give a dict, such as ``{"real": …, "simulated": …}``, to compare several sets of cascades.
    """
    found = dict(cascades) if isinstance(cascades, Mapping) else {cascades.name: cascades}
    if not 1 <= len(found) <= 4:
        raise InputError(f"This figure compares up to four sets of cascades, and there are {len(found)}.")
    figure, panels = style.new_figure(1 + len(found), 2, (9.5, 3.6 + 3.2 * len(found)), axes)
    sizes, virality = panels[:2]
    for (name, each), colour, in_time, tree in zip(
        found.items(), cycle(style.CURVES), panels[2::2], panels[3::2]
    ):
        table, label = each.table(), style.plain(name)[-50:]
        sizes.plot(*size_curve(table), "o-", markersize=3, color=colour, label=f" {label}")
        spread = table[table["size"] > 1].drop_duplicates(["size", "virality"])
        virality.scatter(
            spread["size"],
            spread["virality"],
            14,
            colour,
            alpha=0.5,
            linewidths=0,
            rasterized=len(spread) > 5000,
        )
        whose = f": {label}" * (len(found) > 1)
        _draw_reproduction(in_time, each.reproduction(), colour, f"R over time{whose}")
        _draw_tree(tree, each, colour, f"The largest tree{whose}")
    most = max(2, *(each.largest["size"] for each in found.values()))
    stars = np.geomspace(2, most, 100)
    virality.plot(stars, 2 - 2 / stars, "--", color=style.DATA, linewidth=1, label="a star: one tells all")
    for panel, names, title in ((sizes, SIZES, "Sizes"), (virality, VIRALITY, "Virality")):
        panel.set(xscale="log", xlim=(0.8, 1.5 * most))
        _plain_log_ticks(panel.xaxis, most)
        style.label(panel, *names, title)
        style.legend(panel)
    sizes.set_yscale("log")
    virality.set_ylim(0, 1.15 * virality.get_ylim()[1])
    if len(found) == 1:
        (only,) = found.values()
        style.heading(
            sizes,
            style.plain(f"{only.people:,} people, of whom {only.outside_share:.0%} came in from outside"),
            axes,
        )
    return figure


def _plain_log_ticks(axis: Any, most: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 300 else (1,)))
    axis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_formatter=NullFormatter())


def _draw_reproduction(axes: Axes, slots: "pd.DataFrame", colour: str, title: str) -> None:
    """A dot's area shows how many nodes its value rests on."""
    axes.axhline(1, color=style.FAINT, linewidth=1)
    axes.plot(slots["time"], slots["R"], color=colour, linewidth=1)
    axes.scatter(
        slots["time"], slots["R"], 2 + 25 * slots["began"] / slots["began"].max(), colour, linewidths=0
    )
    if slots["R"].max() > 8:
        axes.set_yscale("symlog", linthresh=1)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    if "unfinished" in slots and (late := slots["time"][slots["unfinished"] > 0.5]).size:
        start = (
            slots["time"][slots["unfinished"] <= 0.5].max()
            if (slots["unfinished"] <= 0.5).any()
            else late.min()
        )
        if start < slots["time"].max():
            axes.axvspan(
                start,
                slots["time"].max(),
                color=style.FAINT,
                alpha=0.3,
                label="the run ended too soon, so R is too low",
            )
            style.legend(axes)
    axes.set_ylim(bottom=0)
    if is_dated := slots["time"].dtype.kind == "M":
        style.date_ticks(axes)
    style.label(axes, "date" if is_dated else "time (steps)", R, title)


def _draw_tree(axes: Axes, cascades: "Cascades", colour: str, title: str) -> None:
    """Each generation is a row. Of a very large tree, the nodes that began first are drawn."""
    nodes, largest = cascades.nodes(largest=1)[:_MOST_NODES], cascades.largest
    parents, depths = nodes.index.get_indexer(nodes["parent"]), nodes["depth"].to_numpy()
    points = np.column_stack((list(_across(parents.tolist())), depths))
    size = len(nodes)
    lines = np.stack((points[parents[1:]], points[1:]), axis=1)
    look = {"linewidth": 0.8 if size < 300 else 0.3, "alpha": float(np.clip(15 / size**0.5, 0.1, 0.7))}
    axes.add_collection(LineCollection(list(lines), colors=style.DATA, rasterized=size > 2000, **look))
    x, y = points.T
    axes.scatter(x, y, np.clip(2000 / size, 2, 30), colour, linewidths=0, zorder=3, rasterized=size > 2000)
    axes.scatter(x[0], y[0], 45, style.ZEALOT, zorder=4)
    axes.set(xticks=[], ylim=(depths.max() * 1.05 + 0.2, -0.05 * depths.max() - 0.2))
    axes.locator_params(axis="y", integer=True)
    axes.spines["bottom"].set_visible(False)
    part = f"; the first {size:,} are drawn" * (size < largest["size"])
    root = style.plain(str(largest["root"])[:30])
    style.label(axes, f"size {largest['size']:,}, from the root {root}{part}", "depth", title)


def _across(parents: list[int]) -> Iterator[float]:
    """Each node stands above the middle of its leaves."""
    leaves = [0] * len(parents)
    for node in range(len(parents) - 1, -1, -1):
        leaves[node] = leaves[node] or 1
        if node:
            leaves[parents[node]] += leaves[node]
    free = [0] * len(parents)  # where the next child of each node starts
    for node, parent in enumerate(parents):
        if node:
            free[node], free[parent] = free[parent], free[parent] + leaves[node]
        yield free[node] + leaves[node] / 2
