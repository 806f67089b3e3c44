"""The indices of a finished scan, and how far they rank its parameters."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.scans.results import Scan
from abm.experiments.sobol.indices import LEVEL, interval, resampled, variances, with_intervals
from abm.parameters.broadcast import BROADCAST_OPTIONS
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.results import Result
from abm.support.terms import term

_ALIKE = 0.1  # two total indices that surely differ by less need no order
_FEWEST = 64  # samples, below which the intervals themselves are unreliable


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """How much of a measure's variance each parameter explains.

    Attributes:
        indices: A row for each parameter, in the order that you gave. It has the ``name``, the ``first`` and the
            ``total`` index with their 90% intervals, and the ``rank`` by the total index. ``first`` is the share of
            the variance that the parameter explains alone, and ``total`` adds its interactions with the others.
            Both leave out the noise. Parameters whose order is not sure share a rank.
        noise: The share of the variance between single runs that is due to chance. It is None if each point had only
            one run.
        ranked: Whether the sample is large enough to rank the parameters. If not, ``warnings`` says why.
        scan: All the runs, any of which can be replayed.
    """

    measure: str
    indices: pd.DataFrame
    noise: float | None
    noise_interval: tuple[float, float] | None
    samples: int
    ranked: bool
    warnings: tuple[str, ...]
    scan: Scan

    def __repr__(self) -> str:
        return f"Sensitivity({self.measure} to {', '.join(self.indices['name'])}, seed={self.scan.seed})"

    def summary(self) -> str:
        """The ranking, as text."""
        plan, width = self.scan.plan, max(9, *map(len, self.indices["name"]))
        lines = [
            self._answer(),
            f"What drives {self.measure}? These results come from {self.samples:,} samples and {plan.rows:,} runs, "
            f"with seed {plan.seed}.",
            f"  rank  {'parameter':<{width}}  {'alone (first order)':<21}  {'in all (total)':<21}  range",
        ]
        for row in self.indices.sort_values("total", ascending=False, kind="stable").to_dict("records"):
            first, total = (
                f"{row[kind]:.2f} ({row[f'{kind}_low']:.2f} to {row[f'{kind}_high']:.2f})"
                for kind in ("first", "total")
            )
            ends = plan.design["ranges"][row["name"]]
            kind = ", log scale" * ends["log"] + ", whole numbers" * isinstance(
                plan.vary[row["name"]][0], int
            )
            lines.append(
                f"  {row['rank']:>4}  {row['name']:<{width}}  {first:<21}  {total:<21}  "
                f"{ends['low']:g} to {ends['high']:g}{kind}"
            )
        lines.append(
            f"Each index is the share of the variance that a parameter explains, with its {LEVEL:.0%} interval."
        )
        lines.append("The total index includes the parameter's interactions with the other parameters.")
        if self.indices["rank"].duplicated().any():
            lines.append("Parameters share a rank if these runs cannot tell their order.")
        if self.noise is not None and self.noise_interval is not None:
            low, high = self.noise_interval
            lines.append(
                f"Noise is {self.noise:.1%} ({low:.1%} to {high:.1%}) of the variance between single runs. "
                "The indices leave out this effect of chance."
            )
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _answer(self) -> str:
        if not self.ranked:
            return "These runs cannot rank all the parameters. The warning below says why."
        *others, last = self.indices["name"][self.indices["rank"] == 1]
        if others:
            return f"Within these ranges, {', '.join(others)} and {last} matter most for {self.measure}."
        if len(self.indices) == 1:
            return f"Only {last} was varied. To rank parameters, give a range for at least two."
        return f"Within these ranges, {last} matters most for {self.measure}."

    def table(self) -> pd.DataFrame:
        """The ``indices``."""
        return self.indices.copy()

    def _findings(self) -> dict[str, Any]:
        low, high = self.noise_interval or (None, None)
        return self._attributes("measure noise ranked samples warnings") | {
            "indices": self.indices.to_dict("records"),
            "noise_low": low,
            "noise_high": high,
            "runs": self.scan.plan.runs,
            "seed": self.scan.seed,
        }


def analyse(scan: Scan) -> Sensitivity:
    names, samples, runs = list(scan.varied), scan.plan.design["samples"], scan.plan.runs
    measure, values = scan.measure, scan.column(scan.measure)
    if missing := int((~np.isfinite(values)).sum()):
        raise InputError(
            f"{measure} has no value in {missing:,} of {len(values):,} runs, so its variance is unknown. "
            f"Choose another {term('measure')}, or change the ranges or {term('steps')} until every run has a value."
        )
    outcomes = values.reshape(samples, len(names) + 2, runs) - values[0]
    found, others = variances(outcomes), resampled(outcomes, scan.seed)
    columns: dict[str, Any] = {"name": names}
    for kind, rows in with_intervals(found, others).items():
        columns |= dict(zip((kind, f"{kind}_low", f"{kind}_high"), rows, strict=True))
    totals = others.shares(others.total).clip(0, 1)
    least, most = interval(totals[:, :, None] - totals[:, None, :])  # by which each exceeds each other
    if not np.ptp(values):
        doubt = f"{measure} is {values[0]:g} in every run, so there is nothing to rank. Try other ranges."
    elif interval(others.explained)[0] <= 0:
        doubt = (
            f"The sample is too small: if the parameters have any effect on {measure}, noise hides it. "
            f"Raise {term('samples')} or {term('runs')}, or widen the ranges."
        )
    else:
        doubt = _doubt(names, least, most, samples)
        if not doubt and (alone := columns["first"].sum()) > 1 + _ALIKE:
            doubt = f"The sample is too small: the first-order indices add up to {alone:.2f}. Raise {term('samples')}."
    lone = f"With one run at each point, noise is mistaken for effects and interactions; use {term('runs', 2)} or more."
    low, high = interval(others.noise_share).tolist()
    return Sensitivity(
        measure,
        pd.DataFrame(columns | {"rank": _ranks(columns["total"], least)}),
        float(found.noise_share) if runs > 1 else None,
        (low, high) if runs > 1 else None,
        samples,
        not doubt,
        (*_late_broadcasts(scan), *[doubt] * bool(doubt), *[lone] * (runs == 1)),
        scan,
    )


def _late_broadcasts(scan: Scan) -> list[str]:
    plan = scan.plan
    settings = (plan.setting(point) for point in range(plan.points))
    if not BROADCAST_OPTIONS.keys() & plan.options.values() or any(
        news.first_heard < each.steps for each in settings for news in each.parameters.broadcasts
    ):
        return []
    return [
        f"No broadcast starts before the last step, so none has an effect. Lower {term('tau')}, or raise "
        f"{term('steps')}."
    ]


def _ranks(totals: Array, least: Array) -> Array:
    """Down the order, a rank is shared until a parameter is surely below the first that has it."""
    order, ranks = np.argsort(-totals, kind="stable"), np.ones(len(totals), int)
    leader = order[0]
    for place, each in enumerate(order, 1):
        if least[leader, each] > 0:
            leader, ranks[each] = each, place
        ranks[each] = ranks[leader]
    return ranks


def _doubt(names: list[str], least: Array, most: Array, samples: int) -> str:
    gaps = {
        (names[a], names[b]): max(-least[a, b], most[a, b])
        for a, b in combinations(range(len(names)), 2)
        if least[a, b] <= 0 <= most[a, b]
    }
    if gaps and gaps[pair := max(gaps, key=gaps.__getitem__)] > _ALIKE:
        needed = max(2 * samples, 1 << int(samples * (gaps[pair] / _ALIKE) ** 2).bit_length(), _FEWEST)
        return (
            f"The sample is too small to rank the parameters: {pair[0]} and {pair[1]} could be in either order. "
            f"Their total indices could differ by up to {gaps[pair]:.2f}, and interactions may be hidden. "
            f"Try {term('samples', needed)}."
        )
    if samples < _FEWEST:
        return f"The sample is too small to trust the intervals or the ranks; use {term('samples', _FEWEST)} or more."
    return ""
