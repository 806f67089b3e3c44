"""Write a directed, weighted network in each format that can hold one. Nodes are 1, 2, 3 and so on."""

import json

import networkx as nx
import openpyxl
import scipy.io

from tests.writers import into_buffer, lines, table


def _each(form, before=(), after=()):
    """``form`` has the ends a and b and the weight w; the other lines have the counts n and m."""

    def write(graph):
        counts = {"n": len(graph), "m": graph.number_of_edges()}
        yield from (line.format(**counts) for line in before)
        yield from (form.format(a=a, b=b, w=w) for a, b, w in graph.edges(data="weight"))
        yield from (line.format(**counts) for line in after)

    return lines(write)


def _rows(graph):
    return [[graph.get_edge_data(a, b, {"weight": 0})["weight"] for b in graph] for a in graph]


def _matrix(before, delimiter):
    def write(graph):
        yield from (line.format(n=len(graph)) for line in before)
        yield from (delimiter.join(map(str, row)) for row in _rows(graph))

    return lines(write)


def _pajek(graph):
    yield f"*Vertices {len(graph)}"
    yield from (f'{node} "{node}"' for node in graph)
    yield "*Arcs"
    yield from (f"{a} {b} {w} c Blue" for a, b, w in graph.edges(data="weight"))


def _gdf(graph):
    yield "nodedef>name VARCHAR"
    yield from map(str, graph)
    yield "edgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN,weight DOUBLE"
    yield from (f"{a},{b},true,{w}" for a, b, w in graph.edges(data="weight"))


def _nodexl(graph, out):
    book = openpyxl.Workbook()
    edges = book.create_sheet("Edges")
    edges.append([None, None, "Visual Properties"])
    edges.append(["Vertex 1", "Vertex 2", "Width", "Edge Weight"])
    for a, b, w in graph.edges(data="weight"):
        edges.append([a, b, 3, w])
    book.save(out)


def _d3(graph):
    links = [{"source": a, "target": b, "value": w} for a, b, w in graph.edges(data="weight")]
    return [json.dumps({"nodes": [{"id": node} for node in graph], "links": links}, indent=1)]


# A fault in these is reported with its line.
LINE_BY_LINE = {
    "txt": _each("{a} {b} {w}"),
    "snap.txt": _each("{a}\t{b}\t{w}", ["# Directed graph", "# Nodes: {n} Edges: {m}"]),
    "konect": _each("{a} {b} {w} 1262304000", ["% asym posweighted", "% {m} {n} {n}"]),
    "gephi.csv": _each("{a},{b},Directed,{w}", ["Source,Target,Type,Weight"]),
    "weight-first.csv": _each("{w};{a};{b}", ["Weight;From;To"]),
    "edgelist": into_buffer(nx.write_edgelist),
    "net": lines(_pajek),
    "dot": _each('  {a} -> {b} [color=red, weight="{w}"];', ["digraph {{"], ["}}"]),
    "edgelist1.dl": _each("{a} {b} {w}", ["DL N={n} FORMAT=EDGELIST1", "DATA:"]),
    "fullmatrix.dl": _matrix(["DL N={n}", "DATA:"], " "),
    "hand.mtx": _each("{a} {b} {w}", ["%%MatrixMarket matrix coordinate real general", "{n} {n} {m}"]),
    "gr": _each("a {a} {b} {w}", ["c roads", "p sp {n} {m}"]),
    "gdf": lines(_gdf),
    "vna": _each("{a} {b} {w}", ["*Tie data", "from to strength"]),
    "matrix.csv": lines(
        lambda graph: (
            ",".join(map(str, [name, *row]))
            for name, row in zip(["", *graph], [list(graph), *_rows(graph)], strict=True)
        )
    ),
    "graphml": into_buffer(nx.write_graphml),
    "gexf": into_buffer(nx.write_gexf),
    "gml": into_buffer(nx.write_gml),
}
WEIGHTED = LINE_BY_LINE | {
    "pandas.csv": table(lambda edges, out: edges.to_csv(out)),
    "commas.csv": table(lambda edges, out: edges.to_csv(out, sep=";", decimal=",", index=False)),
    "xlsx": table(lambda edges, out: edges.to_excel(out, index=False)),
    "nodexl.xlsx": into_buffer(_nodexl),
    "jsonl": table(lambda edges, out: edges.to_json(out, orient="records", lines=True)),
    "parquet": table(lambda edges, out: edges.to_parquet(out)),
    "networkx.net": into_buffer(nx.write_pajek),
    "mtx": into_buffer(lambda graph, out: scipy.io.mmwrite(out, nx.to_scipy_sparse_array(graph))),
    "json": lines(lambda graph: [json.dumps(nx.node_link_data(graph, edges="links"))]),
    "adjacency.json": lines(lambda graph: [json.dumps(nx.adjacency_data(graph))]),
    "cytoscape.json": lines(lambda graph: [json.dumps(nx.cytoscape_data(graph))]),
    "dicts.json": lines(lambda graph: [json.dumps(nx.to_dict_of_dicts(graph))]),
    "d3.json": lines(_d3),
}
