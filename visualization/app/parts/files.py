"""Files from the browser, and to it."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import reacton.ipyvuetify as v
import solara

from abm.support import limits
from abm.support.errors import InputError
from abm.support.files.parquet import is_parquet
from abm.support.files.sources import open_source
from abm.support.files.text import read_text
from abm.support.files.workbooks import is_workbook
from visualization.app.parts.widgets import Box, Button, Heading, Notices

_LINES, _WIDTH = 5, 120  # of a file's beginning


@dataclass(frozen=True, eq=False)
class Uploaded:
    """A user's file, which is deleted together with this object."""

    path: Path
    folder: TemporaryDirectory[str]


@solara.component_vue("upload.vue")
def _FileBox(label: str, limit: int, event_piece: Callable[[dict[str, Any]], None]) -> None: ...


@solara.component
def FileBox(what: str, on_file: Callable[[Uploaded], None]) -> None:
    received, error, limit = solara.use_memo(bytearray, []), solara.use_reactive(""), limits.APP_UPLOAD_BYTES

    def take(piece: dict[str, Any]) -> None:
        del received[piece["start"] :]
        received.extend(base64.b64decode(piece["data"]))
        error.set("")
        try:
            if max(piece["size"], len(received)) > limit:
                received.clear()
                raise InputError(
                    f"{piece['name']} has {piece['size'] / 1e6:.1f} MB, and the limit is {limit / 1e6:g} MB. "
                    "Compress it with gzip, or use the command line."
                )
            if len(received) >= piece["size"]:
                folder = TemporaryDirectory(prefix="awarenet-")
                path = Path(folder.name) / (PureWindowsPath(piece["name"]).name.strip(".")[-60:] or "upload")
                path.write_bytes(received)
                received.clear()
                on_file(Uploaded(path, folder))
        except (InputError, OSError) as refusal:
            error.set(str(refusal))

    with Box("group"):
        _FileBox(label=f"Upload {what} (up to {limit / 1e6:g} MB)", limit=limit, event_piece=take)
        Notices(error.value)


def _first_lines(path: Path, encoding: str | None, sheet: str | None) -> str:
    try:
        source = open_source(path, encoding, sheet)
        text = "" if is_workbook(source) or is_parquet(source) else read_text(source)
    except InputError:  # reading the file shows the same refusal
        return ""
    return "\n".join(line[:_WIDTH] for line in text[:100_000].splitlines()[:_LINES])


@solara.component
def FirstLines(file: Uploaded, options: Mapping[str, Any]) -> None:
    """Of a file of text, so that one can see which choices it needs."""
    wanted = file.path, options.get("encoding"), options.get("sheet")
    lines = solara.use_memo(lambda: _first_lines(*wanted), list(wanted))
    with Box("group"):
        if lines:
            Heading("The file begins")
            v.Html(tag="pre", class_="aw-command aw-lines", children=[lines], attributes={"tabindex": "0"})


def Download(label: str, filename: str, content: Callable[[], bytes]) -> None:
    with solara.FileDownload(content, filename):
        Button(label)
