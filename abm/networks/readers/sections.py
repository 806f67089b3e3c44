"""Files with one table of edges and one of nodes: NodeXL and other workbooks, archives, GDF, VNA and TGF."""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from abm.networks.attributes import by_name
from abm.networks.links import Links, counted
from abm.networks.readers.edge_lists import read_edge_list
from abm.networks.readers.labels import number_nodes, tidy
from abm.networks.readers.options import FileOptions
from abm.support.errors import InputError
from abm.support.files import layout
from abm.support.files.delimited import parse_table
from abm.support.files.sources import Source

_GDF = re.compile(r"(?is)\s*nodedef>(.*?)(?:^edgedef>(.*))?\Z", re.MULTILINE)
_VNA = re.compile(r"(?im)^\*(node data|node properties|tie data|tie properties)[ \t]*\n")
_TGF = re.compile(r"(?m)^#[ \t]*\n")


def without_banner(sheet: str) -> str | None:
    """The sheet from the row that starts with Vertex, if it is one of NodeXL's."""
    found = re.search(r"(?m)^Vertex( 1\tVertex 2)?(\t|$)", "\n".join(sheet.split("\n", 4)[:4]))
    return found and "sep=\t\n" + sheet[found.start() :]


def sheet_rows(sheet: str) -> Iterable[list[str]]:
    return csv.reader((without_banner(sheet) or sheet).split("\n")[1:], delimiter="\t")


def with_listed(links: Links, table: Iterable[list[str]], where: str, lone: bool = True) -> Links:
    """Add the attributes in a table with a header, and if ``lone`` the nodes that no edge mentions."""
    head, *rows = list(table) or [[]]
    listed = {tidy(row[0]): row + [""] * len(head) for row in rows if row and tidy(row[0])}
    labels = list(map(str, links.labels))
    if len(listed.keys() & labels) < len(labels) / 2:  # its first column holds something else
        return links
    if lone and (added := set(listed) - set(labels)):
        ordered, places = number_nodes(np.array([*labels, *added], object))
        links = replace(links, labels=ordered, sources=places[links.sources], targets=places[links.targets])
        links.notes.append(f"Added {counted(len(added), 'isolated node')} from {where}.")
    nodes = [label for label in links.labels if str(label) in listed]
    columns = {name.strip(): i for i, name in enumerate(head) if i and name.strip()}
    records = [{name: listed[str(node)][i] for name, i in columns.items()} for node in nodes]
    return replace(links, attributes=by_name(nodes, records))


def is_sectioned(source: Source, text: str) -> bool:
    top = text[:1000].lstrip()
    return top.lower().startswith("nodedef>") or bool(_VNA.match(top)) or source.has_suffix("tgf")


def read_sectioned(source: Source, text: str, options: FileOptions) -> Links:
    if found := _GDF.match(text):
        delimiter, start, names = ",", found.start(2), re.compile(r"(?m)\A.*")
        nodes, edges = (
            re.sub(r"(?m)(^|,) *'(.*?)'(?=,|$)", r'\1"\2"', names.sub(_gdf_names, each or ""))
            for each in found.groups()
        )
    elif parts := list(_VNA.finditer(text)):
        ends = [*(each.start() for each in parts[1:]), len(text)]
        spans = {each[1].lower(): (each.end(), end) for each, end in zip(parts, ends, strict=True)}
        nodes, edges = (text[slice(*spans.get(name, (0, 0)))] for name in ("node data", "tie data"))
        delimiter, start = layout.SPACES, spans.get("tie data", (0, 0))[0]
    else:
        listed, *rest = _TGF.split(text, maxsplit=1)
        nodes = "id label\n" + re.sub(r"(?m)^(\S+)[ \t]+(.*)", r'\1 "\2"', listed.replace('"', ""))
        edges, labelled = re.subn(
            r"(?m)^(\S+[ \t]+\S+)[ \t]+(\S.*)", r'\1 "\2"', "".join(rest).replace('"', "")
        )
        edges = (
            "from\tto"
            + "\tlabel" * bool(labelled)
            + "\n"
            + re.sub(r"(?m)^(\S+)[ \t]+(\S+)[ \t]*", r"\1\t\2\t", edges)
        )
        nodes, delimiter, start = re.sub(r"(?m)^(\S+) ", r"\1\t", nodes), "\t", len(listed)
    if not edges.strip().count("\n"):
        raise InputError(
            f"{source.name} is truncated: it ends before its list of edges is complete. Copy it again."
        )
    table = parse_table(source.name, f"sep={delimiter}\n{edges}", source.notes)
    table.named, table.body.index = True, table.body.index + text.count("\n", 0, start)
    if options.source_column is None:
        options = replace(options, source_column=1, target_column=2)
    rows = (layout.split(line, delimiter) for line in nodes.split("\n") if line.strip())
    return with_listed(read_edge_list(table, options), rows, "the file's list of nodes", not options.where)


def _gdf_names(line: re.Match[str]) -> str:
    """Each heading is followed by its type."""
    return ",".join((each.split() or [""])[0] for each in line[0].split(","))
