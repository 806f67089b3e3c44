"""The result of a calibration, and its file."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.experiments.runs import Runs
from abm.experiments.scans.plan import Setting, with_numbered_options
from abm.experiments.scans.stored_values import offered_code
from abm.parameters import Parameters
from abm.rules import ContactRule
from abm.support.errors import InputError, listing, whole
from abm.support.files.output import write_text
from fitting.calibration.doubts import doubts
from fitting.calibration.evidence import Evidence
from fitting.calibration.storage import calibration_json, read_calibration
from fitting.calibration.summary import summarise

if TYPE_CHECKING:
    from abm.model import AwarenessModel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Evidence):
    """The result of :func:`calibrate`: draws from the posterior, and what the checks found.

    A draw is one likely set of values for the unknowns. Each draw has one run, which can be replayed.

    Attributes:
        intervals: A row for each unknown: its ``name``, its ``median``, its 90% interval from ``low`` to ``high``,
            and what the checks found about it.
        can_produce_data: Whether the runs look like the data. If not, the intervals mean little.
        intervals_hold: Whether the intervals held the true values of simulated data often enough.
        not_narrowed: The unknowns about which the data say almost nothing.
        trade_offs: Pairs of unknowns that can make up for each other, with their correlation.
        runs: How many runs the calibration made.
        settled: Whether enough of those runs were near the best values.
    """

    def __repr__(self) -> str:
        return f"Calibration({', '.join(self.draws)} to {self.observed.slots.name!r}, seed={self.seed})"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt the result, the most serious first."""
        return tuple(doubts(self))

    def summary(self) -> str:
        """The intervals, and the outcome of each check."""
        return summarise(self)

    def table(self) -> pd.DataFrame:
        """A row for each ``draw``, and a column for each unknown."""
        return self.draws.rename_axis(index="draw").reset_index(allow_duplicates=True)

    def band(self) -> pd.DataFrame:
        """For each slot and group: the ``observed`` value, the runs' ``median``, and their 90% band."""
        observed, count = self.observed, self.observed.values.shape[1]
        keys = {
            "step": np.arange(len(observed.values)).repeat(count),
            "time": observed.slots.times()[:-1].repeat(count),
        } | ({"group": list(observed.groups) * len(observed.values)} if observed.groups else {})
        columns = zip(("observed", "low", "median", "high"), (observed.values, *self.quantiles), strict=True)
        return pd.DataFrame(keys | {name: values.ravel() for name, values in columns})

    def _findings(self) -> dict[str, Any]:
        return self._attributes("can_produce_data intervals_hold settled warnings runs seed") | {
            "parameters": self.intervals.to_dict("records"),
            "trade_offs": [
                dict(zip(("first", "second", "correlation"), each, strict=True)) for each in self.trade_offs
            ],
            "p_value": self.misfit.p_value,
            "observe": self.observed.kind,
            "notes": self.observed.slots.notes,
            "draws": len(self.draws),
        }

    def number_of(self, draw: int | None) -> int:
        """Check a draw's number, and return it. None stands for the draw whose run is most like the data."""
        if draw is not None and whole("draw", draw) >= len(self.draws):
            raise InputError(f"There is no draw {draw}; the draws are 0 to {len(self.draws) - 1}.")
        if self.plan.missing:
            raise InputError(
                f"A saved calibration holds no code, and this one needs {listing(self.plan.missing)}. "
                "Give your class or rule again when you open it."
            )
        return self.misfit.closest if draw is None else int(draw)

    def setting(self, draw: int | None = None) -> Setting:
        """The ``network``, ``parameters``, ``steps`` and ``keywords`` of one draw."""
        return with_numbered_options(self.plan.setting(self.number_of(draw)), self.plan.model)

    def to_parameters(self, draw: int | None = None) -> Parameters:
        """The parameters of one draw. The default is the draw whose run is most like the data."""
        return self.setting(draw).parameters

    def rerun(self, draw: int | None = None, record_states: bool = False) -> Runs:
        """Make the run of one draw again."""
        number = self.number_of(draw)
        return self.plan.run(number, self.plan.numbers(number), record_states, engine="fast")

    def replay(self, draw: int | None = None) -> "AwarenessModel":
        """A Mesa model at time 0. When you step it, every agent does what it did in the run of this draw."""
        runs = self.rerun(draw)
        return runs.replay(runs.numbers.start)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that :func:`fitting.load_calibration` opens. It holds the network and the data too."""
        write_text(calibration_json(self), path)


def load_calibration(
    path: str | os.PathLike[str],
    *,
    model: "type[AwarenessModel] | None" = None,
    contact: ContactRule | None = None,
) -> Calibration:
    """Open a saved calibration.

    The file holds no code, so opening it runs no code. If you calibrated your own ``model`` or ``contact`` rule, give
    it again here. You need it to make new runs.
    """
    return Calibration(**read_calibration(path, offered_code(model, contact)))
