from pathlib import Path
from typing import Annotated

import typer

import abm
import fitting
from abm.support.files.output import make_folder
from awarenet.cli import console
from awarenet.cli.options import DEFAULT_NETWORK, Outputs


def run(
    out: Annotated[Path, typer.Option(help="The folder for figures and tables.", metavar="FOLDER")] = Path(
        "awarenet-demo"
    ),
) -> None:
    """Try awarenet: simulate the paper's Figure A.1, and find when attention jumped in real Italian tweets."""
    make_folder(out)
    parameters = abm.Parameters(zealots=0.1, broadcasts=[abm.Broadcast()])
    with console.progress("Simulating (the first run compiles the engine)") as progress:
        runs = abm.simulate(DEFAULT_NETWORK, parameters, runs=100, seed=1, progress=progress)
    Outputs(out / "simulation.csv", out / "simulation.png").deliver(runs)

    console.say("")
    tweets = fitting.load_series("example", column="italian", start="2021-02-09", end="2021-04-12", slot="6h")
    with console.progress("Fitting") as progress:
        fit = fitting.fit(tweets, seed=1, progress=progress)
    Outputs(out / "fit.csv", out / "fit.png").deliver(fit)
