"""METIS: the numbers of nodes and edges, and then a line of neighbours for each node in turn."""

import re
from contextlib import suppress

import numpy as np

from abm.networks.links import Links
from abm.networks.readers.options import FileOptions
from abm.support.errors import InputError
from abm.support.files.sources import Source

_HEADER = re.compile(
    r"(?:\s*%.*\n)*+\s*(\d{1,12})[ \t]+(\d{1,12})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,4}))?)?[ \t]*\n"
)


def is_metis(source: Source, text: str) -> bool:
    """An edge list may begin with the same two numbers, and may have the same suffix."""
    if not (header := _HEADER.match(text)):
        return False
    widths = {
        len(line.split()) for line in text[header.end() :][: 2**16].split("\n")[:-1] if line[:1] != "%"
    } - {0}
    named = source.has_suffix("graph", "metis")
    if named and len(widths) > 1:
        return True
    if (named or widths != {2}) and 0 <= text.count("\n", header.end()) + 1 - int(
        header[1]
    ) <= 100 + text.count("%"):
        with suppress(InputError):
            return bool(_edges(source.name, text))
    return False


def read_metis(source: Source, text: str, options: FileOptions) -> Links:
    nodes, sources, targets, cells = _edges(source.name, text)
    once = sources <= targets
    links = Links(
        source.name, range(1, nodes + 1), sources[once], targets[once], False, bool(cells), notes=source.notes
    )

    def place(i: int) -> str:
        lines = [number for number, line in enumerate(text.split("\n"), 1) if not line.startswith("%")]
        first = next(j for j, number in enumerate(lines) if text.split("\n", number)[number - 1].strip())
        return f"line {lines[first + 1 + sources[i]]} of {source.name}"

    if (weights := options.keep.own_weights(source.name, cells, place)) is not None and cells:
        links.weights = weights[once]
    return links


def _edges(name: str, text: str) -> tuple[int, np.ndarray, np.ndarray, list[str]]:
    """The number of nodes, and each listed edge's ends and its weight, if it has one."""
    if not (header := _HEADER.match(text)):
        raise InputError(f"{name} does not begin like a METIS file, with its numbers of nodes and edges.")
    nodes, edges = int(header[1]), int(header[2])
    sizes, weights, weighted = map(int, (header[3] or "").zfill(3))
    lines = [line for line in text[header.end() :].split("\n") if not line.startswith("%")]
    rows = [line.split()[sizes + weights * int(header[4] or 1) :] for line in lines[:nodes]]
    rows, cells = (
        [row[:: 1 + weighted] for row in rows],
        [cell for row in rows for cell in row[1::2] * weighted],
    )
    found = sum(map(len, rows))
    if (
        len(rows) < nodes
        or found != 2 * edges
        or len(cells) != found * weighted
        or any(line.strip() for line in lines[nodes:])
    ):
        listed = len("\n".join(lines).rstrip().split("\n"))
        raise InputError(
            f"{name} declares {nodes:,} nodes and {edges:,} edges, as a METIS file, but it lists {listed:,} nodes and "
            f"{found / 2:,.15g} edges. It may be truncated; copy it again."
        )
    sources = np.repeat(np.arange(nodes), list(map(len, rows)))
    try:
        targets = np.array([word for row in rows for word in row], np.int64) - 1
    except (ValueError, OverflowError):
        targets = np.full(found, -1)
    inside = ((targets >= 0) & (targets < nodes)).all()
    if not inside or not np.array_equal(
        np.sort(sources * nodes + targets), np.sort(targets * nodes + sources)
    ):
        raise InputError(
            f"{name} is a damaged METIS file. Each edge must be listed in the lines of both its nodes, and the "
            f"nodes must be numbered from 1 to {nodes}."
        )
    return nodes, sources, targets, cells
