"""A fit or a forecast in a process of its own. Only Stop, a new request, or closing the tab ends it."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

import solara
import solara.lab

from abm.support.errors import InputError
from visualization.app.fit.work import Outcome
from visualization.app.parts.background import run_apart


class Job(NamedTuple):
    """The last ``outcome`` stays until another takes its place. ``asked`` holds the arguments that gave it."""

    start: Callable[..., None]
    stop: Callable[[], None]
    progress: str
    error: str
    asked: tuple[Any, ...] | None
    outcome: Outcome | None


def use_job(work: Callable[..., Outcome], doing: str) -> Job:
    progress, error, done = (
        solara.use_reactive(""),
        solara.use_reactive(""),
        solara.use_reactive((None, None)),
    )
    running = solara.use_ref(None)  # the arguments of the work that is still wanted
    solara.use_effect(lambda: lambda: setattr(running, "current", None), [])

    def run(asked: tuple[Any, ...]) -> None:
        def report(words: str) -> None:
            if running.current is not asked:
                raise CancelledError
            progress.set(words.removesuffix(": 0%"))

        try:
            outcome = run_apart(partial(work, *asked), doing, report)
            report(doing)
            done.set((asked, outcome))
        except InputError as refusal:
            error.set(str(refusal) if running.current is asked else error.value)
        except CancelledError:
            pass
        finally:
            if running.current is asked or running.current is None:  # a last report may have come after Stop
                stop()

    task = solara.lab.use_task(run, dependencies=None)

    def start(*asked: Any) -> None:
        if asked != running.current:
            running.current = asked
            error.set("")
            progress.set(doing)
            task(asked)

    def stop() -> None:
        running.current = None
        progress.set("")

    return Job(start, stop, progress.value, error.value, *done.value)
