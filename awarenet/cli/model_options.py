"""The flags of the model, made from the declarations of its options."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from abm.parameters import (
    MODEL_OPTIONS,
    OWN_OPTIONS,
    Broadcast,
    Parameters,
    broadcast_changes,
    measured_broadcasts,
)
from abm.parameters.broadcast import BROADCAST_OPTIONS, FORMULA_OPTIONS, parse_broadcast
from abm.parameters.times import DefaultSteps, as_time
from abm.support.code.loading import is_reference, load_object
from abm.support.errors import InputError
from abm.support.flags import flag
from awarenet.cli import console
from awarenet.cli.media_options import MediaOptions
from awarenet.cli.options import option

if TYPE_CHECKING:
    from fitting import Counts

_BY_SERIES = (
    "This command lacks that option. "
    "Give it to awarenet series FILE --out NEW.csv, and then use --media NEW.csv."
)
_SEVERAL = (
    "One broadcast, such as tau=20,fade=5. Repeat it for several broadcasts. "
    "A setting that you leave out comes from the option of the same name, such as beta from --beta."
)


def contact_rule(text: Any) -> Any:
    return load_object("--contact", text) if isinstance(text, str) and is_reference(text) else text


def _number_or_text(text: Any) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


def _with_flags(own_rules: bool = True, **defaults: str) -> Callable[[type], Any]:
    """Make a class a dataclass, with a field for each flag."""

    def add_fields(group: type) -> Any:
        for name, declared in MODEL_OPTIONS.items():
            owner, panel = (Broadcast, "Broadcast") if name in BROADCAST_OPTIONS else (Parameters, "Model")
            default = defaults.get(name, getattr(owner, name))
            text = f"{declared.symbol}: {declared.meaning}. " * bool(declared.symbol) + declared.help
            text += " With --media, the default is 0." * (name == "tau")
            if not own_rules:
                text = text.replace(", or your own function as FILE.py:NAME", "")
            shown = option(panel, text.strip(), flag(name), metavar=declared.kind)
            kind = float if declared.is_number else str
            if declared.check is as_time:  # or a date, which the broadcast checks
                kind, shown = (
                    str,
                    option(panel, text.strip(), flag(name), metavar="TIME", parser=_number_or_text),
                )
            group.__annotations__ |= {name: Annotated[kind, shown]}
            setattr(
                group, name, f"{default:g}" if declared.kind == "GROUP" and default is not None else default
            )
        return dataclass(group)

    return add_fields


@_with_flags()
class ModelOptions(MediaOptions):
    typed = frozenset[str]()  # the options that the user gave

    gaps: Annotated[str | None, option("Media", "The same as --media-gaps.", metavar="zero|missing")] = None
    broadcast: Annotated[list[str] | None, option("Broadcast", _SEVERAL, metavar="SETTINGS")] = None

    def parameters(self, **varied: Any) -> Parameters:
        """``varied`` values replace the flags. They may come from a file, so no code that they name is loaded."""
        values = vars(self) | varied
        if "contact" not in varied:
            values["contact"] = contact_rule(values["contact"])
        media = self._media()
        texts = self.broadcast or [""] * (not media)
        count = len(media) + len(texts)
        for_media = vars(self) | ({} if "tau" in self.typed else {"tau": 0.0})
        if texts:  # these flags are then meant for the other broadcasts
            for_media |= dict.fromkeys(FORMULA_OPTIONS)
        settings = broadcast_changes(for_media | varied, count)
        broadcasts = [
            *(Broadcast.measured(each, **settings[i]) for i, each in enumerate(media)),
            *map(parse_broadcast, texts, broadcast_changes(values, count)[len(media) :]),
        ]
        return Parameters(broadcasts=broadcasts, **{name: values[name] for name in OWN_OPTIONS})

    def steps_for(self, parameters: Parameters, steps: int) -> int:
        """With no --steps, a run lasts as long as the timed contacts.

        Failing those, it lasts as long as the media series, unless another broadcast would then be missed.
        """
        if "steps" in self.typed:
            return steps
        steps, media = DefaultSteps(steps), measured_broadcasts(parameters)
        if not media or "window" in self.typed or any(each.dates for each in parameters.broadcasts):
            return steps
        end = math.ceil(max(each.tau + len(each.values) for each in media))
        if any(end <= each.tau < steps for each in parameters.broadcasts):
            return steps
        console.note(f"The media series ends at step {end:,}, and so does the run; --steps changes that.")
        return DefaultSteps(end)

    def _media(self) -> "list[Counts]":
        if self.gaps and not self.media:
            raise InputError("--gaps is about the media; name their file with --media.")
        try:
            media = self.load(gaps=self.gaps) or []
        except InputError as error:
            if "--media-" not in str(error) and re.search(
                r"--(?!media|gaps)\w", str(error)
            ):  # the cure is a flag that this command lacks
                raise InputError(f"{error} {_BY_SERIES}") from None
            raise
        for each in media[1:]:
            shared = min(len(each), len(media[0])) + 1
            if (each.edges[:shared] != media[0].edges[:shared]).any():
                raise InputError(
                    "The media series differ in their start or in the length of their slots, but a step must be the "
                    "same time in all. Give them the same start and slots with "
                    "awarenet series FILE --from TIME --slot LENGTH --out NEW.csv."
                )
        return media


@_with_flags(own_rules=False, contact="fraction", clock="continuous")
class MixedModelOptions(ModelOptions):
    """The paper's well-mixed laws hold for these rules, so here they are the defaults."""
