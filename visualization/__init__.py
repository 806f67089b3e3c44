"""Figures, and the Solara app that draws with them."""

from typing import TYPE_CHECKING

from abm.lazy import lazy_names

if TYPE_CHECKING:
    from visualization.prevalence import plot_runs
    from visualization.style import save_figure

__all__ = [
    "plot_runs",
    "save_figure",
]

__getattr__ = lazy_names(
    __name__,
    {
        "plot_runs": "prevalence",
        "save_figure": "style",
    },
)
