"""One tab's run, and everything that its user can ask of it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from abm.model import AwarenessModel
from abm.networks.loading import is_spec
from abm.networks.network import Network
from abm.networks.structure import with_communities
from abm.parameters import DIFFERENCES, Broadcast
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.rules import State
from abm.support.errors import InputError, choice, warn, whole
from abm.support.seeds import resolve_seed
from visualization.app.agents.opening import OWN_STORY, Opening, Upload
from visualization.app.agents.room import ROOM, check_size, shared_network
from visualization.app.agents.run.exports import Source
from visualization.app.agents.run.interventions import Announce, Change, Convert, Intervention, Redraw
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.settings import LABELS, MID_RUN, UPLOAD, from_address
from visualization.app.agents.stories import FIRST_STORY, OPTIONAL, STORIES

_TOOLS = {"aware": State.AWARE, "unaware": State.UNAWARE, "zealot": State.ZEALOT, "broadcast": None}
_FADE = 10.0  # of a broadcast by hand, unless one is set
_AIMED_REACH = 0.5  # at least, since B is meant for everyone


class Session:
    """A request that is refused leaves the run as it was. ``busy`` is told before work that may take long."""

    def __init__(
        self,
        model_class: type[AwarenessModel],
        own: dict[str, Any],
        busy: Callable[[str], None] = lambda _: None,
        opening: Opening | None = None,
    ) -> None:
        self.model_class, self.own, self.busy = model_class, own, busy
        self.stories = ({OWN_STORY: opening.story} if opening else {}) | STORIES
        self.story = next(iter(self.stories))
        self.first_settings = self.stories[self.story].settings | own
        self.refused: dict[str, Any] = {}  # what the controls show, though the model would not take it
        self.timeline: Timeline | None = None
        self.upload = self._first_upload = opening.upload if opening else None
        self.source = Source("", {})
        self.theory = False
        self.chosen: int | None = None
        self._grouped: tuple[Network, Network] | None = None
        self._redraws = 0

    @property
    def settings(self) -> dict[str, Any]:
        """Those in force now."""
        return self.first_settings | (self.timeline.changes() if self.timeline else {})

    def open(self, address: str = "") -> None:
        """An address that cannot be used gives the first story, and says why."""
        if self.timeline is not None:
            return
        ROOM.enter(self, 0)
        try:
            story, settings, theory, unknown = from_address(address, self.own, self.stories)
            if settings["network"] == UPLOAD != self.stories[story].settings["network"]:
                warn(
                    "The address was made with an uploaded network. For the same run, upload the same file with the "
                    "same choices, such as direction and weights."
                )
                settings["network"] = self.stories[story].settings["network"]
                settings |= dict.fromkeys(set(DIFFERENCES) - self.own.keys())
            self._start(settings)
        except InputError as refusal:
            self._start(self.first_settings)
            raise InputError(f"The address cannot be used, so this is the first story. {refusal}") from None
        self.story, self.theory = story, theory
        if unknown:
            warn(f"The address has {', '.join(unknown):.200}, which this page does not take.")

    def tell(self, story: str) -> None:
        if story == OWN_STORY:
            self.upload = self._first_upload or self.upload
        kept = {
            name: value for name, value in self.settings.items() if name != "run"
        }  # a story has its own luck
        self._start(kept | self.stories[choice("story", story, self.stories)].settings)
        self.story = story

    def start_again(self) -> None:
        self._start(self.settings)

    def set(self, name: str, value: Any) -> None:
        """A rate changes the run from now on. Anything that says how it begins starts it again."""
        timeline, settings = self.awake(), self.settings
        if name == "communities":
            self._find_communities(timeline, bool(value))
            return
        wanted = {key: each for key, each in (self.refused | {name: value}).items() if each != settings[key]}
        self.refused = wanted
        if not wanted:
            return
        if wanted.keys() - (MID_RUN - self.own.keys()) or not (timeline.now or timeline.interventions):
            self._start(settings | wanted)
            return
        for key in sorted(
            wanted, key=lambda key: key != name
        ):  # the latest may be what makes the others possible
            self._check_is_ours(key)
            timeline.intervene(Change(timeline.now, key, wanted[key]))
            self.refused = {other: each for other, each in self.refused.items() if other != key}

    def take(self, upload: Upload) -> None:
        before, self.upload = self.upload, upload
        try:
            self._start(self._on_network(UPLOAD))
        except InputError:
            self.upload = before
            raise

    def choose_network(self, name: str) -> None:
        self._start(self._on_network(name))

    def step(self) -> None:
        self.awake().step()

    def seek(self, time: int) -> None:
        timeline = self.awake()
        timeline.now = min(whole("The step", time), timeline.end)

    def branch(self, other_luck: bool = False) -> None:
        timeline = self.awake()
        if other_luck:
            timeline.intervene(Redraw(timeline.now, self._redraws + 1))
            self._redraws += 1
        timeline.branch()

    def paint(self, tool: str, nodes: Sequence[int]) -> None:
        timeline, state = self.awake(), _TOOLS[choice("The tool", tool, _TOOLS)]
        graph = timeline.model().grid.G
        labels = tuple(timeline.film.labels[place] for place in sorted({*map(self._place, nodes)}))
        if not (labels := tuple(label for label in labels if label in graph)):
            raise InputError("There is no agent there.")
        if state is None:
            self.broadcast(labels)
        else:
            timeline.intervene(Convert(timeline.now, labels, state))

    def broadcast(self, audience: tuple[Any, ...] | None = None) -> None:
        """Like the one that the controls describe, but from now on, and fading."""
        timeline = self.awake()
        news = next(iter(timeline.moments[timeline.now].parameters.broadcasts), Broadcast())
        reach = news.reach if audience is None else max(news.reach, _AIMED_REACH)
        own: dict[str, Any] = {name: getattr(news, name) for name in BROADCAST_OPTIONS}
        own |= {"tau": timeline.now, "stop": None, "lead": None, "fade": news.fade or _FADE}
        own |= {"reach": reach, "audience": audience}
        news = Broadcast(**own)
        if not news.full_strength:
            raise InputError(
                f"Such a broadcast would change nobody; raise “{LABELS['beta' if reach else 'reach']}”."
            )
        timeline.intervene(Announce(timeline.now, news))

    def without_media(self) -> None:
        """The same start, the same luck, and the interventions that are not the media's."""
        kept = [
            each
            for each in self.awake().interventions
            if not (
                isinstance(each, Announce) or (isinstance(each, Change) and each.name in BROADCAST_OPTIONS)
            )
        ]
        self._start(self.first_settings | {"reach": 0.0, "broadcasts": ()}, kept)
        self.seek(0)

    def choose(self, node: int | None) -> None:
        self.chosen = None if node is None else self._place(node)

    def show_theory(self, shown: bool) -> None:
        self.theory = bool(shown)

    def rest(self) -> None:
        """Give up the model and the seat. The run is kept, and goes on when it is next asked for."""
        ROOM.leave(self)
        if self.timeline is not None:
            self.timeline.rest()

    def awake(self) -> Timeline:
        self.open()
        assert self.timeline is not None
        ROOM.enter(self, self.timeline.network.nodes + self.timeline.network.edges)
        return self.timeline

    def _find_communities(self, timeline: Timeline, wanted: bool) -> None:
        """They are an attribute of the network, so the run so far is made again on the one that has them."""
        refused = self.refused
        try:
            self._start(self.first_settings | {"communities": wanted}, timeline.interventions, timeline.end)
        except InputError:
            self.refused = refused | {"communities": wanted}
            raise
        self.refused = {name: value for name, value in refused.items() if name != "communities"}
        self.seek(timeline.now)

    def _place(self, node: object) -> int:
        if (place := whole("The agent's place", node)) >= len(self.awake().film.labels):
            raise InputError("There is no agent there.")
        return place

    def _check_is_ours(self, name: str) -> None:
        timeline = self.awake()
        if name in vars(timeline.model()) or (name in BROADCAST_OPTIONS and not timeline.model().broadcasts):
            raise InputError(
                f"{self.model_class.__name__} has its own {name}, so it cannot be moved in mid-run."
            )

    def _on_network(self, name: str) -> dict[str, Any]:
        """The settings, less those that name the nodes or the attributes of the network before."""
        usual = STORIES.get(self.story, STORIES[FIRST_STORY]).settings
        of_nodes = ("zealots", "initial", *DIFFERENCES)
        kept = {
            key: usual[key] if key in of_nodes and isinstance(value, str) and "hubs:" not in value else value
            for key, value in self.settings.items()
        }
        kept["broadcasts"] = tuple(each for each in kept["broadcasts"] if each.audience is None)
        return kept | {key: self.own[key] for key in of_nodes if key in self.own} | {"network": name}

    def _start(
        self, settings: dict[str, Any], interventions: Sequence[Intervention] = (), end: int = 0
    ) -> None:
        self.busy("Building the network and its agents")
        settings = settings | {"run_seed": resolve_seed(settings["run_seed"])}
        network, source = self._network(settings)
        ROOM.enter(self, network.nodes + network.edges)
        keywords: dict[str, Any] = {  # an option that is off is left out, since a subclass may not take it
            name: value
            for name, value in (settings | {"network": network}).items()
            if name in self.own or not (name == "communities" or (name in OPTIONAL and value is None))
        }
        if others := keywords.pop("broadcasts"):  # the controls' own comes first
            flat = {
                name: keywords.pop(name)
                for name in BROADCAST_OPTIONS
                if name in keywords and name not in self.own
            }
            keywords["broadcasts"] = [Broadcast(**flat), *others]
        timeline = Timeline(self.model_class, keywords)
        check_size(timeline.network.nodes, timeline.network.edges)
        timeline.repeat(interventions, max([end, *(each.time for each in interventions)]))
        if idle := [name for name in timeline.fixed if name in settings]:
            warn(f"{self.model_class.__name__} sets {', '.join(idle)} itself, whatever the controls say.")
        if self.timeline is not None:
            self.timeline.rest()
            self.chosen = self.chosen if self.timeline.network is timeline.network else None
        self.timeline, self.source, self.first_settings, self.refused = timeline, source, settings, {}

    def _network(self, settings: Mapping[str, Any]) -> tuple[Network, Source]:
        name, communities = settings["network"], settings["communities"]
        options = {"communities": True} if communities else {}
        if name != UPLOAD or self.upload is None:
            seed = settings["run_seed"] if is_spec(name) else 0
            return shared_network(name, seed, communities), Source(name, options)
        network, source = self.upload
        if communities:
            if self._grouped is None or self._grouped[0] is not network:
                self._grouped = network, with_communities(network)
            network = self._grouped[1]
        return network, source._replace(options={**source.options, **options})
