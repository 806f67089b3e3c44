"""What commands print. Results go to standard output; notes and progress go to standard error."""

import codecs
import json
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from abm.support.files.output import reporting_errors
from abm.support.results import Result
from abm.support.threads import Progress

_SIGNS = {
    "ũ": "u~",
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "±": "+/-",
    "→": "->",
    "≥": ">=",
    "≤": "<=",
    "·": "*",
    "√": "sqrt ",
}


def note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say(text: str) -> None:
    print(text)


def spell_out_what_the_console_lacks() -> None:
    """Windows pipes output through a code page, in which λ would be an error or a question mark."""
    codecs.register_error("awarenet-spell", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="awarenet-spell")


def _spelled(error: Any) -> tuple[str, int]:
    letter = error.object[error.start]
    name = unicodedata.name(letter, "").lower()
    word = (
        name.rpartition(" ")[2].replace("lamda", "lambda") if name.startswith("greek") else _SIGNS.get(letter)
    )
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    escaped = letter.encode("ascii", "backslashreplace").decode()
    return word or ("-" if name.startswith("box") else plain) or escaped, error.start + 1


def send(pieces: Iterable[str]) -> None:
    """Data to standard output, as the same bytes that a file would get."""
    sys.stdout.flush()
    with reporting_errors(Path("standard output")):
        sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
        sys.stdout.buffer.flush()


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def report(result: Result, as_json: bool) -> None:
    """Beside JSON, the summary's warnings are shown as notes."""
    if as_json:
        note(*(f"Warning: {warning}" for warning in getattr(result, "warnings", ())))
        print_json(result.to_dict())
    else:
        say(result.summary())


@contextmanager
def progress(title: str) -> Iterator[Progress | None]:
    """A progress callback that draws a bar, or None away from a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
