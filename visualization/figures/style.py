"""The one look of all figures. Nothing here touches pyplot or matplotlib's global settings."""

import base64
import io
import os
import textwrap
import warnings
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure, SubFigure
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
CURVES = tuple(
    colour for colour in SERIES if colour not in (BROADCAST, ZEALOT)
)  # those two mean other things
DASHES = ("-", "--", "-.", ":")
MARKERS = "PXv*hp<>"  # of a user's extra states

FORMATS = ("png", "pdf", "svg")

Place: TypeAlias = Axes | Figure | SubFigure | None
"""Where to draw: in a part of the user's own figure, or with None in a new one."""


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def canvas(place: Place, size: tuple[float, float]) -> Figure | SubFigure:
    """Room for several panels. Axes give up their place to a subfigure."""
    if place is None:
        return Picture(figsize=size, layout="constrained")
    if not isinstance(place, Axes | Figure | SubFigure):
        raise InputError(
            f"axes is a {type(place).__name__}; give matplotlib's axes, or a figure or a subfigure."
        )
    if not isinstance(place, Axes):
        return place
    if place.figure is None or (cell := place.get_subplotspec()) is None:
        raise InputError(
            "This plot has several panels, and cannot use these axes. Give it a subfigure, or axes from "
            "plt.subplots() that no other plot has used. "
            "To draw several results together, give plot a dict of them."
        )
    parent = place.figure
    place.remove()
    return parent.add_subfigure(cell)


def whole_figure(part: Any) -> Figure:
    return part.get_figure(root=True)  # type: ignore[no-any-return]


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.4), place: Place = None, **grid: Any
) -> tuple[Figure, list[Axes]]:
    if isinstance(place, Axes) and place.figure and rows == columns == 1:
        return whole_figure(place), [place]
    panels = canvas(place, size).subplots(rows, columns, squeeze=False, **grid)
    return whole_figure(panels[0, 0]), list(map(dress, panels.flat))


def dress(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#EBEBEB", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.set_prop_cycle(color=SERIES)
    return axes


def panel(place: Place) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure(place=place)
    return figure, axes


def heading(axes: Axes, text: str, place: Place, size: float = 11, weight: str = "bold") -> None:
    """Above all panels. In the user's own axes it joins their title, since the figure's title is the user's."""
    if axes is place:
        axes.set_title(f"{text}\n{axes.get_title('left')}".strip(), loc="left", fontsize=10)
    else:
        axes.figure.suptitle(text, x=0.01, ha="left", fontsize=size, fontweight=weight, wrap=True)


def own_look(axes: Axes, colour: str, label: str) -> dict[str, Any]:
    """This colour and label for a new curve; or others, where a curve in the axes has them already."""
    colours, labels = [line.get_color() for line in axes.lines], axes.get_legend_handles_labels()[1]
    names = chain([label], (f"{label} ({number})" for number in count(2)))
    return {
        "color": min((colour, *CURVES), key=colours.count),
        "label": next(name for name in names if name not in labels),
    }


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
    """Each label once."""
    handles, labels = axes.get_legend_handles_labels()
    firsts = {label: handles[labels.index(label)] for label in labels}
    options = {"fontsize": 9, "framealpha": 0.85, "edgecolor": "none", **options}
    axes.legend(firsts.values(), firsts, **options).set_in_layout("bbox_to_anchor" in options)


_ROOM_FOR_DATES = 11  # an axis with room for fewer short numbers than this counts as narrow


class _DateTicks(AutoDateLocator):
    """With fewer ticks in a narrow panel, and none on a month's last days, where its label would overlap the 1st's."""

    def __call__(self) -> Any:
        if (axis := self.axis) is not None and axis.get_tick_space() < _ROOM_FOR_DATES:
            self.minticks, self.maxticks = 3, dict.fromkeys(self.maxticks, 8)
        ticks = np.asarray(super().__call__())  # type: ignore[no-untyped-call]
        gaps = np.diff(ticks)
        return ticks[np.append(gaps > 0.6 * np.median(gaps), True)] if len(gaps) > 1 else ticks


def date_ticks(axes: Axes) -> None:
    ticks = _DateTicks()  # type: ignore[no-untyped-call]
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
    """Write a figure as PNG, PDF or SVG. If that fails, no half-written file is left."""
    content = render(figure, figure_format(path))
    with whole_file(path) as draft:
        draft.write_bytes(content)
