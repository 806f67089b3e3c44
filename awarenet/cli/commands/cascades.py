from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import fitting
import visualization
from abm.support.errors import InputError, whole
from abm.support.files.output import csv_pieces
from awarenet.cli import console
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.options import CITED_HELP, ZONE_HELP, Outputs, assignments, option


@dataclass
class PostsOptions:
    user_column: Annotated[
        str | None, option("Posts", "The column with the author of each post.", metavar="COLUMN")
    ] = None
    cited_column: Annotated[
        str | None,
        option("Posts", CITED_HELP, metavar="COLUMN"),
    ] = None
    time_column: Annotated[
        str | None, option("Posts", "The column with the time of each post.", metavar="COLUMN")
    ] = None
    topic: Annotated[
        str | None,
        option(
            "Posts",
            "Keep only the posts with this word in their text. "
            "You can also name a column that is true for the posts to keep.",
            metavar="WORD",
        ),
    ] = None
    start: Annotated[
        str | None, option("Posts", "Leave out the posts before this time.", "--from", metavar="TIME")
    ] = None
    end: Annotated[
        str | None, option("Posts", "Leave out the posts after this time.", "--to", metavar="TIME")
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            "Posts", "Keep only the rows with this value. You can repeat this option.", metavar="COLUMN=VALUE"
        ),
    ] = None
    sheet: Annotated[
        str | None,
        option("Posts", "The sheet of a workbook, or the file in an archive, to read.", metavar="NAME"),
    ] = None
    day_first: Annotated[
        bool | None,
        option("Posts", "Whether 01/02/2021 is 1 February or 2 January.", "--day-first/--month-first"),
    ] = None
    timezone: Annotated[
        str | None,
        option("Posts", ZONE_HELP, metavar="ZONE"),
    ] = None
    encoding: Annotated[
        str | None, option("Posts", "The file's encoding, such as cp1250.", metavar="NAME")
    ] = None


def run(
    file: Annotated[str, typer.Argument(help="A trace from simulate --trace, or a file of posts.")],
    posts: PostsOptions,
    outputs: Outputs,
    slot: Annotated[
        str | None,
        typer.Option(
            help="The length of time that each value of the reproduction number R covers, "
            "such as 6h, 1d, or a number of steps.",
            metavar="LENGTH",
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            help="A second trace or file of posts. The summary and the figure compare the two files.",
            metavar="FILE",
        ),
    ] = None,
    by_period: Annotated[
        Path | None,
        option("Output", "Write the reproduction number R over time to this CSV file.", metavar="FILE"),
    ] = None,
    graph: Annotated[
        Path | None,
        option(
            "Output", "Write the trees to this .gexf or .graphml file, for the program Gephi.", metavar="FILE"
        ),
    ] = None,
    largest: Annotated[
        int | None, option("Output", "Write only the N largest trees to the file of --graph.", metavar="N")
    ] = None,
) -> None:
    """Who told whom? Measure the cascade trees in a simulation's trace, or in real posts."""
    from fitting.cascade_trees.result import graph_format

    if graph is not None:
        graph_format(graph)
    if largest is not None and whole("--largest", largest, 1) and graph is None:
        raise InputError("--largest says how many trees --graph writes; give --graph too.")
    given: dict[str, Any] = vars(posts) | {"where": assignments("--where", posts.where, may_be_empty=True)}
    own, its = ({}, given) if against is not None and _is_trace(file) else (given, {})
    found = fitting.cascades(file, slot=slot, **own)
    other = None if against is None else fitting.cascades(against, **its)
    console.note(*found.notes, *(f"{against}: {note}" for note in (other.notes if other else ())))

    def summary() -> None:
        if outputs.json:
            console.print_json(found.to_dict() | ({"against": other.to_dict()} if other else {}))
        else:
            console.say("\n\n".join(each.summary() for each in (found, other) if each))

    def figure() -> Any:
        if other is None:
            return visualization.plot_cascades(found)
        names = (file, f"{against} ") if other.name == found.name else (found.name, other.name)
        return visualization.plot_cascades(dict(zip(names, (found, other), strict=True)))

    files = [
        Delivery(outputs.out, lambda: csv_pieces(found.table())),
        Delivery(by_period, lambda: csv_pieces(found.reproduction())),
        Delivery(graph, lambda: lambda path: found.save_graph(path, largest)),
        Delivery(outputs.plot, figure),
    ]
    deliver(summary, files)


def _is_trace(file: str) -> bool:
    """The options for posts go to the first file that has posts."""
    from abm.support.files.sources import open_source
    from fitting.cascade_trees.spells import TRACE_COLUMNS

    heading = open_source(Path(file)).head.partition(b"\n")[0].lower()
    return all(name.encode() in heading for name in TRACE_COLUMNS)
