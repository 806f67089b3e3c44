"""What commands print. Results go to standard output; notes and progress go to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from abm.support.threads import Progress


def note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say(text: str) -> None:
    """Print, also on a console whose code page lacks Greek letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))


def summary(title: str, rows: Mapping[str, object]) -> None:
    width = max(map(len, rows))
    say("\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in rows.items())]))


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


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
