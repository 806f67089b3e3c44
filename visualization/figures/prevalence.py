"""Prevalence over time."""

from dataclasses import replace
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.parameters import MeasuredBroadcast, Parameters
from abm.support.arrays import Array
from abm.support.errors import InputError
from visualization.figures import style
from visualization.figures.groups import draw_groups, legend_beside

if TYPE_CHECKING:
    import pandas as pd

    from abm import Runs
    from analytics import Comparison

PREVALENCE = "prevalence (share aware)"
_STRENGTH = "strength of the measured broadcast"


def plot_runs(runs: "Runs", axes: style.Place = None, label: str | None = None) -> Figure:
    """The mean prevalence, the band that holds 90% of the runs, and the broadcasts. Each extra state gets a curve.

    If the runs were counted by group, it draws the largest groups instead, and the groups with the highest and the
    lowest peak. If you draw several results into the same axes, each gets its own colour, and ``label`` names it.
    """
    figure, axes = style.panel(axes)
    times, many = np.arange(runs.steps + 1), len(runs.numbers) > 1
    title = f"{style.plain(runs.network.name)}: {runs.network.nodes:,} agents, seed {runs.seed}"
    if runs.groups:
        look = style.own_look(axes, "black", style.plain(label or "all"))
        axes.plot(times, runs.aware.mean(axis=0) / runs.network.nodes, linewidth=2.2, **look)
        means = {group: runs.prevalence(group).to_numpy().mean(axis=1) for group in runs.groups}
        draw_groups(axes, times, means, runs.groups)
        title += f", mean of {len(runs.numbers):,} runs" * many
        finish_time_axes(axes, runs.parameters, runs.steps, title)
        _legend_beside(axes, f"{style.plain(runs.by)} (agents)")
        return figure
    name = style.plain(label or (f"mean of {len(runs.numbers):,} runs" if many else "one run"))
    look = style.own_look(axes, style.AWARE, f"all aware, {name}" if runs.extra_states else name)
    curves = [(look["label"], runs.aware, look["color"], "-")]
    for state, dashes in zip(runs.extra_states, cycle(style.DASHES[1:])):
        curves.append(
            (
                style.plain(f"{state}, {label}" if label else state),
                runs.collected[state.name],
                state.colour,
                dashes,
            )
        )
    for name, counts, colour, dashes in curves:
        shares = counts / runs.network.nodes
        axes.plot(times, shares.mean(axis=0), dashes, color=colour, linewidth=1.8, label=name)
        if many:
            low, high = np.quantile(shares, [0.05, 0.95], axis=0)
            band = "90% of runs" if counts is runs.aware else None
            axes.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0, label=band)
    finish_time_axes(axes, runs.parameters, runs.steps, title)
    if runs.extra_states:
        axes.set_ylabel("share of agents")
    return figure


def plot_theory(
    curve: "pd.DataFrame",
    parameters: Parameters,
    title: str = "",
    axes: style.Place = None,
    label: str | None = None,
) -> Figure:
    """A table from :func:`analytics.prevalence`, and the broadcasts."""
    figure, axes = style.panel(axes)
    if "group" in curve:
        draw_groups(
            axes, curve["time"].unique(), _by_group(curve, "prevalence"), curve.attrs.get("sizes", {})
        )
        finish_time_axes(axes, parameters, curve["time"].max(), style.plain(title))
        _legend_beside(axes, "group")
        return figure
    look = style.own_look(axes, style.THEORY, style.plain(label or f"theory, {parameters.clock} clock"))
    axes.plot(curve["time"], curve["prevalence"], **look)
    finish_time_axes(axes, parameters, curve["time"].max(), style.plain(title))
    return figure


def _by_group(table: "pd.DataFrame", column: str) -> dict[Any, Array]:
    return {group: part.to_numpy() for group, part in table.groupby("group", sort=False)[column]}


def plot_comparison(*comparisons: "Comparison", axes: style.Place = None) -> Figure:
    """Simulated runs, and each theory that :func:`analytics.compare` set beside them."""
    figure, axes = style.panel(axes)
    if any("group" in each.table for each in comparisons):
        if len(comparisons) > 1:
            raise InputError("A comparison by group needs a figure of its own; pass it alone.")
        _compare_groups(axes, comparisons[0])
        return figure
    plot_runs(replace(comparisons[0].runs, breakdown=None), axes)
    for i, each in enumerate(comparisons):
        look = style.own_look(axes, style.THEORY, f"{each.method} theory (largest gap {each.distance:.3f})")
        axes.plot(each.table["time"], each.table["theory"], style.DASHES[1 + i % 3], zorder=3, **look)
    _fit_to_curves(axes)
    return figure


def _compare_groups(axes: Axes, comparison: "Comparison") -> None:
    runs, simulated = comparison.runs, _by_group(comparison.table, "simulated")
    times, every = np.arange(runs.steps + 1), max(runs.steps // 25, 1)
    for group, colour in draw_groups(axes, times, _by_group(comparison.table, "theory"), runs.groups).items():
        axes.plot(times[::every], simulated[group][::every], "o", color=colour, markersize=3.5)
    axes.plot([], "o", color=style.DATA, markersize=3.5, label=f"mean of {len(runs.numbers):,} runs")
    title = (
        f"{style.plain(runs.network.name)}: {comparison.method} theory, largest gap {comparison.distance:.3f}"
    )
    finish_time_axes(axes, runs.parameters, runs.steps, title)
    _legend_beside(axes, f"{style.plain(runs.by)} (agents)")


def finish_time_axes(axes: Axes, parameters: Parameters, steps: float, title: str) -> None:
    """Mark each onset, shade the broadcasts as deeply as they are intense, and label everything.

    A measured broadcast is drawn as a curve instead.
    """
    on_air = [each for each in parameters.broadcasts if each.first_heard < steps and each.full_strength]
    for each in on_air:
        if isinstance(each, MeasuredBroadcast):
            _draw_measured(axes, each, steps)
    on_air = [each for each in on_air if not isinstance(each, MeasuredBroadcast)]
    for i, each in enumerate(on_air):
        stretches = pairwise([0, *each.switches(steps), steps])
        edges = np.concatenate(
            [np.linspace(*ends, 60 if np.ptp(each.bounds(*ends)) else 2) for ends in stretches]
        )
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
        name = (
            f"broadcast {'peaks at' if each.first_heard < each.tau else 'from'} τ = {each.tau:g}"
            if len(on_air) == 1
            else "broadcasts"
        )
        axes.axvline(
            each.tau, color=style.BROADCAST, linestyle="--", linewidth=1.3, label=None if i else name
        )
    earlier = 0 if axes.get_autoscalex_on() else axes.get_xlim()[1]  # the end of what was drawn before
    axes.set_xlim(0, max(steps, earlier, 1))
    unit = "steps" if parameters.clock == "discrete" else "continuous clock"
    style.label(axes, f"time ({unit})", PREVALENCE, title)
    _fit_to_curves(axes)


def _strength_axes(axes: Axes) -> Axes | None:
    children: list[Any] = axes.child_axes
    return next((each for each in children if each.get_ylabel() == _STRENGTH), None)


def _draw_measured(axes: Axes, news: MeasuredBroadcast, steps: float) -> None:
    """Its strength, behind the other curves, with its own scale at the right."""
    if (behind := _strength_axes(axes)) is None:
        behind = axes.inset_axes((0, 0, 1, 1), sharex=axes, zorder=0, frameon=False)
        behind.xaxis.set_visible(False)
        behind.yaxis.set(label_position="right", ticks_position="right")
        behind.set_ylabel(_STRENGTH)
        axes.spines["right"].set_visible(True)
    edges = np.unique([0, *news.switches(steps), steps])
    strengths = news.strengths_at(edges)[:, 0 if news.beta else 1]
    if any(np.array_equal(line.get_xydata(), np.c_[edges, strengths]) for line in behind.lines):
        return  # other runs in these axes had the same one
    drawn = len(behind.lines)
    colour = (style.BROADCAST, *style.CURVES[::-1])[drawn % (1 + len(style.CURVES))]
    behind.step(edges, strengths, where="post", color=colour, linewidth=0.7)
    behind.fill_between(edges, strengths, step="post", color=colour, alpha=0.18, linewidth=0)
    behind.set_ylim(0, behind.dataLim.ymax * 1.5)
    name = "measured broadcast" + f" {drawn + 1}" * bool(drawn)
    label = f"{name}, B·{'β' if news.beta else 'γ'}·f(t) (right axis)"
    axes.fill_between([], [], facecolor=(colour, 0.18), edgecolor=colour, linewidth=0.7, label=label)


def _legend_beside(axes: Axes, title: str) -> None:
    legend_beside(axes, title)
    if _strength_axes(axes) and (legend := axes.get_legend()):
        legend.set_bbox_to_anchor((1.17, 1))  # past the scale at the right


def _fit_to_curves(axes: Axes) -> None:
    axes.set_ylim(0, min(1.02, max(axes.dataLim.ymax * 1.12, 0.01)))
    style.legend(axes)
