"""A choice and its rivals, in runs that the search has not seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.support.arrays import Array
from abm.support.terms import term
from analytics.placement.search import stages
from analytics.placement.task import Nodes, Task
from analytics.placement.theory import Theory
from analytics.placement.trials import Trials

_RANDOM_CHOICES = 100


class Score(NamedTuple):
    outcomes: Array  # of runs, or of groups of runs
    exact: float | None

    def columns(self) -> dict[str, float]:
        mean = float(self.outcomes.mean())
        return {
            "value": mean if self.exact is None else self.exact,
            "simulated": mean,
            "standard_error": _error(self.outcomes),
        }

    def over(self, other: "Score", factor: float, name: str) -> dict[str, float]:
        """Runs are compared in pairs, since they share their random numbers."""
        if self.exact is not None and other.exact is not None:
            return {name: round(factor * (self.exact - other.exact), 9) + 0, f"{name}_error": 0.0}
        gaps = factor * (_pooled(self.outcomes, len(other.outcomes)) - other.outcomes)
        return {name: float(gaps.mean()) + 0, f"{name}_error": _error(gaps)}


def _error(values: Array) -> float:
    return float(values.std(ddof=1) / len(values) ** 0.5)


def _pooled(outcomes: Array, groups: int) -> Array:
    return (
        np.array([each.mean() for each in np.array_split(outcomes, groups)])
        if groups < len(outcomes)
        else outcomes
    )


class Scorer:
    def __init__(
        self, task: Task, theory: Theory, trials: Trials, runs: int, tick: Callable[[], None]
    ) -> None:
        self._task, self._theory, self._trials, self._runs, self._tick = task, theory, trials, runs, tick
        self._known: dict[frozenset[int], Score] = {}

    def score(self, nodes: Nodes) -> Score:
        if (key := frozenset(nodes)) not in self._known:
            exact = self._task.sign * self._theory.value(nodes) if self._theory.exact else None
            self._known[key] = Score(self._trials.outcomes([nodes], range(self._runs))[0], exact)
            self._tick()
        return self._known[key]

    def gains(self, chosen: Nodes) -> pd.DataFrame:
        """Nodes that were added together share their gain evenly, and only the last of them has a value."""
        rows: list[dict[str, float]] = []
        for size in stages(len(chosen)):
            score, added = self.score(chosen[:size]), size - len(rows)
            gain = score.over(self.score(chosen[: len(rows)]), self._task.sign / added, "gain")
            rows += [gain] * (added - 1) + [score.columns() | gain]
        table = pd.DataFrame(rows)[["value", "simulated", "standard_error", "gain", "gain_error"]]
        table.insert(0, "node", pd.Series(list(self._task.labels(chosen)), dtype=object))
        return table

    def baselines(self, chosen: Nodes, rankings: dict[str, Array], seed: int) -> pd.DataFrame:
        task, rng, rows = self._task, np.random.default_rng(seed), {}
        by_chance = [  # many choices, so that the error includes the luck of the draw
            self._trials.outcomes(
                [tuple(rng.choice(task.candidates, len(chosen), replace=False))], range(each[0], each[-1] + 1)
            ).mean()
            for each in np.array_split(np.arange(self._runs), min(self._runs, _RANDOM_CHOICES))
        ]
        rivals: dict[str, Nodes | None] = {
            name: tuple(each[: len(chosen)].tolist()) for name, each in rankings.items()
        }
        for name, nodes in (rivals | {"random": None, "nobody": ()}).items():
            score = Score(np.array(by_chance), None) if nodes is None else self.score(nodes)
            labels = None if nodes is None else list(task.labels(nodes))
            rows[name] = {
                "nodes": labels,
                **score.columns(),
                **self.score(chosen).over(score, task.sign, "advantage"),
            }
        return pd.DataFrame(list(rows.values()), index=list(rows))


def is_better(baseline: pd.Series) -> bool:
    return bool(baseline["advantage"] > 2 * baseline["advantage_error"])


def doubts(task: Task, chosen: Nodes, baselines: pd.DataFrame) -> list[str]:
    found, hubs = [], baselines.loc["hubs"]
    if task.aim == ("raise" if task.role == "zealots" else "lower") and "prevalence" in task.measure:
        if not is_better(baselines.loc["random"]):  # the aim is to do the least of what the role does
            found.append("The choice is no better than a random one, as far as these runs can tell.")
    elif not is_better(baselines.loc["nobody"]):
        forgotten = (
            "By the last step, it may no longer matter who was aware first. "
            f"Try {term('measure', 'mean_prevalence')}, or fewer {term('steps')}."
        )
        cure = (
            forgotten if task.role == "initial" and task.measure.startswith("final") else "Check the rates."
        )
        found.append(f"These nodes do not clearly {task.aim} {task.measure}. {cure}")
    if set(hubs["nodes"]) == set(task.labels(chosen)):
        found.append("The choice is no better than the hubs: it is the hubs.")
    elif not is_better(hubs):
        more = f", as far as these runs can tell. More {term('runs')} could show a smaller difference"
        found.append(f"The choice is no better than the hubs{more * bool(hubs['advantage_error'])}.")
    return found
