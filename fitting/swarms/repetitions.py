"""Independent swarms on one problem, and where they run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.support.threads import Progress
from abm.support.workers import Workers
from fitting.swarms.settings import Swarm


class Attempt(NamedTuple):
    """One repetition, fixed by the settings, the seed and its number."""

    swarm: Swarm
    seed: int
    number: int

    def generator(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1, self.number])


@dataclass(frozen=True)
class Repetitions:
    swarm: Swarm
    count: int
    seed: int
    workers: Workers
    progress: Progress

    def attempts(self) -> Iterator[Attempt]:
        return (Attempt(self.swarm, self.seed, number) for number in range(self.count))
