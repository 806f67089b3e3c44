"""Figures, and the Solara app that draws with them."""

from typing import TYPE_CHECKING

from abm.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.laws import plot_laws
    from visualization.prevalence import plot_comparison, plot_runs, plot_theory
    from visualization.style import save_figure

__all__ = [
    "plot_comparison",
    "plot_laws",
    "plot_runs",
    "plot_theory",
    "save_figure",
]

__getattr__ = lazy_names(
    __name__,
    {
        "plot_comparison": "prevalence",
        "plot_laws": "laws",
        "plot_runs": "prevalence",
        "plot_theory": "prevalence",
        "save_figure": "style",
    },
)
