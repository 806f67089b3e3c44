"""Controls for a reader's options. The same table words its messages, so that they name a control on the page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from abm.support.terms import in_python
from visualization.app.parts.widgets import Box, Choice, Field

AUTOMATIC = "Automatic"


@dataclass(frozen=True)
class Control:
    """A text box for one ``argument``; a list of the file's ``columns``; or ``choices`` of several arguments.

    A ``role`` makes the value one entry of a mapping, and ``pairs`` makes it a whole one: ``a=b; c=d``.
    """

    label: str
    argument: str = ""
    role: str = ""
    columns: bool = False
    pairs: bool = False
    choices: Mapping[str, Mapping[str, Any]] | None = None
    unset: str = AUTOMATIC  # what a list shows until something is chosen


@dataclass(frozen=True)
class Form:
    """Its values are texts by label; one that is missing or empty leaves the choice to the reader."""

    controls: tuple[Control, ...]

    def arguments(self, values: Mapping[str, str]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for control in self.controls:
            if not (text := values.get(control.label, "").strip()):
                continue
            if control.choices:
                given |= control.choices[text]
            elif control.pairs:
                given[control.argument] = {
                    key.strip(): value for key, _, value in (part.partition("=") for part in text.split(";"))
                }
            elif control.role:
                given.setdefault(control.argument, {})[control.role] = text
            else:
                given[control.argument] = text
        return given

    def vocabulary(self, name: str, value: Any) -> str:
        role = next(iter(value)) if name == "roles" else ""
        text = value[role] if role else value
        if isinstance(text, dict):
            text = "; ".join(f"{key}={each}" for key, each in text.items())
        for control in self.controls:
            is_typed = (control.argument, control.role) == (name, role)
            choices = {label: each[name] for label, each in (control.choices or {}).items() if name in each}
            if (is_typed or choices) and (text is None or text is ...):
                return f"“{control.label}”"
            if matches := [text] if is_typed else [label for label in choices if choices[label] == value]:
                return f"“{matches[0]}” under “{control.label}”"
        return f"{in_python(name, value)} in Python"


DATES = Control("Dates", choices={"Day first": {"day_first": True}, "Month first": {"day_first": False}})


def show_row(
    controls: tuple[Control, ...],
    values: Mapping[str, str],
    enter: Callable[[dict[str, str]], None],
    columns: Sequence[str] = (),
) -> None:
    """``enter`` gets the one value that has changed, by its label."""

    def change(label: str, text: str) -> None:
        enter({label: text})

    with Box("row"):
        for control in controls:
            value, on_value = values.get(control.label, ""), partial(change, control.label)
            if control.columns or control.choices:
                listed = {"": control.unset} | {each: each for each in control.choices or columns}
                Choice(control.label, value, listed, on_value)
            else:
                Field(control.label, value, on_value)
