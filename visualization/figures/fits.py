"""Series, and models fitted to them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from fitting.results.summary import headline, when
from fitting.series.counts import running_totals
from visualization.figures import style

if TYPE_CHECKING:
    from fitting import Counts, Fit

_SYMBOLS = {
    "lambda": "λ (per {})",
    "mu": "μ (per {})",
    "beta": "β (per {})",
    "gamma": "γ (per {})",
    "zealots": "ũ (share of zealots)",
    "tau": "τ ({}s into the window)",
    "padding": "padding ({}s)",
    "cost": "cost (3.4)",
    "convergence": "convergence (D.2)",
}


def plot_series(counts: "Counts") -> Figure:
    """The counts per slot, above their running total."""
    figure, panels = _data_panels(counts)
    panels[0].set_title(style.plain(counts.name), loc="left", fontsize=11)
    style.count_ticks(*panels)
    return figure


def plot_fit(fit: "Fit") -> Figure:
    """Data and fit, per slot and cumulative, with the onsets and their intervals.

    For the paper's models this is Figure 5, with the bands that hold 68% and 98% of the repetitions.
    """
    counts, times = fit.counts, fit.counts.times()
    figure, (top, bottom) = _data_panels(counts)
    bursts = fit.model == "bursts"
    lines = [(fit.fitted, "fit" if bursts else "lowest cost", style.THEORY, "-")]
    if fit.baseline is not None and fit.triggers:
        lines.insert(0, (fit.baseline, "fit without the triggers", style.CONTACT, "--"))
    cyclic = fit.settings.get("time_of_day")  # two lines that swing each day would hide the data
    for values, name, colour, dashes in lines:
        if not cyclic or values is fit.fitted:
            steps = np.append(values, values[-1])
            top.plot(
                times, steps, dashes, color=colour, linewidth=0.7 if cyclic else 1.3, drawstyle="steps-post"
            )
        bottom.plot(
            times, running_totals(counts, values), dashes, color=colour, linewidth=1.6, label=name, zorder=3
        )
    if not bursts and len(fit.curves) > 1:
        totals = running_totals(counts, fit.curves)
        for share, alpha in ((0.98, 0.25), (0.68, 0.55)):
            low, high = np.quantile(totals, [0.5 - share / 2, 0.5 + share / 2], axis=0)
            name = f"{share:.0%} of {len(totals)} repetitions"
            bottom.fill_between(times, low, high, color=style.BROADCAST, alpha=alpha, linewidth=0, label=name)
        bottom.plot(times, np.median(totals, axis=0), ":", color=style.AWARE, label="median", zorder=4)

    for i, trigger in enumerate(fit.triggers):
        for axes in (top, bottom):
            axes.axvline(trigger.onset, color=style.AWARE, linewidth=1, label=None if i else "onset")
            if bursts:  # an undetermined end runs to the edge of the window
                low, high = (
                    edge if end is None else end
                    for end, edge in zip((trigger.low, trigger.high), times[[0, -1]], strict=True)
                )
                axes.axvspan(
                    low,
                    high,
                    color=style.BROADCAST,
                    alpha=0.3,
                    linewidth=0,
                    label=None if i else "90% interval",
                )
        text = when(trigger.onset) + ("" if trigger.share is None else f", {trigger.share:.0%} of posts")
        top.text(
            trigger.onset,
            0.99,
            text + "\n",
            transform=top.get_xaxis_transform(),
            rotation=90,
            ha="center",
            va="top",
            fontsize=8,
            color="#8A3C00",
            linespacing=1.6,
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    caution = "\nCaution: the model does not fully describe these data." if fit.warnings else ""
    figure.suptitle(style.plain(headline(fit)), x=0.01, ha="left", fontsize=12, fontweight="bold")
    top.set_title(f"{style.plain(counts.name)}; cost {fit.cost:.2g}{caution}", loc="left", fontsize=10)
    style.count_ticks(top, bottom)
    style.legend(bottom, loc="upper left")
    return figure


def plot_repeats(fit: "Fit", names: Sequence[str] | None = None) -> Figure:
    """Box plots over histograms of the repetitions (Figures 4 and E.1). ``names`` picks their columns."""
    names = names or [name for name in fit.repeats if name in _SYMBOLS or name.startswith("tau_")]
    columns = len(names) if len(names) <= 5 else (len(names) + 1) // 2
    rows = -(-len(names) // columns)
    figure, panels = style.new_figure(
        2 * rows, columns, (max(2.5 * columns, 7), 3.3 * rows + 0.4), height_ratios=[1, 3] * rows
    )
    best = fit.repeats.loc[fit.repeats["cost"].idxmin()]
    for i in range(rows * columns):
        box, histogram = (panels[(2 * (i // columns) + row) * columns + i % columns] for row in (0, 1))
        box.set_axis_off()
        if i >= len(names):
            histogram.set_axis_off()
            continue
        values = fit.repeats[names[i]]
        margin = max(np.ptp(values) * 0.02, abs(values.mean()) * 0.005, 1e-6)
        box.sharex(histogram)
        box.boxplot(
            values,
            orientation="horizontal",
            widths=0.6,
            medianprops={"color": style.AWARE},
            flierprops={"markersize": 3},
            manage_ticks=False,
        )
        box.plot(best[names[i]], 1, "D", color=style.THEORY)
        histogram.hist(
            values, 15, range=(max(values.min() - margin, 0), values.max() + margin), color=style.FAINT
        )
        histogram.axvline(best[names[i]], color=style.THEORY)
        histogram.locator_params(axis="x", nbins=3)
        histogram.locator_params(axis="y", integer=True)
        symbol = _SYMBOLS.get(names[i], f"{names[i]} ({{}}s into the window)").format(fit.counts.unit)
        style.label(histogram, symbol, "" if i % columns else "repetitions")
    title = f"{len(fit.repeats)} swarms, {fit.model} model. Blue: lowest cost. The spread is the optimizer's."
    figure.suptitle(title, x=0.01, ha="left", fontsize=10)
    return figure


def _data_panels(counts: "Counts") -> tuple[Figure, list[Axes]]:
    figure, (top, bottom) = style.new_figure(2, 1, (9, 6.4), sharex=True, height_ratios=[6, 5])
    times = counts.times()
    top.fill_between(np.repeat(times, 2)[1:-1], np.repeat(counts.values, 2), color=style.FAINT, linewidth=0)
    bottom.plot(times, running_totals(counts), color=style.FAINT, linewidth=4, label="data")
    if not counts.observed.all():
        missing = np.repeat(~counts.observed, 2).tolist()
        top.fill_between(
            np.repeat(times, 2)[1:-1],
            1,
            where=missing,
            transform=top.get_xaxis_transform(),
            facecolor="none",
            edgecolor=style.FAINT,
            hatch="//",
            linewidth=0,
            label="missing",
        )
        style.legend(top, loc="upper right")
    hours = 24 * float(np.median(np.diff(counts.elapsed)))
    slot = f"{hours:.3g} h" if hours < 24 else {1: "day", 7: "week"}.get(round(hours / 24), "slot")
    top.set_ylabel(f"count per {slot if counts.dated else 'slot'}")
    bottom.set(
        ylabel="cumulative count", xlabel="date" if counts.dated else "step", xlim=(times[0], times[-1])
    )
    if counts.dated:
        style.date_ticks(bottom)
    return figure, [top, bottom]
