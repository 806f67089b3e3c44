"""NodeXL workbooks: a sheet of edges and one of vertices, each with two rows of headings."""

import csv
import re
from dataclasses import replace

import numpy as np

from abm.networks.attributes import typed_cells
from abm.networks.links import Links
from abm.networks.readers.labels import number_nodes, tidy


def without_banner(sheet: str) -> str | None:
    """The sheet from the row that starts with Vertex, if it is one of NodeXL's."""
    found = re.search(r"(?m)^Vertex( 1\tVertex 2)?(\t|$)", "\n".join(sheet.split("\n", 4)[:4]))
    return found and "sep=\t\n" + sheet[found.start() :]


def with_vertices(links: Links, sheets: dict[str, str], lone: bool) -> Links:
    """Add the attributes in the sheet of vertices, and if ``lone`` the nodes that no edge mentions."""
    lines = (without_banner(sheets.get("Vertices", "")) or "").split("\n")[1:]
    head, *rows = list(csv.reader(lines, delimiter="\t")) or [[]]
    listed = {tidy(row[0]): row + [""] * len(head) for row in rows if row and tidy(row[0])}
    labels = list(map(str, links.labels))
    if lone and (added := set(listed) - set(labels)):
        ordered, places = number_nodes(np.array([*labels, *added], object))
        links = replace(links, labels=ordered, sources=places[links.sources], targets=places[links.targets])
        links.notes.append(f"Added {len(added):,} isolated nodes from the sheet 'Vertices'.")
    nodes = [label for label in links.labels if str(label) in listed]
    columns = {
        name: typed_cells({node: listed[str(node)][i] for node in nodes})
        for i, name in enumerate(head)
        if i and name
    }
    return replace(links, attributes={name: values for name, values in columns.items() if values})
