"""The weights of edges: checked as they are read, and in fixed point for summing."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.networks.marks import doubtful_point, may_be_thousands, plain_numbers
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term

WEIGHT = re.compile(r"(?i)(edge|link|tie)?[ _.]?(weights?|wt|w|strength|value|count|gewicht|poids|peso)")
_DIGITS = 15  # of a node's total weight; a float holds any whole number of that length exactly


def checked_weights(cells: Any, place: Callable[[int], str], cure: str = "", delimiter: str = "") -> Array:
    """The cells as numbers. ``place`` says where the one at a position stands, as in "line 3 of a.csv".

    Cells from a table of text come with its ``delimiter``. Only there may a point alone mark thousands.
    """
    try:
        weights = np.asarray(cells, float).reshape(len(cells))
    except (ValueError, TypeError, OverflowError):
        plain = plain_numbers({cell for cell in cells if isinstance(cell, str)})
        weights = np.array([float_or_nan(plain[cell] if isinstance(cell, str) else cell) for cell in cells])
    else:
        if delimiter and (point := _doubtful_point(cells, weights, delimiter)):
            raise InputError(
                f"The weight in {place(list(cells).index(point))} is {point.strip()!r}, and its point could mark "
                f"thousands or decimals. Write the weights with no thousands marks, or write this one as "
                f"{point.strip()}0 if it is a decimal."
            )
    if not (fine := (weights >= 0) & (weights < math.inf)).all():
        cell = cells[(first := int(fine.argmin()))]
        shown = (repr(cell.strip()[:40]) if cell.strip() else "empty") if isinstance(cell, str) else cell
        if isinstance(cell, str) and math.isnan(weights[first]) and may_be_thousands(cell):
            cure = (
                " The comma or point in this weight could mark thousands or decimals. Write the weights as in "
                "1200 or 1.2."
            )
        raise InputError(f"The weight in {place(first)} is {shown}; give a finite number, 0 or more.{cure}")
    return weights


def could_hide_thousands(weights: Array) -> bool:
    """Whether these could be what ``900`` and ``1.200`` become when the point is taken for a decimal one."""
    return bool(10 <= weights.max(initial=0) < 1000 and not ((weights > 0) & (weights < 1)).any())


def _doubtful_point(cells: Array, weights: Array, delimiter: str) -> str | None:
    if cells.dtype != object or not could_hide_thousands(weights):
        return None
    if any("." in str(cell) and not may_be_thousands(str(cell)) for cell in cells[:100]):
        return None
    return doubtful_point(list(map(str, dict.fromkeys(cells))), delimiter in ";\t")


def float_or_nan(cell: Any) -> float:
    try:
        return float(cell)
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
        listed = f"their attributes are {', '.join(map(repr, known[:30]))}" if known else "they have none"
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
