"""GraphML, GEXF, GML and node-link JSON: formats that list nodes by id, and edges between ids."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from abm.networks.network import Network, from_edges
from abm.networks.readers.labels import typed
from abm.support.errors import InputError
from abm.support.files.sources import Source

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


class _Graph(NamedTuple):
    """``labels`` are the nodes' display texts, and ``names`` what else could name them; None where one lacks it."""

    ids: Sequence[Hashable]
    labels: Sequence[Any]
    names: Sequence[Sequence[Any]]
    pairs: Sequence[tuple[Hashable, Hashable]]
    directed: bool
    weighted: bool


def read_xml(source: Source, text: str) -> Network:
    """Only the structure is read, so attributes that stricter readers reject do no harm."""
    from defusedxml import DefusedXmlException, ElementTree

    name = source.name
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*(<\?xml[^>]*\?>)?", "", text))  # it is decoded already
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
    if any({*edge.attrib} & _TIMES or edge.find("{*}spells") is not None for edge in edges):
        source.notes.append("Ignored the times of edges: every edge is present throughout.")
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in ("node", "all")]
    names = [
        [_data(node, key.get("id")) for node in nodes]
        for title in ("name", "label")
        for key in keys
        if key.get("attr.name", "").lower() == title
    ]
    if any(key.get("yfiles.type") for key in keys):
        names.append([(node.findtext("{*}data//{*}NodeLabel") or "").strip() or None for node in nodes])
    graph = _Graph(
        [node.get("id") for node in nodes],
        [node.get("label") for node in nodes],
        names,
        [(edge.get("source"), edge.get("target")) for edge in edges],
        "directed" in (graphs[0].get("edgedefault"), graphs[0].get("defaultedgetype")),
        bool(weight_keys) or any("weight" in edge.attrib for edge in edges),
    )
    return _linked(source, graph)


def _data(node: Any, key: str) -> str | None:
    return next(
        ((data.text or "").strip() or None for data in node.iterfind("{*}data") if data.get("key") == key),
        None,
    )


def read_gml(source: Source, text: str) -> Network:
    import networkx as nx

    # networkx fails on a blank line in a string, and refuses repeated edges unless it is told of a multigraph.
    text = re.sub(
        r'"[^"]*"|#.*',
        lambda found: (
            " ".join(filter(None, map(str.strip, found[0].split("\n"))))
            if "\n" in found[0]
            else ""
            if found[0][0] == "#"
            else found[0]
        ),
        text,
    )
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", text), count=1)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{source.name} is a truncated or damaged GML file ({str(error)[:200]}); copy it again."
        ) from None
    weighted = any("weight" in data or "value" in data for *_, data in graph.edges(data=True))
    labels, names = ([value for _, value in graph.nodes(data=key)] for key in ("label", "name"))
    return _linked(
        source, _Graph(list(graph), labels, [names], list(graph.edges()), graph.is_directed(), weighted)
    )


def node_link_graph(document: Any) -> dict[str, Any] | None:
    """The part of a JSON document that has nodes and links, at its top or under one key."""
    for each in [document, *document.values()] if isinstance(document, dict) else []:
        if (
            isinstance(each, dict)
            and isinstance(each.get("nodes"), list | dict)
            and {"links", "edges", "adjacency"} & each.keys()
        ):
            return each
    return None


def read_node_link(source: Source, document: Any) -> Network:
    """As networkx, d3, vis.js and Cytoscape write it."""
    try:
        data = node_link_graph(document) or document
        listed = (
            [{"id": key} | node for key, node in data["nodes"].items()]
            if isinstance(data["nodes"], dict)
            else data["nodes"]
        )
        nodes = [_unwrapped(node, "id") if isinstance(node, dict) else {"id": node} for node in listed]
        if "adjacency" in data:
            links = [
                other | {"source": node["id"], "target": other["id"]}
                for node, around in zip(nodes, data["adjacency"], strict=True)
                for other in around
            ]
        else:
            links = [_unwrapped(link, "source") for link in data["links" if "links" in data else "edges"]]
        ids = [str(node.get("id", node.get("key", i))) for i, node in enumerate(nodes)]
        names = [None if "id" in node else node.get("name") for node in nodes]
        ends = [
            link[key]
            for link in links
            for key in (("source", "target") if "source" in link else ("from", "to"))
        ]
        ends = _as_ids(
            [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends], ids, names
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{source.name} is not whole node-link JSON ({error!r}); export it again.") from None
    weighted = any("weight" in link or "value" in link for link in links)
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    return _linked(source, _Graph(ids, names, [], pairs, bool(data.get("directed")), weighted))


def _unwrapped(item: dict[str, Any], key: str) -> dict[str, Any]:
    return item["data"] if key not in item and key in item.get("data", ()) else item


def _as_ids(ends: list[Any], ids: list[str], names: list[Any]) -> list[str]:
    """Links may also point to nodes by their place in the list, or by their name."""
    texts = list(map(str, ends))
    if set(texts) <= set(ids):
        return texts
    if all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return [ids[end] for end in ends]
    by_name = {str(name): node for name, node in zip(names, ids, strict=True) if name is not None}
    return [by_name.get(text, text) for text in texts] if len(by_name) == len(ids) else texts


def _linked(source: Source, graph: _Graph) -> Network:
    """Nodes go by their labels or names where each has a different one, and else by their ids."""
    name, position = source.name, {node: i for i, node in enumerate(graph.ids)}
    if len(position) < len(graph.ids) or None in position:
        raise InputError(f"{name} has nodes with no id or the same id; give each its own.")
    try:
        ends = np.array([(position[a], position[b]) for a, b in graph.pairs], np.int32).reshape(-1, 2).T
    except KeyError as error:
        raise InputError(
            f"An edge in {name} names the node {error.args[0]!r}, which is not declared; add it."
        ) from None

    def distinct(values: Sequence[Any]) -> list[str] | None:
        texts = list(map(str, values))
        return texts if None not in values and len(set(texts)) == len(texts) else None

    ids, labels = list(map(str, graph.ids)), distinct(graph.labels)
    names = None if labels else next(filter(None, map(distinct, graph.names)), None)
    if names and {ours for ours, theirs in zip(names, ids, strict=True) if ours != theirs} & set(ids):
        names = None  # one node's name is another's id, which programs may rely on
    if not (labels or names) and any(
        value is not None for values in (graph.labels, *graph.names) for value in values
    ):
        source.notes.append("Some nodes lack a name of their own, so all go by their ids.")
    network = from_edges(
        name,
        typed(labels or names or ids),
        *ends,
        directed=graph.directed,
        weighted=graph.weighted,
        notes=source.notes,
    )
    return replace(network, ids=typed(ids)) if names and names != ids else network
