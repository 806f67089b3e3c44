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
            help="The range of a model option, a spec's number, layer:NAME or your model's keyword; repeatable. "
            "Add :log for a log scale.",
            metavar="NAME=LOW:HIGH",
        ),
    ] = None,
    samples: Annotated[
        int, typer.Option(help="A power of 2. Each takes two points more than there are ranges.", metavar="N")
    ] = 1024,
    runs: Annotated[int, typer.Option(help="At each point. Two tell noise from effects.", metavar="N")] = 2,
    network: options.Source = options.DEFAULT_NETWORK,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "A folder that keeps the runs, where the same command resumes. Or FILE.csv or -, for the indices alone.",
            metavar="FOLDER",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        option("Output", "Draw the indices, and the measure against each parameter.", metavar="FILE"),
    ] = None,
) -> None:
    """Which parameters matter? Rank them by their Sobol indices."""
    from abm.experiments.sobol.result import analyse
    from abm.experiments.sobol.study import saltelli_points

    kept = None if out and names_a_table(out) else out
    points = saltelli_points(ranges(vary), samples, runs, network, own.model, scanning.seed_for(kept))
    with scanning.run(network, file, model, {}, points, kept, runs, own) as (scan, _):
        Outputs(None if kept else out, plot, scanning.json).deliver(analyse(scan))
