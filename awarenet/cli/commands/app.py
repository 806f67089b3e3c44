import sys
from typing import Annotated

import typer

import fitting
from abm.support import limits
from awarenet.cli import console
from awarenet.cli.own_code import OwnModelOptions


def run(
    own: OwnModelOptions,
    port: Annotated[
        int, typer.Option(help="The port on which the app listens. Give 0 for any free port.", metavar="PORT")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(
            help="The address on which the app listens. By default, only this computer can connect. "
            "0.0.0.0 lets others connect too. The app has no login.",
            metavar="ADDRESS",
        ),
    ] = "127.0.0.1",
    browser: Annotated[
        bool, typer.Option(help="Open the app in a browser, if the command runs in a terminal.")
    ] = True,
    tabs: Annotated[
        int, typer.Option(help="How many browser tabs can each hold a model at the same time.", metavar="N")
    ] = limits.APP_TABS,
    calibration: Annotated[
        str | None, typer.Option(help="Start by showing a run of this saved calibration.", metavar="FILE")
    ] = None,
    draw: Annotated[
        int | None,
        typer.Option(
            help="Which draw (one set of estimated values) of the calibration to show. "
            "By default, the app shows the draw whose run is most like the data.",
            metavar="N",
        ),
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
                'The app fetches its scripts from the internet. To work without it, install the extra ".[offline]".'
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
