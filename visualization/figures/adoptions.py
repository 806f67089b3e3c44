"""Adoptions by cause, and how the share of word of mouth depends on the model."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from abm.support.arrays import Array
from fitting.adoption.neighbours import neighbour_labels
from visualization.figures import style

if TYPE_CHECKING:
    from fitting import Adoption


_WHISKERED = 60  # periods, up to which each gets a line of its own for the band
_LAYERS = (style.CONTACT, style.THEORY, "#CC79A7", style.UNAWARE, style.AWARE, style.FAINT)


def plot_adoption(fit: "Adoption", axes: style.Place = None) -> Figure:
    """Draw a fit of adoption times.

    One panel has each period's adoptions by cause, beside runs simulated from the fit. Another has the share of word
    of mouth under each form of the outside rate. A third has the chance of adopting, by the number of neighbours who
    have adopted.
    """
    more = int(len(fit.by_neighbours()) > 0 and not fit.records.circular)
    grid = {"width_ratios": (2.7 if fit.media is None else 2.3, 1, 1.4)[: 2 + more], "wspace": 0.05}
    figure, (axes, side, *rest) = style.new_figure(
        1, 2 + more, (10.5 + 4 * more, 4.6), axes, gridspec_kw=grid
    )
    if more:
        _draw_rules(fit, rest[0])
    table = fit.table()
    starts, dated = table["start"].to_numpy(), table["start"].dtype.kind == "M"
    width = (
        np.quantile(np.diff(starts), 0.5, method="lower")
        if len(starts) > 1
        else np.timedelta64(1, "D")
        if dated
        else 1
    )
    ends = np.append(starts[1:], starts[-1] + width)
    ends = np.where(ends - starts > 1.5 * width, starts + width, ends)  # a pause stays blank
    edges = np.column_stack((starts, ends)).ravel()
    if edges.dtype.kind == "i" and width == 1:  # a whole number stands in the middle of its period
        edges = edges - 0.5

    def steps(column: str) -> Array:
        return np.column_stack((table[column], np.zeros(len(table)))).ravel()

    causes = [("by_contact", style.CONTACT, "by word of mouth")]
    if (
        1
        < len(layers := [name for name in fit.layers.index if f"by_contact:{name}" in table])
        <= len(_LAYERS)
    ):
        causes = [
            (f"by_contact:{name}", colour, f"{style.plain(name)[:20]}: {fit.layers.loc[name, 'share']:.0%}")
            for name, colour in zip(layers, _LAYERS, strict=False)
        ]
    below = np.zeros(len(edges))
    for column, colour, cause in (*causes, ("by_outside", style.BROADCAST, "from outside")):
        axes.fill_between(
            edges, below, below + steps(column), step="post", color=colour, linewidth=0, label=cause
        )
        below = below + steps(column)
    if table["low"].notna().all():
        bars = {"color": style.DATA, "linewidth": 1.1, "label": "90% of runs simulated from the fit"}
        if len(table) <= _WHISKERED:
            middles = edges[::2] + np.diff(edges)[::2] / 2
            axes.vlines(middles, table["low"], table["high"], **bars)  # type: ignore[arg-type]
        else:
            band = axes.fill_between(edges, steps("low"), steps("high"), step="post", alpha=0.3, linewidth=0)
            band.set(color=style.DATA, label=bars["label"], zorder=0.9)  # behind the adoptions
            axes.hlines(table["low"], edges[::2], edges[1::2], color=style.DATA, linewidth=0.8)
    share = f"{fit.word_of_mouth_share:.0%} by word of mouth ({fit.low:.0%} to {fit.high:.0%})"
    share += ", not shown to be above 0" * (not fit.contagion)
    if fit.contagion is None:
        share = "no verdict, so do not trust this split"
    if (media := fit.media) is not None and not fit.records.circular:
        share += f"\nby the media: {media.headline}"
        share += ", not supported" * (not media.supported)
    title = f"{style.plain(fit.records.name[-28:])}: ".replace("the table: ", "") + share
    style.label(axes, "" if dated else "period", "adoptions in a period", title)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * max(table["adopted"].max(), table["high"].max())))
    axes.set_ylim(top=axes.get_ylim()[1] * (1 + 0.08 * ((len(causes) + 1) // 3)))  # for the legend's rows
    style.count_ticks(axes)
    if dated:
        style.date_ticks(axes)
    else:
        axes.locator_params(axis="x", integer=True)
    if fit.media is not None:
        _draw_media(fit, axes, edges)
    style.legend(axes, loc="upper center", ncols=3 if fit.media is None else 2)
    for place, (form, row) in enumerate(fit.forms.iterrows()):
        value, face = row["word_of_mouth_share"], style.CONTACT if form == fit.outside else "white"
        errors = [[value - row["low"]], [row["high"] - value]]
        side.errorbar(
            place, value, errors, fmt="o", color=style.CONTACT, markerfacecolor=face, capsize=4, clip_on=False
        )
    names = [
        f"{name}\n+{aic:.0f}" + "\n(at left)" * (name == fit.outside)
        for name, aic in (fit.forms["aic"] - fit.forms["aic"].min()).items()
    ]
    side.set(xlim=(-0.5, len(names) - 0.5), ylim=(0, 1))
    side.set_xticks(range(len(names)), names, size=9 if len(names) < 4 else 7.5)
    side.yaxis.set_major_formatter(PercentFormatter(1))
    style.label(
        side,
        "outside rate\nand AIC above the best",
        "word of mouth (90% interval)",
        "Under each form" + " (unreliable)" * (fit.contagion is None),
    )
    return figure


def _draw_rules(fit: "Adoption", axes: Axes) -> None:
    rows = fit.by_neighbours()
    rows = rows[(rows["at_risk"] >= 10) | (rows.index < 3)]  # the others would only stretch the scale
    places, seen = np.arange(len(rows)), rows["observed"]
    errors = [seen - rows["low"], rows["high"] - seen]
    axes.errorbar(places, seen, errors, fmt="o", color=style.DATA, markersize=4, label="seen (90% interval)")
    axes.plot(places, rows["expected"], color=style.CONTACT, linewidth=2, label=f"{fit.rule} (at left)")
    for rule, look in zip(fit.rules.index.drop(fit.rule), ("--", ":"), strict=False):
        axes.plot(places, rows[f"expected:{rule}"], look, color=style.THEORY, linewidth=1.2, label=rule)
    axes.set_xticks(places, neighbour_labels(rows), size=8, rotation=45 * (len(rows) > 8))
    axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
    style.label(axes, "adopted neighbours", "chance of adopting in a period", "Under each rule")
    style.legend(axes, loc="upper left")


def _draw_media(fit: "Adoption", axes: Axes, edges: Array) -> None:
    """Each medium as a share of its peak, since their units differ. The space above is left for the legend."""
    assert fit.media is not None
    values, height = fit.media.values, axes.get_ylim()[1] / 1.25
    colours = cycle(each for each in style.SERIES if each not in (style.CONTACT, style.BROADCAST))
    for name, each in values.items():
        middles, label = edges[::2] + np.diff(edges)[::2] / 2, f"{style.plain(name)} (right scale)"
        axes.plot(middles, height * each / each.max(), color=next(colours), linewidth=1.2, label=label)
    axes.set_ylim(top=height * (1.25 + 0.04 * values.shape[1]))
    scale = axes.secondary_yaxis("right")
    scale.set_ticks([0, height / 2, height], ["0%", "50%", "100%"])
    scale.set_ylabel("media, as a share of their peak")
