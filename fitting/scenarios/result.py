"""The differences between the scenarios and their base."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.results import Result
from fitting.scenarios.pairs import BASE, Pairs

_BAND = (0.05, 0.95)
_COLUMNS = ("base", "value", "difference", "low", "high", "standard_error")
_MOST_GROUPS = 12  # in the summary


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Result):
    """How much each scenario changes a measure, compared with the base.

    Attributes:
        differences: A row for each scenario: its ``name``, the mean of the measure in the ``base`` and its mean
            ``value`` in the scenario, the mean ``difference``, the band from ``low`` to ``high`` that holds 90% of
            the paired differences, and the ``standard_error`` of their mean.
        by_group: The same with a row for each scenario and ``group``. It is empty with no ``by``.
        groups: The number of nodes in each group, the largest first.
        values: The measure in every run, with a row for each pair, and a column for the base and each scenario.
        curves: The prevalence, with a row for each ``name`` and ``time``, the base included. It has the ``mean`` with
            its 90% band ``low`` to ``high``, and the ``difference`` with ``difference_low`` and ``difference_high``.
        draws: The number of a calibration's draws that were used, or None if the base is not a calibration.
    """

    measure: str
    differences: pd.DataFrame
    by_group: pd.DataFrame
    groups: dict[Any, int]
    values: pd.DataFrame
    curves: pd.DataFrame
    by: str | None
    steps: int
    runs: int
    draws: int | None
    seed: int
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Scenarios({self.measure} in {', '.join(self.differences['name'])}, seed={self.seed})"

    def summary(self) -> str:
        """Each scenario's difference from the base, as text."""
        shown, base = list(self.groups)[:_MOST_GROUPS], self._base()
        rows = [["scenario", "value", "difference", "90% of differences", "standard error"]]
        rows.append([BASE, _text(base["value"]), "", "", ""])
        for scenario in self._scenarios():
            parts = [
                (f"  {self.by} = {each['group']}", each)
                for each in scenario["groups"]
                if each["group"] in shown
            ]
            for label, row in [(scenario["name"], scenario), *parts]:
                difference, low, high = (_text(row[key], "+") for key in ("difference", "low", "high"))
                rows.append(
                    [
                        label,
                        _text(row["value"]),
                        difference,
                        f"{low} to {high}",
                        _text(row["standard_error"], digits=2),
                    ]
                )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        and_draws = "" if self.draws is None else f", and from {self.draws:,} draws of the calibration"
        lines = [
            f"What if: {self.measure}, {self.runs:,} pairs of runs of {self.steps:,} steps, seed {self.seed}",
            *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
            f"A difference is the scenario minus the base. The band comes from chance in the runs{and_draws}.",
            "The standard error is that of the mean difference. More runs lower it, but do not narrow the band.",
        ]
        if len(self.by_group) and len(self.groups) > len(shown):
            lines.append(
                f"These are the {len(shown)} largest of {len(self.groups):,} groups; the table has all."
            )
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def table(self) -> pd.DataFrame:
        """The ``differences``. With ``by``, their ``group`` is empty, and the rows of ``by_group`` follow them."""
        if self.by_group.empty:
            return self.differences.copy()
        return pd.concat([self.differences.assign(group=None), self.by_group], ignore_index=True)[
            list(self.by_group)
        ]

    def _base(self) -> dict[str, float]:
        low, high = self.values[BASE].quantile(_BAND)
        return {"value": self.values[BASE].mean(), "low": low, "high": high}

    def _scenarios(self) -> Iterator[dict[str, Any]]:
        for row in self.differences.to_dict("records"):
            groups = self.by_group[self.by_group["name"] == row["name"]].drop(columns="name")
            yield row | {"groups": groups.to_dict("records")}

    def _findings(self) -> dict[str, Any]:
        found = {"base": self._base(), "scenarios": list(self._scenarios())}
        return found | self._attributes("measure by steps runs draws seed warnings")


def _text(value: float, sign: str = "", digits: int = 4) -> str:
    if not np.isfinite(value):
        return "unknown"
    return format(value, sign + (",.0f" if abs(value) >= 1000 else f".{digits}g")) if value else "0"


def difference_rows(plan: Pairs, values: Array, draws: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For all agents, and by group. ``values`` is [base or scenario, pair, part]."""
    whole, parts = [], []
    for name, own in list(zip(plan.settings, values, strict=True))[1:]:
        whole.append((name, *_compared(values[0, :, 0], own[:, 0], draws)))
        for part, group in enumerate(plan.shares.values(), 1):
            if not np.isnan(values[:, :, part]).all():
                parts.append((name, group, *_compared(values[0, :, part], own[:, part], draws)))
    by_group = pd.DataFrame(parts, columns=["name", "group", *_COLUMNS], dtype=object)
    return pd.DataFrame(whole, columns=["name", *_COLUMNS]), by_group.astype(dict.fromkeys(_COLUMNS, float))


def _compared(base: Array, scenario: Array, draws: int) -> list[Any]:
    """The values of ``_COLUMNS``. Pairs that share a draw are not independent, so their errors are added first."""
    known = np.flatnonzero(~np.isnan(scenario - base))
    if not len(known):
        return [np.nan] * len(_COLUMNS)
    differences, count = scenario[known] - base[known], len(np.unique(known % draws))
    errors = np.bincount(known % draws, differences - differences.mean())
    error = np.sqrt(errors @ errors * count / (count - 1)) / len(known) if count > 1 else np.nan
    means = [each.mean() for each in (base[known], scenario[known], differences)]
    return [*means, *np.quantile(differences, _BAND), error]


def curve_rows(plan: Pairs, curves: Array) -> pd.DataFrame:
    """``curves`` is [base or scenario, pair, time]."""

    def spread(shares: Array, *names: str) -> dict[str, Array]:
        found = np.vstack([shares.mean(axis=0, dtype=float), np.quantile(shares, _BAND, axis=0)])
        return dict(zip(names, found, strict=True))

    tables = (
        {"name": name, "time": np.arange(plan.steps + 1)}
        | spread(own, "mean", "low", "high")
        | spread(own - curves[0], "difference", "difference_low", "difference_high")
        for name, own in zip(plan.settings, curves, strict=True)
    )
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)
