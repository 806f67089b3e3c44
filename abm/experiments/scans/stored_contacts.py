"""Timed contacts and layers as plain values and arrays, for a stored network. See docs/reference/stored.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from abm.networks.contacts import Contacts
from abm.networks.network import Network
from abm.networks.timing import Timing
from abm.support.arrays import Array

_OF_TIES = {
    "sources": "<i4",
    "targets": "<i4",
    "layers": "<u2",
    "weights": "<f8",
    "ties": "<i4",
    "amounts": "<f8",
}
_OF_TIMES = {"starts": "<f8", "ends": "<f8"}
_CLOCK = ("first", "last", "until", "dated", "unit", "zone", "offset", "window", "loop")


def stored_contacts(network: Network) -> tuple[dict[str, Any], dict[str, Array]]:
    """Both are empty for a network with neither times nor layers."""
    about: dict[str, Any] = {"layers": dict(network.layers)} if network.layers else {}
    if network.timing is not None:
        about["times"] = {name: getattr(network.timing, name) for name in _CLOCK}
    arrays = {
        f"contact_{name}": values.astype(kind, copy=False)
        for owner, kinds in ((network.contacts, _OF_TIES), (network.timing, _OF_TIMES))
        for name, kind in kinds.items()
        if (values := getattr(owner, name, None)) is not None
    }
    return about, arrays


def with_stored_contacts(network: Network, about: Mapping[str, Any], arrays: Mapping[str, Array]) -> Network:
    def named(names: Mapping[str, str]) -> dict[str, Any]:
        return {name: arrays[f"contact_{name}"] for name in names if f"contact_{name}" in arrays}

    layers = about.get("layers", {})
    contacts = Contacts(
        nodes=network.nodes,
        directed=network.directed,
        layer_names=tuple(layers),
        timing=Timing(**named(_OF_TIMES), **about["times"]) if "times" in about else None,
        **named(_OF_TIES),
    )
    return replace(network, layers=layers, contacts=contacts)
