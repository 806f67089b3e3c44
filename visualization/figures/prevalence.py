"""Prevalence over time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.parameters import Parameters
from visualization.figures import style

if TYPE_CHECKING:
    import pandas as pd

    from abm import Runs
    from analytics import Comparison


def plot_runs(runs: "Runs", axes: Axes | None = None) -> Figure:
    """Mean prevalence, the band that holds 90% of the runs, and the broadcasts."""
    figure, axes = style.panel(axes)
    shares, times = runs.aware / runs.network.nodes, np.arange(runs.steps + 1)
    name = f"mean of {len(shares):,} runs" if len(shares) > 1 else "one run"
    axes.plot(times, shares.mean(axis=0), color=style.AWARE, linewidth=1.8, label=name)
    if len(shares) > 1:
        low, high = np.quantile(shares, [0.05, 0.95], axis=0)
        axes.fill_between(times, low, high, color=style.AWARE, alpha=0.25, linewidth=0, label="90% of runs")
    title = f"{style.plain(runs.network.name)}: {runs.network.nodes:,} agents, seed {runs.seed}"
    finish_time_axes(axes, runs.parameters, runs.steps, title)
    return figure


def plot_theory(
    curve: "pd.DataFrame", parameters: Parameters, title: str = "", axes: Axes | None = None
) -> Figure:
    """A table from :func:`analytics.prevalence`, and the broadcasts."""
    figure, axes = style.panel(axes)
    axes.plot(
        curve["time"], curve["prevalence"], color=style.THEORY, label=f"theory, {parameters.clock} clock"
    )
    finish_time_axes(axes, parameters, curve["time"].max(), style.plain(title))
    return figure


def plot_progress(
    shares: Sequence[float], theory: "pd.DataFrame", parameters: Parameters, axes: Axes | None = None
) -> Figure:
    """A run so far, on top of the theory for the whole of it."""
    figure, axes = style.panel(axes)
    axes.plot(theory["time"], theory["prevalence"], "--", color=style.THEORY, label="theory (mean field)")
    axes.plot(
        shares, color=style.AWARE, linewidth=1.8, marker="o", markevery=[-1], label="these agents", gid="run"
    )
    finish_time_axes(axes, parameters, theory["time"].max(), "")
    axes.set_ylim(0, 1.02)
    style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return figure


def plot_comparison(*comparisons: "Comparison", axes: Axes | None = None) -> Figure:
    """Simulated runs, and each theory that :func:`analytics.compare` set beside them."""
    figure, axes = style.panel(axes)
    colours = [colour for colour in style.SERIES if colour != style.AWARE]
    for i, each in enumerate(comparisons):
        name = f"{each.method} theory (largest gap {each.distance:.3f})"
        colour, dashes = colours[i % len(colours)], style.DASHES[1 + i % 3]
        axes.plot(each.table["time"], each.table["theory"], dashes, color=colour, label=name, zorder=3)
    plot_runs(comparisons[0].runs, axes)
    return figure


def finish_time_axes(axes: Axes, parameters: Parameters, steps: float, title: str) -> None:
    """Mark each onset, shade the broadcasts as deeply as they are intense, and label everything."""
    on_air = [
        each for each in parameters.broadcasts if each.tau < steps and each.reach * (each.beta + each.gamma)
    ]
    for i, each in enumerate(on_air):
        edges = np.linspace(each.tau, min(steps, each.stop or steps), 60 if each.fade else 2)
        spans = [(start, width) for start, width in zip(edges, np.diff(edges), strict=False)]
        colours = [(style.BROADCAST, 0.16 * each.intensity(start)) for start, _ in spans]
        axes.broken_barh(
            spans,
            (0, 1),
            facecolors=colours,
            transform=axes.get_xaxis_transform(),
            antialiased=False,
            zorder=0,
        )
        name = f"broadcast from τ = {each.tau:g}" if len(on_air) == 1 else "broadcasts"
        axes.axvline(
            each.tau, color=style.BROADCAST, linestyle="--", linewidth=1.3, label=None if i else name
        )
    axes.set_xlim(0, max(steps, 1))
    axes.set_ylim(0, min(1.02, max(axes.dataLim.ymax * 1.12, 0.01)))
    unit = "steps" if parameters.clock == "discrete" else "continuous clock"
    style.label(axes, f"time ({unit})", "prevalence (share aware)", title)
    style.legend(axes)
