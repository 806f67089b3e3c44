"""Building a user's model from :class:`Parameters`, whatever its ``__init__`` looks like."""

import inspect
import re
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from abm.bookkeeping.keywords import own_arguments
from abm.model import AwarenessModel
from abm.networks.network import Network
from abm.parameters import (
    EXTENSIONS,
    MODEL_OPTIONS,
    SHAPES,
    Parameters,
    as_keywords,
    extensions_of,
    in_use,
    measured_broadcasts,
)
from abm.support.code.origin import blame
from abm.support.errors import InputError, warn
from abm.support.terms import term

_DEFAULTS = {name: each.default for name, each in inspect.signature(AwarenessModel).parameters.items()}
_STANDARD = {*_DEFAULTS, "seed"} - {*EXTENSIONS}  # a subclass may well use those names in a sense of its own
_REFUSAL = re.compile(r"got (multiple values for|an unexpected) (?:keyword )?argument '(\w+)'")


def check_model(model: Any, keywords: Mapping[str, Any]) -> None:
    if not (isinstance(model, type) and issubclass(model, AwarenessModel)):
        shown = getattr(model, "__name__", f"a {type(model).__name__} object")
        raise InputError(f"{term('model')} is {shown}; give a subclass of AwarenessModel (the class itself).")
    if standard := [
        name for name in keywords if name in (*_STANDARD, *EXTENSIONS) and name not in own_arguments(model)
    ]:
        raise InputError(
            f"{standard[0]} is an option of every model. Give it as an ordinary option, and not in {term('keywords')}."
        )


def own_keywords(model: type) -> dict[str, Any]:
    """Those that the standard model lacks, with their defaults."""
    return {name: default for name, default in own_arguments(model).items() if name not in _STANDARD}


def construct(model: type[AwarenessModel], keywords: Mapping[str, Any]) -> tuple[AwarenessModel, list[str]]:
    """The model, and the keywords that had to be left out since the class passes values of its own for them."""
    fixed: list[str] = []
    own = own_keywords(model)
    if missing := [
        name
        for name, default in own.items()
        if default is inspect.Parameter.empty
        and name not in keywords
        and name in inspect.signature(model).parameters
    ]:
        raise InputError(
            f"{model.__name__} needs {missing[0]}; give it a default, or use {term('keywords', {missing[0]: ...})}."
        )
    while True:
        try:
            return model(
                **{name: _apart(name, keywords[name]) for name in keywords if name not in fixed}
            ), fixed
        except InputError:
            raise
        except Exception as error:
            found = _REFUSAL.search(str(error)) if isinstance(error, TypeError) else None
            if found is None or found[2] not in keywords or found[2] in fixed:
                blame(error, f"while building {model.__name__}")
                raise
        if found[1] == "multiple values for":
            fixed.append(found[2])
        elif found[2] in (*_STANDARD, *EXTENSIONS):
            raise InputError(_must_pass_on(model))
        else:
            known = f"its own keywords are {', '.join(own)}" if own else "it has none of its own"
            raise InputError(
                f"{model.__name__} has no keyword {found[2]!r}; {known}. "
                f"The standard ones are {', '.join(MODEL_OPTIONS)}."
            )


def _apart(name: str, value: Any) -> Any:
    """A run that changes a list or an array must not change it for the next run, or for the caller."""
    if name not in _STANDARD:
        with suppress(Exception):  # an open file, say
            return deepcopy(value)
    return value


def model_keywords(
    model: type, network: Network, parameters: Parameters, seed: int, own: Mapping[str, Any]
) -> dict[str, Any]:
    """A lone broadcast goes as flat keywords, so that a subclass sees them, and any clash with its own shows."""
    keywords, taken = as_keywords(parameters), own_keywords(model)
    is_lone_formula = len(parameters.broadcasts) == 1 and not measured_broadcasts(parameters)
    if is_lone_formula and not extensions_of(parameters).intersection(SHAPES, taken):
        keywords |= in_use(keywords.pop("broadcasts")[0])
    return keywords | {"network": network, "run_seed": seed} | dict(own)


def build(
    model: type[AwarenessModel], keywords: Mapping[str, Any], run: int, record_agents: bool
) -> AwarenessModel:
    """One run's model. What the class fixes itself stands, unless the caller asked for something else."""
    built, fixed = construct(model, {**keywords, "run": run, "record_agents": record_agents})
    if (built.run_seed, built.run, built.network.nodes) != (
        keywords["run_seed"],
        run,
        keywords["network"].nodes,
    ):
        raise InputError(_must_pass_on(model))
    for name in fixed:
        if name in keywords and keywords[name] not in (_DEFAULTS.get(name), ()):
            raise InputError(
                f"{model.__name__} sets {name} itself, so another value cannot be given. Leave it at its default, or "
                "take it out of the class's call of super().__init__."
            )
    for name, default in own_arguments(model).items():
        if (
            name in MODEL_OPTIONS
            and name in _STANDARD
            and keywords.get(name, ...) == _DEFAULTS.get(name) != default is not inspect.Parameter.empty
        ):
            warn(
                f"{model.__name__}'s default {name}={default!r} is not used: the parameters give {keywords[name]!r}."
            )
    return built


def _must_pass_on(model: type) -> str:
    return (
        f"{model.__name__} must take the standard keywords, network and seed included, and pass them on: write "
        "def __init__(self, ..., **keywords), and in it super().__init__(**keywords)."
    )
