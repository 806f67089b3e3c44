"""One door for everything that can name a network."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from abm.networks.generators import GENERATORS, generate, numbers_in
from abm.networks.links import DIRECTION_LOST, Keep, build, from_adjacency, graph_links, matrix_links
from abm.networks.network import Network
from abm.networks.rewiring import rewired
from abm.networks.structure import describe, with_communities
from abm.support.errors import InputError, warn
from abm.support.seeds import resolve_seed
from abm.support.terms import arguments_of, renaming, term

NetworkLike: TypeAlias = Any
"""A Network, a networkx graph, an adjacency matrix, a spec, a classic graph's name, or a file's path."""

MATRIX = "the adjacency matrix"  # the name of a network that came from an array, and so has no labels
CLASSICS = {
    "karate": "karate_club_graph",
    "les-miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}
_BUILT_IN = (
    f"one of {', '.join(CLASSICS)}, or a spec such as er:n=1800,p=0.0025 (kinds: {', '.join(GENERATORS)})"
)


def is_spec(source: NetworkLike) -> bool:
    """Whether ``source`` names a generator, so that the network depends on the seed."""
    return isinstance(source, str) and ":" in source and source.split(":")[0].strip().lower() in GENERATORS


def load_network(
    source: NetworkLike,
    seed: int | None = None,
    *,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    directed: bool = False,
    reverse: bool = False,
    weighted: bool = False,
    weight_column: str | int | None = None,
    nodes: Any = None,
    nodes_sheet: str | int | None = None,
    communities: bool = False,
    rewire: float | None = None,
    assortativity: float | None = None,
    clustering: float | None = None,
) -> Network:
    """Turn a graph, a matrix, a spec or a file into a :class:`Network`.

    Args:
        source: A networkx graph, a SciPy sparse or NumPy adjacency matrix, a file, the name of a classic
            graph (``karate``, ``les-miserables``, ``florentine``, ``davis``), or a spec:
            ``er:n=1800,p=0.0025``, ``sf:n=1800,exponent=2.2``, ``ba:n=1200,m=2``, ``ws:n=1000,k=6,p=0.1``,
            ``sbm:n=1000,blocks=4,k=8,mixing=0.1`` or ``complete:n=1000``.
        seed: Fixes the network that a spec generates, and any rewiring.
        format, header, encoding: Settle what a file leaves ambiguous; see docs/formats.md.
        sheet: A workbook's sheet, an archive's file, or one of several networks in a file.
        source_column, target_column: The two ends in an edge list, each by name or by position from 1.
        where: Keeps the rows of an edge list that have these values, such as ``{"layer": "work"}``.
        directed: Keep direction: an arc from a to b means that a influences b.
        reverse: Keep it and turn it round, for lists of who follows or names whom.
        weighted: Keep weights. Repeated edges add up, and count 1 each where there are no weights.
        weight_column: The column or attribute that has them, if it is not the usual one; or ``"none"``.
        nodes: Node attributes: a file or DataFrame whose first column holds the labels, or a dict of dicts by
            name and then by label. ``nodes_sheet`` picks a workbook's sheet.
        communities: Detect them, as the attribute ``community``. That comes before any rewiring.
        rewire: Attempt so many random swaps for each edge, which keep all degrees. 10 leaves no other structure.
        assortativity, clustering: Then make the swaps that lead toward these values.

    Example:
        >>> load_network("karate")
        Network('karate', nodes=34, edges=78)
    """
    keep = Keep(
        directed=bool(directed or reverse),
        reverse=bool(reverse),
        weighted=bool(weighted or weight_column is not None),
        weight_column=weight_column,
    )
    picks = {
        "sheet": sheet,
        "source_column": source_column,
        "target_column": target_column,
        "where": where or None,
    }
    if _is_file(source):
        network = _read(source, keep, {"format": format, "header": header, "encoding": encoding} | picks)
    else:
        if idle := [name for name, value in picks.items() if value is not None]:
            shown = source if isinstance(source, str) else "this network"
            warn(f"{term(idle[0])} is for files, and has no effect on {shown}.")
        network = _convert(source, seed := resolve_seed(seed) if is_spec(source) else seed, keep)
    if nodes is not None:
        from abm.networks.readers.node_tables import with_nodes

        with arguments_of("load_network"), renaming(sheet="nodes_sheet"):
            network = with_nodes(network, nodes, encoding, nodes_sheet)
    network = with_communities(network) if communities else network
    swaps: dict[str, Any] = {"rewire": rewire, "assortativity": assortativity, "clustering": clustering}
    own = numbers_in(source) if is_spec(source) else {}
    swaps = {name: own.get(name) if value is None else value for name, value in swaps.items()}
    if any(value is not None for value in swaps.values()):
        network = rewired(network, seed := resolve_seed(seed), **swaps)
        return replace(network, seed=seed)
    return replace(network, seed=seed) if is_spec(source) else network


def as_network(source: NetworkLike, seed: int | None = None, **rewiring: Any) -> Network:
    """For functions that take a network with no options, and whose callers see no notes."""
    network = load_network(source, seed, **rewiring)
    if not isinstance(source, str | os.PathLike | Network) and any(
        DIRECTION_LOST.match(n) for n in network.notes
    ):
        warn(
            f"The direction in {network.name} is ignored. To keep it, pass load_network(..., directed=True)."
        )
    return network


def built_in_network(name: str, seed: int) -> Network:
    """A spec or a classic graph, and never a file: for a name that comes from somebody else."""
    if is_spec(name):
        return load_network(name, seed)
    if name not in CLASSICS:
        raise InputError(f"There is no built-in network {name!r:.80}. Give {_BUILT_IN}.")
    return _convert(name, seed, Keep())


def describe_network(network: NetworkLike, seed: int | None = None) -> dict[str, Any]:
    """A network's size, components, clustering, assortativity, reciprocity and attributes, by name.

    Example:
        >>> round(describe_network("karate")["clustering"], 4)
        0.5706
    """
    return describe(load_network(network, seed))


def _is_file(source: NetworkLike) -> bool:
    named = isinstance(source, str | os.PathLike) and not is_spec(source)
    return named and (source not in CLASSICS or Path(source).is_file())


def _read(source: NetworkLike, keep: Keep, options: dict[str, Any]) -> Network:
    if not Path(source).exists():
        raise InputError(f"There is no file or network {str(source)!r}. Give a file, {_BUILT_IN}.")
    from abm.networks.readers.formats import read_network
    from abm.networks.readers.options import FileOptions
    from abm.support.files.table import check_where

    with arguments_of("load_network"):
        options["where"] = check_where(options["where"])
        return read_network(Path(source), FileOptions(keep=keep, **options))


def _convert(source: NetworkLike, seed: int | None, keep: Keep) -> Network:
    if is_spec(source):
        source = generate(source, resolve_seed(seed))
    if isinstance(source, Network):
        if lacking := [
            name for name in ("directed", "weighted") if getattr(keep, name) > getattr(source, name)
        ]:
            warn(f"{source.name} is not {' or '.join(lacking)}, so asking for that has no effect.")
        if not (keep.reverse and source.directed):
            return source
        matrix = source.to_scipy().T.astype(float if source.weighted else bool)
        turned = from_adjacency(source.name, source.labels, matrix, directed=True)
        return replace(source, indptr=turned.indptr, indices=turned.indices, weights=turned.weights)
    with arguments_of("load_network"):
        if isinstance(source, str):
            import networkx as nx

            links = graph_links(source, getattr(nx, CLASSICS[source])(), keep)
            return build(replace(links, has_weights=False), keep)  # no note: they are not the user's to mend
        if scipy.sparse.issparse(source) or isinstance(source, np.ndarray):
            return build(matrix_links(MATRIX, source, keep), keep)
        if hasattr(source, "is_directed") and hasattr(source, "edges"):
            return build(graph_links(source.name or "the graph", source, keep), keep)
    raise InputError(
        f"A {type(source).__name__} is no network; give a networkx graph, a sparse matrix, a spec or a file."
    )
