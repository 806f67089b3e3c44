"""GraphML, GEXF, GML and node-link JSON: formats that list nodes by id, and edges between ids."""

import json
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from abm.networks.network import Network, from_edges
from abm.networks.readers.labels import typed
from abm.support.errors import InputError


def read_xml(name: str, text: str, notes: list[str]) -> Network:
    """Only the structure is read, so attributes that stricter readers reject do no harm."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are never expanded; remove them.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is truncated or is not well-formed XML ({error}); copy it again.") from None
    if root.tag.rpartition("}")[2] not in ("graphml", "gexf"):
        raise InputError(f"{name} is XML, but neither GraphML nor GEXF; export it as one of them.")
    graphs = root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(f"{name} must hold exactly one graph, without hyperedges; export it so.")
    nodes, edges = root.findall(".//{*}node"), root.findall(".//{*}edge")
    weight_keys = [key for key in root.iterfind("{*}key") if key.get("attr.name", "").lower() == "weight"]
    return _linked(
        name,
        [node.get("id") for node in nodes],
        [node.get("label") for node in nodes],
        [(edge.get("source"), edge.get("target")) for edge in edges],
        "directed" in (graphs[0].get("edgedefault"), graphs[0].get("defaultedgetype")),
        bool(weight_keys) or any("weight" in edge.attrib for edge in edges),
        notes,
    )


def read_gml(name: str, text: str, notes: list[str]) -> Network:
    import networkx as nx

    # Declared a multigraph, since networkx otherwise refuses repeated edges.
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", text), count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} is a truncated or damaged GML file ({error}); copy it again.") from None
    weighted = any("weight" in data or "value" in data for *_, data in graph.edges(data=True))
    names = [label for _, label in graph.nodes(data="label")]
    return _linked(name, list(graph), names, list(graph.edges()), graph.is_directed(), weighted, notes)


def read_node_link(name: str, text: str, notes: list[str]) -> Network:
    try:
        data = json.loads(text)
        links = data["links" if "links" in data else "edges"]
        ids = [str(node.get("id", i)) for i, node in enumerate(data["nodes"])]
        names = [None if "id" in node else node.get("name") for node in data["nodes"]]
        pairs = [(str(link["source"]), str(link["target"])) for link in links]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} is not whole node-link JSON ({error!r}); export it again.") from None
    weighted = any("weight" in link or "value" in link for link in links)
    return _linked(name, ids, names, pairs, bool(data.get("directed")), weighted, notes)


def _linked(
    name: str,
    ids: Sequence[Hashable],
    names: Sequence[Any],
    pairs: Sequence[tuple[Hashable, Hashable]],
    directed: bool,
    weighted: bool,
    notes: list[str],
) -> Network:
    """Nodes go by their names where each has a different one, and else by their ids."""
    position = {node: i for i, node in enumerate(ids)}
    if len(position) < len(ids) or None in position:
        raise InputError(f"{name} has nodes with no id or the same id; give each its own.")
    try:
        ends = np.array([(position[a], position[b]) for a, b in pairs], np.int32).reshape(-1, 2).T
    except KeyError as error:
        raise InputError(
            f"An edge in {name} names the node {error.args[0]!r}, which is not declared; add it."
        ) from None
    named = None not in names and len(set(map(str, names))) == len(ids)
    labels = typed([str(label) for label in (names if named else ids)])
    return from_edges(name, labels, *ends, directed=directed, weighted=weighted, notes=notes)
