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
            help="How to compute the probabilities: exact, fokker-planck (the paper's approximation), "
            "or quasi-stationary (for a model in which no broadcast stays on for ever).",
            metavar="METHOD",
        ),
    ] = "exact",
) -> None:
    """If everyone meets everyone, how many are unaware in the long run? Give the probability of each share u."""
    outputs.deliver(analytics.stationary(n, model.parameters(), method), brief=True)
