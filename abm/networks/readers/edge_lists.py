"""Edge lists: plain, SNAP, KONECT and Gephi's CSV."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.network import Network, from_edges
from abm.networks.readers.labels import is_integer, number_nodes
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.bulk import coded_columns
from abm.support.files.layout import SPACES, looks_numeric
from abm.support.files.tables import Table
from abm.support.terms import term

_SOURCE = re.compile(
    r"(source|src|from|start|origin|sender|follower|ego|tail|quelle|von)(node|user)?(id|name)?"
)
_TARGET = re.compile(
    r"(target|tgt|dst|dest|destination|to|end|receiver|recipient|follow(ee|ed)|alter|head|ziel|cible|nach)"
    r"(node|user)?(id|name)?"
)
_NAME = re.compile(
    r"(node|vertex|user|id|name|person|author|actor|character|account|friend|col|column)(id)?[12ab]?"
)


def read_edge_list(table: Table, header: bool | None, certain: bool) -> Network:
    """``certain`` says that the user named the format, so ragged rows are not questioned."""
    header, ends, body = _edge_rows(table, header, certain)
    return _network(table, header, ends, body, [], np.empty((2, 0), int))


def read_long_edge_list(top: Table, rest: str, header: bool | None, certain: bool) -> Network | None:
    """Decide everything from the ``top`` rows, and take the ``rest`` in bulk. None where that could differ."""
    header, ends, body = _edge_rows(top, header, certain)
    coded = coded_columns(rest, top.delimiter, body.shape[1], ends)
    if coded is None or (header and {*top.head[:2]} & {*map(str.strip, coded[0])}):
        return None
    return _network(replace(top, cut_short=not rest.endswith("\n")), header, ends, body, *coded)


def _edge_rows(
    table: Table, header: bool | None, certain: bool
) -> tuple[bool, tuple[int, int], pd.DataFrame]:
    """Whether there is a header, the two columns of nodes, and the rows that are edges."""
    if len(table.head) < 2:
        raise InputError(f"{table.name} has one column; an edge list needs two nodes on each line.")
    if header is None:
        header = table.named or _has_header(table)
    ends = _end_columns(table.head) if header else (0, 1)
    body = table.body
    if not header:
        plain = all(map(is_integer, table.head)) and body[0].dtype.kind == "i"
        first = [int(cell) for cell in table.head] if plain else table.head
        body = pd.concat(
            [pd.DataFrame([first], index=[table.head_line], dtype=body[0].dtype if plain else object), body]
        )
    if body.empty:
        raise InputError(f"{table.name} has a header and no edges; give a file with at least one.")
    if not certain and body.shape[1] > 3 and len(body) > 2 and _are_entries(body[list(ends)][:1000]):
        raise InputError(
            f"{table.name} looks like an adjacency matrix with an extra row or column, or with labels out of "
            f"place. Keep a square, with any labels on top and on the left, or use {term('format', 'edges')}."
        )
    if body[0].dtype.kind != "i":
        _check_rows(table, body, ends, certain)
    return header, ends, body


def _network(
    table: Table, header: bool, ends: tuple[int, int], body: pd.DataFrame, further: list[str], codes: Array
) -> Network:
    """The edges of ``body``, and those whose ends ``codes`` picks from the ``further`` labels."""
    preamble = "\n".join(table.comments)
    sources, targets = (body[end].to_numpy() for end in ends)
    if re.match(r"% *bip\b", preamble):  # KONECT numbers the two sides apart
        sources, targets = np.hstack(([sources, targets], np.array(further, object)[codes]))
        further, codes = [], codes[:, :0]
        sources, targets = (
            np.array([f"{side}{str(x).strip()}" for x in ids], object)
            for side, ids in zip("LR", (sources, targets), strict=True)
        )
        table.notes.append("The network is bipartite: labels start with L or R for its two sides.")
    labels, positions = number_nodes(
        np.concatenate([sources, targets, *([np.array(further, object)] if further else [])])
    )
    own, bulk = np.split(positions, [2 * len(sources)])
    edges = np.hstack((own.reshape(2, -1), bulk[codes]))
    names = [_key(name) for name in (table.head if header else table.commented_header() or [])]
    extra = [i for i in body if i not in ends]
    weighted = "weight" in names or (
        not header and len(extra) == 1 and looks_numeric(str(body[extra[0]].iloc[0]))
    )
    if len(extra) > weighted:
        table.notes.append(
            f"Read edges from columns {ends[0] + 1} and {ends[1] + 1}, and ignored the others."
        )
    directed = re.search(r"(?i)^% *asym\b|\bdirected\b", preamble) is not None or (
        "type" in names and str(body[names.index("type")].iloc[0]).strip().lower() == "directed"
    )
    network = from_edges(table.name, labels, *edges, directed=directed, weighted=weighted, notes=table.notes)
    return _checked_against_preamble(network, preamble, edges.shape[1], table.cut_short)


def _are_entries(ends: pd.DataFrame) -> bool:
    """Whether what would be the nodes is nearly all 0 and 1."""
    return bool(ends.astype(str).map(str.strip).isin(["0", "1", "0.0", "1.0"]).mean(axis=None) >= 0.75)


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _end_columns(header: list[str]) -> tuple[int, int]:
    names = [_key(name) for name in header]
    found = [[i for i, name in enumerate(names) if word.fullmatch(name)] for word in (_SOURCE, _TARGET)]
    if all(found):
        return min(found[0], key=lambda i: names[i] != "source"), min(
            found[1], key=lambda i: names[i] != "target"
        )
    return (1, 2) if len(names) > 2 and names[0] in ("", "id", "index", "edge", "edgeid") else (0, 1)


def _has_header(table: Table) -> bool:
    head, body = table.head, table.body
    sample = body[:1000].astype(str).map(str.strip)
    names = [_key(name) for name in head]
    if not head[0] or (any(map(_SOURCE.fullmatch, names)) and any(map(_TARGET.fullmatch, names))):
        return True
    if body.empty:
        return len(head) > 2 and not any(map(looks_numeric, head))
    if all(map(looks_numeric, head[:2])):
        return False

    def recurs() -> bool:
        return any(str(label).strip() in head[:2] for label in pd.unique(body[[0, 1]].to_numpy().ravel()))

    numeric = [i for i in sample if head[i] and sample[i].map(looks_numeric).all()]
    if any(not looks_numeric(head[i]) for i in numeric):
        return body[0].dtype.kind == "i" or not recurs()
    shapes = {re.sub(r"\d+", "0", label) for label in sample[[0, 1]].to_numpy().ravel()}
    if numeric or any(re.sub(r"\d+", "0", label) in shapes for label in head[:2]) or recurs():
        return False
    if all(map(_NAME.fullmatch, names[:2])) or (
        len(names[0]) > 1 and names[0][:-1] == names[1][:-1] and names[0][-1] + names[1][-1] in ("12", "ab")
    ):
        return True
    if table.commented_header() or all(len(label) == 1 for label in [*head[:2], *shapes]):
        return False
    raise InputError(
        f"Line {table.head_line} of {table.name} ({head[0]!r}, {head[1]!r}) could be a header or an edge. "
        f"Say which with {term('header', True)} or {term('header', False)}."
    )


def _check_rows(table: Table, body: pd.DataFrame, ends: tuple[int, int], certain: bool) -> None:
    filled = body.to_numpy() != ""
    broken = ~filled[:, ends].all(axis=1)
    widths = filled.sum(axis=1)
    broken[-1] |= table.cut_short and len(widths) > 2 and widths[-1] < widths[:-1].min()
    if broken.any():
        raise InputError(
            f"Line {body.index[broken.argmax()]} of {table.name} is incomplete, so the file may be truncated. "
            f"Mend it; if each line lists a node and its neighbours, use {term('format', 'adjlist')}."
        )
    if certain or body.shape[1] == 2 or widths.min() == widths.max():
        return
    third = [cell for cell in body[2][:10_000] if cell and not cell.startswith(("{", "#"))]
    spaced = table.delimiter == SPACES
    if spaced and not all(map(looks_numeric, third)):
        raise InputError(
            f"The lines of {table.name} have {widths.min()} to {widths.max()} words. Put labels with spaces in "
            f"quotes, or use {term('format', 'edges')} to read the first two words, or "
            f"{term('format', 'adjlist')} for neighbour lists."
        )
    if third and len(set(widths)) > 2 and set(third) & {*body[0], *body[1]}:
        raise InputError(
            f"The lines of {table.name} have {widths.min()} to {widths.max()} cells. Use "
            f"{term('format', 'adjlist')} if each lists a node's neighbours, or {term('format', 'edges')} if "
            "only the first two cells count."
        )


def _checked_against_preamble(network: Network, preamble: str, rows: int, cut_short: bool) -> Network:
    """Hold the file to the counts that SNAP and KONECT declare."""
    nodes = None
    if snap := re.search(r"Nodes: *(\d+)\s+Edges: *(\d+)", preamble):
        nodes, edges = int(snap[1]), int(snap[2])
    elif konect := re.search(r"(?m)^% *(\d+) +(\d+) +(\d+) *$", preamble):
        edges, left, right = map(int, konect.groups())
        nodes = left if left == right and "bip" not in preamble else None
    else:
        note = "The last line has no line end: check that the file was not cut off."
        return replace(network, notes=(*network.notes, note)) if cut_short and rows >= 100 else network
    if rows < edges and not (snap and 2 * rows == edges):
        raise InputError(
            f"{network.name} declares {edges:,} edges and holds {rows:,}, so it is truncated. "
            "Copy it again, or remove that comment if the cut is meant."
        )
    if nodes is None or nodes <= network.nodes:
        return network
    limits.check_graph_size(nodes, 0)
    taken = set(network.labels)
    unused = [label for label in range(0 if 0 in taken else 1, 2 * nodes) if label not in taken]
    isolated = unused[: nodes - network.nodes]
    notes = [
        *network.notes,
        f"Added {len(isolated):,} isolated nodes, which the file declares but does not list.",
    ]
    return from_edges(network.name, (*network.labels, *isolated), *network.edge_array().T, notes=notes)
