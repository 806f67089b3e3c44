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
            help="How far ahead; by default a week, 14 slots, or as far as the media go.", metavar="SLOTS"
        ),
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Also try it from earlier cuts, beside a naive forecast.")
    ] = False,
    seed: options.Seed = None,
) -> None:
    """Forecast the coming slots, if no new trigger comes: how much more, and for how long?"""
    counts, media = series.load(file), coverage.load(file, **series.arguments())
    outputs.deliver(
        fitting.forecast(counts, horizon, backtest=backtest, seed=options.seed_for(seed), media=media)
    )
