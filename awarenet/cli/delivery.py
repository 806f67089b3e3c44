"""Handing over a result, so that a file which cannot be written loses nothing else."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from abm.support.errors import InputError
from abm.support.files.output import write_pieces
from awarenet.cli import console
from awarenet.cli.paths import STANDARD_OUTPUT


class Delivery(NamedTuple):
    """``content`` gives pieces of text, a figure, or a function that writes. With no ``path`` it is not wanted."""

    path: Path | None
    content: Callable[[], Any]


def deliver(summary: Callable[[], None], files: Sequence[Delivery], instead: Path | None = None) -> None:
    """Print first, and then try every file. The summary is left out if the file ``instead`` can be written."""
    piped = any(each.path == STANDARD_OUTPUT for each in files)
    failures = []

    def show() -> None:
        with redirect_stdout(sys.stderr) if piped else nullcontext():
            summary()
            sys.stdout.flush()

    if instead is None:
        show()
    for path, content in files:
        try:
            if path is not None:
                _write(content(), path)
        except InputError as error:
            failures.append(str(error))
            if path == instead:
                show()
    if failures:
        raise InputError(" ".join(failures))


def _write(content: Any, path: Path) -> None:
    if path == STANDARD_OUTPUT:
        console.send(content)
        return
    if isinstance(content, Iterable):
        write_pieces(content, path)
    elif callable(content):
        content(path)
    else:
        from visualization.figures.style import save_figure

        save_figure(content, path)
    console.note(f"Wrote {path}")
