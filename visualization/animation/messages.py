"""A film in the form that ``browser/film.js`` reads. Arrays travel as little-endian bytes in base 64."""

import base64
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from scipy.spatial import KDTree

from abm.engine.placement import agents_in, members
from abm.networks.attributes import groups_of
from abm.networks.contacts import Edges
from abm.networks.network import Network
from abm.parameters import Parameters, Where
from abm.parameters.groups import share_of
from abm.rules import counts_as_aware
from abm.support.arrays import Array
from abm.support.errors import collect_warnings
from visualization.figures import style
from visualization.figures.agents import looks_of
from visualization.figures.film import Film

_FOLDER = Path(__file__).with_name("browser")
_SCRIPTS = ("dom", "film", "marks", "colourings", "edges", "gestures", "network", "map", "curve", "viewer")
_MOST_ATTRIBUTES = 12
_SHADE, _DARKEST = 0.2, 0.5  # opacities: of the main broadcast at its peak, and of any other


def viewer_script() -> str:
    """Plain scripts that share one scope, so that nothing has to be built."""
    colours = "".join(
        f"const {name} = {getattr(style, name)!r};\n" for name in ("AWARE", "BROADCAST", "CONTACT", "THEORY")
    )
    return colours + "\n".join(browser_file(f"{name}.js") for name in _SCRIPTS)


def browser_file(name: str) -> str:
    return (_FOLDER / name).read_text("utf-8")


def scene(film: Film) -> dict[str, Any]:
    """What is sent once for a network."""
    network = film.network
    points = film.points[: network.nodes]
    gaps = KDTree(points).query(points, 2)[0][:, 1].clip(max=1)
    return {
        "name": network.name,
        "labels": [str(label) for label in network.labels],
        "points": _packed(points, "<f4"),
        "spacing": max(float(np.quantile(gaps, 0.4)), 0.003),
        "edges": _packed(network.edge_array(), "<u2" if network.nodes <= 2**16 else "<u4"),
        "weights": _packed(network.edge_weights().clip(max=1e38), "<f4") if has_weights(network) else None,
        "directed": network.directed,
        "layers": list(network.layers),
        "layerBits": _packed(_layer_bits(network), "u1") if network.layers else None,
        "groups": _groups(network),
        "states": [
            look._asdict() | {"colour": to_hex(look.colour), "aware": counts_as_aware(state)}
            for state, look in zip(film.states, looks_of(film), strict=True)
        ],
    }


def has_weights(network: Network) -> bool:
    """Other than the weight 1 that each layer gives its edges."""
    contacts = network.contacts
    if contacts is None or not network.layers:
        return network.weighted
    return contacts.weights is not None or not {*network.layers.values()} <= {0, 1}


def _pairs(network: Network, edges: Edges) -> tuple[Array, Array, Array]:
    """Each pair once, in order: its key, its weight, and a bit for each of its layers. The later layers share one."""
    ends = np.array(edges[:2], np.int64)
    first, second = ends if network.directed else np.sort(ends, axis=0)
    keys, places = np.unique(first << 32 | second, return_inverse=True)
    bits = np.zeros(len(keys), np.uint8)
    np.bitwise_or.at(bits, places, (1 << edges.layers.clip(max=7)).astype(np.uint8))
    return keys, np.bincount(places, edges.weights, len(keys)), bits


def _layer_bits(network: Network) -> Array:
    """For each row of the network's ``edge_array``."""
    assert network.contacts is not None
    return _pairs(network, network.contacts.edges(network.layer_weights))[2]


def _windows(network: Network, start: int) -> Iterator[list[str]]:
    """From a step on, the pairs that have begun to meet, or meet otherwise than before: ends, weights and layers."""
    windows = network.by_window()
    before = _pairs(network, windows.edges(start - 1)) if start else None
    for time in count(start):
        keys, weights, bits = now = _pairs(network, windows.edges(time))
        is_new = np.ones(len(keys), bool)
        if before is not None:
            _, here, there = np.intersect1d(keys, before[0], assume_unique=True, return_indices=True)
            is_new[here] = (weights[here] != before[1][there]) | (bits[here] != before[2][there])
        ends, before = np.column_stack(divmod(keys[is_new], 2**32)), now
        yield [
            _packed(ends, "<u4"),
            _packed(weights[is_new].clip(max=1e38), "<f4"),
            _packed(bits[is_new], "u1"),
        ]


def _groups(network: Network) -> list[dict[str, Any]]:
    """Those with the fewest values first."""
    with collect_warnings():  # a missing value shows as a group of its own
        found = {str(name): groups_of(network, name, "") for name in network.attributes}
    return [
        {"name": name, "values": [str(value) for value in values], "codes": _packed(codes, "<u4")}
        for name, (values, codes) in sorted(found.items(), key=lambda each: len(each[1].values))
    ][:_MOST_ATTRIBUTES]


def frames(film: Film, start: int, known_nodes: int) -> dict[str, Any]:
    """From the time ``start`` on. Each has a bit for every node, and then the new codes of those whose bit is set."""
    changes, before = [], film.codes(start - 1)
    windows = _windows(film.network, start) if film.network.windows and film.network.weighted else None
    for time, (_, added, removed) in enumerate(film.frames[start:], start):
        codes = film.codes(time)
        differs = codes != before
        change = [_packed(np.concatenate((np.packbits(differs), codes[differs])), "u1")]
        if windows or len(added) or len(removed):
            change += [_packed(added, "<u4"), _packed(removed, "<u4"), *(next(windows) if windows else ())]
        changes.append(change)
        before = codes
    newcomers = zip(film.labels[known_nodes:], film.points[known_nodes:].tolist(), strict=True)
    return {
        "start": start,
        "nodes": len(film.labels),
        "newcomers": [[str(label), *point] for label, point in newcomers],
        "causes": film.causes,
        "changes": changes,
    }


def media(network: Network, parameters: Sequence[Parameters], horizon: int) -> list[dict[str, Any]]:
    """The shading of the broadcasts: a band for each audience, which is as high as that audience's ``share`` of all.

    Its ``shades`` are opacities from the step ``start`` on, in proportion to the strength. The last ``parameters``
    hold for the steps after them.
    """
    strengths: dict[Any, Array] = defaultdict(lambda: np.zeros(horizon))
    for time in range(horizon):
        for news in parameters[min(time, len(parameters) - 1)].broadcasts:
            if strength := sum(news.strengths(time)):
                strengths[news.audience][time] += strength
    shares = {audience: _share_of(audience, network) for audience in strengths}
    main = max(strengths, key=lambda audience: shares[audience] * strengths[audience].max(), default=None)
    bands = []
    for audience, each in strengths.items():  # a few agents who hear much must not make the main band pale
        shades = (_SHADE * each / max(strengths[main].max(), each.max() * _SHADE / _DARKEST)).round(3)
        if shares[audience] and len(steps := np.flatnonzero(shades)):
            start, end = int(steps[0]), steps[-1] + 1
            bands.append({"share": shares[audience], "start": start, "shades": shades[start:end].tolist()})
    return bands


def _share_of(audience: Any, network: Network) -> float:
    if audience is None:
        return 1.0
    if isinstance(audience, Where):
        return len(members(network, audience, "audience")) / network.nodes
    size = len(audience) if isinstance(audience, tuple) else agents_in(share_of(audience) or 0, network.nodes)
    return min(size / network.nodes, 1)


def _packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()
