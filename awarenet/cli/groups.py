"""Options that several commands share are declared once, as the fields of a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any

import typer


def expand_groups(
    command: Callable[..., None], check: Callable[[dict[str, Any]], None]
) -> Callable[..., None]:
    """Show Typer each dataclass argument as its fields, and hand the command the dataclass.

    ``check`` sees all the values first. A dataclass with an attribute ``typed`` learns there which options the user
    gave, since one may be given with its default value.
    """
    groups: dict[str, Any] = {}
    flat = [inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)]
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter)

    @wraps(command)
    def call(context: Any, **values: Any) -> None:
        check(values)
        typed = frozenset(name for name in values if context.get_parameter_source(name).name != "DEFAULT")
        built = {
            name: group(**{field: values.pop(field) for field in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        for group in built.values():
            if hasattr(group, "typed"):
                group.typed = typed
        command(**values, **built)

    signature = inspect.Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat])
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call
