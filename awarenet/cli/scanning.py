"""What the commands that run a scan have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

from abm.parameters import MODEL_OPTIONS
from abm.support.errors import InputError, choice, each_warning_once, parse_value
from abm.support.workers import Workers
from awarenet.cli import console, options
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import ModelOptions, option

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
        bool, option("Output", "Keep every time, in trajectories.csv.", "--trajectories")
    ] = False
    measure: Annotated[
        str, option("Output", "The column of the runs' table to draw and summarise.", metavar="COLUMN")
    ] = "final_prevalence"
    by: options.By = None
    causes: options.Causes = False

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
        **more: Any,
    ) -> Iterator[tuple["Scan", Path]]:
        """The scan and its folder. ``more`` are the runs, and the user's ``model_class`` with its keywords."""
        from abm.experiments.scans.folder import RESULTS
        from abm.experiments.scans.plan import standard_options
        from abm.experiments.scans.planning import make_plan
        from abm.experiments.scans.running import as_begun, run_plan

        seed, model_class = self.seed_for(kept), more.pop("model_class")
        points = as_begun(points, seed, kept)
        # The fixed value of a varied option is never used, so it must not clash with the others.
        firsts = {
            "lam" if name == "lambda" else name: each[0] for name, each in {**grid, **points.columns}.items()
        }
        standard = firsts.keys() & {*MODEL_OPTIONS} & {*standard_options(model_class)}
        standard -= {
            name for name in points.design.get("ranges", ()) if ":" in str(getattr(model, name, ""))
        }  # hubs stay
        parameters = model.parameters(**{name: firsts[name] for name in standard})
        if self.trajectories and not kept:
            console.note(
                "Warning: --trajectories keeps them in the folder that --out names. With no folder, none are kept."
            )
        with (
            each_warning_once(bool(points.columns)),
            nullcontext(kept) if kept else TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        ):
            plan = make_plan(
                source,
                parameters,
                grid,
                points,
                steps=self.steps,
                seed=seed,
                engine=self.engine,
                trajectories=self.trajectories and bool(kept),
                model=model_class,
                by=self.by,
                causes=self.causes,
                load=file.load,
                **more,
            )
            choice("measure", self.measure, plan.measures)
            if kept and (kept / f"{RESULTS}.part").exists():
                console.note(f"Found an unfinished scan in {kept}.")
            try:
                with console.progress("Scanning") as progress:
                    result = run_plan(plan, folder, Workers(self.jobs, self.scheduler), progress)
            except KeyboardInterrupt:
                console.note(
                    *[f"The runs so far are in {kept}; the same command goes on from there."] * bool(kept)
                )
                raise
            yield result, Path(folder)


def ranges(texts: list[str] | None) -> dict[str, list[Any]]:
    found = {}
    for name, text in options.assignments("--vary", texts).items():
        found[name] = parts = [parse_value(part) for part in text.split(":")]
        if len(parts) < 2 or parts[2:] not in ([], ["log"]):
            raise InputError(
                f"--vary has {name}={text}; write a range of numbers as LOW:HIGH, or as LOW:HIGH:log."
            )
    return found
