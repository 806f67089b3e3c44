from typing import Annotated

import typer

import analytics
from awarenet.cli.model_options import MixedModelOptions
from awarenet.cli.options import Outputs


def run(
    model: MixedModelOptions,
    outputs: Outputs,
    n: Annotated[int, typer.Option(help="The number of agents.", metavar="N")] = 1000,
    method: Annotated[
        str,
        typer.Option(
            help="How to compute the law: exact, fokker-planck (the paper's approximation), "
            "or quasi-stationary (for a model with no lasting broadcast).",
            metavar="METHOD",
        ),
    ] = "exact",
) -> None:
    """Give the long-run probability of each share u of unaware agents, if everyone meets everyone."""
    outputs.deliver(analytics.stationary(n, model.parameters(), method), brief=True)
