from awarenet.cli.options import Outputs
from awarenet.cli.series_options import SeriesFile, SeriesOptions


def run(file: SeriesFile, series: SeriesOptions, outputs: Outputs) -> None:
    """Turn counts or posts into counts per slot."""
    outputs.deliver(series.load(file), brief=True)
