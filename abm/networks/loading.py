"""Loads a network from anything that can stand for one: a file, a spec, a graph, a matrix or a table."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from abm.networks.building import DIRECTION_LOST, build
from abm.networks.contacts import Contacts
from abm.networks.generators import GENERATORS, generate, numbers_in
from abm.networks.graphs import graph_links, matrix_links
from abm.networks.links import Keep, counted
from abm.networks.network import Network, from_adjacency
from abm.networks.rewiring import rewired
from abm.networks.stacking import as_layers, as_windows
from abm.networks.structure import describe, with_communities
from abm.networks.timing import NoTimes
from abm.support.errors import InputError, listing, warn
from abm.support.seeds import MASK, resolve_seed
from abm.support.terms import arguments_of, renaming, term

NetworkLike: TypeAlias = Any
"""A Network, a networkx graph, an adjacency matrix, a spec, a classic graph's name, a file's path, or a DataFrame."""

MATRIX = "the adjacency matrix"  # the name of a network that came from an array, and so has no labels
CLASSICS = {
    "karate": "karate_club_graph",
    "les-miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}
_PLUS = re.compile(r"(?<!\d[eE])(?<!=)\+|\+(?![\d.])")  # between two layers, and not within a spec's number
_ON_WINDOWS = "The contacts make"  # how the note on them begins
_BUILT_IN = (
    f"one of {', '.join(CLASSICS)}, or a spec such as er:n=1800,p=0.0025 (kinds: {', '.join(GENERATORS)})"
)


def is_spec(source: NetworkLike) -> bool:
    """Whether ``source`` names a generator, so that the network depends on the seed."""
    is_text = isinstance(source, str) and ":" in source and not layer_sources(source)
    return is_text and source.split(":")[0].strip().lower() in GENERATORS


def is_drawn(source: NetworkLike) -> bool:
    """Whether it is a spec, or has one as a layer or a window."""
    parts = source if isinstance(source, list | tuple) else layer_sources(source).values()
    return is_spec(source) or any(map(is_spec, parts))


def layer_sources(source: NetworkLike) -> dict[str, NetworkLike]:
    """By name, the layers of a dict or of a text such as ``work.csv+home.csv`` or ``work=a.csv+home=b.csv``."""
    if isinstance(source, Mapping) and not scipy.sparse.issparse(source):
        named = [(str(name).strip(), each) for name, each in source.items()]
    elif isinstance(source, str) and len(texts := _PLUS.split(source)) > 1 and not os.path.exists(source):  # noqa: PTH110 (Path raises for a long text)
        pairs = (re.fullmatch(r"(?s)\s*(?:([^=:/\\]+?)\s*=)?\s*(.*?)\s*", text) for text in texts)
        named = [(pair[1] or re.split(r"[.:]", Path(pair[2]).name)[0], pair[2]) for pair in pairs if pair]
    else:
        return {}
    if len(dict(named)) < len(named) or "" in dict(named):
        raise InputError(
            f"The layers would be called {listing(name for name, _ in named)}. Give each a name of its own, as in "
            "work=a.csv+home=b.csv."
        )
    return dict(named)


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
    window: Any = None,
    contact_time_column: str | int | None = None,
    contact_end_column: str | int | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    loop: bool | None = None,
    shuffle_times: bool = False,
    layer_column: str | int | None = None,
    layers: Mapping[Any, float] | None = None,
) -> Network:
    """Turn a graph, a matrix, a spec, a table or a file into a :class:`Network`.

    Args:
        source: A networkx graph, a SciPy sparse or NumPy adjacency matrix, a file, the name of a classic
            graph (``karate``, ``les-miserables``, ``florentine``, ``davis``), or a spec:
            ``er:n=1800,p=0.0025``, ``sf:n=1800,exponent=2.2``, ``ba:n=1200,m=2``, ``ws:n=1000,k=6,p=0.1``,
            ``sbm:n=1000,blocks=4,k=8,mixing=0.1`` or ``complete:n=1000``. A DataFrame has a row for each edge.
            A list of networks gives one network for each step. A dict of networks, or ``"work.csv+home.csv"``,
            gives layers.
        seed: Fixes the network that a spec generates, and any rewiring or shuffling.
        format, header, encoding: The file's format, whether its first row holds the names of the columns, and its
            text encoding. By default, awarenet detects them. See docs/reference/networks.md.
        sheet: The part of the file to read: a sheet of a workbook, a file in an archive, or one of several networks.
        source_column, target_column: The two columns of an edge list that hold the nodes. Give each column's name,
            or its number (the first column is 1).
        where: Keeps the rows of an edge list that have these values, such as ``{"layer": "work"}``.
        directed: Keep the direction of the edges. An arc from a to b means that a influences b.
        reverse: Keep the direction, but reverse it. Use this for lists of who follows whom, or who names whom.
        weighted: Keep the weights of the edges. If an edge is repeated, its weights are added up. If the source
            has no weights, each row has the weight 1.
        weight_column: Take the weights from this column or edge attribute. With ``"none"``, each row has the weight 1.
        nodes: The attributes of the nodes. Give a file or DataFrame whose first column holds the labels, or a dict
            such as ``{"age": {"ann": 31}}``. If the file is a workbook, ``nodes_sheet`` picks its sheet.
        communities: Detect communities, and store them in the attribute ``community``. This is done before rewiring.
        rewire: Swap the ends of edges at random, with this many attempts per edge. Every node keeps its degree.
            10 makes the network fully random in all other respects.
        assortativity, clustering: Rewire the network toward these values, after any random swaps.
        window: Use the times of the contacts, and let one step last this long. Give a length such as ``"1h"``, a
            ``timedelta``, or a number in the same unit as the times.
        contact_time_column, contact_end_column: The columns with the times at which each contact starts and ends.
            By default, awarenet detects them. A contact counts in every window that it overlaps. With
            ``contact_end_column="none"``, end times are ignored.
        day_first, timezone: Whether the day comes first in a date such as 01/02/2021, and the time zone in which the
            contacts were recorded.
        loop: After the last window, start again with the first. By default, nobody meets after the last window.
        shuffle_times: Keep who meets whom, but shuffle the times among the contacts of each layer.
        layer_column: The column or attribute that names each edge's layer.
        layers: Weights for some layers, such as ``{"work": 0.5}``. They multiply the weights of the edges.

    Example:
        >>> load_network("karate")
        Network('karate', nodes=34, edges=78)
    """
    keep = Keep(
        directed=bool(directed or reverse),
        reverse=bool(reverse),
        weighted=bool(weighted or weight_column is not None),
        weight_column=weight_column,
        window=window,
        time_column=contact_time_column,
        end_column=contact_end_column,
        day_first=day_first,
        timezone=timezone,
        layer_column=layer_column,
    )
    of_times = {"contact_time_column": contact_time_column, "contact_end_column": contact_end_column}
    for name, value in (of_times | {"day_first": day_first, "timezone": timezone}).items():
        if value is not None and window is None:
            raise InputError(
                f"{term(name)} is for timed contacts. Add {term('window', ...)}, so that the times are used."
            )
    options = {
        "sheet": sheet,
        "source_column": source_column,
        "target_column": target_column,
        "where": where or None,
        "format": format,
        "header": header,
        "encoding": encoding,
    }
    is_random = is_drawn(source) or _is_on("shuffle_times", shuffle_times)
    network = _from_any(source, seed := resolve_seed(seed) if is_random else seed, keep, options)
    network = _with_times(network, loop, seed if shuffle_times else None)
    network = network if layers is None else network.with_layers(layers)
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
    return replace(network, seed=seed) if is_random else network


def as_network(source: NetworkLike, seed: int | None = None, **changes: Any) -> Network:
    """For functions that take a network with no options, and whose callers see no notes."""
    network = load_network(source, seed, **changes)
    if not isinstance(source, str | os.PathLike | Network) and any(
        DIRECTION_LOST.search(n) for n in network.notes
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
    """Return a dict with a network's size, components, clustering, assortativity, reciprocity and attributes.

    Example:
        >>> round(describe_network("karate")["clustering"], 4)
        0.5706
    """
    return describe(load_network(network, seed))


def _is_file(source: NetworkLike) -> bool:
    named = isinstance(source, str | os.PathLike) and not is_spec(source)
    return named and (source not in CLASSICS or Path(source).is_file())


def _is_on(name: str, value: object) -> bool:
    if value not in (None, True, False):
        raise InputError(f"{term(name)} is {value!r}; give true or false.")
    return bool(value)


def _from_any(source: NetworkLike, seed: int | None, keep: Keep, options: dict[str, Any]) -> Network:
    """``options`` are those of a file."""
    if layer_sources(source) or (isinstance(source, list | tuple) and source):
        return _stacked(source, seed, keep, options)
    is_frame = hasattr(source, "iloc") and hasattr(source, "columns")
    if not (is_frame or _is_file(source)):
        picks = ("sheet", "source_column", "target_column", "where")
        if idle := [name for name in picks if options[name] is not None]:
            shown = source if isinstance(source, str) else "this network"
            warn(f"{term(idle[0])} is for files, and has no effect on {shown}.")
        return _convert(source, seed, keep)
    if not (is_frame or Path(source).exists()):
        raise InputError(f"There is no file or network {str(source)!r}. Give a file, {_BUILT_IN}.")
    from abm.networks.readers.formats import read_network
    from abm.networks.readers.frames import read_frame
    from abm.networks.readers.options import FileOptions
    from abm.support.files.table import check_where

    with arguments_of("load_network"):
        given = replace(FileOptions(keep=keep, **options), where=check_where(options["where"]))
        return build(read_frame(source, given), keep) if is_frame else read_network(Path(source), given)


def _stacked(source: Any, seed: int | None, keep: Keep, options: dict[str, Any]) -> Network:
    """A list of windows, or layers by name. Each spec among them is drawn from a seed of its own."""
    sources, lacking = layer_sources(source), list[InputError]()

    def part(number: int, given: NetworkLike, wanted: Keep) -> Network:
        own_seed = None if seed is None else (seed + number) & MASK
        if isinstance(given, list | tuple) and not sources:
            raise InputError(
                "A list gives one network for each step, but your list holds lists. For a list of edges, give "
                "networkx.Graph(edges). For a matrix, give numpy.array(rows)."
            )
        if hasattr(given, "is_directed") and not len(given):  # nobody meets
            return from_adjacency("the graph", (), scipy.sparse.csr_array((0, 0), dtype=bool), directed=False)
        try:
            return _from_any(given, own_seed, wanted, options)
        except InputError as error:
            from abm.support.files.table import NoColumn

            if isinstance(error, NoTimes) or (isinstance(error, NoColumn) and wanted.time_column is not None):
                timeless = replace(wanted, window=None, time_column=None, end_column=None)
                lacking.append(error)
                return _from_any(given, own_seed, timeless, options)
            if sources and not (isinstance(given, str) and Path(given).name in str(error)):
                error.args = (f"In the layer {list(sources)[number]!r}: {error}",)
            raise

    if sources:
        if keep.layer_column is not None:
            raise InputError(
                f"The layers come from several networks here, so leave out {term('layer_column')}."
            )
        parts = [part(i, each, keep) for i, each in enumerate(sources.values())]
        links, window = as_layers(" + ".join(sources), dict(zip(sources, parts, strict=True))), None
        if links.timing is None and lacking:
            raise lacking[0]
    else:
        parts = [part(i, each, replace(keep, window=None)) for i, each in enumerate(source)]
        links, window = as_windows("the list of networks", parts), 1 if keep.window is None else keep.window
    directed, weighted = any(each.directed for each in parts), links.weights is not None
    with arguments_of("load_network"):
        return build(links, Keep(directed=directed, weighted=weighted, window=window))


def _with_times(network: Network, loop: bool | None, seed: int | None) -> Network:
    """With a ``seed``, the times are shuffled."""
    contacts = network.contacts
    if contacts is None or contacts.timing is None:
        if _is_on("loop", loop) or seed is not None:
            raise InputError(
                f"{term('loop' if loop else 'shuffle_times')} is for timed contacts. "
                f"Add {term('window', ...)}, so that the times of {network.name} are used."
            )
        return network
    timing = contacts.timing
    if loop is not None and _is_on("loop", loop) != timing.loop:
        contacts = replace(contacts, timing=replace(timing, loop=bool(loop)))
    note = (
        f"{_ON_WINDOWS} {counted(contacts.windows, 'window')} of {timing.window_text}. "
        f"Step 0 begins at {timing.text(timing.first)}."
    )
    if seed is None and contacts is network.contacts and note in network.notes:
        return network
    notes = (*(each for each in network.notes if _ON_WINDOWS not in each), note)
    return replace(network, contacts=contacts if seed is None else _shuffled(contacts, seed), notes=notes)


def _shuffled(contacts: Contacts, seed: int) -> Contacts:
    """Without weights, repeats within a window count once. Shuffling moves them apart, and then each counts."""
    shuffled = contacts.shuffled(seed)
    if contacts.amounts is None and (after := shuffled.meetings) > 1.2 * (before := contacts.meetings) + 10:
        warn(
            f"Shuffling changes how much people meet, and not only the order. A pair counts once in a window, which "
            f"gives {before:,} meetings with the real times and {after:,} with the shuffled ones. "
            f"With {term('weighted', True)}, every contact counts, so the comparison is fair."
        )
    return shuffled


def _convert(source: NetworkLike, seed: int | None, keep: Keep) -> Network:
    if is_spec(source):
        source = generate(source, resolve_seed(seed))
    if isinstance(source, Network):
        if lacking := [
            name for name in ("directed", "weighted") if getattr(keep, name) > getattr(source, name)
        ]:
            warn(f"{source.name} is not {' or '.join(lacking)}, so that option has no effect.")
        return _changed(source, keep)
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
        f"A value of the type {type(source).__name__} is not a network. Give a networkx graph, a matrix, a DataFrame "
        "of edges, a spec or a file."
    )


def _changed(network: Network, keep: Keep) -> Network:
    """A Network that is already loaded can only have its arcs reversed, or get windows of another length."""
    contacts = network.contacts
    if keep.layer_column is not None and not network.layers:
        raise InputError(f"{network.name} has no column of layers; leave out {term('layer_column')}.")
    if keep.window is not None:
        if contacts is None or contacts.timing is None:
            raise NoTimes(f"{network.name} has no times; leave out {term('window')}.")
        contacts = replace(contacts, timing=contacts.timing.in_windows_of(keep.window))
        network = replace(network, contacts=contacts)
    if not (keep.reverse and network.directed):
        return network
    if contacts is not None:
        return replace(
            network, contacts=replace(contacts, sources=contacts.targets, targets=contacts.sources)
        ).merged()
    return network.with_edges(network.to_scipy().T.astype(float if network.weighted else bool))
