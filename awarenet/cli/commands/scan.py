import re
from pathlib import Path
from typing import Annotated, Any

import typer

import visualization
from abm.support import limits
from abm.support.errors import InputError, choice, parse_value, whole
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.model_options import ModelOptions, contact_rule
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import assignments, option
from awarenet.cli.own_code import OwnModelOptions
from awarenet.cli.paths import STANDARD_OUTPUT
from awarenet.cli.scanning import ScanOptions, ranges


def run(
    model: ModelOptions,
    own: OwnModelOptions,
    file: NetworkFileOptions,
    scanning: ScanOptions,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            help="An option and its values, as a list (mu=0.01,0.05) or as start:stop:count (mu=0:0.1:11). "
            "Repeat --vary for each option. NAME is an option of the model, "
            "a number in the network's spec (such as n), or a keyword of your own model. "
            "tau_2 is the tau of the second broadcast, and layer:NAME is the weight of a layer. "
            "For timed contacts, you can vary window, loop and shuffle_times.",
            metavar="NAME=VALUES",
        ),
    ] = None,
    points: Annotated[
        str | None,
        typer.Option(
            help="Read the settings from this table. It has a column for each option, and a row "
            "for each point (one combination of values).",
            metavar="FILE",
        ),
    ] = None,
    design: Annotated[
        str,
        typer.Option(
            help="How to choose the points. grid takes every combination of the values. sobol and lhs (a Latin "
            "hypercube) sample evenly from ranges, which you give as --vary NAME=LOW:HIGH.",
            metavar="KIND",
        ),
    ] = "grid",
    samples: Annotated[
        int | None,
        typer.Option(help="The number of points for --design sobol or lhs; 256 by default.", metavar="N"),
    ] = None,
    network: Annotated[
        list[str] | None,
        option(
            "Network", f"{options.NETWORK_HELP} Repeat it to compare several networks.", metavar="NETWORK"
        ),
    ] = None,
    runs: Annotated[int, typer.Option(help="The number of runs at each point.", metavar="N")] = 10,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "Save every run in results.csv in this folder. If the scan is interrupted, the same command continues it. "
            "To print the table instead, give a dash (-).",
            metavar="FOLDER",
        ),
    ] = None,
    plot: Annotated[
        Path | None, option("Output", "Draw the measure to this PNG, PDF or SVG file.", metavar="FILE")
    ] = None,
) -> None:
    """Simulate at many settings, to see how the result depends on them."""
    from abm.experiments.scans.folder import RESULTS
    from abm.experiments.scans.points import DESIGNS
    from abm.experiments.scans.scanning import chosen_points

    if choice("--design", design, DESIGNS) == "grid":
        given = {name: _values(name, text) for name, text in assignments("--vary", vary).items()}
        given = {
            "shuffle_times" if name == "shuffle-times" else name: values for name, values in given.items()
        }
    else:
        given = ranges(vary)
    sources = network or [options.DEFAULT_NETWORK]
    kept = None if out == STANDARD_OUTPUT else out
    grid, table = chosen_points(given, points, design, samples, sources, own.model, scanning.seed_for(kept))
    if network and "network" in {**grid, **table.columns}:
        raise InputError(
            "Both --network and --vary network are given; keep one."
            if "network" in grid
            else f"Both --network and {points} give the network; keep one."
        )
    if len(sources) > 1:
        grid = {"network": sources, **grid}
    if plot and not table.columns:
        from visualization.figures.scans import check_drawable

        check_drawable(sum(len(values) > 1 for values in grid.values()))
    with (
        scanning.run(sources[0], file, model, grid, table, kept, runs, own) as (result, folder),
        (folder / RESULTS).open(encoding="utf-8", newline="") as lines,
    ):
        files = [
            Delivery(None if kept else out, lambda: lines),
            Delivery(plot, lambda: visualization.plot(result)),
        ]
        deliver(lambda: None if out and not scanning.json else console.report(result, scanning.json), files)


def _values(name: str, text: str) -> list[Any]:
    from abm.experiments.scans.plan import is_standard

    if name == "network":  # a comma before KEY= belongs to a spec
        return re.split(r",(?!\s*\w+=)", text)
    if name == "contact":
        return [contact_rule(part.strip()) for part in text.split(",")]
    parts = [parse_value(part) for part in text.split(":")]
    if len(parts) == 1 or "," in text or not isinstance(parts[0], int | float):
        return [parse_value(part) for part in text.split(",")]
    if len(parts) != 3 or not isinstance(parts[1], int | float):
        raise InputError(
            f"--vary has {name}={text}; write a range as start:stop:count, or sample it with --design sobol."
        )
    start, stop, count = parts[0], parts[1], whole(f"The count of {name}", parts[2], 1)
    limits.check_limit("points", count, limits.SCAN_POINTS, "Use a coarser grid.")
    values = [float(f"{start + (stop - start) * i / max(count - 1, 1):.12g}") for i in range(count)]
    # A model's own keyword may be a count, which must not arrive as a float.
    counts = (
        not is_standard(name, None)
        and isinstance(start + stop, int)
        and all(value.is_integer() for value in values)
    )
    return list(map(int, values)) if counts else values
