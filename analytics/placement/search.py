"""Nodes are added one by one, and then swapped for others while that helps."""

import math
from collections.abc import Callable, Iterable
from itertools import chain, combinations, islice

import numpy as np

from abm.support.arrays import Array
from analytics.placement.task import Nodes, Task
from analytics.placement.theory import Theory
from analytics.placement.trials import Trials

MOST_STAGES = 40  # more nodes than this are added several at a time
SWAP_ROUNDS = 3
_WIDEST = 200  # choices in one contest
# Reckoned seconds, at an effort of 1. Where the theory is exact, it has the runs' share too.
_THEORY = {"add": 8.0, "swap": 4.0}
_RUNS = {"add": 8.0, "swap": 8.0}


def stages(count: int) -> list[int]:
    """The number of nodes after each."""
    parts = min(count, MOST_STAGES)
    return [-(-count * part // parts) for part in range(1, parts + 1)]


class Search:
    """``rankings`` are other orders of the candidates. Their leaders always get a hearing."""

    def __init__(
        self, task: Task, theory: Theory, trials: Trials, rankings: list[Array], effort: float
    ) -> None:
        self._task, self._theory, self._trials, self._rankings = task, theory, trials, rankings
        self._values = {  # that the theory may work out
            name: effort * (seconds + _RUNS[name] * theory.exact) / theory.cost
            for name, seconds in _THEORY.items()
        }
        self._seconds = {name: effort * seconds for name, seconds in _RUNS.items()}
        self._last, self._misfit = 1, 0.0

    def best(self, count: int, tick: Callable[[], None]) -> Nodes:
        """``tick`` is called after each stage and each round."""
        rivals = [tuple(each[:count].tolist()) for each in self._rankings]
        self._last = self._theory.settled(rivals[0])
        self._misfit = self._misfit_at(rivals[0])
        chosen = grown = self._grow(self._task.candidates, count, True, tick)
        for turn in range(SWAP_ROUNDS + 5 * self._theory.exact):
            choices, complete = self._near(
                chosen, self._values["swap"] / 2 ** (0 if self._theory.exact else turn)
            )
            before = chosen
            chosen = self._contest([chosen, *rivals, *choices], self._seconds["swap"] / 2**turn)
            if turn < SWAP_ROUNDS:
                tick()
            if complete or set(chosen) == set(before):
                break
        return (
            grown if set(chosen) == set(grown) else self._grow(np.array(chosen), count, False, lambda: None)
        )

    def _misfit_at(self, nodes: Nodes) -> float:
        """By what share of their gain the theory is surely wrong about these nodes, up to a quarter."""
        runs = min(5000, int(self._seconds["add"] / 16 / self._trials.cost))
        if (
            self._theory.exact
            or runs < 8
            or not (expected := self._theory.value(nodes) - self._theory.value(()))
        ):
            return 0.25
        ours, nobody = self._trials.together([nodes, ()], runs, self._last)
        wrong = abs((ours - nobody).mean() - expected) - 2 * (ours - nobody).std(ddof=1) / runs**0.5
        return float(np.clip(wrong / abs(expected), 0, 0.25))

    def _grow(self, candidates: Array, count: int, by_runs: bool, tick: Callable[[], None]) -> Nodes:
        chosen: Nodes = ()
        sizes, runners_up = stages(count), list[int]()
        width = int(np.clip(self._values["add"] / len(sizes) - 3, 3, _WIDEST)) if by_runs else 3
        width = max(width, 10 * (not by_runs and self._values["add"] > 20 * count))
        for size in sizes:
            promising = self._promising(chosen, candidates)
            chosen += tuple(promising[: size - len(chosen) - 1].tolist())
            listed = self._shortlist(chosen, promising, runners_up, width)
            choices = [(*chosen, node) for node in listed]
            chosen = self._contest(choices, by_runs * self._seconds["add"] / len(sizes))
            runners_up = [each[-1] for each in sorted(choices, key=self._theory.value, reverse=True)]
            tick()
        return chosen

    def _promising(self, chosen: Nodes, candidates: Array) -> Array:
        candidates = np.setdiff1d(candidates, chosen)
        order = np.lexsort(
            (-self._task.network.influence[candidates], -self._theory.promise(chosen)[candidates])
        )
        return np.asarray(candidates[order])

    def _shortlist(self, chosen: Nodes, promising: Array, runners_up: list[int], width: int) -> list[int]:
        """From each order in turn. For a measure that the theory does not know, the least promising may be best."""
        allowed = np.setdiff1d(promising, chosen)
        orders = [promising, np.array(runners_up, int), promising, *self._rankings]
        orders += [promising[::-1]] * (not self._theory.knows_measure)
        queues = [iter(each[np.isin(each, allowed)][:width].tolist()) for each in orders]
        listed: list[int] = []
        while len(listed) < min(width, len(allowed)):
            for queue in queues:
                listed += islice((node for node in queue if node not in listed), 1)
        return listed[:width]

    def _near(self, chosen: Nodes, values: float) -> tuple[Iterable[Nodes], bool]:
        """All choices if they are few, and otherwise those with one node swapped."""
        candidates, count, most = self._task.candidates, len(chosen), min(values, _WIDEST)
        if len(candidates) <= _WIDEST and math.comb(len(candidates), count) <= (
            values if self._theory.exact else most
        ):
            return combinations(candidates.tolist(), count), True
        places = range(count)[-max(1, int(values // 5)) :]
        width, found = int(np.clip((values / len(places) - 3), 1, max(1, _WIDEST / len(places)))), []
        for place in places:
            rest = chosen[:place] + chosen[place + 1 :]
            listed = self._shortlist(chosen, self._promising(rest, candidates), [], width)
            found.append([(*rest, node) for node in listed])
        return chain(*found), False

    def _contest(self, choices: Iterable[Nodes], seconds: float) -> Nodes:
        """Of equals, the first wins."""
        distinct: dict[frozenset[int], Nodes] = {}
        for each in choices:
            distinct.setdefault(frozenset(each), each)
        listed = list(distinct.values())
        expected = np.array([self._theory.value(each) for each in listed]).round(9)
        if self._theory.exact:
            return listed[int(expected.argmax())]
        gain = abs(expected.max() - self._theory.value(())) / len(listed[0])
        doubt = max(np.subtract(*np.quantile(expected, [0.75, 0.25])) / 2, gain * max(self._misfit, 0.02))
        return self._trials.race(listed, expected, doubt, seconds, self._last)
