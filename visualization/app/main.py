"""The whole app, as Solara's server loads it. All state lives in components, so browser tabs share none."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import solara

from abm.model import AwarenessModel
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.support.errors import collect_warnings
from visualization.app.agents.opening import opening
from visualization.app.agents.page import OWNS_ADDRESS, AgentsPage
from visualization.app.agents.session import Session
from visualization.app.agents.settings import own_settings
from visualization.app.fit.page import FitPage
from visualization.app.theory.page import TheoryPage

_PAGES: dict[str, Any] = {"Agents": AgentsPage, "Theory": TheoryPage, "Fit": FitPage}


def show_model(
    model: type[AwarenessModel],
    keywords: Mapping[str, Any],
    network: NetworkLike,
    parameters: Parameters | None,
    run: tuple[int, int] | None = None,
) -> None:
    """Put a class on the Agents page. It is tried first, so that a mistake shows where it was named."""
    first = opening(network, parameters, run)
    session = Session(model, own_settings(model, {}, keywords), opening=first)
    with collect_warnings():  # the page will show them
        session.start_again()  # this also lays the network out before the first visitor waits
    session.rest()
    loaded = first.upload.network if first and first.upload else None
    _PAGES["Agents"] = partial(
        AgentsPage, model, keywords=keywords, network=loaded, parameters=parameters, run=run
    )


@solara.component
def Layout(children: Any = ()) -> None:
    solara.Div(children=list(children))


@solara.component_vue("header.vue")
def _Header(names: list[str], shown: int, on_shown: Callable[[int], None]) -> None: ...


@solara.component
def Page() -> None:
    named = (solara.use_router().search or "").split("&")
    first = next((i for i, name in enumerate(_PAGES) if f"page={name.lower()}" in named), 0)
    shown, set_shown = solara.use_state(first)
    visited = solara.use_memo(set, [])
    visited.add(shown)
    OWNS_ADDRESS.provide(True)
    with solara.Div(classes=["aw-app"]):
        solara.Title("awarenet")
        _Header(names=list(_PAGES), shown=shown, on_shown=set_shown)
        for i, page in enumerate(_PAGES.values()):  # hidden, not removed, so that a run or a fit is kept
            with solara.Div(style={"display": "block" if i == shown else "none"}):
                if i in visited:
                    page()
