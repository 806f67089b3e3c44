from typing import Annotated

import typer

import abm
import analytics
from abm.support.errors import each_warning_once, whole
from awarenet.cli import console, options
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import Outputs


def run(
    model: ModelOptions,
    file: NetworkFileOptions,
    outputs: Outputs,
    method: Annotated[
        str,
        typer.Option(
            help="The equation to solve: node (one equation for each node), "
            "degree or degree-weighted (one for each number of neighbours), "
            "mixed (one for an average agent), "
            "or ame (the approximate master equation, which needs --clock continuous).",
            metavar="METHOD",
        ),
    ] = "node",
    network: options.Source = options.DEFAULT_NETWORK,
    steps: options.Steps = 200,
    seed: options.Seed = None,
    compare: Annotated[
        int, typer.Option(help="Simulate this many runs, and measure the theory's error.", metavar="RUNS")
    ] = 0,
    by: options.By = None,
) -> None:
    """Solve an equation for the prevalence over time."""
    from abm.networks.dates import on_steps
    from analytics.equations.results import Solution

    parameters, compare = model.parameters(), whole("--compare", compare)
    steps = model.steps_for(parameters, steps)
    seed = options.seed_for(seed) if compare else seed
    graph, comparison = file.load(network, seed), None
    with each_warning_once(), console.progress("Solving") as progress:
        if compare:
            runs = abm.simulate(
                graph, parameters, steps=steps, runs=compare, seed=seed, progress=progress, by=by
            )
            comparison = analytics.compare(runs, method, by_group=by is not None)
            solution = comparison.solution
        else:
            curve = analytics.prevalence(
                graph, parameters, method=method, steps=steps, progress=progress, by=by
            )
            solution = Solution(graph, on_steps(parameters, graph), method, by, curve)
    if outputs.out and solution.curve.attrs["exact"]:
        console.note(f"This equation is {solution.curve.attrs['accuracy']}.")
    outputs.deliver(comparison or solution, table=solution.curve, brief=True)
