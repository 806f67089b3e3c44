"""Calibrations as JSON, as in docs/reference/stored.md. A change to the format needs a new version and a migration."""

import base64
import io
import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from abm.experiments.scans.points import Range
from abm.experiments.scans.settings import labels_and_attributes, plan_from, settings_of
from abm.experiments.scans.stored_networks import read_network, write_network
from abm.experiments.scans.stored_values import Decoder, encode
from abm.networks.network import Network
from abm.support.code.fingerprint import PYTHON
from abm.support.errors import InputError, as_input_error
from abm.support.files.sources import open_source
from abm.support.files.text import read_text
from abm.support.results import plain
from fitting.calibration.evidence import Evidence
from fitting.calibration.journal import journal_path
from fitting.calibration.misfit import Misfit
from fitting.calibration.observed import Observed
from fitting.series.counts import Counts

FORMAT, FORMAT_VERSION = "awarenet-calibration", 2  # version 2 is written only for timed contacts and layers
_PLAIN = ("coverage", "tests", "runs", "settled")  # stored just as the result has them


def stored_data(observed: Observed) -> dict[str, Any]:
    slots = observed.slots
    about = {name: getattr(slots, name) for name in ("name", "edges", "dated", "notes", "zoned")}
    parts = {name: getattr(observed, name) for name in ("kind", "sample_size", "values")}
    return dict(plain(about | parts)) | {"groups": encode(list(observed.groups))}


def calibration_json(found: Evidence) -> str:
    if found.plan.missing:
        raise InputError(
            f"This calibration was opened without {', '.join(found.plan.missing)}, so it cannot be saved again. "
            "Copy its file instead."
        )
    needed = FORMAT_VERSION if any(each.contacts for each in found.plan.networks) else 1
    content = {"format": FORMAT, "format_version": needed, "version": found.version, "python": PYTHON}
    content |= found.to_dict() | {
        name: plain(getattr(found, name)) for name in (*_PLAIN, "draws", "ranges", "quantiles", "misfit")
    }
    content |= {
        "data": stored_data(found.observed),
        "settings": settings_of(found.plan),
        "first_run": found.plan.first_run,
        "networks": list(map(_packed, found.plan.networks)),
    }
    lines = [f" {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _packed(network: Network) -> str:
    """With all its attributes, since a scenario may ask for any of them."""
    write_network(network, labels_and_attributes(network, network.attributes), file := io.BytesIO())
    return base64.b64encode(file.getvalue()).decode()


def read_calibration(path: str | os.PathLike[str], code: Iterable[Any]) -> dict[str, Any]:
    """The fields of a calibration. ``code`` is the user's classes and functions, which the file only names."""
    if Path(path).suffix == ".part" or (journal_path(Path(path)).exists() and not Path(path).exists()):
        raise InputError(
            f"The calibration in {path} is not finished; run its command again, and it will resume."
        )
    text = read_text(open_source(Path(path)))
    faults = (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OSError,
        EOFError,
        BadZipFile,
    )
    with as_input_error(
        lambda error: f"{path} is damaged, or is not a saved calibration ({error!r:.100}).", *faults
    ):
        saved = json.loads(text)
        if saved["format"] != FORMAT:
            raise InputError(f"{path} is not a saved calibration; give the file that calibrate saved.")
        if (version := saved["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path} has format version {version}, and this awarenet reads up to {FORMAT_VERSION}; "
                "upgrade awarenet."
            )
        decoder = Decoder(code, saved["python"], "calibration")
        fields = _restored(saved, decoder)
    decoder.check_all_used()
    return fields


def _restored(saved: dict[str, Any], decoder: Decoder) -> dict[str, Any]:
    networks = tuple(read_network(io.BytesIO(base64.b64decode(each)), decoder) for each in saved["networks"])
    data = saved["data"]
    values = np.array(data["values"], float)
    means = np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)
    slots = Counts(
        data["name"],
        np.array(data["edges"], float),
        means,
        data["dated"],
        tuple(data["notes"]),
        zoned=data["zoned"],
    )
    return {name: saved[name] for name in _PLAIN} | {
        "plan": replace(plan_from(saved["settings"], networks, decoder), first_run=saved["first_run"]),
        "observed": Observed(
            data["kind"], values, tuple(decoder.decode(data["groups"])), slots, data["sample_size"]
        ),
        "ranges": {name: Range(**each) for name, each in saved["ranges"].items()},
        "draws": pd.DataFrame(saved["draws"]),
        "quantiles": np.array(saved["quantiles"], float).reshape(3, *values.shape),
        "misfit": Misfit(**saved["misfit"]),
        "version": saved["version"],
    }
