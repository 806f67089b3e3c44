"""The long-run law of a well-mixed population, three ways."""

from functools import lru_cache, partial

import numpy as np
import solara
import solara.lab

from abm.experiments.simulation import simulate
from abm.support.errors import InputError, collect_warnings, number, whole
from analytics.laws.population import Population, graph_parameters
from analytics.laws.steady import stationary
from visualization.app.parts.widgets import (
    Box,
    Busy,
    Choice,
    Dial,
    Drawn,
    Heading,
    Notices,
    Picture,
    Sheet,
    Text,
    drawn,
    set_entry,
)
from visualization.app.theory.captions import DIALS, Setting, suggestions, verdict
from visualization.figures.laws import plot_laws

_EVENTS = 6e7  # simulated for one picture: about a second


@lru_cache(maxsize=32)
def _solve(setting: Setting) -> tuple[Drawn, str, list[str], list[str]]:
    """The picture, the verdict, things to try, and the warnings. A class that opens the page shares them."""
    n, parameters = setting.n, setting.parameters()
    with collect_warnings() as warnings:
        exact, smooth = stationary(n, parameters), stationary(n, parameters, "fokker-planck")
    warnings = [
        each.replace("Use the exact method.", "Trust the solid line, which is exact.") for each in warnings
    ]
    rate = (
        n
        * exact.probability
        @ np.add(*Population.of(n, parameters).rates(exact.u, *parameters.broadcast_strengths(0)))
    )
    runs = int(np.clip(_EVENTS / (10 * rate + n * n), 30, 2000))
    ensemble = simulate(
        f"complete:n={n}", graph_parameters(n, parameters), steps=10, runs=runs, seed=0, jobs=1
    )
    figure = plot_laws(exact, smooth, samples=1 - ensemble.aware[:, -1] / n)
    return drawn(figure), verdict(setting), suggestions(setting), warnings


@solara.component
def TheoryPage() -> None:
    """The exact law, the Fokker–Planck density and a simulated histogram of the unaware share."""
    settings = solara.use_reactive({"n": 300, "log_phi": -2.7, "zealots": 0, "contact": 1, "media": 1})
    wanted = settings.value

    def solve() -> tuple[Drawn, str, list[str], list[str]] | str:
        try:
            values = {
                name: number(label, wanted[name], low, high) for name, (label, low, high, _) in DIALS.items()
            }
            values["zealots"] = whole(DIALS["zealots"][0], values["zealots"])
            return _solve(Setting(int(wanted["n"]), **values))
        except InputError as refusal:
            return str(refusal)

    task = solara.lab.use_task(solve, dependencies=[wanted])
    with Sheet("plain"):
        with Box("side"), Box("group"):
            Choice(
                "Number of agents, N",
                wanted["n"],
                {n: f"{n:,}" for n in (100, 300, 1000)},
                partial(set_entry, settings, "n"),
            )
            for name, (label, low, high, step) in DIALS.items():
                Dial(label, wanted[name], low, high, step, partial(set_entry, settings, name))
            Text(
                "small",
                "Everyone meets everyone, and the broadcast never ends. φ = Bβ/λ compares the media with word of "
                "mouth. The picture shows how often, in the long run, a share u of the agents is unaware.",
            )
        with Box("main"):
            if task.pending:
                Busy("Solving and simulating")
            if isinstance(task.latest, str):
                Notices(task.latest)
            elif task.latest:
                picture, headline, to_try, warnings = task.latest
                Text("lead", headline)
                Notices(warnings=warnings)
                Picture(picture, "The stationary law of the unaware share")
                Heading("Things to try")
                for line in to_try:
                    Text("small", line)
