"""The options that bring in a user's own model or rule."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from abm.support.code.loading import load_object
from abm.support.errors import parse_value
from awarenet.cli.options import assignments, option


@dataclass
class OwnModelOptions:
    model_class: Annotated[
        str | None,
        option(
            "Your own model",
            "Use your own subclass of AwarenessModel. awarenet runs the file to load it.",
            metavar="FILE.py:NAME",
        ),
    ] = None
    keyword: Annotated[
        list[str] | None,
        option(
            "Your own model",
            "Set a keyword that your subclass adds. You can repeat it.",
            metavar="NAME=VALUE",
        ),
    ] = None

    @cached_property
    def model(self) -> Any:
        return None if self.model_class is None else load_object("--model-class", self.model_class)

    def keywords(self) -> dict[str, Any]:
        return {name: parse_value(text) for name, text in assignments("--keyword", self.keyword).items()}
