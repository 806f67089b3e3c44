"""The ``awarenet`` command. Command modules import their heavy libraries only when they run."""

import sys
import warnings
from functools import partial
from importlib import import_module
from typing import Annotated

import typer

from abm.support.code.origin import blamed
from abm.support.errors import AwarenetWarning, InputError
from abm.support.flags import flag
from abm.support.terms import speaking
from abm.support.version import VERSION
from awarenet.cli import console
from awarenet.cli.groups import expand_groups
from awarenet.cli.help import Command, Commands
from awarenet.cli.paths import check_paths

COMMANDS = (
    "demo",
    "network",
    "simulate",
    "theory",
    "stationary",
    "series",
    "fit",
    "forecast",
    "adoption",
    "cascades",
    "scan",
    "sensitivity",
    "calibrate",
    "whatif",
    "place",
    "reproduce",
    "app",
    "course",
)

app = typer.Typer(cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for name in COMMANDS:
    app.command(name, cls=Command)(
        expand_groups(import_module(f"awarenet.cli.commands.{name}").run, partial(check_paths, name))
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"awarenet {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """How the media and word of mouth together shape what a population pays attention to."""


def main(arguments: list[str] | None = None) -> None:
    console.spell_out_what_the_console_lacks()
    with warnings.catch_warnings(), speaking(flag):
        warnings.simplefilter("default", AwarenetWarning)
        warnings.showwarning = lambda message, *_, **__: console.note(f"Warning: {message}")
        try:
            app(arguments, prog_name="awarenet")
        except InputError as error:
            console.note(f"Error: {error}")
            sys.exit(2)
        except MemoryError:
            console.note(
                "Error: This machine ran out of memory. Use a smaller network or file, or fewer runs, steps, "
                "particles or jobs."
            )
            sys.exit(2)
        except Exception as error:
            if (fault := blamed(error)) is None:
                raise
            console.note(f"Error in your code: {fault}")
            sys.exit(2)
