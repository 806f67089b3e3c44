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
        str, typer.Option(help="exact, fokker-planck or quasi-stationary.", metavar="METHOD")
    ] = "exact",
) -> None:
    """Give the long-run law of the unaware share u when everyone meets everyone."""
    outputs.deliver(analytics.stationary(n, model.parameters(), method), brief=True)
