"""Serving the app."""

import os
import socket
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from abm.support import limits
from abm.support.errors import InputError, whole
from abm.support.terms import term

if TYPE_CHECKING:
    from abm.model import AwarenessModel
    from abm.parameters import Parameters
    from fitting import Calibration

_SETTINGS: dict[tuple[str, str], Any] = {
    ("main", "mode"): "production",
    ("telemetry", "mixpanel_enable"): False,
    ("theme", "show_banner"): False,
    ("theme", "loader"): "plain",
    ("theme", "title"): "awarenet",
    ("kernel", "cull_timeout"): "5m",
}


def serve(
    host: str = "127.0.0.1",
    port: int = 8765,
    on_ready: Callable[[str], None] | None = None,
    *,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
    tabs: int = limits.APP_TABS,
    network: Any = None,
    parameters: "Parameters | None" = None,
    calibration: "Calibration | None" = None,
    draw: int | None = None,
) -> None:
    """Run the app until interrupted, with no telemetry. Port 0 takes any free one; ``on_ready`` gets the address.

    The Agents page starts with the ``model``, ``keywords``, ``network`` and ``parameters`` that you give. With a
    ``calibration``, it repeats the run of one ``draw`` instead. By default, that is the run most like the data.
    ``tabs`` is the number of browser tabs that can have a model at a time.
    This function does not use ``solara run``, so Solara does not check for new versions.
    """
    from abm.experiments.simulation import check_own_model

    run = None
    if calibration is not None:
        if keywords or network is not None or parameters is not None:
            raise InputError(
                f"A calibration has its own network, parameters and {term('keywords')}; leave them out."
            )
        network, parameters, _, keywords = calibration.setting(draw)
        model, run = (
            calibration.plan.model,
            (calibration.seed, calibration.plan.numbers(calibration.number_of(draw))[0]),
        )
    elif draw is not None:
        raise InputError(
            f"{term('draw')} chooses one set of values from a calibration; give {term('calibration')} too."
        )
    check_own_model(model, keywords or {})
    tabs = whole(term("tabs"), tabs, 1)
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}); choose another {term('port')}."
        ) from None
    warnings.filterwarnings("ignore", "Cookies with samesite")  # it concerns pages embedded in other sites
    with listener:
        from solara.server import settings

        for (
            group,
            name,
        ), value in _SETTINGS.items():  # not by environment: Solara may have read that already
            setattr(getattr(settings, group), name, value)
        os.environ["SOLARA_APP"] = "visualization.app.main"

        import uvicorn
        from solara.server.starlette import app

        from abm.model import AwarenessModel
        from abm.networks.loading import load_network
        from visualization.app import main
        from visualization.app.agents.room import ROOM
        from visualization.figures.layout import layout

        ROOM.tabs = tabs
        main.show_model(model or AwarenessModel, keywords or {}, network, parameters, run)
        layout(load_network("ba:n=500,m=1", seed=0))  # compiles now, and not while a visitor waits
        _refuse_remote_widgets()
        sys.setswitchinterval(0.001)  # a tab that reads a large file then delays the others' steps less
        if on_ready is not None:
            on_ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        uvicorn.Server(
            uvicorn.Config(app, log_level="error", ws_per_message_deflate=False, timeout_graceful_shutdown=2)
        ).run([listener])


def _refuse_remote_widgets() -> None:
    """ipyvue lets a page name any Python class for the server to import and call. Ours never do, so nobody may."""
    from ipyvue.VueTemplateWidget import Events

    handle = Events._handle_event  # noqa: SLF001

    def only_events(self: Any, widget: Any, content: Mapping[str, Any], buffers: Any) -> None:
        if content.keys() <= {"event", "data"}:
            handle(self, widget, content, buffers)

    Events._handle_event = only_events  # noqa: SLF001
