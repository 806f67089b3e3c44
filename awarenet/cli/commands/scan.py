import re
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

import visualization
from abm.parameters import MODEL_OPTIONS
from abm.support import limits
from abm.support.errors import InputError, choice, each_warning_once, whole
from abm.support.workers import Workers
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import (
    ModelOptions,
    assignments,
    contact_rule,
    option,
    parse_value,
)
from awarenet.cli.own_code import OwnModelOptions
from awarenet.cli.paths import STANDARD_OUTPUT


def run(
    model: ModelOptions,
    own: OwnModelOptions,
    file: NetworkFileOptions,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            help="a,b,c or start:stop:count for a model option, a spec's number or your model's keyword; repeatable.",
            metavar="NAME=VALUES",
        ),
    ] = None,
    network: Annotated[
        list[str] | None,
        option("Network", f"{options.NETWORK_HELP}  Repeat to scan several.", metavar="NETWORK"),
    ] = None,
    steps: options.Steps = 200,
    seed: options.Seed = None,
    runs: Annotated[int, typer.Option(help="Replicates at each point.", metavar="N")] = 10,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "The folder for results.csv. The same command resumes in it. - prints that table.",
            metavar="FOLDER",
        ),
    ] = None,
    trajectories: Annotated[
        bool, option("Output", "Keep every time, in trajectories.csv.", "--trajectories")
    ] = False,
    plot: Annotated[
        Path | None, option("Output", "Draw a curve or a heat map to this file.", metavar="FILE")
    ] = None,
    measure: Annotated[
        str, option("Output", "The column to draw and summarise.", metavar="COLUMN")
    ] = "final_prevalence",
    by: options.By = None,
    causes: options.Causes = False,
) -> None:
    """Run a grid of settings, with replicates."""
    from abm.experiments.scans.folder import RESULTS
    from abm.experiments.scans.plan import MEASURES, make_plan, standard_options
    from abm.experiments.scans.running import run_plan, stored_seed

    grid = {name: _values(name, text) for name, text in assignments("--vary", vary).items()}
    if network and "network" in grid:
        raise InputError("Both --network and --vary network are given; keep one.")
    if len(sources := network or [options.DEFAULT_NETWORK]) > 1:
        grid = {"network": sources} | grid
    # The fixed value of a varied option is never used, so it must not clash with the others.
    firsts = {"lam" if name == "lambda" else name: values[0] for name, values in grid.items()}
    model_class = own.model()
    standard = firsts.keys() & {*MODEL_OPTIONS} & {*standard_options(model_class)}
    parameters = replace(model, **{name: firsts[name] for name in standard}).parameters()
    if plot:
        from visualization.figures.scans import check_drawable

        check_drawable(sum(len(values) > 1 for values in grid.values()))
    kept = None if out == STANDARD_OUTPUT else out
    if trajectories and not kept:
        console.note(
            "Warning: --trajectories keeps them in the folder that --out names. With no folder, none are kept."
        )
    seed = options.seed_for(stored_seed(kept) if seed is None else seed)

    with each_warning_once(), nullcontext(kept) if kept else TemporaryDirectory() as folder:
        plan = make_plan(
            sources[0],
            parameters,
            grid,
            steps=steps,
            runs=runs,
            seed=seed,
            engine=engine,
            trajectories=trajectories and bool(kept),
            model=model_class,
            keywords=own.keywords(),
            by=by,
            causes=causes,
            load=file.load,
        )
        choice("measure", measure, plan.measures)
        with console.progress("Scanning") as progress:
            result = run_plan(plan, folder, Workers(jobs, scheduler), progress)

        def summary() -> None:
            if kept:
                console.note(f"Wrote {kept / RESULTS}")
            elif not out:
                table = result.means(measure).drop(columns="count").rename(columns={"mean": measure})
                for column in plan.measures[len(MEASURES) : len(plan.measures) - len(plan.columns)][:12]:
                    table[column.replace("final_prevalence:", f"{by}=")] = result.means(column)["mean"]
                console.say(table.to_string(index=False, max_rows=60, float_format="{:.4g}".format))

        with Path(folder, RESULTS).open(encoding="utf-8", newline="") as lines:
            files = [
                Delivery(None if kept else out, lambda: lines),
                Delivery(plot, lambda: visualization.plot_scan(result, measure)),
            ]
            deliver(summary, files)


def _values(name: str, text: str) -> list[Any]:
    from abm.experiments.scans.plan import OPTIONS

    if name == "network":  # a comma before KEY= belongs to a spec
        return re.split(r",(?!\s*\w+=)", text)
    if name == "contact":
        return [contact_rule(part.strip()) for part in text.split(",")]
    parts = [parse_value(part) for part in text.split(":")]
    if len(parts) == 1 or "," in text or not isinstance(parts[0], int | float):
        return [parse_value(part) for part in text.split(",")]
    if len(parts) != 3 or not isinstance(parts[1], int | float):
        raise InputError(f"--vary has {name}={text}; write a range as start:stop:count.")
    start, stop, count = parts[0], parts[1], whole(f"The count of {name}", parts[2], 1)
    limits.check_limit("points", count, limits.SCAN_POINTS, "Use a coarser grid.")
    values = [float(f"{start + (stop - start) * i / max(count - 1, 1):.12g}") for i in range(count)]
    # A model's own keyword may be a count, which must not arrive as a float.
    counts = (
        (name not in OPTIONS)
        and isinstance(start + stop, int)
        and all(value.is_integer() for value in values)
    )
    return list(map(int, values)) if counts else values
