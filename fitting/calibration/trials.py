"""From values of the unknowns to simulated series. This is the work that threads, processes or a cluster do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from abm.experiments.scans.points import Points, Range, described
from abm.experiments.scans.running import Sweep
from abm.support.arrays import Array
from fitting.calibration.observer import Observer


class Batch(NamedTuple):
    """``unknowns`` has a row for each run, on the scale where the prior is the standard normal distribution."""

    first_run: int
    unknowns: Array
    whole: bool  # whether the series themselves are wanted, and not only their features


@dataclass(frozen=True, eq=False)
class Trials:
    """The unknowns are those ``of_model``, and then those ``of_posts``."""

    sweep: Sweep
    observer: Observer
    of_model: Mapping[str, Range]
    given: Mapping[str, Range]  # the ranges of posts that the user gave

    @cached_property
    def of_posts(self) -> dict[str, Range]:
        return self.observer.ranges(self.given)

    @property
    def ranges(self) -> list[Range]:
        return [*self.of_model.values(), *self.of_posts.values()]

    def sweep_at(self, shares: Array, first_run: int = 0) -> Sweep:
        """One run for each row of ``shares``: the share of each range that lies below the value."""
        ranges = self.of_model
        columns = {name: each.sparing_at(shares[:, i]) for i, (name, each) in enumerate(ranges.items())}
        points = Points(columns, described("calibration", len(shares), ranges), shared_by=1)
        return replace(self.sweep, points=points, first_run=first_run)

    def posts_at(self, shares: Array) -> list[dict[str, Any]]:
        """For each row, the values of the unknowns of posts."""
        rest = shares[:, len(self.of_model) :]
        columns = {name: each.at(rest[:, i]) for i, (name, each) in enumerate(self.of_posts.items())}
        return [{name: values[row] for name, values in columns.items()} for row in range(len(shares))]

    @property
    def outcome_count(self) -> int:
        return 2 * ("swing" in self.of_posts)

    def outcomes(self, of_posts: Array) -> Array:
        """Where background and scale follow from each run, they too have a posterior. It is learnt on this scale."""
        if not self.outcome_count:
            return np.empty((len(of_posts), 0))
        return np.log(np.column_stack((1 - of_posts[:, 0] / self.observer.level, of_posts[:, 1])))

    def posts_drawn(self, draws: Array) -> dict[str, Any]:
        """Each of ``OF_POSTS`` and its column among ``draws`` of the unknowns and the outcomes, by name."""
        columns = dict(zip(self.of_posts, range(len(self.of_model), len(self.ranges)), strict=True))
        found = {name: (self.of_posts[name].at(ndtr(draws[:, i])), i) for name, i in columns.items()}
        if found.pop("swing", None):
            lift, scale = np.exp(
                draws[:, -2:].T
            )  # a soft edge can reach below a background of 0; it is mirrored
            found = {
                "background": (self.observer.level * np.abs(1 - lift).clip(max=1), -2),
                "scale": (scale, -1),
            } | found
        return found


def run_batch(trials: Trials, batch: Batch) -> Array:
    """A row for each run: its outcomes and its features, or else its ``whole`` series."""
    shares, observer = ndtr(batch.unknowns.astype(float)), trials.observer
    runs = trials.sweep_at(shares, batch.first_run).arrays(observer.read)[:, 0]
    of_posts = list(map(observer.of_posts, runs, trials.posts_at(shares)))
    noise = (np.random.default_rng([trials.sweep.seed, batch.first_run + i, 1]) for i in range(len(runs)))
    # A run that would need a negative background cannot be the data. For learning, its many posts must show that.
    possible = (observer.possible(each, 1 if batch.whole else 1.5) for each in of_posts)
    series = np.array(list(map(observer.record, runs, possible, noise)))
    if batch.whole:
        return series
    return np.hstack((trials.outcomes(np.array(of_posts)), observer.features(series))).astype(np.float32)
