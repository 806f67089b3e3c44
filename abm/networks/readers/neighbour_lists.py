"""Formats that list each node's neighbours: on its line, under it, or in JSON. DIMACS lines are much alike."""

import ast
import re
from typing import Any

import numpy as np

from abm.networks.graphs import with_records
from abm.networks.links import Keep, Links
from abm.networks.readers.labels import failures, number_nodes
from abm.networks.readers.options import FileOptions
from abm.support import limits
from abm.support.errors import InputError
from abm.support.files import layout
from abm.support.files.sources import Source
from abm.support.files.table import Table, word_key

_NAMED = re.compile(
    r"(friend|alter|nomination|nominee|choice|contact|neighbou?r|partner|peer|colleague|advisor)s?\d+"
)
_DIMACS = re.compile(r"(?:c\b.*\n|\s*\n)*+p[ \t]+\w+[ \t]+(\d{1,12})[ \t]+(\d{1,12})[ \t]*\n")


def from_lists(name: str, rows: list[list[str]], notes: list[str]) -> Links:
    """Each row has a node and then its neighbours."""
    if not any(rows):
        raise InputError(f"{name} has no rows; give a file with data.")
    labels, positions = number_nodes(np.array([cell for row in rows for cell in row], object))
    lengths = np.array([len(row) for row in rows if row])
    firsts = np.cumsum(lengths) - lengths
    return Links(
        name, labels, np.repeat(positions[firsts], lengths - 1), np.delete(positions, firsts), notes=notes
    )


def _from_cells(name: str, rows: list[list[str]], notes: list[str]) -> Links:
    """As a spreadsheet may have written them."""
    if failed := failures({cell for row in rows for cell in row}):
        notes.append(
            f"Left out a spreadsheet's errors, such as {min(failed)}, and the rows that start with one."
        )
        rows = [[cell for cell in row if cell not in failed] for row in rows if failed.isdisjoint(row[:1])]
    return from_lists(name, rows, notes)


def read_adjacency_list(source: Source, text: str, options: FileOptions) -> Links:
    """Each line holds a node and then its neighbours; or, as networkx also writes it, their number."""
    lines = {
        i: line
        for i, line in enumerate(text.split("\n"), 1)
        if line.strip() and (line[0] not in "#%" or layout.FAILED_CELL.match(line))
    }
    if any(re.fullmatch(r".* \{('.*)?\}", line) for line in list(lines.values())[:100]):
        return _from_blocks(source, lines, options.keep, heads=r"(.*) \d+", entries=r"(.*?) (\{.*\})")
    options.keep.check_no_column(source.name)
    rows = list(lines.values())[bool(options.header) :]
    delimiter = layout.find_delimiter(rows[:300]) if rows else ""
    return _from_cells(
        source.name, [[cell for cell in layout.split(line, delimiter) if cell] for line in rows], source.notes
    )


def read_lgl(source: Source, text: str, options: FileOptions) -> Links:
    lines = {i: line for i, line in enumerate(text.split("\n"), 1) if line.strip()}
    links = _from_blocks(source, lines, options.keep, heads=r"# *(\S+)", entries=r"([^#\s]\S*)\s*(\S*)")
    links.one_way = False
    return links


def _from_blocks(source: Source, lines: dict[int, str], keep: Keep, heads: str, entries: str) -> Links:
    """A line for a node, and under it one for each neighbour, with the edge's weight or attributes."""
    rows: list[list[str]] = []
    records, numbers = [], []
    for number, line in lines.items():
        try:
            if rows and (entry := re.fullmatch(entries, line.strip())):
                rows[-1].append(entry[1])
                if entry[2].startswith("{"):
                    records.append(
                        dict(ast.literal_eval(entry[2]))
                        if keep.weighted
                        else {"weight": 1}
                        if "'weight'" in entry[2]
                        else {}
                    )
                else:
                    records.append({"weight": entry[2]} if entry[2] else {})
                numbers.append(number)
            else:
                rows.append([re.fullmatch(heads, line.strip())[1]])  # type: ignore[index]
        except (TypeError, ValueError, SyntaxError, RecursionError):
            raise InputError(
                f"Line {number} of {source.name} is neither a node nor a neighbour. Correct that line."
            ) from None
    links = from_lists(source.name, rows, source.notes)
    return with_records(links, records, keep, lambda i: f"line {numbers[i]} of {source.name}")


def are_nominations(table: Table) -> bool:
    """As in a survey, with headings such as name, friend 1, friend 2 and friend 3."""
    first, *others = map(word_key, table.head)
    stems = {re.sub(r"\d+$", "", name) for name in others}
    if (
        len(others) < 2
        or len(stems) > 1
        or re.sub(r"\d+$", "", first) in stems
        or not all(map(_NAMED.fullmatch, others))
    ):
        return False
    return len(others) > 2 or bool(
        table.body[0][:1000].astype(str).isin(table.body[1].astype(str)).mean() > 0.3
        and first not in ("", "id")
    )


def read_nominations(table: Table, keep: Keep) -> Links:
    keep.check_no_column(table.name)
    table.load_all()
    rows = [
        [cell for cell in row if cell not in ("", "NA")]
        for row in table.rows()[1:].to_numpy().tolist()
        if row[0]
    ]
    table.notes.append(
        f"Linked each row's {table.head[0] or 'first cell'} to everyone who is named in that row."
    )
    return _from_cells(table.name, rows, table.notes)


def is_dict_of_neighbours(document: Any) -> bool:
    """Its keys are nodes, and so is most of what they hold."""
    if not isinstance(document, dict) or not all(isinstance(each, list | dict) for each in document.values()):
        return False
    named = [other for each in document.values() for other in each]
    if not all(isinstance(other, str | int) for other in named):
        return False
    return bool(named) and sum(str(other) in document for other in named) >= 0.3 * len(named)


def read_dict_of_neighbours(source: Source, document: Any, keep: Keep) -> Links:
    links = from_lists(
        source.name, [[node, *map(str, others)] for node, others in document.items()], source.notes
    )
    edges = [
        (node, other, others[other] if isinstance(others, dict) else {})
        for node, others in document.items()
        for other in others
    ]
    records = [data if isinstance(data, dict) else {"weight": data} for *_, data in edges]
    return with_records(links, records, keep, lambda i: f"the edge {edges[i][:2]!r} of {source.name}")


def is_dimacs(source: Source, text: str) -> bool:
    return bool(
        (header := _DIMACS.match(text))
        and re.compile(r"(?m)^[ae][ \t]+\d+[ \t]+\d").search(text, header.end())
    )


def read_dimacs(source: Source, text: str, options: FileOptions) -> Links:
    if not (header := _DIMACS.match(text)):
        raise InputError(
            f"{source.name} does not begin like a DIMACS file, with a line such as p edge 34 78."
        )
    nodes, declared = int(header[1]), int(header[2])
    limits.check_graph_size(nodes, declared)
    found = list(re.finditer(r"(?m)^([ae])[ \t]+(\d{1,12})[ \t]+(\d{1,12})[ \t]*(\S*)", text))
    ends = np.array([each.group(2, 3) for each in found], np.int64).reshape(-1, 2) - 1
    if declared not in (len(ends), 2 * len(ends), len(ends) / 2) or not ((ends >= 0) & (ends < nodes)).all():
        raise InputError(
            f"{source.name} declares {declared:,} edges among the nodes 1 to {nodes:,}, but the {len(ends):,} "
            "edges that it lists do not match that. It may be truncated; copy it again."
        )
    links = Links(
        source.name,
        range(1, nodes + 1),
        ends[:, 0],
        ends[:, 1],
        any(each[1] == "a" for each in found),
        notes=source.notes,
    )
    records = [{"weight": each[4]} if each[4] else {} for each in found]
    return with_records(links, records, options.keep, lambda i: source.line_at(text, found[i].start()))
