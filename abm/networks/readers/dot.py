"""Graphviz's DOT language. pydot would take 2 ms for each edge, and prints its complaints."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise, product

import numpy as np

from abm.networks.attributes import by_name
from abm.networks.graphs import with_records
from abm.networks.links import Links
from abm.networks.readers.labels import typed
from abm.networks.readers.options import FileOptions
from abm.support import limits
from abm.support.errors import InputError
from abm.support.files.sources import Source
from abm.support.terms import term

_FILLER = r"(?:\s|//[^\n]*|/\*.*?\*/|#[^\n]*)*+"
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_NAME = r"-?[\d.]++[eE][-+]?\d+\b|[\w\x80-\U0010ffff]+(?:\.\d*)?|-?\.?\d+(?:\.\d*)?"
_TOKEN = re.compile(rf"{_FILLER}(?:(--|->|[][{{}};,=:+<])|({_QUOTED})|({_NAME})|(.|$))", re.DOTALL)
_START = re.compile(
    rf"{_FILLER}(strict\s+)?(di)?graph\b{_FILLER}({_QUOTED}|{_NAME})?{_FILLER}\{{", re.I | re.DOTALL
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_NODE = "name"
_DEEPEST = 100


def is_dot(source: Source, text: str) -> bool:
    return _START.match(text[: 2**16]) is not None


def read_dot(source: Source, text: str, options: FileOptions) -> Links:
    parser = _Parser(source.name, text)
    graphs: dict[str, _Graph] = {}
    while parser.kind != "end" or not graphs:
        title, graph = parser.graph()
        graphs[title if title and title not in graphs else str(len(graphs) + 1)] = graph
    chosen = source.choose("graph", graphs) or next(iter(graphs))
    if len(graphs) > 1:
        source.notes.append(
            f"Read the graph {chosen!r} of {len(graphs)}; {term('sheet', ...)} chooses another."
        )
    graph = graphs[chosen]
    ends, labels = np.array(graph.pairs, np.int32).reshape(-1, 2), typed(list(graph.nodes))
    arrows = [each.get("dir", "forward" if graph.directed else "none") for each in graph.of_edges]
    if options.keep.directed:
        back = np.array([arrow == "back" for arrow in arrows], bool)
        ends[back] = ends[back, ::-1]
    one_way = np.array([arrow in ("forward", "back") for arrow in arrows], bool)
    links = Links(
        source.name, labels, ends[:, 0], ends[:, 1], one_way if one_way.any() else False, notes=source.notes
    )
    links.attributes = by_name(labels, graph.of_nodes)
    return with_records(links, graph.of_edges, options.keep, lambda i: source.line_at(text, graph.places[i]))


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Each as its kind, its text and its place."""
    place = 0
    while token := _TOKEN.match(text, place):
        mark, quoted, name, other = token.groups()
        place = token.end()
        if mark == "<":  # an HTML string, in which the brackets nest
            start, depth = place, 1
            for bracket in re.compile("[<>]").finditer(text, place):
                if not (depth := depth + (1 if bracket[0] == "<" else -1)):
                    place = bracket.end()
                    break
            yield "?" if depth else _NODE, text[start : place - 1], start
        elif quoted:
            yield _NODE, quoted[1:-1].replace("\\\n", "").replace('\\"', '"'), place
        elif name:
            yield name.lower() if name.lower() in _KEYWORDS else _NODE, name, place
        else:
            yield mark or ("?" if other else "end"), mark or other, place


@dataclass
class _Graph:
    directed: bool = False
    strict: bool = False
    nodes: dict[str, int] = field(default_factory=dict)
    of_nodes: list[dict[str, str]] = field(default_factory=list)
    pairs: "array[int]" = field(default_factory=lambda: array("i"))
    of_edges: list[dict[str, str]] = field(default_factory=list)
    places: list[int] = field(default_factory=list)  # of each edge in the text
    known: dict[tuple[int, int, str], int] = field(default_factory=dict)  # the edges that can be named again

    def add_or_change(
        self, a: int, b: int, defaults: dict[str, str], own: dict[str, str], place: int
    ) -> None:
        """In a strict graph, or under the same key, to repeat an edge only changes its attributes."""
        first, second = (a, b) if self.directed or a < b else (b, a)
        edge = self.known.setdefault((first, second, "" if self.strict else own["key"]), len(self.places))
        if edge == len(self.places):
            self.pairs.extend((a, b))
            self.of_edges.append(defaults | own)
            self.places.append(place)
        elif own:
            self.of_edges[edge] |= own
            self.places[edge] = place


class _Parser:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.text, self.tokens = name, text, _tokens(text)
        self.kind, self.word, self.place = next(self.tokens)
        self.found = _Graph()
        self.subgraphs: dict[str, dict[int, None]] = {}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}

    def take(self, *kinds: str) -> str | None:
        if self.kind not in kinds:
            return None
        word, (self.kind, self.word, self.place) = self.word, next(self.tokens)
        return word

    def expect(self, *kinds: str) -> str:
        if (word := self.take(*kinds)) is None:
            line = self.text.count("\n", 0, self.place) + 1
            found = (
                "ends too early, so it may be truncated"
                if self.kind == "end"
                else f"has an unexpected {self.word[:40]!r}"
            )
            raise InputError(
                f"{self.name} is a DOT file that {found}, in line {line}. Correct that line, or copy the file again."
            )
        return word

    def identifier(self) -> str:
        word = self.expect(_NODE)
        while self.take("+"):
            word += self.expect(_NODE)
        return word

    def graph(self) -> tuple[str, _Graph]:
        strict = self.take("strict") is not None
        directed, title = self.expect("graph", "digraph").lower() == "digraph", self.take(_NODE) or ""
        self.found, self.subgraphs = _Graph(directed, strict), {}
        self.block(0)
        self.take(";")
        return title, self.found

    def block(self, depth: int) -> dict[int, None]:
        """The nodes that it mentions."""
        if depth > _DEEPEST:
            raise InputError(
                f"The subgraphs of {self.name} are nested more than {_DEEPEST} deep; flatten them."
            )
        self.expect("{")
        mentioned: dict[int, None] = {}
        outer, self.defaults = self.defaults, dict(self.defaults)
        while not self.take("}"):
            if kind := self.take("graph", "node", "edge"):
                self.defaults[kind.lower()] = self.defaults[kind.lower()] | self.attributes()
            elif not self.take(";", ","):
                mentioned |= self.statement(depth)
        self.defaults = outer
        return mentioned

    def statement(self, depth: int) -> dict[int, None]:
        """A node or a chain of edges, with its attributes."""
        graph, place, ends = self.found, self.place, [self.end(depth)]
        while self.take("--", "->"):
            ends.append(self.end(depth))
        attributes = self.attributes()
        for node in () if ends[1:] else ends[0]:
            graph.of_nodes[node] |= attributes
        for left, right in pairwise(ends):
            limits.check_graph_size(0, len(graph.places) + len(left) * len(right))
            if graph.strict or "key" in attributes:
                for a, b in product(left, right):
                    graph.add_or_change(a, b, self.defaults["edge"], attributes, place)
                continue
            for a in left:
                graph.pairs.extend(chain.from_iterable((a, b) for b in right))
            graph.of_edges += [self.defaults["edge"] | attributes] * (len(left) * len(right))
            graph.places += [place] * (len(left) * len(right))
        return dict.fromkeys(chain(*ends))

    def end(self, depth: int) -> dict[int, None]:
        """A node, a list of nodes or a subgraph; or a setting, which has no nodes."""
        if self.take("subgraph") or self.kind == "{":
            title = self.take(_NODE)
            members = {} if title is None else self.subgraphs.setdefault(title, {})
            members |= self.block(depth + 1) if self.kind == "{" or title is None else {}
            return members
        found: dict[int, None] = {}
        while not found or (self.take(",") and self.kind == _NODE):
            word = self.identifier()
            if self.take("="):
                self.identifier()
                break
            if word not in self.found.nodes:
                self.found.of_nodes.append(dict(self.defaults["node"]))
            found[self.found.nodes.setdefault(word, len(self.found.nodes))] = None
            while self.take(":"):  # a port
                self.identifier()
        return found

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self.identifier()
                found[key] = self.identifier() if self.take("=") else "true"
                self.take(",", ";")
        return found
