"""The real Mesa model, agent by agent."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import solara

from abm.bookkeeping.model import release
from abm.experiments.building import check_model, construct
from abm.model import AwarenessModel
from abm.networks.loading import load_network
from abm.networks.network import Network
from abm.parameters import Broadcast
from abm.support.code.origin import blamed
from abm.support.errors import InputError, collect_warnings, warn
from abm.support.files.output import csv_pieces
from abm.support.seeds import resolve_seed
from abm.support.terms import speaking
from visualization.app.agents.controls import AgentControls, Sliders, own_settings, vocabulary
from visualization.app.agents.mesa_controls import PACE, ModelController, force_update, watchable
from visualization.app.agents.stories import STORIES
from visualization.app.agents.uploads import NetworkUpload
from visualization.app.agents.views import AgentViews, Status
from visualization.app.parts import widgets
from visualization.app.parts.widgets import Box, Notices, Text

_FIRST_STORY = next(iter(STORIES))


@solara.component
def AgentsPage(
    model_class: type[AwarenessModel] = AwarenessModel,
    sliders: Sliders | None = None,
    keywords: Mapping[str, Any] | None = None,
) -> None:
    """Watch the agents. A subclass's own keywords get controls, which start at their defaults or at ``keywords``.

    ``sliders`` gives some of them a first, a lowest and a highest value.
    """
    check_model(model_class, keywords or {})
    own = own_settings(model_class, sliders or {}, keywords or {})
    story, settings = (
        solara.use_reactive(_FIRST_STORY),
        solara.use_reactive(STORIES[_FIRST_STORY].settings | own),
    )
    uploaded, error = solara.use_reactive(None), solara.use_reactive("")

    reading = solara.use_reactive({})
    watched_class = solara.use_memo(lambda: watchable(model_class), [model_class])

    def build(wanted: dict[str, Any], network: Network | None) -> tuple[Any, dict[str, Any], list[str]]:
        with collect_warnings() as warnings, speaking(vocabulary):
            source = uploaded.value if wanted["network"] == "upload" else wanted["network"]
            network = network or load_network(source, resolve_seed(wanted["run_seed"]))
            given = wanted | {"network": network, "record_agents": False}
            built, fixed = construct(watched_class, given)
            if idle := [name for name in fixed if name in wanted]:
                warn(f"{model_class.__name__} sets {', '.join(idle)} itself, whatever the controls say.")
            return built, {name: value for name, value in given.items() if name not in fixed}, warnings

    first = solara.use_memo(lambda: build(settings.value, None), [])
    model, used = solara.use_reactive(first[0]), solara.use_reactive(first[1])
    warnings = solara.use_reactive(first[2])

    def apply(wanted: dict[str, Any], new_network: bool) -> None:
        """Start again from time 0. Impossible settings leave the last good model on show."""
        same = (
            not new_network
            and all(wanted[name] == settings.value[name] for name in ("network", "run_seed"))
            and not error.value
        )
        settings.set(wanted)
        try:
            built = build(wanted, model.value.network if same else None)
        except InputError as refusal:
            error.set(str(refusal))
            return
        except Exception as fault:
            if not blamed(fault):
                raise
            error.set(blamed(fault))
            return
        for holder, value in zip((model, used, warnings, error), (*built, ""), strict=True):
            holder.set(value)

    def change(name: str, value: Any) -> None:
        if value != settings.value[name]:
            apply(settings.value | {name: value}, False)

    def tell(name: str) -> None:
        story.set(name)
        apply(settings.value | STORIES[name].settings, False)

    def take(network: Network, options: dict[str, Any]) -> None:
        reading.set(options)
        uploaded.set(network)
        apply(settings.value | {"network": "upload"}, True)

    def broadcast_now() -> None:
        with model.value.lock, collect_warnings() as caught:
            news = next(iter(model.value.parameters.broadcasts), Broadcast())
            model.value.add_broadcast(
                replace(news, tau=model.value.scheduler.time, stop=None, fade=news.fade or 10)
            )
        warnings.set(caught or warnings.value)
        force_update()

    current = model.value
    solara.use_effect(lambda: lambda: release(current), [current])
    with Box("page"):
        solara.Style(widgets.CSS)
        with Box("side"):
            name = uploaded.value and uploaded.value.name
            AgentControls(
                story.value,
                settings.value,
                name,
                own,
                sliders or {},
                tell,
                change,
                lambda: NetworkUpload(take, error.set),
            )
        with Box("main"):
            untouched = settings.value == STORIES[story.value].settings | own
            Text(
                "lead",
                STORIES[story.value].text
                if untouched
                else "Your own settings. Each change starts the run again.",
            )
            with Box("row"):
                ModelController(model, model_parameters=used, **PACE)
                solara.Button("Broadcast now", on_click=broadcast_now, outlined=True, color="primary")
                widgets.Download("Download CSV", "run.csv", lambda: _csv(model.value))
                Status(current)
            with Box("notices"):
                Notices(error.value, warnings.value)
            AgentViews(
                current,
                STORIES[story.value].horizon,
                model_class is AwarenessModel,
                reading.value if current.network is uploaded.value else {},
            )


def try_out(model_class: type[AwarenessModel], keywords: Mapping[str, Any]) -> None:
    with collect_warnings():  # the page will show them
        release(construct(model_class, STORIES[_FIRST_STORY].settings | dict(keywords))[0])


def _csv(model: Any) -> bytes:
    """The same table as ``awarenet simulate`` writes."""
    with model.lock:
        table = pd.DataFrame(
            [{"run": model.run, "time": time} | row for time, row in enumerate(model.results_so_far)]
        )
    return "".join(csv_pieces(table)).encode()
