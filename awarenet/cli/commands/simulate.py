from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import abm
import visualization
from abm.parameters.times import run_length
from abm.support import limits
from abm.support.files.output import csv_pieces
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import Outputs
from awarenet.cli.own_code import OwnModelOptions
from visualization.animation.saving import check_animated_size


def run(
    model: ModelOptions,
    own: OwnModelOptions,
    file: NetworkFileOptions,
    outputs: Outputs,
    network: options.Source = options.DEFAULT_NETWORK,
    steps: options.Steps = 200,
    seed: options.Seed = None,
    runs: Annotated[int, typer.Option(help="The number of runs.", metavar="N")] = 1,
    first_run: Annotated[
        int,
        typer.Option(
            help="Start with the run that has this number. For example, give 7 and the same seed to repeat run 7.",
            metavar="N",
        ),
    ] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = "fast",
    by: options.By = None,
    causes: options.Causes = False,
    trace: Annotated[
        Path | None,
        options.option(
            "Output",
            "Write every change of an agent's state to this file, with its cause and the neighbour who caused it. "
            "The command cascades reads this file.",
            metavar="FILE",
        ),
    ] = None,
    animate: Annotated[
        Path | None,
        options.option(
            "Output", "Write an animation of the first run to this GIF or HTML file.", metavar="FILE"
        ),
    ] = None,
) -> None:
    """Simulate how attention spreads on a network."""
    model_class, parameters, seed = own.model, model.parameters(), options.seed_for(seed)
    steps = model.steps_for(parameters, steps)
    with limits.for_agents(engine == "mesa" or model_class is not None):
        graph = file.load(network, seed)
    if animate is not None:
        check_animated_size(graph, run_length(steps, graph.windows))
    with console.progress("Simulating") as progress:
        result = abm.simulate(
            graph,
            parameters,
            steps=steps,
            runs=runs,
            seed=seed,
            first_run=first_run,
            jobs=jobs,
            engine=engine,
            progress=progress,
            model=model_class,
            keywords=own.keywords(),
            by=by,
            causes=causes,
            trace=trace is not None,
        )

    def write_animation(path: Path) -> None:
        with console.progress("Animating") as progress:
            visualization.save_animation(result, path, progress=progress)

    def trace_pieces() -> Iterator[str]:
        for number, table in enumerate(result.trace_tables()):
            yield from csv_pieces(table, header=number == 0)

    outputs.deliver(
        result, Delivery(trace, trace_pieces), Delivery(animate, lambda: write_animation), brief=True
    )
