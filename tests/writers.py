"""Write a network in each format, and pack any file in each way. Other libraries do it wherever they can."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import openpyxl
import scipy.io

from abm.support.files.sources import zstd


def _zip(content):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("set/README.txt"), "About it")
        archive.writestr(zipfile.ZipInfo("set/data"), content, zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo("__MACOSX/set/._data"), b"\0\5\x16\7")
    return out.getvalue()


def _tar(content):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w") as archive:
        member = tarfile.TarInfo("set/data")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return bz2.compress(out.getvalue())


PACKINGS = {
    "gz": lambda content: gzip.compress(content, mtime=0),
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstd.compress,
    "zip": _zip,
    "tar.bz2": _tar,
}


def into_buffer(write):
    def writer(graph):
        write(graph, out := io.BytesIO())
        return out.getvalue()

    return writer


def lines(write):
    return lambda graph: "".join(f"{line}\n" for line in write(graph)).encode()


def _quoted(node):
    return '"' + str(node).replace('"', '\\"') + '"'


def _dot(graph):
    yield 'strict graph "a; b" { node [shape=box, label="x -- y"] // a remark'
    yield from (f"  {_quoted(node)} [color=red];" for node in graph)
    for i, (node, others) in enumerate(graph.adjacency()):
        if i % 2:
            yield f"  {_quoted(node)} -- {{ {' '.join(map(_quoted, others))} }} /* -- z */"
        else:
            yield from (f"  {_quoted(node)}:n -- {_quoted(other)} -- {_quoted(node)}" for other in others)
    yield "}"


def _sif(graph):
    for node, others in graph.adjacency():
        yield "\t".join(map(str, [node, "pp", *others] if others else [node]))


def _dl(form):
    def write(graph):
        yield f"DL N={len(graph)}, FORMAT={form}\nLABELS:\n{','.join(map(_quoted, graph))}\nDATA:"
        numbered = nx.convert_node_labels_to_integers(graph, 1)
        for i, (node, others) in enumerate(numbered.adjacency(), 1):
            cells = [int(each in others) for each in numbered]
            rows = {
                "fullmatrix": [cells],
                "lowerhalf": [cells[:i]],
                "upperhalf": [cells[i - 1 :]],
                "nodelist1": [[node, *others]],
                "edgelist1": [[node, other, 2.5] for other in others],
            }
            yield from (" ".join(map(str, row)) for row in rows[form])

    return write


def _metis(graph):
    yield f"% a mesh\n{len(graph)} {graph.number_of_edges()} 011"
    for _, others in nx.convert_node_labels_to_integers(graph, 1).adjacency():
        yield " ".join(["7", *(f"{other} 2" for other in others)])


def _nodexl(graph, out):
    book = openpyxl.Workbook()
    edges, vertices = book.create_sheet("Edges"), book.create_sheet("Vertices")
    for row in ([None, None, "Visual Properties"], ["Vertex 1", "Vertex 2", "Color"], *graph.edges):
        edges.append(row)
    for row in ([None, "Visual Properties"], ["Vertex", "Color"], *([node] for node in graph)):
        vertices.append(row)
    book.save(out)


def _igraph(write):
    """Ids such as n0, with the names in an attribute."""

    def writer(graph, out):
        numbered = nx.convert_node_labels_to_integers(graph, label_attribute="name")
        write(nx.relabel_nodes(numbered, "n{}".format), out)

    return writer


def _d3(graph):
    nodes = list(graph)
    links = [{"target": nodes.index(b), "source": nodes.index(a)} for a, b in graph.edges]
    return [json.dumps({"name": "d3", "links": links, "nodes": [{"name": node} for node in nodes]}, indent=1)]


def table(write):
    return into_buffer(lambda graph, out: write(nx.to_pandas_edgelist(graph), out))


# These keep isolated nodes. The first two number the nodes from 1.
NUMBERED = {
    "graph": lines(_metis),
    "mtx": into_buffer(lambda graph, out: scipy.io.mmwrite(out, nx.to_scipy_sparse_array(graph))),
}
WHOLE = NUMBERED | {
    "dot": lines(_dot),
    "sif": lines(_sif),
    **{
        f"{form}.dl": lines(_dl(form))
        for form in ("fullmatrix", "lowerhalf", "upperhalf", "nodelist1", "edgelist1")
    },
    "nodexl.xlsx": into_buffer(_nodexl),
    "graphml": into_buffer(nx.write_graphml),
    "igraph.graphml": into_buffer(_igraph(nx.write_graphml)),
    "gexf": into_buffer(nx.write_gexf),
    "gml": into_buffer(nx.write_gml),
    "net": into_buffer(nx.write_pajek),
    "json": lines(lambda graph: [json.dumps(nx.node_link_data(graph, edges="links"), sort_keys=True)]),
    "adjacency.json": lines(lambda graph: [json.dumps(nx.adjacency_data(graph))]),
    "cytoscape.json": lines(lambda graph: [json.dumps(nx.cytoscape_data(graph))]),
    "d3.json": lines(_d3),
    "matrix.csv": into_buffer(lambda graph, out: nx.to_pandas_adjacency(graph).to_csv(out)),
}
NETWORKS = WHOLE | {
    "csv": table(lambda edges, out: edges.to_csv(out)),
    "xlsx": table(lambda edges, out: edges.to_excel(out, index=False)),
    "jsonl": table(lambda edges, out: edges.to_json(out, orient="records", lines=True)),
    "parquet": table(lambda edges, out: edges.to_parquet(out)),
}
