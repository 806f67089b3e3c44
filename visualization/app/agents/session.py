"""One tab's run, and everything that its user can ask of it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from abm.model import AwarenessModel
from abm.parameters import DIFFERENCES
from abm.parameters.broadcast import BROADCAST_OPTIONS, FORMULA_OPTIONS
from abm.support.errors import InputError, choice, warn, whole
from abm.support.seeds import resolve_seed
from visualization.app.agents.address import acts_of, from_address, perform, to_address
from visualization.app.agents.building import Builder
from visualization.app.agents.opening import OWN_STORY, Opening, Upload
from visualization.app.agents.room import ROOM
from visualization.app.agents.run import acting
from visualization.app.agents.run.exports import Source
from visualization.app.agents.run.interventions import Announce, Change, Intervention, Redraw
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.settings import MID_RUN, UPLOAD
from visualization.app.agents.stories import CLOSED, FIRST_STORY, MEASURED, STORIES
from visualization.app.parts.series import UploadedSeries

_MOST_LEFT = 10  # runs that the browser's Back can lead to, even if their addresses cannot hold them


class Recipe(NamedTuple):
    """All that is needed to make a run again."""

    story: str
    settings: dict[str, Any]
    upload: Upload | None
    interventions: Sequence[Intervention] = ()
    end: int = 0
    now: int = 0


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
        self.pinned: Recipe | None = None
        self.stories_begun = 0
        self._builder, self._redraws = Builder(model_class, own), 0
        self._left: dict[str, Recipe] = {}

    @property
    def settings(self) -> dict[str, Any]:
        """Those in force now."""
        return self.first_settings | (self.timeline.changes() if self.timeline else {})

    def address(self) -> tuple[str, list[str]]:
        """That of the whole run, wherever its time stands; and what the address cannot hold."""
        acts = acts_of(self.timeline) if self.timeline else []
        is_given = self.story == OWN_STORY and self.upload is self._first_upload
        has_upload = self.first_settings["network"] == UPLOAD and not is_given
        return to_address(
            self.story, self.first_settings, self.own, self.theory, self.stories, acts, has_upload
        )

    def open(self, address: str = "", end: int = 0, now: int = 0) -> None:
        """An address that cannot be used gives the first story, and says why. A reload gives the steps too."""
        if self.timeline is not None:
            return
        ROOM.enter(self, 0)
        try:
            self._follow(address, whole("The last step", end), whole("The step", now))
        except InputError as refusal:
            self._start(self.first_settings)
            raise InputError(
                f"The address cannot be used, so the app shows its first story. {refusal}"
            ) from None

    def visit(self, address: str) -> None:
        """After the browser's Back or Forward."""
        before = self._remembered()
        if address in self._left:
            self._make(self._left[address])
        else:
            self._follow(address)
        self._leave(before)

    def tell(self, story: str) -> None:
        before, settings = self._remembered(), self.stories[choice("story", story, self.stories)].settings
        upload = (self._first_upload if story == OWN_STORY else None) or self.upload
        self._make(Recipe(story, settings | self.own, upload))
        self._leave(before)

    def start_again(self) -> None:
        self._start(self.settings)

    def set(self, name: str, value: Any) -> None:
        """A rate changes the run from now on. Anything that says how it begins starts it again."""
        timeline, settings = self.awake(), self.settings
        if name in ("communities", CLOSED):
            self._run_again_with(name, value)
            return
        wanted = {key: each for key, each in (self.refused | {name: value}).items() if each != settings[key]}
        self.refused = wanted
        if not wanted:
            return
        if wanted.keys() - (MID_RUN - self.own.keys()) or not (timeline.now or timeline.interventions):
            self._start(settings | wanted)
            return
        for key in sorted(wanted, key=lambda key: key != name):  # the latest may make the others possible
            acting.change(timeline, key, wanted[key])
            self.refused = {other: each for other, each in self.refused.items() if other != key}

    def open_layer(self, layer: str, is_open: bool) -> None:
        closed = {*self.first_settings[CLOSED]} - {layer} | {*[layer] * (not is_open)}
        self.set(CLOSED, tuple(sorted(closed)))

    def take(self, upload: Upload) -> None:
        self._make(Recipe(self.story, self._on_network(UPLOAD, self.settings), upload))

    def choose_network(self, name: str) -> None:
        self._start(self._on_network(name, self.settings))

    def take_media(self, series: UploadedSeries | None) -> None:
        """Its values take the place of the broadcast's formula. As on the command line, they begin at step 0."""
        changes: dict[str, Any] = {MEASURED: series}
        if series is not None and self.settings[MEASURED] is None:
            changes |= {"tau": 0.0, "stop": None} | dict.fromkeys(FORMULA_OPTIONS)
        self._start(self.settings | {name: each for name, each in changes.items() if name not in self.own})

    def step(self) -> None:
        self.awake().step()

    def seek(self, time: int) -> None:
        timeline = self.awake()
        timeline.now = min(whole("The step", time), timeline.end)

    def branch(self, other_luck: bool = False) -> None:
        timeline = self.awake()
        if other_luck:
            self._redraws = 1 + max(self._redraws, *(each.run for each in timeline.moments))
            timeline.intervene(Redraw(timeline.now, self._redraws))
        timeline.branch()

    def paint(self, tool: str, nodes: Sequence[int]) -> None:
        acting.paint(self.awake(), tool, nodes)

    def broadcast(self) -> None:
        acting.broadcast(self.awake())

    def pin(self, wanted: bool = True) -> None:
        self.pinned = self._recipe() if wanted else None

    def swap(self) -> None:
        """Go back to the pinned run, and pin this one."""
        if self.pinned is None:
            raise InputError("No run is pinned.")
        present = self._recipe()
        self._make(self.pinned)
        self.pinned = present

    def without_media(self) -> None:
        """Pin the run. Start it again with the same luck, and with the interventions that are not the media's."""
        present, moments = self._recipe(), self.awake().moments
        has_media = any(news.full_strength for each in moments for news in each.parameters.broadcasts)
        if has_media or self.pinned is None:  # a second press must not pin the silent run over the first
            kept = [
                each
                for each in present.interventions
                if not (
                    isinstance(each, Announce)
                    or (isinstance(each, Change) and each.name in BROADCAST_OPTIONS)
                )
            ]
            silent = self.first_settings | {"reach": 0.0, "broadcasts": (), MEASURED: None}
            self._make(Recipe(self.story, silent, self.upload, kept))
            self.pinned = present
        self.seek(0)

    def choose(self, node: int | None) -> None:
        self.chosen = None if node is None else acting.place_of(self.awake(), node)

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

    def _recipe(self) -> Recipe:
        timeline = self.awake()
        done = tuple(timeline.interventions)
        return Recipe(self.story, self.first_settings, self.upload, done, timeline.end, timeline.now)

    def _remembered(self) -> dict[str, Recipe]:
        return {self.address()[0]: self._recipe()} if self.timeline else {}

    def _leave(self, run: Mapping[str, Recipe]) -> None:
        others = [each for each in self._left.items() if each[0] not in run]
        self._left = dict([*others, *run.items()][-_MOST_LEFT:])
        self.stories_begun += 1

    def _follow(self, text: str, end: int = 0, now: int = 0) -> None:
        story, settings, acts, theory, is_incomplete, unknown = from_address(text, self.own, self.stories)
        if settings["network"] == UPLOAD != (usual := self.stories[story].settings["network"]):
            warn(
                "The address was made with an uploaded network, so this is not the run that was shared. For that, "
                "upload the same file with the same choices, and repeat any interventions."
            )
            settings, acts, end = self._on_network(usual, settings), [], 0
        elif is_incomplete:
            warn("The address could not hold all of its run, so this is not the run that was shared.")
            end = 0
        upload = self._first_upload if settings["network"] == UPLOAD else self.upload
        self._make(Recipe(story, settings, upload, (), end, now), partial(perform, acts, self.own))
        self.theory = theory
        if unknown:
            warn(f"The address has {', '.join(unknown):.200}, which this page does not take.")

    def _run_again_with(self, name: str, value: Any) -> None:
        """For a change of the network that keeps its nodes, and so allows the same interventions."""
        refused, present = self.refused, self._recipe()
        try:
            self._make(present._replace(settings=present.settings | {name: value}))
        except InputError:
            self.refused = refused | {name: value}
            raise
        self.refused = {other: each for other, each in refused.items() if other != name}

    def _on_network(self, name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings, less those that name the nodes, attributes, layers or dates of the network before."""
        usual, kept = STORIES[FIRST_STORY].settings, dict(settings)
        for key in {"zealots", "initial", "tau", "stop", *DIFFERENCES} - self.own.keys():
            if isinstance(kept[key], str) and "hubs:" not in kept[key]:
                kept[key] = usual[key]
        kept["broadcasts"] = tuple(each for each in kept["broadcasts"] if each.audience is None)
        return kept | {"network": name, CLOSED: ()}

    def _start(self, settings: dict[str, Any]) -> None:
        self._make(Recipe(self.story, settings, self.upload))

    def _make(self, recipe: Recipe, act: Callable[[Timeline], None] = lambda _: None) -> None:
        self.busy("Building the network and its agents")
        settings = recipe.settings | {"run_seed": resolve_seed(recipe.settings["run_seed"])}
        network, source = self._builder.network(settings, recipe.upload)
        ROOM.enter(self, network.nodes + network.edges)
        timeline = self._builder.timeline(settings, network)
        try:
            act(timeline)
            end = max(
                [min(recipe.end, timeline.last_possible), *(each.time for each in recipe.interventions)]
            )
            timeline.repeat(recipe.interventions, end)
        except Exception:
            timeline.rest()
            raise
        timeline.now = min(recipe.now, timeline.end)
        if self.timeline is not None:
            self.timeline.rest()
            self.chosen = self.chosen if self.timeline.network is timeline.network else None
        self.timeline, self.source, self.first_settings, self.refused = timeline, source, settings, {}
        self.story = recipe.story
        self.upload = recipe.upload if settings["network"] == UPLOAD else self.upload
