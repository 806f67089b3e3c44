"""Points that form no grid: a user's table, or a sample from ranges."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.experiments.scans.networks import network_numbers
from abm.experiments.scans.plan import MEASURES, OPTIONS, is_standard, option_of, own_defaults
from abm.networks.attributes import is_missing
from abm.networks.generators import GENERATORS, settings_of
from abm.networks.loading import NetworkLike
from abm.networks.timing import TIMING
from abm.parameters import MODEL_OPTIONS, split_name
from abm.support import limits
from abm.support.arrays import Array
from abm.support.code.loading import is_reference
from abm.support.errors import InputError, choice, number, parse_value, warn, whole
from abm.support.files.output import as_written
from abm.support.files.reading import read_table
from abm.support.files.sources import open_source
from abm.support.terms import term

DESIGNS = ("grid", "sobol", "lhs")
_COUNTS = ("n", "m", "blocks", "kmin", "kmax")  # of a spec
_LEVELS = 32  # of a network's number. For a smooth effect, that loses about a thousandth of its variance.
_NOT_NUMBERS = ("RULE", "CLOCK", "ATTRIBUTE")  # kinds of option
_RESULTS = ("run", "seed", *MEASURES)
_SYMBOLS = {"λ": "lambda", "μ": "mu", "β": "beta", "γ": "gamma", "τ": "tau"}


@dataclass(frozen=True)
class Points:
    """A row for each point, or with no ``columns``, no table at all. :class:`Plan` explains the rest."""

    columns: dict[str, list[Any]] = field(default_factory=dict)
    design: dict[str, Any] = field(default_factory=dict)
    shared_by: int = 0
    draws: int = 1

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=1)


class Range(NamedTuple):
    """With a ``step``, it holds whole numbers, and both its ends."""

    low: float
    high: float
    log: bool
    step: int
    of_network: bool

    def at(self, shares: Array) -> list[Any]:
        """The values that have these shares of the range below them."""
        low, high = self.low, self.high + self.step
        values = low * (high / low) ** shares if self.log else low + (high - low) * shares
        if self.step:
            return [int(each) for each in (low + (values - low) // self.step * self.step).clip(max=self.high)]
        return [float(f"{each:.12g}") for each in values]

    def share_below(self, value: float) -> float:
        """The inverse of :meth:`at`."""
        low, high = self.low, self.high + self.step
        return math.log(value / low) / math.log(high / low) if self.log else (value - low) / (high - low)

    def sparing_at(self, shares: Array) -> list[Any]:
        """Like :meth:`at`. But a network takes long to make, so a network's number takes only a few values."""
        is_coarse = self.of_network and self.high - self.low >= self.step * _LEVELS
        return self.at((np.floor(shares * _LEVELS) + 0.5) / _LEVELS if is_coarse else shares)


def ranges_of(vary: Mapping[str, Any], network: NetworkLike, model: Any) -> dict[str, Range]:
    """Each is given as (low, high), or as (low, high, "log")."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"Nothing is varied; give {term('vary')} a range for at least one option.")
    sources, own = network if isinstance(network, list | tuple) else [network], own_defaults(model)
    others = [name for name in vary if not is_standard(name, model) and name not in (*own, *TIMING)]
    of_network, ranges = network_numbers(others, sources), {}
    for name, given in vary.items():
        if name in TIMING and model is None:
            raise InputError(f"{name} takes no range; compare its values in a scan on a grid.")
        if name == "network" or (
            (option := option_of(name, model)) and MODEL_OPTIONS[option].kind in _NOT_NUMBERS
        ):
            raise InputError(
                f"{name} is not a number, so it has no range; compare its values in a scan on a grid."
            )
        parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if len(parts) < 2 or [str(each) for each in parts[2:]] not in ([], ["log"]):
            raise InputError(
                f"The range of {name} is {given!r:.60}; give its two ends. For a log scale, add 'log' after them."
            )
        low, high = (number(f"An end of the range of {name}", each, -math.inf) for each in parts[:2])
        if not low < high:
            raise InputError(f"The range of {name} is from {low:g} to {high:g}; give the lower end first.")
        if parts[2:] and low <= 0:
            raise InputError(f"The range of {name} starts at {low:g}; on a log scale, start it above 0.")
        if name in of_network:
            ring = name == "k" and any(str(each).lower().startswith("ws") for each in sources)
            step = 2 if ring else int(name in _COUNTS)
        else:
            counts = type(own.get(name)) is int and all(isinstance(each, Integral) for each in parts[:2])
            step = int(name == "steps" or counts)
        if step and (low % step or high % step):
            raise InputError(
                f"{name} is {'an even' if step == 2 else 'a whole'} number, so the ends of its range must be too."
            )
        ranges[name] = Range(low, high, bool(parts[2:]), step, name in of_network)
    return ranges


def described(kind: str, samples: int, ranges: Mapping[str, Range]) -> dict[str, Any]:
    ends = {name: {"low": each.low, "high": each.high, "log": each.log} for name, each in ranges.items()}
    return {"kind": kind, "samples": samples, "ranges": ends}


def _size(samples: int) -> int:
    size = whole(term("samples"), samples, 2)
    limits.check_limit("points", size, limits.SCAN_POINTS, "Use a smaller sample.")
    return size


def sobol_sample(dimensions: int, samples: int, seed: int) -> Array:
    """Scrambled, in the unit cube."""
    from scipy.stats import qmc

    power = (_size(samples) - 1).bit_length()
    if 2**power != samples:
        warn(
            f"A Sobol sample is balanced only at a power of 2, so {term('samples')} is raised to {2**power:,}."
        )
    return np.asarray(qmc.Sobol(dimensions, rng=seed).random_base2(power))


def sampled_points(design: str, ranges: Mapping[str, Range], samples: int, seed: int) -> Points:
    from scipy.stats import qmc

    if choice(term("design"), design, DESIGNS) == "sobol":
        shares = sobol_sample(len(ranges), samples, seed)
    else:
        shares = qmc.LatinHypercube(len(ranges), rng=seed).random(_size(samples))
    columns = {name: each.at(shares[:, i]) for i, (name, each) in enumerate(ranges.items())}
    return Points(columns, described(design, len(shares), ranges))


def given_points(table: Any, model: Any) -> Points:
    """From a file, a DataFrame, a mapping of columns, or a list of mappings."""
    name = "the table of points"
    if isinstance(table, str | os.PathLike):
        name, table = Path(table).name, _read(Path(table))
    try:
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table, dtype=object)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{term('points')} is not a table ({error}); give a file, a DataFrame, or a dict of equally long lists."
        ) from None
    if frame.empty or not all(isinstance(each, str) for each in frame.columns):
        raise InputError(
            f"There are no points in {name}; give a heading for each option, and a row for each point."
        )
    frame = frame.set_axis([_option_named(each, model) for each in frame.columns], axis=1)
    if frame.columns.has_duplicates:
        raise InputError(
            f"There are two columns {frame.columns[frame.columns.duplicated()][0]} in {name}; keep one."
        )
    if results := [option for option in frame if option in _RESULTS]:
        raise InputError(f"{results[0]} is not an option; keep only the columns of options in {name}.")
    columns = {option: frame[option].tolist() for option in frame}
    for option, cells in columns.items():
        if gaps := [row for row, cell in enumerate(cells, 1) if cell is not None and is_missing(cell)]:
            raise InputError(
                f"Row {gaps[0]} of {name} has no {option}; fill it in. Write none for an option that is off."
            )
    for row, cell in enumerate(columns.get("contact", ()), 1):
        if isinstance(cell, str) and is_reference(cell):
            raise InputError(
                f"Row {row} of {name} has the contact rule {cell!r}, but a table may not name code to run. "
                f"Remove that column, and give your rules with {term('contact')} or {term('vary')}."
            )
    return Points(columns)


def _option_named(heading: str, model: Any) -> str:
    """``TAU``, ``--tau`` and ``τ`` all mean tau. A heading that fits no option, or several, stays as it is."""
    known = {*OPTIONS, *own_defaults(model), *_RESULTS}
    if model is None:  # a user's model may take N or K from its **keywords
        known.update(TIMING, (name for kind in GENERATORS for name in settings_of(kind)))
    plain = re.sub(r"[\s-]+", "_", heading.strip().removeprefix("--")).casefold()
    letter, *number = plain.partition("_")
    if letter in _SYMBOLS and heading not in known:
        return "".join([_SYMBOLS[letter], *number])
    fitting = [name for name in known if name.casefold() == plain] or [plain] * bool(split_name(plain)[1])
    return fitting[0] if heading not in known and len(fitting) == 1 else heading


def _read(path: Path) -> pd.DataFrame:
    table = read_table(open_source(path, None, None))
    table.load_all()
    names, body = [name.strip() for name in table.head], table.rows()[1:]
    if not all(isinstance(parse_value(name), str) for name in names):
        raise InputError(f"{path.name} starts with numbers; put the name of an option above each column.")
    if not names[-1] and all(names[:-1]) and (body.iloc[:, -1] != "").all():
        names = ["", *names[:-1]]  # R leaves out the heading of the row names

    def value(cell: str) -> Any:
        if table.delimiter != "," and re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?", cell):
            cell = cell.replace(",", ".")
        return math.nan if cell in ("", "NA") else parse_value(as_written(cell))

    kept = [i for i, name in enumerate(names) if name not in ("", "Unnamed: 0") or (i and body[i].any())]
    cells = {i: pd.Series(list(map(value, body[i])), dtype=object) for i in kept}
    return pd.DataFrame(cells).set_axis([names[i] for i in kept], axis=1)
