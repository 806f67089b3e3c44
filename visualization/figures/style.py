"""The one look of all figures. Nothing here touches pyplot or matplotlib's global settings."""

import base64
import io
import os
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from abm.support.errors import InputError
from abm.support.files.output import whole_file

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
MARKERS = "PXv*hp<>"  # of a user's extra states

FORMATS = ("png", "pdf", "svg")


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.4), **sharing: Any
) -> tuple[Figure, list[Axes]]:
    figure = Picture(figsize=size, layout="constrained")
    return figure, list(map(dress, figure.subplots(rows, columns, squeeze=False, **sharing).flat))


def dress(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#EBEBEB", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.set_prop_cycle(color=SERIES)
    return axes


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


def cautions(texts: Iterable[str]) -> str:
    """The first sentence of each warning, as further lines of a title."""
    firsts = (f"Caution: {each.partition('. ')[0].rstrip('.')}." for each in texts)
    return "".join(f"\n{plain(textwrap.fill(each, 110))}" for each in firsts)


def measure_name(measure: str) -> str:
    return plain(measure).replace("_", " ")


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11)


def legend(axes: Axes, **options: Any) -> None:
    axes.legend(**{"fontsize": 9, "framealpha": 0.85, "edgecolor": "none"} | options)


def date_ticks(axes: Axes) -> None:
    ticks = AutoDateLocator()  # type: ignore[no-untyped-call]
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
    names = ConciseDateFormatter(  # type: ignore[no-untyped-call]
        ticks,
        formats=formats,
        zero_formats=["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
        offset_formats=["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
    )
    axes.xaxis.set(major_locator=ticks, major_formatter=names)


def count_ticks(*panels: Axes) -> None:
    for axes in panels:
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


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


def data_url(picture: Figure | bytes, format: str = "png") -> str:
    """A picture that a web page can hold within itself."""
    content = picture if isinstance(picture, bytes) else render(picture, format, dpi=140)
    return f"data:image/{format};base64,{base64.b64encode(content).decode()}"


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG, PDF or SVG, whole or not at all."""
    content = render(figure, figure_format(path))
    with whole_file(path) as draft:
        draft.write_bytes(content)
