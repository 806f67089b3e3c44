from typing import TYPE_CHECKING, Annotated

import typer

import analytics
import visualization
from abm.parameters import group_text
from awarenet.cli import console, options
from awarenet.cli.delivery import deliver
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import ModelOptions, Outputs
from awarenet.cli.vocabulary import flag

if TYPE_CHECKING:
    from analytics import Selection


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
    json: options.Json = False,
) -> None:
    """Where to act? Choose the best nodes for zealots, first aware agents or an audience."""
    from abm.networks.loading import is_spec
    from abm.networks.rewiring import REWIRING
    from analytics.placement.selection import findings

    parameters, seed = model.parameters(), options.seed_for(seed)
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

    def summary() -> None:
        console.report(result, findings, json)
        if not json:
            console.say(
                _advice(
                    result,
                    drawn=is_spec(network) or any(getattr(file, name) is not None for name in REWIRING),
                )
            )

    deliver(summary, outputs.files(lambda: result.gains, lambda: visualization.plot_selection(result)))


def _advice(result: "Selection", drawn: bool) -> str:
    """A ``drawn`` network is another with each seed."""
    role = result.role
    texts = [str(group_text(each or (), always_quoted=False)) for each in result._holders]
    seed = f" {flag('seed', result.seed)}" * drawn
    if len(set(texts)) > 1:
        return (
            "To use them, give the broadcasts in turn "
            f"{' and '.join(f'audience={text}' for text in texts)}{seed and ', with'}{seed}"
        )
    replaced = "; take any audience= out of --broadcast" * (role == "audience" and len(texts) > 1)
    return f"To use them{replaced}: {flag(role, texts[0])}{seed}"
