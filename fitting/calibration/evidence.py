"""What a calibration found, and what follows from that about each unknown."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.scans.plan import Plan
from abm.experiments.scans.points import Range
from abm.support.arrays import Array
from abm.support.results import Result
from abm.support.version import VERSION
from fitting.calibration.misfit import RARE, Misfit
from fitting.calibration.observed import Observed
from fitting.calibration.rounds import LEVEL

NARROWED = {"yes": 0.5, "a little": 0.8, "no": np.inf}  # by the interval's width, as a share of the prior's
# An interval presses against its range if their ends are nearer than this share of the interval's width.
# That is the case for a normal posterior whose peak is one standard deviation inside the range.
_TOUCHING = 0.06
_TRADING = 0.7  # two unknowns trade off if their correlation is stronger than this
# A stretch separates two answers if it is this share of the interval's width, and has under 3% of the draws.
_VALLEY = 0.3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evidence(Result):
    """The data behind a :class:`Calibration`, whose docstring explains most attributes.

    Attributes:
        plan: A point for each draw, with one run.
        ranges: The ranges that the user gave.
        quantiles: [(5%, 50%, 95%), slot, group] of the draws' runs, as an observer would have recorded them.
        coverage: For each unknown, in how many of the ``tests`` on simulated data its interval held the true value.
        version: The release of awarenet that made the calibration.
    """

    plan: Plan
    observed: Observed
    ranges: dict[str, Range]
    draws: pd.DataFrame
    quantiles: Array
    misfit: Misfit
    coverage: dict[str, float]
    tests: int
    runs: int
    settled: bool
    version: str = VERSION

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def can_produce_data(self) -> bool:
        return self.misfit.p_value > RARE

    @property
    def least_coverage(self) -> float:
        """The lowest coverage that chance alone can explain. It is three standard errors below 90%."""
        return float(LEVEL - 3 * np.sqrt(LEVEL * (1 - LEVEL) / self.tests))

    @property
    def intervals_hold(self) -> bool:
        return min(self.coverage.values()) >= self.least_coverage

    @cached_property
    def intervals(self) -> pd.DataFrame:
        return pd.DataFrame(map(self._about, self.draws))

    def _about(self, name: str) -> dict[str, Any]:
        values, tail = self.draws[name].to_numpy(), (1 - LEVEL) / 2
        low, median, high = ends = np.quantile(values, [tail, 0.5, 1 - tail], method="inverted_cdf")
        if self.plan.parameters.clock == "discrete" and self.plan.options.get(name) in ("tau", "stop"):
            # All times from just after 19 to 20 switch in step 20. An interval that ended at 19.95 would hide that.
            high = min(np.ceil(high), self.ranges[name].high)
            low = np.quantile(values, max((values <= high).mean() - LEVEL, 0), method="inverted_cdf")
        row = {"name": name, "median": median, "low": low, "high": high, "coverage": self.coverage[name]}
        if (given := self.ranges.get(name)) is None:
            return row | {"range_low": np.nan, "range_high": np.nan, "narrowed": "", "presses": ""}
        below, above = given.share_below(ends[0]), given.share_below(ends[2] + given.step)
        narrowed = next(word for word, most in NARROWED.items() if above - below <= most * LEVEL)
        gaps = {"low": below, "high": 1 - above}
        end = min(gaps, key=gaps.__getitem__)
        presses = end if narrowed != "no" and gaps[end] < _TOUCHING * (above - below) else ""
        return row | {
            "range_low": given.low,
            "range_high": given.high,
            "narrowed": narrowed,
            "presses": presses,
        }

    @cached_property
    def trade_offs(self) -> list[tuple[str, str, float]]:
        """Pairs of unknowns whose draws are strongly correlated, in their values or in their ranks."""
        plain, ranks = self.draws.corr(), self.draws.corr("spearman")
        found = plain.where(plain.abs() > ranks.abs(), ranks)
        pairs = [(one, other, float(found[one][other])) for one, other in combinations(self.draws, 2)]
        return sorted((each for each in pairs if abs(each[2]) > _TRADING), key=lambda each: -abs(each[2]))

    @property
    def split(self) -> list[str]:
        """The unknowns whose draws fall into separate groups. Whole numbers always do, and are left out."""
        points = self.draws.quantile(np.arange(0.05, 0.96, 0.03))
        is_split = points.diff().max() > _VALLEY * (points.max() - points.min())
        return [
            name
            for name, each in self.ranges.items()
            if is_split[name] and not (each.step or each.of_network)
        ]

    @property
    def not_narrowed(self) -> list[str]:
        return list(self.intervals["name"][self.intervals["narrowed"] == "no"])

    @property
    def posts_are_flat(self) -> bool:
        """Whether the runs' median changes less than the posts do by noise alone."""
        low, median, high = self.quantiles.sum(axis=2)
        return self.observed.kind == "posts" and bool(np.ptp(median) < np.median(high - low) / 2)
