"""The result of a scan."""

import io
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.experiments.runs import Runs
from abm.experiments.scans.folder import RESULTS, TRAJECTORIES, stored_plan
from abm.experiments.scans.plan import Plan
from abm.rules import ContactRule
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, whole

if TYPE_CHECKING:
    from abm.model import AwarenessModel


# From version 3.1 on pandas reads floats exactly by itself, and warns about this option.
_EXACT_FLOATS = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """A finished scan. Its tables are read only when asked for, from its folder if it has one."""

    _plan: Plan
    _store: Path | Mapping[str, str]

    def __repr__(self) -> str:
        return f"Scan({self._plan.points:,} points × {self._plan.runs:,} runs, seed={self.seed})"

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def varied(self) -> dict[str, list[Any]]:
        """Each varied option's values; of a table of points, the distinct ones."""
        return {name: list(values) for name, values in self._plan.vary.items()}

    @property
    def groups(self) -> dict[Any, str]:
        """For a scan with ``by``, the column of each group's final prevalence."""
        return {group: column for column, group in self._plan.shares.items()}

    def table(self) -> pd.DataFrame:
        """A row per point and run: the varied options, ``run``, ``seed``, and what was measured.

        That is the ``final_prevalence``, the ``mean_prevalence`` over all times, the ``peak_prevalence`` and
        ``peak_time``, and the ``absorption_time``: the first time in a consensus that nothing can undo, if any.
        A user's model adds the last value of each of its extra states and reporters.
        """
        return self._read(RESULTS, dtype={"absorption_time": "Int64"}).rename_axis(index="row")

    def trajectories(self) -> pd.DataFrame:
        """The columns ``row, time, aware, unaware, zealots``, where ``row`` is the row of :meth:`table`."""
        if not self._plan.trajectories:
            raise InputError(
                "Trajectories were not kept; scan with trajectories=True, or use rerun for one row."
            )
        return self._read(TRAJECTORIES)

    def means(self, measure: str = "final_prevalence") -> pd.DataFrame:
        """A row per point: the varied options, and the ``mean``, ``standard_error`` and ``count`` of a measure."""
        parts = []
        for values in self._chunks(measure):
            parts.append(
                pd.DataFrame({"count": values.notna(), "sum": values, "squares": values**2})
                .groupby(values.index // self._plan.runs)
                .sum()
            )
        sums = pd.concat(parts).groupby(level=0).sum()
        count, mean = sums["count"], sums["sum"] / sums["count"]
        error = ((sums["squares"] / count - mean**2).clip(lower=0) / (count - 1).where(count > 1)) ** 0.5
        points = pd.DataFrame(map(self._plan.values, range(self._plan.points)), index=sums.index)
        return points.assign(mean=mean, standard_error=error, count=count)

    def rerun(self, row: int, record_states: bool = False) -> Runs:
        """Make one row's run again, alone."""
        if whole("row", row) >= self._plan.rows:
            raise InputError(f"There is no row {row}; the rows are 0 to {self._plan.rows - 1}.")
        if self._plan.missing:
            raise InputError(
                f"A scan's folder holds no code, and this run needs {', '.join(self._plan.missing)}. Hand your "
                "class or rule to load_scan as model= or contact=. Or call scan as before: it computes nothing anew."
            )
        point, run = divmod(int(row), self._plan.runs)
        run += self._plan.first_run(point)
        return self._plan.run(point, range(run, run + 1), record_states, engine="fast")

    def replay(self, row: int) -> "AwarenessModel":
        """A Mesa model at time 0 which, as it is stepped, repeats one row's run agent for agent."""
        runs = self.rerun(row)
        return runs.replay(runs.numbers.start)

    def _chunks(self, measure: str) -> Iterator[pd.Series]:
        choice("measure", measure, self._plan.measures)
        with self._read(RESULTS, usecols=[measure], chunksize=200_000) as chunks:
            for chunk in chunks:
                try:
                    yield chunk[measure].astype(float)
                except ValueError:
                    raise InputError(
                        f"The column {measure} holds text, which has no mean; choose another."
                    ) from None

    def _column(self, measure: str) -> Array:
        return np.concatenate(list(self._chunks(measure)))

    def _read(self, name: str, **options: Any) -> Any:
        source = self._store / name if isinstance(self._store, Path) else io.StringIO(self._store[name])
        return pd.read_csv(source, **_EXACT_FLOATS, **options)


def load_scan(
    folder: str | os.PathLike[str],
    *,
    model: "type[AwarenessModel] | None" = None,
    contact: ContactRule | list[ContactRule] | None = None,
) -> Scan:
    """Open the folder of a finished scan. It holds the networks too, so any row can be replayed.

    It holds no code, and opening it runs none. To replay a scan of your own ``model`` or ``contact`` rule, give
    that again; a list, if the rule was varied.
    """
    rules = [
        each if isinstance(each, tuple) else [each]
        for each in (contact if isinstance(contact, list) else [contact])
    ]
    plan = stored_plan(Path(folder), filter(callable, chain([model], *rules)))
    if not (Path(folder) / RESULTS).exists():
        raise InputError(f"The scan in {folder} is not finished; run its command again, and it will resume.")
    return Scan(plan, Path(folder))
