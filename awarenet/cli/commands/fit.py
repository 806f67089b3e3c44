import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fitting
import visualization
from abm.support import limits
from abm.support.errors import InputError, warn, whole
from abm.support.files.output import check_writable, csv_pieces
from awarenet.cli import console, options
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.media_options import MediaOptions
from awarenet.cli.network_options import SecondFileOptions
from awarenet.cli.options import Outputs, assignments, option
from awarenet.cli.paths import STANDARD_OUTPUT, check_clashes
from awarenet.cli.series_options import SeriesFile, SeriesOptions
from fitting.swarms.settings import Schedule, Swarm

if TYPE_CHECKING:
    from fitting import Counts, Fit

_WEIGHT = (
    "Give one number, or FIRST:LAST, such as 0.9:0.4, for a weight that changes during the search. "
    "The change is linear, unless you write FIRST:LAST:nonlinear."
)


@dataclass
class SwarmOptions:
    preset: Annotated[
        str | None,
        option(
            "Swarm",
            "A swarm of guesses searches for the best fit. Take its settings from the paper's Table E.1, E.2 or E.4.",
            metavar="TABLE",
        ),
    ] = None
    particles: Annotated[
        int | None, option("Swarm", "The number of particles, or guesses, in the swarm.", metavar="N")
    ] = None
    iterations: Annotated[
        int | None, option("Swarm", "The highest number of moves that a swarm makes.", metavar="N")
    ] = None
    inertia: Annotated[
        str | None,
        option("Swarm", f"How much of its speed a particle keeps (ω). {_WEIGHT}", metavar="WEIGHT"),
    ] = None
    cognitive: Annotated[
        str | None,
        option(
            "Swarm",
            "How strongly a particle is pulled towards the best point that it has found itself (φ1). "
            "Give it in the same form as --inertia.",
            metavar="WEIGHT",
        ),
    ] = None
    social: Annotated[
        str | None,
        option(
            "Swarm",
            "How strongly a particle is pulled towards the best point that any particle has found (φ2). "
            "Give it in the same form as --inertia.",
            metavar="WEIGHT",
        ),
    ] = None
    patience: Annotated[
        int | None, option("Swarm", "Stop after this many iterations with no improvement.", metavar="N")
    ] = None
    polish: Annotated[
        bool | None,
        option("Swarm", "Finish with a local search from the swarm's best point.", "--polish/--no-polish"),
    ] = None

    def over(self, default: Swarm) -> Swarm:
        given: dict[str, Any] = {name: value for name, value in vars(self).items() if value is not None}
        base = Swarm.preset(given.pop("preset")) if self.preset else default
        given |= {name: Schedule.parse(text) for name, text in given.items() if isinstance(text, str)}
        chosen = replace(base, **given)
        fewest = min(
            chosen.iterations, chosen.patience
        )  # a swarm that finds nothing better still takes these
        limits.check_limit("iterations", fewest, limits.ITERATIONS, "Lower --iterations or --patience.")
        return chosen


def run(
    file: SeriesFile,
    series: SeriesOptions,
    coverage: MediaOptions,
    swarm: SwarmOptions,
    network_file: SecondFileOptions,
    outputs: Outputs,
    model: Annotated[
        str,
        typer.Option(
            help="The model to fit. The default, bursts, finds the dates of triggers (jumps in attention). "
            "The paper's models are symmetric, asymmetric, heterogeneous and network.",
            metavar="MODEL",
        ),
    ] = "bursts",
    all_columns: Annotated[
        bool,
        option(
            "Series",
            "Fit each series of the table. Figures and saved fits get numbered names.",
            "--all-columns",
        ),
    ] = False,
    triggers: Annotated[
        int | None,
        typer.Option(help="The number of triggers. By default, the fit estimates this number.", metavar="N"),
    ] = None,
    repeats: Annotated[
        int | None,
        typer.Option(help="How often to repeat the search, each time with a new swarm.", metavar="N"),
    ] = None,
    seed: options.Seed = None,
    fix: Annotated[
        list[str] | None,
        option(
            "Model", "Give a parameter this value, and do not fit it. Example: lead=0.", metavar="NAME=VALUE"
        ),
    ] = None,
    bound: Annotated[
        list[str] | None,
        option("Model", "Keep a parameter between two values. Example: fade=1,5.", metavar="NAME=LOW,HIGH"),
    ] = None,
    initialisation: Annotated[
        str | None,
        option(
            "Model",
            "For the paper's models, choose the one agent who is aware at the start: uniform (any agent) "
            "or hub (one of the five largest hubs).",
            metavar="WHO",
        ),
    ] = None,
    activity: Annotated[
        bool,
        option(
            "Model",
            "For the paper's models, take into account how often each user posts. "
            "This needs a file of posts with columns for the user and the number of followers.",
        ),
    ] = True,
    network: Annotated[
        str | None,
        option(
            "Network",
            "For the paper's models, a network file or spec. The default is a scale-free network.",
            metavar="NETWORK",
        ),
    ] = None,
    tune: Annotated[
        int,
        option(
            "Swarm",
            "For the paper's models, first try this many random swarm settings, and use the best.",
            metavar="N",
        ),
    ] = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    save: Annotated[
        Path | None, option("Output", "Save the whole fit to this JSON file.", metavar="FILE")
    ] = None,
    plot_repeats: Annotated[
        Path | None,
        option(
            "Output", "Draw how the parameters differ between the repetitions of the search.", metavar="FILE"
        ),
    ] = None,
) -> None:
    """Find when attention jumped in a series, and how much of the attention each jump caused."""
    from fitting.run import default_swarm

    if all_columns and series.column is not None:
        raise InputError("--all-columns and --column both say what to fit; leave one out.")
    table = series.load_all(file) if all_columns else {"": series.load(file)}
    media, seed = coverage.load(file, **series.arguments()), options.seed_for(seed)
    if media and not coverage.media and series.column in (coverage.media_column or ()):
        raise InputError(
            "--column and --media-column name the same column. "
            "Use --column for the column with the attention, and --media-column for the one with the media coverage."
        )
    if media and all_columns and not coverage.media:
        table = {name: each for name, each in table.items() if name not in (coverage.media_column or ())}
    if media and (tune or plot_repeats or repeats or swarm != SwarmOptions()):
        raise InputError(
            "A fit with media uses no swarm; leave out --repeats, --plot-repeats and the swarm's flags."
        )
    shared: dict[str, Any] = {  # what tuning and fitting both take
        "network": network_file.load(network, seed) if network else None,
        "initialisation": initialisation,
        "fixed": {name: _value(text) for name, text in assignments("--fix", fix).items()},
        "bounds": {name: _pair(text) for name, text in assignments("--bound", bound).items()},
        "seed": seed,
        "jobs": jobs,
        "scheduler": scheduler,
    }
    if whole("--tune", tune) and model == "bursts":
        raise InputError("--tune is for the paper's models; choose one with --model.")
    limits.check_limit("swarms to choose among", tune, limits.TUNED_SWARMS, "Lower --tune.")
    paths = dict.fromkeys(table, (save, outputs.plot, plot_repeats))
    if all_columns:
        paths = {name: _numbered(own, i, name) for i, (name, own) in enumerate(paths.items(), 1)}
        inputs = {"file": file, "network": network, "nodes": network_file.nodes, "media": coverage.media}
        _check_numbered(paths, outputs.out, inputs)

    def fit_one(name: str, counts: "Counts") -> "Fit":
        counts, settings = counts if activity else replace(counts, activity=None), default_swarm(model)
        if tune:
            with console.progress("Tuning the swarm") as progress:
                settings = fitting.tune(counts, model, candidates=tune, progress=progress, **shared).best
            console.note(f"Chose {settings}")
        with console.progress(f"Fitting {name}".strip()) as progress:
            chosen = swarm.over(settings)
            return fitting.fit(
                counts,
                model,
                triggers=triggers,
                repeats=repeats,
                swarm=chosen,
                media=media,
                progress=progress,
                **shared,
            )

    fits, faults = {}, {}
    for name, counts in table.items():
        try:
            fits[name] = fit_one(name, counts)
        except InputError as fault:
            faults[name] = fault
    if not fits:
        raise next(iter(faults.values()))
    for name, reason in faults.items():
        warn(f"Left out {name}: {reason}")

    def summary() -> None:
        if not all_columns:
            console.report(fits[""], outputs.json)
        elif outputs.json:
            console.note(*(f"Warning: {name}: {each}" for name in fits for each in fits[name].warnings))
            console.print_json({"fits": {name: each.to_dict() for name, each in fits.items()}})
        else:
            console.say("\n\n".join(f"== {name} ==\n{each.summary()}" for name, each in fits.items()))

    def rows() -> Any:
        import pandas as pd

        both = pd.concat({name: each.table() for name, each in fits.items()}, names=["series"])
        return csv_pieces(both.reset_index("series", drop=not all_columns).reset_index(drop=True))

    files = [each for name, result in fits.items() for each in _files(result, *paths[name])]
    deliver(summary, [files[0], Delivery(outputs.out, rows), *files[1:]])


def _files(result: "Fit", save: Path | None, plot: Path | None, plot_repeats: Path | None) -> list[Delivery]:
    from fitting.results.storage import fit_json

    return [
        Delivery(save, lambda: [fit_json(result)]),
        Delivery(plot, lambda: visualization.plot_fit(result)),
        Delivery(plot_repeats, lambda: visualization.plot_repeats(result)),
    ]


def _numbered(paths: tuple[Path | None, ...], number: int, name: str) -> Any:
    """fit.png becomes fit-2-german.png."""
    if STANDARD_OUTPUT in paths:
        raise InputError(
            "--all-columns saves a file for each series; give --save a file name, or use --json."
        )
    label = re.sub(r"\W+", "-", f"{number} {name}")[:40].strip("-")
    return tuple(path and path.with_stem(f"{path.stem}-{label}") for path in paths)


def _check_numbered(paths: dict[str, Any], out: Path | None, inputs: dict[str, Any]) -> None:
    """These names depend on the file's columns, so the check at the command's start could not know them."""
    targets = [
        (f"{flag} for {name}", path)
        for name, own in paths.items()
        for flag, path in zip(("--save", "--plot", "--plot-repeats"), own, strict=True)
        if path
    ]
    check_clashes(targets if out is None or out == STANDARD_OUTPUT else [("--out", out), *targets], inputs)
    for _, path in targets:
        check_writable(path)


def _value(text: str) -> float | str:
    """A number, or else text such as a date, which the fit checks."""
    try:
        return float(text)
    except ValueError:
        return text.strip()


def _pair(text: str) -> list[float | str]:
    return [_value(part) for part in text.split("," if "," in text else ":")]
