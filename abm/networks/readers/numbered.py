"""Matrix Market and Pajek: formats that declare their nodes and number them from 1."""

import io
import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.io

from abm.networks.attributes import typed_cells
from abm.networks.graphs import matrix_links
from abm.networks.links import Links
from abm.networks.readers.labels import typed
from abm.networks.readers.options import FileOptions
from abm.support import limits
from abm.support.errors import InputError, as_input_error, listing
from abm.support.files.sources import Source
from abm.support.terms import term

_STYLE = re.compile(
    r"[cwpslah]|l[cpr]|la|lphi|ap|fos|font|[ahk][12]|\[.*"
)  # what may stand in a weight's place
_VALUES = re.compile(
    r"(?im)^[ \t]*\*(?:partition|vector)\b(.*)\n\s*\*vertices\b.*\n((?:(?![ \t]*\*).*(?:\n|\Z))*+)"
)


class _Edge(NamedTuple):
    source: int
    target: int
    weight: str
    one_way: bool
    line: int


def read_matrix_market(source: Source, text: str, options: FileOptions) -> Links:
    name, notes = source.name, source.notes
    data = ("%%" + text.strip().lstrip("%") + "\n").encode()  # some archives start the banner with one %
    with as_input_error(lambda error: source.damaged("Matrix Market", error), ValueError, OverflowError):
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        limits.check_graph_size(max(rows, columns), entries / 2)
        if entries > 2 * len(data):
            raise ValueError(f"it declares {entries:,} entries")
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)

    def place(row: int, column: int) -> str:
        ends = f"{row + 1}[ \t]+{column + 1}|{column + 1}[ \t]+{row + 1}"
        if found := re.search(rf"(?mi)^[ \t]*({ends})[ \t]+[-+]?(?:(?<=-)|nan|inf)", text):
            return source.line_at(text, found.start())
        return f"row {row + 1}, column {column + 1} of {name}"

    return replace(matrix_links(name, matrix, options.keep, place), labels=range(1, rows + 1), notes=notes)


def _one_network(source: Source, text: str) -> tuple[str, int]:
    """A project file may hold several. Also returns the number of the chosen one's first line."""
    starts = list(re.finditer(r"(?im)^[ \t]*\*network\b(.*)", text))
    if not starts:
        return text, 1
    titles = [each[1].strip() or str(i) for i, each in enumerate(starts, 1)]
    titles = titles if len(set(titles)) == len(titles) else [str(i + 1) for i in range(len(titles))]
    chosen = titles.index(source.choose("network", titles) or titles[0])
    if len(starts) > 1:
        source.notes.append(
            f"Read the network {titles[chosen]!r}; {term('sheet', ...)} chooses among {listing(titles)}."
        )
    start, end = [*(each.start() for each in starts), len(text)][chosen : chosen + 2]
    return text[start:end], text.count("\n", 0, start) + 1


def read_pajek(source: Source, text: str, options: FileOptions) -> Links:
    """Reads ``*Vertices``, ``*Edges``, ``*Arcs``, ``*Edgeslist``, ``*Arcslist`` and ``*Matrix``."""
    name, notes, (text, first_line) = source.name, source.notes, _one_network(source, text)
    labels: list[str] = []
    edges: list[_Edge] = []
    section, row, first_mode = "", 0, 0
    seen: set[str] = set()
    for number, line in enumerate(text.split("\n"), first_line):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        try:
            if words[0].startswith("*"):
                section, row = words[0].lower()[1:], 0
                if section == "vertices":
                    if labels:  # a project file goes on to partitions and vectors
                        rest = "\n".join(text.split("\n")[number - first_line :])
                        more = re.search(r"(?im)^\s*\*(edges|arcs|matrix)", rest)
                        notes += [f"Ignored the further networks from line {number} on."] * bool(more)
                        break
                    limits.check_graph_size(int(words[1]), 0)
                    labels = [str(i + 1) for i in range(int(words[1]))]
                    first_mode = int(words[2]) if len(words) > 2 else 0
                seen.add(f"{section}:")
            elif section == "vertices":
                label = re.match(r'\s*\d+\s+(?:"([^"]*)"|([^"\s]\S*))', line)
                labels[_positions(words[:1], len(labels))[0]] = (
                    (label[1] or label[2] or words[0]) if label else words[0]
                )
            elif section in ("edges", "arcs"):
                a, b = _positions(words[:2], len(labels))
                weighs = words[2:] and not _STYLE.fullmatch(words[2])
                edges.append(_Edge(a, b, words[2] if weighs else "1", section == "arcs", number))
            elif section in ("edgeslist", "arcslist"):
                a, *others = _positions(words, len(labels))
                edges += [_Edge(a, b, "1", section == "arcslist", number) for b in others]
            elif section == "matrix":
                if len(words) != len(labels) - first_mode or row >= (first_mode or len(labels)):
                    raise ValueError
                cells = [(first_mode + b, word) for b, word in enumerate(words) if float(word)]
                edges += [_Edge(row, b, word, not first_mode, number) for b, word in cells]
                row += 1
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"Line {number} of {name} ({line.strip()[:40]!r}) is incomplete or names a vertex outside "
                f"1 to {len(labels)}. Correct that line, or copy the file again if it is truncated."
            ) from None
    no_links = not seen & {"edges:", "arcs:", "edgeslist:", "arcslist:", "matrix:"}
    if no_links or (section == "matrix" and row < (first_mode or len(labels))):
        raise InputError(f"{name} is truncated: it ends before its list of edges is complete. Copy it again.")
    if len(set(labels)) < len(labels):
        labels = [str(i + 1) for i in range(len(labels))]
        notes.append("Vertex names repeat, so nodes are labelled by their numbers.")
    if len(set(re.findall(r"(?im)^\s*\*(?:edges|arcs|matrix)\w*\s*:(\d+)", text))) > 1:
        notes.append("The file has several relations. They were merged into one network.")
    if re.search(r"(?m)^\s*\d+\s.*\s\[[-\d,*]+\]\s*$", text):
        notes.append("Ignored the times at which nodes and edges are present.")
    sources, targets, weights, one_way, lines = zip(*edges, strict=True) if edges else ((),) * 5
    links = Links(name, typed(labels), sources, targets, np.array(one_way, bool), notes=notes)
    links.has_weights = bool(set(weights) - {"1", "1.0"})
    links.weights = options.keep.own_weights(name, weights, lambda i: f"line {lines[i]} of {name}")
    links.attributes = _partitions(text, links)
    return links


def _partitions(text: str, links: Links) -> dict[str, dict[Hashable, Any]]:
    """A project file's partitions and vectors give each node a value."""
    found: dict[str, dict[Hashable, Any]] = {}
    for title, content in _VALUES.findall(text):
        cells = re.sub(r"(?m)^%.*", "", content).split()
        name = re.sub(r"\.(clu|vec)$", "", title.strip(' \t"'))
        if len(cells) == len(links.labels):
            found[name or f"values{len(found) + 1}"] = typed_cells(
                dict(zip(links.labels, cells, strict=True))
            )
        else:
            links.notes.append(
                f"Ignored {name!r}, which has {len(cells):,} values for {len(links.labels):,} nodes."
            )
    return found


def _positions(words: Iterable[str], nodes: int) -> list[int]:
    positions = [int(word) - 1 for word in words]
    if min(positions) < 0 or max(positions) >= nodes:
        raise ValueError
    return positions
