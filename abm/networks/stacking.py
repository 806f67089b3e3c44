"""One list of edges from several networks: as its layers, or as its windows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from abm.networks.links import Links
from abm.networks.network import Network
from abm.networks.timing import Timing
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, listing
from abm.support.terms import term


def as_windows(name: str, networks: Sequence[Network]) -> Links:
    """Network t has the contacts of the time t."""
    if timed := [each.name for each in networks if each.windows]:
        raise InputError(f"Each network in a list is one window, but {timed[0]} has times of its own.")
    parts = list(map(_listed, networks))
    links, last = _united(name, networks, parts), len(parts) - 1.0
    starts = np.repeat(np.arange(len(parts), dtype=float), [len(each.sources) for each in parts])
    links.timing = Timing(starts=starts, first=0.0, last=last, until=last)
    links.notes = list(dict.fromkeys(chain(*(each.notes for each in networks))))
    if any(each.layers for each in networks):
        if not all(each.layers for each in networks if each.edges):
            raise InputError(
                "Only some networks in the list have layers; give layers to all of them, or to none."
            )
        _name_layers(links, parts)
    return links


def as_layers(name: str, networks: Mapping[str, Network]) -> Links:
    """Beside layers with times, one with none is there in every window."""
    if layered := [each.name for each in networks.values() if each.layers]:
        raise InputError(f"{layered[0]} has layers of its own, so it cannot be one layer of another network.")
    parts = [replace(_listed(each), layer_names=(layer,)) for layer, each in networks.items()]
    links = _united(name, list(networks.values()), parts)
    _name_layers(links, parts)
    links.notes += [f"{layer}: {note}" for layer, each in networks.items() for note in each.notes]
    if timed := {layer: each.contacts for layer, each in networks.items() if each.windows and each.contacts}:
        if len(ways := {each.amounts is not None for each in timed.values()}) > 1:
            raise InputError(
                f"Only some of the timed layers keep weights; use {term('weighted')} for all or none."
            )
        links.timing, links.add_up = _common_timing(parts), ways.pop()
        if steady := [layer for layer in networks if layer not in timed]:
            links.notes.append(
                f"These layers have no times, so they are there in every window: {listing(steady)}."
            )
    if len(parts) > 1 and len(links.labels) == sum(each.nodes for each in networks.values()):
        links.notes.append(
            "No node is in more than one layer. Check that a node has the same label in every layer."
        )
    return links


def _listed(network: Network) -> Links:
    links = Links(network.name, network.labels, (), (), network.directed)
    if (contacts := network.contacts) is None:
        links.sources, links.targets = network.edge_array().T
        return replace(links, weights=network.edge_weights() if network.weighted else None)
    links = replace(links, sources=contacts.sources, targets=contacts.targets, weights=contacts.weights)
    if contacts.layer_names:
        links = replace(links, layers=contacts.layers, layer_names=contacts.layer_names)
    if contacts.timing is None:
        return links
    return replace(links.of_rows(contacts.ties), timing=contacts.timing, weights=contacts.amounts)


def _united(name: str, networks: Sequence[Network], parts: list[Links]) -> Links:
    sizes = [len(each.sources) for each in parts]
    limits.check_graph_size(0, sum(sizes))
    labels, places = _common_labels([each.labels for each in networks])
    attributes: dict[str, dict[Hashable, Any]] = {}
    for network, own in zip(networks, places, strict=True):
        renamed = dict(zip(network.labels, own.tolist(), strict=True)) if network.attributes else {}
        for key, values in network.attributes.items():
            for label, value in values.items():  # the first network that has a value gives it
                attributes.setdefault(key, {}).setdefault(labels[renamed[label]], value)
    sources, targets = (
        np.concatenate([own[getattr(part, end)] for own, part in zip(places, parts, strict=True)])
        for end in ("sources", "targets")
    )
    links = Links(name, labels, sources, targets, np.repeat([each.directed for each in networks], sizes))
    if any(each.weights is not None for each in parts):
        links.weights = np.concatenate(
            [np.ones(len(each.sources)) if each.weights is None else each.weights for each in parts]
        )
    return replace(links, attributes=attributes)


def _common_labels(lists: list[Sequence[Hashable]]) -> tuple[Sequence[Hashable], list[Array]]:
    """All labels, and the positions of each list's among them. Sorted lists, as files give them, stay sorted."""
    distinct = set(chain(*lists))  # a file's 7 is a number only if all its labels are numbers
    if is_mixed := any(type(label) is int and str(label) in distinct for label in distinct):
        lists = [list(map(str, each)) for each in lists]
    labels: list[Any] = list(dict.fromkeys(chain(*lists)))
    if {*map(type, labels)} in ({int}, {str}) and (
        is_mixed or all(a < b for each in lists for a, b in pairwise(each))  # type: ignore[operator]
    ):
        labels.sort()
    places = {label: i for i, label in enumerate(labels)}
    return tuple(labels), [np.array([places[label] for label in each], np.int32) for each in lists]


def _name_layers(links: Links, parts: list[Links]) -> None:
    links.layer_names = names = tuple(dict.fromkeys(chain(*(each.layer_names for each in parts))))
    limits.check_limit("layers", len(names), limits.LAYERS, "Use fewer.")
    links.layers = np.concatenate(
        [
            np.array(list(map(names.index, each.layer_names)), np.uint16)[
                np.zeros(len(each.sources), int) if each.layers is None else each.layers
            ]
            for each in parts
        ]
    )


def _common_timing(parts: list[Links]) -> Timing:
    by_layer = {each.layer_names[0]: each.timing for each in parts if each.timing is not None}
    timed = list(by_layer.values())
    earliest = min(timed, key=lambda each: each.first)
    for what, found, cure in (
        ("dates, and others have plain numbers", lambda each: each.dated, "Write them in the same way"),
        (
            "a time zone, and others have none",
            lambda each: each.offset is None,
            f"Name the zone with {term('timezone', ...)}",
        ),
        ("other windows than the rest", lambda each: each.window, f"Give one {term('window')} for all"),
    ):
        if odd := [layer for layer, each in by_layer.items() if found(each) != found(timed[0])]:
            raise InputError(
                f"The times of some layers have {what}. Compare {listing([next(iter(by_layer)), odd[0]])}. {cure}. "
                "If one layer should have no times, name the time column of the other layers with "
                f"{term('contact_time_column', ...)}."
            )
    starts, ends = [], []
    for part in parts:
        if (own := part.timing) is None:
            starts.append(np.full(len(part.sources), earliest.first))
            ends.append(np.full(len(part.sources), np.inf))
        else:
            starts.append(own.starts)
            ends.append(own.starts if own.ends is None else own.ends)
    are_moments = len(timed) == len(parts) and all(each.ends is None for each in timed)
    timing = replace(
        earliest,
        starts=np.concatenate(starts),
        ends=None if are_moments else np.concatenate(ends),
        last=max(each.last for each in timed),
        until=max(each.until for each in timed),
        unit=earliest.unit if len({each.unit for each in timed}) == 1 else None,
    )
    return timing.checked()
