"""The one look of all figures. Nothing here touches pyplot or matplotlib's global settings."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.errors import InputError
from abm.files.output import whole_file

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
AWARE = "#D55E00"
UNAWARE = "#56B4E9"
ZEALOT = "#222222"
BROADCAST = "#E69F00"
CONTACT = "#009E73"
THEORY = "#0072B2"
DATA = "#444444"
FAINT = "#BBBBBB"
SERIES = (THEORY, AWARE, CONTACT, "#CC79A7", BROADCAST, UNAWARE, ZEALOT)
DASHES = ("-", "--", "-.", ":")

FORMATS = ("png", "pdf", "svg")


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.4), **sharing: Any
) -> tuple[Figure, list[Axes]]:
    figure = Picture(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#EBEBEB", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.set_prop_cycle(color=SERIES)
    return figure, panels


def panel(axes: Axes | None) -> tuple[Figure, Axes]:
    """The given axes and their figure, or new ones."""
    if axes is None:
        _, (axes,) = new_figure()
    root = axes.get_figure(root=True)
    assert root is not None
    return root, axes


def plain(label: object) -> str:
    """A user's label, with the dollar signs that would start a formula made harmless."""
    return str(label).replace("$", r"\$")


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11)


def legend(axes: Axes, **options: Any) -> None:
    axes.legend(**{"fontsize": 9, "framealpha": 0.85, "edgecolor": "none"} | options)


def figure_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"Cannot draw to {path}: end the name in .png, .pdf or .svg.")
    return suffix


def render(figure: Figure, format: str, dpi: int = 160) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
        figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG, PDF or SVG, whole or not at all."""
    content = render(figure, figure_format(path))
    with whole_file(path) as draft:
        draft.write_bytes(content)
