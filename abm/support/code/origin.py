"""Whose code it is, and where it went wrong."""

import site
import sys
import sysconfig
import traceback
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_OURS = ("abm", "analytics", "fitting", "visualization", "awarenet")
_BLAME = "awarenet: "


def is_users_module(name: object) -> bool:
    """Whether a module is neither Python's, nor an installed library's, nor ours."""
    if not isinstance(name, str):
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)
    return name.split(".")[0] not in _OURS and file is not None and _is_users_file(file)


def is_users_package(name: str) -> bool:
    """Likewise, for a module that may not be imported yet."""
    top = name.split(".")[0]
    if top in sys.modules:
        return is_users_module(top)
    found = find_spec(top)
    return found is not None and found.has_location and _is_users_file(str(found.origin))


@cache
def _is_users_file(file: str) -> bool:
    root = Path(__file__).parents[3]
    libraries: list[Any] = [
        *(root / name for name in _OURS),
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
    ]
    path = Path(file).resolve()
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return not (
        installed
        or file.startswith("<frozen")
        or any(
            path.is_relative_to(Path(each).resolve()) for each in libraries if Path(each) != Path(sys.prefix)
        )
    )


def place_of(error: BaseException) -> str:
    """The last line of a user's code on the way to an error, or nothing."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if is_users_module(frame.f_globals.get("__name__")):
            return f"{Path(frame.f_globals.get('__file__', frame.f_code.co_filename)).name}, line {line}"
    return ""


def blame(error: Exception, doing: str) -> None:
    """Note on an error that it came from a user's code. The note survives the way back from another process."""
    place = place_of(error)
    error.add_note(_BLAME + (f"{place}, {doing}" if place else doing))


def blamed(error: BaseException) -> str | None:
    """One line about such an error, for those who show no traceback."""
    notes = [note.removeprefix(_BLAME) for note in getattr(error, "__notes__", ()) if note.startswith(_BLAME)]
    return f"{type(error).__name__}: {error} ({notes[0]})." if notes else None
