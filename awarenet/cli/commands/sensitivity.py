from pathlib import Path
from typing import Annotated

import typer

from awarenet.cli import options
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import Outputs, option
from awarenet.cli.own_code import OwnModelOptions
from awarenet.cli.paths import names_a_table
from awarenet.cli.scanning import ScanOptions, ranges


def run(
    model: ModelOptions,
    own: OwnModelOptions,
    file: NetworkFileOptions,
    scanning: ScanOptions,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            help=f"A parameter and its range, {options.RANGE_HELP}",
            metavar="NAME=LOW:HIGH",
        ),
    ] = None,
    samples: Annotated[
        int,
        typer.Option(
            help="The number of samples. It must be a power of 2, such as 512. "
            "With d parameters, each sample simulates d + 2 points (combinations of values).",
            metavar="N",
        ),
    ] = 1024,
    runs: Annotated[
        int,
        typer.Option(
            help="The number of runs at each point. Two are enough to separate chance from real effects.",
            metavar="N",
        ),
    ] = 2,
    network: options.Source = options.DEFAULT_NETWORK,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "Keep all runs in this folder, so that the same command can continue after an interruption. "
            "To write only the indices, give a file name that ends in .csv. To print them, give a dash (-).",
            metavar="FOLDER",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        option("Output", "Draw the indices, and the measure against each parameter.", metavar="FILE"),
    ] = None,
) -> None:
    """Which parameters matter? Rank them by how much of the variance each one explains (Sobol indices)."""
    from abm.experiments.sobol.result import analyse
    from abm.experiments.sobol.study import saltelli_points

    kept = None if out and names_a_table(out) else out
    points = saltelli_points(ranges(vary), samples, runs, network, own.model, scanning.seed_for(kept))
    with scanning.run(network, file, model, {}, points, kept, runs, own) as (scan, _):
        Outputs(None if kept else out, plot, scanning.json).deliver(analyse(scan))
