from typing import Annotated

import typer

import fitting
from awarenet.cli import options
from awarenet.cli.media_options import MediaOptions
from awarenet.cli.options import Outputs
from awarenet.cli.series_options import SeriesFile, SeriesOptions


def run(
    file: SeriesFile,
    series: SeriesOptions,
    coverage: MediaOptions,
    outputs: Outputs,
    horizon: Annotated[
        int | None,
        typer.Option(
            help="How many slots to forecast. The default is one week or 14 slots, whichever is longer. With media, "
            "the default is to forecast until the media series ends. The default is never longer than your series.",
            metavar="SLOTS",
        ),
    ] = None,
    backtest: Annotated[
        bool,
        typer.Option(
            "--backtest",
            help="Also test the method: hide the end of the series, and forecast that part. "
            "The error is compared with that of simply repeating the last values.",
        ),
    ] = False,
    seed: options.Seed = None,
) -> None:
    """Forecast how much attention will follow, and for how long, if no new trigger comes."""
    from fitting.series.loading import allowing_zeros

    counts = series.load(file)
    with allowing_zeros():
        media = coverage.load(file, **series.arguments())
    outputs.deliver(
        fitting.forecast(counts, horizon, backtest=backtest, seed=options.seed_for(seed), media=media)
    )
