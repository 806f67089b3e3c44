"""Several results in one figure. Each is reduced to its main curves, and curves with the same axes share a panel."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from abm.support.errors import InputError
from visualization.figures import style
from visualization.figures.cascade_trees import SIZES, VIRALITY, size_curve
from visualization.figures.prevalence import PREVALENCE
from visualization.figures.scans import is_numeric, option_name

_IN_TIME = ("time", PREVALENCE)
_U = "u (share unaware, zealots included)"


class Curve(NamedTuple):
    axis_names: tuple[str, str]
    x: Any
    y: Any
    band: Any = None  # its lower and its upper edge
    look: str = "-"
    part: str = ""  # what it shows, if the result has several curves


def kind_of(result: Any) -> set[str]:
    """The names of its classes. The classes themselves would load every package."""
    return {kind.__name__ for kind in type(result).__mro__}


def _curves(result: Any) -> Iterator[Curve]:
    kind = kind_of(result)
    if "Runs" in kind:
        found = result.to_dict()["prevalence"]
        yield Curve(_IN_TIME, range(result.steps + 1), found["mean"], (found["low"], found["high"]))
    elif "Comparison" in kind:
        yield from _curves(result.runs)
        yield from (each._replace(part=f"{each.part} theory") for each in _curves(result.solution))
    elif "Solution" in kind:
        yield from _curves(result.curve)
    elif "DataFrame" in kind and {"time", "prevalence"} <= {*result}:
        groups = result.groupby("group") if "group" in result else [("", result)]
        for (group, part), look in zip(groups, cycle(style.DASHES[1:])):
            yield Curve(_IN_TIME, part["time"], part["prevalence"], look=look, part=str(group))
    elif "Law" in kind:
        table = result.table()
        density = table["density"] if "density" in table else table["probability"] * result.n
        yield Curve((_U, "probability density"), table["u"], density)
    elif "Evolution" in kind:
        yield Curve(("time", f"mean of {_U}"), result.mean().index, result.mean())
    elif "Scan" in kind:
        means, varied = result.means(result.measure), result.varied
        for name in (names := [name for name in varied if len(varied[name]) > 1] or [*varied]):
            rows = means.sort_values(name) if (numeric := is_numeric(varied[name])) else means
            x = rows[name] if numeric else rows[name].map(style.plain)
            y, margin = rows["mean"], 2 * rows["standard_error"]
            labels = option_name(name), style.measure_name(result.measure)
            yield Curve(labels, x, y, (y - margin, y + margin), "o" + "-" * (numeric and len(names) == 1))
    elif "Sensitivity" in kind:
        rows = result.indices
        yield Curve(
            ("", "total index"), rows["name"], rows["total"], (rows["total_low"], rows["total_high"]), "o"
        )
    elif "Calibration" in kind:
        for name, draws in result.draws.items():
            heights, edges = np.histogram(draws, 30, tuple(draws.quantile([0.005, 0.995])), density=True)
            yield Curve((option_name(name), "posterior density"), (edges[1:] + edges[:-1]) / 2, heights)
    elif "Scenarios" in kind:
        rows, labels = result.differences, ("", f"difference in {style.measure_name(result.measure)}")
        yield Curve(
            labels, rows["name"].map(style.plain), rows["difference"], (rows["low"], rows["high"]), "o"
        )
    elif "Selection" in kind:
        values = np.append(result.baselines.loc["nobody", "value"], result.gains["value"])
        yield Curve(
            ("chosen nodes", style.measure_name(result.measure)), range(len(values)), values, look="o-"
        )
    elif "Tuning" in kind:
        rows = result.table.query("step == 1")
        yield Curve(("candidate swarm", "mean cost"), rows["candidate"], rows["cost"], look="o")
    elif "Adoption" in kind:
        rows = result.table()
        yield Curve(("period", "adoptions"), rows["period"], rows["adopted"])
        yield Curve(
            ("period", "adoptions"), rows["period"], rows["by_contact"], look="--", part="by word of mouth"
        )
    elif "Cascades" in kind:
        rows = result.table()
        yield Curve(SIZES, *size_curve(rows), look="o-")
        rows = rows[rows["size"] > 1].drop_duplicates(["size", "virality"])
        yield Curve(VIRALITY, rows["size"], rows["virality"], look="o")
    elif "Counts" in kind:
        yield Curve(
            ("date" if result.dated else "step", "count per slot"), result.times()[:-1], result.values
        )
    elif kind & {"Fit", "Forecast"}:
        (data,), rows = _curves(result.counts), result.table()
        band = (rows["low"], rows["high"]) if "low" in rows else None
        yield data._replace(x=rows["time"], y=rows["median" if band else "fitted"], band=band)
        yield data._replace(look=".", part="data")
    else:
        raise InputError(
            f"Cannot draw this {type(result).__name__}; give a result of awarenet, or a dict of them."
        )


def plot_together(results: Mapping[Any, Any], place: style.Place) -> Figure:
    by_panel: dict[tuple[str, str], list[tuple[Any, Curve]]] = {}
    for name, result in results.items():
        for curve in _curves(result):
            by_panel.setdefault(curve.axis_names, []).append((name, curve))
    if not by_panel:
        raise InputError(
            "There is nothing to draw. Give at least one result. If it is a scan, it must vary at least one option."
        )
    figure, panels = style.new_figure(len(by_panel), 1, (7.5, 1.4 + 3 * len(by_panel)), place)
    taken = [line.get_color() for line in panels[0].lines]  # in the user's axes
    many = colormaps["turbo"](np.linspace(0.05, 0.95, len(results)))
    palette = (
        sorted(style.CURVES, key=taken.count) if len(results) <= len(style.CURVES) else map(to_hex, many)
    )
    colours = dict(zip(results, palette, strict=False))
    for axes, (axis_names, curves) in zip(panels, by_panel.items(), strict=True):
        data = [curve for _, curve in curves if curve.part == "data"]
        shared = len(data) > 1 and all(np.array_equal(each.y, data[0].y, equal_nan=True) for each in data)
        if shared:
            curves = [each for each in curves if each[1].part != "data"]
        for name, curve in curves:
            caution = " (see its warnings)" * bool(getattr(results[name], "warnings", ()))
            _draw(
                axes,
                curve,
                colours[name],
                f"{name}, {curve.part.strip()}" if curve.part else f"{name}{caution}",
            )
        if shared:
            _draw(axes, data[0], style.FAINT, "data")
        if axis_names in (SIZES, VIRALITY):
            axes.set(xscale="log", yscale="log" if axis_names == SIZES else "linear")
        elif axes.dataLim.ymin >= 0 and axes is not place:
            style.count_ticks(axes)
            axes.set_ylim(top=max(axes.get_ylim()[1], 1.04 * axes.dataLim.ymax))
        style.label(axes, *axis_names)
        style.legend(axes)
    return figure


def _draw(axes: Axes, curve: Curve, colour: str, name: str) -> None:
    label = f" {style.plain(name)}"  # a leading _ would hide it
    axes.plot(curve.x, curve.y, curve.look, color=colour, markersize=4, label=label)
    if curve.band is not None and "o" in curve.look:
        axes.vlines(curve.x, *curve.band, color=colour, alpha=0.5)
    elif curve.band is not None:
        axes.fill_between(curve.x, *curve.band, color=colour, alpha=0.2, linewidth=0)
    if curve.axis_names[0] == "date":
        style.date_ticks(axes)
    elif np.asarray(curve.x).dtype.kind == "i":
        axes.locator_params(axis="x", integer=True)
