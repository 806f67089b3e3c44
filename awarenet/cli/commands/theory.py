from typing import Annotated

import typer

import abm
import analytics
import visualization
from abm.rules import rule_name
from abm.support.errors import each_warning_once, whole
from awarenet.cli import console, options
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import ModelOptions, Outputs


def run(
    model: ModelOptions,
    file: NetworkFileOptions,
    outputs: Outputs,
    method: Annotated[
        str,
        typer.Option(
            help="node, degree, degree-weighted, mixed, or ame (needs --clock continuous).", metavar="METHOD"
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
    parameters, compare = model.parameters(), whole("--compare", compare)
    seed = options.seed_for(seed) if compare else seed
    graph = file.load(network, seed)
    title = f"The {method} theory on {graph.name}"
    rows = {"rules": f"{rule_name(parameters.contact)} contact, {parameters.clock} clock"}
    with each_warning_once(), console.progress("Solving") as progress:
        if compare:
            runs = abm.simulate(
                graph, parameters, steps=steps, runs=compare, seed=seed, progress=progress, by=by
            )
            comparison = analytics.compare(runs, method, by_group=by is not None)
            curve = comparison.table.filter(["time", "group", "theory", "simulated"]).rename(
                columns={"theory": "prevalence"}
            )
            curve.attrs = comparison.table.attrs
            rows["largest gap"] = f"{comparison.distance:.4f} from the mean of {compare:,} runs"
        else:
            curve = analytics.prevalence(
                graph, parameters, method=method, steps=steps, progress=progress, by=by
            )
    rows["accuracy"], shares = curve.attrs["accuracy"], curve["prevalence"]
    if by is None:
        times = {0, steps, *(int(each.tau) for each in parameters.broadcasts if each.tau < steps)}
        rows |= {f"aware at {time}": f"{shares[time]:.2%}" for time in sorted(times)}
        rows["peak"] = f"{shares.max():.2%} at time {shares.round(6).argmax()}"
    else:
        for group, part in shares.groupby(curve["group"], sort=False):
            rows[f"{by} = {group}"] = (
                f"{part.iloc[-1]:.2%} at {steps}; peak {part.max():.2%} at time {part.round(6).argmax()}"
            )
    if outputs.out and curve.attrs["exact"]:
        console.note(f"This equation is {rows['accuracy']}.")
    outputs.deliver(
        lambda: console.summary(title, rows),
        lambda: curve,
        lambda: (
            visualization.plot_comparison(comparison)
            if compare
            else visualization.plot_theory(curve, parameters, title)
        ),
    )
