"""Cytoscape's table of edges, which has both ends in one cell, as in ``Alder (shades) Birch``."""

import re
from dataclasses import replace

import pandas as pd

from abm.networks.readers.headings import named_ends
from abm.support.errors import InputError
from abm.support.files.table import Table, word_key

_EDGE = re.compile(r"(.+) \(.*?\) (.+)")


def joined_column(table: Table) -> int | None:
    """The column with such cells, unless the ends have columns of their own."""
    keys = list(map(word_key, table.head))
    if named_ends(table.head):
        return None
    for place in (keys.index(key) for key in ("sharedname", "name") if key in keys):
        cells = table.body[place][:50]
        edges = [found for cell in cells if (found := _EDGE.fullmatch(str(cell)))]
        linked = {each[1] for each in edges} & {each[2] for each in edges}
        if len(edges) > len(cells) / 2 and (linked or {"interaction", "sharedinteraction"} & {*keys}):
            return place
    return None


def with_ends_apart(table: Table, place: int) -> Table:
    """With two more columns, called source and target. A name may have brackets too, so the kind of edge helps."""
    table.load_all()
    body, keys = table.body, list(map(word_key, table.head))
    kind = next((keys.index(key) for key in ("sharedinteraction", "interaction") if key in keys), place)
    ends = []
    for line, cell, between in zip(body.index, body[place], body[kind], strict=True):
        pair = str(cell).split(f" ({str(between).strip()}) ")
        if len(pair) != 2 and (found := _EDGE.fullmatch(str(cell))):
            pair = list(found.groups())
        if len(pair) != 2:
            raise InputError(
                f"Line {line} of {table.name} has the edge name {str(cell)[:60]!r}, which cannot be split into two "
                "nodes. Write it as 'A (kind) B', where A and B are the nodes."
            )
        ends.append(pair)
    table.notes.append(f"Split the column {table.head[place]!r} into two new columns, source and target.")
    added = pd.DataFrame(ends, body.index, [len(keys), len(keys) + 1], dtype=object)
    return replace(
        table, head=[*table.head, "source", "target"], body=body.join(added), load=None, named=True
    )
