from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

import typer

from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import SecondFileOptions
from awarenet.cli.options import Outputs, option
from awarenet.cli.own_code import OwnModelOptions
from awarenet.cli.paths import STANDARD_OUTPUT
from awarenet.cli.scanning import parameters_to_vary, ranges
from awarenet.cli.series_options import SeriesFile, SeriesOptions

if TYPE_CHECKING:
    from fitting import Counts

_VARY = f"A parameter to estimate and its range, {options.RANGE_HELP}"
_OBSERVE = (
    "What the series holds: the share who are aware (prevalence), the number who became aware (new), "
    "or a noisy count of posts (posts)."
)
_SAVE = (
    "Save the result to this file, which whatif and app can open. "
    "If the calibration is interrupted, the same command then continues it."
)
_SAMPLE_SIZE = "If the prevalence comes from surveys: how many people were asked each time."
_MAX_RUNS = "The highest number of runs. The calibration stops earlier if it has enough runs."


@dataclass
class KnownOptions(ModelOptions):
    """Here --gaps belongs to the series, and the media are read beside it."""

    gaps: ClassVar[None] = None  # type: ignore[misc]
    measured = tuple["Counts", ...]()

    def _media(self) -> "list[Counts]":
        return list(self.measured)


def run(
    file: SeriesFile,
    model: KnownOptions,
    own: OwnModelOptions,
    edges: SecondFileOptions,
    series: SeriesOptions,
    outputs: Outputs,
    vary: Annotated[list[str] | None, typer.Option(help=_VARY, metavar="NAME=LOW:HIGH")] = None,
    observe: Annotated[str | None, typer.Option(help=_OBSERVE, metavar="prevalence|new|posts")] = None,
    sample_size: Annotated[int | None, typer.Option(help=_SAMPLE_SIZE, metavar="N")] = None,
    by: Annotated[
        str | None,
        typer.Option(
            help="Group the nodes by this attribute. The file must then have a separate series for each group.",
            metavar="ATTRIBUTE",
        ),
    ] = None,
    max_runs: Annotated[int, typer.Option(help=_MAX_RUNS, metavar="N")] = 50_000,
    network: options.Source = options.DEFAULT_NETWORK,
    seed: options.Seed = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    save: Annotated[Path | None, option("Output", _SAVE, metavar="FILE")] = None,
) -> None:
    """With which parameters do the agents produce this series? Estimate them, and check the answer."""
    from abm.experiments.scans.points import ranges_of
    from abm.experiments.scans.running import Sweep
    from fitting.calibration.journal import journal_path, seed_to_resume
    from fitting.calibration.run import calibrate_sweep, finish
    from fitting.calibration.sources import Source
    from fitting.calibration.storage import calibration_json

    unknowns, kept = ranges(vary), None if save in (None, STANDARD_OUTPUT) else save
    data = Source(file, series.arguments())
    model.measured = tuple(model.load(file, **series.arguments()) or ())
    if (begun := seed_to_resume(kept)) is not None and kept:
        console.note(f"Found the runs of an unfinished calibration in {journal_path(kept)}.")
    lows = {name: ends[0] for name, ends in ranges_of(unknowns, network, own.model).items()}
    with console.progress("Calibrating") as progress:
        sweep = Sweep(
            network=network,
            parameters=parameters_to_vary(model, own, lows, lows),
            steps=0,
            runs=1,
            seed=options.seed_for(begun if seed is None else seed),
            engine=engine,
            model=own.model,
            keywords=own.keywords(),
            by=by,
            load=edges.load,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        try:
            result = calibrate_sweep(sweep, data, unknowns, observe, sample_size, max_runs, kept)
        except KeyboardInterrupt:
            if kept:
                console.note(
                    f"The runs so far are in {journal_path(kept)}. To continue, run the same command again."
                )
            raise
    outputs.deliver(
        result, Delivery(save, lambda: partial(finish, result) if kept else [calibration_json(result)])
    )
