"""The options that commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import visualization
from abm.support.errors import InputError
from abm.support.files.output import csv_pieces
from abm.support.results import Result
from abm.support.seeds import resolve_seed
from awarenet.cli import console
from awarenet.cli.delivery import Delivery, deliver


def option(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


NETWORK_HELP = (
    "A file, a built-in network (karate, les-miserables, florentine or davis), or a spec. "
    "A spec describes a random network, such as ba:n=1000,m=2. "
    "The specs, with a number after each =, are er:n=,p= (random edges), sf:n=,exponent= (scale-free), "
    "ba:n=,m= (with hubs), ws:n=,k=,p= (small world), sbm:n=,blocks=,k=,mixing= (communities) and "
    "complete:n= (everyone is linked). To use several networks as layers, join them with +, as in work.csv+home.csv."
)
ZONE_HELP = "The time zone, such as Europe/Rome, for times that are written without a zone."
CITED_HELP = "The column with the person or the post that is cited (reposted, answered or quoted)."
RANGE_HELP = (
    "such as lambda=0.01:0.1. Add :log for a log scale. Repeat --vary for each parameter. "
    "NAME is a model option, a number in the network's spec (such as n), the weight of a layer "
    "(such as layer:work), or a keyword of your own model."
)
DEFAULT_NETWORK = "er:n=1800,p=0.0025"

Source = Annotated[str, option("Network", NETWORK_HELP, "--network", metavar="NETWORK")]
Steps = Annotated[
    int,
    option(
        "Model",
        "The number of steps in a run. With timed contacts, the default is one step for each window.",
        metavar="N",
    ),
]
Seed = Annotated[
    int | None,
    option(
        "Model",
        "A number that fixes all random choices. If you give no seed, awarenet picks one and prints it.",
        metavar="N",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        help="How many processor cores to use; all by default. The results do not depend on it.", metavar="N"
    ),
]
Engine = Annotated[
    str,
    typer.Option(
        help="The code that makes the runs: fast (compiled) or mesa (Mesa agents). Both give the same runs.",
        metavar="ENGINE",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(help="Run on a cluster, through the Dask scheduler at this address.", metavar="ADDRESS"),
]
Json = Annotated[bool, option("Output", "Print the result as JSON.", "--json")]
By = Annotated[
    str | None,
    option(
        "Output", "Group the nodes by this attribute, and give results for each group.", metavar="ATTRIBUTE"
    ),
]
Causes = Annotated[
    bool,
    option(
        "Output", "Count how often contact made an agent aware, and how often a broadcast did.", "--causes"
    ),
]


def seed_for(seed: int | None) -> int:
    drawn = resolve_seed(seed)
    if seed is None:
        console.note(f"Drew the seed {drawn}; pass --seed {drawn} to repeat this.")
    return drawn


def assignments(flag: str, texts: list[str] | None, may_be_empty: bool = False) -> dict[str, str]:
    """Read a repeatable option of the form NAME=VALUE."""
    pairs: dict[str, str] = {}
    for text in texts or []:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and (value or may_be_empty)) or name in pairs:
            raise InputError(f"{flag} has {text!r}; write NAME=VALUE, once for each name.")
        pairs[name] = value
    return pairs


@dataclass
class Outputs:
    out: Annotated[
        Path | None,
        option(
            "Output",
            "Write the table to this CSV file. To print the table instead, give a dash (-).",
            metavar="FILE",
        ),
    ] = None
    plot: Annotated[
        Path | None, option("Output", "Draw the result to this PNG, PDF or SVG file.", metavar="FILE")
    ] = None
    json: Json = False

    def deliver(self, result: Result, *more: Delivery, table: Any = None, brief: bool = False) -> None:
        """If ``brief``, the table takes the place of the summary, unless it cannot be written."""
        files = [
            Delivery(self.out, lambda: csv_pieces(result.table() if table is None else table)),
            Delivery(self.plot, lambda: visualization.plot(result)),
            *more,
        ]
        deliver(
            lambda: console.report(result, self.json), files, self.out if brief and not self.json else None
        )
