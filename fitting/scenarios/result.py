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
        differences: A row for each scenario, with its ``name``. ``base`` and ``value`` are the means of the measure
            in the base and in the scenario. ``difference`` is the mean of scenario minus base, and has a
            ``standard_error``. In 90% of the pairs of runs, the difference lies between ``low`` and ``high``.
        by_group: The same columns, with a row for each scenario and ``group``. It is empty unless you gave ``by``.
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
        lines = [
            self._answer() + " Read the warnings below." * bool(self.warnings),
            f"The measure is {self.measure}. Each row comes from {self.runs:,} runs of {self.steps:,} steps, with seed "
            f"{self.seed}.",
            *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
            "A difference is the scenario minus the base. Each pair of runs gives one, and the table has their mean.",
            "The band holds 90% of the differences. They vary because each run depends on chance.",
            "The standard error tells how precise the mean is. More runs lower it, but do not narrow the band.",
        ]
        if self.draws is not None:
            lines.append(
                f"The pairs use {self.draws:,} draws of the calibration, so the band also includes its uncertainty."
            )
        if len(self.by_group) and len(self.groups) > len(shown):
            lines.append(
                f"These are the {len(shown)} largest of {len(self.groups):,} groups. The full table has all of them."
            )
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _answer(self) -> str:
        """Name the largest of the mean differences that are more than two standard errors from 0."""
        rows = self.differences.to_dict("records")
        clear = [row for row in rows if abs(row["difference"]) > 2 * row["standard_error"]]
        if not clear:
            return f"These runs show no clear change in the mean of {self.measure}."
        row = max(clear, key=lambda each: abs(each["difference"]))
        verb, size = "raises" if row["difference"] > 0 else "lowers", _text(abs(row["difference"]))
        largest = " The table shows the other scenarios too." * (len(rows) > 1)
        return f"The scenario {row['name']!r} {verb} {self.measure} by {size} on average.{largest}"

    def table(self) -> pd.DataFrame:
        """The rows of ``differences``, and then those of ``by_group``. Rows for all agents have no ``group``."""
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
