"""The agents on their network, for Mesa's own SolaraViz page."""

import warnings
from typing import Any

import ipyvue
import solara
import traitlets

from abm.model import AwarenessModel
from visualization.animation import messages
from visualization.app.agents.stage import template
from visualization.app.parts import widgets
from visualization.figures.film import Film

with warnings.catch_warnings():  # Solara finds fault with a component of Mesa's that this does not use
    warnings.filterwarnings("ignore", r".*solara_viz\.py")
    from mesa.visualization.utils import update_counter


class _View(ipyvue.VueTemplate):
    template = traitlets.Unicode(template("network_view.js")).tag(sync=True)
    scene = traitlets.Dict().tag(sync=True)
    frames = traitlets.Dict().tag(sync=True)


@solara.component
def NetworkView(model: AwarenessModel) -> None:
    """Draw the network on Mesa's ``SolaraViz`` page. List it among the ``components``. It takes any node labels."""
    update_counter.get()

    def begin() -> tuple[Film, dict[str, Any]]:
        film = Film(model.network, model.extra_states)
        film.record(model)
        return film, messages.scene(film)

    film, scene = solara.use_memo(begin, [model, model.agent_census.edition])
    del film.frames[:-1]  # two are enough to show what has just changed
    film.record(model)
    with solara.Div(style={"width": "100%", "height": "100%"}):
        solara.Style(widgets.CSS)
        _View.element(scene=scene, frames=messages.frames(film, 0, film.network.nodes))
