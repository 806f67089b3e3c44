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
from awarenet.cli.options import CITED_HELP, ZONE_HELP, assignments, option


@dataclass
class TimesOptions:
    """How the table of times is read."""

    periods: Annotated[
        int | None,
        option(
            "Times",
            "The number of periods in the study. By default, the study ends with the last adoption.",
            metavar="N",
        ),
    ] = None
    slot: Annotated[
        str | None,
        option(
            "Times",
            "The length of a period, such as 6h, 1d, 1w or 1mo. If the times are numbers, give a number.",
            metavar="LENGTH",
        ),
    ] = None
    start: Annotated[
        str | None, option("Times", "The time at which the first period starts.", "--from", metavar="TIME")
    ] = None
    end: Annotated[
        str | None, option("Times", "The time at which the study ends.", "--to", metavar="TIME")
    ] = None
    in_steps: Annotated[
        bool | None,
        option(
            "Times",
            "With timed contacts, --in-steps says that the adoption times are step numbers, counted from 1. "
            "--no-in-steps says that they use the same time scale as the contacts.",
            "--in-steps/--no-in-steps",
        ),
    ] = None
    never: Annotated[
        str | None,
        option(
            "Times", "The code in TIMES for a person who never adopted, such as 0 or 99.", metavar="VALUE"
        ),
    ] = None
    node_column: Annotated[
        str | None,
        option(
            "Times",
            "The column that names the people. Give its name, or its number (the first column is 1).",
            metavar="COLUMN",
        ),
    ] = None
    time_column: Annotated[
        str | None,
        option(
            "Times",
            "The column with the times. Give its name, or its number (the first column is 1).",
            metavar="COLUMN",
        ),
    ] = None
    numbering: Annotated[
        str | None,
        option(
            "Times",
            "How to match people to nodes, if the network is a matrix without labels. "
            "Give 0 if the ids in TIMES count from 0, or 1 if they count from 1. "
            "Give the word rows if TIMES has a row for each node, in the order of the matrix.",
            metavar="HOW",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            "Times", "Keep only the rows with this value. You can repeat this option.", metavar="COLUMN=VALUE"
        ),
    ] = None
    sheet: Annotated[
        str | None,
        option("Times", "The sheet of a workbook, or the file in an archive, to read.", metavar="NAME"),
    ] = None
    day_first: Annotated[
        bool | None,
        option("Times", "Whether 01/02/2021 is 1 February or 2 January.", "--day-first/--month-first"),
    ] = None
    timezone: Annotated[
        str | None,
        option("Times", ZONE_HELP, metavar="ZONE"),
    ] = None
    day_zone: Annotated[
        str | None,
        option(
            "Times",
            "The time zone in which a day begins at midnight. By default it is the zone of the times themselves.",
            metavar="ZONE",
        ),
    ] = None
    encoding: Annotated[
        str | None, option("Times", "The file's encoding, such as cp1250.", metavar="NAME")
    ] = None


@dataclass
class PostsOptions:
    """How one file of posts gives both the ties and the times."""

    topic: Annotated[
        str | None,
        option(
            "Posts",
            "A person's time of adoption is the time of their first post with this word.",
            metavar="WORD",
        ),
    ] = None
    ties_before: Annotated[
        str | None,
        option(
            "Posts",
            "Make the network from who reposted, answered or quoted whom before this time. "
            "Use this option instead of --network.",
            metavar="TIME",
        ),
    ] = None
    user_column: Annotated[
        str | None, option("Posts", "The column with the author of each post.", metavar="COLUMN")
    ] = None
    cited_column: Annotated[
        str | None,
        option("Posts", CITED_HELP, metavar="COLUMN"),
    ] = None


def run(
    file: Annotated[
        str,
        typer.Argument(
            help="A table with a person and their time of adoption in each row, or a file of posts.",
            metavar="TIMES",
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
            help="The outside rate is the chance to adopt for a reason other than word of mouth. "
            "Choose how it may change over time: constant, broadcasts, free or media. "
            "The default, best, takes the form that fits best by the AIC.",
            metavar="FORM",
        ),
    ] = "best",
    rule: Annotated[
        str,
        typer.Option(
            help="How several neighbours who have adopted act together: product, threshold or fraction. The default, "
            "best, uses product unless another rule fits clearly better.",
            metavar="NAME",
        ),
    ] = "best",
    threshold: Annotated[
        int | None,
        typer.Option(
            help="Under the rule threshold, how many neighbours must adopt before they can persuade a person. "
            "By default, this number is estimated.",
            metavar="N",
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            help="Give each group its own outside rate. Name a column of TIMES, or a node attribute.",
            metavar="NAME",
        ),
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(
            help="In the test of --shuffles, shuffle the times only within these groups. "
            "The default is the groups of --by, or else a column called group.",
            metavar="NAME",
        ),
    ] = None,
    shuffles: Annotated[
        int | None,
        typer.Option(
            help="How often to shuffle the adoption times. "
            "The shuffles test whether the signs of word of mouth could be a coincidence. "
            "The default is 199. Give 0 for no test.",
            metavar="N",
        ),
    ] = None,
    population: Annotated[
        int | None,
        typer.Option(
            help="How many people could have adopted. Give it if the files list only the adopters.",
            metavar="N",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            help="A number that fixes all random choices, so that you get the same result again.", metavar="N"
        ),
    ] = None,
    jobs: options.Jobs = None,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "Write a CSV file with each adopter, and the chance that word of mouth was the cause.",
            metavar="FILE",
        ),
    ] = None,
    by_period: Annotated[
        Path | None,
        option("Output", "Write a CSV file with the adoptions in each period, by cause.", metavar="FILE"),
    ] = None,
    plot: Annotated[
        Path | None,
        option("Output", "Draw the adoptions by cause to this PNG, PDF or SVG file.", metavar="FILE"),
    ] = None,
    json: options.Json = False,
) -> None:
    """Media or word of mouth? Estimate their shares from a network and the time at which each person adopted."""
    seed = options.seed_for(seed)
    media = coverage.load(day_first=times.day_first)  # fit_adoption puts them on the study's clock
    unused = [
        name for name, value in vars(reading).items() if value and value != getattr(type(reading), name)
    ]
    if network is None and posts.ties_before is not None and unused:
        raise InputError(
            f"{flag(unused[0])} only works with --network. Leave it out. If you need it, give the posts as --network "
            "with --interactions and --before, and choose the topic's rows with --where."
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
