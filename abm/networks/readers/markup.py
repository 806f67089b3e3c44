"""GraphML, GEXF, XGMML, GML and node-link JSON: formats that list nodes by id, and edges between ids."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from abm.networks.attributes import by_name
from abm.networks.graphs import with_records
from abm.networks.links import Keep, Links
from abm.networks.readers.labels import typed
from abm.networks.readers.options import FileOptions
from abm.networks.weights import weight_key
from abm.support.errors import InputError, as_input_error, listing
from abm.support.files.sources import Source
from abm.support.files.text import read_text
from abm.support.terms import term

_GEXF_DEFAULT = {"gexf": "undirected"}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_GML_START = re.compile(
    r"""(?ix) \s* (?: \#.*\n\s* )*+
    (?: [a-z]\w*\s+ (?: "[^"]*" | [-+.\w]+(?=\s) ) \s* (?: \#.*\n\s* )*+ | (?:creator|version).*\n\s* ){0,12}?
    graph \s* \["""
)
_GML_WORDS = re.compile(
    r"""(?x) "[^"]*" | \#.* | multigraph\s+\d
    | [ \t] (?=[-+\dNnIi]) (?: (?P<whole> [-+]?\d++ ) (?=[eE][-+]?\d)
        | (?<!\bid.)(?<!label.)(?<!source.)(?<!target.)  # there a bare word is a name
          [-+]? (?i: (?P<infinite> inf(?:inity)? ) | (?P<missing> nan? ) ) (?=\s*\]|\s+[A-Za-z]) )"""
)


class _Graph(NamedTuple):
    """``labels`` are the nodes' display texts, and ``names`` what else could name them; None where one lacks it."""

    ids: Sequence[Hashable]
    labels: Sequence[Any]
    names: Sequence[Sequence[Any]]
    pairs: Sequence[tuple[Hashable, Hashable]]
    one_way: Any
    of_nodes: Sequence[Mapping[str, Any]]
    of_edges: Sequence[Mapping[str, Any]]
    line: Callable[[int], int | None]  # of the edge at a position


def read_xml(source: Source, text: str, options: FileOptions) -> Links:
    """The declared types of attributes are not enforced, so values that stricter readers reject do no harm."""
    from defusedxml import DefusedXmlException, ElementTree

    name = source.name
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*(<\?xml[^>]*\?>)?", "", text))  # it is decoded already
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are never expanded; remove them.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is truncated or is not well-formed XML ({error}); copy it again.") from None
    if (kind := root.tag.rpartition("}")[2]) not in ("graphml", "gexf", "graph"):
        raise InputError(f"{name} is XML, but not GraphML, GEXF or XGMML; export it as one of them.")
    graphs = [root] if kind == "graph" else root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(
            f"{name} must hold exactly one graph, without hyperedges. Export it again in that form."
        )
    nodes, edges = root.findall(".//{*}node"), root.findall(".//{*}edge")
    if any({*edge.attrib} & _TIMES or edge.find("{*}spells") is not None for edge in edges):
        if options.keep.window is not None and options.keep.time_column is None:
            raise InputError(
                f"The times in {name} are Gephi's intervals, which {term('window')} does not read. Export the edges "
                "as a table, with a column for the start and one for the end."
            )
        source.notes.append(
            f"Ignored the times of edges: every edge is present throughout. To keep the times, export the edges as a "
            f"table, and use {term('window', ...)}."
        )
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in ("node", "all")]
    names = [
        [_data(node, key.get("id")) for node in nodes]
        for title in ("name", "label")
        for key in keys
        if key.get("attr.name", "").lower() == title
    ]
    if any(key.get("yfiles.type") for key in keys):
        names.append([(node.findtext("{*}data//{*}NodeLabel") or "").strip() or None for node in nodes])
    usual = (
        graphs[0].get("edgedefault")
        or graphs[0].get("defaultedgetype")
        or root.get("directed")
        or _GEXF_DEFAULT.get(kind)
    )
    inner = {  # a graph within a node has a default of its own
        edge: nested.get("edgedefault")
        for nested in (
            root.iterfind(".//{*}node/{*}graph[@edgedefault]") if text.count("edgedefault") > 1 else ()
        )
        for edge in nested.iterfind(".//{*}edge")
    }
    arrows = [edge.get("directed") or edge.get("type") or inner.get(edge, usual) for edge in edges]
    graph = _Graph(
        [node.get("id") for node in nodes],
        [node.get("label") for node in nodes],
        names,
        [(edge.get("source"), edge.get("target")) for edge in edges],
        np.array([arrow in ("directed", "true", "True", "1") for arrow in arrows], bool)
        if any(arrows)
        else None,
        _xml_values(root, "node", nodes, source.notes),
        of_edges := _xml_values(root, "edge", edges, source.notes),
        lambda i: _xml_line(
            text, i, of_edges[i].get(weight_key(name, of_edges[i], options.keep.weight_column))
        ),
    )
    return _linked(source, graph, options.keep)


def _xml_values(root: Any, kind: str, items: list[Any], notes: list[str]) -> list[dict[str, str]]:
    """The attributes of each node, or of each edge."""
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in (kind, "all")]
    keys += root.findall(f"{{*}}graph/{{*}}attributes[@class='{kind}']/{{*}}attribute")
    titles = {key.get("id"): key.get("attr.name") or key.get("title") or key.get("id") for key in keys}
    defaults = {titles[key.get("id")]: value for key in keys if (value := key.findtext("{*}default"))}
    found, changing = [], set()
    for item in items:
        pairs = [(data.get("key"), data.text or "") for data in item.iterfind("{*}data") if not len(data)]
        pairs += [
            (each.get("for", each.get("id")), each.get("value", ""))
            for each in item.iterfind("{*}attvalues/{*}attvalue")
        ]
        if len(pairs) > 1 and len(last := dict(pairs)) < len(pairs):
            changing |= {str(titles.get(key, key)) for key, value in pairs if value != last[key]}
        pairs += [(each.get("name"), each.get("value", "")) for each in item.iterfind("{*}att")]
        own = {"weight": item.get("weight")} if kind == "edge" and "weight" in item.attrib else {}
        found.append(defaults | {titles.get(key, key): value for key, value in pairs if key} | own)
    if changing:
        notes.append(
            f"The {kind}s' values of {listing(sorted(changing))} change over time. The last value of each is used."
        )
    return found


def _xml_line(text: str, edge: int, weight: str | None) -> int | None:
    """That of the edge's weight, or else of its start."""
    if (start := next(islice(re.finditer(r"<(\w+:)?edge[\s/>]", text), edge, None), None)) is None:
        return None
    own = re.split(r"<(?:\w+:)?edge[\s/>]", text[start.end() :], maxsplit=1)[0]
    inside = _line(own, rf"""(>|(weight|value)=["']){re.escape(weight or "")}[<"']""") or 1
    return text.count("\n", 0, start.end()) + inside


def _line(text: str, pattern: str) -> int | None:
    found = re.search(pattern, text)
    return found and text.count("\n", 0, found.start()) + 1


def _line_of_weight(text: str, edge: Mapping[str, Any]) -> int | None:
    """Where a parser keeps no lines: the first that gives one of the edge's odd values to the same key."""
    for key, value in edge.items():
        if not (isinstance(value, int | float) and 0 <= value < np.inf) and key not in ("id", "label"):
            spelled = (
                r"-[\d.]" if isinstance(value, int | float) and -np.inf < value < 0 else re.escape(str(value))
            )
            if line := _line(
                text, rf"(?i)\b{re.escape(key)}\b[\s\":+]*{'null' if value is None else spelled}"
            ):
                return line
    return None


def _data(node: Any, key: str) -> str | None:
    return next(
        ((data.text or "").strip() or None for data in node.iterfind("{*}data") if data.get("key") == key),
        None,
    )


def is_gml(source: Source, text: str) -> bool:
    return _GML_START.match(text) is not None


def _for_networkx(found: re.Match[str]) -> str:
    """It fails on a blank line in a string and on igraph's NaN and Inf, and it reads 2e-05 as 2."""
    word = found[0]
    if word[0] == '"':
        return " ".join(filter(None, map(str.strip, word.split("\n")))) if "\n" in word else word
    if found["whole"]:
        return f"{word}.0"
    if found["infinite"]:
        return " -INF" if "-" in word else " +INF"
    return " NAN" if found["missing"] else ""


def read_gml(source: Source, text: str, options: FileOptions) -> Links:
    import networkx as nx

    given, start = text, _GML_START.match(text)
    # networkx refuses repeated edges unless it is told of a multigraph.
    text = _GML_WORDS.sub(_for_networkx, text[start.end() :] if start else text.partition("[")[2])
    text = f"graph [ multigraph 1 {text}"
    errors = (nx.NetworkXError, ValueError, TypeError, AttributeError, IndexError, RecursionError)
    with as_input_error(lambda error: source.damaged("GML", str(error)[:200]), *errors):
        graph = nx.parse_gml(text.split("\n"), label=None)
    labels, names = ([value for _, value in graph.nodes(data=key)] for key in ("label", "name"))
    of_nodes = [_without(data) for _, data in graph.nodes(data=True)]
    of_edges = [_without(data) for *_, data in graph.edges(data=True)]
    found = _Graph(
        list(graph),
        labels,
        [names],
        list(graph.edges()),
        graph.is_directed(),
        of_nodes,
        of_edges,
        lambda i: _line_of_weight(given, of_edges[i]),
    )
    return _linked(source, found, options.keep)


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


def read_node_link(source: Source, document: Any, keep: Keep) -> Links:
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
        raise InputError(
            f"{source.name} is not complete node-link JSON: an entry is missing or has the wrong form ({error!r}). "
            "Export it again."
        ) from None
    of_nodes = [_without(node | _nested(node), "id") for node in nodes]
    of_edges = [_without(link | _nested(link), "source", "target", "from", "to", "key") for link in links]
    one_way = bool(data["directed"]) if "directed" in data else None
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    graph = _Graph(
        ids,
        names,
        [],
        pairs,
        one_way,
        of_nodes,
        of_edges,
        lambda i: _line_of_weight(read_text(source), of_edges[i]),
    )
    return _linked(source, graph, keep)


def _nested(item: dict[str, Any]) -> dict[str, Any]:
    """Sigma and Gephi keep a user's attributes under one key."""
    return item["attributes"] if isinstance(item.get("attributes"), dict) else {}


def _without(item: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in item.items() if key not in keys and not isinstance(value, dict)}


def _unwrapped(item: dict[str, Any], key: str) -> dict[str, Any]:
    return item["data"] if key not in item and key in item.get("data", ()) else item


def _as_ids(ends: list[Any], ids: list[str], names: list[Any]) -> list[str]:
    """Links may also point to nodes by their place in the list, or by their name."""
    texts = list(map(str, ends))
    if set(texts) <= set(ids):
        return texts
    if all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return [ids[end] for end in ends]
    named = {str(name): node for name, node in zip(names, ids, strict=True) if name is not None}
    return [named.get(text, text) for text in texts] if len(named) == len(ids) else texts


def _linked(source: Source, graph: _Graph, keep: Keep) -> Links:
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
        source.notes.append("Some nodes have no unique name, so all nodes are labelled by their ids.")
    links = Links(name, typed(labels or names or ids), ends[0], ends[1], graph.one_way, notes=source.notes)
    links.ids = typed(ids) if names and names != ids else None
    used = labels or names
    links.attributes = {
        key: values
        for key, values in by_name(links.labels, graph.of_nodes).items()
        if key != "label" or list(map(str, values.values())) != used
    }

    def place(i: int) -> str:
        a, b = (links.labels[end] for end in ends[:, i])
        return f"line {line} of {name}" if (line := graph.line(i)) else f"the edge {(a, b)!r} of {name}"

    return with_records(links, graph.of_edges, keep, place)
