"""How an option of the model is declared. Flags, the app's controls, scans and figures all read the declaration."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from abm.support.errors import number
from abm.support.terms import term

OFF = "none"  # how a table shows that a group or an attribute is not in use


@dataclass(frozen=True, kw_only=True)
class Option:
    """All that awarenet knows about one field of ``Parameters`` or ``Broadcast``.

    Attributes:
        kind: What a value is: RATE, SHARE, TIME, NUMBER, GROUP, ATTRIBUTE, RULE or CLOCK.
        label, help: For its control in the app, and for its flag.
        check: Takes the option's name and a value. It returns the value in its usual type, or raises InputError.
        off: If the option may be None, the value that stands for None in tables and in compiled code.
        since: The first format version of a scan's folder that can hold the option.
        symbol, meaning: Its letter and its term in the paper. They begin the help, and name a figure's axis.
        slider: In the app, an option with a symbol gets a slider. This is its highest value and its step.
        hint: Any other number or group gets a text box, which shows this while it is empty.
    """

    kind: str
    label: str
    help: str = ""
    check: Callable[[str, Any], Any] = number
    off: Any = None
    since: int = 1
    symbol: str = ""
    meaning: str = ""
    slider: tuple[float, float] = (1, 0.01)
    hint: str = "none"

    @property
    def is_number(self) -> bool:
        return self.kind in ("RATE", "SHARE", "TIME", "NUMBER")

    def field(self, default: Any = None) -> Any:
        return field(default=default, metadata={"option": self})


def declared(settings: Any) -> dict[str, Option]:
    """The options among the fields of a dataclass."""
    return {each.name: each.metadata["option"] for each in fields(settings) if "option" in each.metadata}


def check_options(settings: Any, options: dict[str, Option]) -> None:
    """Replace each option of a frozen dataclass by its checked value."""
    for name, option in options.items():
        value = getattr(settings, name)
        is_off = option.off is not None and (value is None or (option.is_number and value == option.off))
        object.__setattr__(settings, name, None if is_off else option.check(shown_name(name), value))


def shown_name(name: str) -> str:
    return "lambda" if term(name) == "lam" else term(name)
