"""The real Mesa model, agent by agent."""

from collections.abc import Mapping
from typing import Any

import solara

from abm.experiments.building import check_model
from abm.model import AwarenessModel
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from visualization.app.agents.controls import SidePanel, StoryChoice
from visualization.app.agents.conversation import Conversation
from visualization.app.agents.opening import opening
from visualization.app.agents.settings import Sliders, own_settings
from visualization.app.agents.stage import Stage
from visualization.app.parts.widgets import Box, Sheet

OWNS_ADDRESS = solara.create_context(False)


@solara.component
def AgentsPage(
    model_class: type[AwarenessModel] = AwarenessModel,
    sliders: Sliders | None = None,
    keywords: Mapping[str, Any] | None = None,
    network: NetworkLike = None,
    parameters: Parameters | None = None,
    run: tuple[int, int] | None = None,
) -> None:
    """Watch the agents. A subclass's own keywords get controls, which start at their defaults or at ``keywords``.

    ``sliders`` maps a keyword to the first, the lowest and the highest value of its slider. If you give a ``network``
    or ``parameters``, the page starts with them. ``run`` is then a pair: a seed, and the number of a run to repeat.
    """
    check_model(model_class, keywords or {})
    own = own_settings(model_class, sliders or {}, keywords or {})
    latest, set_latest = solara.use_state(None)
    conversation = solara.use_memo(
        lambda: Conversation(model_class, own, set_latest, opening(network, parameters, run)), [model_class]
    )
    solara.use_effect(lambda: conversation.close, [conversation])
    controls = latest or conversation.controls()
    with Sheet("agents"):
        with Box("stories"):
            StoryChoice(controls, conversation)
        with Box("main"):
            Stage(conversation, solara.use_context(OWNS_ADDRESS))
        with Box("side"):
            SidePanel(controls, conversation, sliders or {})
