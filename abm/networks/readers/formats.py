"""Network files: tell the format from the content, and hand over to its reader."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from abm.networks.building import build
from abm.networks.links import Links
from abm.networks.network import Network
from abm.networks.readers import neighbour_lists, sections
from abm.networks.readers.adjacency import is_matrix, read_matrix
from abm.networks.readers.dot import is_dot, read_dot
from abm.networks.readers.edge_lists import read_edge_list, read_long_edge_list
from abm.networks.readers.edge_rows import with_bare_na_empty
from abm.networks.readers.markup import is_gml, node_link_graph, read_gml, read_node_link, read_xml
from abm.networks.readers.metis import is_metis, read_metis
from abm.networks.readers.numbered import read_matrix_market, read_pajek
from abm.networks.readers.options import FileOptions
from abm.networks.readers.sif import is_sif, read_sif
from abm.networks.readers.ucinet import read_dl
from abm.networks.readers.weight_column import without_dicts
from abm.support.errors import InputError, choice
from abm.support.files.delimited import has_closing_rows, parse_table
from abm.support.files.documents import Documents, is_json
from abm.support.files.layout import FAILED_CELL
from abm.support.files.parquet import is_parquet, parquet_table
from abm.support.files.records import json_table
from abm.support.files.sources import Source, open_source
from abm.support.files.table import Table
from abm.support.files.text import STRAY, read_text
from abm.support.files.workbooks import choose_sheet, is_workbook, read_sheets
from abm.support.terms import term


def _begins(mark: str) -> Callable[[Source, str], bool]:
    return lambda source, text: re.match(r"\s*" + mark, text, re.IGNORECASE) is not None


_TEXTS: dict[str, tuple[Callable[[Source, str], bool], Callable[[Source, str, FileOptions], Links]]] = {
    "mtx": (_begins(r"%+MatrixMarket"), read_matrix_market),
    "pajek": (_begins(r"(%.*\n\s*)*+\*(vertices|network|partition)\b"), read_pajek),
    "xml": (_begins(r"<(\?xml|graphml|gexf|graph\b|!)"), read_xml),
    "gml": (is_gml, read_gml),
    "dot": (is_dot, read_dot),
    "dl": (_begins(r"dl\b[\s,]*(n[rcm]?|format|title|type)\b"), read_dl),
    "adjlist": (lambda source, text: ".adjlist" in source.inner.lower(), neighbour_lists.read_adjacency_list),
    "lgl": (lambda source, text: source.has_suffix("lgl"), neighbour_lists.read_lgl),
    "dimacs": (neighbour_lists.is_dimacs, neighbour_lists.read_dimacs),
    "metis": (is_metis, read_metis),
    "sif": (is_sif, read_sif),
}
FORMATS = ("edges", "matrix", "json", *_TEXTS)
_IN_ARCHIVES = r"^out\.|edge|^links\b|\.(mtx|net|gml|graphml|gexf|dl|sif|dot|gv|graph)(\.|$)"
_TOP = 2**19  # the characters from which the layout of a long edge list is decided


def read_network(path: Path, options: FileOptions) -> Network:
    if options.format is not None:
        choice("The network format", options.format, FORMATS)
    source = open_source(path, options.encoding, options.sheet, _IN_ARCHIVES)
    links = _read(source, options)
    if source.inner != source.name and Path(source.inner).name == "edges.csv":
        with suppress(InputError):  # the archive may have no such file
            beside = open_source(path, options.encoding, source.inner.replace("edges.csv", "nodes.csv"), "")
            rows = csv.reader(read_text(beside).lstrip("# ").split("\n"), skipinitialspace=True)
            links = (
                sections.with_listed(links, rows, "nodes.csv", not options.where)
                if beside.part is None
                else links
            )
    network = build(links, options.keep)
    source.check_part_taken()
    if isinstance(network.labels[0], str) and STRAY in "".join(map(str, network.labels)):
        label = next(str(label) for label in network.labels if STRAY in str(label))
        before = read_text(source).partition(label)[0]
        raise InputError(
            f"In {source.name}, line {before.count(chr(10)) + 1} has a NUL or another stray byte in the label "
            f"{label.replace(STRAY, '?')!r}. Correct it, or name the file's encoding with {term('encoding', ...)}."
        )
    return network


def _read(source: Source, options: FileOptions) -> Links:
    if is_workbook(source):
        return _from_workbook(source, options)
    if is_parquet(source):
        return _from_table(parquet_table(source), options)
    if options.format == "json" or (options.format not in _TEXTS and is_json(source)):
        documents = Documents(source)
        first = next(iter(documents), None)
        if options.format == "json" or (options.format is None and node_link_graph(first)):
            _check_no_columns(source, "node-link JSON", options)
            if sum(1 for _ in documents) > 1:
                source.notes.append("Read the first of the file's graphs.")
            return read_node_link(source, first, options.keep)
        if options.leaves_format_open and neighbour_lists.is_dict_of_neighbours(first):
            return neighbour_lists.read_dict_of_neighbours(source, first, options.keep)
        return _from_table(json_table(source, documents, integers=True), options)
    return _from_text(source, read_text(source), options)


def _from_text(source: Source, text: str, options: FileOptions) -> Links:
    if options.format is None and sections.is_sectioned(source, text):
        return sections.read_sectioned(source, text, options)
    for kind, (fits, reader) in _TEXTS.items():
        tabular = kind in ("adjlist", "metis", "sif") and options.picks_from_a_list
        if options.format == kind or (options.format is None and not tabular and fits(source, text)):
            _check_no_columns(source, kind, options)
            return reader(source, text.removeprefix("sep=\t\n"), options)
    text = with_bare_na_empty(text)
    if options.keep.weighted and (plain := without_dicts(source, text, options)) is not None:
        text, options = plain
    if options.format != "matrix" and not options.where and (links := _read_long(source, text, options)):
        return links
    return _from_table(parse_table(source.name, text, source.notes, integers=True), options)


def _from_workbook(source: Source, options: FileOptions) -> Links:
    sheets = read_sheets(source)
    title = choose_sheet(source, sheets, usual=("edges", "edge list", "edgelist", "links"))
    if title == "Edges" and (edges := sections.without_banner(sheets[title])):
        table = parse_table(source.name, edges, source.notes)
        table.named = True
        links = read_edge_list(table, options)
    else:
        links = _from_text(source, sheets[title], options)
    for name in sheets:
        if name.lower() in ("vertices", "nodes") and title.lower() in ("edges", "links"):
            rows = sections.sheet_rows(sheets[name])
            return sections.with_listed(links, rows, f"the sheet {name!r}", not options.picks_from_a_list)
    return links


def _from_table(table: Table, options: FileOptions) -> Links:
    if options.leaves_format_open and neighbour_lists.are_nominations(table):
        return neighbour_lists.read_nominations(table, options.keep)
    if options.format == "matrix" or (options.leaves_format_open and is_matrix(table)):
        _check_no_columns(table, "matrix", options)
        return read_matrix(table, options)
    return read_edge_list(table, options)


def _check_no_columns(file: Source | Table, kind: str, options: FileOptions) -> None:
    if options.picks_from_a_list:
        raise InputError(
            f"{file.name} is read as {kind}, which has no columns or rows to pick; leave out "
            f"{term('where') if options.where else term('source_column') + ' and ' + term('target_column')}."
        )


def _read_long(source: Source, text: str, options: FileOptions) -> Links | None:
    """A short cut for long edge lists. Any doubt is left to the general reader."""
    cut = text.find("\n", _TOP) + 1
    if len(text) < 4 * _TOP or not cut or has_closing_rows(text) or FAILED_CELL.search(text):
        return None
    if has_closing_rows(text[:cut]):  # such rows would be dropped, though here they are in the middle
        return None
    try:
        top = parse_table(source.name, text[:cut], list(source.notes), integers=True)
        if (
            not top.verbatim
            or top.body.empty
            or is_matrix(top)
            or neighbour_lists.are_nominations(top)
            or _is_all_integers(top, text[cut:])
        ):
            return None
        return read_long_edge_list(top, text, cut, options)
    except InputError:
        return None


def _is_all_integers(top: Table, rest: str) -> bool:
    """In even rows. The general reader is the faster for those."""
    if (
        top.body[0].dtype.kind != "i"
        or not rest.isascii()
        or rest.encode().translate(None, b"0123456789\n\t ,;|")
    ):
        return False
    gaps = sum(map(rest.count, {top.delimiter, "\t"}))
    return gaps == (len(top.head) - 1) * (rest.count("\n") + (not rest.endswith("\n")))
