"""The model's flat keywords, as attributes.

A subclass may use the same names for things of its own. A name that it assigns while it is being built stays
its own, unless the value is just the one that the model has.
"""

import inspect
from collections.abc import Callable
from numbers import Real
from typing import Any, Generic, Self, TypeVar, overload

from abm.parameters import (
    EXTENSIONS,
    MODEL_OPTIONS,
    OWN_OPTIONS,
    SHAPES,
    Broadcast,
    Hubs,
    Parameters,
    Where,
    extensions_of,
    with_options,
)
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.support.errors import InputError, warn

Value = TypeVar("Value")


class _NoSingleValue(InputError, AttributeError):
    """Also an AttributeError, so that tools which look at every attribute pass it by."""


class Keyword(Generic[Value]):
    """One that ``model.parameters`` holds. A broadcast's is that of every broadcast, as in a scan."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, model: None, owner: type) -> Self: ...
    @overload
    def __get__(self, model: object, owner: type) -> Value: ...
    def __get__(self, model: Any, owner: type) -> Any:
        if model is None:
            return self
        return vars(model)[self.name] if self.name in vars(model) else self.read(model)

    def __set__(self, model: Any, value: Value) -> None:
        if model.unfinished_inits or self.name in vars(model):
            vars(model)[self.name] = value
        else:
            self.change(model, value)

    def read(self, model: Any) -> Any:
        if self.name not in BROADCAST_OPTIONS:
            return getattr(model.parameters, self.name)
        values = {getattr(each, self.name) for each in model.parameters.broadcasts}
        if len(values) > 1:
            raise _NoSingleValue(
                f"The model's broadcasts differ in {self.name}; read it from model.broadcasts."
            )
        return next(iter(values), None)

    def change(self, model: Any, value: Any) -> None:
        if self.name in BROADCAST_OPTIONS and not model.parameters.broadcasts:
            raise InputError(f"The model has no broadcast whose {self.name} could be set; use add_broadcast.")
        model.adopt_parameters(with_options(model.parameters, {self.name: value}))

    def settle(self, model: Any, declared: bool) -> None:
        """Once the model is built, decide whose name it is. ``declared`` says that it is a subclass's argument."""
        same = _has_value(model, self.name, vars(model)[self.name])
        if same:
            del vars(model)[self.name]
        elif same is False and not declared:
            warn(
                f"{type(model).__name__} sets self.{self.name} while it is being built, but that only creates an "
                f"ordinary attribute and changes no rule. To change the model's {self.name}, pass {self.name}= to "
                "super().__init__."
            )


class Extension(Keyword[Value]):
    """One whose name many a subclass uses for a number or a list of its own.

    So while the option is off, only a text, hubs or a ``Where`` turns it on there. A broadcast's shape is a
    number, so there it is turned on by a keyword or in ``broadcasts`` alone.
    """

    def __set__(self, model: Any, value: Value) -> None:
        standard = type(model).__module__ == "abm.model"
        if self.name in SHAPES:
            meant = standard and isinstance(value, Real | None)
        else:
            meant = standard or isinstance(value, str | Hubs | Where)
        if meant or (hasattr(model, "parameters") and self.name in extensions_of(model.parameters)):
            super().__set__(model, value)
        else:
            vars(model)[self.name] = value

    def settle(self, model: Any, declared: bool) -> None:
        if self.name in extensions_of(model.parameters):
            super().settle(model, declared)


class AtStart(Keyword[Value]):
    """One that only says how the model begins. ``source`` names the attribute that has it, if any."""

    def __init__(self, instead: str, source: str = "") -> None:
        self.instead, self.source = instead, source

    def read(self, model: Any) -> Any:
        return getattr(model, self.source) if self.source else super().read(model)

    def change(self, model: Any, value: Any) -> None:
        raise InputError(f"{self.name} cannot be changed once the model is built. {self.instead}")


class Stored(AtStart[Value]):
    """One that the model keeps itself. With a ``check`` it can be changed."""

    def __init__(self, instead: str = "", check: Callable[[Any], Value] | None = None) -> None:
        self.instead, self.check = instead, check

    def read(self, model: Any) -> Any:
        raise AttributeError(f"{self.name} exists only once AwarenessModel.__init__ has run")

    def __set__(self, model: Any, value: Value) -> None:
        if not model.unfinished_inits:
            if self.check is None:
                self.change(model, value)
            else:
                value = self.check(value)
        vars(model)[self.name] = value


def settle_keywords(model: Any) -> None:
    kind = type(model)
    for name in (*MODEL_OPTIONS, "broadcasts"):
        found = getattr(kind, name, None)
        if isinstance(found, Keyword):
            if name in vars(model):
                found.settle(model, name in own_arguments(kind))
        elif (
            name not in EXTENSIONS
            and isinstance(found, int | float | str)
            and _has_value(model, name, found) is False
        ):
            warn(
                f"{kind.__name__}.{name} is an attribute of the class, and changes no rule. "
                f"To change the model's {name}, pass {name}= to super().__init__."
            )


def _has_value(model: Any, name: str, value: Any) -> bool | None:
    """None if it is no value for this keyword, and so plainly meant for something else."""
    try:
        return bool(with_options(model.parameters, {name: value}) == model.parameters)
    except (ValueError, TypeError):
        return None


def parameters_from(arguments: dict[str, Any], others: dict[str, Any]) -> Parameters:
    """From the model's arguments. Among the ``others`` may be options of one broadcast, such as ``tau_2``."""
    flat, broadcasts = {name: arguments[name] for name in BROADCAST_OPTIONS}, arguments["broadcasts"]
    numbered = {name: value for name, value in others.items() if name != "seed"}
    if broadcasts is None:
        broadcasts = [Broadcast(**flat)]
    elif ignored := [name for name, value in flat.items() if value != getattr(Broadcast, name)]:
        warn(
            f"The model ignores {', '.join(ignored)}, since it is also given a list of broadcasts. With simulate "
            "or scan, put these values in a Broadcast, and list it in Parameters(broadcasts=...)."
        )
    own = {name: arguments[name] for name in OWN_OPTIONS if name in arguments}
    return with_options(Parameters(broadcasts=broadcasts, **own), numbered)


def own_arguments(model_class: type) -> dict[str, Any]:
    """The keywords that subclasses name in their ``__init__``, with their defaults."""
    found: dict[str, Any] = {}
    for base in model_class.__mro__:
        if base.__module__ == "abm.model":
            break
        if "__init__" in vars(base):
            for each in list(inspect.signature(vars(base)["__init__"]).parameters.values())[1:]:
                if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                    found.setdefault(each.name, each.default)
    return found
