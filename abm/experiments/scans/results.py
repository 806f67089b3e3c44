"""The result of a scan."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.experiments.runs import Runs
from abm.experiments.scans.folder import RESULTS, TRAJECTORIES, stored_plan
from abm.experiments.scans.plan import Plan
from abm.experiments.scans.stored_values import offered_code
from abm.rules import ContactRule
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, whole
from abm.support.results import Result

if TYPE_CHECKING:
    from abm.model import AwarenessModel

_MOST_COLUMNS = 12  # of groups and causes in the summary
# From version 3.1 on pandas reads floats exactly by itself, and warns about this option.
_EXACT_FLOATS = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Result):
    """A finished scan. Its tables are read only when asked for, from its folder if it has one."""

    plan: Plan
    _store: Path | Mapping[str, str]
    measure: str = "final_prevalence"  # the one that the summary and the figure show

    def __repr__(self) -> str:
        return f"Scan({self.plan.points:,} points × {self.plan.runs:,} runs, seed={self.seed})"

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def varied(self) -> dict[str, list[Any]]:
        """The values of each varied option. For a table of points, each value is listed once."""
        return {name: list(values) for name, values in self.plan.vary.items()}

    @property
    def groups(self) -> dict[Any, str]:
        """For a scan with ``by``, the column of each group's final prevalence."""
        return {group: column for column, group in self.plan.shares.items()}

    def table(self) -> pd.DataFrame:
        """A row per point and run: the varied options, ``run``, ``seed``, and what was measured.

        The measures are ``final_prevalence``, ``mean_prevalence`` (over all times), ``peak_prevalence``, ``peak_time``
        and ``absorption_time``. That is the time at which the run reached a consensus that can never end, if it did.
        A user's model adds the last value of each of its extra states and reporters.
        """
        return self._read(RESULTS, dtype={"absorption_time": "Int64"}).rename_axis(index="row")

    def trajectories(self) -> pd.DataFrame:
        """The columns ``row, time, aware, unaware, zealots``, where ``row`` is the row of :meth:`table`."""
        if not self.plan.trajectories:
            raise InputError(
                "Trajectories were not kept; scan with trajectories=True, or use rerun for one row."
            )
        return self._read(TRAJECTORIES)

    def means(self, measure: str | Sequence[str] = "final_prevalence") -> pd.DataFrame:
        """A row per point: the varied options, and the ``mean``, ``standard_error`` and ``count`` of a measure.

        With a list of measures, each point has a row for each of them, which the column ``measure`` names.
        """
        names, parts = list(dict.fromkeys(np.ravel(measure).tolist())), []
        for values in self._chunks(names):
            terms = pd.concat({"count": values.notna(), "sum": values, "squares": values**2}, axis=1)
            parts.append(terms.groupby(values.index // self.plan.runs).sum())
        sums = pd.concat(parts).groupby(level=0).sum()
        count, total, squares = (pd.Series(sums[each].to_numpy().ravel()) for each in terms.columns.unique(0))
        mean = total / count
        error = ((squares / count - mean**2).clip(lower=0) / (count - 1).where(count > 1)) ** 0.5
        points = pd.DataFrame(map(self.plan.values, sums.index.repeat(len(names))), index=mean.index)
        if not isinstance(measure, str):
            points["measure"] = names * self.plan.points
        return points.assign(mean=mean, standard_error=error, count=count)

    def summary(self) -> str:
        """The mean of the scan's ``measure`` at each point, and any means by group and by cause."""
        means = self.means(self.measure).drop(columns="count").rename(columns={"mean": self.measure})
        for column in [*self.plan.shares, *self.plan.wins][:_MOST_COLUMNS]:
            means[column.replace("final_prevalence:", f"{self.plan.by}=")] = self.means(column)["mean"]
        return str(means.to_string(index=False, max_rows=60, float_format="{:.4g}".format))

    def _findings(self) -> dict[str, Any]:
        points = self.means(self.measure).to_dict("records")
        return self._attributes("measure seed") | {"runs": self.plan.runs, "points": points}

    def rerun(self, row: int, record_states: bool = False) -> Runs:
        """Make one row's run again, alone."""
        if whole("row", row) >= self.plan.rows:
            raise InputError(f"There is no row {row}; the rows are 0 to {self.plan.rows - 1}.")
        if self.plan.missing:
            raise InputError(
                f"A scan's folder holds no code, and this run needs {', '.join(self.plan.missing)}. Give your "
                "class or rule to load_scan as model= or contact=. Or call scan as before, which reuses the saved runs."
            )
        point, run = divmod(int(row), self.plan.runs)
        return self.plan.run(point, self.plan.numbers(point)[run : run + 1], record_states, engine="fast")

    def replay(self, row: int) -> "AwarenessModel":
        """A Mesa model at time 0. When you step it, every agent does exactly what it did in this row's run."""
        runs = self.rerun(row)
        return runs.replay(runs.numbers.start)

    def column(self, measure: str) -> Array:
        """One measure in all rows, without reading the other columns."""
        return np.concatenate([chunk[measure] for chunk in self._chunks([measure])])

    def _chunks(self, measures: list[Any]) -> Iterator[pd.DataFrame]:
        for name in measures or [None]:
            choice("measure", name, self.plan.measures)
        with self._read(RESULTS, usecols=measures, chunksize=200_000) as chunks:
            for chunk in chunks:
                yield pd.DataFrame({name: _as_numbers(chunk[name]) for name in measures})

    def _read(self, name: str, **options: Any) -> Any:
        source = self._store / name if isinstance(self._store, Path) else io.StringIO(self._store[name])
        return pd.read_csv(source, **_EXACT_FLOATS, **options)


def _as_numbers(column: pd.Series) -> pd.Series:
    try:
        return column.astype(float)
    except ValueError:
        raise InputError(f"The column {column.name} holds text, which has no mean; choose another.") from None


def load_scan(
    folder: str | os.PathLike[str],
    *,
    model: "type[AwarenessModel] | None" = None,
    contact: ContactRule | list[ContactRule] | None = None,
) -> Scan:
    """Open the folder of a finished scan. It holds the networks too, so any row can be replayed.

    The folder holds no code, and opening it runs no code. To replay a scan of your own ``model`` or ``contact``
    rule, give the class or the rule again. If the scan varied the rule, give a list of the rules.
    """
    plan = stored_plan(Path(folder), offered_code(model, contact))
    if not (Path(folder) / RESULTS).exists():
        raise InputError(f"The scan in {folder} is not finished; run its command again, and it will resume.")
    return Scan(plan, Path(folder))
