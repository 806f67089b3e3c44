"""Node attributes: their types when read from text, and their use as groups and as factors."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from abm.networks.marks import plain_numbers
from abm.networks.network import Network
from abm.networks.weights import float_or_nan
from abm.support.arrays import Array
from abm.support.errors import InputError, listing, warn
from abm.support.files.cells import FAILED

MISSING = "(missing)"  # the group of the nodes that have no value
_EMPTY = ("", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None", *FAILED)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,14})([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def typed_cells(cells: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Texts become integers or floats if all of them can. Among numbers, NA and the like are missing."""
    texts = {cell for cell in cells.values() if isinstance(cell, str)}
    filled = {text: text.strip() for text in texts if text.strip() not in _EMPTY}
    values: Mapping[str, Any]
    if all(map(_INTEGER.fullmatch, filled.values())):
        values = {text: int(plain) for text, plain in filled.items()}
    elif (numbers := _as_floats(filled)) is not None:
        values = numbers
    else:  # NA is also Namibia
        values = {text: text.strip() for text in texts if text.strip()}
    typed = {node: values.get(cell) if isinstance(cell, str) else cell for node, cell in cells.items()}
    return {node: value for node, value in typed.items() if not is_missing(value)}


def _as_floats(texts: Mapping[str, str]) -> dict[str, float] | None:
    if not all(map(_NUMBER.fullmatch, texts.values())):
        return None
    if not any("," in text for text in texts):
        return {text: float(bare) for text, bare in texts.items()}
    try:
        return {text: float(plain) for text, plain in plain_numbers(texts).items()}
    except ValueError:  # nothing tells what the commas mean
        return None


def by_name(
    labels: Sequence[Hashable], records: Sequence[Mapping[str, Any]]
) -> dict[str, dict[Hashable, Any]]:
    """From each node's attributes to each attribute's nodes."""
    columns: dict[str, dict[Hashable, Any]] = {}
    for label, record in zip(labels, records, strict=True):
        for name, value in record.items():
            columns.setdefault(name, {})[label] = value
    return {name: values for name, cells in columns.items() if (values := typed_cells(cells))}


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def attribute_name(network: Network, wanted: object, option: str) -> Any:
    """As the network spells it. ``option`` is the setting that asks for it."""
    known, text = list(network.attributes), str(wanted).strip().casefold()
    for found in (
        [name for name in known if name == wanted],
        [name for name in known if str(name).casefold() in (text, f"column{text}")],
    ):
        if len(found) == 1:
            return found[0]
    cure = (
        f"choose one of: {listing(known)}"
        if known
        else "its nodes have no attributes, so add them from a table of nodes"
    )
    raise InputError(f"{option} names the attribute {wanted!r}, which {network.name} lacks; {cure}.")


def values_of(network: Network, wanted: object, option: str, if_missing: str) -> list[Any]:
    """In the order of the nodes, with None where one is missing. The warning says what becomes of those."""
    name = attribute_name(network, wanted, option)
    values = list(map(network.attributes[name].get, network.labels))
    if not {*map(type, values)} <= {int, str, bool} and (
        gaps := [i for i, each in enumerate(values) if is_missing(each)]
    ):
        example = network.labels[gaps[0]]
        warn(
            f"There is no {name} for {len(gaps):,} of {network.nodes:,} nodes, such as {example!r}: {if_missing}."
        )
        for i in gaps:
            values[i] = None
    return values


class Groups(NamedTuple):
    """An attribute's distinct values in order, and the place of each node's among them."""

    values: tuple[Any, ...]
    codes: Array


def groups_of(
    network: Network, wanted: object, option: str, if_missing: str = f"they form the group {MISSING}"
) -> Groups:
    values = values_of(network, wanted, option, if_missing)
    if not all(issubclass(kind, int | float | str | None) for kind in {*map(type, values)}):
        values = [_plain(each) for each in values]
    order = sorted(set(values), key=lambda each: (each is None, isinstance(each, str), each))
    places = {value: i for i, value in enumerate(order)}
    codes = np.fromiter(map(places.__getitem__, values), np.int32, len(values))
    return Groups(tuple(MISSING if each is None else each for each in order), codes)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str | None) else str(value)


def place_of(values: Sequence[Any], wanted: object) -> list[int]:
    """The places of a value: as written; failing that, in any case or as the same number."""
    text = str(wanted).strip()
    return [i for i, value in enumerate(values) if str(value) == text] or [
        i
        for i, value in enumerate(values)
        if str(value).casefold() == text.casefold() or as_number(value) == as_number(text)
    ]


def nodes_where(network: Network, wanted: object, value: object, option: str) -> Array:
    """The positions of the nodes that have this value."""
    groups = groups_of(network, wanted, option, f"they are left out of {option}")
    if not (places := place_of(groups.values, value)):
        raise InputError(
            f"{option} asks for the nodes whose {wanted} is {value!r}, and {network.name} has none; "
            f"its values are {listing(groups.values)}."
        )
    return np.flatnonzero(np.isin(groups.codes, places))


def as_number(value: Any) -> float:
    """NaN if the value is not a number."""
    return float_or_nan(value) if isinstance(value, Real | str | np.bool_) else math.nan


def factor(value: Any, name: object, node: Hashable, option: str) -> float:
    """One node's susceptibility or exposure."""
    if 0 <= (number := 1.0 if is_missing(value) else as_number(value)) < math.inf:
        return number
    raise InputError(
        f"{option} takes the attribute {name}, which is {value!r} at node {node!r}; give a finite number, 0 or more."
    )


def factors(network: Network, wanted: object, option: str) -> Array:
    values = values_of(network, wanted, option, f"their {option.lstrip('-')} is 1")
    if {*map(type, values)} <= {int, float} and min(values) >= 0 and max(values) < 1e300:
        return np.array(values, float)
    return np.array(
        [factor(value, wanted, node, option) for value, node in zip(values, network.labels, strict=True)]
    )
