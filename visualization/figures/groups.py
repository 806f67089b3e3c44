"""A curve for each group of agents."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from abm.support.arrays import Array
from visualization.figures import style


def draw_groups(
    axes: Axes, x: Array, curves: Mapping[Any, Array], sizes: Mapping[Any, int], joined: bool = True
) -> dict[Any, str]:
    """Returns the colours of the groups that have one: the largest, and those with the highest and the lowest peak.

    Small groups are left out of that contest, which they would win by chance. ``sizes`` may be empty.
    """
    largest = sorted(curves, key=lambda group: -sizes.get(group, 0))
    least = sum(sizes.values()) / len(curves) / 2
    by_peak = sorted(
        (group for group in curves if sizes.get(group, 0) >= least), key=lambda group: curves[group].max()
    )
    named = list(dict.fromkeys([by_peak[-1], by_peak[0], *largest]))[: len(style.CURVES)]
    colours = dict(zip((group for group in curves if group in named), style.CURVES, strict=False))
    for i, (group, colour) in enumerate(colours.items()):
        name = " " + style.plain(group)[:30]  # a leading _ would hide it
        name += f" ({sizes[group]:,})" if sizes else ""
        look = style.DASHES[i % 3] if joined else style.MARKERS[i]
        axes.plot(x, curves[group], look, color=colour, linewidth=1.6, label=name, zorder=3)
    if others := [curves[group] for group in curves if group not in named]:
        look = "-" if joined else "."
        lines = axes.plot(x, np.transpose(others[:200]), look, color=style.FAINT, linewidth=0.6, zorder=1)
        lines[0].set_label(f"{len(others):,} more")
    return colours


def legend_beside(axes: Axes, title: str) -> None:
    style.legend(
        axes, title=title, title_fontsize=9, loc="upper left", bbox_to_anchor=(1, 1), alignment="left"
    )
