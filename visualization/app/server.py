"""Serving the app."""

import os
import socket
import warnings
from collections.abc import Callable

from abm.support.errors import InputError
from abm.support.terms import term

_SETTINGS = {
    "SOLARA_APP": "visualization.app.main",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "awarenet",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
}


def serve(host: str = "127.0.0.1", port: int = 8765, on_ready: Callable[[str], None] | None = None) -> None:
    """Run the app until interrupted, with no telemetry. Port 0 takes any free one; ``on_ready`` gets the address.

    Call it before importing Solara, which reads its settings once. It bypasses ``solara run``, and with that
    the check for new versions.
    """
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}); choose another {term('port')}."
        ) from None
    os.environ.update(_SETTINGS)
    warnings.filterwarnings("ignore", "Cookies with samesite")  # it concerns pages embedded in other sites
    with listener:
        import uvicorn
        from solara.server.starlette import app

        from abm.networks.loading import load_network
        from visualization.figures.layout import layout

        layout(load_network("ba:n=9,m=2", seed=0))  # compiles now, and not while the first visitor waits
        if on_ready is not None:
            on_ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        uvicorn.Server(
            uvicorn.Config(app, log_level="error", ws_per_message_deflate=False, timeout_graceful_shutdown=2)
        ).run([listener])
