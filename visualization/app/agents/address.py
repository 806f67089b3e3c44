"""A run as the page's address, such as ``story=one-zealot&mu=0.5&seed=4&at-20=lambda:0.2&at-25=zealot:3,8``.

Values stay plain numbers and texts, and are checked like those that are typed in.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from abm.support.errors import InputError, choice, whole
from abm.support.seeds import resolve_seed
from visualization.app.agents.run import acting
from visualization.app.agents.run.interventions import Announce, Change, Convert, Intervention, Redraw
from visualization.app.agents.run.timeline import Timeline
from visualization.app.agents.settings import LABELS, MID_RUN, label_of, own_number, typed
from visualization.app.agents.stories import CLOSED, STORIES, Story
from visualization.app.parts.widgets import as_number

_NAMES = {"lam": "lambda", "run_seed": "seed"}
_LAYER, _INCOMPLETE = "closed-layer", "left-out"
_STEP = re.compile(r"at-([0-9]{1,9})")
_LONGEST = 4000


class Address(NamedTuple):
    story: str
    settings: dict[str, Any]
    acts: list[tuple[int, str]]  # each intervention's step and text
    theory: bool
    is_incomplete: bool
    unknown: list[str]  # the names that mean nothing here


def _slug(story: str) -> str:
    return re.sub(r"\W+", "-", story.lower())


def _goes_in_address(name: str, own: Mapping[str, Any]) -> bool:
    """A class's own text could be the name of a file, so of its keywords only numbers and truth values do."""
    return isinstance(own[name], int | float) if name in own else name in LABELS


def _text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def to_address(
    story: str,
    settings: Mapping[str, Any],
    own: dict[str, Any],
    theory: bool,
    stories: Mapping[str, Story] = STORIES,
    acts: Sequence[tuple[int, str]] = (),
    has_upload: bool = False,
) -> tuple[str, list[str]]:
    """The story, the seed, whatever differs from the story, and the acts; and in words, what it cannot hold."""
    usual = stories[story].settings | own
    changed = [name for name, value in settings.items() if name == "run_seed" or value != usual.get(name)]
    lacking = ["your uploaded network"] * has_upload
    lacking += [
        f"“{label_of(name)}”" for name in changed if name != CLOSED and not _goes_in_address(name, own)
    ]
    first = [("story", _slug(story)), *[("theory", "True")] * theory]
    start = [
        (_NAMES.get(name, name), _text(settings[name])) for name in changed if _goes_in_address(name, own)
    ]
    start += [(_LAYER, name) for name in settings[CLOSED]]
    for pairs, dropped in (
        ([*start, *((f"at-{time}", text) for time, text in acts)], []),
        (start, ["so many interventions"]),
        ([], ["such long settings"]),
    ):
        marks = [(_INCOMPLETE, "True")] * bool(lacking or dropped)
        if len(query := urlencode([*first, *pairs, *marks], safe=":,")) <= _LONGEST:
            break
    return query, lacking + dropped


def from_address(query: str, own: dict[str, Any], stories: Mapping[str, Story] = STORIES) -> Address:
    if len(query := query.removeprefix("?")) > _LONGEST:
        raise InputError(f"The address has {len(query):,} characters, and the limit is {_LONGEST:,}.")
    pairs = parse_qsl(query, keep_blank_values=True)
    acts = [(int(found[1]), text) for name, text in pairs if (found := _STEP.fullmatch(name))]
    given = {name: text for name, text in pairs if name != _LAYER and not _STEP.fullmatch(name)}
    names = {_slug(name): name for name in stories}
    story = names[choice("story", given.pop("story", next(iter(names))), names)]
    theory, is_incomplete = (_as_bool(name, given.pop(name, "false")) for name in ("theory", _INCOMPLETE))
    settings = stories[story].settings | own
    settings[CLOSED] = tuple(sorted({text for name, text in pairs if name == _LAYER}))
    for name, usual in settings.items():
        if not _goes_in_address(name, own) or (text := given.pop(_NAMES.get(name, name), None)) is None:
            continue
        if isinstance(usual, bool):
            settings[name] = _as_bool(name, text)
        elif name in own:
            settings[name] = own_number(name, as_number(text), usual)
        elif name == "run_seed":
            settings[name] = resolve_seed(text)
        else:
            settings[name] = text if name == "network" else typed(name, text)
    return Address(story, settings, acts, theory, is_incomplete, list(given))


def _as_bool(name: str, text: str) -> bool:
    return choice(name, text.lower(), ("true", "false")) == "true"


def acts_of(timeline: Timeline) -> list[tuple[int, str]]:
    """Agents go by their places, which are shorter than their labels."""

    def places(labels: Any) -> str:
        return ",".join(str(timeline.film.places[label]) for label in labels)

    def text(each: Intervention) -> str:
        match each:
            case Change():
                return f"{_NAMES.get(each.name, each.name)}:{_text(each.value)}"
            case Convert():
                return f"{each.state.name.lower()}:{places(each.labels)}"
            case Announce():
                return f"broadcast:{places(each.broadcast.audience)}" if each.is_aimed else "broadcast"
            case Redraw():
                return f"luck:{each.run}"

    return [(each.time, text(each)) for each in timeline.interventions]


def perform(acts: Sequence[tuple[int, str]], own: Mapping[str, Any], timeline: Timeline) -> None:
    """Run a new timeline up to its last act."""
    movable = {_NAMES.get(name, name): name for name in LABELS if name in MID_RUN and name not in own}
    if (last := max((time for time, _ in acts), default=0)) > timeline.last_possible:
        raise InputError(
            f"The address has an intervention at step {last:,}, but a run here ends at step {timeline.last_possible:,}."
        )
    for time, text in sorted(acts, key=lambda each: each[0]):
        kind, colon, value = text.partition(":")
        choice(f"The intervention at step {time}", kind, [*acting.TOOLS, "luck", *movable])
        timeline.repeat((), time)
        if timeline.now < time:
            raise InputError(
                f"The address has an intervention at step {time:,}, "
                f"but the model stops itself at step {timeline.now:,}."
            )
        if kind in movable:
            acting.change(timeline, movable[kind], typed(movable[kind], value))
        elif kind == "luck":
            timeline.intervene(Redraw(time, whole("The number of the luck", as_number(value))))
        elif kind == "broadcast" and not colon:
            acting.broadcast(timeline)
        else:
            acting.paint(timeline, kind, [as_number(each) for each in value.split(",")])
