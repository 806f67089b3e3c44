from pathlib import Path
from typing import Annotated

import typer

from abm.support.errors import InputError
from abm.support.seeds import resolve_seed
from abm.support.threads import resolve_jobs
from awarenet.cli import console, options
from awarenet.cli.series_options import SeriesOptions


def run(
    series: SeriesOptions,
    file: Annotated[
        str | None,
        typer.Argument(help="Your own counts or posts, in place of the built-in tweets."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report.", metavar="FOLDER")] = Path(
        "awarenet-paper"
    ),
    only: Annotated[
        list[str] | None,
        typer.Option(
            help="Make only this figure or table, such as figure-A.1 or table-B.1. You can repeat this "
            "option.",
            metavar="EXHIBIT",
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Use fewer samples, to finish sooner.")] = False,
    seed: Annotated[int, typer.Option(help="A number that fixes all random choices.", metavar="N")] = 1,
    jobs: options.Jobs = None,
) -> None:
    """Redraw the paper's figures and tables, and test its claims."""
    from abm.networks.links import counted
    from awarenet.reproduction.catalogue import reproduce, select
    from awarenet.reproduction.exhibit import Setting
    from awarenet.reproduction.verdicts import tally, verdicts
    from fitting.run import check_fittable

    names, counts = select(only or []), None
    if file is not None:
        check_fittable(counts := series.load(file))
    elif series != SeriesOptions():
        raise InputError(
            "Options such as --column and --slot say how to read a file, but none is given. "
            "Give your file, or use the built-in example: awarenet reproduce example."
        )
    setting = Setting(quick, resolve_seed(seed), resolve_jobs(jobs), counts)
    done = {}
    with console.progress("Reproducing") as progress:
        for name, exhibit in reproduce(names, setting, out):
            done[name] = exhibit
            if progress is not None:
                progress(len(done), len(names))
    claims = verdicts(done)
    width = max(len(each.verdict) for each in claims)
    for each in claims:
        console.say(f"{each.verdict:<{width}}  {', '.join(each.exhibits)}: {each.paper}")
    console.say(f"{counted(len(claims), 'claim')}. {tally(claims)}")
    console.note(f"Wrote {out / 'index.html'}")
