"""Hands the runs out in batches, keeps them in the journal, and tells how far the work is."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from abm.support.arrays import Array
from abm.support.threads import Progress
from fitting.calibration.journal import Journal
from fitting.calibration.rounds import Budget
from fitting.calibration.trials import Batch, Trials

_USUAL_ROUNDS = 6


@dataclass
class Runner:
    """Each run gets the next number, and so its own random numbers. ``done`` counts them."""

    trials: Trials
    budget: Budget
    map_batches: Callable[[Iterable[Batch]], Iterator[Array]]
    batch_size: int
    journal: Journal | None
    progress: Progress | None
    done: int = 0

    def rows(self, unknowns: Array) -> Array:
        """Each run's outcomes and features."""
        parts = [self.journal.known(self.done, unknowns)] if self.journal else []
        known, budget = sum(map(len, parts)), self.budget
        rounds = max(min(budget.rounds, _USUAL_ROUNDS) * budget.a_round, self.done + len(unknowns))
        self.done += known
        for batch, rows in self._batches(unknowns[known:], False, rounds + 2 * budget.draws):
            if self.journal:
                self.journal.add(batch.first_run, batch.unknowns, rows)
            parts.append(rows)
        return np.vstack(parts)

    def series(self, unknowns: Array) -> Array:
        """The last runs, whole, as [run, slot, group]."""
        return np.concatenate([each for _, each in self._batches(unknowns, True, self.done + len(unknowns))])

    def _batches(self, unknowns: Array, whole: bool, expected: int) -> Iterator[tuple[Batch, Array]]:
        size = self.batch_size
        batches = [Batch(self.done + i, unknowns[i : i + size], whole) for i in range(0, len(unknowns), size)]
        for batch, found in zip(batches, self.map_batches(batches), strict=True):
            yield batch, found
            self.done += len(batch.unknowns)
            if self.progress is not None:
                self.progress(self.done, expected)
