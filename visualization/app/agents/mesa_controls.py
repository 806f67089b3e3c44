"""SolaraViz's play, step and reset controls, and what a model needs to be run by them."""

import threading
import time
import warnings
from typing import Any

import solara

from abm.experiments.agent_runs import Observer
from abm.model import AwarenessModel

with warnings.catch_warnings():  # Solara finds fault with a component of Mesa's that the app does not use
    warnings.filterwarnings("ignore", r".*solara_viz\.py")
    from mesa.visualization.solara_viz import ModelController
    from mesa.visualization.utils import force_update, update_counter

__all__ = ["PACE", "ModelController", "force_update", "update_counter", "watchable"]

PACE = {  # Mesa reads these as reactive values; nothing ever sets them
    "play_interval": solara.reactive(0),
    "render_interval": solara.reactive(1),
    "use_threads": solara.reactive(False),
}


def watchable(model_class: type[AwarenessModel]) -> type[Any]:
    """Play runs in a thread of its own, so each step holds a ``lock``, and waits until the last is ``drawn``.

    Without that wait, and a short rest after it, a render that a click began would never catch up.
    """

    class Watchable(model_class):  # type: ignore[valid-type,misc]
        def __init__(self, **settings: Any) -> None:
            self.lock, self.drawn = threading.RLock(), threading.Event()
            self.steps_a_second, self._last_step = 10, 0.0
            super().__init__(**settings)
            self._observer = Observer()
            self.results_so_far = [self._observer.read(self)]

        def step(self) -> None:
            self.drawn.wait(2)
            time.sleep(max(0.015, self._last_step + 1 / self.steps_a_second - time.monotonic()))
            self._last_step = time.monotonic()
            with self.lock:
                self.drawn.clear()
                super().step()
                self.results_so_far.append(self._observer.read(self))

    Watchable.__name__ = model_class.__name__
    return Watchable
