"""What an observer would have recorded of a run, and the features by which two such series are compared."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.experiments.runs import Runs
from abm.experiments.scans.points import Range
from abm.support.arrays import Array
from fitting.calibration.observed import Observed

OF_POSTS = ("background", "scale", "overdispersion")
_BINS_OF_ALL, _BINS_OF_GROUPS = 100, 150  # longer series are averaged over so many stretches


@dataclass(frozen=True, eq=False)
class Observer:
    """``columns`` has the place of each observed group among the network's, and ``sizes`` its number of agents."""

    observed: Observed
    columns: list[int]
    sizes: Array
    nodes: int

    def ranges(self, given: Mapping[str, Range]) -> dict[str, Range]:
        """Of the unknowns of posts: those ``given``, and for the others, wide ones that suit the size of the counts.

        Unless the user limits them, the prior is even in the background and in the logarithm of the scale.
        Each run then gets the background and scale that give its posts the data's mean, and a standard deviation
        of ``swing``. So no run is wasted only because its posts are too many or too few.
        """
        if self.observed.kind != "posts":
            return {}
        values = self.observed.values[self.observed.is_seen]
        spread = (values / self._shares[self.observed.is_seen]).std() + self.level / values.sum() ** 0.5
        ends = {"swing": (spread / 20, 2 * spread, True)}
        if given.keys() & {"background", "scale"}:
            most = self.level * (1.5 + 3 / values.sum() ** 0.5)
            ends = {"background": (0, most, False), "scale": (spread / 20, most * self.nodes, True)}
        ends["overdispersion"] = (0.2 / values.max() ** 0.5, 1, True)
        return {name: Range(*each, 0, False) for name, each in ends.items()} | dict(given)

    @cached_property
    def level(self) -> float:
        """The mean number of posts in a slot, from all agents."""
        seen = self.observed.is_seen
        return float(self.observed.values[seen].sum() / self._shares[seen].sum())

    @property
    def _shares(self) -> Array:
        """Of all agents, in each cell's group."""
        return np.broadcast_to(self.sizes / self.nodes, self.observed.values.shape)

    def read(self, runs: Runs) -> Array:
        """[run, slot, group], before any noise."""
        breakdown = runs.breakdown
        if breakdown is None:
            found = runs.aware[:, :, None] / runs.network.nodes
        elif self.observed.kind == "new":
            wins = list(breakdown.wins.values())
            found = np.diff(np.sum(wins, axis=0), axis=1)[:, :, self.columns]
        else:
            found = (breakdown.counts["aware"] / breakdown.sizes)[:, :, self.columns]
        return (found[:, :-1] + found[:, 1:]) / 2 if self.observed.kind == "posts" else found

    def of_posts(self, run: Array, drawn: Mapping[str, float]) -> tuple[float, ...]:
        """``OF_POSTS`` for one run, from values ``drawn`` from :meth:`ranges`. The background may be negative."""
        if "swing" not in drawn:
            return tuple(drawn[name] for name in OF_POSTS if drawn)
        seen = self.observed.is_seen
        least = 1 / self.nodes / len(run)  # as if one agent had been aware once
        scale = drawn["swing"] / max(run[seen].std(), least)
        mean = max(np.average(run[seen], weights=self._shares[seen]), least)
        return self.level - scale * mean, scale, drawn["overdispersion"]

    def possible(self, of_posts: tuple[float, ...], most: float) -> tuple[float, ...]:
        """With 0 for a negative background. The posts are then too many, but at ``most`` so many times the data's."""
        if not of_posts or (background := of_posts[0]) >= 0:
            return of_posts
        return 0.0, of_posts[1] * min(1, most * self.level / (self.level - background)), of_posts[2]

    def record(self, run: Array, of_posts: tuple[float, ...], rng: np.random.Generator) -> Array:
        """One run as [slot, group], with the data's noise and rounding."""
        observed = self.observed
        if observed.kind == "posts":
            background, scale, overdispersion = of_posts
            expected, variance = self._shares * (background + scale * run), max(overdispersion, 1e-6) ** 2
            run = rng.poisson(np.minimum(expected * rng.gamma(1 / variance, variance, run.shape), 1e18))
        elif observed.kind == "prevalence":
            if observed.sample_size:
                run = rng.binomial(observed.sample_size, run.clip(max=1)) / observed.sample_size
            run = run.round(self._decimals)
        return np.asarray(run, float)

    @cached_property
    def _decimals(self) -> int:
        """To which the data were rounded."""
        values = self.observed.values[self.observed.is_seen]
        return next((count for count in range(2, 6) if np.allclose(values, values.round(count), 0, 1e-7)), 12)

    def evened(self, series: Array, sizes: Array | None = None) -> Array:
        """On a scale where the noise of counting is about 1, for small and for large values."""
        if self.observed.kind != "prevalence":
            return np.asarray(2 * np.sqrt(series + 0.375))
        people = self.observed.sample_size or (self.sizes if sizes is None else sizes)
        return np.asarray(
            2 * np.sqrt(people) * np.arcsin(np.sqrt((series.clip(max=1) * people + 0.375) / (people + 0.75)))
        )

    def features(self, series: Array) -> Array:
        """[run, feature], from [run, slot, group]. Their number is bounded, however large the data are."""
        seen, count = self.observed.is_seen, len(self.sizes)
        series = np.where(seen, series, 0)
        if self.observed.kind == "prevalence":
            together = (series * self.sizes).sum(axis=2) / np.maximum(seen @ self.sizes, 1)
        else:
            together = series.sum(axis=2)
        parts = self._views(together[:, seen.any(axis=1)], self.sizes.sum(), _BINS_OF_ALL)
        if count > 1:
            for column in np.flatnonzero(seen.any(axis=0)):
                own = series[:, seen[:, column], column]
                parts += self._views(own, self.sizes[column], max(_BINS_OF_GROUPS // count, 1))
        return np.hstack(parts)

    def _views(self, series: Array, size: Array, bins: int) -> list[Array]:
        """Of [run, slot]: its level, a second view that suits its kind, and how rough it is."""
        level = self.evened(series, size)
        if self.observed.kind == "prevalence":
            change = np.diff(series) * size
            second = np.sign(change) * np.sqrt(np.abs(change))
        else:
            second = np.sqrt(series.cumsum(axis=1)) if self.observed.kind == "new" else np.log1p(series)
        roughness = np.log(0.1 + binned(np.diff(level, 2) ** 2, 1 + bins // 25))
        return [binned(level, bins), binned(second, bins), roughness]


def binned(series: Array, bins: int) -> Array:
    """The means of at most so many stretches of each row."""
    length = series.shape[1]
    if length <= bins:
        return series
    edges = np.arange(bins + 1) * length // bins
    return np.asarray(np.add.reduceat(series, edges[:-1], axis=1) / np.diff(edges))
