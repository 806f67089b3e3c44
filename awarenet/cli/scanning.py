"""What the commands that run a scan have in common."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

from abm.parameters import Parameters
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.support.errors import InputError, parse_value
from awarenet.cli import console, options
from awarenet.cli.model_options import ModelOptions
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import option
from awarenet.cli.own_code import OwnModelOptions

if TYPE_CHECKING:
    from abm import Scan
    from abm.experiments.scans.points import Points


@dataclass
class ScanOptions:
    steps: options.Steps = 200
    seed: options.Seed = None
    engine: options.Engine = "fast"
    jobs: options.Jobs = None
    scheduler: options.Scheduler = None
    trajectories: Annotated[
        bool,
        option(
            "Output",
            "Also save the counts at every step, in trajectories.csv in the --out folder.",
            "--trajectories",
        ),
    ] = False
    measure: Annotated[
        str,
        option(
            "Output",
            "The number that describes each run, such as peak_prevalence, peak_time or mean_prevalence. "
            "It can be any measure that has a column in results.csv.",
            metavar="COLUMN",
        ),
    ] = "final_prevalence"
    by: options.By = None
    causes: options.Causes = False
    json: options.Json = False

    def seed_for(self, kept: Path | None) -> int:
        from abm.experiments.scans.running import stored_seed

        self.seed = options.seed_for(stored_seed(kept) if self.seed is None else self.seed)
        return self.seed

    @contextmanager
    def run(
        self,
        source: str,
        file: NetworkFileOptions,
        model: ModelOptions,
        grid: Mapping[str, Any],
        points: "Points",
        kept: Path | None,
        runs: int,
        own: OwnModelOptions,
    ) -> Iterator[tuple["Scan", Path]]:
        """The scan and its folder."""
        from abm.experiments.scans.folder import RESULTS
        from abm.experiments.scans.running import Sweep

        firsts = {name: values[0] for name, values in {**grid, **points.columns}.items()}
        parameters = parameters_to_vary(model, own, firsts, points.design.get("ranges", ()))
        steps = (
            self.steps if "steps" in {**grid, **points.columns} else model.steps_for(parameters, self.steps)
        )
        if self.trajectories and not kept:
            console.note(
                "Warning: --trajectories saves the counts at every step in the folder that --out names. "
                "With no folder, none are kept."
            )
        if kept and (kept / f"{RESULTS}.part").exists():
            console.note(f"Found an unfinished scan in {kept}.")
        with nullcontext(kept) if kept else TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                with console.progress("Scanning") as progress:
                    result = Sweep(
                        network=source,
                        parameters=parameters,
                        vary=grid,
                        points=points,
                        steps=steps,
                        runs=runs,
                        seed=self.seed_for(kept),
                        engine=self.engine,
                        trajectories=self.trajectories and bool(kept),
                        model=own.model,
                        keywords=own.keywords(),
                        by=self.by,
                        causes=self.causes,
                        load=file.load,
                        jobs=self.jobs,
                        scheduler=self.scheduler,
                        progress=progress,
                    ).scan(folder, self.measure)
            except KeyboardInterrupt:
                if kept:
                    console.note(f"The runs so far are in {kept}; the same command goes on from there.")
                raise
            if kept:
                console.note(f"Wrote {kept / RESULTS}")
            yield result, Path(folder)


def parameters_to_vary(
    model: ModelOptions, own: OwnModelOptions, firsts: Mapping[str, Any], ranged: Collection[str]
) -> Parameters:
    """Replace each varied option's flag by its first value, so that the unused flag cannot cause an error."""
    from abm.experiments.scans.plan import option_of

    varied = {
        "lam" if name == "lambda" else name: value
        for name, value in firsts.items()
        if (option := option_of(name, own.model))
        and not (name in ranged and ":" in str(vars(model)[option]))  # hubs stay hubs
    }
    parameters = model.parameters(**varied)
    for name in varied.keys() & BROADCAST_OPTIONS.keys():
        if len({getattr(each, name) for each in parameters.broadcasts}) > 1:
            console.note(
                f"Warning: All broadcasts get the same {name}. To change only the first, vary {name}_1."
            )
    return parameters


def ranges(texts: list[str] | None) -> dict[str, list[Any]]:
    found = {}
    for name, text in options.assignments("--vary", texts).items():
        found[name] = parts = [parse_value(part) for part in text.split(":")]
        if len(parts) < 2 or parts[2:] not in ([], ["log"]):
            raise InputError(
                f"--vary has {name}={text}; write a range of numbers as LOW:HIGH, or as LOW:HIGH:log."
                + " To compare a list of values, use awarenet scan --design grid." * ("," in text)
            )
    return found
