"""Choices of nodes, tried in runs that share their random numbers."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import chdtri

from abm.engine.general.contact import is_general
from abm.experiments.breakdown import win_columns
from abm.experiments.runs import Runs
from abm.experiments.scans.measures import measure
from abm.experiments.scans.plan import MEASURES
from abm.experiments.scans.points import Points
from abm.experiments.scans.running import Sweep
from abm.rules import CLOSED_FORMS, contact_strength
from abm.support.arrays import Array
from analytics.placement.task import Nodes, Task
from analytics.placement.theory import nearest_closed_form

_FEWEST = 8  # runs that say anything of a choice
_SEARCH = 2**40  # the first run of a search, so that those from 0 on stay fresh


class Trials:
    """``cost`` is roughly the seconds that a run takes; see :class:`Theory`."""

    def __init__(self, task: Task, seed: int, jobs: int | None) -> None:
        self._task, self._seed, self._jobs, self._next = task, seed, jobs, _SEARCH
        self.cost = _cost(task)

    def outcomes(self, choices: Sequence[Nodes], numbers: range, last: int = 1) -> Array:
        """The measure for each choice and run; a final prevalence as the mean of the ``last`` times."""
        task, rows = self._task, [self._task.options(each) for each in choices]
        return Sweep(
            network=task.network,
            parameters=task.parameters,
            points=Points({name: [row[name] for row in rows] for name in rows[0]}),
            steps=task.steps,
            runs=len(numbers),
            first_run=numbers.start,
            seed=self._seed,
            by=task.by,
            causes=task.measure in win_columns([task.network]),
            jobs=self._jobs,
        ).arrays(partial(_measured, task, last))

    def together(self, choices: list[Nodes], runs: int, last: int) -> Array:
        """New runs of the search, with a row for each choice and the task's sign."""
        numbers, self._next = range(self._next, self._next + runs), self._next + runs
        return self._task.sign * self.outcomes(choices, numbers, last)

    def race(self, choices: list[Nodes], expected: Array, doubt: float, seconds: float, last: int) -> Nodes:
        """The best, by successive halving (Karnin, Koren and Somekh, 2013): each round drops the worse half.

        ``expected`` is what the theory says of each, and is taken to be off by ``doubt``, or by more if the runs
        show so. Where runs are too noisy to tell choices apart, the theory therefore decides.
        """
        alive, budget = np.argsort(-expected, kind="stable"), seconds / self.cost
        while len(alive) > 1 and budget < _FEWEST * len(alive) * math.ceil(math.log2(len(alive))):
            alive = alive[:-1]
        seen = np.empty((len(alive), 0))
        while len(alive) > 1:
            count = max(1, int(budget / math.ceil(math.log2(len(alive))) / len(alive)))
            count = min(count, 400 + 3 * seen.shape[1])  # a clear case needs no more
            new = self.together([choices[i] for i in alive], count, last)
            seen, budget = np.hstack((seen, new)), budget - count * len(alive)
            believed, error, doubt = _weighed(seen, expected[alive], doubt)
            order = np.argsort(-believed, kind="stable")
            behind = believed[order[0]] - believed[order]
            kept = max(1, int(np.sum(behind + doubt / 100 < 4 * error)))  # who may yet be notably better
            if budget < 4 * seen.shape[1] * kept * math.log2(max(kept, 2)):
                kept = min(kept, -(-len(alive) // 2))
            alive, seen = alive[order[:kept]], seen[order[:kept]]
        return choices[int(alive[0])]


def _measured(task: Task, last: int, runs: Runs) -> Array:
    """A run that is never absorbed counts with its last time."""
    if task.measure == "final_prevalence":
        return np.asarray(runs.aware[:, -last:].mean(axis=1) / task.network.nodes)
    if task.measure in MEASURES:
        return np.nan_to_num(measure(runs)[:, MEASURES.index(task.measure)], nan=task.steps)
    if task.by is None:
        assert runs.breakdown is not None
        return runs.breakdown.counts[task.measure][:, -1, 0].astype(float)
    return np.asarray(runs.prevalence(task.group).to_numpy()[-last:].mean(axis=0))


def _weighed(seen: Array, expected: Array, doubt: float) -> tuple[Array, float, float]:
    """Each choice's likeliest value, up to a constant; the error of that; and the doubt in the theory from now on."""
    choices, runs = seen.shape
    gaps = seen - seen.mean(axis=0) - (expected - expected.mean())[:, None]
    noise = gaps.var(axis=1, ddof=1).mean() / runs * choices / (choices - 1)
    by_chance = noise * chdtri(choices - 1, 0.005) / (choices - 1)
    spread = max(doubt**2, gaps.mean(axis=1).var(ddof=1) - by_chance)
    trust = spread / (spread + noise) if spread and noise else 1.0
    return expected + trust * gaps.mean(axis=1), math.sqrt(trust * noise), math.sqrt(spread)


def _cost(task: Task) -> float:
    """An engine visits each agent, and the ties of those who change."""
    network, parameters = task.network, task.parameters
    rule = (
        vars(parameters) if parameters.contact in CLOSED_FORMS else nearest_closed_form(network, parameters)
    )
    degrees = network.weighted_degrees
    if network.windows:  # the engine works on the contacts of one window at a time
        return 2e-4 + task.steps * 3e-9 * (2 * network.nodes + network.arcs_in_a_step) * (
            1 if parameters.clock == "discrete" else 3
        )
    changing = contact_strength(rule["contact"], (rule["lam"] + rule["mu"]) / 2, degrees / 2, degrees)
    changing = changing + sum(each.full_strength / 2 for each in parameters.broadcasts)
    ties = np.diff(network.indptr) if len(network.indices) else np.zeros(network.nodes)
    if parameters.clock == "discrete":
        step = (4e-9 * network.nodes + 0.7e-9 * changing.clip(max=1) @ ties) * (
            1 + 0.7 * is_general(network, parameters)
        )
    else:
        step = 4e-9 * network.nodes + changing @ (40e-9 + 0.7e-9 * ties)
    if network.weighted and parameters.contact not in CLOSED_FORMS and (network.edge_weights() % 1).any():
        step += 1e-4 + 1e-6 * network.nodes  # the rule is called in Python
    return float(
        (3e-5 if parameters.clock == "discrete" else 1e-4) * (1 + is_general(network, parameters))
        + task.steps * step
    )
