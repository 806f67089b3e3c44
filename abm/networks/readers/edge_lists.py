"""Edge lists: plain, SNAP, KONECT and Gephi's CSV."""

import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.contact_columns import (
    ContactColumns,
    Sample,
    dated_columns,
    find_contact_columns,
    headed_times,
    named_columns,
    sampled_cells,
    with_contacts,
)
from abm.networks.links import Links
from abm.networks.marks import may_be_thousands
from abm.networks.readers.cytoscape import joined_column, with_ends_apart
from abm.networks.readers.edge_rows import (
    check_not_rounded,
    is_irregular,
    rows_with_edges,
    whole_edges,
    with_absent_empty,
    without_at_signs,
)
from abm.networks.readers.endpoints import find_ends_beside, has_other_ends, two_kinds_note
from abm.networks.readers.headers import drop_banner, has_header, with_row_names
from abm.networks.readers.headings import AUTHOR, CITED, named_ends
from abm.networks.readers.labels import is_integer, number_nodes
from abm.networks.readers.options import FileOptions
from abm.networks.readers.weight_column import check_not_cut, column_weights, find_weights, headed_width
from abm.networks.weights import WEIGHT, could_hide_thousands
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.bulk import Coded, Layout, coded_columns
from abm.support.files.layout import SPACES, looks_numeric
from abm.support.files.table import Table, find_column, rows_where, word_key
from abm.support.terms import term, terms
from abm.support.times.parsing import is_date

_NO_MORE = Coded([], np.empty((2, 0), int), np.empty(0, int), 0, np.empty(0))


class Rows(NamedTuple):
    """The rows that are edges, the two columns of nodes, and the columns' names if they have any."""

    body: pd.DataFrame
    ends: tuple[int, int]
    names: list[str] | None
    header: bool
    weights: int | None  # their column, if they are wanted
    contacts: ContactColumns


def read_edge_list(table: Table, options: FileOptions) -> Links:
    if options.source_column is None and (joined := joined_column(table)) is not None:
        table = with_ends_apart(table, joined)
    rows = edge_rows(table, options)
    if table.load is not None:
        used = {*rows.ends, *rows.contacts.places, rows.weights, _type_column(rows)}
        used |= {find_column(table.name, table.head, each) for each in options.where}
        places = sorted(each for each in used if each is not None)
        loaded = table.load([table.head[i] for i in places], lambda name: False).set_axis(places, axis=1)
        rows = rows._replace(body=loaded.reindex(columns=rows.body.columns, fill_value=""))
    rows = _selected(table, rows, options)
    _check_rows(table, rows, options, _NO_MORE)
    return _with_contacts(_links(table, rows, _NO_MORE, options), table, rows, options, {})


def read_long_edge_list(top: Table, text: str, start: int, options: FileOptions) -> Links | None:
    """Decide everything from the ``top`` rows, and take the ``text`` from ``start`` on in bulk. None in doubt."""
    if joined_column(top) is not None:
        return None
    rows = edge_rows(top, options)
    if (
        options.keep.directed
        and _type_column(rows) is not None
        and len(set(re.compile("(?i)(?:un)?directed").findall(text, start))) > 1
    ):
        return None
    numbers = -1 if rows.weights is None else rows.weights
    coded = coded_columns(text, start, Layout(ord(top.delimiter), *rows.ends, top.hashtags, numbers))
    if coded is None or not ((coded.numbers >= 0) & (coded.numbers < np.inf)).all():
        return None
    if rows.weights is not None and _marks_are_open(rows.body[rows.weights], coded.numbers):
        return None
    if rows.header and {*top.head[:2]} & {*map(str.strip, coded.labels)}:
        return None
    if rows.weights is not None and top.delimiter == "," and 0 < headed_width(rows.names) < coded.columns:
        return None
    if is_irregular(rows.body, rows.ends, coded.labels):
        return None
    if str(len(rows.body) + len(coded.widths) - 1) in top.head:  # it may begin with its size
        return None
    rows = rows._replace(
        body=rows.body.reindex(columns=range(max(rows.body.shape[1], coded.columns)), fill_value="")
    )
    table = replace(top, cut_short=not text.endswith("\n"))
    _check_rows(table, rows, options, coded)
    further = {place: _long_column(text, start, top, rows, place) for place in rows.contacts.places}
    if any(each is None for each in further.values()):
        return None
    return _with_contacts(_links(table, rows, coded, options), table, rows, options, further)


def _long_column(text: str, start: int, top: Table, rows: Rows, place: int) -> Array | None:
    """A column of times or of layers, with the ``top`` rows first. Numbers come as such, since few times repeat."""
    cells, layout = rows.body[place].to_numpy(), Layout(ord(top.delimiter), place, place, top.hashtags, -1)
    numbers = pd.to_numeric(cells, errors="coerce")
    if place in rows.contacts.layer or len(rows.contacts.start) > 1 or np.isnan(numbers).any():
        coded = coded_columns(text, start, layout)
        return coded and np.append(cells.astype(object), np.array(coded.labels, object)[coded.codes[0]])
    coded = coded_columns(
        text, start, layout._replace(first=rows.ends[0], second=rows.ends[0], numbers=place)
    )
    return coded and np.append(numbers, coded.numbers)


def _with_contacts(
    links: Links, table: Table, rows: Rows, options: FileOptions, whole: dict[int, Any]
) -> Links:
    """``whole`` has the columns that go on beyond the ``rows``. Last, rows that weigh nothing may be dropped."""
    body, unit = rows.body, "line" if table.head_line else "record"

    def place(row: int) -> str:
        return f"{unit} {body.index[min(row, len(body) - 1)]} of {table.name}"

    cells = {}
    for i in rows.contacts.places:
        values = whole[i] if whole else body[i].to_numpy()
        cells[i] = pd.Series(
            values, dtype=values.dtype, name=(rows.names and rows.names[i]) or i + 1, copy=False
        )
    links = with_contacts(links, rows.contacts, cells, options.keep, place)
    names = [word_key(name) for name in rows.names or []]
    if "weight" in names and not options.keep.weighted and len(links.sources) == len(body):
        return links.of_rows(rows_with_edges(table, body[names.index("weight")], len(links.labels)))
    return links


def _marks_are_open(top: pd.Series, rest: Array) -> bool:
    """Whether the ``rest`` of the weights, read with decimal points, may have had thousands marks."""
    if not could_hide_thousands(rest) or (rest == np.floor(rest)).all():
        return False
    return all(may_be_thousands(cell) for cell in map(str, top.unique()) if "." in cell)


def edge_rows(table: Table, options: FileOptions) -> Rows:
    if len(table.head) < 2:
        raise InputError(f"{table.name} has one column; an edge list needs two nodes on each line.")
    drop_banner(table)
    weights = None if options.keep.counts_repeats else options.keep.weight_column
    columns = (options.source_column, weights, *options.where, *named_columns(options.keep).values())
    asked = [str(each).strip() for each in columns if each is not None]
    by_name = any(not each.isdecimal() for each in asked) and not table.commented_header()
    has_no_time = options.keep.window is not None and not any(
        looks_numeric(each) or is_date(each) or (table.body[i][:2000] == each).any()
        for i, each in enumerate(table.head)
        if i in table.body
    )
    header = options.header
    header = (table.named or by_name or has_no_time or has_header(table)) if header is None else header
    body = table.body
    if not header:
        plain = all(map(is_integer, table.head)) and body[0].dtype.kind == "i"
        first = [int(cell) for cell in table.head] if plain else table.head
        body = pd.concat(
            [pd.DataFrame([first], index=[table.head_line], dtype=body[0].dtype if plain else object), body]
        )
        body = body if options.header is False else _without_size_line(table, body)
    if body.empty:
        raise InputError(f"{table.name} has a header and no edges; give a file with at least one.")
    names = with_row_names(table) if header else table.commented_header()
    if options.source_column is not None:
        ends = place_of(table, names, options.source_column), place_of(table, names, options.target_column)
        if ends[0] == ends[1]:
            raise InputError(
                f"{term('source_column')} and {term('target_column')} are the same column; give two different columns."
            )
    elif re.search(r"(?m)^% *(a?sym|bip)\b|Nodes: *\d+\s+Edges:", "\n".join(table.comments)):
        ends = 0, 1  # KONECT and SNAP
    else:
        taken = [place_of(table, names, each) for each in named_columns(options.keep).values()]
        headings = names if header or named_ends(names or []) else None
        if options.keep.window is not None and options.keep.time_column is None:
            if headings:
                taken += times if has_other_ends(times := headed_times(headings), headings, body) else []
            else:
                taken += dated_columns(body)
        ends = find_ends_beside(
            taken, table.name, headings, body, options.is_edge_list or options.keep.contacts
        )
    if options.keep.directed and options.source_column is None and _are_followers(names, ends[0]):
        ends = min(ends), max(ends)  # a follower is the source of a tie, but not of influence
    if (
        not (options.is_edge_list or options.keep.contacts)
        and body.shape[1] > 3
        and len(body) > 2
        and _are_entries(body[list(ends)][:1000])
    ):
        raise InputError(
            f"{table.name} looks like an adjacency matrix with an extra row or column, or with labels out of "
            f"place. Make the matrix square, with any labels in the first row and the first column. "
            f"If the file is an edge list, use {term('format', 'edges')}."
        )
    wanted = options.keep.weight_column
    is_named = wanted is not None and not (options.keep.counts_repeats and wanted not in (names or ()))
    if (weights := place_of(table, names, wanted) if is_named else None) in ends:
        raise InputError(f"{term('weight_column')} is one of the two columns of nodes. Name another column.")
    sample = Sample(table.name, names, sampled_cells(body, (*ends, weights)), partial(place_of, table, names))
    contacts = find_contact_columns(sample, options.keep)
    if options.keep.weighted and wanted is None:
        weights = find_weights(table, names, body.drop(columns=list(contacts.places)), ends)
    if weights is not None:
        check_not_cut(table, names, body, ends, weights)
    return Rows(body, ends, names, header, weights, contacts)


def _are_followers(names: list[str] | None, column: int) -> bool:
    return names is not None and word_key(names[column]).startswith("follower")


def place_of(table: Table, names: list[str] | None, wanted: object) -> int:
    """Here a number is a position first, since headings are often numbers too."""
    if str(wanted).strip().isdecimal() and 1 <= int(str(wanted)) <= len(table.head):
        return int(str(wanted)) - 1
    return find_column(table.name, names or [""] * len(table.head), wanted)


def _without_size_line(table: Table, body: pd.DataFrame) -> pd.DataFrame:
    """Some lists begin with their numbers of nodes and of edges."""
    *nodes, edges = [cell for cell in table.head if cell] or [""]
    if len(body) < 8 or edges != str(len(body) - 1) or len(set(nodes)) != 1 or not nodes[0].isdecimal():
        return body
    labels = {str(label).strip() for label in pd.unique(body[[0, 1]][1:].to_numpy().ravel())}
    if edges in labels or not len(labels) <= int(nodes[0]) < int(edges):
        return body
    table.notes.append(
        f"Read the first line as the numbers of nodes and edges. If it is an edge, use {term('header', False)}."
    )
    table.comments.append(f"Nodes: {nodes[0]} Edges: {edges}")
    return body[1:]


def _selected(table: Table, rows: Rows, options: FileOptions) -> Rows:
    body = rows.body
    for column, value in options.where.items():
        place = place_of(table, rows.names, column)
        body = body[
            rows_where(table.name, (rows.names and rows.names[place]) or str(place + 1), body[place], value)
        ]
    if options.where:
        table.notes.append(f"Kept {len(body):,} of {len(rows.body):,} rows.")
    check_not_rounded(table, body, rows.ends)
    certain = table.named or options.source_column is not None
    keys = [word_key(name) for name in rows.names or ()]
    for own, cited in (rows.ends, rows.ends[::-1]):
        if keys and AUTHOR.fullmatch(keys[own]) and CITED.fullmatch(keys[cited]):
            body, certain = with_absent_empty(body, cited), True  # many posts cite nobody
    body = whole_edges(table, body, rows.ends, rows.header, certain)
    return rows._replace(body=body)


def _links(table: Table, rows: Rows, coded: Coded, options: FileOptions) -> Links:
    """The edges of ``rows``, and those of ``coded``."""
    (body, ends, _, _, weights, _), further, codes = rows, coded.labels, coded.codes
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
    else:
        table.notes += two_kinds_note(rows.names, body, ends)
    labels, positions = number_nodes(
        np.concatenate([sources, targets, *([np.array(further, object)] if further else [])])
    )
    own, bulk = np.split(positions.astype(np.int32, copy=False), [2 * len(sources)])
    labels, edges = without_at_signs(labels, np.hstack((own.reshape(2, -1), bulk[codes])), table.notes)
    extra = [i for i in body if i not in (*ends, *rows.contacts.places)]
    weighted = shows_weights(rows, preamble)
    ignored = len(extra) > (weights is not None if options.keep.weighted else weighted)
    unlabelled = not (rows.names or preamble or options.is_edge_list)  # a third id can pass for a weight
    if ignored or (extra and unlabelled and body[extra[0]].dtype.kind == "i"):
        first, second = (
            f"{i + 1} ({rows.names[i]})" if rows.names and rows.names[i] else i + 1 for i in ends
        )
        table.notes.append(
            f"Read edges from columns {first} and {second}{', and ignored the others' * ignored}."
        )
    if options.keep.directed and _are_followers(rows.names, ends[options.keep.reverse]):
        other = term("directed" if options.keep.reverse else "reverse", True)
        table.notes.append(
            f"With this direction, followers influence the people whom they follow. "
            f"For the opposite, use {other} instead."
        )
    directions = one_way(rows, preamble, edges.shape[1])
    links = Links(table.name, labels, edges[0], edges[1], directions, weighted, notes=table.notes)
    if weights is not None:
        links.weights = np.append(column_weights(table, body[weights], options.keep), coded.numbers)
    if not options.where:
        _check_against_preamble(links, preamble, table.cut_short)
    return links


def shows_weights(rows: Rows, preamble: str) -> bool:
    """Whether a heading, KONECT's preamble, a dict from networkx or a lone third column tells of them."""
    rest = [i for i in rows.body if i not in (*rows.ends, *rows.contacts.places)]
    if rows.names and any(WEIGHT.fullmatch(word_key(name)) for i, name in enumerate(rows.names) if i in rest):
        return True
    if rows.header or not rest:
        return False
    first = " ".join(map(str, rows.body[rest].iloc[0]))
    declared = re.match(r"% *\w+ +(\w*(?<!un)weighted|positive)\b", preamble)
    return bool(declared) or "'weight':" in first or (rest == [2] and looks_numeric(first))


def _type_column(rows: Rows) -> int | None:
    """Gephi's, which says of each edge whether it is directed."""
    names = [word_key(name) for name in rows.names or []]
    return names.index("type") if "type" in names else None


def one_way(rows: Rows, preamble: str, edges: int) -> Any:
    if (column := _type_column(rows)) is not None:
        codes, found = pd.factorize(rows.body[column])
        kinds = np.array([str(each).strip().lower() for each in found])
        if np.isin(kinds, ("directed", "undirected", "mutual")).any():
            each = ~np.isin(kinds, ("undirected", "mutual"))[codes]
            return np.pad(each, (0, edges - len(each)), "edge")
    if re.search(r"(?i)^% *asym\b|\bdirected\b", preamble):
        return True
    return False if re.search(r"(?i)^% *(sym|bip)\b|\bundirected graph\b", preamble) else None


def _are_entries(ends: pd.DataFrame) -> bool:
    """Whether what would be the nodes is nearly all 0 and 1."""
    return bool(ends.astype(str).map(str.strip).isin(["0", "1", "0.0", "1.0"]).mean(axis=None) >= 0.75)


def _check_rows(table: Table, rows: Rows, options: FileOptions, coded: Coded) -> None:
    body, ends = rows.body, rows.ends
    widths, broken = np.full(len(body), (body.dtypes == "int64").sum()), np.zeros(len(body), bool)
    if body[0].dtype.kind != "i":
        filled = body.to_numpy() != ""
        widths, broken = filled.sum(axis=1), ~filled[:, ends].all(axis=1)
    widths = np.append(widths, coded.widths)
    broken[-1] |= table.cut_short and len(widths) > 2 and widths[-1] < widths[:-1].min()
    if broken.any():
        raise InputError(
            f"Line {body.index[broken.argmax()]} of {table.name} is incomplete: it lacks a node or a cell, so the file "
            "may be truncated. Correct that line."
            + (
                " To skip the rows that lack a node, use "
                f"{terms(source_column=ends[0] + 1, target_column=ends[1] + 1)}."
                if rows.header
                else f" If each line lists a node and its neighbours, use {term('format', 'adjlist')}."
            )
        )
    if options.is_edge_list or table.named or body.shape[1] == 2 or widths.min() == widths.max():
        return
    if (
        rows.header
        and table.delimiter != SPACES
        and body.shape[1] == len([name for name in table.head if name])
    ):
        return
    third = [str(cell) for cell in body[2][:10_000] if str(cell) and not str(cell).startswith(("{", "#"))]
    if table.delimiter == SPACES and not all(map(looks_numeric, third)):
        raise InputError(
            f"The lines of {table.name} have {widths.min()} to {widths.max()} words. If some labels contain spaces, "
            "put them in quotes. To read only two words of each line, use "
            f"{terms(source_column=ends[0] + 1, target_column=ends[1] + 1)}. "
            f"If each line lists a node and its neighbours, use {term('format', 'adjlist')}."
        )
    if (
        third
        and len(np.unique(widths)) > 2
        and set(third) & {*map(str, body[0]), *map(str, body[1]), *coded.labels}
    ):
        raise InputError(
            f"The lines of {table.name} have {widths.min()} to {widths.max()} cells. Use "
            f"{term('format', 'adjlist')} if each line lists a node and its neighbours. "
            f"Use {term('format', 'edges')} if each line is one edge."
        )


def _check_against_preamble(links: Links, preamble: str, cut_short: bool) -> None:
    """Hold the file to the counts that SNAP and KONECT declare."""
    nodes, rows = None, len(links.sources)
    if snap := re.search(r"Nodes: *(\d+)\s+Edges: *(\d+)", preamble):
        nodes, edges = int(snap[1]), int(snap[2])
    elif konect := re.search(r"(?m)^% *(\d+) +(\d+) +(\d+) *$", preamble):
        edges, left, right = map(int, konect.groups())
        nodes = left if left == right and "bip" not in preamble else None
    else:
        if cut_short and rows >= 100:
            links.notes.append("The last line has no line end: check that the file was not cut off.")
        return
    if rows < edges and not (snap and 2 * rows == edges):
        raise InputError(
            f"{links.name} declares {edges:,} edges and holds {rows:,}, so it is truncated. "
            "Copy it again. If you shortened it on purpose, remove the comment that declares the number of edges."
        )
    if nodes is not None and nodes > len(links.labels):
        limits.check_graph_size(nodes, 0)
        taken = set(links.labels)
        unused = [label for label in range(0 if 0 in taken else 1, 2 * nodes) if label not in taken]
        isolated = unused[: nodes - len(taken)]
        links.labels = (*links.labels, *isolated)
        links.notes.append(
            f"Added {len(isolated):,} isolated nodes, which the file declares but does not list."
        )
