"""Cytoscape's simple interaction format: a node, a kind of link, and any number of other nodes."""

import re

from abm.networks.links import Links
from abm.networks.readers.neighbour_lists import from_lists
from abm.networks.readers.options import FileOptions
from abm.support.errors import InputError
from abm.support.files.layout import looks_numeric
from abm.support.files.sources import Source

_HEADING = re.compile(r"(?i).*(interaction|relation|type).*")


def _rows(text: str) -> dict[int, list[str]]:
    """Names may hold spaces only in a file with tabs."""
    gap = "\t" if "\t" in text else None
    lines = {
        number: line for number, line in enumerate(text.split("\n"), 1) if line.strip() and line[0] != "#"
    }
    return {
        number: [cell.strip() for cell in line.split(gap) if cell.strip()] for number, line in lines.items()
    }


def is_sif(source: Source, text: str) -> bool:
    """Without the suffix, only if its lines differ in length. Otherwise it is an edge list with three columns."""
    if source.has_suffix("sif"):
        return True
    rows = list(_rows(text[: 2**16]).values())[:-1]
    kinds = {row[1] for row in rows if row[1:]}
    if (
        len({len(row) for row in rows}) < 2
        or any(len(row) == 2 for row in rows)
        or not 0 < len(kinds) <= len(rows) / 2
    ):
        return False
    sources, targets = {row[0] for row in rows}, {cell for row in rows for cell in row[2:]}
    words = all(re.fullmatch(r"[a-z][\w-]*", kind) for kind in kinds) and not any(map(looks_numeric, kinds))
    return words and kinds.isdisjoint(sources | targets) and len(sources & targets) >= len(sources) / 3


def read_sif(source: Source, text: str, options: FileOptions) -> Links:
    options.keep.check_no_column(source.name)
    rows = _rows(text)
    if short := [number for number, row in rows.items() if len(row) == 2]:
        raise InputError(
            f"Line {short[0]} of {source.name} has two words, but a SIF line has a node alone, or a node, a kind of "
            "link and other nodes. Correct that line, or copy the file again if it is truncated."
        )
    lists = list(rows.values())
    kinds = [row[1] for row in lists if row[1:]]
    if len(lists) > 1 and len(lists[0]) == 3 and _HEADING.fullmatch(kinds[0]) and kinds.count(kinds[0]) == 1:
        source.notes.append(f"Skipped the header {' '.join(lists.pop(0))!r}.")
        kinds.pop(0)
    if len(set(kinds)) > 1:
        source.notes.append(f"Merged {len(set(kinds))} kinds of link.")
    return from_lists(source.name, [[row[0], *row[2:]] for row in lists], source.notes)
