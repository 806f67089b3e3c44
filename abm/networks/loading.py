"""One door for everything that can name a network."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from abm.networks.generators import GENERATORS, generate
from abm.networks.network import Network, from_matrix, from_networkx
from abm.support.errors import InputError, warn
from abm.support.seeds import resolve_seed
from abm.support.terms import arguments_of, term

NetworkLike: TypeAlias = Any
"""A Network, a networkx graph, an adjacency matrix, a spec, a classic graph's name, or a file's path."""

CLASSICS = {
    "karate": "karate_club_graph",
    "les-miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}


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
) -> Network:
    """Turn a graph, a matrix, a spec or a file into a :class:`Network`.

    Args:
        source: A networkx graph, a SciPy sparse or NumPy adjacency matrix, a file, the name of a classic
            graph (``karate``, ``les-miserables``, ``florentine``, ``davis``), or a spec:
            ``er:n=1800,p=0.0025``, ``sf:n=1800,exponent=2.2``, ``ba:n=1200,m=2``, ``ws:n=1000,k=6,p=0.1``
            or ``complete:n=1000``.
        seed: Fixes the network that a spec generates.
        format, header, encoding: Settle what a file leaves ambiguous; see docs/formats.md.
        sheet: A workbook's sheet, an archive's file, or one of several networks in a file.
        source_column, target_column: The two ends in an edge list, each by name or by position from 1.
        where: Keeps the rows of an edge list that have these values, such as ``{"layer": "work"}``.

    Example:
        >>> load_network("karate")
        Network('karate', nodes=34, edges=78)
    """
    picks = {
        "sheet": sheet,
        "source_column": source_column,
        "target_column": target_column,
        "where": where or None,
    }
    is_file = (
        isinstance(source, str | os.PathLike)
        and not is_spec(source)
        and (source not in CLASSICS or Path(source).is_file())
    )
    if not is_file and (idle := [name for name, value in picks.items() if value is not None]):
        warn(
            f"{term(idle[0])} is for files, and has no effect on "
            f"{source if isinstance(source, str) else 'this network'}."
        )
    if isinstance(source, Network):
        return source
    if is_spec(source):
        return generate(source, resolve_seed(seed))
    if isinstance(source, str) and source in CLASSICS and not is_file:
        import networkx as nx

        return replace(
            from_networkx(source, getattr(nx, CLASSICS[source])()), notes=()
        )  # not the user's to mend
    if isinstance(source, str | os.PathLike):
        if not Path(source).exists():
            raise InputError(
                f"There is no file or network {str(source)!r}. Give a file, one of {', '.join(CLASSICS)}, "
                f"or a spec such as er:n=1800,p=0.0025 (kinds: {', '.join(GENERATORS)})."
            )
        from abm.networks.readers.formats import read_network
        from abm.networks.readers.options import FileOptions
        from abm.support.files.table import check_where

        with arguments_of("load_network"):
            options = FileOptions(
                format=format,
                header=header,
                encoding=encoding,
                sheet=sheet,
                source_column=source_column,
                target_column=target_column,
                where=check_where(where),
            )
            return read_network(Path(source), options)
    if scipy.sparse.issparse(source) or isinstance(source, np.ndarray):
        return from_matrix("the adjacency matrix", source)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source.name or "the graph", source)
    raise InputError(
        f"A {type(source).__name__} is no network; give a networkx graph, a sparse matrix, a spec or a file."
    )
