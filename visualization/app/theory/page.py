"""The long-run law of a well-mixed population, three ways."""

from functools import partial
from typing import Any

import numpy as np
import solara
import solara.lab

from abm.experiments.simulation import simulate
from abm.support.errors import InputError, collect_warnings, number
from analytics.laws.fokker_planck import mixed_parameters
from analytics.laws.population import Population, graph_parameters
from analytics.laws.steady import stationary
from visualization.app.parts import widgets
from visualization.app.parts.widgets import Box, Choice, Dial, Notices, Text
from visualization.figures import style
from visualization.figures.laws import plot_laws

_EVENTS = 6e7  # simulated for one picture: about a second
_DIALS = {
    "log_phi": ("Media against contact, log₁₀ φ", -4, 0, 0.1),
    "zealots": ("Number of zealots, Nũ", 0, 30, 1),
    "contact": ("Contact favours unaware, μ/λ", 0.8, 1.2, 0.005),
    "media": ("The media favour unaware, γ/β", 0.2, 5, 0.1),
}
_MEANINGS = {
    "bimodal": "The population spends most of its time near one of two states, and flips between them.",
    "flat": "Every share is equally likely. This is the transition between the other two regimes.",
    "unimodal": "The population stays near one level.",
}


def _solve(settings: dict[str, Any]) -> tuple[str, str, list[str]]:
    """The picture, the verdict and the warnings."""
    values = {
        name: number(label, settings[name], low, high) for name, (label, low, high, _) in _DIALS.items()
    }
    n, phi = settings["n"], 10 ** values["log_phi"]
    # Only the ratios of rates matter, so they are scaled to make ten steps five times the slowest relaxation.
    beta = 0.5 / (1 + values["media"])
    lam, zealots = beta / phi, round(values["zealots"]) / n
    parameters = mixed_parameters(
        lam=lam,
        mu=lam * values["contact"],
        beta=beta,
        gamma=beta * values["media"],
        zealots=zealots,
        initial=0.5,
    )
    with collect_warnings() as warnings:
        exact, smooth = stationary(n, parameters), stationary(n, parameters, "fokker-planck")
    rate = (
        n
        * exact.probability
        @ np.add(*Population.of(n, parameters).rates(exact.u, *parameters.broadcast_strengths(0)))
    )
    runs = int(np.clip(_EVENTS / (10 * rate + n * n), 30, 2000))
    aware = simulate(f"complete:n={n}", graph_parameters(n, parameters), steps=10, runs=runs, seed=0).aware[
        :, -1
    ]
    figure, (axes,) = style.new_figure(size=(8.5, 4.9))
    plot_laws(exact, smooth, samples=1 - aware / n, axes=axes)
    regime, alpha = exact.regime(), round(n * phi - 1, 9)
    verdict = f"{regime.capitalize()}: φ = {phi:.3g}, α = Nφ − 1 = {alpha:.3g}. {_MEANINGS.get(regime, '')}"
    return style.data_url(figure), verdict, warnings


@solara.component
def TheoryPage() -> None:
    """The exact law, the Fokker–Planck density and a simulated histogram of the unaware share."""
    settings = solara.use_reactive({"n": 300, "log_phi": -2.7, "zealots": 0, "contact": 1, "media": 1})
    wanted = settings.value

    def solve() -> tuple[str, str, list[str]] | str:
        try:
            return _solve(wanted)
        except InputError as refusal:
            return str(refusal)

    def change(name: str, value: Any) -> None:
        settings.set(settings.value | {name: value})

    task = solara.lab.use_task(solve, dependencies=[wanted])
    with Box("page"):
        solara.Style(widgets.CSS)
        with Box("side"):
            Choice(
                "Number of agents, N",
                wanted["n"],
                {n: f"{n:,}" for n in (100, 300, 1000)},
                partial(change, "n"),
            )
            for name, (label, low, high, step) in _DIALS.items():
                Dial(label, wanted[name], low, high, step, partial(change, name))
            Text("heading", "How to read this")
            Text(
                "small",
                "Everyone meets everyone, and the broadcast never ends. "
                "The picture shows how often, in the long run, a share u of the agents is unaware.",
            )
            Text(
                "small",
                "φ = Bβ/λ compares the media with word of mouth. Raise it past 1/N, and the two peaks merge into one.",
            )
            Text("small", "Then go back and add a single zealot: the peak at u = 0 disappears.")
        with Box("main"):
            solara.ProgressLinear(task.pending)
            if isinstance(task.latest, str):
                Notices(task.latest)
            elif task.latest:
                picture, verdict, warnings = task.latest
                Text("status", verdict)
                Notices(warnings=warnings)
                widgets.Picture(picture, "The stationary law of the unaware share")
