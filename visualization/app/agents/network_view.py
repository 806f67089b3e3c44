"""The agents on their network, for Mesa's own SolaraViz page."""

from typing import Any

import solara

from abm.model import AwarenessModel
from visualization.app.agents.mesa_controls import update_counter
from visualization.app.parts.widgets import frame_url
from visualization.figures import style
from visualization.figures.agents import AgentPicture


def use_picture(model: AwarenessModel, choosing: bool) -> tuple[AgentPicture, style.Flipbook]:
    """The edges are drawn again only when the model, or its graph, has changed."""

    def draw() -> tuple[AgentPicture, style.Flipbook]:
        picture = AgentPicture(model, choosing)
        return picture, style.Flipbook(picture.figure, picture.axes.lines)

    drawn: Any = solara.use_memo(draw, [model, model._census.edition])
    return drawn[0], drawn[1]


@solara.component
def NetworkView(model: AwarenessModel) -> None:
    """Give it to ``SolaraViz`` among the ``components``. Unlike Mesa's drawer, it takes any node labels."""
    update_counter.get()
    picture, flipbook = use_picture(model, choosing=False)
    picture.update(model)
    attributes = {"src": frame_url(flipbook), "alt": "The agents on their network"}
    solara.HTML("img", style="max-width: 100%; max-height: 100%; object-fit: contain", attributes=attributes)
