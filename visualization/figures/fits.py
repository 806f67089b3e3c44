"""Series, and models fitted to them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.support.arrays import Array
from fitting.results.findings import Moment
from fitting.results.summary import by_importance, headline, onset_text, share_text
from fitting.series.counts import running_totals
from visualization.figures import style

if TYPE_CHECKING:
    from fitting import Counts, Fit

_MOST_NAMED = 8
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


def plot_series(counts: "Counts", axes: style.Place = None) -> Figure:
    """The counts per slot, above their running total."""
    figure, panels = _data_panels(counts, axes)
    panels[0].set_title(style.plain(counts.name), loc="left", fontsize=11)
    style.count_ticks(*panels)
    return figure


def plot_fit(fit: "Fit", axes: style.Place = None) -> Figure:
    """Data and fit, per slot and cumulative, with the onsets and their intervals.

    Measured media are drawn below. The dashed line is then the attention without the media.
    For the paper's models this is Figure 5, with the bands that hold 68% and 98% of the repetitions.
    """
    counts, times = fit.counts, fit.counts.times()
    figure, (top, bottom, *below) = _data_panels(counts, axes, len(fit.coverage))
    draw_media(below, times, fit.coverage)
    bursts = fit.model == "bursts"
    lines = [(fit.fitted, "fit" if bursts else "lowest cost", style.THEORY, "-")]
    if fit.without_media is not None:
        lines.insert(0, (fit.without_media, "fit without the media", style.CONTACT, "--"))
    elif fit.baseline is not None and fit.triggers:
        lines.insert(0, (fit.baseline, "fit without the triggers", style.CONTACT, "--"))
    cyclic = fit.settings.get("time_of_day")  # two lines that swing each day would hide the data
    for values, name, colour, dashes in lines:
        if not cyclic or values is fit.fitted:
            known = np.where(counts.observed, values, np.nan)
            steps = np.append(known, known[-1])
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

    _mark_onsets(fit, top, bottom)
    caution = style.cautions(fit.warnings)
    style.heading(top, style.plain(headline(fit)), axes, size=12)
    top.set_title(f"{style.plain(counts.name)}; cost {fit.cost:.2g}{caution}", loc="left", fontsize=10)
    style.count_ticks(top, bottom)
    style.legend(bottom, loc="best")
    return figure


def _mark_onsets(fit: "Fit", top: Axes, bottom: Axes) -> None:
    """The largest are named, in rows above the data."""
    counts = fit.counts

    def across(moment: Moment) -> float:
        """From 0 at the start of the series to 1 at its end."""
        return float((moment - counts.moment(0)) / (counts.moment(counts.elapsed[-1]) - counts.moment(0)))

    closed = [each for each in fit.triggers if None not in (each.low, each.high)]
    for i, trigger in enumerate(fit.triggers):
        for axes in (top, bottom):
            width, name = 1 if len(fit.triggers) <= _MOST_NAMED else 0.4, None if i else "onset"
            axes.axvline(trigger.onset, color=style.AWARE, linewidth=width, label=name, zorder=0.9)
            if trigger in closed:
                name = "90% interval" if trigger is closed[0] else None
                ends: tuple[Moment, Moment] = trigger.low, trigger.high
                # A very wide interval would tint the whole figure, so it is only a strip along the top.
                lowest = 0.96 if across(ends[1]) - across(ends[0]) > 0.25 else 0
                axes.axvspan(
                    *ends, lowest, color=style.BROADCAST, alpha=0.3, linewidth=0, label=name, zorder=0.8
                )
    taken: list[tuple[int, float, float]] = []
    has_shares = fit.model == "bursts" and not fit.media
    for trigger in by_importance(fit)[:_MOST_NAMED]:
        text = onset_text(fit, trigger) + f": share {share_text(fit, trigger)}" * has_shares
        text += ", anticipated" * trigger.anticipated + ", uncertain" * (
            fit.model == "bursts" and trigger not in closed
        )
        at = across(trigger.onset)
        length = 0.0085 * len(text) + 0.03
        sides = {at: (f"◂ {text}", "left", 1), at - length: (f"{text} ▸", "right", -1)}
        sides = {start: side for start, side in sides.items() if 0 <= start <= 1 - length}
        sides = sides or {at - length / 2: (text, "center", 0)}  # too long for either side of its line
        row, start = next(
            (row, start)
            for row in range(_MOST_NAMED)
            for start in sides
            if not any(
                row == other and start < right and left < start + length for other, left, right in taken
            )
        )
        taken.append((row, start, start + length))
        label, alignment, nudge = sides[start]
        top.annotate(
            label,
            (at, 1),
            (nudge, -2 - 12 * row),
            "axes fraction",
            "offset points",
            ha=alignment,
            va="top",
            fontsize=8.5,
            color="#8A3C00",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85},
        )
    rows = max((row + 1 for row, _, _ in taken), default=0)
    top.set_ylim(
        top=max(np.nanmax(counts.values), fit.fitted[counts.observed].max()) * 1.04 / (1 - 0.055 * rows)
    )


def plot_repeats(fit: "Fit", names: Sequence[str] | None = None, axes: style.Place = None) -> Figure:
    """Box plots over histograms of the repetitions (Figures 4 and E.1). ``names`` picks their columns."""
    names = names or [name for name in fit.repeats if name in _SYMBOLS or name.startswith("tau_")][:20]
    columns = len(names) if len(names) <= 5 else (len(names) + 1) // 2
    rows = -(-len(names) // columns)
    figure, panels = style.new_figure(
        2 * rows, columns, (max(2.5 * columns, 7), 3.3 * rows + 0.4), axes, height_ratios=[1, 3] * rows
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
    style.heading(panels[0], title, axes, size=10, weight="normal")
    return figure


def draw_counts(axes: Axes, counts: "Counts", name: str | None = None) -> None:
    """As grey steps, with the missing slots hatched."""
    steps = np.repeat(counts.times(), 2)[1:-1]
    axes.fill_between(steps, np.repeat(counts.values, 2), color=style.FAINT, linewidth=0, label=name)
    if not counts.observed.all():
        axes.fill_between(
            steps,
            1,
            where=np.repeat(~counts.observed, 2).tolist(),
            transform=axes.get_xaxis_transform(),
            facecolor="none",
            edgecolor=style.FAINT,
            hatch="//",
            linewidth=0,
            label="missing",
        )
        style.legend(axes, loc="center right")
    hours = 24 * float(np.median(np.diff(counts.elapsed)))
    slot = f"{hours:.3g} h" if hours < 24 else {1: "day", 7: "week"}.get(round(hours / 24), "slot")
    slot = f"{60 * hours:.3g} min" if hours < 1 else slot
    axes.set_ylabel(f"count per {slot if counts.dated else 'slot'}")


def draw_media(panels: Sequence[Axes], times: Array, coverage: Mapping[str, Array]) -> None:
    """Each medium has a panel, since each has its own unit. ``times`` are the edges of the slots."""
    for axes, (name, values) in zip(panels, coverage.items(), strict=True):
        steps, heights = np.repeat(times, 2)[1:-1], np.repeat(values[1 - len(times) :], 2)
        axes.fill_between(steps, heights, color=style.BROADCAST, linewidth=0)
        axes.set_title(style.plain(name), loc="left", fontsize=9, pad=2)
        axes.set_ylabel("media")
        style.count_ticks(axes)


def _data_panels(counts: "Counts", place: style.Place, media: int = 0) -> tuple[Figure, list[Axes]]:
    """The counts, their running total, and empty panels for so many media."""
    size, heights = (9, 6.4 + 1.2 * media), [7, 4, *[2.4] * media]
    figure, panels = style.new_figure(len(heights), 1, size, place, sharex=True, height_ratios=heights)
    top, bottom, times = panels[0], panels[1], counts.times()
    draw_counts(top, counts)
    bottom.plot(times, running_totals(counts), color=style.FAINT, linewidth=4, label="data")
    bottom.set(ylabel="cumulative count", xlim=(times[0], times[-1]))
    panels[-1].set_xlabel("date" if counts.dated else "step")
    if counts.dated:
        style.date_ticks(bottom)
    return figure, panels
