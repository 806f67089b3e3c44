"""Network files: tell the format from the content, and hand over to its reader."""

import re
from pathlib import Path

from abm.networks.network import Network
from abm.networks.readers.adjacency import is_matrix, read_adjacency_list, read_matrix
from abm.networks.readers.edge_lists import read_edge_list, read_long_edge_list
from abm.networks.readers.markup import read_gml, read_node_link, read_xml
from abm.networks.readers.numbered import read_matrix_market, read_pajek
from abm.support.errors import InputError, choice
from abm.support.files.tables import has_closing_rows, parse_table, read_text

_MARKED = {
    "mtx": (r"%+MatrixMarket", read_matrix_market),
    "pajek": (r"(%.*\n\s*)*\*(vertices|network)\b", read_pajek),
    "xml": (r"<(\?xml|graphml|gexf|!)", read_xml),
    "gml": (r"((#|creator|version).*\n\s*)*graph\s*\[", read_gml),
    "json": (
        r'\{\s*"(directed|multigraph|graph|nodes|links|edges)"\s*:\s*(\[|\{|true|false)',
        read_node_link,
    ),
}
FORMATS = ("edges", "matrix", "adjlist", *_MARKED)
_TOP = 2**19  # the characters from which the layout of a long edge list is decided


def read_network(path: Path, format: str | None, header: bool | None, encoding: str | None) -> Network:
    if format is not None:
        choice("The network format", format, FORMATS)
    notes: list[str] = []
    text = read_text(path, encoding, notes)
    for kind, (mark, reader) in _MARKED.items():
        if format == kind or (format is None and re.match(r"\s*" + mark, text, re.IGNORECASE)):
            return reader(path.name, text, notes)
    if format == "adjlist" or (format is None and ".adjlist" in path.name.lower()):
        return read_adjacency_list(path.name, text, notes)
    if format != "matrix" and (network := _read_long(path.name, text, notes, header, format == "edges")):
        return network
    table = parse_table(path.name, text, notes, integers=True)
    if format == "matrix" or (format is None and is_matrix(table)):
        return read_matrix(table, header, certain=format == "matrix")
    return read_edge_list(table, header, certain=format == "edges")


def _read_long(name: str, text: str, notes: list[str], header: bool | None, certain: bool) -> Network | None:
    """A short cut for long edge lists with names or weights. Any doubt is left to the general reader."""
    cut = text.find("\n", _TOP) + 1
    if len(text) < 4 * _TOP or not cut or has_closing_rows(text):
        return None
    if has_closing_rows(text[:cut]):  # such rows would be dropped, though here they are in the middle
        return None
    try:
        top = parse_table(name, text[:cut], list(notes), integers=True)
        if top.named or top.body.empty or top.body[0].dtype.kind == "i" or is_matrix(top):
            return None
        return read_long_edge_list(top, text[cut:], header, certain)
    except InputError:
        return None
