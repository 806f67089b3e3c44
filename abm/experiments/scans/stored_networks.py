"""A network in NumPy's .npz format, as scans and calibrations store it. docs/reference/stored.md describes it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from abm.experiments.scans.settings import plain_labels
from abm.experiments.scans.stored_contacts import stored_contacts, with_stored_contacts
from abm.experiments.scans.stored_values import Decoder
from abm.networks.network import Network


def write_network(network: Network, details: str | None, file: BinaryIO) -> None:
    """``details`` has the labels with their types, and the attributes, if they are needed."""
    texts = {"about": json.dumps([network.name, plain_labels(network.labels)])}
    if network.ids is not None:
        texts["ids"] = json.dumps(list(network.ids))
    if details is not None:
        texts["nodes"] = details
    about, arrays = stored_contacts(network)
    if about:
        texts["contacts"] = json.dumps(about)
    parts: dict[str, Any] = {name: np.frombuffer(text.encode(), np.uint8) for name, text in texts.items()}
    parts |= arrays
    parts |= {"directed": True} if network.directed else {}
    parts |= {"weights": network.weights} if network.weighted else {}
    np.savez(file, indptr=network.indptr, indices=network.indices, **parts)


def read_network(file: Path | BinaryIO, decoder: Decoder) -> Network:
    with np.load(file) as saved:
        name, labels = json.loads(saved["about"].tobytes())
        labels = range(labels) if isinstance(labels, int) else tuple(labels)
        ids = tuple(json.loads(saved["ids"].tobytes())) if "ids" in saved else None
        arcs = {"directed": "directed" in saved, "weights": saved.get("weights")}
        network = Network(name, labels, saved["indptr"], saved["indices"], ids=ids, **arcs)
        if "contacts" in saved:
            network = with_stored_contacts(network, json.loads(saved["contacts"].tobytes()), saved)
        if "nodes" not in saved:
            return network
        labels, attributes = decoder.decode(json.loads(saved["nodes"].tobytes()))
        return replace(network, labels=labels, attributes=attributes)
