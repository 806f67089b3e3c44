from typing import Annotated

import typer

import analytics
from awarenet.cli import console, options
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import Outputs


def run(
    model: ModelOptions,
    file: NetworkFileOptions,
    outputs: Outputs,
    role: Annotated[
        str,
        typer.Option("--role", help="zealots, initial (the first aware agents) or audience.", metavar="ROLE"),
    ] = "zealots",
    count: Annotated[int, typer.Option(help="The number of nodes to choose.", metavar="N")] = 1,
    measure: Annotated[
        str, typer.Option(help="A column of a scan's table, such as peak_prevalence.", metavar="COLUMN")
    ] = "final_prevalence",
    aim: Annotated[
        str | None,
        typer.Option(
            "--aim",
            help="lower or raise. By default zealots lower it, and the others raise it.",
            metavar="AIM",
        ),
    ] = None,
    candidates: Annotated[
        str | None,
        typer.Option(help="Choose among hubs:0.1, where:ATTRIBUTE=VALUE or nodes:A,B.", metavar="GROUP"),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(help="The attribute behind --measure final_prevalence:VALUE.", metavar="ATTRIBUTE"),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(help="Fresh runs that score each choice; by default as size allows.", metavar="N"),
    ] = None,
    effort: Annotated[float, typer.Option(help="Search so many times as long.", metavar="FACTOR")] = 1.0,
    network: options.Source = options.DEFAULT_NETWORK,
    steps: options.Steps = 200,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
) -> None:
    """Where to act? Choose the best nodes for zealots, first aware agents or an audience."""
    parameters, seed = model.parameters(), options.seed_for(seed)
    steps = model.steps_for(parameters, steps)
    graph = file.load(network, seed)
    with console.progress("Placing") as progress:
        result = analytics.place(
            graph,
            parameters,
            role,
            count,
            measure=measure,
            aim=aim,
            candidates=candidates,
            steps=steps,
            runs=runs,
            effort=effort,
            by=by,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )
    outputs.deliver(result)
