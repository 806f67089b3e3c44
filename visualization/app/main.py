"""The whole app, as Solara's server loads it. All state lives in components, so browser tabs share none."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import reacton.ipyvuetify as v
import solara
import solara.lab

from abm.model import AwarenessModel
from visualization.app.agents.page import AgentsPage, try_out
from visualization.app.fit.page import FitPage
from visualization.app.theory.page import TheoryPage
from visualization.figures import style

_PAGES: dict[str, Any] = {"Agents": AgentsPage, "Theory": TheoryPage, "Fit": FitPage}


def show_model(model: type[AwarenessModel], keywords: Mapping[str, Any]) -> None:
    """Put a user's class on the Agents page. It is tried first, so that a mistake shows where it was named."""
    try_out(model, keywords)
    _PAGES["Agents"] = partial(AgentsPage, model, keywords=keywords)


@solara.component
def Layout(children: Any = ()) -> None:
    solara.Div(children=list(children))


@solara.component
def Page() -> None:
    shown, set_shown = solara.use_state(0)
    visited = solara.use_memo(set, [])
    visited.add(shown)
    solara.lab.theme.themes.light.primary = style.THEORY
    with solara.Div():
        solara.Title("awarenet")
        with v.Toolbar(dense=True, flat=True, dark=True, color=style.THEORY):
            v.ToolbarTitle(children=["awarenet"], style_="flex: none; margin-right: 32px")
            v.Tabs(
                v_model=shown,
                on_v_model=set_shown,
                children=[v.Tab(children=[name]) for name in _PAGES],
                style_="width: auto",
            )
            solara.Text("How the media and word of mouth shape attention")
        for i, page in enumerate(_PAGES.values()):  # hidden, not removed, so that a run or a fit goes on
            with solara.Div(style={"display": "block" if i == shown else "none"}):
                if i in visited:
                    page()
