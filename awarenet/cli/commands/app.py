import sys
from typing import Annotated

import typer

import fitting
from abm.support import limits
from awarenet.cli import console
from awarenet.cli.own_code import OwnModelOptions


def run(
    own: OwnModelOptions,
    port: Annotated[int, typer.Option(help="0 takes any free port.", metavar="PORT")] = 8765,
    host: Annotated[
        str,
        typer.Option(
            help="The app has no login, so others can reach it only if you change this.", metavar="ADDRESS"
        ),
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page, if this runs in a terminal.")] = True,
    tabs: Annotated[
        int, typer.Option(help="How many browser tabs can have a model at a time.", metavar="N")
    ] = limits.APP_TABS,
    calibration: Annotated[
        str | None, typer.Option(help="Open on a run of this saved calibration.", metavar="FILE")
    ] = None,
    draw: Annotated[
        int | None,
        typer.Option(help="Its draw; by default, the one whose run is most like the data.", metavar="N"),
    ] = None,
) -> None:
    """Watch the agents, see the theory and fit a file, in a browser."""
    import importlib.metadata
    import webbrowser

    from visualization.app import serve

    def announce(address: str) -> None:
        console.note(f"The app is at {address} (Ctrl-C stops it).")
        if not any(importlib.metadata.distributions(name="solara-assets")):
            console.note(
                "It fetches its scripts from the internet; the extra '.[offline]' installs them instead."
            )
        if browser and sys.stderr.isatty():
            webbrowser.open(address)

    saved = None if calibration is None else fitting.load_calibration(calibration, model=own.model)
    serve(
        host,
        port,
        announce,
        model=own.model,
        keywords=own.keywords(),
        tabs=tabs,
        calibration=saved,
        draw=draw,
    )
