"""Node labels read from text."""

import re
from collections.abc import Collection, Hashable, Sequence
from decimal import Decimal
from unicodedata import normalize

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.files.cells import FAILED

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_OTHER_SPELLING = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.0|(\.[0-9]+)?[eE]\+[01][0-9])?")


def is_integer(label: str) -> bool:
    """Whether an int would keep the label's spelling, as it would not for ``007``."""
    return _PLAIN_INTEGER.fullmatch(label) is not None


def tidy(label: object) -> str:
    """Without padding, and with no-break spaces as the plain ones that they look like."""
    return str(label).replace("\N{NO-BREAK SPACE}", " ").strip()


def typed(labels: Sequence[str]) -> Sequence[Hashable]:
    """Integers if all labels are plain integers, and otherwise the labels as they are."""
    return tuple(map(int, labels)) if all(map(is_integer, labels)) else tuple(labels)


def failures(labels: Collection[object]) -> set[str]:
    """Those that are failed formulas, each of which would make a false hub. Among hashtags, #NV is one too."""
    marked = {label for label in labels if isinstance(label, str) and label.startswith("#")}
    found = {label for label in marked if tidy(label) in FAILED}
    return found if found == marked else found - {"#NV"}


def plain_spelling(label: str) -> str:
    """``7`` for 7.0, 7E+00 or a full-width 7. A gap in a column makes many programs write its integers so."""
    if _OTHER_SPELLING.fullmatch(text := normalize("NFKC", label)) and float(text).is_integer():
        return str(int(Decimal(text)))
    return label


def _one_spelling(labels: list[str]) -> list[str]:
    """Only where all are whole numbers, and one is written in two ways."""
    if all(map(is_integer, labels)) or not all(is_integer(plain_spelling(label)) for label in labels):
        return labels
    plain = list(map(plain_spelling, labels))
    return plain if len(set(plain)) < len(set(labels)) else labels


def number_nodes(mentions: Array) -> tuple[Sequence[Hashable], Array]:
    """The sorted labels, and each mention's position among them. So the order of rows cannot matter."""
    if mentions.dtype.kind == "i" and mentions.min() >= 0 and mentions.max() < 4 * len(mentions):
        seen = np.zeros(mentions.max() + 1, bool)
        seen[mentions] = True
        labels = range(len(seen)) if seen.all() else tuple(np.flatnonzero(seen).tolist())
        return labels, (np.cumsum(seen, dtype=np.int32) - 1)[mentions]
    codes, found = pd.factorize(mentions)
    if found.dtype.kind != "i":
        names = _one_spelling([tidy(label) for label in found])
        found = np.array(
            typed(names), None if max(map(len, names)) <= 40 else object
        )  # fixed widths sort faster
    ordered, positions = np.unique(found, return_inverse=True)
    return tuple(ordered.tolist()), positions[codes]
