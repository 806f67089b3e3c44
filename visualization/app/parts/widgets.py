"""The parts that the pages share: the browser's own controls, which work by touch, keyboard and screen reader.

Text from users reaches the page only as text nodes, never as markup.

Solara knows a part by its place among its siblings. If an earlier sibling comes or goes, Solara builds the part again,
and a click at that moment is lost. So give a ``key`` to every control that follows such a sibling, or to its box.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import reacton.ipyvuetify as v
import solara
import solara.checks
import solara.server.telemetry
from matplotlib.figure import Figure

from visualization.animation.messages import browser_file
from visualization.figures import style

CSS = browser_file("viewer.css") + Path(__file__).with_name("app.css").read_text("utf-8")

# In a notebook Solara would report to its makers, from the page and from the kernel. It has no setting against that.
solara.checks.should_perform_jupyter_check = lambda: False
solara.server.telemetry.jupyter_start = lambda: None


class Drawn(NamedTuple):
    """A figure as two data URLs, so that its type can be read on a phone too."""

    wide: str
    narrow: str


def _classes(names: str) -> list[str]:
    return [f"aw-{name}" for name in names.split()]


def Box(classes: str, **options: Any) -> Any:
    return solara.Div(classes=_classes(classes), **options)


@contextmanager
def Sheet(kind: str) -> Iterator[None]:
    """A whole page. Its layout follows its own width, which in a notebook is not the window's."""
    with _Tag("div", "sheet", **{"data-lm-suppress-shortcuts": "true"}):  # or JupyterLab would take the keys
        solara.Style(CSS)
        with Box(f"page {kind}"):
            yield


def Text(kind: str, text: str) -> Any:
    return solara.Text(text, classes=_classes(kind))


@cache
def _component_for(tag: str) -> Any:
    """A component for each tag. Else a widget is used again for another tag, and the browser keeps the old element."""

    @solara.component
    def Tag(classes: str, attributes: dict[str, Any], children: Sequence[Any] = ()) -> Any:
        return v.Html(tag=tag, class_=classes, children=list(children), attributes=attributes)

    return Tag


def _Tag(tag: str, classes: str, children: Sequence[Any] = (), **attributes: Any) -> Any:
    return _component_for(tag)(" ".join(_classes(classes)), attributes, children=list(children))


def Heading(text: str) -> Any:
    return _Tag("h2", "heading", [text])


@solara.component_vue("message.vue")
def _Message(classes: str, role: str, text: str, cause: str) -> None: ...


def Notices(error: str = "", warnings: Sequence[str] = ()) -> None:
    """An error scrolls into view."""
    if error:
        _Message(classes="aw-notice aw-error", role="alert", text=error, cause=error)
    for warning in warnings:
        _Message(classes="aw-notice", role="status", text=warning, cause="")


def Busy(doing: str, reveal: bool = False) -> Any:
    return _Message(classes="aw-busy", role="status", text=doing, cause="work" * reveal)


@contextmanager
def Fold(summary: str, unfolded: bool = False) -> Iterator[None]:
    with _Tag("details", "fold", open=unfolded):
        _Tag("summary", "heading", [summary])
        with Box("group"):
            yield


@solara.component_vue("table.vue")
def _Table(header: list[str], rows: list[list[str]]) -> None: ...


def Table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    _Table(header=list(map(str, header)), rows=[list(map(str, row)) for row in rows])


def drawn(figure: Figure) -> Drawn:
    figure.set_size_inches(8.5, 4.7)
    wide = style.data_url(figure)
    _narrow(figure)
    return Drawn(wide, style.data_url(figure))


def _narrow(figure: Figure) -> None:
    """For a phone: taller, with a long legend below, and with slanted labels where they would overprint.

    The names of the onsets go, since the page lists them too.
    """
    figure.set_size_inches(4.8, 3.1 + 1.2 * len(figure.axes))
    for axes in figure.axes:
        for text in list(axes.texts):
            text.remove()
        if (legend := axes.get_legend()) and len(
            names := [each.get_text() for each in legend.get_texts()]
        ) > 3:
            handles: Any = legend.legend_handles
            figure.legend(handles, names, loc="outside lower center", ncols=2, frameon=False)
            legend.remove()
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [each.get_window_extent().padded(4) for each in axes.get_xticklabels() if each.get_text()]
        if any(left.overlaps(right) for left, right in pairwise(boxes)):
            for label in axes.get_xticklabels():
                label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")


def Picture(picture: Drawn, description: str) -> None:
    with _Tag("picture", ""):
        _Tag("source", "", srcset=picture.narrow, media="(max-width: 560px)")
        _Tag("img", "picture", src=picture.wide, alt=description)


@solara.component
def Button(
    label: str, on_click: Callable[[], Any] | None = None, primary: bool = False, pressed: bool | None = None
) -> Any:
    """None is ever disabled: the text that would enable it may have been typed, and arrive only with the click."""
    state = {} if pressed is None else {"aria-pressed": str(pressed).lower()}
    button = _Tag("button", "button" + " primary" * primary, [label], type="button", **state)
    v.use_event(button, "click", lambda *_: on_click and on_click())
    return button


@solara.component_vue("control.vue")
def _Control(
    kind: str, label: str, value: Any, more: dict[str, Any], event_report: Callable[[Any], None]
) -> None: ...


def Choice(
    label: str, value: Any, choices: Mapping[Any, str], on_value: Callable[[Any], None], again: bool = False
) -> Any:
    """With ``again``, choosing the present value is reported too."""
    keys = list(choices)
    return _Control(
        kind="choice",
        label=label,
        value=keys.index(value) if value in keys else -1,
        more={"texts": list(choices.values()), "again": again},
        event_report=lambda place: on_value(keys[place]),
    )


def Field(label: str, value: str, on_value: Callable[[str], None], hint: str = "") -> Any:
    """Reports its text when the user leaves it or presses Enter."""
    return _Control(kind="field", label=label, value=value, more={"hint": hint}, event_report=on_value)


def Switch(label: str, value: bool, on_value: Callable[[bool], None]) -> Any:
    return _Control(kind="switch", label=label, value=value, more={}, event_report=on_value)


def Dial(
    label: str, value: Any, low: float, high: float, step: float, on_value: Callable[[Any], None]
) -> Any:
    """A slider, which reports when it is let go, beside a box for exact values."""
    return _Control(
        kind="dial",
        label=label,
        value=as_text(value),
        more={"min": low, "max": high, "step": as_text(float(step))},
        event_report=lambda text: on_value(as_number(text)),
    )


def set_entry(values: solara.Reactive[dict[str, Any]], name: str, value: Any) -> None:
    """It makes a new dict, since Solara does not notice a change within the old one."""
    values.set(values.value | {name: value})


def as_text(value: Any) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def as_number(text: str) -> Any:
    """A number; or None for no text; or the text, which the model will refuse by name."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip() or None


@solara.component_vue("dialog.vue")
def _Dialog(title: str, shown: bool, event_dismiss: Callable[[Any], None], children: Any = ()) -> None: ...


def Dialog(title: str, shown: bool, on_close: Callable[[], None]) -> Any:
    return _Dialog(title=title, shown=shown, event_dismiss=lambda _: on_close(), children=[])
