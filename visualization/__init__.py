"""Figures, and the Solara app that draws with them."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.agents import plot_agents
    from visualization.fits import plot_fit, plot_repeats, plot_series
    from visualization.laws import plot_laws
    from visualization.prevalence import plot_comparison, plot_runs, plot_theory
    from visualization.scans import plot_scan
    from visualization.style import save_figure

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
        "plot_agents": "agents",
        "plot_comparison": "prevalence",
        "plot_fit": "fits",
        "plot_laws": "laws",
        "plot_repeats": "fits",
        "plot_runs": "prevalence",
        "plot_scan": "scans",
        "plot_series": "fits",
        "plot_theory": "prevalence",
        "save_figure": "style",
    },
)
