"""Network files: tell the format from the content, and hand over to its reader."""

import re
from pathlib import Path

from abm.errors import choice
from abm.files.tables import parse_table, read_text
from abm.networks.adjacency import is_matrix, read_adjacency_list, read_matrix
from abm.networks.edge_lists import read_edge_list
from abm.networks.markup import read_gml, read_node_link, read_xml
from abm.networks.network import Network
from abm.networks.numbered import read_matrix_market, read_pajek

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
    table = parse_table(path.name, text, notes, integers=True)
    if format == "matrix" or (format is None and is_matrix(table)):
        return read_matrix(table, header)
    return read_edge_list(table, header, certain=format == "edges")
