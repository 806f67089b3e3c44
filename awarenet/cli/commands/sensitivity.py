from pathlib import Path
from typing import Annotated

import typer

import visualization
from abm.support.files.output import csv_pieces
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import ModelOptions, option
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
            help="The range of a model option, a spec's number or your model's keyword; repeatable. "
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
    json: options.Json = False,
) -> None:
    """Which parameters matter? Rank them by their Sobol indices."""
    from abm.experiments.scans.folder import RESULTS
    from abm.experiments.sobol.result import analyse, findings
    from abm.experiments.sobol.study import saltelli_points

    kept, model_class = None if out and names_a_table(out) else out, own.model()
    points = saltelli_points(ranges(vary), samples, runs, network, model_class, scanning.seed_for(kept))
    with scanning.run(
        network, file, model, {}, points, kept, runs=runs, model_class=model_class, keywords=own.keywords()
    ) as (scan, _):
        if kept:
            console.note(f"Wrote {kept / RESULTS}")
        result = analyse(scan, scanning.measure)
        files = [
            Delivery(None if kept else out, lambda: csv_pieces(result.indices)),
            Delivery(plot, lambda: visualization.plot_sensitivity(result)),
        ]
        deliver(lambda: console.report(result, findings, json), files)
