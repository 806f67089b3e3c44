"""Node labels read from text."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from abm.support.arrays import Array

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def is_integer(label: str) -> bool:
    """Whether an int would keep the label's spelling, as it would not for ``007``."""
    return _PLAIN_INTEGER.fullmatch(label) is not None


def tidy(label: object) -> str:
    """Without padding, and with no-break spaces as the plain ones that they look like."""
    return str(label).replace("\N{NO-BREAK SPACE}", " ").strip()


def typed(labels: Sequence[str]) -> Sequence[Hashable]:
    """Integers if all labels are plain integers, and otherwise the labels as they are."""
    return tuple(map(int, labels)) if all(map(is_integer, labels)) else tuple(labels)


def number_nodes(mentions: Array) -> tuple[Sequence[Hashable], Array]:
    """The sorted labels, and each mention's position among them. So the order of rows cannot matter."""
    if mentions.dtype.kind == "i" and mentions.min() >= 0 and mentions.max() < 4 * len(mentions):
        seen = np.zeros(mentions.max() + 1, bool)
        seen[mentions] = True
        labels = range(len(seen)) if seen.all() else tuple(np.flatnonzero(seen).tolist())
        return labels, (np.cumsum(seen, dtype=np.int32) - 1)[mentions]
    codes, found = pd.factorize(mentions)
    if found.dtype.kind != "i":
        names = [tidy(label) for label in found]
        found = np.array(
            typed(names), None if max(map(len, names)) <= 40 else object
        )  # fixed widths sort faster
    ordered, positions = np.unique(found, return_inverse=True)
    return tuple(ordered.tolist()), positions[codes]
