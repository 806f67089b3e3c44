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
        typer.Option(
            "--role",
            help="What the chosen nodes become: zealots, initial (aware at the start), or audience "
            "(of the broadcasts).",
            metavar="ROLE",
        ),
    ] = "zealots",
    count: Annotated[int, typer.Option(help="The number of nodes to choose.", metavar="N")] = 1,
    measure: Annotated[
        str,
        typer.Option(
            help="The outcome to change, such as peak_prevalence. It is one of the measures that scan reports.",
            metavar="COLUMN",
        ),
    ] = "final_prevalence",
    aim: Annotated[
        str | None,
        typer.Option(
            "--aim",
            help="Whether to lower or to raise the measure. By default, zealots lower it, and the other "
            "roles raise it.",
            metavar="AIM",
        ),
    ] = None,
    candidates: Annotated[
        str | None,
        typer.Option(
            help="Choose only among these nodes. Give hubs:0.1 for the 10% with the most neighbours, "
            "where:ATTRIBUTE=VALUE for the nodes with that value, or nodes:A,B for named nodes.",
            metavar="GROUP",
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            help="Group the nodes by this attribute. Then --measure final_prevalence:VALUE is the "
            "prevalence in the group VALUE.",
            metavar="ATTRIBUTE",
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            help="The number of new runs that test each choice after the search. "
            "The default is between 30 and 10,000: the larger the network, the fewer runs.",
            metavar="N",
        ),
    ] = None,
    effort: Annotated[
        float,
        typer.Option(help="How long to search. With 2, the search may take twice as long.", metavar="FACTOR"),
    ] = 1.0,
    network: options.Source = options.DEFAULT_NETWORK,
    steps: options.Steps = 200,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
) -> None:
    """Where to act? Choose the best nodes to be zealots, to be aware first, or to hear a broadcast."""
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
