"""Figures, and the Solara app that draws with them."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.figures.agents import plot_agents
    from visualization.figures.fits import plot_fit, plot_repeats, plot_series
    from visualization.figures.laws import plot_laws
    from visualization.figures.prevalence import plot_comparison, plot_runs, plot_theory
    from visualization.figures.scans import plot_scan
    from visualization.figures.style import save_figure

__all__ = [
    "plot_agents",
    "plot_comparison",
    "plot_fit",
    "plot_laws",
    "plot_repeats",
    "plot_runs",
    "plot_scan",
    "plot_series",
    "plot_theory",
    "save_figure",
]

__getattr__ = lazy_names(
    __name__,
    {
        "plot_agents": "figures.agents",
        "plot_comparison": "figures.prevalence",
        "plot_fit": "figures.fits",
        "plot_laws": "figures.laws",
        "plot_repeats": "figures.fits",
        "plot_runs": "figures.prevalence",
        "plot_scan": "figures.scans",
        "plot_series": "figures.fits",
        "plot_theory": "figures.prevalence",
        "save_figure": "figures.style",
    },
)
