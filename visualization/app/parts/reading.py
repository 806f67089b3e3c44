"""An upload that opens a dialog, and is used only after its reading has been shown."""

from collections.abc import Callable
from typing import Any, NamedTuple

import solara
import solara.lab

from abm.support.errors import InputError, collect_warnings
from abm.support.terms import speaking
from visualization.app.parts.files import FileBox, FirstLines, Uploaded
from visualization.app.parts.options import Form
from visualization.app.parts.widgets import Box, Busy, Button, Dialog, Notices


class Draft(NamedTuple):
    """A file, with the controls' ``values`` that say how to read it. A network may have a second one, of ``nodes``."""

    file: Uploaded
    values: dict[str, str]
    nodes: Uploaded | None = None


class Reader(NamedTuple):
    """``what`` is uploaded, as in "a network". The ``controls`` change the draft; ``preview`` shows the result."""

    what: str
    use_label: str
    change_label: str
    form: Form
    read: Callable[[Draft], Any]
    controls: Callable[[Draft, Callable[..., None]], None]
    preview: Callable[[Any], None]


def _attempt(reader: Reader, draft: Draft) -> tuple[Draft, Any, str, list[str]]:
    """With what was read, or else the error; and the warnings."""
    with collect_warnings() as warnings, speaking(reader.form.vocabulary):
        try:
            return draft, reader.read(draft), "", warnings
        except InputError as refusal:
            return draft, None, str(refusal), warnings


@solara.component
def UploadDialog(reader: Reader, in_use: Draft | None, on_use: Callable[[Any], None]) -> None:
    """A press of the button counts even while the file is being read, as it is just after the user has typed."""
    draft, confirmed, is_open = (
        solara.use_reactive(None),
        solara.use_reactive(None),
        solara.use_reactive(False),
    )
    wanted = draft.value
    task = solara.lab.use_task(lambda: wanted and _attempt(reader, wanted), dependencies=[wanted])
    is_read = bool(task.finished and task.value and task.value[0] == wanted)
    _, found, error, warnings = task.value if is_read else (None, None, "", [])

    def show(shown: Draft | None) -> None:
        draft.set(shown or draft.value)
        confirmed.set(None)
        is_open.set(shown is not None)

    def change(values: dict[str, str] | None = None, **others: Any) -> None:
        draft.set(draft.value._replace(values=draft.value.values | (values or {}), **others))

    def use_if_confirmed() -> None:
        if is_read and confirmed.value == wanted:
            confirmed.set(None)
            if not error:
                is_open.set(False)
                on_use(found)

    solara.use_effect(use_if_confirmed, [is_read, wanted, confirmed.value])
    with Box("group"):
        FileBox(reader.what, lambda file: show(Draft(file, {})))
        with Box("group"):
            if in_use is not None:
                Button(reader.change_label, lambda: show(in_use))
            if wanted is not None and not (in_use and in_use.file is wanted.file):
                Button(f"Open {wanted.file.path.name} again", lambda: show(draft.value)).key("again")
        with Dialog(f"How to read {wanted and wanted.file.path.name}", is_open.value, lambda: show(None)):
            if is_open.value:
                with Box("columns"):
                    with Box("group"):
                        reader.controls(wanted, change)
                    with Box("group"):
                        Notices(error, warnings)
                        if not is_read:
                            Busy("Reading")
                        elif not error:
                            reader.preview(found)
                        FirstLines(wanted.file, reader.form.arguments(wanted.values))
                with Box("row foot"):
                    Button(reader.use_label, lambda: confirmed.set(draft.value), primary=True)
                    Button("Cancel", lambda: show(None))
