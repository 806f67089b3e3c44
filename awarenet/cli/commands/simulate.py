from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import abm
import visualization
from abm.rules import rule_name
from abm.support import limits
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import ModelOptions, Outputs
from awarenet.cli.own_code import OwnModelOptions
from visualization.animation.saving import check_animated_size

if TYPE_CHECKING:
    from abm import Runs

_MOST_GROUPS = 12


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
        int, typer.Option(help="The first run's number, to repeat one run of many.", metavar="N")
    ] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = "fast",
    by: options.By = None,
    causes: options.Causes = False,
    animate: Annotated[
        Path | None,
        options.option(
            "Output", "Write the first run as a GIF, or as an HTML file that plays.", metavar="FILE"
        ),
    ] = None,
) -> None:
    """Run the model on a network."""
    model_class, parameters, seed = own.model(), model.parameters(), options.seed_for(seed)
    with limits.for_agents(engine == "mesa" or model_class is not None):
        graph = file.load(network, seed)
    if animate is not None:
        check_animated_size(graph, steps)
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
        )

    def write_animation(path: Path) -> None:
        with console.progress("Animating") as progress:
            visualization.save_animation(result, path, progress=progress)

    files = outputs.files(result.table, lambda: visualization.plot_runs(result))
    files.append(Delivery(animate, lambda: write_animation))
    deliver(lambda: describe(result, causes), files, instead=outputs.out)


def describe(runs: "Runs", causes: bool = False) -> None:
    import numpy as np

    network, parameters = runs.network, runs.parameters
    mean = runs.aware.mean(axis=0) / network.nodes
    ties = "weighted " * network.weighted + ("arcs" if network.directed else "edges")
    rows = {
        "network": f"{network.nodes:,} nodes, {network.edges:,} {ties}, {runs.zealots:,} zealots",
        "rules": f"{rule_name(parameters.contact)} contact, {parameters.clock} clock, seed {runs.seed}",
    }
    onsets = {
        int(each.tau): "peaks" if each.lead else "starts"
        for each in parameters.broadcasts
        if each.tau < runs.steps and each.reach
    }
    for time in sorted({0, *onsets, runs.steps}):
        low, high = np.quantile(runs.aware[:, time], [0.05, 0.95]) / network.nodes
        band = f" (90% of runs: {low:.1%} to {high:.1%})" if high > low else ""
        rows[f"aware at {time}"] = f"{mean[time]:.1%}{band}" + (
            f", as a broadcast {onsets[time]}" if time in onsets else ""
        )
    rows["peak"] = f"{mean.max():.1%} at time {mean.argmax()}"
    if causes:
        end = runs.causes().query(f"time == {runs.steps}")
        won = {cause: end[f"won_by_{cause}"].sum() / len(runs.numbers) for cause in ("contact", "broadcast")}
        for cause, changes in won.items():
            share = changes / (sum(won.values()) or 1)
            rows[f"won by {cause}"] = f"{changes:,.1f} changes a run, {share:.1%} of those to aware"
    largest = sorted(runs.groups, key=lambda group: -runs.groups[group])[:_MOST_GROUPS]
    for group in (group for group in runs.groups if group in largest):
        shares = runs.prevalence(group).to_numpy().mean(axis=1)
        rows[f"{runs.by} = {group}"] = (
            f"{shares[-1]:.1%} of {runs.groups[group]:,} at {runs.steps}; "
            f"peak {shares.max():.1%} at time {shares.argmax()}"
        )
    if len(runs.groups) > len(largest):
        rows[f"{runs.by}, the rest"] = (
            f"{len(runs.groups) - len(largest):,} smaller groups; --out has them all"
        )
    for name in (name for name in runs.collected if name not in ("unaware", "zealots")):
        last = runs.collected[name][:, -1].tolist()
        if name in map(str, runs.extra_states):
            rows[f"{name} at {runs.steps}"] = f"{np.mean(last) / network.nodes:.1%}"
        elif all(isinstance(each, int | float) for each in last):
            rows[f"{name} at {runs.steps}"] = f"{np.mean(last):.4g}"
    count, of = len(runs.numbers), "" if runs.model is None else f" of {runs.model.__name__}"
    console.summary(f"{count:,} run{'s' * (count > 1)} of {runs.steps:,} steps{of} on {network.name}", rows)
