"""The one check of all that a command reads and writes, before it does any work."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from abm.support.code.loading import file_of, is_reference
from abm.support.errors import InputError, warn
from abm.support.files.output import check_folder, check_writable, is_same_file, rough_identity

STANDARD_OUTPUT = Path("-")
_INPUTS = (
    "file",
    "source",
    "network",
    "nodes",
    "contact",
    "model_class",
    "vary",
    "points",
    "media",
    "calibration",
    "against",
)
_TABLES, _FIGURES = ("out", "save", "by_period", "trace", "graph"), ("plot", "plot_repeats")
_FOLDERS = {  # the commands whose --out is a folder, and the names that they write in it
    "scan": r"(results|trajectories)\.csv(\.part)?|(scan|progress)\.json|network-\d+\.npz|\.lock",
    "demo": r"(simulation|fit)\.(csv|png)",
    "reproduce": r"(figure|table)-[a-e\d.]+\.(csv|png|pdf)|(claims|questions)\.csv|index\.html",
}


def names_a_table(path: Path) -> bool:
    return path == STANDARD_OUTPUT or (path.suffix.lower() == ".csv" and not path.is_dir())


def check_paths(command: str, values: Mapping[str, Any]) -> None:
    """``values`` are the command's options by name."""
    if command == "sensitivity" and values.get("out") and not names_a_table(values["out"]):
        command = "scan"
        if (
            values["out"].suffix.lower() in (".json", ".txt", ".tsv", ".xlsx", ".png")
            and not values["out"].is_dir()
        ):
            raise InputError(
                "--out takes a folder or a .csv file. For JSON, use --json. For a figure, use --plot."
            )
    outputs = {
        f"--{name.replace('_', '-')}": values[name]
        for name in (*_TABLES, *_FIGURES, "animate")
        if values.get(name)
    }
    if values.get("animate"):
        from visualization.animation.saving import animation_format

        animation_format(values["animate"])
    piped = [flag for flag, path in outputs.items() if path == STANDARD_OUTPUT] + ["--json"] * bool(
        values.get("json")
    )
    if len(piped) > 1:
        raise InputError(
            f"{piped[0]} and {piped[1]} would both use standard output; give one of them a file."
        )
    if "--out" in piped and command in _FOLDERS and command != "scan":
        raise InputError(f"{command} writes several files; give --out a folder.")
    for flag, path in outputs.items():
        if path.suffix.lower() in (".xlsx", ".xls", ".parquet", ".gz", ".zip"):
            warn(f"{flag} writes plain text, whatever the name {path} suggests.")
    for figure in filter(None, map(values.get, _FIGURES)):
        from visualization.figures.style import figure_format

        figure_format(figure)
    outputs = {flag: path for flag, path in outputs.items() if flag not in piped}
    targets = list(outputs.items())
    folder = outputs.pop("--out", None) if command in _FOLDERS else None
    if folder is not None and folder.is_dir():
        targets += [
            ("--out", path) for path in folder.iterdir() if re.fullmatch(_FOLDERS[command], path.name, re.I)
        ]
    check_clashes(targets, values)
    if folder is not None:
        check_folder(folder)
    for path in outputs.values():
        if folder is None or folder.exists() or not is_same_file(path.parent, folder):
            check_writable(path)


def check_clashes(targets: Sequence[tuple[str, Path]], values: Mapping[str, Any]) -> None:
    """No two of the ``targets``, each with its flag, may be one file, and none an input among the ``values``."""
    alike: dict[object, list[tuple[str, Path]]] = defaultdict(list)
    for flag, path in targets:
        earlier = alike[rough_identity(path)]
        for other, taken in earlier:
            if is_same_file(taken, path):
                raise InputError(f"{other} and {flag} are both {taken}; give each its own file.")
        earlier.append((flag, path))
    for source in _inputs(values):
        for flag, path in alike[rough_identity(source)]:
            if is_same_file(source, path):
                raise InputError(f"{source} is an input, and would be overwritten; give {flag} another path.")


def _inputs(values: Mapping[str, Any]) -> Iterator[Path]:
    for name in _INPUTS:
        given = values.get(name) or []
        for text in [given] if isinstance(given, str) else given:
            texts = text.partition("=")[2].split(",") if name == "vary" else [text]
            layers = [
                part.split("=", 1)[-1].strip() for each in texts if "+" in each for part in each.split("+")
            ]
            for each in texts + layers:
                path = (
                    file_of(each.strip())
                    if is_reference(each)
                    else Path(each.strip() if name == "vary" else each)
                )
                if os.path.isfile(path):  # noqa: PTH113 (a long spec is no valid path, and Path would raise)
                    yield path
