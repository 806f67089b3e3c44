"""What a scenario changes: from a text such as ``reach*=0.5, tau_2+=1`` to the setting of its runs."""

import math
import operator
import re
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

from abm.experiments.scans.plan import LAYER, Setting, layer_of
from abm.experiments.scans.planning import check_variable
from abm.networks.dates import on_steps
from abm.parameters import MODEL_OPTIONS, Hubs, Parameters, broadcast_changes, split_name, with_options
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.parameters.options import OFF
from abm.support.errors import InputError, number, parse_value

_ARITHMETIC = {"*=": operator.mul, "+=": operator.add, "-=": operator.sub}
_NAME = rf"(?:{LAYER}[^=,]+?|\w+)"
_CHANGE = re.compile(rf"\s*({_NAME})\s*([*+-]?=)\s*(\S.*?)\s*", re.DOTALL)
# A comma ends a change only outside quotes and before the next change, since nodes:a,b has commas too.
_BETWEEN_CHANGES = re.compile(rf',(?=\s*{_NAME}\s*[*+-]?=)(?=(?:[^"]*"[^"]*")*[^"]*$)')


class Change(NamedTuple):
    name: str
    sign: str  # "=", or a key of _ARITHMETIC
    value: Any


def changes_of(scenario: Any) -> list[Change]:
    """From a text of changes, or from a mapping of values to set."""
    if isinstance(scenario, str):
        changes = [_read(text) for text in _BETWEEN_CHANGES.split(scenario)]
    elif isinstance(scenario, Mapping):
        changes = [Change(str(name), "=", value) for name, value in scenario.items()]
    else:
        raise InputError(f"It is {scenario!r:.60}; give a text such as 'reach=0', a dict, or Parameters.")
    options = [split_name(each.name) for each in changes]
    if twice := [each.name for each in changes if options.count(split_name(each.name)) > 1]:
        raise InputError(f"{twice[0]} is changed twice; keep one change.")
    return changes


def _read(text: str) -> Change:
    found = _CHANGE.fullmatch(text)
    if found is None or found[3][0] in "+*=":  # tau=+1 is more likely a slip than a way to write tau=1
        raise InputError(
            f"{text.strip()!r} is not a change; write one such as reach=0, reach*=0.5, tau+=5 or tau-=5, "
            "with a comma before the next."
        )
    name, sign, value = found[1], found[2], parse_value(found[3])
    if sign != "=":
        number(f"The number after {name}{sign}", value, -math.inf)
    return Change(name, sign, value)


def changed(base: Setting, changes: list[Change], model: Any, defaults: Mapping[str, Any]) -> Setting:
    """``defaults`` are those of the model's own keywords.

    The options are checked together at the end, so that ``tau+=20, stop+=20`` may move the onset past the old stop.
    """
    options: dict[str, Any] = {}
    layers: dict[str, Any] = {}
    keywords, own = dict(base.keywords), {**defaults, **base.keywords}
    for change in changes:
        name, option = change.name, split_name(change.name)[0]
        if wanted := layer_of(name):
            layer = base.network.layer_named(wanted)
            layers[layer] = _new_value(change, name, base.network.layers[layer])
        elif name in own:
            keywords[name] = _new_value(change, name, own[name])
        elif option in MODEL_OPTIONS:
            if (
                MODEL_OPTIONS[option].off is not None
                and isinstance(change.value, str)
                and change.value == OFF
            ):
                change = change._replace(value=None)
            for target, old in _targets(base.parameters, name).items():
                options[target] = _new_value(change, target, options.get(target, old))
        elif model is None or change.sign != "=" or name in ("steps", "network"):
            known = ", ".join(
                ["lambda", *list(MODEL_OPTIONS)[1:], *own, *(LAYER + each for each in base.network.layers)]
            )
            raise InputError(f"{name} is no option that a scenario can change; choose one of: {known}.")
        else:  # the model may take it from its **keywords, and building it will tell
            check_variable(name, model, [base.network])
            keywords[name] = change.value
    parameters = on_steps(with_options(base.parameters, options), base.network)
    return Setting(base.network.with_layers(layers), parameters, base.steps, keywords)


def _targets(parameters: Parameters, name: str) -> dict[str, Any]:
    """The values that a name stands for. With two broadcasts, ``tau`` stands for ``tau_1`` and ``tau_2``."""
    option, broadcasts = split_name(name)[0], parameters.broadcasts
    if option not in BROADCAST_OPTIONS:
        return {option: getattr(parameters, option)}
    if not broadcasts:
        raise InputError(
            f"{name} is an option of a broadcast, and the base has none. Give the base a broadcast; "
            "if its reach is 0, it does nothing until a scenario sets the reach."
        )
    return {
        f"{option}_{place}" if len(broadcasts) > 1 else option: getattr(broadcasts[place - 1], option)
        for place, is_meant in enumerate(broadcast_changes({name: None}, len(broadcasts)), 1)
        if is_meant
    }


def _new_value(change: Change, name: str, old: Any) -> Any:
    if change.sign == "=":
        return change.value
    if isinstance(old, Hubs):
        return Hubs(_new_value(change, name, old.share))
    if isinstance(old, bool) or not isinstance(old, Real) or not math.isfinite(old):
        state = "is off" if old is None else "is not a finite number"
        raise InputError(
            f"{name} {state} in the base, so it cannot be scaled or shifted; set it with {name}=VALUE."
        )
    # In floats 50 × 1.1 is just above 55, which would start a broadcast one step late.
    new = _ARITHMETIC[change.sign](Fraction(str(old)), Fraction(str(change.value)))
    try:
        return int(new) if isinstance(old, Integral) and new.denominator == 1 else float(new)
    except OverflowError:
        raise InputError(f"{name} becomes too large for a number; use a smaller change.") from None
