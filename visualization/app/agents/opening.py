"""A network and parameters of the user's own, on which the Agents page opens."""

from typing import NamedTuple

from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.parameters import Broadcast, Parameters, as_keywords, measured_broadcasts
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.parameters.groups import group_text
from abm.support.errors import InputError
from visualization.app.agents.room import check_size
from visualization.app.agents.run.exports import Source
from visualization.app.agents.settings import UPLOAD
from visualization.app.agents.stories import FIRST_STORY, STORIES, Story
from visualization.app.parts.reading import Draft

OWN_STORY = "Your own setting"


class Upload(NamedTuple):
    network: Network
    source: Source
    draft: Draft | None = None  # the files and the choices from which it was read


class Opening(NamedTuple):
    story: Story
    upload: Upload | None


def opening(
    network: NetworkLike, parameters: Parameters | None, run: tuple[int, int] | None = None
) -> Opening | None:
    """The controls show a lone broadcast. Of several, or of a measured one, they show none, and act on one more.

    ``run`` is a seed and the number of one of its runs.
    """
    if network is None and parameters is None:
        return None
    settings, upload = dict(STORIES[FIRST_STORY].settings), None
    text = "This is the setting that the page was opened with."
    if run is not None:
        settings["run_seed"], settings["run"] = run
    if network is not None:
        graph = as_network(network, settings["run_seed"])
        check_size(graph.nodes, graph.edges)
        settings["network"], upload = UPLOAD, Upload(graph, Source("", {}))
    if parameters is not None:
        if not isinstance(parameters, Parameters) or not isinstance(parameters.contact, str):
            raise InputError(
                "Give the app a Parameters object with a built-in contact rule. "
                "For a rule of your own, write a subclass."
            )
        given = as_keywords(parameters)
        broadcasts = given.pop("broadcasts")
        if measured := measured_broadcasts(parameters):
            text += (
                " The controls cannot change its measured broadcast; those under “The media” add another one. "
                "The script repeats such a run, but a command cannot."
            )
        is_shown = len(broadcasts) == 1 and not measured
        shown = broadcasts[0] if is_shown else Broadcast(beta=0.5, gamma=0, reach=0, tau=0)
        settings |= given | {name: getattr(shown, name) for name in BROADCAST_OPTIONS}
        for name in ("zealots", "initial", "audience"):
            settings[name] = (
                None if settings[name] is None else group_text(settings[name], always_quoted=False)
            )
        if not is_shown:
            settings["broadcasts"] = broadcasts
    return Opening(Story(text, settings, 50), upload)
