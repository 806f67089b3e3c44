from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import fitting
import visualization
from abm.support.errors import InputError
from abm.support.files.output import csv_pieces
from abm.support.flags import flag
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.media_options import MediaOptions
from awarenet.cli.network_options import SecondFileOptions
from awarenet.cli.options import assignments, option


@dataclass
class TimesOptions:
    """How the table of times is read."""

    periods: Annotated[
        int | None, option("Times", "The study's length; by default up to the last adoption.", metavar="N")
    ] = None
    slot: Annotated[
        str | None, option("Times", "A period's length: 6h, 1d, 1w, 1mo, or a number.", metavar="LENGTH")
    ] = None
    start: Annotated[
        str | None, option("Times", "Where the first period starts.", "--from", metavar="TIME")
    ] = None
    end: Annotated[str | None, option("Times", "The study's last time.", "--to", metavar="TIME")] = None
    in_steps: Annotated[
        bool | None,
        option(
            "Times",
            "With timed contacts: whether plain numbers count steps, or are on the contacts' clock.",
            "--in-steps/--no-in-steps",
        ),
    ] = None
    never: Annotated[
        str | None, option("Times", "The time that stands for never, such as 0.", metavar="VALUE")
    ] = None
    node_column: Annotated[str | None, option("Times", "A name, or a position from 1.", metavar="COLUMN")] = (
        None
    )
    time_column: Annotated[str | None, option("Times", "Likewise.", metavar="COLUMN")] = None
    numbering: Annotated[
        str | None,
        option("Times", "For a matrix without labels: its first node's id, 0 or 1; or rows.", metavar="HOW"),
    ] = None
    where: Annotated[
        list[str] | None,
        option("Times", "Keep the rows with this value; repeatable.", metavar="COLUMN=VALUE"),
    ] = None
    sheet: Annotated[
        str | None, option("Times", "A workbook's sheet, or an archive's file.", metavar="NAME")
    ] = None
    day_first: Annotated[
        bool | None, option("Times", "How to read 01/02/2021.", "--day-first/--month-first")
    ] = None
    timezone: Annotated[str | None, option("Times", "The zone of times that have none.", metavar="ZONE")] = (
        None
    )
    day_zone: Annotated[
        str | None,
        option("Times", "The zone whose midnight begins a day; by default the times' own.", metavar="ZONE"),
    ] = None
    encoding: Annotated[
        str | None, option("Times", "The file's encoding, such as cp1250.", metavar="NAME")
    ] = None


@dataclass
class PostsOptions:
    """How one file of posts gives both the ties and the times."""

    topic: Annotated[str | None, option("Posts", "A first post on this is an adoption.", metavar="WORD")] = (
        None
    )
    ties_before: Annotated[
        str | None, option("Posts", "In place of --network: who cited whom before this time.", metavar="TIME")
    ] = None
    user_column: Annotated[str | None, option("Posts", "The authors' column.", metavar="COLUMN")] = None
    cited_column: Annotated[
        str | None, option("Posts", "The column of those whom they cite.", metavar="COLUMN")
    ] = None


def run(
    file: Annotated[
        str,
        typer.Argument(
            help="A table with a node and a period or date in each row; or posts.", metavar="TIMES"
        ),
    ],
    reading: SecondFileOptions,
    times: TimesOptions,
    posts: PostsOptions,
    coverage: MediaOptions,
    network: Annotated[
        str | None, option("Network", options.NETWORK_HELP, "--network", metavar="NETWORK")
    ] = None,
    outside: Annotated[
        str,
        typer.Option(
            help="The outside rate: constant, broadcasts, free in each period, media, or the best of them.",
            metavar="FORM",
        ),
    ] = "best",
    rule: Annotated[
        str,
        typer.Option(
            help="How neighbours persuade: product, threshold, fraction, or the best.", metavar="NAME"
        ),
    ] = "best",
    threshold: Annotated[
        int | None,
        typer.Option(help="How many adopted neighbours it takes; by default estimated.", metavar="N"),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(help="A column or node attribute whose groups each get their own.", metavar="NAME"),
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(help="The groups to shuffle in; by default --by, or a column group.", metavar="NAME"),
    ] = None,
    shuffles: Annotated[int | None, typer.Option(help="199 by default; 0 for none.", metavar="N")] = None,
    population: Annotated[
        int | None,
        typer.Option(help="How many could have adopted, if the files list only those who did.", metavar="N"),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Fixes the shuffles, the runs and a spec's network.", metavar="N")
    ] = None,
    jobs: options.Jobs = None,
    out: Annotated[
        Path | None,
        option("Output", "Write each adopter's chance of a contact as the cause.", metavar="FILE"),
    ] = None,
    by_period: Annotated[
        Path | None, option("Output", "Write each period's adoptions by cause.", metavar="FILE")
    ] = None,
    plot: Annotated[
        Path | None, option("Output", "Draw those to this PNG, PDF or SVG file.", metavar="FILE")
    ] = None,
    json: options.Json = False,
) -> None:
    """Media or word of mouth? Measure both from a network and the times at which people adopted."""
    seed = options.seed_for(seed)
    media = coverage.load(day_first=times.day_first)  # fit_adoption puts them on the study's clock
    unused = [
        name for name, value in vars(reading).items() if value and value != getattr(type(reading), name)
    ]
    if network is None and posts.ties_before is not None and unused:
        raise InputError(
            f"{flag(unused[0])} is for --network. Leave it out; or give the posts as --network with --interactions "
            "and --before, and choose the topic's rows with --where."
        )
    graph = None if network is None else reading.load(network, seed)
    given: dict[str, Any] = vars(times) | {"where": assignments("--where", times.where, may_be_empty=True)}
    with console.progress("Shuffling") as progress:
        fit = fitting.fit_adoption(
            file,
            graph,
            outside=outside,
            rule=rule,
            threshold=threshold,
            media=media,
            by=by,
            within=within,
            shuffles=shuffles,
            population=population,
            seed=seed,
            jobs=jobs,
            progress=progress,
            **given,
            **vars(posts),
        )
    console.note(*fit.notes)
    files = [
        Delivery(out, lambda: csv_pieces(fit.adopters())),
        Delivery(by_period, lambda: csv_pieces(fit.table())),
        Delivery(plot, lambda: visualization.plot_adoption(fit)),
    ]
    deliver(lambda: console.report(fit, json), files)
