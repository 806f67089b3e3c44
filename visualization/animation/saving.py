"""One run of a simulation, as a file that plays."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from abm.support import limits
from abm.support.errors import InputError, collect_warnings
from abm.support.files.output import whole_file
from abm.support.threads import Progress

if TYPE_CHECKING:
    from abm import Network, Runs
    from visualization.animation.formats import Reel


def animation_format(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".gif", ".html", ".htm"):
        raise InputError(f"Cannot animate to {path}: end the name in .gif or .html.")
    return "gif" if suffix == ".gif" else "html"


def check_animated_size(network: "Network", steps: int) -> None:
    cure = "Use a smaller network, or draw the curve alone."
    limits.check_limit("nodes to animate", network.nodes, limits.ANIMATED_NODES, cure)
    limits.check_limit("edges to animate", network.edges, limits.ANIMATED_EDGES, cure)
    limits.check_limit(
        "nodes × steps to animate", network.nodes * steps, limits.ANIMATED_STATES, "Use fewer steps."
    )


def save_animation(
    runs: "Runs", path: str | os.PathLike[str], run: int | None = None, progress: Progress | None = None
) -> None:
    """Write one run, by default the first, as a GIF or as an HTML file that plays with no server.

    The HTML file has every step, and can be zoomed, searched and rewound. A GIF has at most about 200 of the steps.
    """
    from visualization.animation.formats import as_gif, as_html

    kind = animation_format(path)
    check_animated_size(runs.network, runs.steps)
    with collect_warnings():  # the simulation has given them
        reel = _repeat(runs, runs.numbers[0] if run is None else run)
    content = as_gif(reel, progress) if kind == "gif" else as_html(reel)
    with whole_file(path) as draft:
        draft.write_bytes(content)


def _repeat(runs: "Runs", run: int) -> "Reel":
    """As agents, which know the cause of each change; only the engine has the continuous clock."""
    from abm.bookkeeping.model import release
    from abm.experiments.simulation import simulate
    from visualization.animation.formats import Reel
    from visualization.figures.film import Film

    runs.row_of(run)
    film, parameters = Film(runs.network, runs.extra_states), [runs.parameters]
    if runs.parameters.clock == "discrete":
        model = runs.replay(run, record_agents=False)
        film.record(model)
        while len(film.frames) <= runs.steps and model.running:
            model.step()
            film.record(model)
            parameters.append(model.parameters)
        release(model)
    else:
        again = simulate(
            runs.network, runs.parameters, steps=runs.steps, seed=runs.seed, first_run=run, record_states=True
        )
        assert again.recorded is not None
        for states in again.recorded[0]:
            film.add(states)
    return Reel(film, f"{runs.network.name}, seed {runs.seed}" + f", run {run}" * bool(run), parameters)
