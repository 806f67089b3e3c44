"""NodeXL workbooks: a sheet of edges and one of vertices, each with two rows of headings."""

import csv
import re

from abm.networks.network import Network
from abm.networks.readers.adjacency import from_lists
from abm.networks.readers.labels import tidy
from abm.support.files.sources import Source


def without_banner(sheet: str) -> str | None:
    """The sheet from the row that starts with Vertex, if it is one of NodeXL's."""
    found = re.search(r"(?m)^Vertex( 1\tVertex 2)?(\t|$)", "\n".join(sheet.split("\n", 4)[:4]))
    return found and "sep=\t\n" + sheet[found.start() :]


def vertices(sheets: dict[str, str]) -> list[str]:
    rows = csv.reader((without_banner(sheets.get("Vertices", "")) or "").split("\n")[2:], delimiter="\t")
    return [tidy(row[0]) for row in rows if row and tidy(row[0])]


def with_vertices(source: Source, network: Network, listed: list[str]) -> Network:
    """Add those that no edge mentions."""
    labels = list(map(str, network.labels))
    if not (lone := set(listed) - set(labels)):
        return network
    pairs = [[labels[a], labels[b]] for a, b in network.edge_array().tolist()]
    notes = [*network.notes, f"Added {len(lone):,} isolated nodes from the sheet 'Vertices'."]
    return from_lists(source.name, [*pairs, *([label] for label in (*labels, *lone))], notes)
