"""Laws of the unaware share."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from analytics.laws.density import Density
from analytics.laws.distributions import ExactLaw, Law
from visualization.figures import style

if TYPE_CHECKING:
    from abm.support.arrays import Array


def plot_laws(
    *laws: Law, samples: "Array | None" = None, title: str = "", axes: style.Place = None
) -> Figure:
    """Exact and Fokker–Planck laws on one density scale, over a histogram of simulated values of u."""
    figure, axes = style.panel(axes)
    earlier = axes.viewLim.frozen() if axes.has_data() else None
    low, high = min(law.ppf(1e-5) for law in laws), max(law.ppf(1 - 1e-5) for law in laws)
    exact = [law for law in laws if isinstance(law, ExactLaw)]
    step = 1 / exact[0].n if exact else 0.0
    if high - low > 0.5:
        low, high = 0.0, 1.0
    if samples is not None:
        # Edges fall between the possible values, and are laid from both ends so that the end bins match.
        width = max(1, round((high - low) / 40 / step)) * step if step else (high - low) / 40
        bottom, top = samples.min() - (step or width) / 2, samples.max() + (step or width) / 2
        inward = np.arange(0, (top - bottom) / 2 - width / 4, width)
        bins = [*(bottom + inward), *(top - inward[::-1])]
        axes.hist(
            samples, bins, density=True, color=style.FAINT, label=f"simulated ({len(samples):,} samples)"
        )
    for law in laws:
        if isinstance(law, ExactLaw):
            marker = "o" if (high - low) * law.n < 70 else ""
            look = style.own_look(axes, style.THEORY, "exact")
            axes.plot(law.u, law.probability * law.n, marker=marker, markersize=3, **look)
        elif isinstance(law, Density):
            table = law.table()
            axes.plot(
                table["u"], table["density"], "--", **style.own_look(axes, style.AWARE, "Fokker–Planck")
            )
    margin = 0.02 * (high - low) + step / 2 + 1e-9
    axes.set_xlim(low - margin, high + margin)
    # A spike at a consensus would flatten all the rest, so the scale follows the bulk.
    inner = np.linspace(low, high, 101)[1:-1]
    heights = [law.pdf(inner) for law in laws if isinstance(law, Density)]
    heights += [np.interp(inner, law.u, law.probability * law.n, left=0) for law in exact]
    axes.set_ylim(0, min(1.25 * axes.dataLim.ymax, 2 * np.max(heights) or np.inf))
    if earlier is not None:  # keep in view what was drawn before
        both = earlier.union([earlier, axes.viewLim])
        axes.set(xlim=both.intervalx, ylim=both.intervaly)
    style.label(axes, "u (share unaware, zealots included)", "probability density", title)
    style.legend(axes)
    return figure
