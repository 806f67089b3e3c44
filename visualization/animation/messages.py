"""A film in the form that ``browser/film.js`` reads. Arrays travel as little-endian bytes in base 64."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from scipy.spatial import KDTree

from abm.networks.attributes import groups_of
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import counts_as_aware
from abm.support.arrays import Array
from abm.support.errors import collect_warnings
from visualization.figures import style
from visualization.figures.agents import looks_of
from visualization.figures.film import Film

_FOLDER = Path(__file__).with_name("browser")
_SCRIPTS = ("dom", "film", "marks", "colourings", "edges", "gestures", "network", "map", "curve", "viewer")
_MOST_ATTRIBUTES = 12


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
        "weights": _packed(network.edge_weights().clip(max=1e38), "<f4") if network.weighted else None,
        "directed": network.directed,
        "groups": _groups(network),
        "states": [
            look._asdict() | {"colour": to_hex(look.colour), "aware": counts_as_aware(state)}
            for state, look in zip(film.states, looks_of(film), strict=True)
        ],
    }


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
    for time, (_, added, removed) in enumerate(film.frames[start:], start):
        codes = film.codes(time)
        differs = codes != before
        change = [_packed(np.concatenate((np.packbits(differs), codes[differs])), "u1")]
        changes.append(
            change + [_packed(added, "<u4"), _packed(removed, "<u4")] * bool(len(added) + len(removed))
        )
        before = codes
    newcomers = zip(film.labels[known_nodes:], film.points[known_nodes:].tolist(), strict=True)
    return {
        "start": start,
        "nodes": len(film.labels),
        "newcomers": [[str(label), *point] for label, point in newcomers],
        "causes": film.causes,
        "changes": changes,
    }


def media(parameters: Sequence[Parameters], horizon: int) -> list[float]:
    """How strong the broadcasts are in each step. The last ``parameters`` hold for the steps after them."""
    return [
        round(sum(parameters[min(time, len(parameters) - 1)].broadcast_strengths(time)), 4)
        for time in range(horizon)
    ]


def _packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()
