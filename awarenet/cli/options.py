"""The options that commands share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from abm.parameters import BROADCAST_OPTIONS, Broadcast, Parameters, parse_broadcast
from abm.rules import CONTACT_RULES
from abm.support.code.loading import is_reference, load_object
from abm.support.errors import InputError
from abm.support.files.output import csv_pieces
from abm.support.seeds import resolve_seed
from awarenet.cli import console
from awarenet.cli.delivery import Delivery, deliver

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def option(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


NETWORK_HELP = (
    "A file, karate, les-miserables, florentine, davis, or a spec: "
    "er:n=,p=  sf:n=,exponent=  ba:n=,m=  ws:n=,k=,p=  sbm:n=,blocks=,k=,mixing=  complete:n="
)
DEFAULT_NETWORK = "er:n=1800,p=0.0025"

Source = Annotated[str, option("Network", NETWORK_HELP, "--network", metavar="NETWORK")]
Steps = Annotated[int, option("Model", "The last time.", metavar="N")]
Seed = Annotated[
    int | None, option("Model", "Fixes everything random. Drawn and reported if not given.", metavar="N")
]
Jobs = Annotated[
    int | None,
    typer.Option(help="The cores to use; all by default. Results do not depend on it.", metavar="N"),
]
Engine = Annotated[
    str, typer.Option(help="fast (compiled) or mesa (agents). Both give the same runs.", metavar="ENGINE")
]
Scheduler = Annotated[
    str | None, typer.Option(help="A Dask scheduler's address, to run on a cluster.", metavar="ADDRESS")
]
Json = Annotated[bool, option("Output", "Print the result as JSON.", "--json")]
By = Annotated[
    str | None, option("Output", "Give results for each value of this node attribute.", metavar="ATTRIBUTE")
]
Causes = Annotated[
    bool, option("Output", "Count the changes to aware by contact and by broadcast.", "--causes")
]
Contact = Annotated[
    str,
    option(
        "Model",
        f"The contact rule: {', '.join(CONTACT_RULES)}, or your own function as FILE.py:NAME.",
        metavar="RULE",
    ),
]
Clock = Annotated[str, option("Model", "discrete or continuous.", metavar="CLOCK")]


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


def contact_rule(text: Any) -> Any:
    return load_object("--contact", text) if isinstance(text, str) and is_reference(text) else text


@dataclass
class ModelOptions:
    lam: Annotated[
        float, option("Model", "λ: contact rate from unaware to aware.", "--lambda", metavar="RATE")
    ] = Parameters.lam
    mu: Annotated[float, option("Model", "μ: contact rate from aware to unaware.", metavar="RATE")] = (
        Parameters.mu
    )
    beta: Annotated[float, option("Broadcast", "β: rate from unaware to aware.", metavar="RATE")] = (
        Broadcast.beta
    )
    gamma: Annotated[float, option("Broadcast", "γ: rate from aware to unaware.", metavar="RATE")] = (
        Broadcast.gamma
    )
    reach: Annotated[
        float, option("Broadcast", "B: the share reached; 0 for no broadcast.", metavar="SHARE")
    ] = Broadcast.reach
    tau: Annotated[float, option("Broadcast", "τ: the onset.", metavar="TIME")] = Broadcast.tau
    stop: Annotated[float | None, option("Broadcast", "The time at which it ends.", metavar="TIME")] = None
    fade: Annotated[
        float | None, option("Broadcast", "The time in which it falls by a factor e.", metavar="TIME")
    ] = None
    tail: Annotated[
        float | None, option("Broadcast", "Fade by a power law with this exponent.", metavar="NUMBER")
    ] = None
    lead: Annotated[
        float | None, option("Broadcast", "Build up before τ, by a factor e in this time.", metavar="TIME")
    ] = None
    audience: Annotated[
        str | None, option("Broadcast", "Whom it reaches, in the forms of --zealots.", metavar="GROUP")
    ] = None
    broadcast: Annotated[
        list[str] | None,
        option(
            "Broadcast",
            "beta=…,tau=…; repeat for several. The options above fill in what is left out.",
            metavar="SETTINGS",
        ),
    ] = None
    zealots: Annotated[
        str,
        option(
            "Model",
            "A share such as 0.1, hubs:0.1, where:ATTRIBUTE=VALUE, or nodes:LABEL,LABEL.",
            metavar="GROUP",
        ),
    ] = "0"
    initial: Annotated[
        str, option("Model", "Who is aware at time 0, in the same forms.", metavar="GROUP")
    ] = "0.01"
    contact: Contact = "product"
    clock: Clock = Parameters.clock
    susceptibility: Annotated[
        str | None, option("Model", "The node attribute that multiplies contact.", metavar="ATTRIBUTE")
    ] = None
    exposure: Annotated[
        str | None, option("Broadcast", "The node attribute that multiplies it.", metavar="ATTRIBUTE")
    ] = None

    def parameters(self, **varied: Any) -> Parameters:
        """``varied`` values replace the options. They may come from a file, so no code that they name is loaded."""
        contact = varied["contact"] if "contact" in varied else contact_rule(self.contact)
        return replace(self, **varied)._with_rule(contact)

    def _with_rule(self, contact: Any) -> Parameters:
        defaults = {name: getattr(self, name) for name in BROADCAST_OPTIONS}
        return Parameters(
            lam=self.lam,
            mu=self.mu,
            zealots=self.zealots,
            initial=self.initial,
            broadcasts=[parse_broadcast(text, defaults) for text in self.broadcast or [""]],
            contact=contact,
            clock=self.clock,
            susceptibility=self.susceptibility,
            exposure=self.exposure,
        )


@dataclass
class MixedModelOptions(ModelOptions):
    """The paper's well-mixed laws hold for these rules, so here they are the defaults."""

    contact: Annotated[
        str, option("Model", f"The contact rule: {', '.join(CONTACT_RULES)}.", metavar="RULE")
    ] = "fraction"
    clock: Clock = "continuous"


@dataclass
class Outputs:
    out: Annotated[
        Path | None,
        option("Output", "Write the table to this CSV file; - is standard output.", metavar="FILE"),
    ] = None
    plot: Annotated[
        Path | None, option("Output", "Draw the result to this PNG, PDF or SVG file.", metavar="FILE")
    ] = None

    def files(self, table: Callable[[], "pd.DataFrame"], figure: Callable[[], "Figure"]) -> list[Delivery]:
        return [Delivery(self.out, lambda: csv_pieces(table())), Delivery(self.plot, figure)]

    def deliver(
        self, summary: Callable[[], None], table: Callable[[], "pd.DataFrame"], figure: Callable[[], "Figure"]
    ) -> None:
        """The table takes the place of the summary, unless it cannot be written."""
        deliver(summary, self.files(table, figure), instead=self.out)
