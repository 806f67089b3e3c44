from typing import Annotated

import typer

import fitting
import visualization
from awarenet.cli import console, options
from awarenet.cli.delivery import deliver
from awarenet.cli.options import Outputs
from awarenet.cli.series_options import SeriesFile, SeriesOptions


def run(
    file: SeriesFile,
    series: SeriesOptions,
    outputs: Outputs,
    horizon: Annotated[
        int | None, typer.Option(help="How far ahead; by default a week, or 14 slots.", metavar="SLOTS")
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Also try it from earlier cuts, beside a naive forecast.")
    ] = False,
    seed: options.Seed = None,
    json: options.Json = False,
) -> None:
    """Forecast the coming slots, if no new trigger comes: how much more, and for how long?"""
    from fitting.results.forecast import forecast_findings

    result = fitting.forecast(series.load(file), horizon, backtest=backtest, seed=options.seed_for(seed))
    files = outputs.files(result.table, lambda: visualization.plot_forecast(result))
    deliver(lambda: console.report(result, forecast_findings, json), files)
