"""Every figure and table of the paper, in its order, and the run that writes them."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from abm import InputError
from abm.support.files.output import make_folder, write_csv
from awarenet.reproduction import (
    broadcast_effects,
    fits,
    network_curves,
    no_broadcast,
    sampled_laws,
    symmetric_laws,
    tweets,
)
from awarenet.reproduction.exhibit import Exhibit, Setting
from awarenet.reproduction.page import write_page
from visualization import save_figure

EXHIBITS: dict[str, Callable[[Setting], Exhibit]] = {
    "figure-1": symmetric_laws.figure_1,
    "figure-2": symmetric_laws.figure_2,
    "figure-3": symmetric_laws.figure_3,
    "figure-4": partial(fits.parameter_spread, "symmetric"),
    "table-1": partial(fits.lowest_and_median, "symmetric"),
    "figure-5": partial(fits.curves, "symmetric"),
    "figure-A.1": network_curves.figure_a1,
    "figure-A.2": network_curves.figure_a2,
    "figure-A.3": broadcast_effects.figure_a3,
    "figure-A.4": broadcast_effects.figure_a4,
    "figure-B.1": sampled_laws.figure_b1,
    "figure-B.2": sampled_laws.figure_b2,
    "figure-B.3": sampled_laws.figure_b3,
    "figure-B.4": no_broadcast.figure_b4,
    "table-B.1": no_broadcast.table_b1,
    "figure-C.1": tweets.figure_c1,
    "figure-C.2": tweets.figure_c2,
    "figure-E.1": partial(fits.cost_spread, "symmetric"),
    "figure-E.2": partial(fits.parameter_spread, "heterogeneous"),
    "table-E.3": partial(fits.lowest_and_median, "heterogeneous"),
    "figure-E.3": partial(fits.curves, "heterogeneous"),
    "figure-E.4": partial(fits.cost_spread, "heterogeneous"),
    "figure-E.5": partial(fits.parameter_spread, "asymmetric"),
    "table-E.5": partial(fits.lowest_and_median, "asymmetric"),
    "figure-E.6": partial(fits.curves, "asymmetric"),
    "figure-E.7": partial(fits.cost_spread, "asymmetric"),
}


def select(wanted: Iterable[str]) -> list[str]:
    """The exhibits that names such as ``figure-A.1``, ``Fig. A1``, ``A.1`` or ``table 1`` mean; all for none."""
    chosen = set()
    for text in (part for each in wanted for part in each.split(",")):
        match = re.fullmatch(r"(fig|figure|tab|table|)([a-z]?)(\d+)", re.sub(r"[\s._-]", "", text.lower()))
        kind, appendix, number = match.groups() if match else ("", "", "")
        name = ("table-" if kind.startswith("tab") else "figure-") + f"{appendix.upper()}.{number}".lstrip(
            "."
        )
        if name not in EXHIBITS:
            raise InputError(f"The paper has nothing called {text!r}; choose among: {', '.join(EXHIBITS)}.")
        chosen.add(name)
    return [name for name in EXHIBITS if name in chosen or not chosen]


def reproduce(names: list[str], setting: Setting, folder: Path) -> Iterator[tuple[str, Exhibit]]:
    """Make and write one exhibit after the other. The page always shows those that are finished."""
    done: dict[str, Exhibit] = {}
    make_folder(folder)
    for name in names:
        done[name] = exhibit = EXHIBITS[name](setting)
        write_csv(exhibit.table, folder / f"{name}.csv")
        if exhibit.figure is not None:
            for suffix in ("png", "pdf"):
                save_figure(exhibit.figure, folder / f"{name}.{suffix}")
        write_page(done, len(EXHIBITS), setting, folder)
        yield name, exhibit
