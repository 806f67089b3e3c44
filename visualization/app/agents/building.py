"""From the page's settings to a run at its start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.model import AwarenessModel
from abm.networks.loading import is_spec
from abm.networks.network import Network
from abm.networks.structure import with_communities
from abm.parameters import Broadcast
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.support.errors import warn
from visualization.app.agents.opening import Upload
from visualization.app.agents.room import check_size, shared_network
from visualization.app.agents.run.exports import Source
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.school import SCHOOL, SCHOOL_OPTIONS
from visualization.app.agents.settings import UPLOAD, own_number
from visualization.app.agents.stories import CLOSED, MEASURED, OPTIONAL, PAGE_ONLY
from visualization.figures.layout import layout


class Builder:
    """It keeps the last network that it made, so that the browser need not be sent the same one again."""

    def __init__(self, model_class: type[AwarenessModel], own: Mapping[str, Any]) -> None:
        self._model_class, self._own = model_class, own
        self._grouped: tuple[Network, Network] | None = None
        self._closed: tuple[tuple[Network, tuple[str, ...]], Network] | None = None

    def network(self, settings: Mapping[str, Any], upload: Upload | None) -> tuple[Network, Source]:
        """With all its layers."""
        name, communities = settings["network"], settings["communities"]
        if name != UPLOAD or upload is None:
            network = shared_network(name, settings["run_seed"] if is_spec(name) else 0, communities)
            source = Source(name, SCHOOL_OPTIONS, is_file=True) if name == SCHOOL else Source(name, {})
        else:
            network, source = upload.network, upload.source
            if communities:
                if self._grouped is None or self._grouped[0] is not network:
                    self._grouped = network, with_communities(network)
                network = self._grouped[1]
        options: dict[str, Any] = {"communities": True} if communities else {}
        options |= {"layers": dict.fromkeys(settings[CLOSED], 0)} if settings[CLOSED] else {}
        return network, source._replace(options={**source.options, **options})

    def timeline(self, settings: Mapping[str, Any], whole_network: Network) -> Timeline:
        if self._closed is None or self._closed[0] != (whole_network, settings[CLOSED]):
            network = whole_network.with_layers(dict.fromkeys(settings[CLOSED], 0))
            self._closed = (whole_network, settings[CLOSED]), network
        timeline = Timeline(self._model_class, self._keywords(settings) | {"network": self._closed[1]})
        check_size(timeline.network.nodes, timeline.network.edges)
        if timeline.network.labels is whole_network.labels:  # closing a layer moves nobody
            timeline.film.points = np.vstack(
                (layout(whole_network), timeline.film.points[whole_network.nodes :])
            )
        if idle := [name for name in timeline.fixed if name in settings]:
            warn(f"{self._model_class.__name__} sets {', '.join(idle)} itself, whatever the controls say.")
        return timeline

    def _keywords(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        own = self._own
        keywords = {  # an option that is off is left out, since a subclass may not take it
            name: own_number(name, value, own[name]) if name in own else value
            for name, value in settings.items()
            if name in own or not (name in PAGE_ONLY or (name in OPTIONAL and value is None))
        }
        if settings["broadcasts"] or settings[MEASURED]:  # the controls' own comes first
            flat = {
                name: keywords.pop(name) for name in BROADCAST_OPTIONS if name in keywords and name not in own
            }
            measured = settings[MEASURED]
            first = Broadcast.measured(measured.counts, **flat) if measured else Broadcast(**flat)
            keywords["broadcasts"] = [first, *settings["broadcasts"]]
        return keywords
