"""Serving the app."""

import os
import socket
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from abm.support.errors import InputError
from abm.support.terms import term

if TYPE_CHECKING:
    from abm.model import AwarenessModel

_SETTINGS: dict[tuple[str, str], Any] = {
    ("main", "mode"): "production",
    ("telemetry", "mixpanel_enable"): False,
    ("theme", "show_banner"): False,
    ("theme", "loader"): "plain",
    ("theme", "title"): "awarenet",
    ("kernel", "cull_timeout"): "10m",
}


def serve(
    host: str = "127.0.0.1",
    port: int = 8765,
    on_ready: Callable[[str], None] | None = None,
    *,
    model: "type[AwarenessModel] | None" = None,
    keywords: Mapping[str, Any] | None = None,
) -> None:
    """Run the app until interrupted, with no telemetry. Port 0 takes any free one; ``on_ready`` gets the address.

    The Agents page shows your own ``model`` if you give one, and starts with its ``keywords``. This bypasses
    ``solara run``, and with that the check for new versions.
    """
    from abm.experiments.simulation import check_own_model

    check_own_model(model, keywords or {})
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

        from abm.networks.loading import load_network
        from visualization.figures.layout import layout

        if model is not None:
            from visualization.app import main

            main.show_model(model, keywords or {})
        layout(load_network("ba:n=9,m=2", seed=0))  # compiles now, and not while the first visitor waits
        if on_ready is not None:
            on_ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        uvicorn.Server(
            uvicorn.Config(app, log_level="error", ws_per_message_deflate=False, timeout_graceful_shutdown=2)
        ).run([listener])
