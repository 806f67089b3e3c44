"""What a tab's browser must hear to show its session: only that which it does not have yet."""

from typing import Any

from abm.agents import AwarenessAgent
from visualization.animation import messages
from visualization.app.agents.run import explanations, exports
from visualization.app.agents.run.telling import chain
from visualization.app.agents.run.theory import expected_prevalence
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.school import SCHOOL, SCHOOL_FILES
from visualization.app.agents.session import Session
from visualization.app.agents.settings import described

_HEARD = 0.02  # the intensity down to which an aimed broadcast's audience is marked


class Reporter:
    def __init__(self, pinned: object = None) -> None:
        self._timeline: Timeline | None = None
        self._frames: list[object] = []
        self._nodes = 0
        self._charted: object = None
        self._sent: dict[str, Any] = {}
        self._pinned = pinned

    def news(self, session: Session) -> dict[str, Any]:
        if (timeline := session.timeline) is None:
            return {}
        film = timeline.film
        news: dict[str, Any] = {}
        if session.pinned is not self._pinned:  # what is pinned is the run as the browser has it
            self._pinned, news["pin"] = session.pinned, session.pinned is not None
        if timeline is not (before := self._timeline):
            same = before and before.network is film.network and before.film.states == film.states
            news |= {"restart": True} if same else {"scene": messages.scene(film)}
            self._timeline, self._frames, self._nodes, self._sent = timeline, [], film.network.nodes, {}
        start = min(len(self._frames), len(film.frames))
        while start and self._frames[start - 1] is not film.frames[start - 1]:
            start -= 1
        if start < max(len(self._frames), len(film.frames)):
            news["frames"] = messages.frames(film, start, self._nodes)
            self._frames[start:], self._nodes = film.frames[start:], len(film.labels)
        horizon = _horizon(session, timeline)
        if (wanted := (timeline, horizon, session.theory, list(timeline.interventions))) != self._charted:
            self._charted, news["chart"] = wanted, _chart(session, timeline, horizon)
            news["interventions"] = [(each.time, str(each)) for each in timeline.interventions]
            news["address"], news["unshared"] = session.address()
            news["settings"] = described(session.first_settings | {"network": timeline.network.name})
            news["command"] = exports.command(timeline, session.source)
            news["dataFiles"] = list(SCHOOL_FILES) * (session.first_settings["network"] == SCHOOL)
        state = {
            "rules": explanations.rules(timeline),
            "audience": _audience(timeline),
            "story": session.stories_begun,
            "lead": _lead(session, timeline),
        }
        news |= {name: value for name, value in state.items() if self._sent.get(name) != value}
        self._sent = state
        return news | {"now": timeline.now}


def _horizon(session: Session, timeline: Timeline) -> int:
    horizon = timeline.network.windows or session.stories[session.story].horizon
    onset = next((each.tau for each in timeline.moments[-1].parameters.broadcasts), 0)
    while horizon < max(timeline.end, min(onset * 1.3, 1000)):
        horizon *= 2
    return min(horizon, timeline.last_possible)


def _chart(session: Session, timeline: Timeline, horizon: int) -> dict[str, Any]:
    """A hidden theory is neither computed nor sent."""
    theory = expected_prevalence(timeline, horizon) if session.theory else None
    return {
        "horizon": horizon,
        "media": messages.media(timeline.network, [each.parameters for each in timeline.moments], horizon),
        "lastWindow": None
        if (timing := timeline.network.timing) is None or timing.loop
        else timeline.network.windows,
        "theory": theory and [round(share, 4) for share in theory],
        "theoryName": "theory" if timeline.is_standard else "theory of the standard agents",
        "theoryWanted": session.theory,
    }


def _audience(timeline: Timeline) -> list[int]:
    places = timeline.film.places
    return sorted(
        {
            places[label]
            for news in timeline.moments[timeline.now].parameters.broadcasts
            if isinstance(news.audience, tuple) and news.intensity(timeline.now) > _HEARD
            for label in news.audience
            if label in places
        }
    )


def _lead(session: Session, timeline: Timeline) -> str:
    story = session.stories[session.story]
    if session.first_settings == story.settings | session.own and not timeline.interventions:
        return story.text
    if timeline.now < max((each.time for each in timeline.interventions), default=0):
        return (
            "This run has interventions ahead, which are marked on the curve. Play repeats them. If you change "
            "something before them, they are dropped."
        )
    return "Your own experiment. Rates can be moved in mid-run; “Start again” begins with them as they stand."


def about_chosen(session: Session) -> dict[str, Any] | None:
    """What only the model knows of the chosen agent. The browser has its neighbours and its history."""
    if session.chosen is None:
        return None
    timeline = session.awake()
    grid, label = timeline.model().grid, timeline.film.labels[session.chosen]
    residents = grid.get_cell_list_contents([label]) if label in grid.G else []
    if not (agents := [each for each in residents if isinstance(each, AwarenessAgent)]):
        return None
    rows = [each.newly_aware for each in timeline.moments[: timeline.now + 1]]
    return explanations.chance_of_changing(agents[-1])._asdict() | {
        "node": session.chosen,
        "time": timeline.now,
        "chain": chain(timeline.film, rows, session.chosen),
    }
