"""Between a tab's browser and its session.

Play lasts for a second unless the browser asks again, so a tab that is closed, hidden or cut off soon costs nothing.
Requests are served in order on a thread of the tab's own: Solara's would hold a lock for which the whole server
waits when that tab closes.
"""

import base64
import math
import queue
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

from abm.model import AwarenessModel
from abm.support.code.origin import blamed
from abm.support.errors import InputError, choice, collect_warnings, number, whole
from abm.support.terms import speaking
from abm.support.threads import work_until
from visualization.animation.formats import Reel, as_gif, as_html
from visualization.app.agents.opening import Opening, Upload
from visualization.app.agents.reports import Reporter, about_chosen
from visualization.app.agents.run import exports
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.school import SCHOOL_FILES
from visualization.app.agents.session import Session
from visualization.app.agents.settings import vocabulary
from visualization.app.parts.background import run_apart

GRACE = 30.0  # seconds out of sight, after which a tab gives up its model
_PLAY_SECONDS = 1.0  # for one request
_FASTEST = 60  # steps a second
_REQUESTS = (
    "step", "seek", "branch", "paint", "broadcast", "start_again", "without_media", "choose", "show_theory",
    "pin", "swap", "visit",
)  # fmt: skip
_QUIET = (
    "step",
    "seek",
    "choose",
    "show_theory",
    "hide",
    "save",
    "play",
    "pin",
)  # these leave warnings on show


class Controls(NamedTuple):
    """What the side panel shows."""

    story: str
    settings: dict[str, Any]
    upload: Upload | None = None
    attributes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()


class _Play(NamedTuple):
    timeline: Timeline
    pause: float
    last_step: float
    expires: float


class Conversation:
    def __init__(
        self,
        model_class: type[AwarenessModel],
        own: dict[str, Any],
        on_controls: Callable[[Controls], None],
        opening: Opening | None = None,
    ) -> None:
        self.send: Callable[[dict[str, Any]], None] = lambda _: None
        self.session = Session(model_class, own, self._say_busy, opening)
        self._on_controls, self._controls = on_controls, self.controls()
        self._reporter, self._closed = Reporter(), threading.Event()
        self._requests: queue.SimpleQueue[tuple[Callable[[], Any], str, Any] | None] = queue.SimpleQueue()
        self._playing: _Play | None = None
        self._step_due = self._rest_due = math.inf
        threading.Thread(target=self._serve_requests, name="awarenet tab", daemon=True).start()

    def controls(self) -> Controls:
        session = self.session
        network = session.timeline and session.timeline.network
        return Controls(
            session.story,
            session.settings | session.refused,
            session.upload,
            *((tuple(map(str, network.attributes)), network.notes, tuple(network.layers)) if network else ()),
        )

    def hear(self, request: Mapping[str, Any]) -> None:
        """From the browser."""
        name, arguments = request["do"], request.get("with", [])
        own: dict[str, Any] = {"open": self._open, "save": self._save, "hide": self._hide, "play": self._play}
        if name in own or name in _REQUESTS:
            self.do(own.get(name) or getattr(self.session, name), *arguments, ticket=request.get("ticket"))

    def do(self, action: Callable[..., Any], *arguments: Any, ticket: Any = None) -> None:
        self._requests.put((partial(action, *arguments), action.__name__.strip("_"), ticket))

    def close(self) -> None:
        self._closed.set()
        self._requests.put(None)

    def _serve_requests(self) -> None:
        work_until(self._closed)
        try:
            while not self._closed.is_set():
                wait = min(self._step_due, self._rest_due) - time.monotonic()
                try:
                    if request := self._requests.get(timeout=max(wait, 0) if wait < math.inf else None):
                        self._rest_due = math.inf
                        self._serve(*request)
                except queue.Empty:
                    self._when_due()
        finally:
            self.session.rest()

    def _when_due(self) -> None:
        now, play = time.monotonic(), self._playing
        if now >= self._rest_due:
            self._rest_due = math.inf
            self.session.rest()
        if play is None or now < self._step_due:
            return
        if now > play.expires or play.timeline.now == play.last_step:
            self._playing, self._step_due = None, math.inf
        else:
            self._step_due = max(self._step_due, now - play.pause / 2) + play.pause
            self._serve(self._step, "step", None)

    def _step(self) -> None:
        try:
            self.session.step()
        except Exception:
            self._play(0)
            raise

    def _play(self, speed: float, last_step: int | None = None) -> None:
        """At so many steps a second; 0 pauses."""
        if not number("The speed", speed, high=_FASTEST):
            self._playing, self._step_due = None, math.inf
            return
        timeline, now = self.session.awake(), time.monotonic()
        last = math.inf if last_step is None else whole("The last step", last_step)
        self._playing, self._step_due = (
            _Play(timeline, 1 / speed, last, now + _PLAY_SECONDS),
            min(self._step_due, now + 1 / speed if self._playing else now),
        )

    def _serve(self, action: Callable[[], Any], name: str, ticket: Any) -> None:
        """Only an error is answered to a request to play, since the steps follow."""
        reply: dict[str, Any] = {"done": ticket, "error": ""}
        with collect_warnings() as warnings, speaking(vocabulary):
            for part in [action] if name == "play" else [action, self._news, self._chosen]:
                try:
                    reply |= part() or {}
                except CancelledError:
                    return
                except Exception as error:
                    reply["error"] = reply["error"] or _explain(error)
        if name == "play" and not reply["error"]:
            return
        if self._playing and self._playing.timeline is not self.session.timeline:
            reply["pause"] = True  # the run that was playing has given way to another
            self._play(0)
        if warnings or name not in (*_QUIET, "open"):
            reply["warnings"] = warnings
        if not reply["error"] and (name in ("choose", "hide") or (self.session.refused and name in _QUIET)):
            del reply["error"]  # the last stays on show, also while a control has the value that was refused
        if not self._closed.is_set():
            self.send(reply)
            if (controls := self.controls()) != self._controls:
                self._controls = controls
                self._on_controls(controls)

    def _news(self) -> dict[str, Any]:
        return self._reporter.news(self.session)

    def _chosen(self) -> dict[str, Any]:
        return {"agent": about_chosen(self.session)}

    def _say_busy(self, doing: str) -> None:
        if self._closed.is_set():
            raise CancelledError
        self.send({"busy": doing})

    def _open(self, address: str, *place: int) -> None:
        """Also when the page is drawn anew, or has missed something."""
        self._reporter = Reporter(self.session.pinned)
        self.session.open(str(address), *place)

    def _hide(self, hidden: bool) -> None:
        if hidden:
            self._play(0)
            self._rest_due = time.monotonic() + GRACE

    def _save(self, name: str) -> dict[str, Any]:
        timeline, source = self.session.awake(), self.session.source
        reel = Reel(
            timeline.film,
            f"{timeline.network.name}, seed {self.session.first_settings['run_seed']}",
            [each.parameters for each in timeline.moments],
            [(each.time, str(each)) for each in timeline.interventions],
        )
        writers: dict[str, Callable[[], bytes]] = {
            "run.csv": partial(exports.counts_table, timeline),
            "changes.csv": partial(exports.changes_table, timeline),
            "repeat_run.py": partial(exports.script, timeline, source),
            **{file: lambda: SCHOOL_FILES[name]().to_csv(index=False).encode() for file in SCHOOL_FILES},
            "run.html": partial(as_html, reel),
            "run.gif": partial(run_apart, partial(as_gif, reel), "Drawing the GIF", self._say_busy),
        }
        self._say_busy(f"Preparing {choice('The file', name, writers)}")
        return {"file": {"name": name, "content": base64.b64encode(writers[name]()).decode()}}


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if own := blamed(error):
        return own
    traceback.print_exception(error)
    return f"That failed with {type(error).__name__}: {error}. The server's output has the details."
