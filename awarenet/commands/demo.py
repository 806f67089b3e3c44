from pathlib import Path
from typing import Annotated

import typer

import abm
import visualization
from abm.files.output import make_folder
from awarenet import console
from awarenet.commands.simulate import describe
from awarenet.options import DEFAULT_NETWORK, Outputs


def run(
    out: Annotated[Path, typer.Option(help="The folder for figures and tables.")] = Path("awarenet-demo"),
) -> None:
    """See it work: simulate the paper's Figure A.1."""
    make_folder(out)
    parameters = abm.Parameters(zealots=0.1, broadcasts=[abm.Broadcast()])
    with console.progress("Simulating (the first run compiles the engine)") as progress:
        runs = abm.simulate(DEFAULT_NETWORK, parameters, runs=100, seed=1, progress=progress)
    describe(runs)
    Outputs(out / "simulation.csv", out / "simulation.png").write(
        runs.table, lambda: visualization.plot_runs(runs)
    )
