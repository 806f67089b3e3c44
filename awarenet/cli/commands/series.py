from awarenet.cli.options import Outputs
from awarenet.cli.series_options import SeriesFile, SeriesOptions


def run(file: SeriesFile, series: SeriesOptions, outputs: Outputs) -> None:
    """Show how a file of counts or posts is read, and turn it into counts per slot."""
    outputs.deliver(series.load(file), brief=True)
