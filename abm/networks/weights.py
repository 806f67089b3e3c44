"""The weights of edges: checked as they are read, and in fixed point for summing."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term

WEIGHT = re.compile(r"(?i)(edge|link|tie)?[ _.]?(weights?|wt|w|strength|value|count|gewicht|poids|peso)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_DIGITS = 15  # of a node's total weight; a float holds any whole number of that length exactly


def checked_weights(cells: Any, place: Callable[[int], str], cure: str = "") -> Array:
    """The cells as numbers. ``place`` says where the one at a position stands, as in "line 3 of a.csv"."""
    try:
        weights = np.asarray(cells, float).reshape(len(cells))
    except (ValueError, TypeError, OverflowError):
        commas = [cell for cell in cells if isinstance(cell, str) and _DECIMAL_COMMA.fullmatch(cell.strip())]
        decimal = not all(_THOUSANDS.fullmatch(cell.strip()) for cell in commas)
        weights = np.array([_number(cell, decimal) for cell in cells])
    if not (fine := (weights >= 0) & (weights < math.inf)).all():
        cell = cells[(first := int(fine.argmin()))]
        shown = (repr(cell.strip()[:40]) if cell.strip() else "empty") if isinstance(cell, str) else cell
        if isinstance(cell, str) and _THOUSANDS.fullmatch(cell.strip()):
            cure = " That comma could mark thousands or decimals; leave it out, or write a point."
        raise InputError(f"The weight in {place(first)} is {shown}; give a finite number, 0 or more.{cure}")
    return weights


def _number(cell: Any, decimal_comma: bool) -> float:
    try:
        return float(cell.replace(",", ".") if decimal_comma and isinstance(cell, str) else cell)
    except (ValueError, TypeError, OverflowError):
        return math.nan


def weight_key(name: str, keys: Iterable[Any], wanted: object) -> Any:
    """Which attribute of the edges is their weight, or None if each edge counts 1."""
    known = list(dict.fromkeys(keys))
    if wanted is None:
        usual = [key for key in known if WEIGHT.fullmatch(str(key))]
        return min(usual, key=lambda key: str(key).lower() != "weight", default=None)
    found = [key for key in known if key == wanted] or [
        key for key in known if str(key).casefold() == str(wanted).casefold()
    ]
    if not found and not means_no_column(wanted):
        listed = f"theirs are {', '.join(map(repr, known[:30]))}" if known else "they have none"
        raise InputError(f"The edges of {name} have no attribute {wanted!r}; {listed}.")
    return next(iter(found), None)


def means_no_column(wanted: object) -> bool:
    return str(wanted).strip().lower() == "none"


def weights_of_records(
    name: str,
    records: Sequence[Mapping[Any, Any]],
    wanted: object,
    place: Callable[[int], str],
    notes: list[str],
) -> Array | None:
    """``records`` are each edge's attributes. As in networkx, an edge that lacks the weight has 1."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if (key := weight_key(name, keys, wanted)) is None:
        if keys and wanted is None:
            listed = ", ".join(map(repr, keys[:30]))
            notes.append(
                f"No attribute is called weight; {term('weight_column', ...)} chooses among {listed}."
            )
        return None
    if wanted is None and str(key).lower() != "weight":
        notes.append(f"Read weights from the attribute {key!r}.")
    if lacking := sum(key not in record for record in records):
        notes.append(f"Gave the weight 1 to the {lacking:,} of {len(records):,} edges that have none.")
    return checked_weights([record.get(key, 1) for record in records], place)


class FixedPoint(NamedTuple):
    """Weights as whole numbers, whose sums do not depend on their order. Each node has a scale of its own.

    The scales are powers of ten, so that ten neighbours of weight 0.1 make exactly 1.
    """

    units: Array  # of each arc: its weight times the scale of the node that it points to
    scales: Array
    totals: Array  # of the units that point to each node


def fixed_point(targets: Array, weights: Array, nodes: int) -> FixedPoint:
    largest = np.zeros(nodes)
    np.maximum.at(largest, targets, weights)
    counts = np.bincount(targets, minlength=nodes)
    digits = np.ceil(np.log10(largest.clip(min=1e-290)) + np.log10(counts.clip(min=1)))
    scales = np.array([float(f"1e{power}") for power in range(-308, 309)])[
        (_DIGITS + 308 - digits).astype(int)
    ]
    units = scales[targets]
    np.rint(np.multiply(units, weights, out=units), out=units)
    return FixedPoint(units, scales, np.bincount(targets, units, nodes).astype(float))
