"""The parts that the pages share. Text from users reaches the page only as text nodes, never as markup."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import reacton.ipyvuetify as v
import solara
from PIL import Image

from abm.support.errors import InputError
from visualization.figures import style

UPLOAD_LIMIT = 20 * 10**6
CSS = Path(__file__).with_name("app.css").read_text()
_FIELD: dict[str, Any] = {"dense": True, "outlined": True, "hide_details": True}


def Box(classes: str, **options: Any) -> Any:
    return solara.Div(classes=[f"aw-{name}" for name in classes.split()], **options)


def Text(kind: str, text: str) -> Any:
    return solara.Text(text, classes=[f"aw-{name}" for name in kind.split()])


def Notices(error: str = "", warnings: Sequence[str] = ()) -> None:
    if error:
        solara.Error(error, dense=True)
    for warning in warnings:
        solara.Warning(warning, dense=True)


def Choice(label: str, value: Any, choices: Mapping[Any, str], on_value: Callable[[Any], None]) -> Any:
    items = [{"text": text, "value": key} for key, text in choices.items()]
    return v.Select(label=label, items=items, v_model=value, on_v_model=on_value, **_FIELD)


@solara.component
def Field(label: str, value: str, on_value: Callable[[str], None], bare: bool = False) -> None:
    """Reports its text when the user leaves it or presses Enter."""
    look = (
        {"dense": True, "hide_details": True, "attributes": {"aria-label": label}}
        if bare
        else {"label": label, **_FIELD}
    )
    typed, set_typed = solara.use_state(value)
    solara.use_effect(lambda: set_typed(value), [value])
    field = v.TextField(v_model=typed, on_v_model=set_typed, **look)
    v.use_event(field, "change", lambda _widget, _name, text: on_value(text or ""))


def as_number(text: str) -> Any:
    """A number; or None for no text; or the text, which the model will refuse by name."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip() or None


@solara.component
def Dial(
    label: str, value: Any, low: float, high: float, step: float, on_value: Callable[[Any], None]
) -> None:
    """A slider, which reports when it is let go, beside a box for exact values."""
    number = isinstance(value, int | float)
    with Box("dial"):
        solara.Text(label)
        Field(
            label, f"{value:g}" if number else value or "", lambda text: on_value(as_number(text)), bare=True
        )
        slider = v.Slider(
            v_model=min(max(value, low), high) if number else low,
            min=low,
            max=high,
            step=step,
            dense=True,
            hide_details=True,
        )
    v.use_event(slider, "change", lambda _widget, _name, moved: on_value(moved))


@solara.component_vue("picture.vue")
def _Picture(source: str, description: str, event_pick: Callable[[list[float]], None]) -> None: ...


def Picture(source: str, description: str, on_pick: Callable[[float, float], None] | None = None) -> None:
    """Fills the room that is left. ``on_pick`` gets a click as shares of the width and the height."""
    with Box("frame clickable" if on_pick else "frame"):
        _Picture(source=source, description=description, event_pick=lambda point: on_pick and on_pick(*point))


def frame_url(flipbook: style.Flipbook) -> str:
    """As JPEG, since encoding PNG would take a third of the time between frames."""
    buffer = io.BytesIO()
    Image.fromarray(np.asarray(flipbook.frame())).convert("RGB").save(
        buffer, "jpeg", quality=92, subsampling=0
    )
    return style.data_url(buffer.getvalue(), "jpeg")


@dataclass(frozen=True, eq=False)
class Uploaded:
    """A user's file, which is deleted together with this object."""

    path: Path
    folder: TemporaryDirectory[str]


@solara.component_vue("upload.vue")
def _Upload(label: str, limit: int, event_piece: Callable[[dict[str, Any]], None]) -> None: ...


@solara.component
def Upload(what: str, on_file: Callable[[Uploaded], None], on_error: Callable[[str], None]) -> None:
    received = solara.use_memo(bytearray, [])

    def take(piece: dict[str, Any]) -> None:
        del received[piece["start"] :]
        received.extend(base64.b64decode(piece["data"]))
        try:
            if max(piece["size"], len(received)) > UPLOAD_LIMIT:
                received.clear()
                raise InputError(
                    f"{piece['name']} has {piece['size'] / 1e6:.1f} MB, and the limit is {UPLOAD_LIMIT / 1e6:g} MB. "
                    "Compress it with gzip, or use the command line."
                )
            if len(received) >= piece["size"]:
                folder = TemporaryDirectory(prefix="awarenet-")
                path = Path(folder.name) / (PureWindowsPath(piece["name"]).name.strip(".")[-60:] or "upload")
                path.write_bytes(received)
                received.clear()
                on_file(Uploaded(path, folder))
        except (InputError, OSError) as error:
            on_error(str(error))

    _Upload(label=f"Upload {what} (up to {UPLOAD_LIMIT / 1e6:g} MB)", limit=UPLOAD_LIMIT, event_piece=take)


def Download(label: str, filename: str, content: Callable[[], bytes]) -> None:
    with solara.FileDownload(content, filename):
        solara.Button(label, outlined=True, color="primary")
