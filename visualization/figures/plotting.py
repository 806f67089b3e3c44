"""One function that draws any result."""

from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.figure import Figure

from visualization.figures import (
    adoptions,
    agents,
    fits,
    forecasts,
    laws,
    prevalence,
    scans,
    selections,
    style,
)
from visualization.figures.calibrations import plot_calibration
from visualization.figures.cascade_trees import plot_cascades
from visualization.figures.scenarios import plot_scenarios
from visualization.figures.sensitivity import plot_sensitivity
from visualization.figures.together import kind_of, plot_together


def _plot_scan(scan: Any, axes: style.Place) -> Figure:
    is_large_grid = not scan.plan.table and sum(len(values) > 1 for values in scan.varied.values()) > 2
    return plot_together({"scan": scan}, axes) if is_large_grid else scans.plot_scan(scan, scan.measure, axes)


_FIGURES: dict[str, Callable[..., Figure]] = {
    "Adoption": adoptions.plot_adoption,
    "AwarenessModel": agents.plot_agents,
    "Calibration": plot_calibration,
    "Cascades": plot_cascades,
    "Comparison": prevalence.plot_comparison,
    "Counts": fits.plot_series,
    "Fit": fits.plot_fit,
    "Forecast": forecasts.plot_forecast,
    "Law": lambda law, axes: laws.plot_laws(law, title=law.title, axes=axes),
    "Runs": prevalence.plot_runs,
    "Scan": _plot_scan,
    "Scenarios": plot_scenarios,
    "Selection": selections.plot_selection,
    "Sensitivity": plot_sensitivity,
    "Solution": lambda found, axes: prevalence.plot_theory(found.curve, found.parameters, found.title, axes),
}


def plot(result: Any, axes: style.Place = None) -> Figure:
    """Draw any result. Given a dict of results by name, draw them together, each with its own colour and label.

    Args:
        axes: Axes, a subfigure or a figure of your own to draw in. Every ``plot_…`` function takes this too.
    """
    if isinstance(result, list | tuple):
        result = dict(enumerate(result, 1))
    if isinstance(result, Mapping):
        return plot_together(result, axes)
    if known := kind_of(result) & _FIGURES.keys():
        return _FIGURES[known.pop()](result, axes=axes)
    return plot_together(
        {"theory" if "DataFrame" in kind_of(result) else type(result).__name__: result}, axes
    )
