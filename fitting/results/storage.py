"""Fits as JSON. docs/reference/stored.md describes the format. A change to it needs a new version and a migration."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.files.sources import open_source
from abm.support.files.text import read_text
from abm.support.results import plain
from fitting.results.findings import Findings, MediaEffect, Trigger
from fitting.series.activity import Activity
from fitting.series.counts import Counts
from fitting.swarms.settings import Schedule, Swarm

# Versions 1 and 2 lack the later fields of a trigger, which take their defaults. Only a fit with media needs version 4.
FORMAT_VERSION = 4
_DETAILS = ("counts", "fitted", "baseline", "repeats", "curves", "swarm", "settings")
_OF_MEDIA = ("coverage", "without_media")


def fit_json(fit: Findings) -> str:
    details = {name: plain(getattr(fit, name)) for name in (*_DETAILS, *_OF_MEDIA * bool(fit.media))}
    version = FORMAT_VERSION if fit.media else 3
    content = {"format": "awarenet-fit", "format_version": version} | fit.to_dict() | details
    lines = [f" {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_fit(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of a fit."""
    text = read_text(open_source(Path(path)))
    try:
        saved = json.loads(text)
        version = saved["format_version"] if saved["format"] == "awarenet-fit" else None
        if version in range(1, FORMAT_VERSION + 1):
            return _restored(saved)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a saved fit ({error!r}); save the fit again."
        ) from None
    raise InputError(
        f"{path} has format version {version}, and this awarenet reads up to {FORMAT_VERSION}; upgrade awarenet."
    )


def _effect(saved: dict[str, Any]) -> MediaEffect:
    return MediaEffect(**{**saved, "each": tuple(map(_effect, saved["each"]))})


def _restored(saved: dict[str, Any]) -> dict[str, Any]:
    counts, activity = saved["counts"], saved["counts"]["activity"]
    if activity is not None:
        activity = Activity(
            activity["users"], *(np.array(activity[name]) for name in ("followers", "posts", "frequencies"))
        )
    edges, values = (np.array(counts[name], float) for name in ("edges", "values"))

    def trigger(parts: dict[str, Any]) -> Trigger:
        return Trigger(
            **{name: pd.Timestamp(each) if isinstance(each, str) else each for name, each in parts.items()}
        )

    swarm: dict[str, Any] = {
        name: Schedule(**each) if isinstance(each, dict) else each for name, each in saved["swarm"].items()
    }
    return dict(
        counts=Counts(
            counts["name"],
            edges,
            values,
            counts["dated"],
            tuple(counts["notes"]),
            activity,
            counts.get("zoned", False),
        ),
        triggers=tuple(map(trigger, saved["triggers"])),
        fitted=np.array(saved["fitted"], float),
        curves=np.array(saved["curves"], float),
        baseline=None if saved["baseline"] is None else np.array(saved["baseline"], float),
        repeats=pd.DataFrame(saved["repeats"]).rename_axis(index="repeat"),
        evidence=None if saved["evidence"] is None else pd.DataFrame(saved["evidence"]),
        swarm=Swarm(**swarm),
        media=_effect(saved["media"]) if "media" in saved else None,
        coverage={name: np.array(each, float) for name, each in saved.get("coverage", {}).items()},
        without_media=np.array(saved["without_media"], float) if "media" in saved else None,
        undetermined=tuple(saved["undetermined"]),
        warnings=tuple(saved["warnings"]),
        remarks=tuple(saved["remarks"]),
        **{name: saved[name] for name in ("model", "cost", "parameters", "settings", "seed", "version")},
    )
